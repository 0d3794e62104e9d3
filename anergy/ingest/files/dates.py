"""Reads dates and times of day from text."""

import re
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from anergy.arrays import Array, Mask, Times
from anergy.errors import AnergyError
from anergy.ingest.files.table import Table
from anergy.timeline import DAY, HOUR, MINUTE, SECOND, from_index

DATE = r"(?P<a>\d{4}|\d\d?)(?P<mark>[-./])(?P<b>\d\d?)[-./](?P<c>\d{4}|\d\d?)(?!\d)"
CLOCK = r"(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?\s*(?P<half>[AaPp][Mm])?(?:\s*Uhr)?"
ZONE = r"(?P<zone>(?:Z|UTC|GMT|MES?Z|CES?T)?(?:\s*[-+]\d\d?(?::?\d\d)?)?)"
STAMP = re.compile(rf"^{DATE}(?:(?:T|,?\s+){CLOCK}\s*{ZONE})?$", re.ASCII)
EPOCH = re.compile(r"\d{9,10}(?:\.\d+)?|\d{12,13}", re.ASCII)
NAMED_OFFSETS = {"MEZ": 1, "CET": 1, "MESZ": 2, "CEST": 2}
MONTH_LONG = 27 * DAY

Whole = NDArray[np.integer]


@dataclass(frozen=True)
class Stamps:
    wall: Times
    """What the clock showed, counted as if in UTC."""
    offset: Array
    """From UTC, in microseconds, where the text states it; else NaN."""


def read_stamps(table: Table, cells: "pd.Series[str]", date_format: str | None) -> Stamps:
    if date_format:
        return _by_format(table, cells, date_format)
    if EPOCH.fullmatch(cells.iloc[0]):
        return _from_epoch(table, cells)
    parts = cells.str.extract(STAMP)
    if (unread := parts["a"].isna()).any():
        raise table.error(cells, unread, "is not a date; if the whole column is written so, pass --date-format")
    offsets = {zone: stated_offset(zone) for zone in parts["zone"].dropna().unique()}
    if (far := parts["zone"].map(offsets).abs() > 14 * HOUR).any():
        raise table.error(cells, far, "has an offset from UTC that no zone has")
    clock = _time_of_day(table, cells, parts)
    return Stamps(_dates(table, cells, parts) + clock, parts["zone"].map(offsets).to_numpy(np.float64))


def stated_offset(zone: str) -> float:
    """Of a text like Z, CET or GMT-08:00, in microseconds. NaN if it is empty."""
    match = re.fullmatch(r"([A-Z]*)\s*(?:([-+])(\d\d??):?(\d\d)?)?", zone)
    if not zone or not match:
        return np.nan
    name, sign, hours, minutes = match.groups()
    if not sign:
        return NAMED_OFFSETS.get(name, 0) * HOUR
    return (-1 if sign == "-" else 1) * (int(hours) * HOUR + int(minutes or 0) * MINUTE)


def matches_format(text: str, date_format: str) -> bool:
    try:
        datetime.strptime(text, date_format)  # noqa: DTZ007
    except (ValueError, re.error):
        return False
    return True


def _by_format(table: Table, cells: "pd.Series[str]", date_format: str) -> Stamps:
    zoned = "%z" in date_format.lower()
    try:
        parsed = pd.DatetimeIndex(pd.to_datetime(cells, format=date_format, errors="coerce", utc=zoned))
    except (ValueError, re.error) as error:
        raise AnergyError(f"--date-format {date_format!r} is not a format like '%d/%m/%Y %H:%M': {error}") from None
    if parsed.hasnans:
        raise table.error(cells, np.asarray(parsed.isna()), f"does not fit the format {date_format!r}")
    return Stamps(from_index(parsed), np.full(len(cells), 0.0 if zoned else np.nan))


def _from_epoch(table: Table, cells: "pd.Series[str]") -> Stamps:
    if (unread := ~cells.str.fullmatch(EPOCH)).any():
        raise table.error(cells, unread, "is not a count of seconds since 1970, as the first row's is")
    if all(any(matches_format(cell, form) for form in ("%Y%m%d%H", "%Y%m%d%H%M")) for cell in cells):
        first = np.ones(len(cells), dtype=bool)
        raise table.error(cells, first, "looks like a date without separators; pass --date-format, like '%Y%m%d%H'")
    numbers = cells.astype(float).to_numpy()
    return Stamps(np.rint(numbers * np.where(numbers < 1e11, SECOND, 1000)).astype(np.int64), np.zeros(len(cells)))


def _time_of_day(table: Table, cells: "pd.Series[str]", parts: pd.DataFrame) -> Times:
    hour, minute = (parts[name].fillna("0").astype(int).to_numpy() for name in ("hour", "minute"))
    second = parts["second"].fillna("0").str.replace(",", ".").astype(float).to_numpy()
    half = parts["half"].fillna("").str.upper().to_numpy()
    clock = np.where(half == "", hour, hour % 12 + 12 * (half == "PM")) * HOUR + minute * MINUTE
    clock += np.rint(second * SECOND).astype(np.int64)
    if (wrong := (clock > DAY) | (minute > 59) | (second >= 61) | ((half != "") & (hour > 12))).any():
        raise table.error(cells, wrong, "is not a time of day")
    return np.asarray(clock, dtype=np.int64)


def _dates(table: Table, cells: "pd.Series[str]", parts: pd.DataFrame) -> Times:
    """Midnight of each date. With the year last, day and month may stand in either order."""
    a, b, c = (parts[name].astype(int).to_numpy(np.int64) for name in "abc")
    year_first = a > 99
    year = np.where(year_first, a, np.where(c > 99, c, np.where(c < 70, c + 2000, c + 1900)))
    day_first, day_first_valid = _midnights(year, b, np.where(year_first, c, a))
    month_first, month_first_valid = _midnights(year, np.where(year_first, b, a), np.where(year_first, c, b))
    if (c <= 99).all() and not year_first.any() and _may_start_with_year(a, b, c, parts["mark"].iloc[0]):
        fix = "%y-%m-%d %H:%M".replace("-", parts["mark"].iloc[0])
        raise table.error(cells, ~year_first, f"may start or end with its year; pass --date-format, like {fix!r}")
    # No convention writes the month first with dots, and a meter read on the first of each month must not seem to.
    if (parts["mark"] == ".").all():
        month_first_valid = day_first_valid & (month_first == day_first)
    if not day_first_valid.all() and not month_first_valid.all():
        valid = day_first_valid if day_first_valid.sum() >= month_first_valid.sum() else month_first_valid
        raise table.error(cells, ~valid, "is not a day of the calendar, in the order that the other dates have")
    if not month_first_valid.all() or (day_first == month_first).all():
        return day_first
    if not day_first_valid.all():
        return month_first
    smooth = [dates for dates in (day_first, month_first) if (np.diff(np.unique(dates)) < MONTH_LONG).all()]
    if len(smooth) != 1:
        clock = " %H:%M" + ":%S" * bool(parts["second"].notna().any()) if parts["hour"].notna().any() else ""
        mark = parts["mark"].iloc[0]
        fixes = " or ".join(f"'{first}{mark}{second}{mark}%Y{clock}'" for first, second in (("%d", "%m"), ("%m", "%d")))
        raise table.error(
            cells, day_first != month_first, f"may have the day or the month first; pass --date-format {fixes}"
        )
    return smooth[0]


def _may_start_with_year(a: Whole, b: Whole, c: Whole, mark: str) -> bool:
    """Where all three parts have two digits. With slashes or dots that is unusual, and so must show in the dates."""
    dates, valid = _midnights(a + 2000, b, c)
    steps = np.diff(np.unique(dates))
    return bool(valid.all() and (mark == "-" or (len(np.unique(c)) > 1 and (steps < MONTH_LONG).all())))


def _midnights(year: Whole, month: Whole, day: Whole) -> tuple[Times, Mask]:
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    dates = months.astype("datetime64[D]") + (day - 1)
    valid = (month >= 1) & (month <= 12) & (dates.astype("datetime64[M]") == months)
    return dates.astype(np.int64) * DAY, valid
