"""How the ground answers a steady load on a field, as a sum of exponentials.

Time is the Fourier number at the boreholes' radius. So the answer depends on the layout alone, and a calibration of
the ground needs it only once.
"""

import hashlib
import math
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from importlib.metadata import version
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import NamedTuple

import numpy as np
from platformdirs import user_cache_path
from scipy.optimize import nnls
from scipy.special import exp1, j1, y1

from anergy.arrays import Array
from anergy.errors import AnergyError

EARLIEST, FIRST_OF_FIELD = 1e-3, 4.0
"""Before the second, no borehole feels its neighbours or its ends, and pygfunction's steps would be unstable."""
STEADY_AFTER = 100.0
"""In Eskilson's time, H² / 9a."""
TIMES_PER_DECADE, MODES_PER_DECADE = 8, 3
LARGEST_MISFIT = 0.02


@dataclass(frozen=True)
class Layout:
    heads: tuple[tuple[float, float], ...]
    length: float
    depth: float
    """Of the heads."""
    radius: float
    leanings: tuple[tuple[float, float], ...] = ()
    """If any is inclined, each one's tilt and its direction from the x axis towards the y axis, in radians."""


class Exponentials(NamedTuple):
    """Σ weight × (1 − exp(−time / constant))"""

    weights: Array
    constants: Array

    def at(self, times: Array) -> Array:
        return np.asarray(-np.expm1(-np.divide.outer(times, self.constants)) @ self.weights)


@lru_cache(64)
def g_function(layout: Layout) -> Exponentials:
    """With all walls at one temperature. In the first days, each is a cylinder rather than a line.

    Conduction from one temperature can always be written with positive weights. So where no such sum fits, the
    g-function is wrong.
    """
    steady = STEADY_AFTER * (layout.length / layout.radius) ** 2 / 9
    early, late = (
        _spaced(EARLIEST, FIRST_OF_FIELD, TIMES_PER_DECADE)[:-1],
        _spaced(FIRST_OF_FIELD, steady, TIMES_PER_DECADE),
    )
    times = np.r_[early, late]
    values = cylinder_source(times) + np.r_[0 * early, _of_lines(layout, late) - exp1(0.25 / late) / 2]
    if np.all(values > 0):
        constants = _spaced(EARLIEST / 10, steady, MODES_PER_DECADE)
        weights = nnls(-np.expm1(-np.divide.outer(times, constants)) / values[:, None], np.ones(len(times)))[0]
        fitted = Exponentials(weights[weights > 0], constants[weights > 0])
        if np.abs(fitted.at(times) / values - 1).max() <= LARGEST_MISFIT:
            return fitted
    raise AnergyError("its g-function does not rise as it must; check whether boreholes cross or nearly touch")


def cylinder_source(times: Array) -> Array:
    """At the wall of an endless hole, by Carslaw and Jaeger's integral."""
    logs = np.linspace(-14, 12, 1500)
    beta = np.exp(logs)
    integrand = -np.expm1(-np.multiply.outer(times, beta**2)) / (beta**2 * (j1(beta) ** 2 + y1(beta) ** 2))
    return np.asarray(4 / math.pi**2 * np.trapezoid(integrand, logs))


def _spaced(first: float, last: float, per_decade: int) -> Array:
    return np.geomspace(first, last, math.ceil(per_decade * math.log10(last / first)) + 1)


def _of_lines(layout: Layout, times: Array) -> Array:
    """Kept on disk, where that is possible."""
    key = hashlib.sha256(repr((layout, times.tolist(), version("pygfunction"))).encode()).hexdigest()[:32]
    file = user_cache_path("anergy") / "g-functions" / f"{key}.npy"
    with suppress(OSError, ValueError, EOFError):
        return np.asarray(np.load(file))
    values = _by_pygfunction(layout, times)
    with suppress(OSError):
        file.parent.mkdir(parents=True, exist_ok=True)
        with NamedTemporaryFile(dir=file.parent, delete=False) as draft:
            np.save(draft, values)
        Path(draft.name).replace(file)
    return values


def _by_pygfunction(layout: Layout, times: Array) -> Array:
    from pygfunction.borefield import Borefield

    (x, y), leanings = np.array(layout.heads).T, np.array(layout.leanings).T
    field = Borefield(layout.length, layout.depth, layout.radius, x - x.min(), y - y.min(), *leanings)
    diffusivity = 1e-6
    method, options = ("similarities", {"approximate_FLS": True}) if layout.leanings else ("equivalent", {})
    values = field.evaluate_g_function(diffusivity, times * layout.radius**2 / diffusivity, method, options=options)
    return np.asarray(values)
