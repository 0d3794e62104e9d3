"""A sensor's quantity as a function of time, from which a series on any grid follows."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from anergy.arrays import Array, Mask, Times
from anergy.signals.cover import Cover
from anergy.timeline import SECOND


@dataclass(frozen=True)
class Series:
    """One value for each period between the edges. It is NaN where nothing of the period is known."""

    edges: Times
    total: Array
    """The integral over the known part of the period: an energy, if the signal is a power."""
    coverage: Array
    """The share of the period that is known, estimates included."""
    estimated: Array
    """The share of the period that is estimated."""

    @property
    def mean(self) -> Array:
        """Over the known part of the period."""
        seconds: Array = np.where(self.coverage > 0, self.coverage, np.nan) * np.diff(self.edges) / SECOND
        return self.total / seconds


@dataclass(frozen=True)
class Signal:
    """Straight segments in order of time, with gaps where nothing is known.

    Whatever accrues is held as its rate, so a power, an amount and a counter of energy give the same kind of signal.
    """

    starts: Times
    ends: Times
    first: Array
    last: Array
    bridged: Mask
    """Marks the segments that are estimates."""

    @classmethod
    def of_means(cls, starts: Times, ends: Times, means: Array, bridged: Mask | None = None) -> Self:
        """Leaves out the intervals whose mean is NaN."""
        known = np.isfinite(means)
        marks = np.zeros(len(means), dtype=bool) if bridged is None else bridged
        return cls(starts[known], ends[known], means[known], means[known], marks[known])

    @cached_property
    def cover(self) -> Cover:
        return Cover.of(self.starts, self.ends)

    def estimates(self, edges: Times) -> Cover:
        """Where values on this grid are estimates: in bridged gaps, and where one reading spans several periods."""
        estimated = self.bridged | (self.ends - self.starts > 1.5 * np.diff(edges).max())
        return Cover.of(self.starts[estimated], self.ends[estimated])

    def on(self, edges: Times, within: Cover | None = None) -> Series:
        """The series on this grid; if `within` is given, as if nothing outside it were known."""
        cover = self.cover if within is None else Cover.common_to([self.cover, within])
        coverage = cover.share_of(edges)
        estimated = Cover.common_to([cover, self.estimates(edges)]).share_of(edges)
        return Series(edges, np.where(coverage > 0, self._integrals(edges, cover), np.nan), coverage, estimated)

    def _integrals(self, edges: Times, cover: Cover) -> Array:
        """Summed piece by piece: in a running total, one absurd reading would drown all that follow it."""
        cuts = np.concatenate([edges, self.starts, cover.starts, cover.ends])
        cuts = np.sort(cuts[(edges[0] <= cuts) & (cuts <= edges[-1])], kind="stable")
        known = (cuts[1:] > cuts[:-1]) & cover.holds(cuts[:-1])
        starts, lengths = cuts[:-1][known], np.diff(cuts)[known]
        segment = np.searchsorted(self.starts, starts, "right") - 1
        middle = (starts - self.starts[segment] + lengths / 2) / (self.ends - self.starts)[segment]
        values = self.first[segment] + middle * (self.last - self.first)[segment]
        period = np.searchsorted(edges, starts, "right") - 1
        return np.bincount(period, values * (lengths / SECOND), len(edges) - 1).astype(np.float64)
