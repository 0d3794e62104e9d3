"""Finds the readings that are the sensor's fault rather than the model's: spikes, and probes that drift."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.optimize import nnls

from anergy.arrays import Array, Mask
from anergy.calibration.problem import Problem
from anergy.calibration.runs import Fault
from anergy.timeline import DAY, to_datetime, to_instant

SPIKE = 10.0
"""In units of the sensor's noise, from the median of the errors around it."""

SMOOTHING_DAYS = 7
RECENT_DAYS = 60
LEAST_HEALTHY_DAYS = 180
LEAST_DEPARTURE = 0.5  # K
OVER_USUAL = 1.5
"""A departure counts from this many times the largest one before it."""


def spikes(problem: Problem, errors: Array, noise: Array) -> Mask:
    usual = [pd.Series(errors[part]).rolling(7, center=True, min_periods=1).median() for part in problem.parts]
    return np.asarray(np.abs(errors - np.concatenate(usual)) > SPIKE * noise)


def drifting(problem: Problem, errors: Array, used: Mask) -> list[Fault]:
    zone, first = problem.hours.signals.plant.zone, int(problem.hours.edges[0])
    return [
        Fault(sensor=probe, since=to_datetime(first + day * DAY, zone), departure=departure)
        for probe, day, departure in departures(daily_excess(problem, errors, used))
    ]


def daily_excess(problem: Problem, errors: Array, used: Mask) -> pd.DataFrame:
    """Of each probe's readings over the model, by the days of the problem's grid."""
    days = problem.hour // problem.hours.per_day
    by_day = {
        one.sensor: pd.Series(-errors[part], days[part])[used[part]].groupby(level=0).mean()
        for one, part in zip(problem.sensors, problem.parts, strict=True)
        if one.instrument.depth is not None
    }
    return pd.DataFrame(by_day).reindex(range(days.min(), days.max() + 1))


def departures(days: pd.DataFrame) -> Iterator[tuple[str, int, float]]:
    """What the model gets wrong, neighbouring probes show alike. A probe drifts if its error has left theirs.

    Each is given with the day on which that began, and with how far it has gone. The clearest is taken out first, so
    that it cannot put the blame on a neighbour.
    """
    smooth = days.rolling(SMOOTHING_DAYS, min_periods=4).mean()
    known, filled = smooth.notna().to_numpy(), smooth.interpolate(limit_direction="both").to_numpy()
    probes = list(np.flatnonzero(known.any(axis=0)))
    while True:
        suspects = []
        for probe in probes:
            rows = np.flatnonzero(known[:, probe])
            others = [one for one in probes if one != probe and known[rows[-SMOOTHING_DAYS:], one].any()]
            if others and (found := _departure(filled[rows, probe], filled[np.ix_(rows, others)])):
                suspects.append((found[0], probe, int(days.index[rows[found[1]]]), found[2]))
        if not suspects:
            return
        _, probe, day, departure = max(suspects)
        yield days.columns[int(probe)], day, departure
        probes.remove(probe)


def during(problem: Problem, faults: list[Fault]) -> Mask:
    marked, times = np.zeros(len(problem.hour), dtype=bool), problem.hours.edges[problem.hour]
    for sensor, part in zip(problem.sensors, problem.parts, strict=True):
        for fault in (fault for fault in faults if fault.sensor == sensor.sensor):
            ended = times[part] >= to_instant(fault.until) if fault.until else False
            marked[part] |= (times[part] >= to_instant(fault.since)) & ~np.asarray(ended)
    return marked


def _departure(values: Array, neighbours: Array) -> tuple[float, int, float] | None:
    """If the probe has left its neighbours: by how many times the limit, since which row, and by how many K."""
    healthy = len(values) - RECENT_DAYS
    while healthy >= LEAST_HEALTHY_DAYS:
        moved, around = values - values[:healthy].mean(), neighbours - neighbours[:healthy].mean(axis=0)
        apart = moved - around @ nnls(around[:healthy], moved[:healthy])[0]
        # It began where a line through its first quarter would start.
        quarter = int(np.flatnonzero(np.r_[True, apart * np.sign(apart[-1]) < abs(apart[-1]) / 4])[-1])
        if quarter < healthy:
            healthy = quarter
            continue
        limit = max(LEAST_DEPARTURE, OVER_USUAL * np.abs(apart[:quarter]).max())
        if abs(apart[-1]) > limit and moved[-1] / apart[-1] > 0.5:
            onset = max(quarter - (len(values) - quarter) // 3 - SMOOTHING_DAYS, 0)
            return abs(apart[-1]) / limit, onset, float(apart[-1])
        break
    return None
