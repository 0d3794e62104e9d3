"""The station archives of the Deutscher Wetterdienst, whose times are in UTC and have no separators."""

import numpy as np
import pandas as pd

from anergy.ingest.files.dates import Stamps, read_stamps
from anergy.ingest.files.table import Table

MISSING = -999.0
TIME_COLUMN = "MESS_DATUM"
FORMATS_BY_LENGTH = {8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 13: "%Y%m%d%H:%M"}


def is_product(table: Table) -> bool:
    return bool(table.positions("STATIONS_ID") and table.positions(TIME_COLUMN))


def read_times(table: Table) -> tuple["pd.Series[str]", Stamps]:
    texts = table.column(table.positions(TIME_COLUMN)[0])
    if (uneven := texts.str.len() != len(texts.iloc[0])).any():
        raise table.error(texts, uneven, "is not written like the times before it")
    wall = read_stamps(table, texts, FORMATS_BY_LENGTH.get(len(texts.iloc[0]))).wall
    return texts, Stamps(wall, np.zeros(len(wall)))
