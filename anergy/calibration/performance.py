"""Each machine's measured efficiency, beside what its data sheet gives under the same conditions."""

from dataclasses import dataclass

import numpy as np

from anergy.arrays import Array, Times
from anergy.calibration.binding import Rating
from anergy.calibration.bindings import BINDINGS, bind, driven_span, regime_of
from anergy.calibration.hours import Hours
from anergy.calibration.prediction import modelled_sensors
from anergy.calibration.runs import Estimate, Run, estimates_of
from anergy.plant import Plant
from anergy.signals import Signals
from anergy.timeline import DAY, Span, period_edges

LEAST_SHARE = 0.01
"""Of the busiest period's work. With less, the meters' steps make the ratio."""


@dataclass(frozen=True)
class Performance:
    component: str
    rating: Rating
    edges: Times
    measured: Array
    expected: Array
    """Ratios of sums over the time in which both are known."""
    coverage: Array
    overall: tuple[float, float]
    """Measured and expected."""
    degradation: Estimate | None
    """By the calibration in force."""


def rated(plant: Plant) -> list[str]:
    modelled = dict.fromkeys(modelled_sensors(plant).values())
    return [name for name in modelled if BINDINGS[plant.components[name].type].rating]


def performance(signals: Signals, runs: list[Run], name: str, span: Span, by: str) -> Performance | None:
    """None if it has not worked in the span while all its sensors did."""
    plant, driven = signals.plant, driven_span(signals, name, span)
    if driven is None:
        return None
    hours = Hours.leading_into(signals, driven, regime_of(plant, [name], driven).step, DAY)
    binding = bind(plant, name, hours)
    design = {key: one.design for key, one in binding.parameters.items()}
    expected = {sensor: one.values for sensor, one in binding.simulate(design).items()}
    series = np.array(
        [*binding.efficiency({one: binding.observed(one) for one in expected}), *binding.efficiency(expected)]
    )
    starts, edges = hours.edges[:-1], period_edges(driven, by, plant.zone)
    known = binding.known & (starts >= driven.start) & (starts < driven.end)
    used, period = known & np.isfinite(series).all(axis=0), np.searchsorted(edges, starts, "right") - 1
    sums = np.array([np.bincount(period[used], one[used], len(edges) - 1) for one in series])
    has_worked = (sums[1] > LEAST_SHARE * sums[1].max()) & (sums[3] > 0)
    if not has_worked.any() or binding.rating is None:
        return None
    given, taken, should_give, should_take = np.where(has_worked, sums, np.nan)
    return Performance(
        name,
        binding.rating,
        edges,
        given / taken,
        should_give / should_take,
        np.bincount(period[known], minlength=len(edges) - 1) * hours.step / np.diff(edges),
        (float(sums[0].sum() / sums[1].sum()), float(sums[2].sum() / sums[3].sum())),
        _degradation(estimates_of(runs).get(f"{name}.{binding.rating.wear}")),
    )


def _degradation(estimate: Estimate | None) -> Estimate | None:
    """A parameter whose design is not zero is one that falls with it."""
    if estimate is None or estimate.status == "not identifiable":
        return None
    if estimate.design == 0:
        return estimate
    value, low, high = (one and 1 - one / estimate.design for one in (estimate.value, estimate.high, estimate.low))
    return estimate.model_copy(update={"value": value, "low": low, "high": high, "design": 0.0, "spread": {}})
