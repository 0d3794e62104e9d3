"""What each sensor says now. Only the last readings are looked at, so that this stays quick at any rate."""

from dataclasses import dataclass

import numpy as np

from anergy.signals.flags import Flag
from anergy.signals.loading import Signals
from anergy.signals.quantities import Quantity
from anergy.signals.spacing import expected_interval, patience
from anergy.store import Store
from anergy.store.memory import MemoryStore
from anergy.timeline import HOUR, SECOND, Span

READINGS_BACK = 30
RATE_OVER = HOUR
AHEAD = HOUR // 4
"""By which a device's clock may be fast."""


@dataclass(frozen=True)
class Latest:
    time: int
    value: float
    """In the sensor's unit."""
    flag: Flag
    is_stale: bool
    rate: float | None
    """In SI units: the value of its signal, or for what accrues the mean rate of its last hour. None if not trusted."""


def extent_until(store: Store, name: str, now: int) -> Span | None:
    """Without readings that are dated well ahead, which would make a silent sensor look current."""
    stamps = store.extent(name)
    if stamps is None or stamps.end <= (end := now + AHEAD):
        return stamps
    reach = HOUR
    while (
        not len(times := store.read(name, Span(max(end - reach, stamps.start), end)).times)
        and end - reach > stamps.start
    ):
        reach *= 8
    return Span(stamps.start, int(times[-1]) + 1) if len(times) else None


def latest_values(signals: Signals, now: int) -> dict[str, Latest]:
    """A sensor without readings is left out."""
    plant, tail, waits = signals.plant, MemoryStore(), {}
    for name, sensor in plant.sensors.items():
        if not sensor.is_virtual and (stamps := extent_until(signals.store, name, now)):
            interval = expected_interval(plant, signals.store, name) or HOUR / SECOND
            reach, waits[name] = max(2 * RATE_OVER, round(READINGS_BACK * interval * SECOND)), patience(interval)
            tail.write({name: signals.store.read(name, Span(stamps.end - reach, stamps.end))})
    recent, found = Signals(plant, tail), {}
    for name, sensor in plant.sensors.items():
        inputs = Quantity.of(plant, name).sensors
        if not set(inputs) <= waits.keys() or not len((checked := recent.checked(name)).readings):
            continue
        time, signal = int(checked.readings.times[-1]), checked.signal
        value, rate = float(checked.readings.values[-1]), None
        if sensor.accrues and len(signal.ends) and signal.ends[-1] >= time - RATE_OVER:
            rate = float(signal.on(np.array([signal.ends[-1] - RATE_OVER, signal.ends[-1]])).mean[0])
        elif not sensor.accrues and checked.trusted[-1]:
            rate = sensor.conversion.to_si(value)
        is_stale = now - time > max(waits[one] for one in inputs)
        found[name] = Latest(time, value, Flag(checked.flags[-1]), is_stale, rate)
    return found
