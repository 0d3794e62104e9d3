"""The periods that KPIs are given for."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from anergy.arrays import Array, Indices, Times
from anergy.plant import Plant
from anergy.signals.table import grid
from anergy.timeline import YEAR, Span, period_edges, to_index

LONG_PERIODS = ("season", "rolling")
MONTHS = 12


@dataclass(frozen=True)
class Periods:
    """Each is a run of the stretches between the edges. They may overlap."""

    edges: Times
    firsts: Indices
    ends: Indices

    @classmethod
    def of(cls, plant: Plant, span: Span, data: Span | None, by: str | None) -> Self | None:
        """A season runs from summer to summer. Each `rolling` period is twelve months that end with one of the span."""
        if (edges := grid(plant, span, data, "month" if by in LONG_PERIODS else by)) is None:
            return None
        if by == "rolling":
            months = period_edges(Span(int(edges[0]) - 2 * YEAR, int(edges[0]) + 1), "month", plant.zone)
            edges = np.r_[months[-MONTHS - 1 : -1], edges[1:]]
            return cls(edges, np.arange(len(edges) - MONTHS), np.arange(MONTHS, len(edges)))
        if by == "season":
            months = period_edges(Span(int(edges[0]) - YEAR, int(edges[-1]) + YEAR + 1), "month", plant.zone)
            turns = months[to_index(months, plant.zone).month == plant.site.season_starts]
            turns = turns[np.searchsorted(turns, edges[0], "right") - 1 : np.searchsorted(turns, edges[-1]) + 1]
            edges = np.clip(turns, span.start, span.end)
        return cls(edges, np.arange(len(edges) - 1), np.arange(1, len(edges)))

    @property
    def spans(self) -> list[Span]:
        return list(map(Span, self.edges[self.firsts].tolist(), self.edges[self.ends].tolist()))

    def reducer(self, cells: Times) -> "Reducer":
        return Reducer(np.searchsorted(cells, self.edges[:-1], "right") - 1, self)


@dataclass(frozen=True)
class Reducer:
    """From cells of time to periods."""

    starts: Indices
    periods: Periods

    def __call__(self, values: Array, how: np.ufunc = np.add) -> Array:
        stretches, periods = how.reduceat(values, self.starts), self.periods
        if len(periods.firsts) == len(stretches):
            return np.asarray(stretches)
        return np.array(
            [how.reduce(stretches[first:end]) for first, end in zip(periods.firsts, periods.ends, strict=True)]
        )
