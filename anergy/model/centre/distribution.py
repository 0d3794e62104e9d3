"""The hot network for one step: each station takes its heat, and the flow that this needs.

A station plans on the supply of the step before. If that is too cold and it has a heat pump, this lifts it (Hofmann
2023, eq. 1 to 3).
"""

from typing import NamedTuple

from anergy.arrays import Array
from anergy.compiled import compiled
from anergy.model.heat_pump import cop
from anergy.model.network.circuit import Circuit, begin_step, end_step
from anergy.model.network.hydraulics import solve_flows
from anergy.model.network.transport import heat_added, mix, upstream
from anergy.model.rows import Row, Rows
from anergy.model.sources import exchange, exchange_within

COLDEST_RETURN = 3.0  # °C
MOST_MIXINGS = 8


class Station(Row):
    link: int
    inputs: int
    """Where its heat and the temperature that it needs stand among the series."""
    machine: int
    """Its heat pump, or −1."""
    capacity: float
    return_temperature: float
    least_spread: float
    wanted: float
    """From the network, in the present step."""


class Delivery(Row):
    """At a station in one step."""

    supply_temperature: float
    from_network: float
    heat_pump_heat: float
    electricity: float
    lacking: float


class Feed(Row):
    """Where the centre meets a supply pipe, or the buildings' cooling."""

    link: int
    floats: bool
    temperature: float
    """Its setting."""
    lowest: float
    """To which it floats."""
    # In the present step.
    supply_temperature: float
    return_temperature: float
    flow: float
    heat: float
    lacking: float


class Distribution(NamedTuple):
    circuit: Circuit
    stations: Rows[Station]
    qualities: Array


@compiled
def distribute(
    network: Distribution, feeds: Rows[Feed], inputs: Array, surroundings: float, deliveries: Rows[Delivery]
) -> tuple[bool, float, float]:
    """At the feeds' supply temperatures. Returns whether it is solved, and what `end_step` does."""
    circuit, stations, qualities = network
    links, junctions, heat_capacity = circuit.links, circuit.junctions, circuit.heat_capacity
    for index in range(len(stations)):
        station = stations[index]
        link = links[station.link]
        arriving = junctions[link.start].reading
        _plan(station, qualities, inputs[station.inputs], inputs[station.inputs + 1], arriving, deliveries[index])
        link.flow = station.wanted / (heat_capacity * max(arriving - station.return_temperature, station.least_spread))
        exchange(link, 0.0, 0.0, -station.wanted, heat_capacity)
    for feed in feeds:
        links[feed.link].offset = links[feed.link].at_rest = feed.supply_temperature
    if not solve_flows(links, junctions, circuit.system, circuit.fluids, circuit.colebrook):
        return False, 0.0, 0.0
    begin_step(circuit, surroundings)
    _mix_above_freezing(circuit, stations)
    gained, from_surroundings = end_step(circuit, surroundings)
    for index in range(len(stations)):
        link, delivery = links[stations[index].link], deliveries[index]
        delivery.supply_temperature = junctions[link.start].reading
        delivery.from_network = -heat_added(link, junctions[link.start].temperature, heat_capacity)
        delivery.lacking += stations[index].wanted - delivery.from_network
    for feed in feeds:
        link = links[feed.link]
        feed.flow, feed.return_temperature = -link.flow, junctions[link.end].reading
        feed.heat = heat_added(link, junctions[upstream(link)].temperature, heat_capacity)
    return True, gained, from_surroundings


@compiled
def _plan(station: Station, qualities: Array, heat: float, needed: float, arriving: float, delivery: Delivery) -> None:
    station.wanted = heat
    if arriving < needed and station.machine >= 0:
        delivery.heat_pump_heat = min(heat, station.capacity)
        delivery.electricity = delivery.heat_pump_heat / cop(qualities, station.machine, arriving, needed)
        delivery.lacking = heat - delivery.heat_pump_heat
        station.wanted = delivery.heat_pump_heat - delivery.electricity


@compiled
def _mix_above_freezing(circuit: Circuit, stations: Rows[Station]) -> None:
    for mixing in range(MOST_MIXINGS):
        mix(circuit.links, circuit.junctions, circuit.system, circuit.seconds)
        changed = False
        for station in stations:
            link = circuit.links[station.link]
            if link.flow > 0 and mixing < MOST_MIXINGS - 1:
                inlet = circuit.junctions[link.start].temperature
                changed |= exchange_within(link, -station.wanted, COLDEST_RETURN, inlet, circuit.heat_capacity, False)
        if not changed:
            return
