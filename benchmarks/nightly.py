"""The whole nightly job of area A, as the service starts it."""

import threading
import time
from contextlib import closing
from pathlib import Path

from anergy.forecast import outlook
from anergy.plant import Plant
from anergy.service import nightly
from anergy.service.apart import run_apart
from anergy.store import open_records
from benchmarks.timing import duration
from validation import twin
from validation.report import markdown


def table(_data: Path) -> str:
    """The first run compiles the kernels. The warm night has a day of readings more than the night before it."""
    with twin.monitored() as signals:
        _night(signals.plant)
    with twin.monitored(days_withheld=1) as signals:
        plant = signals.plant
        cold = _night(plant)
        twin.store_readings(plant)
        with closing(open_records(plant)) as records:
            records.add(*nightly.RECORD, '{"night": "2000-01-01"}')
            warm = _night(plant)
            assert outlook.latest(records)
    what = "The nightly job of area A: four calibrations on two years, and the forecast"
    return markdown(
        ["What", "Time", "Goal"], [[what, duration(cold), "60 s"], ["The night after", duration(warm), "30 s"]]
    )


def _night(plant: Plant) -> float:
    start = time.perf_counter()
    status = run_apart(nightly.__name__, plant, threading.Event())
    assert status == 0
    return time.perf_counter() - start
