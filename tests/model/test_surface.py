import numpy as np
import pytest

from anergy.model.atmosphere import cloud_cover, saturation_pressure, sky_radiation
from anergy.model.surface import COVERS, Water, balance, wetted
from tests.climate import steady

BARE, GRASS = COVERS["bare"], COVERS["grass"]
WET = Water(0.0, 0.0)


def test_soil_in_equilibrium_with_saturated_air_stays_so():
    skin = balance(GRASS, steady(1), 0, WET, 10.0, 0.01)
    assert (skin.equivalent_temperature, skin.evaporation) == pytest.approx((10, 0), abs=1e-9)


def test_without_evaporation_the_balance_is_that_of_lechner_2024_eq_4_25():
    weather = steady(1, air=15, sun=600)
    skin = balance(BARE._replace(evaporation=0.0, cover_resistance=0.0, albedo=0.25), weather, 0, WET, 20.0, 0.02)
    into_soil = (skin.equivalent_temperature - 20) / (skin.resistance + 0.02)
    surface = 20 + 0.02 * into_soil
    radiation = 0.75 * 600 + 0.98 * (weather.longwave_irradiance[0] - 5.67 * ((surface + 273.15) / 100) ** 4)
    assert into_soil == pytest.approx(radiation + (2.3 + 3 * 3) * (15 - surface), rel=0.001)


def test_evaporation_agrees_with_penman_monteith():
    """At 20 °C the slope is 145 Pa/K and the air saturates at 2338 Pa. Radiation adds 5.6 W/m²K to the 11.3 of wind."""
    skin = balance(GRASS, steady(1, air=20, humidity=0.6, sun=200), 0, WET, 20.0, 1e9)
    psychrometric = 66 * (1 + 70 * 11.3 / 1230) * (11.3 + 5.6) / 11.3
    latent = (145 * 0.77 * 200 + (11.3 + 5.6) * 0.4 * 2338) / (145 + psychrometric)
    assert skin.evaporation * 2.45e9 == pytest.approx(latent, rel=0.02)


def evaporated(surface, days):
    """Cumulative, without rain, from wet soil."""
    weather, water, amounts = steady(1, air=20, humidity=0.5, sun=250), WET, []
    for _ in range(days * 24):
        amounts.append(3600 * balance(surface, weather, 0, water, 20.0, 0.1).evaporation)
        water = wetted(surface, water, 0.0, amounts[-1])
    return np.cumsum(amounts)[23::24]


def test_bare_soil_dries_with_the_square_root_of_time_while_grass_keeps_going():
    bare, grass = evaporated(BARE, 120), evaporated(GRASS, 6)
    assert bare[119] / bare[29] == pytest.approx(2, rel=0.15)
    assert grass[5] / grass[2] == pytest.approx(2, rel=0.05)


def test_rain_wets_the_skin_first_and_the_rest_refills_the_soil():
    assert wetted(BARE, Water(0.001, 0.02), 0.010, 0.001) == pytest.approx((0.003, 0.013))


def test_saturation_pressure_matches_the_steam_table():
    assert saturation_pressure(np.array([0.0, 20.0, 40.0])) == pytest.approx([611, 2339, 7385], rel=0.002)


def test_clouds_make_the_sky_radiate_nearly_like_the_air():
    clouds = cloud_cover(np.array([100.0, 20.0]), np.array([100.0, 100.0]))
    emissivity = sky_radiation(np.full(2, 15.0), np.full(2, 1000.0), clouds) / 390.9
    assert emissivity == pytest.approx([0.767, 0.963], abs=0.002)
