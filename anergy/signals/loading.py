"""Reads enough of the store that a result does not depend on the span that was asked for."""

from collections.abc import Iterable

from anergy.plant import Plant
from anergy.signals.kinds import Checked, check
from anergy.signals.signal import Signal
from anergy.signals.spacing import NEIGHBOURS
from anergy.store import Readings, Store
from anergy.timeline import ALL_TIME, DAY, Span


class Signals:
    """A plant's signals at one moment: what was read once is not read again, so make a new one for each task."""

    def __init__(self, plant: Plant, store: Store) -> None:
        self.plant = plant
        self._store = store
        self._checked: dict[tuple[str, Span], Checked] = {}

    def checked(self, name: str, span: Span = ALL_TIME) -> Checked:
        """Right within the span. It may reach beyond."""
        sensor = self.plant.sensor(name)
        if sensor.kind == "counter" or (name, ALL_TIME) in self._checked:
            span = ALL_TIME  # a counter's step is judged by all of its other steps
        if (name, span) not in self._checked:
            self._checked[name, span] = check(sensor, self._read_with_neighbours(name, span), self.plant.zone)
        return self._checked[name, span]

    def signal(self, name: str, span: Span = ALL_TIME) -> Signal:
        return self.checked(name, span).signal

    def extent(self, names: Iterable[str], span: Span = ALL_TIME) -> Span | None:
        """The part of the span from the first to the last instant at which any of the sensors is known."""
        whole = Span.around(*(self.signal(name, span).cover.extent for name in names))
        return whole.overlap(span) if whole else None

    def _read_with_neighbours(self, name: str, span: Span) -> Readings:
        extent = None if span == ALL_TIME else self._store.extent(name)
        if extent is None:
            return self._store.read(name, span)
        before = after = DAY
        while True:
            readings = self._store.read(name, Span(span.start - before, span.end + after).overlap(ALL_TIME) or span)
            lacks_before = span.start - before > extent.start and (readings.times < span.start).sum() < NEIGHBOURS + 2
            lacks_after = span.end + after < extent.end and (readings.times >= span.end).sum() < NEIGHBOURS + 2
            if not (lacks_before or lacks_after):
                return readings
            before, after = before * (8 if lacks_before else 1), after * (8 if lacks_after else 1)
