"""The column, a calibration on real data, and the start of the demo."""

import os
import socket
import subprocess
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from anergy.demo.weather import reference_weather
from anergy.model.atmosphere import Weather, saturation_pressure
from anergy.model.brine import Brine
from anergy.model.collector import Collector, driven_by_inlet
from anergy.model.ground import Ground, Layer
from anergy.model.pipe import Pipe
from anergy.model.soil import SOIL_CLASSES, moist_soil
from anergy.model.surface import COVERS
from anergy.timeline import HOUR
from benchmarks.timing import duration, seconds
from validation import hamburg
from validation.report import markdown
from validation.workbench import ANERGY


def table(data: Path) -> str:
    return markdown(["What", "Time", "Goal"], [_column(), _calibration(data), _demo()])


def _column() -> list[str]:
    year = reference_weather(np.arange(8760) * HOUR)
    air, humidity, wind, beam, diffuse, sky = (
        year[name].to_numpy().copy() for name in ("t", "RF", "WG", "B", "D", "A")
    )
    weather = Weather(air, humidity / 100 * saturation_pressure(air), wind, beam + diffuse, sky, np.full(8760, 2e-8))
    ground = Ground((Layer(25, moist_soil(SOIL_CLASSES["silt"], 0.3)),), COVERS["grass"], 10)
    field = Collector(4500, 1.5, 0.35, 70, Pipe(0.025, 0.0023), Brine("ethylene glycol", 0.25))
    inputs = (field, ground, weather, 3600, np.clip(air - 8, -7, 12), np.full(8760, 0.01))
    run = driven_by_inlet(*inputs).ground
    frozen = (run.at(1.5) < 0).sum() / 24
    what = f"A year of the column with a collector: hourly, {len(run.depths)} cells, frozen on {frozen:.0f} days"
    return [what, duration(seconds(lambda: driven_by_inlet(*inputs), 21)), "50 ms"]


def _calibration(data: Path) -> list[str]:
    with hamburg.first_year(data) as plant:
        taken = seconds(lambda: plant.run("calibrate"), 3)
    return ["`anergy calibrate` on the Hamburg year, the whole process", duration(taken), "15 s"]


def _demo() -> list[str]:
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with TemporaryDirectory() as empty:
        start, environment = time.perf_counter(), os.environ | {"NUMBA_CACHE_DIR": empty}
        command = [ANERGY, "demo", "--port", str(port)]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=environment) as demo:
            if not any("the board is at" in line for line in demo.stderr):
                raise SystemExit("the demo did not start")
            taken = time.perf_counter() - start
            demo.terminate()
            demo.communicate()
    return ["`anergy demo` until the board is up, with nothing compiled yet", duration(taken), "60 s"]
