"""What an operator can do to a plant's records. Nothing here reaches the plant itself."""

from collections.abc import Iterable
from dataclasses import dataclass

from anergy.archive import Archive
from anergy.errors import AnergyError, listed, unknown
from anergy.operation.changes import note_change
from anergy.store import events
from anergy.store.tasks import Work
from anergy.timeline import Span, now, to_datetime

LONGEST_TEXT = 1000
MOST_WAITING = 10
IMPORTS = "import"
"""The kind of record that tells a running board to look at the history anew."""


@dataclass(frozen=True)
class Operator:
    archive: Archive
    name: str

    def acknowledge(self, identifier: int) -> None:
        if (alarm := self.archive.alarms.get(identifier)) is None:
            raise AnergyError(f"there is no alarm {identifier}")
        if alarm.acknowledged is None:
            self.archive.alarms.acknowledge(alarm, now(), self.name)
            self.did(f"acknowledged alarm {identifier}")

    def pin(self, identifier: int) -> None:
        register = self.archive.register
        register.pin(run := register.get(identifier))
        self.did(f"pinned run {run.id} of {run.calibration!r}")

    def unpin(self, calibration: str) -> None:
        self.archive.register.unpin(self._calibration(calibration))
        self.did(f"unpinned {calibration!r}")

    def roll_back(self, calibration: str, expected: int | None = None) -> None:
        """With `expected`, a second click or a stale page cannot withdraw a run that the operator has not seen."""
        register = self.archive.register
        run = register.current(self._calibration(calibration))
        if expected is not None and (run is None or run.id != expected):
            raise AnergyError(f"run {expected} is no longer in force")
        register.roll_back(calibration)
        self.did(f"rolled back run {run and run.id} of {calibration!r}")

    def calibrate(self, calibration: str) -> None:
        self._request("calibrate", self._calibration(calibration), {})
        self.did(f"started calibration {calibration!r}")

    def import_upload(self, upload: str, options: dict[str, str]) -> None:
        """It is logged once it has succeeded."""
        self._request("import", upload, options)

    def add_note(self, at: int, text: str) -> None:
        events.add_note(self.archive.records, self.name, at, text := _stated(text))
        self.did(f"added a note for {self._clock(at)}: {text}")

    def exclude(self, sensor: str, span: Span, text: str) -> None:
        if self.archive.plant.sensor(sensor).is_virtual:
            raise AnergyError(f"{sensor!r} is computed; name the sensor that it comes from")
        if span.length <= 0:
            raise AnergyError("the end must come after the start")
        events.add_exclusion(self.archive.records, self.name, sensor, span, text := _stated(text))
        self.did(f"excluded {sensor!r} from {self._clock(span.start)} to {self._clock(span.end)}: {text}")

    def withdraw(self, identifier: int) -> None:
        entered = (one for one in self.archive.plant.events if isinstance(one, events.Entered))
        if (event := next((one for one in entered if one.id == identifier), None)) is None:
            raise AnergyError(f"there is no event {identifier}")
        events.withdraw(self.archive.records, event)
        self.did(f"withdrew an event: {event.text}")

    def imported(self, names: Iterable[str]) -> None:
        self.archive.records.add(IMPORTS, "finished", "{}")
        self.did(f"imported {listed(names)}")

    def did(self, what: str) -> None:
        note_change(self.archive.records, self.name, what)

    def _request(self, work: Work, subject: str, options: dict[str, str]) -> None:
        pending = self.archive.tasks.pending()
        if any((task.work, task.subject) == (work, subject) for task in pending):
            raise AnergyError("this is already under way")
        if len(pending) >= MOST_WAITING:
            raise AnergyError("too many jobs are waiting; try again when they are done")
        self.archive.tasks.request(self.name, work, subject, options)

    def _calibration(self, name: str) -> str:
        plant = self.archive.plant
        if name not in plant.calibrations:
            raise AnergyError(f"{plant.file}: {unknown('calibration', name, plant.calibrations)}")
        return name

    def _clock(self, instant: int) -> str:
        return f"{to_datetime(instant, self.archive.plant.zone):%Y-%m-%d %H:%M}"


def _stated(text: str) -> str:
    if not 0 < len(text := " ".join(text.split())) <= LONGEST_TEXT:
        raise AnergyError(f"give a text of up to {LONGEST_TEXT} characters")
    return text
