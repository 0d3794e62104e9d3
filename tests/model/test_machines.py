import numpy as np
import pytest

from anergy.model.machines import Chiller, Engine, Exchanger, Map
from anergy.model.solar import Panel
from anergy.model.solar_field import SOLAR_FLUID, run_field

VITOBLOC = Engine(np.array([70.0, 105, 140]), np.array([130.0, 171, 207]), np.array([227.0, 310, 384]))


def test_an_engine_follows_table_3_6_of_entfellner_and_cycles_below_its_least_load():
    heat, fuel = VITOBLOC.heat_and_fuel(np.array([105.0, 35, 70]), np.array([1, 1, 0.5]))
    assert (heat.tolist(), fuel.tolist()) == ([171, 65, 103.5], [310, 113.5, 192])


def test_a_chiller_interpolates_its_map_and_keeps_to_its_edge():
    cops = Map((np.array([6.0]), np.array([25.0, 35])), np.array([[4.0, 3.0]]))
    chiller = Chiller(
        100.0, Map((), np.array(1.0)), cops, Map((np.array([0.5, 1]),), np.array([1.5, 1])), degradation=0.2
    )
    drive = chiller.drive(np.array([100.0, 100, 50]), 1.0, 9.0, np.array([30.0, 50, 25]), 80.0)
    assert drive == pytest.approx(np.array([100 / 3.5, 100 / 3, 50 / 6]) / 0.8)


@pytest.mark.parametrize("warm_end", [0.5, 4.0, 5.0001, 30.0])
def test_an_exchangers_ends_give_the_logarithmic_mean_that_its_heat_needs(warm_end):
    cold_end = Exchanger(1e5, 5.0).cold_end(np.array([1e5]), np.array([warm_end]))
    assert (warm_end - cold_end) / np.log(warm_end / cold_end) == pytest.approx(5, rel=1e-4)


def test_a_solar_field_settles_at_the_steady_equation_of_iso_9806():
    panel, ones = Panel.one(area=100, a1=3.0, a2=0.01, a5=8000, temperature=10), np.ones(100)
    heat = run_field(panel, 600 * ones, 10 * ones, 0 * ones, 50 * ones, 1e-3 * ones, 300.0)[-1]
    above_the_air = 40 + heat / (2 * SOLAR_FLUID * 1e-3)
    assert heat / 100 == pytest.approx(600 - 3 * above_the_air - 0.01 * above_the_air**2)
