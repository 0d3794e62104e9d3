"""The energy balance of the ground's surface.

Radiation, convection and the heat of rain follow Lechner et al. (2024, eq. 4.20 to 4.25). Without more, real soil comes
out too warm and too closely tied to the air, so a cover that insulates, snow and evaporation are added. Rain first wets
the skin, which evaporates freely. Once that is dry, the soil supplies the water, ever more slowly as its deficit grows.
For bare soil this gives the well-known growth of evaporation with the square root of time.
"""

from typing import NamedTuple

from anergy.compiled import compiled
from anergy.model.atmosphere import Weather, saturation_pressure, saturation_slope
from anergy.model.constants import (
    AIR_HEAT_CAPACITY,
    HEAT_OF_FUSION,
    HEAT_OF_VAPORISATION,
    PSYCHROMETRIC_CONSTANT,
    STEFAN_BOLTZMANN,
    WATER_DENSITY,
    WATER_SPECIFIC_HEAT,
    ZERO_CELSIUS,
)
from anergy.model.rows import Row

EMISSIVITY = 0.98
VAPOUR_RESISTANCE = 70.0  # s/m, of leaves or topsoil while water is plentiful
LARGEST_DEFICIT = 0.15  # m

# Snow is measured as the depth of its meltwater.
SNOW_ALBEDO = 0.7
SNOW_RESISTANCE = 1000 / 200 / 0.15  # m²K/W for each metre, at 200 kg/m³ and 0.15 W/mK
CLOSED_SNOW = 0.005  # m


class Cover(NamedTuple):
    albedo: float
    cover_resistance: float
    """Between the skin, which meets the weather, and the soil; in m²K/W."""
    skin_store: float
    """The rain that leaves or the uppermost soil hold, in m."""
    water_reserve: float
    """The deficit at which evaporation has fallen to half, in m."""
    drying_exponent: float
    """How abruptly it falls: roots keep it up until the reserve is spent."""
    drying_depth: float
    """The soil's share in the deficit falls off exponentially, over this depth."""
    drying: float = 0.5
    """A factor on what that does to the conductivity. Water that rises from below, and vapour, undo some of it."""
    convection: float = 1.0
    """A factor for the site's exposure, and for the height of its wind sensor."""
    evaporation: float = 1.0
    """A factor on the vapour flow."""
    snow_below: float = 0.5
    """The wet-bulb temperature below which precipitation is snow."""
    sky_absorptance: float = EMISSIVITY


# The albedo of grass is that of the FAO-56 reference crop. The other values are typical ones to start a calibration
# from. `plain` is the balance of the report as it stands.
COVERS = {
    "grass": Cover(0.23, 0.08, skin_store=0.001, water_reserve=0.06, drying_exponent=3.0, drying_depth=0.3),
    "bare": Cover(0.18, 0.01, skin_store=0.003, water_reserve=0.005, drying_exponent=1.0, drying_depth=0.15),
    "plain": Cover(0.25, 0.0, 0.003, 0.005, 1.0, 0.15, evaporation=0.0, snow_below=-ZERO_CELSIUS, sky_absorptance=1.0),
}


class Surface(Row):
    """A cover, and the water on and under it, in m."""

    albedo: float
    cover_resistance: float
    skin_store: float
    water_reserve: float
    drying_exponent: float
    drying_depth: float
    drying: float
    convection: float
    evaporation: float
    snow_below: float
    sky_absorptance: float

    on_skin: float
    deficit: float
    snow: float


class Exchange(NamedTuple):
    """How the skin gains heat during one step."""

    absorbed: float
    """Radiation, and what air and rain would bring to a skin at 0 °C."""
    conductance: float
    """To air and rain."""
    vapour_conductance: float
    vapour_pressure: float


@compiled
def balance(
    surface: Surface, weather: Weather, step: int, seconds: float, soil_temperature: float, soil_resistance: float
) -> tuple[float, float]:
    """The weather's effect on the soil during this step, as a temperature behind a resistance. Moves the water on.

    The balance is linearised at the skin's temperature, given the topmost soil and the resistance down to it.
    """
    air, vapour = weather.air_temperature[step], weather.vapour_pressure[step]
    saturated = saturation_pressure(air)
    wet_bulb = air - (saturated - vapour) / (saturation_slope(air, saturated) + PSYCHROMETRIC_CONSTANT)
    snowfall = weather.precipitation[step] if wet_bulb < surface.snow_below else 0.0
    rain = weather.precipitation[step] - snowfall
    surface.snow += snowfall * seconds

    snowy = min(surface.snow / CLOSED_SNOW, 1.0)
    albedo = surface.albedo + snowy * (SNOW_ALBEDO - surface.albedo)
    radiation = (1 - albedo) * weather.global_irradiance[step]
    radiation += surface.sky_absorptance * weather.longwave_irradiance[step]
    convection = surface.convection * (2.3 + 3.0 * weather.wind_speed[step])
    by_rain = rain * WATER_DENSITY * WATER_SPECIFIC_HEAT
    absorbed = radiation + convection * air + by_rain * wet_bulb
    exchange = Exchange(absorbed, convection + by_rain, (1 - snowy) * _vapour_conductance(surface, convection), vapour)
    cover = surface.cover_resistance + SNOW_RESISTANCE * surface.snow
    to_soil = 1 / (cover + soil_resistance)

    melting = 0.0  # takes all that would warm the skin above 0 °C
    if surface.snow > 0:
        surplus = _gain(exchange, 0.0)[0] + to_soil * soil_temperature
        melting = min(max(surplus, 0.0), surface.snow * WATER_DENSITY * HEAT_OF_FUSION / seconds)
    skin = air
    gain = stiffness = latent = 0.0
    for iteration in range(20):
        gain, stiffness, latent = _gain(exchange, skin)
        change = (gain - melting - to_soil * (skin - soil_temperature)) / (stiffness + to_soil)
        if iteration > 0 and abs(change) < 0.01:
            break
        skin += change

    melted = min(melting * seconds / (WATER_DENSITY * HEAT_OF_FUSION), surface.snow)
    surface.snow -= melted
    wet(surface, melted + seconds * (rain - latent / (HEAT_OF_VAPORISATION * WATER_DENSITY)))
    return skin + (gain - melting) / stiffness, 1 / stiffness + cover


@compiled
def wet(surface: Surface, depth: float) -> None:
    """Adds water, or takes it: the skin's first, and then the soil's."""
    on_skin = surface.on_skin + depth
    surface.on_skin = min(max(on_skin, 0.0), surface.skin_store)
    surface.deficit = min(max(surface.deficit - (on_skin - surface.on_skin), 0.0), LARGEST_DEFICIT)


@compiled
def _vapour_conductance(surface: Surface, convection: float) -> float:
    """In W/m²Pa."""
    wet_share = surface.on_skin / surface.skin_store
    supply: float = 1 / (1 + (surface.deficit / surface.water_reserve) ** surface.drying_exponent)
    resistance = PSYCHROMETRIC_CONSTANT * (1 / convection + VAPOUR_RESISTANCE / AIR_HEAT_CAPACITY)
    return surface.evaporation * (wet_share + (1 - wet_share) * supply) / resistance


@compiled
def _gain(exchange: Exchange, skin: float) -> tuple[float, float, float]:
    """The net gain from above at this temperature, how fast it falls as that rises, and the loss by evaporation."""
    emitted = EMISSIVITY * STEFAN_BOLTZMANN * (skin + ZERO_CELSIUS) ** 4
    saturated = saturation_pressure(skin)
    latent = exchange.vapour_conductance * (saturated - exchange.vapour_pressure)
    by_vapour = exchange.vapour_conductance * saturation_slope(skin, saturated)
    stiffness = 4 * emitted / (skin + ZERO_CELSIUS) + exchange.conductance + by_vapour
    return exchange.absorbed - emitted - exchange.conductance * skin - latent, stiffness, latent
