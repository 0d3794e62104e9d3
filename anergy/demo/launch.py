"""Sets the demo's plant up in a temporary folder, and runs the ordinary service on it."""

import logging
import socket
import threading
from contextlib import closing
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from anergy.dashboard.access import Address
from anergy.demo.devices import Devices
from anergy.demo.instruments import Instruments
from anergy.demo.truth import simulate
from anergy.errors import AnergyError
from anergy.ingest.files import ImportOptions, import_files
from anergy.plant import Plant, load_plant
from anergy.service.parts import serve
from anergy.service.stopping import in_background
from anergy.service.web import listen
from anergy.store import open_store
from anergy.timeline import HOUR, MINUTE, YEAR, now, to_datetime

log = logging.getLogger(__name__)

HISTORY = 2 * YEAR
BY_THE_MINUTE = "T_outlet"
LONGEST_START_SECONDS = 30


def run_demo(port: int, every: float, stop: threading.Event) -> None:
    with TemporaryDirectory(prefix="anergy-demo-") as folder:
        with listen(Address(port=port)):  # fail early if it is taken, and keep it from being handed out below
            plant = write_plant_file(Path(folder), every)
        log.info("simulating two years of a cold network; its plant file is %s", plant.file)
        devices = Devices(plant, fill_history(plant, now()))
        with in_background("the simulated devices", devices.run):
            if not devices.listening.wait(LONGEST_START_SECONDS):
                raise AnergyError("the demo's MQTT broker and Modbus server did not start; the log says why")
            serve([plant.file], Address(port=port), stop)


def write_plant_file(folder: Path, every: float = 5.0) -> Plant:
    """With free ports in place of the protocols' usual ones."""
    text = (files("anergy.demo") / "plant.toml").read_text(encoding="utf-8")
    text = text.replace('every = "5 s"', f'every = "{every:g} s"')
    with socket.create_server(("127.0.0.1", 0)) as broker, socket.create_server(("127.0.0.1", 0)) as device:
        for usual, free in ((1883, broker), (502, device)):
            text = text.replace(f"port = {usual}", f"port = {free.getsockname()[1]}")
    (folder / "plant.toml").write_text(text, encoding="utf-8")
    return load_plant(folder / "plant.toml")


def fill_history(plant: Plant, until: int) -> Instruments:
    """Imports logger files, as a real plant's history would be: hours of all sensors, and a year of minutes of one."""
    hour = until // HOUR * HOUR
    # From a year or more before the history, and on to the end of next year.
    instruments = Instruments(plant, simulate(plant, to_datetime(until).year - 3, years=5), hour)
    logs = {
        plant.file.with_name("hours.csv"): (np.arange(hour - HISTORY, until, HOUR), ()),
        plant.file.with_name("minutes.csv"): (np.arange(hour - YEAR, until, MINUTE), (BY_THE_MINUTE,)),
    }
    for file, (times, sensors) in logs.items():
        stamps = pd.Index(np.datetime_as_string(times.astype("datetime64[us]"), "s", "UTC"), name="time")
        pd.DataFrame(instruments.read(times, sensors), stamps).to_csv(file)
    with closing(open_store(plant)) as store:
        import_files(plant, store, list(logs), ImportOptions())
    return instruments
