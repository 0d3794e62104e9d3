"""Does the work that operators have asked for on the board."""

import logging
import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from filelock import FileLock, Timeout

from anergy.archive import Archive
from anergy.errors import AnergyError
from anergy.operation.operator import Operator
from anergy.plant import Plant
from anergy.service.apart import as_process, run_apart
from anergy.service.stopping import in_background
from anergy.store.tasks import Task

log = logging.getLogger("anergy.service.tasks")

LOOK_SECONDS = 0.5


@contextmanager
def doing_tasks(archive: Archive) -> Iterator[None]:
    """Of several services on one plant, the first to see a task does it."""

    def look(stop: threading.Event) -> None:
        seen = 0
        while not stop.wait(LOOK_SECONDS):
            if (revision := archive.records.revision()) != seen:
                with suppress(Timeout), FileLock(archive.plant.folder / "tasks.lock", blocking=False):
                    _see_to(archive, stop)
                    seen = revision

    with in_background("the tasks", look):
        yield


def _see_to(archive: Archive, stop: threading.Event) -> None:
    """One that was cut off is not started again, as it may be what ended its process."""
    for task in archive.tasks.pending():
        if stop.is_set():
            return
        status = None
        if task.state == "waiting":
            archive.tasks.mark(task, "running")
            status = run_apart("anergy.service.tasks", archive.plant, stop)
        if task.id in {one.id for one in archive.tasks.pending()}:
            cause = "it was cut off" if status is None else f"it ended with status {status}; see the log"
            archive.tasks.mark(task, "failed", cause)


def do_running_task(plant: Plant) -> None:
    with Archive(plant) as archive:
        for task in (one for one in archive.tasks.pending() if one.state == "running"):
            try:
                archive.tasks.mark(task, "done", WORKS[task.work](archive, task))
            except AnergyError as error:
                log.warning("%s", error)
                archive.tasks.mark(task, "failed", str(error))


def _calibrate(archive: Archive, task: Task) -> str:
    from anergy.service.nightly import calibrate_recent, calibrating_alone

    if task.subject not in archive.plant.calibrations:
        raise AnergyError(f"the plant file no longer has the calibration {task.subject!r}")
    with calibrating_alone(archive.plant):
        run = calibrate_recent(archive.signals(), archive.register, task.subject)
    return "adopted" if run.adopted else f"not adopted: {run.reason}"


def _import(archive: Archive, task: Task) -> str:
    from anergy.ingest.files import import_files
    from anergy.operation.uploads import import_options, uploaded_file

    file = uploaded_file(archive.plant, task.subject)
    summaries = import_files(archive.plant, archive.store, [file], import_options(task.options))
    Operator(archive, task.author).imported([file.name])
    shutil.rmtree(file.parent, ignore_errors=True)
    return f"{sum(found.count for one in summaries for found in one.sensors.values()):,} readings are stored"


WORKS = {"calibrate": _calibrate, "import": _import}

if __name__ == "__main__":
    as_process(do_running_task)
