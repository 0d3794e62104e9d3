import numpy as np
import pytest

from anergy.model.atmosphere import cloud_cover, saturation_pressure, sky_radiation
from anergy.model.surface import COVERS, Surface, balance, wet
from tests.climate import steady


def surface(cover, **changes):
    return Surface.one(**COVERS[cover]._asdict() | changes)[0]


def hour(surface, weather, soil=20.0, resistance=0.02):
    """The heat flow into the soil."""
    temperature, outer = balance(surface, weather, 0, 3600.0, soil, resistance)
    return (temperature - soil) / (outer + resistance)


def test_soil_in_equilibrium_with_saturated_air_stays_so():
    assert hour(surface("grass"), steady(1, rain=1e-6), soil=10.0) == pytest.approx(0, abs=1e-6)


def test_the_plain_balance_is_that_of_lechner_2024_eq_4_25():
    weather = steady(1, air=15, sun=600, rain=1e-6)
    into_soil = hour(surface("plain"), weather)
    skin = 20 + 0.02 * into_soil
    radiation = 0.75 * 600 + weather.longwave_irradiance[0] - 0.98 * 5.67 * ((skin + 273.15) / 100) ** 4
    assert into_soil == pytest.approx(radiation + (2.3 + 3 * 3 + 4.19) * (15 - skin), rel=0.001)


def test_evaporation_agrees_with_penman_monteith():
    """At 20 °C the slope is 145 Pa/K and the air saturates at 2338 Pa. Radiation adds 5.6 W/m²K to the 11.3 of wind."""
    hour(grass := surface("grass"), steady(1, air=20, humidity=0.6, sun=200), resistance=1e9)
    psychrometric = 66 * (1 + 70 * 11.3 / 1230) * (11.3 + 5.6) / 11.3
    latent = (145 * 0.77 * 200 + (11.3 + 5.6) * 0.4 * 2338) / (145 + psychrometric)
    assert grass.deficit / 3600 * 2.45e9 == pytest.approx(latent, rel=0.02)


def deficit_after(days, cover):
    drying, weather = surface(cover), steady(1, air=20, humidity=0.5, sun=250)
    for _ in range(days * 24):
        hour(drying, weather, resistance=0.1)
    return drying.deficit


def test_bare_soil_dries_with_the_square_root_of_time_while_grass_keeps_going():
    assert deficit_after(120, "bare") / deficit_after(30, "bare") == pytest.approx(2, rel=0.15)
    assert deficit_after(6, "grass") / deficit_after(3, "grass") == pytest.approx(2, rel=0.05)


def test_rain_wets_the_skin_first_and_the_rest_refills_the_soil():
    wet(bare := surface("bare", on_skin=0.001, deficit=0.02), 0.009)
    assert (bare.on_skin, bare.deficit) == pytest.approx((0.003, 0.013))


def test_snow_gathers_in_frost_and_insulates():
    """15 cm of it add 1 m²K/W to the 0.02 of the soil, 0.01 of the cover and 1/15.5 of wind and radiation."""
    snowy = surface("bare")
    for _ in range(10):
        into_soil = hour(snowy, steady(1, air=-10, rain=0.003 / 3600), soil=0.0)
    assert snowy.snow == pytest.approx(0.03)
    assert into_soil == pytest.approx(-10 / (1.03 + 1 / 15.5), rel=0.01)


def test_melting_snow_takes_the_heat_and_holds_the_skin_at_zero():
    weather = steady(1, air=8, sun=400)
    into_soil = hour(snowy := surface("bare", snow=0.02), weather, soil=0.0)
    gain = 0.3 * 400 + 11.3 * 8 + 0.98 * (weather.longwave_irradiance[0] - 315.66)
    assert (into_soil, (0.02 - snowy.snow) * 333.5e6 / 3600) == pytest.approx((0, gain), abs=0.5)


def test_saturation_pressure_matches_the_steam_table():
    assert saturation_pressure(np.array([0.0, 20.0, 40.0])) == pytest.approx([611, 2339, 7385], rel=0.002)


def test_clouds_make_the_sky_radiate_nearly_like_the_air():
    clouds = cloud_cover(np.array([100.0, 20.0]), np.array([100.0, 100.0]))
    emissivity = sky_radiation(np.full(2, 15.0), np.full(2, 1000.0), clouds) / 390.9
    assert emissivity == pytest.approx([0.767, 0.963], abs=0.002)
