"""The hourly grid that models run on, and measurements brought onto it."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np
import pandas as pd

from anergy.arrays import Array, Mask, Times
from anergy.signals import Signals
from anergy.timeline import HOUR, SECOND, YEAR, Span

STEP_SECONDS = HOUR / SECOND
HOURS_PER_YEAR = YEAR // HOUR
LEAST_COVERAGE = 0.5
LONGEST_BRIDGE = 6  # hours
LONGEST_SETTLING = 30 * 24  # hours

Range = tuple[float, float]


@dataclass(frozen=True)
class Hours:
    """A span in whole hours, after a year of lead-in in which the model forgets its starting state."""

    signals: Signals
    edges: Times
    notes: dict[str, str] = field(default_factory=dict)
    """By sensor, what was left out of the measurements that were asked for."""

    @classmethod
    def leading_into(cls, signals: Signals, span: Span) -> Self:
        return cls(signals, np.arange(span.start // HOUR * HOUR - YEAR, span.end + HOUR, HOUR))

    def __len__(self) -> int:
        return len(self.edges) - 1

    def measured(self, sensor: str | None, possible: Range) -> Array:
        """Hourly means. NaN where too little is known, where the value is impossible, or if there is no sensor."""
        if sensor is None:
            return np.full(len(self), np.nan)
        series = self.signals.signal(sensor, Span(int(self.edges[0]), int(self.edges[-1]))).on(self.edges)
        mean = np.where(series.coverage >= LEAST_COVERAGE, series.mean, np.nan)
        if (impossible := (mean < possible[0]) | (mean > possible[1])).any():
            self.notes[sensor] = (
                f"{sensor}: {impossible.sum():,} of {np.isfinite(mean).sum():,} hours are left out as impossible; "
                "if that is most of them, check its unit"
            )
        return np.where(impossible, np.nan, mean)

    def driver(self, sensor: str | None, possible: Range) -> Array:
        """Like `measured`, with a line drawn across gaps of a few hours."""
        values = self.measured(sensor, possible)
        gap = np.isnan(values)
        return np.where(run_lengths(gap) <= LONGEST_BRIDGE, pd.Series(values).interpolate(limit_area="inside"), values)


def run_lengths(marked: Mask) -> Times:
    """For each marked hour, the length of the run of marked hours that it belongs to; else zero."""
    run = np.cumsum(~marked)
    return np.where(marked, np.bincount(run, marked).astype(np.int64)[run], 0)


def from_other_years(values: Array) -> Array:
    """Fills each gap with the same hour of the nearest year that has it."""
    by_year = np.full(-(-len(values) // HOURS_PER_YEAR) * HOURS_PER_YEAR, np.nan)
    by_year[: len(values)] = values
    years = by_year.reshape(-1, HOURS_PER_YEAR)
    filled = years.copy()
    for distance in range(1, len(years)):
        filled[distance:] = np.where(np.isnan(filled[distance:]), years[:-distance], filled[distance:])
        filled[:-distance] = np.where(np.isnan(filled[:-distance]), years[distance:], filled[:-distance])
    return filled.ravel()[: len(values)]


def yearly_mean(values: Array) -> float:
    """Over the last whole years."""
    return float(values[len(values) % HOURS_PER_YEAR :].mean())


def settled(known: Mask) -> Mask:
    """Leaves out the time after each gap in which the ground still remembers the made-up inputs.

    That is as long as the gap lasted, but a month at the most.
    """
    hours = np.arange(len(known))
    doubtful_until = np.where(known, -1, hours + np.minimum(run_lengths(~known), LONGEST_SETTLING))
    return np.asarray(hours > np.maximum.accumulate(doubtful_until))
