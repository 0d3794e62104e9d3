"""Evaluates KPIs period by period, each over the time that all of its meters cover."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from anergy.arrays import Times
from anergy.errors import listed
from anergy.kpi.catalogue import catalogue
from anergy.kpi.definition import Kpi, Undefined
from anergy.signals import Cover, Signal, Signals
from anergy.signals.table import grid
from anergy.timeline import ALL_TIME, Span


@dataclass(frozen=True)
class KpiValue:
    kpi: Kpi
    span: Span
    value: float | None
    coverage: float
    """The share of the span that the value rests on."""
    estimated: float = 0.0
    """The share of the span in which an input is estimated."""
    reason: str | None = None
    """Why there is no value."""


def data_extent(signals: Signals, span: Span = ALL_TIME) -> Span | None:
    """From the first to the last instant that any KPI's meter covers."""
    return signals.extent({sensor for kpi in catalogue(signals.plant) for sensor in kpi.sensors}, span)


def evaluate(signals: Signals, span: Span = ALL_TIME, by: str | None = None) -> list[KpiValue]:
    """In order of time. Without `by`, one value for each KPI spans all the data, or the span where it has ends."""
    kpis = catalogue(signals.plant)
    inputs = {sensor: signals.signal(sensor, span) for kpi in kpis for sensor in kpi.sensors}
    edges = grid(signals.plant, span, Span.around(*(signal.cover.extent for signal in inputs.values())), by)
    if edges is None:
        return []
    values = [value for kpi in kpis for value in _values(kpi, {name: inputs[name] for name in kpi.sensors}, edges)]
    return sorted(values, key=lambda value: value.span.start)


def _values(kpi: Kpi, inputs: dict[str, Signal], edges: Times) -> Iterator[KpiValue]:
    spans = [Span(*ends) for ends in pairwise(edges.tolist())]
    if kpi.lacks or not inputs:
        reason = "; ".join(dict.fromkeys(kpi.lacks)) or "nothing that it rests on is metered"
        yield from (KpiValue(kpi, span, None, 0.0, reason=reason) for span in spans)
        return
    common = Cover.common_to([signal.cover for signal in inputs.values()])
    estimates = Cover.any_of([signal.estimates(edges) for signal in inputs.values()])
    coverage, estimated = common.share_of(edges), Cover.common_to([common, estimates]).share_of(edges)
    totals = {name: signal.on(edges, within=common).total for name, signal in inputs.items()}
    own_coverage = {name: signal.cover.share_of(edges) for name, signal in inputs.items()}
    value: float | None
    for period, span in enumerate(spans):
        try:
            if not coverage[period]:
                silent = [name for name in inputs if not own_coverage[name][period]]
                raise Undefined(f"no readings of {listed(silent)}" if silent else "its meters cover no time together")
            sums = {name: sum(totals[sensor][period] for sensor in term.sensors) for name, term in kpi.terms.items()}
            value, cause = float(kpi.formula(**sums)), None
            if not np.isfinite(value):
                raise Undefined("the readings are too large to be real")
        except Undefined as error:
            value, cause = None, str(error)
        yield KpiValue(kpi, span, value, float(coverage[period]), float(estimated[period]), cause)
