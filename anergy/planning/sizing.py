"""Finds the smallest size of a plant's components that meets its criteria in every simulated year."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from anergy.errors import AnergyError, listed, unknown
from anergy.kpi import PLANT, evaluate
from anergy.model.balance import Breakdown
from anergy.planning.basis import Basis
from anergy.planning.figures import Job
from anergy.planning.scaling import scaled
from anergy.plant import Plant
from anergy.plant.components import Borefield, Building, Collector, HeatPump, SolarField, Store
from anergy.study.buildings import loads_of
from anergy.study.ice import ice
from anergy.study.readings import NetworkResult
from anergy.study.result import Result
from anergy.study.simulation import prepare
from anergy.study.years import Calendar

STEP = 1.01
MOST_UNMET, MOST_SHORT_HOURS = 0.01, 100
BOUNDS = (0.2, 5.0)
"""Of the size in the plant file."""


class Goal(NamedTuple):
    """What is asked for beyond the limits in the plant file."""

    peak_share: float = 0.0
    solar_share: float | None = None
    between: tuple[float, float] | None = None


class Task(NamedTuple):
    basis: Basis
    plant: Plant
    names: Sequence[str]
    """Of the components to size, if these are not the usual ones."""
    goal: Goal


@dataclass(frozen=True)
class Sizing:
    size: float | None
    """Of the components together. None if nothing within the bounds suffices."""
    unit: str
    bounds: tuple[float, float]
    binds: list[str]
    """What fails just below that size, or at the upper bound. Empty if the lower bound suffices."""
    sizes: dict[str, str] = field(default_factory=dict)
    """By component, in words."""
    backup_share: float | None = None
    """Of the heat, in the last year."""


def _sized_components(plant: Plant, names: Sequence[str]) -> tuple[str, ...]:
    """Those named, or else all of the first kind that the plant has."""
    kinds = (
        list(plant.components_of(Collector)),
        list(plant.components_of(Borefield)) if not plant.has_centre else [],
        [
            *plant.components_of(SolarField),
            *(name for name, one in plant.components_of(Store).items() if one.is_seasonal),
        ],
    )
    for name in names:
        if name not in plant.components:
            raise AnergyError(f"{plant.file}: {unknown('component', name, plant.components)}")
    types = {plant.components[name].type for name in names}
    if not (found := tuple(dict.fromkeys(names or next(filter(None, kinds), ())))) or not any(
        types <= together for together in ({"collector"}, {"borefield"}, {"solar_field", "store"})
    ):
        raise AnergyError(
            f"{plant.file}: what can be sized is collectors, or borefields, or solar fields and stores, or the network"
        )
    return found


def size(task: Task) -> Sizing:
    """By bisection, and so on the assumption that a larger one is never worse."""
    task = task._replace(names=_sized_components(task.plant, task.names))
    plant = _with_peak_boilers(task) if task.goal.peak_share else task.plant

    def total(one: Plant, key: str) -> float:
        return float(sum(getattr(one.components[name], key, 0.0) for name in task.names))

    unit, key = next(
        pair for pair in (("m²", "area"), ("m", "total_length"), ("m³", "volume")) if total(plant, pair[1])
    )
    low, high = (one / total(plant, key) for one in task.goal.between) if task.goal.between else BOUNDS
    factors = np.geomspace(low, high, math.ceil(math.log(high / low, STEP)) + 1).tolist()
    sizes, plants = zip(
        *{total(one, key): one for one in (scaled(plant, task.names, factor) for factor in factors)}.items(),
        strict=True,
    )
    fails, holds, found = -1, len(plants), dict[int, tuple[list[str], float | None]]()
    while holds - fails > 1:
        middle = (fails + holds) // 2
        found[middle] = _judged(task, plants[middle])
        fails, holds = (middle, holds) if found[middle][0] else (fails, middle)
    bounds, binds = (sizes[0], sizes[-1]), found[fails][0] if fails >= 0 else []
    if holds == len(plants):
        return Sizing(None, unit, bounds, binds)
    words = {name: _in_words(plants[holds].components[name]) for name in task.names}
    return Sizing(sizes[holds], unit, bounds, binds, words, found[holds][1])


def _in_words(one: Any) -> str:
    if isinstance(one, Borefield):
        return f"{one.number} × {one.length:g} m"
    return f"{one.volume:,.0f} m³" if isinstance(one, Store) else f"{one.area:,.0f} m²"


def _with_peak_boilers(task: Task) -> Plant:
    """Each heat pump gets the capacity that leaves that share of its building's peak to the backup."""
    plant, keys = task.plant, {}
    setting = prepare(plant, task.basis.weather, Calendar.of(plant.zone, task.basis.years), task.basis.values(plant)[0])
    for name, pump in plant.components_of(HeatPump).items():
        if building := plant.components_of(Building).get(pump.building):
            loads = loads_of(setting, pump.building, building)
            keys[name] = {
                "capacity": (1 - task.goal.peak_share) * float(loads["heating"].max() + loads["hot_water"].mean())
            }
    return plant.changed(keys)


def _judged(task: Task, plant: Plant) -> tuple[list[str], float | None]:
    """What fails, and the backup's share of the heat."""
    try:
        result = Job(plant, task.basis.weather, task.basis.years, task.basis.values(plant)[0]).run()
    except AnergyError as error:
        if isinstance(error.__cause__, Breakdown):
            return [str(error.__cause__).partition(";")[0]], None
        raise
    share = None
    if isinstance(result, NetworkResult):
        backup, heat = (
            sum(result.run.logs[name][key][-8760:].sum() for name in result.system.buildings)
            for key in ("backup_electricity", "heat_pump_heat")
        )
        share = float(backup / max(backup + heat, 1.0))
    return [*_passed_limits(result), *_shortfalls(result, task.goal)], share


def _passed_limits(result: Result) -> Iterator[str]:
    plant = result.setting.plant
    if isinstance(result, NetworkResult):
        limits = {name: one.heat_pump.brine_limit for name, one in result.system.buildings.items()}
        if cold := [name for name, limit in limits.items() if result.run.logs[name]["coldest_supply"].min() < limit]:
            yield f"the supply of {listed(cold)} falls below the brine_limit of {limits[cold[0]]:g} °C"
        if closed := dict.fromkeys(one.collector for one in ice(result) if one.days_closed):
            yield f"the ice closes between the pipes of {listed(closed)}"
    for name, one in plant.components_of(Borefield).items():
        fluid = result.by_role[name]["fluid_temperature"]
        if one.lowest_temperature is not None and fluid.min() < one.lowest_temperature:
            yield f"the fluid of {name!r} falls below its lowest_temperature of {one.lowest_temperature:g} °C"
        if one.highest_temperature is not None and fluid.max() > one.highest_temperature:
            yield f"the fluid of {name!r} rises above its highest_temperature of {one.highest_temperature:g} °C"


def _shortfalls(result: Result, goal: Goal) -> Iterator[str]:
    """In the last year."""
    buildings = [result.by_role[name] for name in result.setting.plant.components_of(Building)]
    year, demand = result.years()[-1], sum(one["heat"][-8760:].sum() for one in buildings) / 1000
    if year.unmet_heat > MOST_UNMET * demand:
        yield f"{year.unmet_heat:,.0f} kWh of the buildings' heat are not met"
    if year.hours_short_of_head > MOST_SHORT_HOURS:
        yield f"the pumps fall short of their flow in {year.hours_short_of_head:,} hours"
    if goal.solar_share is not None:
        shares = evaluate(result.signals, by="year", only={(PLANT, "solar_share")})
        if not shares or (shares[-1].value or 0) < goal.solar_share:
            yield f"the solar share stays below {100 * goal.solar_share:g} %"
