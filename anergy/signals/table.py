"""Signals on a common grid, each in its sensor's own unit."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from anergy.arrays import Array, Times
from anergy.plant import Plant
from anergy.plant.sensors import Sensor
from anergy.signals.signal import Series, Signal
from anergy.timeline import Span, period_edges, usual_length


@dataclass(frozen=True)
class Table:
    starts: Times
    values: dict[str, Array]
    """Time-weighted means, or for amounts and counters what accrued; over the known part of each period."""
    series: dict[str, Series]


def tabulate(plant: Plant, signals: Mapping[str, Signal], span: Span, every: str) -> Table:
    """An open side of the span ends with the data. Without data there are no rows."""
    usual_length(every)  # a mistake in it is named even where there are no data
    edges = grid(plant, span, Span.around(*(signal.cover.extent for signal in signals.values())), every)
    if edges is None:
        return Table(np.empty(0, dtype=np.int64), {name: np.empty(0) for name in signals}, {})
    series = {name: signal.on(edges) for name, signal in signals.items()}
    return Table(edges[:-1], {name: in_own_unit(plant.sensors[name], one) for name, one in series.items()}, series)


def grid(plant: Plant, span: Span, data: Span | None, every: str | None) -> Times | None:
    """The edges of the periods, or of one period without `every`. The span cuts periods; the data's ends do not."""
    if data is None or (closed := span.closed_by(data)).length <= 0:
        return None
    if every is None:
        return np.array([closed.start, closed.end])
    return np.clip(period_edges(closed, every, plant.zone), span.start, span.end)


def in_own_unit(sensor: Sensor, series: Series) -> Array:
    return sensor.conversion.from_si(series.total if sensor.accrues else series.mean)
