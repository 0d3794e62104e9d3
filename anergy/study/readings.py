"""What a sensor in each role would have read during a run: hourly means in SI units, and powers for energies."""

from collections.abc import Callable
from typing import Any

import numpy as np

from anergy.arrays import Array
from anergy.model.atmosphere import saturation_pressure
from anergy.model.log import Log
from anergy.model.rows import Rows
from anergy.model.solar import pv_power
from anergy.model.system import SystemRun
from anergy.plant.components import Generator, Grid, HeatPump, Pv, Pvt, SolarThermal
from anergy.study.buildings import USES, cells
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
    log = run.logs[machine.building]
    return {role: log[role] for role in USERS} | {
        "heat": log["heat_pump_heat"],
        "source_heat": log["heat_pump_heat"] - log["electricity"],
        "source_temperature": log["inlet_temperature"],
    }


def _pv(setting: Setting, _run: SystemRun, _name: str, pv: Pv) -> ByRole:
    return {"electricity": pv_power(cells(pv), setting.plane(pv), setting.weather)}


def _pvt(_setting: Setting, run: SystemRun, _name: str, pvt: Pvt) -> ByRole:
    return {"heat": run.logs[pvt.building]["pvt_heat"], "electricity": run.logs[pvt.building]["pvt_electricity"]}


def _solar_thermal(_setting: Setting, run: SystemRun, _name: str, roof: SolarThermal) -> ByRole:
    return {"heat": run.logs[roof.building]["solar_heat"]}


def _columns(log: Rows[Log], *names: str) -> ByRole:
    return {name: log[name] for name in names}


_READERS: dict[str, Callable[[Setting, SystemRun, str, Any], ByRole]] = {
    "weather": _weather,
    "collector": _collector,
    "heat_pump": _heat_pump,
    "pv": _pv,
    "pvt": _pvt,
    "solar_thermal": _solar_thermal,
    "building": lambda _, run, name, __: _columns(run.logs[name], *USES),
    "network": lambda _, run, *__: {"gain": run.network["to_brine"], **_columns(run.network, "pump_electricity")},
    "lake": lambda _, run, name, __: _both_ways(run.logs[name]),
    "waste_heat": lambda _, run, name, __: {
        "heat": run.logs[name]["to_brine"],
        **_columns(run.logs[name], "pump_electricity"),
    },
    "air_cooler": lambda _, run, name, __: (
        _both_ways(run.logs[name]) | _columns(run.logs[name], "electricity", "pump_electricity")
    ),
}
