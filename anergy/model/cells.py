"""A cell of freezing soil, and the steps through time that every arrangement of cells shares.

Lechner et al. (2024, eq. 4.13) raise the heat capacity by a Rayleigh curve below 0 °C. Stepping with that capacity
loses latent heat whenever a step jumps over the peak, so its integral is used here: the share of ice, and from it the
enthalpy per volume, which is zero for unfrozen soil at 0 °C.

A step is the two-stage, L-stable SDIRK method, which is of second order and so keeps the daily wave at hourly steps.
Each stage solves for the temperatures, books the heat that they carry as enthalpy, and reads the temperatures back from
that. Energy is therefore conserved after every iteration, not only in the limit.
"""

import math

from anergy.compiled import compiled
from anergy.model.rows import Row, Rows

FREEZING_WIDTH = (2.3 / 2) ** 2
"""In K, from the report's solidus of −2.3 °C. 95 % of the water is ice at that temperature."""

GAMMA = 1 - math.sqrt(0.5)
TOLERANCE = 1e-4  # K
MOST_ITERATIONS = 50


class Cell(Row):
    thickness: float
    """Its volume for each square metre of ground."""
    conductivity: float
    frozen_conductivity: float
    heat_capacity: float
    frozen_heat_capacity: float
    latent_heat: float
    freezing_width: float
    drying: float
    """The share by which its resistance grows for each metre of water that the ground as a whole has lost."""
    dryness: float
    """That share at present."""
    load: float
    """What pipes take from it, in W for each square metre of ground."""

    temperature: float
    mean: float
    """The mean temperature during the last step."""
    enthalpy: float
    slope: float
    """Of the enthalpy over the temperature."""

    base: float
    """The enthalpy that the present stage starts from."""
    solved: float
    """The temperature from the stage's linear system."""
    above: float
    """In a column, the conductance to the cell above."""
    weight: float


@compiled
def ice_share(temperature: float, width: float) -> float:
    return 1.0 - math.exp(-((temperature / width) ** 2)) if temperature < 0 else 0.0


@compiled
def present_conductivity(cell: Cell) -> float:
    gain = cell.frozen_conductivity - cell.conductivity
    return (cell.conductivity + gain * ice_share(cell.temperature, cell.freezing_width)) / (1 + cell.dryness)


@compiled
def enthalpy_and_slope(cell: Cell, temperature: float) -> tuple[float, float]:
    """In J/m³ and J/m³K."""
    ice = ice_share(temperature, cell.freezing_width)
    capacity_change = cell.frozen_heat_capacity - cell.heat_capacity
    released = cell.latent_heat - capacity_change * temperature
    freezing_rate = -2.0 * min(temperature, 0.0) / cell.freezing_width**2 * (1.0 - ice)
    return (
        cell.heat_capacity * temperature - ice * released,
        cell.heat_capacity + ice * capacity_change + freezing_rate * released,
    )


@compiled
def temperature_and_slope(cell: Cell, enthalpy: float, guess: float) -> tuple[float, float]:
    """The inverse of `enthalpy_and_slope`: Newton's method, which bisects when it leaves the bracket."""
    if enthalpy >= 0:
        return enthalpy / cell.heat_capacity, cell.heat_capacity
    low, high = enthalpy / min(cell.heat_capacity, cell.frozen_heat_capacity) - TOLERANCE, 0.0
    temperature, slope = guess, cell.heat_capacity
    for _ in range(100):
        if not low <= temperature <= high:
            temperature = (low + high) / 2
        found, slope = enthalpy_and_slope(cell, temperature)
        if found > enthalpy:
            high = temperature
        else:
            low = temperature
        step = (enthalpy - found) / slope
        temperature += step
        if abs(step) < TOLERANCE * cell.freezing_width:
            break
    return temperature, slope


@compiled
def settle(cells: Rows[Cell]) -> float:
    """Sets the enthalpies from the temperatures, and returns their sum in J/m²."""
    content = 0.0
    for cell in cells:
        cell.enthalpy, cell.slope = enthalpy_and_slope(cell, cell.temperature)
        cell.base = cell.enthalpy
        content += cell.enthalpy * cell.thickness
    return content


@compiled
def storage_terms(cell: Cell, per_second: float) -> tuple[float, float]:
    """What the cell's own heat and load add to the diagonal and to the right side of a stage's linear system."""
    storage = cell.thickness * per_second
    return storage * cell.slope, storage * (cell.slope * cell.temperature + cell.base - cell.enthalpy) - cell.load


@compiled
def book(cells: Rows[Cell]) -> bool:
    """Takes over the solved temperatures by way of their heat. True if the stage has converged."""
    mismatch = 0.0
    for cell in cells:
        cell.enthalpy += cell.slope * (cell.solved - cell.temperature)
        cell.temperature, cell.slope = temperature_and_slope(cell, cell.enthalpy, cell.solved)
        mismatch = max(mismatch, abs(cell.temperature - cell.solved))
    return mismatch < TOLERANCE


@compiled
def finish_stage(cells: Rows[Cell], stage: int) -> None:
    for cell in cells:
        if stage == 0:
            cell.mean = (1 - GAMMA) * cell.solved
            cell.base += (1 - GAMMA) / GAMMA * (cell.enthalpy - cell.base)
        else:
            cell.mean += GAMMA * cell.solved
            cell.base = cell.enthalpy
