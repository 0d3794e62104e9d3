"""Starts the nightly job when it is due, in a process of its own, so that it neither slows nor endangers ingest."""

import json
import logging
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime

from apscheduler.schedulers.background import BackgroundScheduler

from anergy.alarms.nights import FAILURE
from anergy.plant import Plant
from anergy.service.apart import run_apart
from anergy.service.nightly import is_due
from anergy.store import open_records

log = logging.getLogger(__name__)

RETRY_MINUTES = 60


@contextmanager
def scheduled_jobs(plant: Plant) -> Iterator[None]:
    """Besides the nightly start, a look at once and then hourly makes up for a night that was missed or failed."""
    stop = threading.Event()
    scheduler = BackgroundScheduler(timezone=plant.zone, job_defaults={"coalesce": True, "misfire_grace_time": None})
    at = plant.jobs.nightly
    scheduler.add_job(_run_if_due, "cron", (plant, stop), hour=at.hour, minute=at.minute, second=at.second)
    scheduler.add_job(_run_if_due, "interval", (plant, stop), minutes=RETRY_MINUTES, next_run_time=datetime.now(UTC))
    scheduler.start()
    try:
        yield
    finally:
        stop.set()
        scheduler.shutdown()


def _run_if_due(plant: Plant, stop: threading.Event) -> None:
    with closing(open_records(plant)) as records:
        if not is_due(plant, records):
            return
    if status := run_apart("anergy.service.nightly", plant, stop):
        log.error("the nightly job failed with status %d, and is tried again within an hour", status)
        with closing(open_records(plant)) as records:
            records.add(*FAILURE, json.dumps({"cause": f"it ended with status {status}; see the log"}))
