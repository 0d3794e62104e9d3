"""The plant file's components, put together as one system."""

import math
from dataclasses import replace

import numpy as np

from anergy.arrays import Array
from anergy.calibration.components.collector import CollectorDesign, brine_of
from anergy.calibration.components.pipes import BRINE_HEAT_CAPACITY, NetworkDesign, lake_flow, pump_of
from anergy.model import sources
from anergy.model.network import circuit
from anergy.model.system import Field, System
from anergy.plant import Plant
from anergy.plant.components import AirCooler, Borefield, Building, Collector, Lake, Network, WasteHeat
from anergy.plant.components.network import Connected
from anergy.study.buildings import buildings
from anergy.study.setting import Setting
from anergy.study.years import profiles


def assemble(setting: Setting) -> System:
    plant = setting.plant
    network = next(iter(plant.components_of(Network).values()), None)

    def places(component: Connected) -> tuple[str, ...]:
        return component.places if network else ("",) * len(component.places)

    return System(
        *pipes_in_ground(setting),
        brine=brine_of(plant),
        buildings={name: buildings(setting, name, places(one)) for name, one in plant.components_of(Building).items()},
        fields={
            name: Field(
                places(one)[0],
                CollectorDesign(name, one).model(setting.values),
                replace(setting.grounds[one.ground], start=setting.starts.get(name)),
            )
            for name, one in plant.components_of(Collector).items()
        },
        borefields={
            name: (places(one)[0], setting.borefield(name)) for name, one in plant.components_of(Borefield).items()
        },
        lakes={name: _lake(setting, one, places(one)[0]) for name, one in plant.components_of(Lake).items()},
        sources={
            name: _waste_heat(setting, one, places(one)[0]) for name, one in plant.components_of(WasteHeat).items()
        }
        | {name: _air_cooler(one, places(one)[0]) for name, one in plant.components_of(AirCooler).items()},
        central_pump=pump_of(network.pump) if network and network.pump else None,
        two_way=bool(network and network.two_way),
        gauged=tuple(gauged_nodes(plant)),
    )


def gauged_nodes(plant: Plant) -> list[str]:
    return [
        node
        for one in plant.components_of(Network).values()
        for node in (*one.thermometers.values(), *one.pressures.values())
    ]


def pipes_in_ground(setting: Setting) -> tuple[circuit.Network, Array]:
    """With its surroundings. Without a network, those only set the temperature that the brine starts at."""
    air = setting.weather.air_temperature
    if not (networks := setting.plant.components_of(Network)):
        return circuit.Network(), np.full(len(air), air.mean())
    ((name, network),) = networks.items()
    design = NetworkDesign(name, network, setting.grounds[network.ground])
    return design.model(setting.values), design.surroundings(air, lambda: setting.undisturbed[network.ground])


def _waste_heat(setting: Setting, source: WasteHeat, node: str) -> sources.PumpedSource:
    power = np.full(len(setting.calendar.starts), source.power or 0.0)
    if source.power_curve:
        power = np.interp(setting.weather.air_temperature, *np.array(source.power_curve).T)
    if source.load_file:
        power = setting.calendar.repeat(profiles(setting.plant, source.load_file, "kW", {"power": (0, 1e9)})["power"])
    flow = max(power.max(), 1.0) / (BRINE_HEAT_CAPACITY * source.spread)
    return sources.PumpedSource(
        node, flow, source.pressure_drop, pump_of(source.pump), source.heats_below, power, source.spread
    )


def _air_cooler(cooler: AirCooler, node: str) -> sources.PumpedSource:
    conductance = cooler.conductance or 0.0
    return sources.PumpedSource(
        node,
        conductance / BRINE_HEAT_CAPACITY,
        cooler.pressure_drop,
        pump_of(cooler.pump),
        cooler.heats_below,
        conductance=conductance,
        cools_above=math.inf if cooler.cools_above is None else cooler.cools_above,
        fan_power=cooler.fan_power or 0.0,
    )


def _lake(setting: Setting, lake: Lake, node: str) -> sources.Lake:
    if lake.temperature_file:
        year = profiles(setting.plant, lake.temperature_file, "degC", {"temperature": (-2, 40)})["temperature"]
    else:
        middles = (np.arange(len(lake.temperature)) + 0.5) / len(lake.temperature)
        year = np.interp((np.arange(8760) + 0.5) / 8760, middles, lake.temperature, period=1)
    return sources.Lake(
        node, setting.calendar.repeat(year), lake.conductance or 0.0, lake_flow(lake), lake.pressure_drop
    )
