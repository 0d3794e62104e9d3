"""Half a year of a real solar field calibrates its coefficients, which then predict the other half."""

from pathlib import Path
from typing import Any

import pandas as pd

from validation.boreholes import shown
from validation.report import markdown
from validation.workbench import workbench

SPLIT = "2017-07-01"
EXCLUSION = '[[events]]\ntype = "exclude"\nsensors = "te_out"\nfrom = {start}\nto = {end}\n'
DIGITS = {"eta0": 3, "a1": 2, "a2": 4, "a5": 0, "b0": 2, "kd": 2}


def table(_data: Path) -> str:
    halves, found = _predicted("", "--to", SPLIT)
    events = "".join(
        EXCLUSION.format(start=f"2017-{month:02}-01", end=f"{2017 + month // 12}-{month % 12 + 1:02}-01")
        for month in range(2, 13, 2)
    )
    interleaved, _ = _predicted(events)
    rows = []
    for (month, one), (_, other) in zip(halves.iterrows(), interleaved.iterrows(), strict=True):
        errors = [
            f"{100 * (own / one['measured'] - 1):+.1f}" for own in (one["design"], one["fitted"], other["fitted"])
        ]
        is_blind = (False, month.month > 6, month.month % 2 == 0)
        marked = (f"**{error}**" if blind else error for error, blind in zip(errors, is_blind, strict=True))
        rows.append([month.month_name(), f"{one['measured'] / 1000:.2f}", *marked])
    header = ["Month", "Measured (MWh)", "Plant file (%)", "Fit to January to June (%)", "Fit to the odd months (%)"]
    fit = ", ".join(f"`{key}` {shown(found[f'field.{key}'], digits)}" for key, digits in DIGITS.items())
    return markdown(header, rows) + f"\n\nFitted to January to June: {fit}."


def _predicted(events: str, *window: str) -> tuple[pd.DataFrame, dict[str, Any]]:
    """By month, over the hours in which all are known."""
    from sunpeek_exampledata.FHW import DEMO_DATA_PATH_1YEAR

    with workbench("graz-solar-field.toml") as plant:
        plant.run("import", DEMO_DATA_PATH_1YEAR)
        series = {"measured": plant.table("export", "heat", "--every", "1h"), "design": plant.table("predict", "heat")}
        plant.change({"[calibrations": f"{events}[calibrations"})
        found = plant.adopted(*window)
        series["fitted"] = plant.table("predict", "heat")
    hours = pd.DataFrame({key: one["heat"] for key, one in series.items()}).dropna()
    return hours.set_index(pd.to_datetime(hours.index)).resample("MS").sum(), found
