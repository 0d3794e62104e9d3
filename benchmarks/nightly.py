"""The whole nightly job of area A, as the service starts it."""

import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

from anergy.forecast import outlook
from anergy.service.nightly import RECORD
from anergy.store import open_records
from benchmarks.timing import duration
from validation import twin
from validation.report import markdown


def table(_data: Path) -> str:
    """The first run compiles the kernels. The warm night has a day of readings more than the night before it."""
    with twin.monitored() as signals:
        _night(signals.plant.file)
    with twin.monitored(days_withheld=1) as signals:
        plant = signals.plant
        cold = _night(plant.file)
        twin.store_readings(plant)
        with closing(open_records(plant)) as records:
            records.add(*RECORD, '{"night": "2000-01-01"}')
            warm = _night(plant.file)
            assert outlook.latest(records)
    what = "The nightly job of area A: four calibrations on two years, and the forecast"
    return markdown(
        ["What", "Time", "Goal"], [[what, duration(cold), "60 s"], ["The night after", duration(warm), "30 s"]]
    )


def _night(file: Path) -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", "anergy.service.nightly", file], check=True)
    return time.perf_counter() - start
