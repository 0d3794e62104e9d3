"""Sizes a network's pipes from the catalogue, for a pressure gradient (Lechner et al. 2024, section 2.1.1)."""

import re
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from anergy.arrays import Array, Indices
from anergy.calibration.components.borefield import BorefieldDesign
from anergy.calibration.components.collector import CollectorDesign, brine_of
from anergy.calibration.components.pipes import SIDES, lake_flow, pipe_of
from anergy.calibration.hours import POWERS
from anergy.errors import AnergyError
from anergy.model.constants import SECONDS_PER_YEAR
from anergy.model.network import circuit, driven
from anergy.model.pipe import Pipe, friction, reynolds_number
from anergy.model.sources import lake_connection
from anergy.plant import Plant
from anergy.plant.components import Borefield, Building, Collector, Lake, Network, Store, WasteHeat
from anergy.plant.components.building import USES
from anergy.plant.components.network import Route
from anergy.plant.components.store import Supply
from anergy.plant.pipe_sizes import CATALOGUE
from anergy.study.years import profiles

FULL_LOAD_SECONDS, DESIGN_COP, COLD_DESIGN = 2000 * 3600.0, 3.0, 10.0
"""The report's table 2.1. The last is the brine's temperature."""
COOLING_SECONDS = 500 * 3600.0
"""At full load, which is assumed."""
MOST_ROUNDS = 30


@dataclass(frozen=True)
class SizedPipe:
    route: Route
    size: str
    flow: float
    gradient: float
    """In Pa/m, without the fittings."""
    ring: int | None
    is_kept: bool
    """Whether it has a size of the plant file's own, which has no others of its kind."""


def size_pipes(plant: Plant, gradient: float) -> list[SizedPipe]:
    """Each gets the smallest size of its kind that keeps to the gradient, or the largest. A ring gets one size.

    The flows split by the sizes, so that is repeated until these stay.
    """
    if not (networks := plant.components_of(Network)):
        raise AnergyError(f"{plant.file} has no network to size")
    (network,) = networks.values()
    rings, temperature = _rings(network), max((one.temperature for one in _supplies(plant)), default=COLD_DESIGN)
    groups = np.where(rings >= 0, rings, rings.max() + 1 + np.arange(len(rings)))
    kinds, sizes = [_kind(network, one.size) for one in network.pipes], [one.size for one in network.pipes]

    def steepness(size: str, flow: float) -> float:
        return _gradient(plant, pipe_of(network.size(size)), flow, temperature)

    seen: list[list[str]] = []
    while sizes not in seen and len(seen) < MOST_ROUNDS:
        seen.append(sizes)
        flows = _flows(plant, network, sizes, temperature)
        most = [flows[groups == group].max() for group in groups]
        sizes = [
            next((one for one in kind if steepness(one, flow) <= gradient), kind[-1])
            for kind, flow in zip(kinds, most, strict=True)
        ]
    if sizes != seen[-1]:  # they go round in a circle, of which the widest of each will do
        sizes = [
            max(some, key=lambda one: network.size(one).diameter)
            for some in zip(*seen[seen.index(sizes) if sizes in seen else 0 :], strict=True)
        ]
    flows = _flows(plant, network, sizes, temperature)
    return [
        SizedPipe(
            route, size, flow, steepness(size, flow), ring + 1 if ring >= 0 else None, route.size in network.sizes
        )
        for route, size, flow, ring in zip(network.pipes, sizes, flows.tolist(), rings.tolist(), strict=True)
    ]


def _kind(network: Network, size: str) -> list[str]:
    """The catalogue's sizes that differ from it only in their diameter, from the smallest."""
    if size in network.sizes:
        return [size]
    return [
        one
        for one in CATALOGUE
        if one not in network.sizes and re.sub(r"\d+", "", one, count=1) == re.sub(r"\d+", "", size, count=1)
    ]


def _gradient(plant: Plant, pipe: Pipe, flow: float, temperature: float) -> float:
    fluid = brine_of(plant).at(temperature)
    factor, _ = friction(reynolds_number(flow, pipe.bore, fluid), pipe.material.roughness / pipe.bore, True)
    return float(factor * fluid.density * fluid.viscosity * flow / (2 * pipe.section * pipe.bore**2))


def _rings(network: Network) -> Indices:
    """For each route, the number of the ring or mesh that it belongs to, or −1.

    Two routes share one if no single node parts them.
    """
    count, number = len(network.pipes), {node: index for index, node in enumerate(network.nodes)}
    routes = np.arange(count).repeat(2)
    nodes = count + np.array([number[end] for one in network.pipes for end in (one.start, one.end)])
    parts = []
    for kept in (nodes != node for node in np.unique(nodes)):
        graph = coo_array((np.ones(kept.sum()), (routes[kept], nodes[kept])), (count + len(number),) * 2)
        parts.append(connected_components(graph, directed=False)[1][:count])
    _, blocks, sizes = np.unique(np.transpose(parts), axis=0, return_inverse=True, return_counts=True)
    return np.where(sizes[blocks] > 1, np.cumsum(sizes > 1)[blocks] - 1, -1)


def _supplies(plant: Plant) -> list[Supply]:
    return [supply for one in plant.components_of(Store).values() if one.holds == "heat" for supply in one.supplies]


def _flows(plant: Plant, network: Network, sizes: list[str], temperature: float) -> Array:
    """The larger of two cases: all buildings draw their peak of heat or cooling, or all waste heat feeds its own."""
    heat_capacity, draws = brine_of(plant).at(temperature).heat_capacity, []

    def add(node: str, *flows: float) -> None:
        draws.append(driven.Draw(node, np.array(flows), np.zeros(2)))

    for building in plant.components_of(Building).values():
        peak, spread = building.count * _yearly_heat(plant, building) / FULL_LOAD_SECONDS, building.spread
        if plant.has_centre:
            spread = max(min(one.temperature for one in _supplies(plant)) - building.return_temperature, spread)
        else:
            peak = max(peak * (1 - 1 / DESIGN_COP), building.count * _cooling_peak(plant, building))
        for node in building.places:
            add(node, peak / (heat_capacity * spread), 0.0)
    for source in plant.components_of(WasteHeat).values():
        powers = [source.power or 0.0, *(power for _, power in source.power_curve)]
        powers += list(profiles(plant, source.load_file, "kW", {"power": POWERS})["power"]) if source.load_file else []
        add(source.places[0], 0.0, -max(powers) / (heat_capacity * source.spread))
    routes = tuple(
        circuit.Route(one.start, one.end, one.length, pipe_of(network.size(size)), one.local_loss, SIDES[one.side])
        for one, size in zip(network.pipes, sizes, strict=True)
    )
    feeds = [driven.Feed(replace(one, volume=0.0), np.full(2, temperature)) for one in _sources(plant)]
    drawn = circuit.Network(routes, colebrook=True, length_factor=network.length_factor, longest_segment=1e9)
    flows = np.abs(driven.simulate(drawn, brine_of(plant), draws, feeds, np.full(2, temperature), 1.0).flows).max(
        axis=0
    )
    firsts = np.cumsum([0, *(len(one.sides) for one in routes)])
    return np.maximum.reduceat(flows[: firsts[-1]], firsts[:-1])


def _yearly_heat(plant: Plant, building: Building) -> float:
    uses = dict.fromkeys(USES, POWERS)
    given = profiles(plant, building.load_file, "kW", uses) if building.load_file else {}
    return sum(
        getattr(building, use) or float(np.mean(given.get(use, 0.0))) * SECONDS_PER_YEAR
        for use in ("heating", "hot_water")
    )


def _cooling_peak(plant: Plant, building: Building) -> float:
    given = profiles(plant, building.load_file, "kW", dict.fromkeys(USES, POWERS)) if building.load_file else {}
    wanted = (building.cooling or 0.0) / COOLING_SECONDS or float(np.max(given.get("cooling", 0.0)))
    return min(wanted, building.cooling_power or wanted)


def _sources(plant: Plant) -> list[circuit.Connection]:
    if plant.has_centre:
        return [lake_connection(_supplies(plant)[0].node or "", 1.0, 1.0)]
    return [
        *(
            CollectorDesign(name, one).model({}).connection(one.places[0])
            for name, one in plant.components_of(Collector).items()
        ),
        *(
            BorefieldDesign(plant, name).model({}).connection(one.places[0])
            for name, one in plant.components_of(Borefield).items()
        ),
        *(
            lake_connection(one.places[0], lake_flow(one), one.pressure_drop)
            for one in plant.components_of(Lake).values()
        ),
    ]
