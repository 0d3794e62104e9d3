"""The plant file's buildings, with their heat pumps and roofs, as models."""

import math

import numpy as np

from anergy.arrays import Array
from anergy.errors import AnergyError
from anergy.model import building as model
from anergy.model import demand, heat_pump, solar
from anergy.model.constants import SECONDS_PER_YEAR
from anergy.model.network.pumps import PumpData
from anergy.plant.components import Building, HeatPump, Pv, Pvt, SolarThermal
from anergy.plant.components.network import Pump
from anergy.plant.components.solar import OnRoof
from anergy.study.setting import Setting
from anergy.study.years import profiles

USES = ("heating", "hot_water", "cooling")
TANK_IN_DAYS = 1.2
"""Of the hot water that is drawn (Lechner et al. 2024, section 4.1.3)."""
SOLAR_TANK = 0.06  # m³ for each m²


def buildings(setting: Setting, name: str, nodes: tuple[str, ...]) -> model.Buildings:
    plant = setting.plant
    building = plant.components_of(Building)[name]
    (machine,) = (one for one in plant.components_of(HeatPump).values() if one.building == name)
    pvt = next((one for one in plant.components_of(Pvt).values() if one.building == name), None)
    thermal = next((one for one in plant.components_of(SolarThermal).values() if one.building == name), None)
    loads = _loads(setting, name, building)
    daily_volume = (
        loads["hot_water"].mean() * 86400 / (model.WATER * (building.hot_water_temperature - model.COLD_WATER))
    )
    outdoors = demand.reference_temperature(setting.weather.air_temperature)
    return model.Buildings(
        nodes=nodes,
        count=building.count,
        heating=loads["heating"],
        heating_temperature=np.interp(outdoors, *np.array(building.heating_curve).T),
        hot_water=loads["hot_water"],
        cooling=loads["cooling"],
        cooling_power=building.cooling_power or math.inf,
        hot_water_temperature=building.hot_water_temperature,
        tank_volume=building.tank_volume or TANK_IN_DAYS * float(daily_volume),
        charging_left=_charging_left(setting, building),
        cooling_limit=building.cooling_limit,
        spread=building.spread,
        pressure_drop=building.pressure_drop,
        heat_pump=_heat_pump(machine),
        pump=pump(building.pump),
        pvt=_panels(setting, pvt, cells(pvt)) if pvt else None,
        regenerates_below=pvt.regenerates_below if pvt else 0.0,
        solar=_panels(setting, thermal, None) if thermal else None,
        solar_tank_volume=(thermal.tank_volume or SOLAR_TANK * (thermal.area or 0)) if thermal else 0.0,
    )


def pump(table: Pump) -> PumpData:
    return PumpData(table.efficiency, table.flow, table.head, table.power, table.lowest_speed)


def cells(pv: Pv) -> solar.Cells:
    return solar.Cells(pv.peak_power or 0.0, pv.temperature_coefficient, pv.losses)


def _loads(setting: Setting, name: str, building: Building) -> dict[str, Array]:
    """A load file gives the course. A yearly demand, if there is one too, scales it."""
    clock, air = setting.calendar.clock, setting.weather.air_temperature
    given = (
        profiles(setting.plant, building.load_file, "kW", dict.fromkeys(USES, (0, 1e9))) if building.load_file else {}
    )
    usual = {
        "heating": demand.heating_profile(clock, air, building.profile, building.heating_limit),
        "hot_water": demand.hot_water_profile(clock, building.profile),
        "cooling": demand.cooling_profile(air, building.cooling_above),
    }
    loads = {}
    for use in USES:
        course, yearly = setting.calendar.repeat(given[use]) if use in given else usual[use], getattr(building, use)
        if yearly and not course.any():
            raise AnergyError(
                f"{setting.plant.file}: components.{name}.{use} has no hour to fall in; "
                "check heating_limit and cooling_above against the weather, or the load file"
            )
        loads[use] = course * (yearly / SECONDS_PER_YEAR / course.mean() if yearly else use in given)
    return loads


def _charging_left(setting: Setting, building: Building) -> Array:
    hour = setting.calendar.clock.hour.to_numpy()
    if building.charging_hours is None:
        return np.zeros(len(hour))
    first, end = building.charging_hours
    length = (end - first) % 24 or 24
    left: Array = np.maximum(length - (hour - first) % 24, 0) * 3600.0
    return left


def _heat_pump(machine: HeatPump) -> heat_pump.HeatPump:
    limits = machine.capacity or math.inf, machine.brine_limit
    if machine.map is None:
        return heat_pump.HeatPump.of_quality(machine.quality, *limits)
    sources, sinks, cops = (np.array(part) for part in (machine.map.source, machine.map.sink, machine.map.cop))
    return heat_pump.HeatPump.of_map(sources, sinks, cops, *limits)


def _panels(setting: Setting, roof: OnRoof, with_cells: solar.Cells | None) -> solar.Panels:
    coefficients = solar.Coefficients(roof.eta0, roof.a1, roof.a2, roof.a3, roof.a4, roof.a5, roof.a6, roof.b0, roof.kd)
    return solar.Panels(roof.area or 0.0, coefficients, setting.plane(roof), with_cells)
