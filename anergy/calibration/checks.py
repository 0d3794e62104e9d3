"""The checks that a fit must pass before it is adopted."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from anergy.arrays import Array, Mask
from anergy.calibration.fitting import MOST_ITERATIONS, Fit, Weights
from anergy.calibration.problem import Problem
from anergy.calibration.runs import Check, Estimate, SensorError


class Limits(NamedTuple):
    error: float
    """Over all sensors."""
    bias: float
    sensor_error: float


LIMITS = {"K": Limits(2.0, 0.5, 3.0), "%": Limits(40.0, 10.0, 60.0)}
"""By the unit of the errors."""

RIVALS = {"the plant file's values": 1.05, "the values in force": 1.25, "a naive baseline": 1.05}
"""A fit to a plant file that is already right differs from it by chance alone. The values in force have usually been
fitted to the held-out time as well, which gives them a head start."""

FAR = 3.0  # standard deviations of the prior
MOST_FAR_AT_BOUND = 2


def rmse(errors: Array) -> float:
    return float(np.sqrt(np.mean(errors**2)))


def enough_data(problem: Problem) -> Check:
    days, least = problem.days, problem.regime.least_days
    return Check(name="Usable data", value=days, relation="at least", limit=least, unit="d", passed=days >= least)


def converged(fits: list[Fit]) -> Check:
    return _at_most("Iterations to converge", max(fit.iterations for fit in fits), MOST_ITERATIONS - 1, "")


def credible(problem: Problem, estimates: Mapping[str, Estimate]) -> Check:
    far = sum(
        one.status == "at bound" and abs(one.value - one.design) > FAR * problem.parameters[name].doubt
        for name, one in estimates.items()
    )
    return _at_most("Parameters at a bound, far from the plant file", far, MOST_FAR_AT_BOUND, "")


def sensor_errors(problem: Problem, held_out: Array, design: Array, used: Mask) -> dict[str, SensorError]:
    return {
        one.sensor: SensorError(
            rmse=rmse(held_out[part][own]),
            bias=held_out[part][own].mean(),
            design_rmse=rmse(design[part][own]),
            hours=int(one.lengths[own].sum()) * 24 // problem.hours.per_day,
            unit=one.instrument.unit,
        )
        for one, part in zip(problem.sensors, problem.parts, strict=True)
        if (own := used[part]).any()
    }


def accurate(by_sensor: Mapping[str, SensorError], leeway: float) -> Iterator[Check]:
    for unit, usual in LIMITS.items():
        limits = Limits(*(leeway * one for one in usual))
        if alike := {sensor: one for sensor, one in by_sensor.items() if one.unit == unit}:
            errors, biases = np.array([(one.rmse, one.bias) for one in alike.values()]).T
            yield _at_most("Held-out RMSE", rmse(errors), limits.error, unit)
            yield _at_most("Held-out bias", abs(biases.mean()), limits.bias, unit)
            worst = list(alike)[errors.argmax()]
            yield _at_most(f"Held-out RMSE of the worst sensor, {worst}", errors.max(), limits.sensor_error, unit)


def better(problem: Problem, weights: Weights, held_out: Array, design: Array, in_force: Array) -> Iterator[Check]:
    """Errors count in units of each sensor's noise. What lies within its accuracy tells nothing either way."""
    least = np.concatenate([np.full(len(one.firsts), one.least_noise) for one in problem.sensors])

    def size(errors: Array) -> float:
        return rmse(np.hypot(errors, least) * weights.share / weights.noise)

    rivals = (design, in_force, naive_errors(problem, weights.share > 0))
    for (name, limit), errors in zip(RIVALS.items(), rivals, strict=True):
        yield _at_most(f"Held-out error against {name}", size(held_out) / size(errors), limit, "times")


def naive_errors(problem: Problem, used: Mask) -> Array:
    """Of each sensor's mean outside the fold, together with its annual wave if it has been seen for most of a year."""
    year = 365 * problem.hours.per_day
    angle, errors = 2 * np.pi * problem.hour / year, np.zeros(len(used))
    waves = np.c_[np.ones(len(angle)), np.cos(angle), np.sin(angle)]
    for sensor, part in zip(problem.sensors, problem.parts, strict=True):
        terms, measured = (
            waves[part, : 3 if len(sensor.hours) > 0.8 * year else 1],
            sensor.measured / sensor.per_unit,
        )
        for fold in (fold[part] for fold in problem.folds):
            seen = used[part] & ~fold
            errors[part][fold] = terms[fold] @ np.linalg.lstsq(terms[seen], measured[seen])[0] - measured[fold]
    return errors


def describe(check: Check) -> str:
    value, limit = (f"{number:.3g} {check.unit}".strip() for number in (check.value, check.limit))
    return f"{check.name} is {value}, but must be {check.relation} {limit}"


def _at_most(name: str, value: float, limit: float, unit: str) -> Check:
    return Check(name=name, value=value, relation="at most", limit=limit, unit=unit, passed=bool(value <= limit))
