"""Copies readings from one store to another, and checks them there.

It keeps no state: what the target already has is not written again, so one that was cut off is simply run anew.
"""

import hashlib
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from anergy.store.database import snapshot
from anergy.store.embedded import EmbeddedStore
from anergy.store.interface import Readings, Store, StoreError, pieces
from anergy.store.spool import Spool
from anergy.timeline import to_datetime

Progress = Callable[[float], None]


@dataclass(frozen=True)
class Copied:
    sensor: str
    count: int
    written: int
    """The others were there already."""
    checksum: str
    """Of times and values, the same on both sides."""


def transfer(source: Store, target: Store, on_progress: Progress = lambda _: None) -> list[Copied]:
    """Where both have a reading for one instant, the source's stays. The target keeps all its others."""
    sensors, found = source.sensors(), list[Copied]()
    for sensor in sensors:
        count, written, whole = 0, 0, hashlib.sha256()
        for span, readings in pieces(source, sensor):
            if len(lacking := _lacking(readings, there := target.read(sensor, span))):
                target.write({sensor: lacking})
                there = target.read(sensor, span)
            there = there[np.isin(there.times, readings.times)]
            if (content := _as_bytes(there)) != _as_bytes(readings):
                raise StoreError(
                    f"of {len(readings):,} readings of {sensor!r} from {to_datetime(span.start):%Y-%m-%d} on, "
                    f"{len(_lacking(readings, there)):,} did not arrive as they were sent; the source is untouched"
                )
            whole.update(content)
            count, written = count + len(readings), written + len(lacking)
        found.append(Copied(sensor, count, written, whole.hexdigest()[:16]))
        on_progress(len(found) / len(sensors))
    return found


def transfer_with_spool(source: Store, spool: Path, target: EmbeddedStore, on_progress: Progress) -> list[Copied]:
    """The spool is looked at first, so that no reading can slip past on its way from there to the source."""
    with TemporaryDirectory(dir=spool.parent) as folder:
        snapshot(spool, copy := Path(folder) / spool.name)
        found = transfer(source, target, on_progress)
        with closing(Spool(copy, target.append, lambda _: None)) as waiting:
            waiting.resume_import()
            while waiting.forward():
                pass
    return found


def _lacking(readings: Readings, there: Readings) -> Readings:
    if not len(there):
        return readings
    places = np.searchsorted(there.times, readings.times).clip(max=len(there) - 1)
    return readings[(there.times[places] != readings.times) | (there.values[places] != readings.values)]


def _as_bytes(readings: Readings) -> bytes:
    """Adding zero drops the sign of a zero, as InfluxDB does."""
    return np.rec.fromarrays([readings.times, readings.values + 0.0], formats=["<i8", "<f8"]).tobytes()
