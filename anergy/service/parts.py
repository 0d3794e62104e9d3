"""Puts the service together from its parts. One that is left out is not even imported."""

import gc
import logging
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from pathlib import Path

from anergy.archive import Archive
from anergy.dashboard.access import Address, require_users
from anergy.errors import listed
from anergy.plant import Plant
from anergy.service.fleet import Fleet
from anergy.service.memory import give_back, share_arenas
from anergy.service.stopping import in_background
from anergy.store.occupancy import in_use

log = logging.getLogger(__name__)

LOOK_SECONDS = 1.0


def serve(
    paths: Sequence[Path], address: Address, stop: threading.Event, only: str | None = None, jobs: int | None = None
) -> None:
    """Runs until `stop` is set. At most so many nightly jobs run at once."""
    turns = threading.Semaphore(jobs or max((os.cpu_count() or 1) - 1, 1))
    with closing(Fleet(paths, partial(_running, only=only, turns=turns))) as fleet, ExitStack() as running:
        share_arenas()
        running.enter_context(in_background("the memory", give_back))
        fleet.start()
        show: Callable[[Sequence[Archive]], None] | None = None
        if only in (None, "dashboard"):
            from anergy.service.web import serving_board

            require_users(fleet.archives, address)
            show = running.enter_context(serving_board(fleet.archives, address))
        gc.freeze()  # or each full collection would search all that the libraries have loaded
        log.info("serving plant %s", listed(one.id for one in fleet.archives))
        while not stop.wait(LOOK_SECONDS):  # a signal that another thread receives is handled only between waits
            if fleet.look() and show and fleet.archives:
                show(fleet.archives)
    log.info("stopped")


@contextmanager
def _running(plant: Plant, only: str | None, turns: threading.Semaphore) -> Iterator[Archive]:
    with in_use(plant.folder), Archive(plant) as archive, ExitStack() as running:
        archive.records.revision()  # data of a newer version should stop the start
        if only in (None, "ingest"):
            from anergy.service.ingest import ingesting

            running.enter_context(ingesting(archive.plant, archive.store))
        if only in (None, "jobs"):
            from anergy.service.schedule import scheduled_jobs
            from anergy.service.watching import watching

            running.enter_context(watching(archive))
            running.enter_context(scheduled_jobs(plant, turns))
        if only != "ingest":
            from anergy.service.tasks import doing_tasks

            running.enter_context(doing_tasks(archive))
        yield archive
