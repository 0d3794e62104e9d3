"""Half a year of a real solar field calibrates its coefficients, which then predict the other half."""

from pathlib import Path

import pandas as pd

from validation.boreholes import shown
from validation.report import markdown
from validation.workbench import workbench

SPLIT = "2017-07-01"
DIGITS = {"eta0": 3, "a1": 2, "a2": 4, "a5": 0, "b0": 2, "kd": 2}


def table(_data: Path) -> str:
    from sunpeek_exampledata.FHW import DEMO_DATA_PATH_1YEAR

    with workbench("graz-solar-field.toml") as plant:
        plant.run("import", DEMO_DATA_PATH_1YEAR)
        design = plant.table("predict", "heat", "--from", SPLIT)
        found = plant.adopted("--to", SPLIT)
        fitted, measured = (
            plant.table(command, "heat", "--every", "1h", "--from", SPLIT) for command in ("predict", "export")
        )
    hours = pd.concat([measured, design, fitted], axis=1).dropna()
    hours.index = pd.to_datetime(hours.index)
    months = hours.resample("MS").sum()
    rows = [
        [title, f"{heat / 1000:.2f}", *(f"{100 * (one / heat - 1):+.1f}" for one in modelled)]
        for title, (heat, *modelled) in (
            *zip(months.index.month_name(), months.to_numpy(), strict=True),
            ("All", months.sum()),
        )
    ]
    fit = ", ".join(f"{key} {shown(found[f'field.{key}'], digits)}" for key, digits in DIGITS.items())
    return markdown(["Month", "Measured (MWh)", "Plant file (%)", "Calibrated (%)"], rows) + f"\n\nFitted: {fit}."
