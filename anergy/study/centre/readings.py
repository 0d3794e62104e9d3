"""The result of an energy centre's run, as its sensors would have read it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from anergy.arrays import Array
from anergy.calibration.components.pipes import pump_of
from anergy.model.balance import Balance
from anergy.model.building import PLANT_ROOM
from anergy.model.centre import Centre, CentreRun
from anergy.model.centre.units import Work
from anergy.model.network.driven import Gauges
from anergy.model.rows import Rows
from anergy.plant.components import Building, Chiller, HeatExchanger, HeatPump, Network, Store
from anergy.study.buildings import loads_of
from anergy.study.centre.units import EXPORT
from anergy.study.result import ByRole, Result

TOO_COLD = 1.0  # K


@dataclass(frozen=True)
class CentreResult(Result):
    centre: Centre
    run: CentreRun

    @property
    def balance(self) -> Balance:
        return self.run.balance

    @property
    def gauges(self) -> Gauges:
        return self.run.gauges

    def work(self, name: str, key: str = "") -> Rows[Work]:
        """Zero for a unit that the component does not have."""
        return self.run.work.get((name, key), Work.table(len(self.run.overall)))

    def by_sensor(self) -> dict[str, Array]:
        found = super().by_sensor()
        for name, store in self.setting.plant.components_of(Store).items():
            means = (self.run.temperatures[name][1:] + self.run.temperatures[name][:-1]) / 2
            found |= {one: means @ self.centre.stores[name].weights(height) for one, height in store.heights.items()}
        return found

    def _readings(self) -> dict[str, ByRole]:
        components = self.setting.plant.components.items()
        return {name: _READERS[one.type](self, name, one) for name, one in components if one.type in _READERS}

    def _mean_temperatures(self) -> dict[str, Array]:
        return {name: self.centre.stores[name].mean(layers) for name, layers in self.run.temperatures.items()}

    def _hours(self) -> tuple[Array, Array, Array, Array, Array]:
        none = np.zeros(len(self.run.overall))
        coldest, unmet, too_cold = none + np.inf, sum(self.run.unmet, none), none.copy()
        for draw, delivery in self.run.deliveries:
            arriving = np.where(draw.heat > 0, delivery["supply_temperature"], np.inf)
            coldest, unmet = np.minimum(coldest, arriving), unmet + delivery["lacking"]
            too_cold += (arriving < draw.temperature - TOO_COLD) & (draw.heat_pump is None)
        return coldest, unmet, self.run.unmet_cooling, none, too_cold


def _while_running(work: Rows[Work], column: str) -> Array:
    """At rest, its pipes have come to the room's temperature."""
    return np.where(work["running"] > 0, work[column], PLANT_ROOM)


def _chp(result: CentreResult, name: str, _chp: object) -> ByRole:
    work = result.work(name)
    return {
        "heat": work["charged"],
        "fuel": work["fuel"],
        "electricity": -work["electricity"],
        "running": work["running"],
    }


def _boiler(result: CentreResult, name: str, _boiler: object) -> ByRole:
    work = result.work(name)
    found = {"heat": work["charged"], "fuel": work["fuel"]}
    return found | ({"return_temperature": _while_running(work, "return_temperature")} if work["flow"].any() else {})


def _chiller(result: CentreResult, name: str, chiller: Chiller) -> ByRole:
    work = result.work(name)
    return {
        "cooling": -work["charged"],
        "electricity": work["electricity"],
        "rejected_heat": work["drawn"] + work["electricity"] - work["charged"],
        "running": work["running"],
        "chilled_temperature": _while_running(work, "supply_temperature"),
        "recooling_temperature": result.setting.weather.air_temperature + chiller.recooler_approach,
    } | (
        {"driving_heat": work["drawn"], "driving_temperature": _while_running(work, "drawn_temperature")}
        if chiller.draws
        else {}
    )


def _heat_pump(result: CentreResult, name: str, pump: HeatPump) -> ByRole:
    work, none = result.work(name), np.zeros(len(result.run.overall))
    found = {"heat": work["charged"], "electricity": work["electricity"]}
    if pump.charges:
        found["source_temperature"] = _while_running(work, "drawn_temperature")
        found["supply_temperature"] = _while_running(work, "supply_temperature")
    else:
        own = [delivery for draw, delivery in result.run.deliveries if draw.building == pump.building]
        found = {
            role: sum((one[key] for one in own), none)
            for role, key in (("heat", "heat_pump_heat"), ("electricity", "electricity"))
        }
    return found | {
        "source_heat": found["heat"] - found["electricity"],
        "backup_electricity": none,
        "pump_electricity": none,
    }


def _district_heat(result: CentreResult, name: str, _district: object) -> ByRole:
    return {"import": result.work(name)["charged"], "export": result.work(name, EXPORT)["drawn"]}


def _exchanger(result: CentreResult, _name: str, exchanger: HeatExchanger) -> ByRole:
    serves = exchanger.serves or ""
    return {"heat": result.work(serves)["charged"] + result.work(serves, EXPORT)["drawn"]}


def _solar_field(result: CentreResult, name: str, _field: object) -> ByRole:
    """The temperatures are those on the store's side."""
    work = result.work(name)
    inlet, outlet = (_while_running(work, column) for column in ("return_temperature", "supply_temperature"))
    return {"heat": work["charged"], "flow": work["flow"], "inlet_temperature": inlet, "outlet_temperature": outlet}


def _borefield(result: CentreResult, name: str, _field: object) -> ByRole:
    taken, given = result.work(name, "extraction")["charged"], result.work(name, "injection")["drawn"]
    return {"extraction": taken, "injection": given, "fluid_temperature": result.run.fluids[name]}


def _store(result: CentreResult, name: str, store: Store) -> ByRole:
    added, taken = (result.run.throughputs[name][column] for column in ("added", "taken"))
    return {"charge": added, "discharge": taken} if store.holds == "heat" else {"charge": taken, "discharge": added}


def _building(result: CentreResult, name: str, building: Building) -> ByRole:
    """What a supply lacks, all its buildings lack alike."""
    run, none = result.run, np.zeros(len(result.run.overall))
    met: dict[str, Array] = {}
    for supply, unmet in zip(result.centre.supplies, run.unmet, strict=True):
        uses = {draw.use for draw in supply.draws}
        drawn = sum((delivery["from_network"] for draw, delivery in run.deliveries if draw.use in uses), none)
        met |= dict.fromkeys(uses, 1 - (unmet / np.maximum(drawn, 1.0)).clip(0, 1))
    found = {"heating": none, "hot_water": none}
    for draw, delivery in (pair for pair in run.deliveries if pair[0].building == name):
        found[draw.use] = found[draw.use] + delivery["from_network"] * met[draw.use] + delivery["electricity"]
    wanted = np.minimum(loads_of(result.setting, name, building)["cooling"], building.cooling_power or np.inf)
    cooled = 1 - run.unmet_cooling / np.maximum(result.centre.cooling, 1e-9)
    return found | {"heat": found["heating"] + found["hot_water"], "cooling": building.number * wanted * cooled}


def _network(result: CentreResult, _name: str, network: Network) -> ByRole:
    overall = result.run.overall
    found = {role: overall[role] for role in ("supply_temperature", "return_temperature", "flow")}
    if network.pump:
        stations = max(one.pressure_drop for one in result.setting.plant.components_of(Building).values())
        found["pump_electricity"] = pump_of(network.pump).powers(overall["flow"].copy(), overall["head"] + stations)
    return found | {"gain": overall["pipe_gain"]}


_READERS: dict[str, Callable[[CentreResult, str, Any], ByRole]] = {
    "chp": _chp,
    "boiler": _boiler,
    "chiller": _chiller,
    "heat_pump": _heat_pump,
    "district_heat": _district_heat,
    "heat_exchanger": _exchanger,
    "solar_field": _solar_field,
    "borefield": _borefield,
    "store": _store,
    "building": _building,
    "network": _network,
}
