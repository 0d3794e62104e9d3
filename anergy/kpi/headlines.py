"""The few KPIs by which a plant is known, and the heat pumps that lag behind the others."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

import pandas as pd

from anergy.kpi.catalogue import catalogue
from anergy.kpi.definition import PLANT, Kpi
from anergy.kpi.evaluation import KpiValue, evaluate
from anergy.kpi.targets import plans
from anergy.plant import Plant
from anergy.signals import Signals
from anergy.signals.inventory import taking_inventory
from anergy.timeline import Span, to_datetime, to_instant

CHOICES = (("spf_h1", "spf_h2", "spf_h3", "spf_h4", "spf_system"), ("autarky",), ("co2",), ("useful_heat", "heat"))
LEAST_PEERS = 2
LEAST_SHORTFALL = 0.1
ALIKE_COVERAGE = 0.1


@dataclass(frozen=True)
class Headline:
    now: KpiValue
    before: KpiValue | None
    """A year earlier."""


def headline_kpis(plant: Plant) -> list[Kpi]:
    """Of each group the first that can be computed, and among those one that has a target."""
    every = catalogue(plant)
    own, planned = {kpi.id: kpi for kpi in every if kpi.scope == PLANT}, plans(plant, every)
    groups = ([own[name] for name in group if name in own] for group in CHOICES)
    return [min(group, key=lambda kpi: (bool(kpi.lacks), kpi not in planned)) for group in groups if group]


def headlines(signals: Signals, span: Span) -> list[Headline]:
    kpis = headline_kpis(signals.plant)
    found = {one.kpi: one for one in evaluate(signals, span, only={(PLANT, kpi.id) for kpi in kpis})} if kpis else {}
    values = (found.get(kpi) or KpiValue(kpi, span, None, 0.0, reason="no readings in this period") for kpi in kpis)
    return [Headline(one, _a_year_before(signals, one)) for one in values]


def _a_year_before(signals: Signals, result: KpiValue) -> KpiValue | None:
    """Over the dates that its meters reach, or a sum that ends early would be held against a whole one."""
    span = result.span
    with taking_inventory(signals, span) as inventory:
        for reach in (inventory.extent([one]) for one in result.kpi.quantities if result.value is not None):
            span = (reach and span.overlap(reach)) or span
    ends = (to_datetime(end, signals.plant.zone) - pd.DateOffset(years=1) for end in (span.start, span.end))
    earlier = Span(*map(to_instant, ends))
    return next(iter(evaluate(signals, earlier, only={(PLANT, result.kpi.id)})), None) if earlier.length > 0 else None


def laggards(values: Sequence[KpiValue]) -> dict[str, float]:
    """By scope, the share by which a value lies below the median of the others, if its uncertainty cannot explain it.

    The JAZ changes with the seasons, so only those that cover a like part of the period are held against each other.
    """
    known, found = [(one, one.value) for one in values if one.value is not None and not one.is_rough], {}
    for one, value in known:
        peers = [
            its for other, its in known if other is not one and abs(other.coverage - one.coverage) < ALIKE_COVERAGE
        ]
        if len(peers) >= LEAST_PEERS and 0 < value + (one.uncertainty or 0) < (1 - LEAST_SHORTFALL) * median(peers):
            found[one.kpi.scope] = 1 - value / median(peers)
    return found
