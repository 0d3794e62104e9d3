"""Evaluates KPIs period by period: their values, how well those are known, and how they stand against the plan."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from anergy.errors import listed
from anergy.kpi.catalogue import catalogue
from anergy.kpi.definition import Kpi, Undefined
from anergy.kpi.periods import Periods
from anergy.kpi.sums import Ledger, Sums
from anergy.kpi.targets import Bounds, Plan, Status, plans
from anergy.plant.units import conversion
from anergy.signals import Signals
from anergy.signals.inventory import taking_inventory
from anergy.signals.quantities import Quantity
from anergy.timeline import ALL_TIME, DAY, YEAR, Span, now

TO_UNCERTAINTY = 2 / math.sqrt(3)
"""From a limit, within which any error is as likely, to twice its standard deviation (the GUM's coverage factor)."""
STEP, ROUNDING = 1e-6, 1e-5
MOST_SHARED_OUT = 0.1
NEARLY_A_YEAR = 0.9 * YEAR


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
    uncertainty: float | None = None
    """From the sensors' systematic errors, at about 95 %."""
    target: Bounds | None = None
    """For the time that the value rests on."""
    interval: float | None = None
    """In seconds, the longest at which its inputs were matched."""
    is_rough: bool = False
    """Whether so much of it is shared out from longer readings that it allows no verdict."""
    notes: tuple[str, ...] = ()
    sums: tuple[float, ...] = ()
    """Of the KPI's parts, in SI units."""
    causes: tuple[tuple[str, float], ...] = ()
    """Each sensor's own uncertainty of the value."""

    @property
    def status(self) -> Status | None:
        if self.target is None:
            return None
        if self.is_rough:
            return "too close to call"
        return self.target.status(self.value, self.uncertainty or 0, is_balance=self.kpi.allowance is not None)


def data_extent(signals: Signals, span: Span = ALL_TIME) -> Span | None:
    """From the first to the last instant that any KPI's sensor covers."""
    with taking_inventory(signals, span) as inventory:
        return inventory.extent(_quantities(catalogue(signals.plant)))


def evaluate(
    signals: Signals, span: Span = ALL_TIME, by: str | None = None, only: Collection[tuple[str, str]] | None = None
) -> list[KpiValue]:
    """In order of time. Without `by`, one value for each KPI spans all the data, or the span where it has ends.

    `only` has pairs of scope and id.
    """
    every = catalogue(signals.plant)
    planned, kpis = plans(signals.plant, every), [kpi for kpi in every if only is None or (kpi.scope, kpi.id) in only]
    reach = Span(max(span.start - YEAR - YEAR // 10, ALL_TIME.start), span.end) if by == "rolling" else span
    with taking_inventory(signals, reach) as inventory:
        if (
            periods := Periods.of(signals.plant, span, inventory.extent(_quantities(kpis) or _quantities(every)), by)
        ) is None:
            return []
        ledger = Ledger(inventory, periods)
        values = [value for kpi in kpis for value in _values(kpi, ledger, planned.get(kpi))]
    return sorted(values, key=lambda value: value.span.start)


def roll_up(signals: Signals) -> None:
    """Brings the last year up to date, and drops what nothing needs any more. Older changes wait until asked for."""
    plant, quantities = signals.plant, _quantities(catalogue(signals.plant))
    pairs = (one.spread for one in plant.sensors.values() if isinstance(one.spread, tuple))
    quantities |= {Quantity.of(plant, name) for pair in pairs for name in pair}
    with taking_inventory(signals, Span(now() - YEAR - YEAR // 10, now())) as inventory:
        inventory.extent(quantities)
        inventory.keep_only(quantities | {Quantity.of(plant, name) for name in plant.sensors})


def _quantities(kpis: list[Kpi]) -> set[Quantity]:
    return {one for kpi in kpis if not kpi.lacks for one in kpi.quantities}


def _values(kpi: Kpi, ledger: Ledger, plan: Plan | None) -> Iterator[KpiValue]:
    if kpi.lacks:
        reason = "; ".join(kpi.lacks[:3]) + (f"; and {len(kpi.lacks) - 3} more" if len(kpi.lacks) > 3 else "")
        bounds = plan.bounds if plan else None
        yield from (KpiValue(kpi, span, None, 0.0, reason=reason, target=bounds) for span in ledger.spans)
        return
    sums = Sums(kpi, ledger)
    terms, parts = np.array(list(sums.terms.values())).T.tolist(), np.array(sums.parts).T.tolist()
    errors = np.array([[own[name] for name in kpi.terms] for own in sums.errors.values()])
    errors = errors.reshape(-1, len(kpi.terms), len(ledger.spans))
    coverage, estimated, doubts = sums.coverage.tolist(), sums.estimated.tolist(), sums.doubts()
    intervals = sums.interval if kpi.is_matched else np.zeros(len(coverage))
    often_enough = sums.share_read_within(1.1 * kpi.longest_interval) if kpi.longest_interval else sums.coverage
    shares = sums.weighted_time(plan.pace).tolist() if plan and plan.pace else None
    for period, span in enumerate(ledger.spans):
        is_a_whole_year = span.length - YEAR in (0, DAY) and coverage[period] > 0.9999
        target = (
            (plan.bounds.scaled(shares[period]) if shares and not is_a_whole_year else plan.bounds) if plan else None
        )
        result = KpiValue(
            kpi, span, None, coverage[period], estimated[period], target=target, sums=tuple(parts[period])
        )
        try:
            if not coverage[period]:
                silent = sums.silent(period)
                raise Undefined(f"no readings of {listed(silent)}" if silent else "its meters cover no time together")
            if kpi.longest_interval and often_enough[period] < 0.9 * coverage[period]:
                raise Undefined(f"its readings are more than {kpi.longest_interval / 60:g} min apart")
            value, slopes = _with_slopes(kpi, dict(zip(kpi.terms, terms[period], strict=True)))
        except Undefined as error:
            yield replace(result, reason=str(error))
            continue
        causes = np.abs(errors[:, :, period] @ slopes) * (TO_UNCERTAINTY / conversion(kpi.unit).scale)
        causes[causes < ROUNDING * abs(kpi.in_unit(value)) + 1e-12] = 0
        notes = [*kpi.caveats, *(doubt for doubt, applies in doubts.items() if applies[period])]
        is_rough = bool(sums.shared_out[period] > MOST_SHARED_OUT * coverage[period])
        notes += ["it rests on parts of longer readings"] * is_rough
        is_yearly = plan and not plan.pace and kpi.allowance is None and not kpi.is_extreme
        notes += (
            ["its target is for a whole year"] if is_yearly and coverage[period] * span.length < NEARLY_A_YEAR else []
        )
        yield replace(
            result,
            value=kpi.in_unit(value),
            uncertainty=math.sqrt(causes @ causes),
            causes=tuple(zip(sums.errors, causes.tolist(), strict=True)),
            interval=float(intervals[period]) or None,
            is_rough=is_rough,
            notes=tuple(notes),
        )


def _with_slopes(kpi: Kpi, terms: Mapping[str, float]) -> tuple[float, list[float]]:
    """The value, and its derivative by each term, taken to whichever side the formula allows."""
    value, slopes = float(kpi.formula(**terms)), []
    if not math.isfinite(value) or not all(map(math.isfinite, terms.values())) or abs(value) > 1e100:
        raise Undefined("the readings are too large to be real")
    for name, amount in terms.items():
        slope, size = 0.0, STEP * (abs(amount) or max(map(abs, terms.values())) or 1)
        for step in (size, -size):
            try:
                slope = (kpi.formula(**{**terms, name: amount + step}) - value) / step
                break
            except Undefined:
                pass
        slopes.append(slope)
    return value, slopes
