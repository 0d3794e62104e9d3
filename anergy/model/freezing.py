"""The enthalpy of freezing soil.

Lechner et al. (2024, eq. 4.13) raise the heat capacity by a Rayleigh curve below 0 °C. Stepping with that capacity
loses latent heat whenever a step jumps over the peak, so its integral is used here: the share of ice, and from it the
enthalpy per volume, which is zero for unfrozen soil at 0 °C.
"""

import math
from typing import NamedTuple

from anergy.compiled import compiled

FREEZING_WIDTH = (2.3 / 2) ** 2
"""In K, from the report's solidus of −2.3 °C. 95 % of the water is ice at that temperature."""

TOLERANCE = 1e-4  # K; Newton's next step would be about its square


class Phases(NamedTuple):
    heat_capacity: float
    frozen_heat_capacity: float
    latent_heat: float
    width: float


@compiled
def ice_share(temperature: float, width: float) -> float:
    return 1.0 - math.exp(-((temperature / width) ** 2)) if temperature < 0 else 0.0


@compiled
def enthalpy_and_slope(temperature: float, phases: Phases) -> tuple[float, float]:
    """In J/m³ and J/m³K."""
    ice = ice_share(temperature, phases.width)
    capacity_change = phases.frozen_heat_capacity - phases.heat_capacity
    released = phases.latent_heat - capacity_change * temperature
    freezing_rate = -2.0 * min(temperature, 0.0) / phases.width**2 * (1.0 - ice)
    return (
        phases.heat_capacity * temperature - ice * released,
        phases.heat_capacity + ice * capacity_change + freezing_rate * released,
    )


@compiled
def temperature_and_slope(enthalpy: float, guess: float, phases: Phases) -> tuple[float, float]:
    """The inverse of `enthalpy_and_slope`: Newton's method, which bisects when it leaves the bracket."""
    if enthalpy >= 0:
        return enthalpy / phases.heat_capacity, phases.heat_capacity
    low, high = enthalpy / min(phases.heat_capacity, phases.frozen_heat_capacity) - TOLERANCE, 0.0
    temperature, slope = guess, phases.heat_capacity
    for _ in range(100):
        if not low <= temperature <= high:
            temperature = (low + high) / 2
        found, slope = enthalpy_and_slope(temperature, phases)
        if found > enthalpy:
            high = temperature
        else:
            low = temperature
        step = (enthalpy - found) / slope
        temperature += step
        if abs(step) < TOLERANCE * phases.width:
            break
    return temperature, slope
