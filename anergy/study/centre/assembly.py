"""The plant file's stores, machines and buildings, put together as one centre."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from anergy.arrays import Array
from anergy.calibration.components.collector import brine_of
from anergy.calibration.components.heat_pump import HeatPumpDesign
from anergy.calibration.components.store import StoreDesign
from anergy.model.centre import description as model
from anergy.model.network import circuit
from anergy.plant import PlantFileError
from anergy.plant.components import Borefield, Building, Generator, HeatPump, Network, Store
from anergy.plant.components.building import USES
from anergy.plant.components.store import Supply
from anergy.plant.mistakes import Mistake
from anergy.study.assembly import gauged_nodes, pipes_in_ground
from anergy.study.buildings import heating_temperature, loads_of
from anergy.study.centre.units import ends_of, units
from anergy.study.result import standing_alone
from anergy.study.setting import Setting

COOLING_SPREAD = 6.0  # K
USUAL_RETURN = 30.0


def assemble_centre(setting: Setting) -> model.Centre:
    """Cooling comes straight from its store, without pipes."""
    plant, hours = setting.plant, len(setting.calendar.starts)
    stores, buildings = plant.components_of(Store), plant.components_of(Building)
    loads = {name: loads_of(setting, name, one) for name, one in buildings.items()}
    supplied = {use for store in stores.values() for supply in store.supplies for use in store.uses(supply)}
    for name, use in product(buildings, USES):
        if use not in supplied and loads[name][use].any():
            raise PlantFileError(plant.file, [Mistake(("components", name), f"no store supplies its {use}")])
    supplies, cold = [], None
    for name, store in stores.items():
        for supply in store.supplies:
            loop = model.Loop(name, *ends_of(supply, heats=store.holds == "cold"), supply.temperature, COOLING_SPREAD)
            if store.holds == "cold":
                cold = loop
            else:
                draws = tuple(_draws(setting, store, supply, loads))
                supplies.append(model.Supply(loop, draws, _node(setting, supply.node), supply.floats))
    network, surroundings = pipes_in_ground(setting)
    if len(supplies) > 1:
        thirds = (replace(one, sides=(circuit.THIRD,)) for one in network.routes if circuit.SUPPLY in one.sides)
        network = replace(network, routes=(*network.routes, *thirds))
    cooling = (
        one.number * np.minimum(loads[name]["cooling"], one.cooling_power or np.inf) for name, one in buildings.items()
    )
    electricity = (
        standing_alone(setting, name, one).get("electricity", np.zeros(hours))
        * (-1 if isinstance(one, Generator) else 1)
        for name, one in plant.components.items()
    )
    return model.Centre(
        stores={name: StoreDesign(name, one).model(setting.values) for name, one in stores.items()},
        starts={name: _start(one) for name, one in stores.items()},
        units=dict(units(setting)),
        network=network,
        surroundings=surroundings,
        water=brine_of(plant),
        supplies=tuple(sorted(supplies, key=lambda one: -one.loop.temperature)),
        cold_supply=cold,
        cooling=sum(cooling, np.zeros(hours)),
        electric_demand=sum(electricity, np.zeros(hours)),
        borefields={name: setting.borefield(name) for name in plant.components_of(Borefield)},
        gauged=tuple(gauged_nodes(plant)),
    )


def _start(store: Store) -> float:
    """A buried store starts empty, and any other ready to supply."""
    empty = store.empty_at or (USUAL_RETURN if store.holds == "heat" else 12.0)
    return store.supplies[0].temperature if store.supplies and store.placement != "buried" else empty


def _node(setting: Setting, node: str | None) -> str:
    return node or "" if setting.plant.components_of(Network) else ""


def _draws(setting: Setting, store: Store, supply: Supply, loads: dict[str, dict[str, Array]]) -> Iterator[model.Draw]:
    plant = setting.plant
    for name, building in plant.components_of(Building).items():
        pumps = (HeatPumpDesign(key, one) for key, one in plant.components_of(HeatPump).items() if one.building == name)
        pump = next((one.model(setting.values) for one in pumps), None)
        pump = pump and replace(pump, capacity=building.count * pump.capacity)
        needed = {
            "heating": heating_temperature(setting, building),
            "hot_water": np.full(len(setting.calendar.starts), building.hot_water_temperature),
        }
        for use in store.uses(supply):
            heat, settings = building.count * loads[name][use], (building.return_temperature, building.spread, pump)
            for node in building.places if heat.any() else ():
                yield model.Draw(name, use, _node(setting, node), heat, needed[use], *settings)
