"""The column against closed forms."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.optimize import brentq

from anergy.model.column import Boundaries, advance, initial_state
from anergy.model.freezing import FREEZING_WIDTH, Phases, enthalpy_and_slope, temperature_and_slope
from anergy.model.grid import cell_faces
from anergy.model.ground import Ground, Layer, discretise
from anergy.model.soil import Material
from anergy.model.surface import COVERS

SOIL = Material(1.5, 2.2, 2.5e6, 1.9e6, 1e8)
HOUR, DAY, YEAR = 3600.0, 86400.0, 365 * 86400.0


def column_of(*layers, width=FREEZING_WIDTH, **options):
    return discretise(Ground(layers or (Layer(25, SOIL),), COVERS["bare"], 10, width), **options)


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
    depths, column = column_of()
    damping_depth = math.sqrt(SOIL.conductivity / SOIL.heat_capacity * period / math.pi)

    def exact(time, depth):
        """The mean over the step that starts at this time."""
        phase = 2 * math.pi * (time + step / 2) / period - depth / damping_depth
        return 20 + 10 * np.sinc(step / period) * np.exp(-depth / damping_depth) * np.cos(phase)

    state, errors = initial_state(column, exact(-step / 2, depths)), []
    for time in np.arange(0, 3 * period, step):
        advance(column, state, Boundaries(float(exact(time, 0)), 0.0, 20.0), step)
        errors.append(np.abs(state.mean - exact(time, depths))[depths > 0.04].max())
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
    depths, column = column_of(width=0.02, refinement=4)
    state = initial_state(column, np.full(len(depths), warm))
    for hour in range(1, 60 * 24 + 1):
        advance(column, state, Boundaries(cold, 0.0, warm), HOUR)
        if hour in (10 * 24, 60 * 24):
            reach = 2 * math.sqrt(frozen * hour * HOUR)
            ice = np.clip(-state.enthalpy / SOIL.latent_heat, 0, 1)
            assert ice @ column.thickness == pytest.approx(root * reach, rel=0.01)
            halfway = cold * (1 - math.erf(root / 2) / math.erf(root))
            assert np.interp(root * reach / 2, depths, state.temperature) == pytest.approx(halfway, abs=0.1)


@pytest.mark.parametrize("step", [HOUR, DAY, 10 * DAY])
def test_energy_is_conserved_through_freeze_and_thaw(step):
    depths, column = column_of(pipe_depth=1.5)
    pipe = int(np.abs(depths - 1.5).argmin())
    state = initial_state(column, np.full(len(depths), 5.0))
    gained = 0.0
    for top, brine, is_frozen in ((-15.0, -8.0, True), (25.0, 20.0, False)):
        for _ in range(round(90 * DAY / step)):
            flows = advance(column, state, Boundaries(top, 0.05, 5.0, pipe, 8.0, brine, 0.0), step)
            gained += step * (flows.from_top + flows.from_bottom - flows.to_pipes)
        assert (state.temperature[pipe] < -2) == is_frozen
        stored = column.thickness @ [enthalpy(each) - enthalpy(5) for each in state.temperature]
        assert stored == pytest.approx(gained, rel=1e-5)


def test_layers_conduct_in_series():
    depths, column = column_of(Layer(5, SOIL.with_conductivity(0.5)), Layer(25, SOIL.with_conductivity(4)))
    state = initial_state(column, np.full(len(depths), 10.0))
    for _ in range(100):
        flows = advance(column, state, Boundaries(42.0, 1.0, 10.0), 10 * YEAR)
    assert (flows.from_top, flows.from_bottom) == pytest.approx((2, -2))


@given(st.floats(-60, 60), st.floats(-100, 100), st.sampled_from([0.02, FREEZING_WIDTH]))
def test_temperature_is_found_from_enthalpy_whatever_the_guess(temperature, guess, width):
    phases = Phases(2.5e6, 1.9e6, 1e8, width)
    found, _ = temperature_and_slope(enthalpy_and_slope(temperature, phases)[0], guess, phases)
    assert found == pytest.approx(temperature, abs=1e-5)


@pytest.mark.parametrize("pipe_depth", [0.3, 1.1, 1.12, 1.5])
def test_the_grid_respects_layers_and_centres_the_pipes(pipe_depth):
    faces = cell_faces([0.5, 1.1, 25], pipe_depth)
    assert {0, 0.5, 25} <= set(faces)
    assert np.abs((faces[1:] + faces[:-1]) / 2 - pipe_depth).min() < 1e-12
    assert np.diff(faces).min() > 0.005
    assert 40 <= len(faces) <= 60
