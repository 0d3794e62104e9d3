"""The plant file's components, put together as one system."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from anergy.arrays import Array
from anergy.calibration.designs import CollectorDesign, brine_of
from anergy.model import sources
from anergy.model.network import circuit
from anergy.model.network.burial import Burial
from anergy.model.pipe import WALL_MATERIALS, Pipe
from anergy.model.system import Field, System
from anergy.plant.components import AirCooler, Building, Collector, Lake, Network, WasteHeat
from anergy.plant.components.network import Connected
from anergy.plant.pipe_sizes import Size
from anergy.study.buildings import buildings, pump
from anergy.study.setting import Setting
from anergy.study.years import profiles

SIDES = {"both": (circuit.SUPPLY, circuit.RETURN), "supply": (circuit.SUPPLY,), "return": (circuit.RETURN,)}
STEADY_MEAN_HOURS = 20 * 24
"""The report's steady pipe sees the air's mean over this time."""
BRINE_HEAT_CAPACITY = 4e6  # J/m³K; near enough to size a flow


def assemble(setting: Setting) -> System:
    plant = setting.plant
    network = next(iter(plant.components_of(Network).values()), None)

    def places(component: Connected) -> tuple[str, ...]:
        return component.places if network else ("",) * len(component.places)

    return System(
        network=_network(setting, network) if network else circuit.Network(),
        surroundings=_surroundings(setting, network),
        brine=brine_of(plant),
        buildings={name: buildings(setting, name, places(one)) for name, one in plant.components_of(Building).items()},
        fields={
            name: Field(places(one)[0], CollectorDesign(name, one).model(setting.values), setting.grounds[one.ground])
            for name, one in plant.components_of(Collector).items()
        },
        lakes={name: _lake(setting, one, places(one)[0]) for name, one in plant.components_of(Lake).items()},
        sources={
            name: _waste_heat(setting, one, places(one)[0]) for name, one in plant.components_of(WasteHeat).items()
        }
        | {name: _air_cooler(one, places(one)[0]) for name, one in plant.components_of(AirCooler).items()},
        central_pump=pump(network.pump) if network and network.pump else None,
        two_way=bool(network and network.two_way),
    )


def pipe_of(size: Size) -> Pipe:
    material = WALL_MATERIALS[size.material]
    material = material if size.roughness is None else replace(material, roughness=size.roughness)
    return Pipe(size.diameter, size.wall, material, size.insulation, size.insulation_conductivity)


def _network(setting: Setting, network: Network) -> circuit.Network:
    soil = setting.grounds[network.ground].material_at(network.depth)
    routes = tuple(
        circuit.Route(one.start, one.end, one.length, pipe_of(network.size(one.size)), one.local_loss, SIDES[one.side])
        for one in network.pipes
    )
    burial = Burial(
        network.depth, soil.conductivity, soil.heat_capacity, network.clearance, network.soil_model == "steady"
    )
    return circuit.Network(routes, burial, network.friction == "colebrook", network.length_factor)


def _surroundings(setting: Setting, network: Network | None) -> Array:
    """Without a network, this only sets the temperature that the brine starts at."""
    air = setting.weather.air_temperature
    if network is None:
        return np.full(len(air), air.mean())
    if network.soil_model == "transient":
        return setting.undisturbed[network.ground].at(network.depth)
    wrapped = pd.Series(np.r_[air[-STEADY_MEAN_HOURS:], air])
    return wrapped.rolling(STEADY_MEAN_HOURS).mean().to_numpy()[STEADY_MEAN_HOURS:]


def _waste_heat(setting: Setting, source: WasteHeat, node: str) -> sources.PumpedSource:
    power = np.full(len(setting.calendar.starts), source.power or 0.0)
    if source.load_file:
        power = setting.calendar.repeat(profiles(setting.plant, source.load_file, "kW", {"power": (0, 1e9)})["power"])
    flow = max(power.max(), 1.0) / (BRINE_HEAT_CAPACITY * source.spread)
    return sources.PumpedSource(
        node, flow, source.pressure_drop, pump(source.pump), source.heats_below, power, source.spread
    )


def _air_cooler(cooler: AirCooler, node: str) -> sources.PumpedSource:
    conductance = cooler.conductance or 0.0
    return sources.PumpedSource(
        node,
        conductance / BRINE_HEAT_CAPACITY,
        cooler.pressure_drop,
        pump(cooler.pump),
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
    conductance = lake.conductance or 0.0
    return sources.Lake(
        node, setting.calendar.repeat(year), conductance, conductance / BRINE_HEAT_CAPACITY, lake.pressure_drop
    )
