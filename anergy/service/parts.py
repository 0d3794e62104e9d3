"""Puts the service together from its parts."""

import gc
import logging
import threading
from collections.abc import Sequence
from contextlib import ExitStack

from anergy.archive import Archive
from anergy.dashboard.access import Address, require_users
from anergy.errors import listed
from anergy.plant import Plant

log = logging.getLogger(__name__)


def serve(plants: Sequence[Plant], address: Address, stop: threading.Event, only: str | None = None) -> None:
    """Runs until `stop` is set. A part that is left out is not even imported."""
    with ExitStack() as running:
        archives = [running.enter_context(Archive(plant)) for plant in plants]
        if only in (None, "dashboard"):
            require_users(archives, address)
        for archive in archives if only in (None, "ingest") else ():
            from anergy.service.ingest import ingesting

            running.enter_context(ingesting(archive.plant, archive.store))
        if only in (None, "dashboard"):
            from anergy.service.web import serving_board

            running.enter_context(serving_board(archives, address))
        for archive in archives if only in (None, "jobs") else ():
            from anergy.service.schedule import scheduled_jobs
            from anergy.service.watching import watching

            running.enter_context(watching(archive))
            running.enter_context(scheduled_jobs(archive.plant))
        for archive in archives if only != "ingest" else ():
            from anergy.service.tasks import doing_tasks

            running.enter_context(doing_tasks(archive))
        gc.freeze()  # or each full collection would search all that the libraries have loaded
        log.info("serving plant %s", listed(one.id for one in archives))
        while not stop.wait(0.5):  # a signal that another thread receives is handled only between waits
            pass
    log.info("stopped")
