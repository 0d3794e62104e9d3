import math
from dataclasses import replace

import numpy as np
import pygfunction
import pytest
from scipy.special import exp1

from anergy.errors import AnergyError
from anergy.model.borefield import g_function as ground
from anergy.model.borefield.borehole import FLOWS, Borehole, resistances
from anergy.model.borefield.field import Borefield, Loads
from anergy.model.borefield.g_function import Layout, g_function
from anergy.model.brine import Brine
from anergy.model.pipe import Pipe

DAY, YEAR = 86400.0, 365 * 86400.0
HOLE = Borehole(150.0, 0.075, 2, Pipe(0.032, 0.0029), 0.08, 3e6, Brine("water"), 10.0)
ONE = Layout(((0.0, 0.0),), 150.0, 4.0, 0.075)
FIELD = Borefield(ONE, HOLE, 1, 2.0, 2e6, 10.0, 0.1, 0 * FLOWS, 5e-4, 1e4)


def grid(count, spacing):
    return replace(ONE, heads=tuple((x * spacing, y * spacing) for x in range(count) for y in range(count)))


def test_after_some_days_a_borehole_is_a_line_source_behind_its_resistance():
    seconds = np.array([10, 30]) * DAY
    line = exp1(0.075**2 / (4e-6 * seconds)) / (4 * math.pi * 2)
    assert 150 * FIELD.response.at(seconds) == pytest.approx(line + 0.1, rel=0.01)


def test_in_the_first_seconds_the_heat_stays_in_the_fluid():
    fluid = 4 * (math.pi / 4 * 0.0262**2 * 4.19e6 + math.pi / 4 * (0.032**2 - 0.0262**2) * 950 * 1900)
    assert 150 * FIELD.response.at(np.array([5.0])) == pytest.approx(5 / fluid, rel=0.01)


def test_the_cylinder_source_has_ingersolls_values():
    assert ground.cylinder_source(np.array([1.0, 10, 100])) / (2 * math.pi) == pytest.approx(
        [0.128, 0.263, 0.433], abs=0.001
    )


@pytest.mark.parametrize("leanings", [(), ((0.3, math.pi), (0.3, 0.0))])
def test_the_sum_of_exponentials_follows_pygfunction(leanings):
    layout, seconds = (
        replace(ONE, heads=((0.0, 0.0), (3.0, 0.0)), leanings=leanings),
        np.geomspace(30 * DAY, 100 * YEAR, 30),
    )
    peer = pygfunction.borefield.Borefield(150.0, 4.0, 0.075, np.array([0.0, 3]), 0.0, *np.array(leanings).T)
    expected = peer.evaluate_g_function(1e-6, seconds, "similarities")
    assert g_function(layout).at(1e-6 * seconds / 0.075**2) == pytest.approx(expected, rel=0.01)


def test_aggregation_equals_the_whole_convolution_at_any_step():
    loads, ends = np.random.default_rng(0).uniform(-4000, 6000, 400), DAY * np.arange(1, 401)
    exact = 10 - np.diff(loads, prepend=0) @ FIELD.response.at(ends[::-1] + 0.5)
    for parts in (1, 24):
        field = replace(FIELD, past=(Loads(np.repeat(loads, parts), DAY / parts),))
        assert field.fluid_temperature(Loads(loads[-1:], 1.0)) == pytest.approx(exact, abs=1e-6)


def test_a_very_dense_field_has_a_positive_rising_g_function():
    values = g_function(grid(8, 0.5)).at(np.geomspace(0.01, 1e7, 60))
    assert values[0] > 0
    assert np.all(np.diff(values) > 0)
    assert values[-1] > 20 * g_function(ONE).weights.sum()


def test_a_g_function_is_worked_out_once_and_a_wrong_one_is_refused(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    first = g_function.__wrapped__(ONE)
    monkeypatch.setattr(ground, "_by_pygfunction", lambda _, times: 5 + np.sin(np.log(times)))
    assert np.array_equal(g_function.__wrapped__(ONE).weights, first.weights)
    next(tmp_path.rglob("*.npy")).write_bytes(b"cut off")
    with pytest.raises(AnergyError, match="does not rise"):
        g_function.__wrapped__(ONE)


def test_the_sandbox_borehole_has_about_its_measured_resistance():
    """Beier, Smith and Spitler (2011) give 0.165 mK/W; the multipole method is known to give about 0.2."""
    hole = Borehole(18.3, 0.063, 1, Pipe(0.0334, 0.003), 0.053, 3e6, Brine("water"), 30.0)
    assert np.interp(0.197e-3, FLOWS, resistances(hole, 0.73, 2.88, 1)) == pytest.approx(0.165, rel=0.25)


def test_a_trickle_through_a_string_leaves_at_the_walls_temperature():
    found, capacity_flow = resistances(HOLE, 2.0, 2.0, 3), FLOWS * 4.19e6
    assert found[0] == pytest.approx(3 * 150 / (2 * capacity_flow[0]), rel=0.01)
    assert np.all(np.diff(found) < 0)
