"""Weather for any hours, from the DWD test reference years of 2010 that demandlib ships."""

from importlib.resources import files

import numpy as np
import pandas as pd

from anergy.arrays import Times
from anergy.timeline import HOUR, to_index

REGIONS = (12, 7)
"""Mannheim and Kassel. They take turns, so that the years differ."""


def reference_weather(starts: Times) -> pd.DataFrame:
    """Means of the hours that start at these instants, under the reference years' own column names."""
    years = pd.concat([_read(region) for region in REGIONS], ignore_index=True)
    clock = to_index(starts + HOUR)  # the reference years keep Central European Time all year
    day = np.minimum(clock.day_of_year.to_numpy(), 365) - 1
    rows: Times = (clock.year.to_numpy() % len(REGIONS)) * 8760 + day * 24 + clock.hour.to_numpy()
    return years.take(rows).reset_index(drop=True)


def _read(region: int) -> pd.DataFrame:
    file = files("demandlib") / "vdi" / "resources_weather" / f"TRY2010_{region:02}_Jahr.dat"
    lines = file.read_text(encoding="latin-1").splitlines()
    divider = next(number for number, line in enumerate(lines) if line.startswith("***"))
    return pd.DataFrame(np.loadtxt(lines[divider + 1 :]), columns=lines[divider - 1].split())
