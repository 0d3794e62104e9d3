"""A plant with all that is stored about it."""

from types import TracebackType
from typing import Self

from anergy.calibration.register import Register
from anergy.plant import Plant
from anergy.signals import Signals
from anergy.store import events, open_alarms, open_records, open_store
from anergy.store.accounts import Accounts
from anergy.store.tasks import Tasks


class Archive:
    """Threads may share one. Nothing is created before the first write."""

    def __init__(self, plant: Plant) -> None:
        self.id, self._latest = plant.site.id, (0, plant)
        self.store, self.records, self.alarms = open_store(plant), open_records(plant), open_alarms(plant)
        self.accounts, self.tasks = Accounts(plant.folder / "users.sqlite"), Tasks(self.records)

    @property
    def plant(self) -> Plant:
        """With the events that have been entered up to now, by any process."""
        seen, plant = self._latest
        if (revision := self.records.revision(events.KIND)) != seen:
            self._latest = revision, (plant := events.with_entered_events(plant, self.records))
        return plant

    @property
    def register(self) -> Register:
        return Register(self.plant, self.records)

    def signals(self) -> Signals:
        """For one task."""
        return Signals(self.plant, self.store)

    def close(self) -> None:
        for part in (self.store, self.records, self.alarms, self.accounts):
            part.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _kind: object, _error: object, _traceback: TracebackType | None) -> None:
        self.close()
