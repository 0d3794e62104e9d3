"""What a page is asked to show. All of it is in the address, so that a view can be shared."""

from collections.abc import Mapping
from dataclasses import dataclass
from urllib.parse import urlencode

from anergy.plant import Plant
from anergy.signals import Signals
from anergy.store import Records, Store
from anergy.timeline import DAY, YEAR, Span, parse_instant, to_datetime

RECENT = {"24h": ("24 hours", DAY), "7d": ("7 days", 7 * DAY), "30d": ("30 days", 30 * DAY), "1y": ("12 months", YEAR)}
MOST_YEARS = 12


@dataclass(frozen=True)
class Period:
    key: str
    title: str
    span: Span


@dataclass(frozen=True)
class View:
    plant: Plant
    store: Store
    signals: Signals
    records: Records
    path: str
    query: Mapping[str, str]

    def link(self, **changes: str) -> str:
        return f"{self.path}?{urlencode({**self.query, **changes})}"

    def periods(self, data: Span) -> list[Period]:
        """The recent ones end with the data rather than with the clock, so that an imported history shows too."""
        zone = self.plant.zone
        first, last = (to_datetime(instant, zone).year for instant in (data.start, data.end - 1))
        years = {
            str(year): Span(parse_instant(str(year), zone), parse_instant(str(year + 1), zone))
            for year in range(max(first, last - MOST_YEARS), last + 1)
        }
        return [
            *(Period(key, title, Span(data.end - length, data.end)) for key, (title, length) in RECENT.items()),
            *(Period(year, year, span) for year, span in years.items()),
            Period("all", "All", data),
        ]

    def period(self, data: Span, default: str) -> Period:
        periods = {period.key: period for period in self.periods(data)}
        return periods.get(self.query.get("period", default), periods[default])

    def moment(self, instant: int) -> str:
        return f"{to_datetime(instant, self.plant.zone):%Y-%m-%d %H:%M}"
