import math

import numpy as np
import pytest

from anergy.model.brine import Brine, Properties
from anergy.model.collector import Collector, driven_by_inlet, driven_by_load
from anergy.model.ground import Ground, Layer, simulate
from anergy.model.pipe import Pipe, nusselt
from anergy.model.soil import SOIL_CLASSES, moist_soil
from anergy.model.surface import COVERS
from tests.climate import steady, temperate

BRINE = Brine("ethylene glycol", 0.25)
FIELD = Collector(area=1000, depth=1.5, spacing=0.5, loop_length=100, pipe=Pipe(0.025, 0.0023), brine=BRINE)
GROUND = Ground((Layer(25, moist_soil(SOIL_CLASSES["silt"], 0.3).with_conductivity(1.5)),), COVERS["grass"], 10)
YEAR = temperate(8760)


def test_steady_extraction_follows_the_shape_factor_of_a_row_of_pipes():
    """A row under an isothermal surface has ln(2s/πd · sinh(2πz/s)) / 2πλ for each metre of pipe."""
    fixed_top = COVERS["bare"]._replace(convection=1e6, cover_resistance=0.0, evaporation=0.0)
    ground = Ground((Layer(200, GROUND.layers[0].material),), fixed_top, 10)
    flow, inlet = np.full(300, 1.0), np.full(300, 2.0)
    run = driven_by_inlet(FIELD, ground, steady(300), 3e9, inlet, flow)
    row = math.log(2 * 0.5 / (math.pi * 0.025) * math.sinh(2 * math.pi * 1.5 / 0.5)) / (2 * math.pi * 1.5)
    pipe = FIELD.pipe.resistance(flow / 20, BRINE.at(inlet))[0]
    from_below = 1.5 / 200  # of the heat that comes from above
    assert run.extraction[-1] == pytest.approx(2000 * 8 / (row + pipe) * (1 + from_below), rel=0.002)


def test_the_brine_carries_off_what_the_soil_loses():
    flow, inlet = np.full(8760, 0.003), np.minimum(YEAR.air_temperature - 6, 12).clip(-8)
    run = driven_by_inlet(FIELD, GROUND, YEAR, 3600, inlet, flow)
    fluid, soil = BRINE.at(inlet), run.ground
    carried = flow * fluid.density * fluid.specific_heat * (run.outlet_temperature - inlet)
    assert soil.at(1.5).min() < -1.5 < 2 < soil.at(1.5).max()
    assert 3600 * carried.sum() == pytest.approx(1000 * (3600 * (soil.from_top + soil.from_bottom).sum() - soil.stored))


def test_driving_by_load_is_the_inverse_of_driving_by_inlet():
    flow, inlet = np.full(2000, 0.003), np.linspace(8, -6, 2000)
    weather = temperate(2000)
    forth = driven_by_inlet(FIELD, GROUND, weather, 3600, inlet, flow)
    back = driven_by_load(FIELD, GROUND, weather, 3600, forth.extraction, flow, inlet)
    assert back.inlet_temperature == pytest.approx(inlet, abs=0.03)


def test_brine_at_rest_is_as_warm_as_the_soil():
    run = driven_by_inlet(FIELD, GROUND, steady(3), 3600, np.zeros(3), np.array([0.003, 0, 0.003]))
    assert run.extraction[1] == 0
    assert run.outlet_temperature[1] == pytest.approx(run.ground.at(1.5)[1])
    assert 0 < run.outlet_temperature[0] < run.outlet_temperature[1] < 10


def test_a_collector_without_flow_leaves_the_ground_undisturbed():
    idle = driven_by_inlet(FIELD, GROUND, YEAR, 3600, np.zeros(8760), np.zeros(8760))
    assert idle.ground.at(1.0) == pytest.approx(simulate(GROUND, YEAR, 3600).at(1.0), abs=0.05)


def test_a_load_needs_a_flow():
    with pytest.raises(ValueError, match="without flow"):
        driven_by_load(FIELD, GROUND, steady(1), 3600, np.ones(1), np.zeros(1), np.zeros(1))


def test_a_laminar_pipes_resistance_by_hand():
    fluid = Properties(*(np.array([value]) for value in (1040.0, 3750.0, 0.47, 0.004)))
    film, wall = 1 / (math.pi * 3.66 * 0.47), math.log(25 / 20.4) / (2 * math.pi * 0.4)
    assert FIELD.pipe.resistance(np.array([5e-5]), fluid) == pytest.approx(film + wall)


def test_turbulent_heat_transfer_is_near_that_of_dittus_and_boelter_and_joins_the_laminar():
    low, onset, high = nusselt(np.array([2300, 2301, 2e4]), np.full(3, 5.0))
    assert (low, onset) == pytest.approx((3.66, 3.66), abs=0.01)
    assert high == pytest.approx(0.023 * 2e4**0.8 * 5**0.4, rel=0.1)


def test_brine_holds_less_heat_than_water_and_freezes_later():
    fluid = BRINE.at(np.zeros(1))
    assert 3.8e6 < (fluid.density * fluid.specific_heat)[0] < 4.0e6
    assert -12 < BRINE.freezing_point < -10
