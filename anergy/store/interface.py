"""What every store of readings does."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np
from numpy.typing import ArrayLike

from anergy.arrays import Array, Indices, Mask, Times
from anergy.errors import AnergyError
from anergy.timeline import ALL_TIME, Span


class StoreError(AnergyError):
    """The store cannot be read or written now. Trying again later may help."""


class RefusedError(StoreError):
    """The store works, but will never take these readings."""


@dataclass(frozen=True)
class Readings:
    """One sensor's values as they arrived: finite, in order of time, and one for each instant."""

    times: Times
    values: Array

    @classmethod
    def of(cls, times: ArrayLike = (), values: ArrayLike = ()) -> Self:
        """Puts readings in order, and leaves out what is not a number. Of two for one instant, the later one stays."""
        instants, numbers = np.asarray(times, dtype=np.int64), np.asarray(values, dtype=np.float64)
        finite = np.isfinite(numbers)
        instants, numbers = instants[finite], numbers[finite]
        if (instants[1:] > instants[:-1]).all():
            return cls(instants, numbers)
        instants, last = np.unique(instants[::-1], return_index=True)
        return cls(instants, numbers[::-1][last])

    @classmethod
    def merged(cls, parts: Iterable["Readings"]) -> Self:
        """Later parts replace earlier ones where they share an instant."""
        every = [Readings.of(), *parts]
        return cls.of(np.concatenate([part.times for part in every]), np.concatenate([part.values for part in every]))

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, which: slice | Mask | Indices) -> "Readings":
        return Readings(self.times[which], self.values[which])

    def within(self, span: Span) -> "Readings":
        return self[slice(*np.searchsorted(self.times, [span.start, span.end]))]


def by_sensor(rows: Iterable[tuple[str, int, float]]) -> dict[str, Readings]:
    """A batch from rows of sensor, instant and value."""
    columns: dict[str, tuple[list[int], list[float]]] = {}
    for sensor, instant, value in rows:
        times, values = columns.setdefault(sensor, ([], []))
        times.append(instant)
        values.append(value)
    return {sensor: Readings.of(*column) for sensor, column in columns.items()}


class Sink(Protocol):
    def write(self, batch: Mapping[str, Readings]) -> None:
        """Returns once the readings are on disk. They replace those of the same sensor and instant."""


class Store(Sink, Protocol):
    """The readings of one plant. Threads may share a store, and processes may open the same one."""

    def read(self, sensor: str, span: Span = ALL_TIME) -> Readings: ...

    def extent(self, sensor: str) -> Span | None:
        """The shortest span that holds all of the sensor's readings, if it has any."""

    def compact(self) -> None:
        """Saves space, where the store does not see to that itself. No reading changes."""

    def close(self) -> None: ...
