"""Finds the rows of a table that are readings, and the instant of each."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from datetime import tzinfo

import numpy as np
import pandas as pd

from anergy.errors import AnergyError, listed, unknown
from anergy.ingest.files import dwd
from anergy.ingest.files.dates import CLOCK, EPOCH, STAMP, Stamps, matches_format, read_stamps, stated_offset
from anergy.ingest.files.local_time import Localised, localise
from anergy.ingest.files.numbers import is_number
from anergy.ingest.files.options import ImportOptions
from anergy.ingest.files.table import Table

SAMPLED_ROWS = 30
TIME_TITLE = re.compile(r"time|zeit|dat(e|um)|epoch|unix|^ts?$", re.IGNORECASE)
ZONE_IN_TITLE = re.compile(r"(?<![A-Z])(?:UTC|GMT)(?:\s*[-+]\d\d?(?::?\d\d)?)?(?![A-Z])")


@dataclass(frozen=True)
class TimedTable:
    """A table cut down to its rows of readings."""

    table: Table
    texts: "pd.Series[str]"
    stamps: Stamps
    zone: tzinfo

    def instants(self, *, stamps_ends: bool) -> Localised:
        wall, offset = self.stamps.wall, self.stamps.offset
        local = np.isnan(offset)
        part = localise(wall[local], self.zone, stamps_ends=stamps_ends)
        whole = Localised(wall - np.nan_to_num(offset).astype(np.int64), np.zeros_like(local), np.zeros_like(local))
        whole.instants[local], whole.impossible[local] = part.instants, part.impossible
        whole.guessed[local] = part.guessed
        return whole


def find_times(table: Table, value_columns: Collection[int], zone: tzinfo, options: ImportOptions) -> TimedTable | None:
    """None for a table without readings."""
    has_value = np.any([is_number(table.column(position)) for position in value_columns], axis=0)
    if not has_value.any():
        return None
    if dwd.is_product(table):
        return TimedTable(table, *dwd.read_times(table), zone)
    texts = _time_texts(table, table.only(has_value), value_columns, options)
    # Rows of units above the readings and of sums below them have no date. Between them, a value needs one.
    dated = texts.str.contains(r"^\W*\d" if options.date_format is None else r"\d").to_numpy()
    inside = np.maximum.accumulate(dated) & np.maximum.accumulate(dated[::-1])[::-1]
    if (undated := inside & has_value & ~dated).any():
        raise table.error(texts, undated, "is not a date, but the row has a value")
    table, texts = table.only(dated), texts[dated]
    stamps = read_stamps(table, texts, options.date_format)
    if in_title := ZONE_IN_TITLE.search(table.header[int(str(texts.name))].upper()):
        stamps = Stamps(stamps.wall, np.nan_to_num(stamps.offset, nan=stated_offset(in_title[0])))
    return TimedTable(table, texts, stamps, options.zone or zone)


def _time_texts(
    table: Table, valued: Table, value_columns: Collection[int], options: ImportOptions
) -> "pd.Series[str]":
    sample = Table(table.name, table.delimiter, table.header, valued.cells[:SAMPLED_ROWS])
    positions = [position for position in range(len(table.header)) if position not in value_columns]
    if options.time_column is not None and not (positions := table.positions(options.time_column)):
        raise AnergyError(f"{table.name}: {unknown('column', options.time_column, table.header)}")
    found = [position for position in positions if _holds_times(sample, position, options.date_format)]
    if not found:
        fitting = (
            f"fits --date-format {options.date_format!r}" if options.date_format else "holds dates in a known form"
        )
        raise AnergyError(
            f"{table.name}, line {sample.cells.index[0]}: none of {listed(sample.cells.iloc[0])} {fitting}; "
            "describe the dates with --date-format, like '%d %b %Y %H:%M'"
        )
    if len({tuple(_joined(sample, position)) for position in found}) > 1:
        raise AnergyError(
            f"{table.name} has several columns of times: {listed(table.header[position] for position in found)}; "
            "name the one that stamps the readings with --time-column"
        )
    return _joined(table, found[0], sample)


def _holds_times(sample: Table, position: int, date_format: str | None) -> bool:
    cells = _joined(sample, position)
    if date_format:
        return any(matches_format(cell, date_format) for cell in cells)
    is_epoch = bool(TIME_TITLE.search(sample.header[position])) and cells.str.fullmatch(EPOCH).any()
    return bool(is_epoch or cells.str.fullmatch(STAMP).any())


def _joined(table: Table, position: int, sample: Table | None = None) -> "pd.Series[str]":
    """A column; and if it lacks the time of day, joined with the nearest column that has it, the later one first."""
    sample, cells = sample or table, table.column(position)
    if not sample.column(position).str.contains(":").any():
        for other in sorted(range(len(table.header)), key=lambda other: (other < position, abs(other - position))):
            if sample.column(other).str.match(CLOCK).any():
                return (cells + " " + table.column(other)).str.strip().rename(position)
    return cells
