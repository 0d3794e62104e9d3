"""A real borehole field, and two thermal response tests."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from validation.report import markdown
from validation.workbench import Workbench, workbench

SPLIT = "2014-09-01"
LINZ = {
    "length = 18.3": "length = 150",
    "buried_depth = 0": 'earlier_operation = "35820 s"',
    '"63 mm"': '"66.5 mm"',
    "u_tubes = 1": "u_tubes = 2",
    "33.4 mm": "32 mm",
    "2.55 MJ": "2.3 MJ",
    "22.09": "11.7",
    'inlet_temperature = "inlet", outlet_temperature': "fluid_temperature",
    ', "borehole.filling"': "",
}


@contextmanager
def eight_months(data: Path) -> Iterator[Workbench]:
    with workbench("gelsenkirchen.toml") as plant:
        plant.run("import", data / "borefield-gelsenkirchen" / "loads.csv")
        plant.run("import", data / "borefield-gelsenkirchen" / "fluid.csv", "--to", SPLIT)
        yield plant


def gelsenkirchen(data: Path) -> str:
    period = ("fluid", "--every", "1h", "--from", SPLIT)
    with eight_months(data) as plant:
        design = plant.table("predict", *period)
        found = plant.adopted()
        fitted = plant.table("predict", *period)
        plant.run("import", data / "borefield-gelsenkirchen" / "fluid.csv")
        measured = plant.table("export", *period)
    rows = []
    for title, modelled in (("The plant file's values", design), (f"Calibrated: {_ground(found, 'field')}", fitted)):
        errors = (modelled - measured).dropna().to_numpy()
        rows.append([title, f"{np.abs(errors).mean():.2f}", f"{errors.mean():+.2f}", f"{len(errors):,}"])
    return markdown(["Model", "Mean absolute error (K)", "Bias (K)", "Hours"], rows)


def response_tests(data: Path) -> str:
    folder, names = data / "response-tests", ["time", "inlet", "outlet", "heater"]
    sandbox = pd.read_csv(next(folder.glob("Beier*")), sep=r"\s+", skiprows=2, names=names)
    linz = pd.read_csv(folder / "Linz.csv", sep=";", decimal=",", header=0, names=["time", "outlet", "heater"])
    rows = []
    for title, readings, changes, published, within in (
        ("Sandbox", sandbox.assign(heater=1056 * sandbox["heater"]), {}, (2.88, 0.165), 8),
        ("Linz", linz, LINZ, (2.21, 0.110), 10),
    ):
        with workbench("response-test.toml") as plant:
            plant.change(changes)
            plant.feed(readings.assign(time=pd.Timestamp("2020-01-01") + pd.to_timedelta(readings["time"], "s")))
            found = plant.adopted()
        conductivity, resistance = (found[f"borehole.{key}"] for key in ("conductivity", "borehole_resistance"))
        apart = f"{100 * (conductivity['value'] / published[0] - 1):+.1f} % (goal: {within} %)"
        rows.append(
            [title, shown(conductivity, 2), f"{published[0]}", apart, shown(resistance, 3), f"{published[1]:.3f}"]
        )
    return markdown(["Test", "Conductivity (W/mK)", "Published", "Apart", "Resistance (mK/W)", "Published"], rows)


def shown(estimate: dict[str, Any], digits: int) -> str:
    interval = "" if estimate["low"] is None else f" ({estimate['low']:.{digits}f} to {estimate['high']:.{digits}f})"
    return f"{estimate['value']:.{digits}f}{interval}"


def _ground(found: dict[str, Any], name: str) -> str:
    keys = (("conductivity", 2, "W/mK"), ("borehole_resistance", 3, "mK/W"), ("undisturbed_temperature", 1, "°C"))
    return ", ".join(f"{shown(found[f'{name}.{key}'], digits)} {unit}" for key, digits, unit in keys)
