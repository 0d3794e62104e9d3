"""The checks that a fit must pass before it is adopted."""

import numpy as np

from anergy.arrays import Array
from anergy.calibration.fitting import MOST_ITERATIONS, Fit
from anergy.calibration.problem import Problem
from anergy.calibration.runs import Check, SensorError

LEAST_DAYS = 60.0
LARGEST_ERROR = 2.0  # K, over all sensors
LARGEST_SENSOR_ERROR = 3.0  # K

OVER_DESIGN = 1.05
"""A fit to a plant file that is already right differs from it by chance alone."""

OVER_IN_FORCE = 1.25
"""The parameters in force have usually been fitted to the held-out time as well, which gives them a head start."""


def rmse(errors: Array) -> float:
    return float(np.sqrt(np.mean(errors**2)))


def enough_data(problem: Problem) -> Check:
    days = problem.days
    return Check(
        name="Usable data", value=days, relation="at least", limit=LEAST_DAYS, unit="d", passed=days >= LEAST_DAYS
    )


def converged(fits: list[Fit]) -> Check:
    return _at_most("Iterations to converge", max(fit.iterations for fit in fits), MOST_ITERATIONS - 1, "")


def sensor_errors(problem: Problem, held_out: Array, design: Array) -> dict[str, SensorError]:
    chosen = {sensor: problem.of_sensor(sensor) for sensor in problem.hours_of}
    return {
        sensor: SensorError(
            rmse=rmse(held_out[own]), bias=held_out[own].mean(), design_rmse=rmse(design[own]), hours=int(own.sum())
        )
        for sensor, own in chosen.items()
    }


def accurate(held_out: Array, design: Array, in_force: Array, by_sensor: dict[str, SensorError]) -> list[Check]:
    """From the errors of fits that did not see the data, of the plant file's values, and of those in force."""
    error, worst = rmse(held_out), max(by_sensor, key=lambda sensor: by_sensor[sensor].rmse)
    return [
        _at_most("Held-out RMSE", error, LARGEST_ERROR),
        _at_most("Held-out RMSE against the plant file's values", error, OVER_DESIGN * rmse(design)),
        _at_most("Held-out RMSE against the values in force", error, OVER_IN_FORCE * rmse(in_force)),
        _at_most(f"Held-out RMSE of the worst sensor, {worst}", by_sensor[worst].rmse, LARGEST_SENSOR_ERROR),
    ]


def describe(check: Check) -> str:
    value, limit = (f"{number:.3g} {check.unit}".strip() for number in (check.value, check.limit))
    return f"{check.name} is {value}, but must be {check.relation} {limit}"


def _at_most(name: str, value: float, limit: float, unit: str = "K") -> Check:
    return Check(name=name, value=value, relation="at most", limit=limit, unit=unit, passed=value <= limit)
