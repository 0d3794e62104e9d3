"""Layered ground under the weather, with or without a plane of pipes in it (Lechner et al. 2024, section 4.2)."""

import math
from dataclasses import astuple, dataclass
from typing import NamedTuple

import numpy as np

from anergy.arrays import Array
from anergy.compiled import compiled
from anergy.model.atmosphere import Weather
from anergy.model.column import Boundaries, Column, advance, conductivity_at, initial_state
from anergy.model.constants import SECONDS_PER_YEAR
from anergy.model.freezing import FREEZING_WIDTH
from anergy.model.grid import cell_faces
from anergy.model.soil import Material
from anergy.model.surface import Surface, Water, balance, wetted

SHALLOWEST_BOTTOM = 25.0  # m; neither the seasons nor a collector reach this far


@dataclass(frozen=True)
class Layer:
    bottom: float
    material: Material


@dataclass(frozen=True)
class Ground:
    layers: tuple[Layer, ...]
    """From the top. The last one continues to 25 m at least."""
    surface: Surface
    deep_temperature: float
    freezing_width: float = FREEZING_WIDTH


class PipePlane(NamedTuple):
    """Pipes at one depth. All figures are per square metre of ground, and the arrays hold one value a step."""

    depth: float
    spreading_length: float
    """Divided by the soil's conductivity, the resistance between the pipes' walls and the plane's mean."""
    resistance: Array
    """Between the brine and the pipes' outer walls."""
    capacity_flow: Array
    """Of the brine, in W/m²K."""
    drive: Array
    """The inlet temperature, or else the heat extracted."""
    driven_by_load: bool


@dataclass(frozen=True)
class GroundRun:
    """Means over each step. Heat flows are in W/m²."""

    depths: Array
    temperatures: Array
    """By step and cell."""
    from_top: Array
    from_bottom: Array
    to_pipes: Array
    pipe_conductance: Array
    """The heat extracted for each kelvin that the inlet lies below the plane."""
    stored: float
    """The gain in enthalpy over the run, in J/m²."""

    def at(self, depth: float) -> Array:
        position = float(np.interp(depth, self.depths, np.arange(len(self.depths))))
        upper = min(int(position), len(self.depths) - 2)
        share = position - upper
        return (1 - share) * self.temperatures[:, upper] + share * self.temperatures[:, upper + 1]


def simulate(ground: Ground, weather: Weather, seconds: float, pipes: PipePlane | None = None) -> GroundRun:
    """Starts from the undisturbed annual wave, so the first months still show the start: lead in with a year."""
    depths, column = discretise(ground, pipes.depth if pipes else None)
    if pipes is None:
        none = np.zeros(len(weather.air_temperature))
        pipes = PipePlane(0.0, 0.0, none, none, none, driven_by_load=False)
    start = ground.deep_temperature + _annual_wave(column, weather.air_temperature, seconds)
    pipe_cell = int(np.abs(depths - pipes.depth).argmin())
    surface = Surface(*map(float, ground.surface))
    temperatures, flows, stored = _run(
        column, start, float(ground.deep_temperature), surface, weather, pipes, pipe_cell, float(seconds)
    )
    return GroundRun(depths, temperatures, flows[0], flows[1], flows[2], flows[3], stored)


def discretise(ground: Ground, pipe_depth: float | None = None, refinement: float = 1.0) -> tuple[Array, Column]:
    """The depths of the cells' centres, and the column."""
    bottoms = [layer.bottom for layer in ground.layers]
    bottoms[-1] = max(bottoms[-1], SHALLOWEST_BOTTOM)
    faces = cell_faces(bottoms, pipe_depth, refinement)
    depths = (faces[1:] + faces[:-1]) / 2
    by_layer = np.array([astuple(layer.material) for layer in ground.layers], dtype=np.float64)
    conductivity, frozen, capacity, frozen_capacity, latent = by_layer[np.searchsorted(bottoms, depths)].T.copy()
    return depths, Column(
        np.diff(faces), conductivity, frozen, capacity, frozen_capacity, latent, ground.freezing_width
    )


def _annual_wave(column: Column, air_temperature: Array, seconds: float) -> Array:
    """The first year's swing of the air, damped and delayed with depth, at the start. Flat for a shorter run."""
    steps = round(SECONDS_PER_YEAR / seconds)
    if not 0 < steps <= len(air_temperature):
        return np.zeros_like(column.thickness)
    frequency = 2 * math.pi / SECONDS_PER_YEAR
    amplitude = 2 * np.mean(air_temperature[:steps] * np.exp(-1j * frequency * seconds * (np.arange(steps) + 0.5)))
    damping = column.thickness * np.sqrt(frequency * column.heat_capacity / (2 * column.conductivity))
    return np.asarray((amplitude * np.exp(-(1 + 1j) * (np.cumsum(damping) - damping / 2))).real)


@compiled
def _run(
    column: Column,
    start: Array,
    deep_temperature: float,
    surface: Surface,
    weather: Weather,
    pipes: PipePlane,
    pipe_cell: int,
    seconds: float,
) -> tuple[Array, Array, float]:
    steps = len(weather.air_temperature)
    temperatures, flows = np.empty((steps, len(start))), np.empty((4, steps))
    state, water = initial_state(column, start), Water(0.0, 0.0)
    before = state.enthalpy.copy()
    for step in range(steps):
        topsoil = state.temperature[0]
        to_topsoil = column.thickness[0] / (2 * conductivity_at(column, 0, topsoil))
        top, resistance, evaporation = balance(surface, weather, step, water, topsoil, to_topsoil)
        water = wetted(surface, water, weather.precipitation[step] * seconds, evaporation * seconds)
        conductance = _pipe_conductance(pipes, step, conductivity_at(column, pipe_cell, state.temperature[pipe_cell]))
        if pipes.driven_by_load:
            boundaries = Boundaries(top, resistance, deep_temperature, pipe_cell, 0.0, 0.0, pipes.drive[step])
        else:
            boundaries = Boundaries(top, resistance, deep_temperature, pipe_cell, conductance, pipes.drive[step], 0.0)
        flows[0, step], flows[1, step], flows[2, step] = advance(column, state, boundaries, seconds)
        flows[3, step] = conductance
        for cell in range(len(start)):
            temperatures[step, cell] = state.mean[cell]
    stored = 0.0
    for cell in range(len(start)):
        stored += (state.enthalpy[cell] - before[cell]) * column.thickness[cell]
    return temperatures, flows, stored


@compiled
def _pipe_conductance(pipes: PipePlane, step: int, soil_conductivity: float) -> float:
    """The brine approaches the plane's temperature exponentially along its loop."""
    capacity_flow = pipes.capacity_flow[step]
    if capacity_flow <= 0:
        return 0.0
    resistance = pipes.resistance[step] + pipes.spreading_length / soil_conductivity
    return float(-capacity_flow * math.expm1(-1 / (resistance * capacity_flow)))
