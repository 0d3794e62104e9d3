"""The column against closed forms."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.optimize import brentq

from anergy.model.cells import FREEZING_WIDTH, enthalpy_and_slope, settle, temperature_and_slope
from anergy.model.column import Boundaries, advance
from anergy.model.grid import column_faces
from anergy.model.ground import Ground, Layer, Plot
from anergy.model.soil import Material
from anergy.model.surface import COVERS
from tests.climate import steady

SOIL = Material(1.5, 2.2, 2.5e6, 1.9e6, 1e8)
HOUR, DAY, YEAR = 3600.0, 86400.0, 365 * 86400.0


def column_of(temperature, *layers, width=FREEZING_WIDTH, **grid):
    """The depths and the cells. The temperature may be a function of the depth."""
    ground = Ground(layers or (Layer(25, SOIL),), COVERS["bare"], 10, width)
    plot = Plot(ground, steady(1), HOUR, column_faces(ground.borders, **grid))
    plot.cells.temperature = temperature(plot.depths) if callable(temperature) else temperature
    settle(plot.cells)
    return plot.depths, plot.cells


def enthalpy(temperature):
    """The Rayleigh curve of Lechner et al. (2024, eq. 4.13), integrated numerically."""

    def ice(at):
        return 1 - math.exp(-((at / FREEZING_WIDTH) ** 2))

    def capacity(at):
        rayleigh = -2 * at / FREEZING_WIDTH**2 * (1 - ice(at))
        change = SOIL.frozen_heat_capacity - SOIL.heat_capacity
        return SOIL.heat_capacity + change * ice(at) + rayleigh * (SOIL.latent_heat - change * at)

    return SOIL.heat_capacity * temperature if temperature >= 0 else -quad(capacity, temperature, 0)[0]


@pytest.mark.parametrize(("period", "step", "tolerance"), [(YEAR, DAY, 0.03), (DAY, HOUR, 0.08)])
def test_a_wave_is_damped_and_delayed_with_depth(period, step, tolerance):
    damping_depth = math.sqrt(SOIL.conductivity / SOIL.heat_capacity * period / math.pi)

    def exact(time, depth):
        """The mean over the step that starts at this time."""
        phase = 2 * math.pi * (time + step / 2) / period - depth / damping_depth
        return 20 + 10 * np.sinc(step / period) * np.exp(-depth / damping_depth) * np.cos(phase)

    (depths, cells), errors = column_of(lambda depths: exact(-step / 2, depths)), []
    for time in np.arange(0, 3 * period, step):
        advance(cells, Boundaries(float(exact(time, 0)), 0.0, 20.0), step)
        errors.append(np.abs(cells["mean"] - exact(time, depths))[depths > 0.04].max())
    assert max(errors) < tolerance


def test_the_frost_front_follows_neumanns_solution():
    cold, warm = -10.0, 4.0
    frozen, thawed = SOIL.frozen_conductivity / SOIL.frozen_heat_capacity, SOIL.conductivity / SOIL.heat_capacity

    def stefan_condition(root):
        other = root * math.sqrt(frozen / thawed)
        removed = -cold * SOIL.frozen_conductivity * math.exp(-(root**2)) / math.erf(root) / math.sqrt(math.pi * frozen)
        supplied = warm * SOIL.conductivity * math.exp(-(other**2)) / math.erfc(other) / math.sqrt(math.pi * thawed)
        return removed - supplied - SOIL.latent_heat * root * math.sqrt(frozen)

    root = brentq(stefan_condition, 0.01, 2)
    depths, cells = column_of(warm, width=0.02, refinement=4)
    for hour in range(1, 60 * 24 + 1):
        advance(cells, Boundaries(cold, 0.0, warm), HOUR)
        if hour in (10 * 24, 60 * 24):
            reach = 2 * math.sqrt(frozen * hour * HOUR)
            ice = np.clip(-cells.enthalpy / SOIL.latent_heat, 0, 1)
            assert ice @ cells.thickness == pytest.approx(root * reach, rel=0.01)
            halfway = cold * (1 - math.erf(root / 2) / math.erf(root))
            assert np.interp(root * reach / 2, depths, cells.temperature) == pytest.approx(halfway, abs=0.1)


@pytest.mark.parametrize("step", [HOUR, DAY, 10 * DAY])
def test_energy_is_conserved_through_freeze_and_thaw(step):
    depths, cells = column_of(5.0, pipes=[1.5])
    pipe = int(np.abs(depths - 1.5).argmin())
    gained = 0.0
    for top, load, is_frozen in ((-15.0, 25.0, True), (25.0, -25.0, False)):
        cells.load[pipe] = load
        for _ in range(round(90 * DAY / step)):
            flows = advance(cells, Boundaries(top, 0.05, 5.0), step)
            gained += step * (sum(flows) - load)
        assert (cells.temperature[pipe] < -2) == is_frozen
        stored = cells.thickness @ [enthalpy(each) - enthalpy(5) for each in cells.temperature]
        assert stored == pytest.approx(gained, rel=1e-5)


def test_layers_conduct_in_series():
    _, cells = column_of(10.0, Layer(5, SOIL.with_conductivity(0.5)), Layer(25, SOIL.with_conductivity(4)))
    for _ in range(100):
        flows = advance(cells, Boundaries(42.0, 1.0, 10.0), 10 * YEAR)
    assert flows == pytest.approx((2, -2))


@given(st.floats(-60, 60), st.floats(-100, 100), st.sampled_from([0.02, FREEZING_WIDTH]))
def test_temperature_is_found_from_enthalpy_whatever_the_guess(temperature, guess, width):
    cell = column_of(0.0, width=width)[1][0]
    found, _ = temperature_and_slope(cell, enthalpy_and_slope(cell, temperature)[0], guess)
    assert found == pytest.approx(temperature, abs=1e-5)


@pytest.mark.parametrize("pipe_depth", [0.3, 1.1, 1.12, 1.5])
def test_the_grid_respects_layers_and_centres_the_pipes(pipe_depth):
    faces = column_faces([0, 0.5, 1.1, 25], [pipe_depth])
    assert {0, 0.5, 25} <= set(faces)
    assert np.abs((faces[1:] + faces[:-1]) / 2 - pipe_depth).min() < 1e-12
    assert np.diff(faces).min() > 0.005
    assert 40 <= len(faces) <= 60
