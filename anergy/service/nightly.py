"""The nightly job: the store's compaction, then every calibration."""

import json
import logging
import sys
from contextlib import closing
from datetime import date, datetime, timedelta
from pathlib import Path

from filelock import FileLock

from anergy.errors import AnergyError
from anergy.plant import Plant, load_plant
from anergy.service.logs import log_to_stderr
from anergy.signals import Signals
from anergy.store import Records, open_records, open_store
from anergy.timeline import ALL_TIME, YEAR, Span, now, to_datetime, to_instant

log = logging.getLogger("anergy.service.nightly")

RECORD = ("job", "nightly")
WINDOW = 3 * YEAR
"""Older data would slow the job down year by year, and describe a plant that has since changed."""


def night_of(plant: Plant, instant: int) -> date:
    """The last date whose job was due by this instant. Each date has one, whatever the clocks do."""
    today = to_datetime(instant, plant.zone).date()
    due = to_instant(datetime.combine(today, plant.jobs.nightly.replace(microsecond=0), plant.zone))
    return today if due <= instant else today - timedelta(days=1)


def is_due(plant: Plant, records: Records) -> bool:
    done = [json.loads(record.body)["night"] for record in records.newest(*RECORD, count=1)]
    return night_of(plant, now()).isoformat() not in done


def run_nightly(plant: Plant) -> None:
    """Of two processes that start it, the second waits for the first, and then finds nothing to do."""
    from anergy.calibration.calibrate import calibrate
    from anergy.calibration.wording import verdict

    with FileLock(plant.folder / "nightly.lock"), closing(open_records(plant)) as records:
        if not is_due(plant, records):
            return
        night = night_of(plant, now())
        with closing(open_store(plant)) as store:
            store.compact()
            signals = Signals(plant, store)
            modelled = [sensor for component in plant.components.values() for sensor in component.modelled_sensors()]
            data = Span.around(*map(store.extent, modelled))
            for name in plant.calibrations:
                log.info("calibrating %r", name)
                run = calibrate(signals, records, name, Span(start=min(data.end, now()) - WINDOW) if data else ALL_TIME)
                log.log(logging.INFO if run.adopted else logging.WARNING, "%s", verdict(run))
        records.add(*RECORD, json.dumps({"night": night.isoformat()}))


if __name__ == "__main__":
    log_to_stderr()
    try:
        run_nightly(load_plant(Path(sys.argv[1])))
    except AnergyError as error:
        log.error("%s", error)
        sys.exit(1)
