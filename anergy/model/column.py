"""Heat conduction with freezing in a column of soil, by finite volumes (Lechner et al. 2024, eq. 4.8 and 4.9).

A step is the two-stage, L-stable SDIRK method, which is of second order and so keeps the daily wave at hourly steps.
Each stage solves for the temperatures, books the heat that they carry as enthalpy, and reads the temperatures back from
that. Energy is therefore conserved after every iteration, not only in the limit. Conductivities are those at the start
of the step.
"""

import math
from typing import NamedTuple

import numpy as np

from anergy.arrays import Array
from anergy.compiled import compiled
from anergy.model.freezing import Phases, enthalpy_and_slope, ice_share, temperature_and_slope

GAMMA = 1 - math.sqrt(0.5)
TOLERANCE = 1e-4  # K
MOST_ITERATIONS = 50


class Column(NamedTuple):
    """One value for each cell, from the top."""

    thickness: Array
    conductivity: Array
    frozen_conductivity: Array
    heat_capacity: Array
    frozen_heat_capacity: Array
    latent_heat: Array
    freezing_width: float


class Boundaries(NamedTuple):
    """What acts on a square metre of the column during one step.

    The pipes take `pipe_load`, plus `pipe_conductance` times the excess of their cell over `pipe_temperature`.
    """

    top_temperature: float
    top_resistance: float
    bottom_temperature: float
    pipe_cell: int = 0
    pipe_conductance: float = 0.0
    pipe_temperature: float = 0.0
    pipe_load: float = 0.0


class Flows(NamedTuple):
    """Means over one step, in W/m²."""

    from_top: float
    from_bottom: float
    to_pipes: float


class State(NamedTuple):
    temperature: Array
    enthalpy: Array
    slope: Array
    """Of the enthalpy over the temperature."""
    mean: Array
    """The mean temperatures during the last step."""
    conductance: Array
    """Across each face, during the last step."""
    scratch: Array


@compiled
def initial_state(column: Column, temperature: Array) -> State:
    cells = len(temperature)
    enthalpy, slope = np.empty(cells), np.empty(cells)
    for cell in range(cells):
        enthalpy[cell], slope[cell] = enthalpy_and_slope(temperature[cell], _phases(column, cell))
    return State(temperature.copy(), enthalpy, slope, temperature.copy(), np.empty(cells + 1), np.empty((3, cells)))


@compiled
def advance(column: Column, state: State, boundaries: Boundaries, seconds: float) -> Flows:
    """Moves the state on by one step."""
    _set_conductances(column, state, boundaries.top_resistance)
    base, solved, mean = state.scratch[0], state.scratch[1], state.mean
    cells = len(mean)
    for cell in range(cells):
        base[cell] = state.enthalpy[cell]
    _implicit_stage(column, state, boundaries, GAMMA * seconds)
    for cell in range(cells):
        mean[cell] = (1 - GAMMA) * solved[cell]
        base[cell] += (1 - GAMMA) / GAMMA * (state.enthalpy[cell] - base[cell])
    _implicit_stage(column, state, boundaries, GAMMA * seconds)
    for cell in range(cells):
        mean[cell] += GAMMA * solved[cell]
    return Flows(
        state.conductance[0] * (boundaries.top_temperature - mean[0]),
        state.conductance[cells] * (boundaries.bottom_temperature - mean[cells - 1]),
        boundaries.pipe_load + boundaries.pipe_conductance * (mean[boundaries.pipe_cell] - boundaries.pipe_temperature),
    )


@compiled
def conductivity_at(column: Column, cell: int, temperature: float) -> float:
    unfrozen = column.conductivity[cell]
    gain = column.frozen_conductivity[cell] - unfrozen
    return float(unfrozen + gain * ice_share(temperature, column.freezing_width))


@compiled
def _phases(column: Column, cell: int) -> Phases:
    return Phases(
        column.heat_capacity[cell], column.frozen_heat_capacity[cell], column.latent_heat[cell], column.freezing_width
    )


@compiled
def _set_conductances(column: Column, state: State, top_resistance: float) -> None:
    above = top_resistance
    for cell in range(len(column.thickness)):
        half = column.thickness[cell] / (2 * conductivity_at(column, cell, state.temperature[cell]))
        state.conductance[cell] = 1 / (above + half)
        above = half
    state.conductance[-1] = 1 / above


@compiled
def _implicit_stage(column: Column, state: State, boundaries: Boundaries, seconds: float) -> None:
    """Finds the state whose enthalpy exceeds the base by what its own temperatures conduct in this time."""
    solved = state.scratch[1]
    for _ in range(MOST_ITERATIONS):
        _solve_linearised(column.thickness, state, boundaries, seconds)
        mismatch = 0.0
        for cell in range(len(solved)):
            state.enthalpy[cell] += state.slope[cell] * (solved[cell] - state.temperature[cell])
            state.temperature[cell], state.slope[cell] = temperature_and_slope(
                state.enthalpy[cell], solved[cell], _phases(column, cell)
            )
            mismatch = max(mismatch, abs(state.temperature[cell] - solved[cell]))
        if mismatch < TOLERANCE:
            break


@compiled
def _solve_linearised(thickness: Array, state: State, boundaries: Boundaries, seconds: float) -> None:
    """The Thomas algorithm: each temperature is expressed by the one below it, and they are resolved upwards."""
    base, solved, weight = state.scratch[0], state.scratch[1], state.scratch[2]
    per_second = 1 / seconds
    offset_above, weight_above = boundaries.top_temperature, 0.0
    for cell in range(len(solved)):
        storage, slope = thickness[cell] * per_second, state.slope[cell]
        above, below = state.conductance[cell], state.conductance[cell + 1]
        diagonal = storage * slope + above + below
        known = storage * (slope * state.temperature[cell] + base[cell] - state.enthalpy[cell])
        if cell == boundaries.pipe_cell:
            diagonal += boundaries.pipe_conductance
            known += boundaries.pipe_conductance * boundaries.pipe_temperature - boundaries.pipe_load
        pivot = 1 / (diagonal - above * weight_above)
        offset_above, weight_above = (known + above * offset_above) * pivot, below * pivot
        solved[cell], weight[cell] = offset_above, weight_above
    temperature = boundaries.bottom_temperature
    for cell in range(len(solved) - 1, -1, -1):
        temperature = solved[cell] + weight[cell] * temperature
        solved[cell] = temperature
