"""Finds readings that are not to be believed. What is unusual is learnt from the readings around it."""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from anergy.arrays import Array, Indices, Mask, Times
from anergy.plant.sensors import Sensor
from anergy.store import Readings
from anergy.timeline import DAY, SECOND

CHANGES_AROUND = 150
"""On each side, that a step or a standstill is compared with."""
LEAST_CHANGES = 20
USUAL_RANK = 5
"""A step is usual if this many around it are as large."""
LEAST_LEAP = 8.0  # K
LEAP_OF_TEMPERATURES, LEAP_OF_OTHERS = 5.0, 50.0
"""In usual steps."""
LEAST_STANDSTILL, STANDSTILL = DAY, 20.0
"""The second is in usual standstills."""
FREEZING = (-1.0, 0.3)  # °C
RESTING = 0.05  # of the largest value around
COLDEST = -273.15

Flags = NDArray[np.uint8]


class Flag(IntEnum):
    NONE = 0
    RANGE = 1
    STUCK = 2
    SPIKE = 3
    JUMP = 4
    GLITCH = 5
    """Of a counter, or not yet confirmed."""
    EXCLUDED = 6


def out_of_range(sensor: Sensor, values: Array) -> Mask:
    low, high = sensor.range or (COLDEST if sensor.measure.warmth else -np.inf, np.inf)
    slack = 1e-9 * np.abs(values)  # for the rounding of a conversion
    return np.asarray((values + slack < low) | (values - slack > high))


def unusual(sensor: Sensor, readings: Readings) -> Flags:
    """The values are in SI units."""
    flags = np.zeros(len(readings), np.uint8)
    if len(readings) < 2:
        return flags
    firsts = np.flatnonzero(np.r_[True, readings.values[1:] != readings.values[:-1]])
    ends = np.r_[firsts[1:], len(readings)]
    for run in _stuck(
        sensor, readings.values[firsts], readings.times[ends - 1] - readings.times[firsts], readings, firsts
    ):
        flags[firsts[run] + 1 : ends[run]] = Flag.STUCK
    levels, leaps = readings.values[firsts], _leaps(sensor, readings, firsts)
    for step in leaps:
        returns = step + 1 in leaps and abs(levels[step + 2] - levels[step]) < abs(levels[step + 1] - levels[step]) / 2
        if returns and ends[step + 1] - firsts[step + 1] == 1:
            flags[firsts[step + 1]] = Flag.SPIKE
        elif flags[firsts[step]] != Flag.SPIKE:
            sticks = flags[ends[step + 1] - 1] == Flag.STUCK and sensor.is_temperature
            flags[firsts[step + 1]] = Flag.STUCK if sticks else Flag.JUMP
    return flags


def is_left_out(sensor: Sensor, flags: Flags) -> Mask:
    """A power may really leap, or stand still at full load. Such readings count, as estimates."""
    doubtful = [Flag.JUMP]
    if not sensor.is_temperature:
        doubtful += [Flag.SPIKE] if sensor.stuck_after else [Flag.SPIKE, Flag.STUCK]
    return np.asarray((flags != Flag.NONE) & ~np.isin(flags, doubtful))


def _around(values: Array | Times, index: int) -> Array:
    return np.concatenate([values[max(index - CHANGES_AROUND, 0) : index], values[index + 1 :][:CHANGES_AROUND]])


def _stuck(sensor: Sensor, levels: Array, lengths: Array, readings: Readings, firsts: Indices) -> list[int]:
    least = sensor.stuck_after * SECOND if sensor.stuck_after else LEAST_STANDSTILL
    found, durations = [], np.diff(readings.times[firsts], append=readings.times[-1])
    for run in np.flatnonzero(lengths >= least).tolist():
        others = np.abs(_around(levels, run))
        if sensor.is_temperature:
            has_reason = FREEZING[0] <= levels[run] <= FREEZING[1] or not sensor.measure.warmth
        else:
            has_reason = abs(levels[run]) <= RESTING * others.max(initial=0) or bool(sensor.words)
        is_long = len(others) >= LEAST_CHANGES and lengths[run] > STANDSTILL * np.quantile(_around(durations, run), 0.9)
        if not has_reason and (sensor.stuck_after or is_long):
            found.append(run)
    return found


def _leaps(sensor: Sensor, readings: Readings, firsts: Indices) -> dict[int, None]:
    """Among the steps from one value to the next, in order. One across a gap is no leap."""
    sizes = np.abs(np.diff(readings.values[firsts]))
    if len(sizes) < LEAST_CHANGES:
        return {}
    least, factor = (LEAST_LEAP, LEAP_OF_TEMPERATURES) if sensor.is_temperature else (0, LEAP_OF_OTHERS)
    # A step has at least one whole block around it, whose usual step is therefore no larger than its own.
    size = CHANGES_AROUND // 2
    blocks = np.resize(sizes, (-(-len(sizes) // size), size))
    floor = np.partition(blocks, -USUAL_RANK - 1, axis=1)[:, -USUAL_RANK - 1].repeat(size)[: len(sizes)]
    floor[len(sizes) // size * size :] = 0
    candidates = np.flatnonzero(sizes > np.maximum(least, factor * floor)).tolist()
    waits = readings.times[firsts[1:]] - readings.times[firsts[1:] - 1]
    return {
        step: None
        for step in candidates
        if sizes[step] > factor * np.partition(_around(sizes, step), -USUAL_RANK)[-USUAL_RANK]
        and waits[step] <= 4 * np.median(_around(waits, step))
    }
