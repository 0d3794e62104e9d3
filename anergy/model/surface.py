"""The energy balance of the ground's surface.

Radiation and convection follow Lechner et al. (2024, eq. 4.20 to 4.23). Without more, real soil comes out too warm and
too closely tied to the air, so two things are added: a cover that insulates, and evaporation. Rain first wets the
skin, which evaporates freely. Once that is dry, the soil supplies the water, ever more slowly as its deficit grows.
For bare soil this gives the well-known growth of evaporation with the square root of time.
"""

from typing import NamedTuple

from anergy.compiled import compiled
from anergy.model.atmosphere import Weather, saturation_pressure, saturation_slope
from anergy.model.constants import (
    AIR_HEAT_CAPACITY,
    HEAT_OF_VAPORISATION,
    PSYCHROMETRIC_CONSTANT,
    STEFAN_BOLTZMANN,
    WATER_DENSITY,
    ZERO_CELSIUS,
)

EMISSIVITY = 0.98
LARGEST_DEFICIT = 0.15  # m


class Surface(NamedTuple):
    albedo: float
    cover_resistance: float
    """Between the skin, which meets the weather, and the soil; in m²K/W."""
    vapour_resistance: float
    """Of leaves or topsoil while water is plentiful, in s/m."""
    skin_store: float
    """The rain that leaves or the uppermost soil hold, in m."""
    water_reserve: float
    """The deficit at which evaporation has fallen to half, in m."""
    drying_exponent: float
    """How abruptly it falls: roots keep it up until the reserve is spent."""
    convection: float = 1.0
    """A factor for the site's exposure, and for the height of its wind sensor."""
    evaporation: float = 1.0
    """A factor on the vapour flow."""


# The albedo and vapour resistance of grass are those of the FAO-56 reference crop. The other values are typical ones,
# for a calibration to start from.
COVERS = {
    "grass": Surface(0.23, 0.08, 70.0, skin_store=0.001, water_reserve=0.06, drying_exponent=3.0),
    "bare": Surface(0.18, 0.01, 70.0, skin_store=0.003, water_reserve=0.005, drying_exponent=1.0),
}


class Water(NamedTuple):
    """In m."""

    on_skin: float = 0.0
    deficit: float = 0.0


class Skin(NamedTuple):
    """The weather's effect on the soil, linearised: a temperature behind a resistance."""

    equivalent_temperature: float
    resistance: float
    evaporation: float  # m/s


@compiled
def balance(
    surface: Surface,
    weather: Weather,
    step: int,
    water: Water,
    soil_temperature: float,
    soil_resistance: float,
) -> Skin:
    """Solves for the skin's temperature by Newton's method, given the topmost soil and the resistance down to it."""
    air, vapour = weather.air_temperature[step], weather.vapour_pressure[step]
    absorbed = (1 - surface.albedo) * weather.global_irradiance[step] + EMISSIVITY * weather.longwave_irradiance[step]
    convection = surface.convection * (2.3 + 3.0 * weather.wind_speed[step])
    to_soil = 1 / (surface.cover_resistance + soil_resistance)
    wet_share = water.on_skin / surface.skin_store
    wetness = wet_share + (1 - wet_share) / (1 + (water.deficit / surface.water_reserve) ** surface.drying_exponent)
    vapour_conductance = (
        surface.evaporation
        * wetness
        * convection
        / (PSYCHROMETRIC_CONSTANT * (1 + surface.vapour_resistance * convection / AIR_HEAT_CAPACITY))
    )
    skin = air
    gain = stiffness = latent = 0.0
    for iteration in range(20):
        emitted = EMISSIVITY * STEFAN_BOLTZMANN * (skin + ZERO_CELSIUS) ** 4
        saturated = saturation_pressure(skin)
        latent = vapour_conductance * (saturated - vapour)
        gain = absorbed - emitted + convection * (air - skin) - latent
        stiffness = (
            4 * emitted / (skin + ZERO_CELSIUS) + convection + vapour_conductance * saturation_slope(skin, saturated)
        )
        change = (gain - to_soil * (skin - soil_temperature)) / (stiffness + to_soil)
        if iteration > 0 and abs(change) < 0.01:
            break
        skin += change
    evaporation = latent / (HEAT_OF_VAPORISATION * WATER_DENSITY)
    return Skin(skin + gain / stiffness, 1 / stiffness + surface.cover_resistance, evaporation)


@compiled
def wetted(surface: Surface, water: Water, rain: float, evaporated: float) -> Water:
    """The water after a step in which these depths fell and evaporated."""
    on_skin = water.on_skin + rain - evaporated
    held = min(max(on_skin, 0.0), surface.skin_store)
    return Water(held, min(max(water.deficit - (on_skin - held), 0.0), LARGEST_DEFICIT))
