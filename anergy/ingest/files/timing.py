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
    columns = _time_columns(table.only(has_value & (np.cumsum(has_value) <= SAMPLED_ROWS)), value_columns, options)
    texts = _joined(table, columns)
    # Rows of units above the readings and of sums below them have no date. Between them, a value needs one.
    dated = texts.str.contains(r"^\W*\d" if options.date_format is None else r"\d").to_numpy()
    inside = np.maximum.accumulate(dated) & np.maximum.accumulate(dated[::-1])[::-1]
    if (undated := inside & has_value & ~dated).any():
        raise table.error(texts, undated, "is not a date, but the row has a value")
    table, texts = table.only(dated), texts[dated]
    stamps = read_stamps(table, texts, options.date_format)
    if in_title := ZONE_IN_TITLE.search(" ".join(table.header[position] for position in columns).upper()):
        stamps = Stamps(stamps.wall, np.nan_to_num(stamps.offset, nan=stated_offset(in_title[0])))
    return TimedTable(table, texts, stamps, options.zone or zone)


def _time_columns(sample: Table, value_columns: Collection[int], options: ImportOptions) -> tuple[int, ...]:
    """The column of the times, or those of the date and the time of day."""
    others = [position for position in range(len(sample.header)) if position not in value_columns]
    clocks = [position for position in others if sample.column(position).str.match(CLOCK).any()]
    candidates: list[tuple[int, ...]] = []
    for position in others:
        has_clock = sample.column(position).str.contains(f":|^(?:{EPOCH.pattern})$").any()
        candidates += [(position,)] if has_clock or not clocks else [(position, clock) for clock in clocks]
    if options.time_column is not None:
        if not (named := sample.positions(options.time_column)):
            raise AnergyError(f"{sample.name}: {unknown('column', options.time_column, sample.header)}")
        naming = [columns for columns in candidates if named[0] in columns]
        candidates = [columns for columns in naming if columns[-1] == columns[0] + 1] or naming
    found = [columns for columns in candidates if _holds_times(sample, columns, options.date_format)]
    if not found:
        fitting = (
            f"fits --date-format {options.date_format!r}" if options.date_format else "holds dates in a known form"
        )
        raise AnergyError(
            f"{sample.name}, line {sample.cells.index[0]}: none of {listed(sample.cells.iloc[0])} {fitting}; "
            "describe the dates with --date-format, like '%d %b %Y %H:%M'"
        )
    if len({tuple(_joined(sample, columns)) for columns in found}) > 1:
        titles = dict.fromkeys(sample.header[columns[-1]] for columns in found)
        raise AnergyError(
            f"{sample.name} has several columns of times: {listed(titles)}; "
            "name the one that stamps the readings with --time-column"
        )
    return found[0]


def _holds_times(sample: Table, columns: tuple[int, ...], date_format: str | None) -> bool:
    cells = _joined(sample, columns)
    if date_format:
        return any(matches_format(cell, date_format) for cell in cells)
    is_epoch = bool(TIME_TITLE.search(sample.header[columns[0]])) and cells.str.fullmatch(EPOCH).any()
    return bool(is_epoch or cells.str.fullmatch(STAMP).any())


def _joined(table: Table, columns: tuple[int, ...]) -> "pd.Series[str]":
    first, *rest = (table.column(position) for position in columns)
    return (first + " " + rest[0]).str.strip().rename(columns[0]) if rest else first
