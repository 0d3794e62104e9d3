"""What a sensor in each role would have read during a run: hourly means in SI units, and powers for energies."""

from collections.abc import Callable
from typing import Any

import numpy as np

from anergy.arrays import Array
from anergy.calibration.components.solar import SolarDesign
from anergy.model.atmosphere import saturation_pressure
from anergy.model.building import PLANT_ROOM
from anergy.model.log import Log
from anergy.model.rows import Rows
from anergy.model.solar import pv_power
from anergy.model.system import SystemRun
from anergy.plant.components import Building, Generator, Grid, HeatPump, Pv, Pvt, SolarThermal
from anergy.plant.components.building import USES
from anergy.study.setting import Setting

ByRole = dict[str, Array]
USERS = ("electricity", "backup_electricity", "pump_electricity")


def by_component(setting: Setting, run: SystemRun) -> dict[str, ByRole]:
    plant = setting.plant
    found = {
        name: _READERS[one.type](setting, run, name, one)
        for name, one in plant.components.items()
        if one.type in _READERS
    }
    use = np.sum([log[column] for log in (*run.logs.values(), run.network) for column in USERS], axis=0)
    for generator in plant.components_of(Generator):
        use -= found[generator]["electricity"]
    return found | {
        name: {"import": np.maximum(use, 0), "export": np.maximum(-use, 0)} for name in plant.components_of(Grid)
    }


def _weather(setting: Setting, _run: SystemRun, _name: str, _station: object) -> ByRole:
    weather = setting.weather
    measured = {role: values for role, values in weather._asdict().items() if role != "vapour_pressure"}
    humidity = weather.vapour_pressure / saturation_pressure(weather.air_temperature)
    return measured | {"relative_humidity": humidity, "diffuse_irradiance": setting.station.diffuse_irradiance}


def _both_ways(log: Rows[Log]) -> ByRole:
    return {"extraction": np.maximum(log["to_brine"], 0), "injection": np.maximum(-log["to_brine"], 0)}


def _collector(_setting: Setting, run: SystemRun, name: str, field: Any) -> ByRole:
    """The thermometers stay where they are when the flow turns round. The meter sees all fields that share it."""
    one = run.fields[name]
    forward = one.flow >= 0
    return _both_ways(run.logs[name]) | {
        "inlet_temperature": np.where(forward, one.inlet_temperature, one.outlet_temperature),
        "outlet_temperature": np.where(forward, one.outlet_temperature, one.inlet_temperature),
        "flow": one.flow / field.flow_share,
    }


def _heat_pump(_setting: Setting, run: SystemRun, _name: str, machine: HeatPump) -> ByRole:
    """At rest, the supply has cooled down to the room."""
    log = run.logs[machine.building]
    heat = log["heat_pump_heat"]
    return {role: log[role] for role in USERS} | {
        "heat": log["heat_pump_heat"],
        "source_heat": log["heat_pump_heat"] - log["electricity"],
        "source_temperature": log["inlet_temperature"],
        "supply_temperature": np.divide(log["weighted_supply"], heat, np.full(len(heat), PLANT_ROOM), where=heat > 0),
    }


def _pv(setting: Setting, _run: SystemRun, name: str, pv: Pv) -> ByRole:
    cells = SolarDesign(name, pv).cells(setting.values)
    assert cells is not None
    return {"electricity": pv_power(cells, setting.plane(pv), setting.weather)}


def _pvt(_setting: Setting, run: SystemRun, _name: str, pvt: Pvt) -> ByRole:
    log = run.logs[pvt.building]
    return {"heat": log["pvt_heat"], "electricity": log["pvt_electricity"], **_columns(log, "inlet_temperature")}


def _solar_thermal(setting: Setting, run: SystemRun, _name: str, roof: SolarThermal) -> ByRole:
    log, number = run.logs[roof.building], setting.plant.components_of(Building)[roof.building].number
    return {"heat": log["solar_heat"], "inlet_temperature": log["solar_tanks"] / number}


def _building(_setting: Setting, run: SystemRun, name: str, _building: Building) -> ByRole:
    log = run.logs[name]
    return _columns(log, *USES) | {"heat": log["heat_pump_heat"] + log["backup_electricity"]}


def _network(setting: Setting, run: SystemRun, _name: str, _network: object) -> ByRole:
    """Where the passive sources meet it, mixed by their flows."""
    logs = [run.logs[name] for name, one in setting.plant.components.items() if one.type in ("collector", "lake")]
    flows = -np.array([log["flow"] for log in logs])
    inlets, outlets = (
        np.array([log[column] for log in logs]) for column in ("inlet_temperature", "outlet_temperature")
    )
    supply, back = (
        np.average(np.where(flows >= 0, *pair), 0, np.abs(flows) + 1e-12)
        for pair in ((outlets, inlets), (inlets, outlets))
    )
    found = {"supply_temperature": supply, "return_temperature": back, "flow": flows.sum(axis=0)}
    return found | {"gain": run.network["to_brine"], **_columns(run.network, "pump_electricity")}


def _columns(log: Rows[Log], *names: str) -> ByRole:
    return {name: log[name] for name in names}


_READERS: dict[str, Callable[[Setting, SystemRun, str, Any], ByRole]] = {
    "weather": _weather,
    "collector": _collector,
    "heat_pump": _heat_pump,
    "pv": _pv,
    "pvt": _pvt,
    "solar_thermal": _solar_thermal,
    "building": _building,
    "network": _network,
    "lake": lambda _, run, name, __: _both_ways(run.logs[name]),
    "waste_heat": lambda _, run, name, __: {
        "heat": run.logs[name]["to_brine"],
        **_columns(run.logs[name], "pump_electricity"),
    },
    "air_cooler": lambda _, run, name, __: (
        _both_ways(run.logs[name]) | _columns(run.logs[name], "electricity", "pump_electricity")
    ),
}
