"""Keeps hourly quantities in chunks, and works one out anew when the readings that it rests on have changed."""

import hashlib
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from itertools import groupby

import numpy as np

from anergy.arrays import Times, distinct
from anergy.plant.sensors import Sensor
from anergy.signals.hourly import Hourly, rows_of, work_out
from anergy.signals.loading import CHANGES, MOST_REACH, Signals
from anergy.signals.quantities import Quantity
from anergy.store.interface import CHUNK
from anergy.store.rollups import Rollup, Rollups
from anergy.timeline import HOUR, Span, hour_phase

ALGORITHM = 2
"""To be raised whenever the same readings would give other signals."""
HOURS = CHUNK // HOUR
CHUNKS_AT_ONCE = 100
REACH = MOST_REACH // CHUNK + 2
MEANING = {
    "unit",
    "kind",
    "stamp",
    "interval",
    "rollover",
    "max_rate",
    "accuracy",
    "spread",
    "range",
    "stuck_after",
    "states",
}


@contextmanager
def rolling_up(signals: Signals) -> Iterator["RolledUp"]:
    with closing(Rollups(signals.plant.folder / "rollups.sqlite")) as cache:
        yield RolledUp(signals, cache)


class RolledUp:
    def __init__(self, signals: Signals, cache: Rollups) -> None:
        self._plant, self._store, self._cache = signals.plant, signals.store, cache
        self._phase = hour_phase(self._plant.zone)
        self._rollups: dict[tuple[Quantity, range], list[Rollup]] = {}

    def edges(self, span: Span) -> Times:
        """The plant's whole hours within the span, and its ends."""
        hours = np.arange(span.start + (self._phase - span.start) % HOUR, span.end, HOUR)
        return distinct(np.r_[span.start, hours, span.end])

    def extent(self, quantity: Quantity, span: Span) -> Span | None:
        """From the first to the last instant in the span at which it is known."""
        known = [one for one in self._of(quantity, self._chunks(span)) if one.data]
        return Span(known[0].first, known[-1].end).overlap(span) if known else None

    def hourly(self, quantity: Quantity, edges: Times, within: Span | None) -> Hourly:
        """Nothing of it is known outside `within`. An hour that the edges cut is worked out from the readings."""
        if within is None:
            return Hourly(np.zeros((rows_of(quantity), len(edges) - 1)))
        chunks, rows = self._chunks(within), rows_of(quantity)
        kind = np.dtype([("total", "<f8", HOURS), ("rest", "<f4", (rows - 1, HOURS))])
        empty = bytes(kind.itemsize)
        stored = np.frombuffer(b"".join([one.data or empty for one in self._of(quantity, chunks)]), kind)
        values, skip = np.zeros((rows, len(edges) - 1)), (int(edges[0]) - self._start(chunks.start)) // HOUR
        first, end = max(-skip, 0), min(len(edges) - 1, len(stored) * HOURS - skip)
        if first < end:
            values[0, first:end] = stored["total"].ravel()[first + skip : end + skip]
            values[1:, first:end] = (
                stored["rest"].transpose(1, 0, 2).reshape(rows - 1, -1)[:, first + skip : end + skip]
            )
        for cell in {0, len(edges) - 2}:
            start, end = edges[cell : cell + 2].tolist()
            if end - start < HOUR and values[1, cell]:
                hour, known = (
                    start - (start - self._phase) % HOUR,
                    self.extent(quantity, Span(self._start(chunks.start), self._start(chunks.stop))),
                )
                if (
                    known
                    and (part := known.overlap(Span(hour, hour + HOUR)))
                    and start <= part.start
                    and part.end <= end
                ):
                    values[1, cell] = min(values[1, cell] * HOUR / (end - start), 1)  # the cut takes nothing away
                else:
                    values[:, cell : cell + 1] = work_out(self._signals(), quantity, edges[cell : cell + 2])[0].values
        return Hourly(values)

    def keep_only(self, quantities: Iterable[Quantity]) -> None:
        self._cache.keep_only({self._key(one) for one in quantities})

    def _signals(self) -> Signals:
        """A new one, so that the readings do not pile up in memory."""
        return Signals(self._plant, self._store)

    def _start(self, chunk: int) -> int:
        return chunk * CHUNK + self._phase

    def _chunks(self, span: Span) -> range:
        return range((span.start - self._phase) // CHUNK, (span.end - 1 - self._phase) // CHUNK + 1)

    def _key(self, quantity: Quantity) -> str:
        plant = self._plant
        sensors = [_meaning(plant.sensors[name]) for name in quantity.sensors]
        events = [one for one in plant.events if any(map(one.concerns, quantity.sensors))]
        whole = (
            ALGORITHM,
            quantity.definition,
            quantity.reduction,
            quantity.threshold,
            quantity.needs_timing,
            sensors,
            events,
            plant.zone.key,
        )
        return hashlib.sha256(repr(whole).encode()).hexdigest()[:24]

    def _of(self, quantity: Quantity, chunks: range) -> list[Rollup]:
        """The revisions are taken before the readings, so that a change in between is noticed the next time."""
        if (quantity, chunks) not in self._rollups:
            key, around = self._key(quantity), range(chunks.start - REACH, chunks.stop + REACH)
            sums = self._running_revisions(quantity, around)

            def digest(first: int, last: int) -> int | None:
                is_told = sums is not None and around.start <= first and last < around.stop
                return sums[last + 1 - around.start] - sums[first - around.start] if sums and is_told else None

            cached = self._cache.get(key, chunks.start, chunks.stop - 1) if sums else []
            found = {one.chunk: one for one in cached if one.digest == digest(one.basis_first, one.basis_last)}
            stale = [chunk for chunk in chunks if chunk not in found]
            for _, run in groupby(enumerate(stale), lambda pair: (pair[1] - pair[0], pair[0] // CHUNKS_AT_ONCE)):
                fresh = list(self._worked_out(quantity, [chunk for _, chunk in run]))
                found |= {one.chunk: one for one in fresh}
                if sums:
                    self._cache.put(
                        key, [one._replace(digest=digest(one.basis_first, one.basis_last) or 0) for one in fresh]
                    )
            self._rollups[quantity, chunks] = [found[chunk] for chunk in chunks]
        return self._rollups[quantity, chunks]

    def _running_revisions(self, quantity: Quantity, chunks: range) -> list[int] | None:
        total = np.zeros(len(chunks) + 1, np.int64)
        for weight, name in enumerate(quantity.sensors, 1):
            if (revisions := self._store.revisions(name, chunks)) is None:
                return None
            places = np.fromiter(revisions, np.int64) - chunks.start + 1
            total[places] += weight * np.fromiter(revisions.values(), np.int64)
        return list(total.cumsum().tolist())

    def _worked_out(self, quantity: Quantity, chunks: list[int]) -> Iterator[Rollup]:
        signals, span = self._signals(), Span(self._start(chunks[0]), self._start(chunks[-1] + 1))
        hourly, signal = work_out(signals, quantity, self.edges(span))
        bases = [signals.basis(name, span) for name in quantity.sensors]
        changes = [signals.checked(name, span).readings.changes() for name in quantity.sensors]
        for index, chunk in enumerate(chunks):
            own = Span(self._start(chunk), self._start(chunk + 1))
            basis = Span.around(*(_neighbourhood(own, *pair) for pair in zip(changes, bases, strict=True))) or own
            values, known = hourly.values[:, index * HOURS : (index + 1) * HOURS], signal.cover.extent_within(own)
            with np.errstate(over="ignore"):
                data = values[0].astype("<f8").tobytes() + values[1:].astype("<f4").tobytes() if known else b""
            ends = (known.start, known.end) if known else (0, 0)
            yield Rollup(chunk, basis.start // CHUNK, (basis.end - 1) // CHUNK, 0, *ends, data)


def _meaning(sensor: Sensor) -> list[object]:
    return [getattr(sensor, key) for key in sorted(MEANING)]


def _neighbourhood(span: Span, changes: Times, basis: Span) -> Span:
    """The readings that bear on a chunk: as many as `Signals` would read for it alone, of those that it has read."""
    before, after = np.searchsorted(changes, [span.start, span.end]) + np.array([-CHANGES, CHANGES])
    start, end = (
        changes[before] if before >= 0 else basis.start,
        changes[after] + 1 if after < len(changes) else basis.end,
    )
    return Span(max(int(start), span.start - MOST_REACH), min(int(end), span.end + MOST_REACH))
