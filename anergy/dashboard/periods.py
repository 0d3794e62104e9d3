"""The periods that an address can name."""

import re
from dataclasses import dataclass
from datetime import tzinfo

import pandas as pd

from anergy.errors import AnergyError
from anergy.timeline import (
    DAY,
    HOUR,
    YEAR,
    Span,
    now,
    parse_instant,
    period_edges,
    start_of_hour,
    to_datetime,
    to_instant,
)

RECENT = {"24h": "24 hours", "7d": "7 days", "30d": "30 days", "12m": "12 months"}
OFFSETS = {"24h": pd.Timedelta(hours=24), "7d": pd.Timedelta(days=7), "30d": pd.Timedelta(days=30)}
MOST_YEARS = 4


@dataclass(frozen=True)
class Period:
    key: str
    span: Span
    """It ends with the last whole hour at the latest, so that its figures hold still and come from the rollups."""
    reach: Span
    """Up to the latest reading."""


def choices(data: Span, zone: tzinfo) -> list[str]:
    first, last = (to_datetime(instant, zone).year for instant in (data.start, data.end - 1))
    return [*RECENT, *map(str, range(max(first, last - MOST_YEARS + 1), last + 1)), "all"]


def period_of(key: str, data: Span, zone: tzinfo) -> Period:
    """The recent ones end with the data rather than with the clock, so that an imported history shows too."""
    end = start_of_hour(data.end, zone) if data.length > DAY else data.end
    if key in RECENT:
        start = to_instant(to_datetime(end, zone) - (OFFSETS.get(key) or pd.DateOffset(years=1)))
        return Period(key, Span(start, end), Span(start, data.end))
    if key == "all":
        return Period(key, Span(data.start, end), data)
    if (span := span_of(key, zone).overlap(Span(data.start - YEAR, min(now(), data.end + YEAR)))) is None:
        raise AnergyError("there are no readings near this period")
    is_running = span.end > end > now() - 2 * HOUR and span.start < end
    return Period(key, Span(span.start, end) if is_running else span, span)


def span_of(key: str, zone: tzinfo) -> Span:
    """A year, month or day, or two such or two times with `..` between them. A last day is included."""
    first, _, last = key.partition("..")
    start, end = parse_instant(first, zone), parse_instant(last := last or first, zone)
    if re.fullmatch(r"\d{4}(-\d\d){0,2}", last):
        end = int(period_edges(Span(end, end + 1), ("year", "month", "day")[last.count("-")], zone)[-1])
    if end <= start:
        raise AnergyError("the end must come after the start")
    return Span(start, end)


def key_of(span: Span, zone: tzinfo) -> str:
    """Of the whole days that it touches."""
    return "..".join(f"{to_datetime(end, zone):%Y-%m-%d}" for end in (span.start, span.end - 1))
