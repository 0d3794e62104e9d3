"""A store whose revisions hold still."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from functools import cache

from anergy.store.interface import CHUNK, Readings, Sink, Store
from anergy.timeline import ALL_TIME, Span


class Held:
    """Each live reading outdates the latest rollups. Seen through this, they are worked out once for many questions."""

    def __init__(self, store: Store) -> None:
        self._store, self._extent = store, cache(store.extent)
        self._revisions = cache(self._all_revisions)

    def revisions(self, sensor: str, chunks: range) -> Mapping[int, int] | None:
        every = self._revisions(sensor)
        if every is None:  # which passes
            return self._store.revisions(sensor, chunks)
        return {chunk: revision for chunk, revision in every.items() if chunk in chunks}

    def _all_revisions(self, sensor: str) -> Mapping[int, int] | None:
        stamps = self.extent(sensor)
        return self._store.revisions(sensor, range(stamps.start // CHUNK, stamps.end // CHUNK + 1)) if stamps else {}

    def extent(self, sensor: str) -> Span | None:
        return self._extent(sensor)

    def sensors(self) -> list[str]:
        return self._store.sensors()

    def read(self, sensor: str, span: Span = ALL_TIME) -> Readings:
        return self._store.read(sensor, span)

    def write(self, batch: Mapping[str, Readings]) -> None:
        self._store.write(batch)

    def importing(self) -> AbstractContextManager[Sink]:
        return self._store.importing()

    def compact(self) -> None:
        self._store.compact()

    def close(self) -> None:
        """The store belongs to whoever opened it."""
