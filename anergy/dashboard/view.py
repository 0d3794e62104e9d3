"""What a page is asked to show. All of it is in the address, so that a view can be shared."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar
from urllib.parse import urlencode

from anergy.archive import Archive
from anergy.dashboard.memo import Memo
from anergy.dashboard.periods import Period, period_of
from anergy.display.language import Language
from anergy.plant import Plant
from anergy.timeline import Span, now

Result = TypeVar("Result")

EXTENT_SECONDS = 10.0


@dataclass(frozen=True)
class View:
    """All viewers with the same `key` see the same."""

    archive: Archive
    memo: Memo
    say: Language
    may_change: bool = False
    chosen_period: str | None = None
    usual_period: str = "12m"

    @cached_property
    def plant(self) -> Plant:
        return self.archive.plant

    @cached_property
    def revision(self) -> int:
        return self.archive.records.revision()

    @property
    def key(self) -> Hashable:
        return self.archive.id, self.revision, self.say.code, self.may_change, self.chosen_period, self.usual_period

    @cached_property
    def data(self) -> Span | None:
        """From the plant's first reading to its latest."""

        def extent() -> Span | None:
            whole = Span.around(*map(self.archive.store.extent, self.plant.sensors))
            return whole and (whole.overlap(Span(end=now())) or whole)

        return self.shared("extent", extent, EXTENT_SECONDS)

    @cached_property
    def period(self) -> Period:
        assert self.data is not None
        return period_of(self.chosen_period or self.usual_period, self.data, self.plant.zone)

    def shared(self, key: Hashable, work: Callable[[], Result], lasts: float) -> Result:
        """With other views of this plant, until it is so many seconds old or something has been recorded."""
        return self.memo.get((self.archive.id, self.revision, key), work, lasts)

    def link(self, path: str, **query: str | None) -> str:
        whole: Mapping[str, str | None] = {"plant": self.archive.id, "period": self.chosen_period, **query}
        return f"{path}?{urlencode({key: value for key, value in whole.items() if value})}"
