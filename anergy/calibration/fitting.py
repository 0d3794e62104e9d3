"""Least squares with bounds and priors, and what it can say about the parameters' uncertainty."""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import lmfit
import numpy as np
from scipy.special import stdtrit

from anergy.arrays import Array, Mask
from anergy.calibration.binding import Values
from anergy.calibration.problem import Problem
from anergy.calibration.runs import Estimate

CORRELATION_HOURS = 240.0
"""A model's errors persist, so this many hours of one sensor weigh as one observation against the priors."""

DIFFERENCE_STEP = 0.01  # of a prior's standard deviation
MOST_ITERATIONS = 40
COST_TOLERANCE = 1e-3
NEAR_BOUND = 0.02  # of a prior's standard deviation
LEAST_NARROWING = 0.7
"""A parameter is identifiable if the data narrow its prior to this share, or less."""


@dataclass(frozen=True)
class Fit:
    values: dict[str, float]
    """The fitted parameters and the held ones."""
    errors: Array
    """Of all observations, also of those that the fit did not see."""
    iterations: int
    estimates: dict[str, Estimate]


def fit(problem: Problem, free: list[str], start: Values, used: Mask, noise: float) -> Fit:
    """Fits the free parameters to the used observations, whose errors are expected to be about `noise`."""
    objective = _Objective(problem, free, start, used, noise)
    parameters = lmfit.Parameters()
    for index, (first, low, high) in enumerate(zip(objective.start, objective.low, objective.high, strict=True)):
        parameters.add(f"p{index}", first, min=low, max=high)
    result = lmfit.Minimizer(lambda trial: objective.residuals(_position(trial)), parameters).least_squares(
        jac=lambda trial: objective.jacobian(_position(trial)), ftol=COST_TOLERANCE, xtol=1e-4, max_nfev=MOST_ITERATIONS
    )
    position = _position(result.params)
    iterations = objective.iterations if result.success else MOST_ITERATIONS
    values = objective.values(position)
    return Fit(values, problem.errors(values), iterations, objective.estimates(position))


def _position(parameters: lmfit.Parameters) -> Array:
    return np.array([parameter.value for parameter in parameters.values()])


class _Objective:
    """A position counts the priors' standard deviations from the design values, so that all axes are alike."""

    def __init__(self, problem: Problem, free: list[str], start: Values, used: Mask, noise: float) -> None:
        self._problem, self._held, self._used = problem, start, used
        self._free = {name: problem.parameters[name] for name in free}
        self._weight = 1 / (noise * np.sqrt(CORRELATION_HOURS))
        self._design, self._doubt, low, high, first = np.array(
            [(one.design, one.doubt, one.low, one.high, start[name]) for name, one in self._free.items()]
        ).T
        self.low, self.high = (low - self._design) / self._doubt, (high - self._design) / self._doubt
        self.start = np.clip((first - self._design) / self._doubt, self.low, self.high)
        self.iterations = 0
        self._residuals: dict[bytes, Array] = {}
        self._jacobians: dict[bytes, Array] = {}

    def values(self, position: Array) -> dict[str, float]:
        return {**self._held, **dict(zip(self._free, (self._design + self._doubt * position).tolist(), strict=True))}

    def residuals(self, position: Array) -> Array:
        if position.tobytes() not in self._residuals:
            self._residuals = {position.tobytes(): self._evaluate(position)}
        return self._residuals[position.tobytes()].copy()

    def jacobian(self, position: Array) -> Array:
        """By forward differences, side by side: the models release the interpreter's lock."""
        if position.tobytes() not in self._jacobians:
            self.iterations += 1
            steps = np.where(position + DIFFERENCE_STEP <= self.high, DIFFERENCE_STEP, -DIFFERENCE_STEP)
            with ThreadPoolExecutor(os.cpu_count()) as pool:
                moved = np.array(list(pool.map(self._evaluate, position + np.diag(steps))))
            self._jacobians = {position.tobytes(): (moved - self.residuals(position)).T / steps}
        return self._jacobians[position.tobytes()].copy()

    def estimates(self, position: Array) -> dict[str, Estimate]:
        """The intervals come from how the gradient scatters between long blocks of time (a sandwich estimator).

        That allows for errors that are correlated over time and between sensors, which lmfit's own intervals do not.
        """
        size = len(position)
        jacobian, residuals = self.jacobian(position)[:-size], self.residuals(position)[:-size]
        posterior = np.linalg.inv(jacobian.T @ jacobian + np.eye(size))
        block = self._problem.block[self._used]
        gradients = np.array([residuals[block == one] @ jacobian[block == one] for one in np.unique(block)])
        scatter = len(gradients) * np.atleast_2d(np.cov(gradients, rowvar=False))
        deviation = np.sqrt(np.maximum(np.diag(posterior @ (scatter + np.eye(size)) @ posterior), np.diag(posterior)))
        margins = stdtrit(len(gradients) - 1, 0.975) * deviation * self._doubt
        at_bound = np.minimum(position - self.low, self.high - position) < NEAR_BOUND
        values, estimates = self.values(position), {}
        for index, (name, parameter) in enumerate(self._free.items()):
            value, margin = values[name], float(margins[index])
            identifiable = np.sqrt(posterior[index, index]) <= LEAST_NARROWING
            bounded = identifiable and not at_bound[index]
            estimates[name] = Estimate(
                value=value,
                low=max(value - margin, parameter.low) if bounded else None,
                high=min(value + margin, parameter.high) if bounded else None,
                status="fitted" if bounded else "at bound" if identifiable else "not identifiable",
                design=parameter.design,
                unit=parameter.unit,
            )
        return estimates

    def _evaluate(self, position: Array) -> Array:
        return np.concatenate([self._problem.errors(self.values(position))[self._used] * self._weight, position])
