"""What the readings of each kind of sensor say about the time between them."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, tzinfo

import numpy as np

from anergy.arrays import Mask
from anergy.plant.sensors import Sensor
from anergy.signals.signal import Signal
from anergy.signals.spacing import gaps, interval_lengths, on_the_calendar
from anergy.store import Readings
from anergy.timeline import SECOND


@dataclass(frozen=True)
class Checked:
    readings: Readings
    trusted: Mask
    """For each reading, whether the signal rests on it."""
    signal: Signal


def check(sensor: Sensor, readings: Readings, zone: tzinfo = UTC) -> Checked:
    return _KINDS[sensor.kind](sensor, readings, zone)


def _samples(sensor: Sensor, readings: Readings, _zone: tzinfo) -> Checked:
    times, values = readings.times, sensor.conversion.to_si(readings.values)
    joined = ~gaps(times, sensor.interval)
    none = np.zeros(joined.sum(), dtype=bool)
    signal = Signal(times[:-1][joined], times[1:][joined], values[:-1][joined], values[1:][joined], none)
    return Checked(readings, np.ones(len(readings), dtype=bool), signal)


def _intervals(sensor: Sensor, readings: Readings, zone: tzinfo) -> Checked:
    times, values = readings.times, sensor.conversion.to_si(readings.values)
    if sensor.stamp == "end":
        starts, ends = on_the_calendar(times, times - interval_lengths(times, sensor.interval), zone), times
    else:
        starts, ends = (
            times,
            on_the_calendar(times, times + interval_lengths(-times[::-1], sensor.interval)[::-1], zone),
        )
    seconds = np.where(ends > starts, (ends - starts) / SECOND, np.nan)
    means = values / seconds if sensor.accrues else np.where(ends > starts, values, np.nan)
    return Checked(readings, np.ones(len(readings), dtype=bool), Signal.of_means(starts, ends, means))


def _counter(sensor: Sensor, readings: Readings, _zone: tzinfo) -> Checked:
    from anergy.signals.counters import count  # loads numba, which the other kinds can do without

    scale = sensor.conversion.scale
    counted = count(readings, sensor.rollover, sensor.max_rate / scale if sensor.max_rate else None)
    times = readings.times[counted.trusted]
    rates = counted.amounts * scale / (np.diff(times) / SECOND)
    # A counter that has not moved across a gap leaves no doubt about when it counted.
    bridged = counted.restarts | (gaps(times, sensor.interval) & (rates > 0))
    return Checked(readings, counted.trusted, Signal.of_means(times[:-1], times[1:], rates, bridged))


_KINDS: dict[str, Callable[[Sensor, Readings, tzinfo], Checked]] = {
    "sample": _samples,
    "mean": _intervals,
    "amount": _intervals,
    "counter": _counter,
}
