"""Simulates a plant: a cold network, or an energy centre with a hot one."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import TypeVar

import numpy as np

from anergy.arrays import Array
from anergy.calibration.binding import Values
from anergy.calibration.hours import STEP_SECONDS
from anergy.errors import AnergyError
from anergy.model import centre, system
from anergy.model.balance import Breakdown
from anergy.plant import Plant
from anergy.plant.components import Grid
from anergy.study.assembly import assemble
from anergy.study.centre.assembly import assemble_centre
from anergy.study.centre.readings import CentreResult
from anergy.study.readiness import check_ready
from anergy.study.readings import NetworkResult
from anergy.study.result import Result
from anergy.study.setting import Setting
from anergy.study.weather import station
from anergy.study.years import Calendar

LARGEST_IMBALANCE = 1e-3

SomeResult = TypeVar("SomeResult", bound=Result)


def simulate(
    plant: Plant,
    weather: Mapping[str, Array],
    calendar: Calendar,
    values: Values | None = None,
    demand_factor: float = 1.0,
) -> Result:
    """From undisturbed ground on 1 January. `weather` has whole years by role, which repeat in turn."""
    setting = replace(prepare(plant, weather, calendar, values), demand_factor=demand_factor)
    if not plant.has_centre:
        return run_in(setting, assemble(setting))
    described = assemble_centre(setting)
    with _located(setting):
        return _balanced(CentreResult(setting, described, centre.simulate(described, setting.weather, STEP_SECONDS)))


def prepare(plant: Plant, weather: Mapping[str, Array], calendar: Calendar, values: Values | None = None) -> Setting:
    check_ready(plant)
    if not plant.components_of(Grid):
        name = next(name for count in range(99) if (name := "grid" + "_" * count) not in plant.components)
        plant = replace(plant, components={**plant.components, name: Grid(type="grid")})
    return Setting(plant, calendar, station(plant, weather, calendar), values or {})


def run_in(setting: Setting, described: system.System) -> NetworkResult:
    with _located(setting):
        return _balanced(NetworkResult(setting, described, system.simulate(described, setting.weather, STEP_SECONDS)))


@contextmanager
def _located(setting: Setting) -> Iterator[None]:
    try:
        yield
    except Breakdown as error:
        when = f"{setting.calendar.clock[error.step]:%Y-%m-%d %H:%M}"
        raise AnergyError(f"{setting.plant.file}: at {when} of the simulation, {error}") from error
    except AnergyError as error:
        raise AnergyError(f"{setting.plant.file}: {error}") from None


def _balanced(result: SomeResult) -> SomeResult:
    if not np.isfinite(imbalance := result.balance.imbalance) or imbalance > LARGEST_IMBALANCE:
        raise AnergyError(f"the energy balance is off by {imbalance:.2%}, so no result is given")
    return result
