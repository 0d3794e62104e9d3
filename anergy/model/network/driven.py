"""A network driven by measurements: the flow and heat of each station, and the temperature that each source feeds."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from anergy.arrays import Array
from anergy.compiled import compiled
from anergy.errors import AnergyError
from anergy.model.brine import Brine
from anergy.model.network.circuit import RETURN, SUPPLY, Circuit, Connection, Network, assemble, begin_step, end_step
from anergy.model.network.hydraulics import solve_flows
from anergy.model.network.transport import heat_added, mix, upstream


@dataclass(frozen=True)
class Draw:
    node: str
    flow: Array
    """From supply to return."""
    heat: Array
    """Taken from the brine. There is none without flow."""


@dataclass(frozen=True)
class Feed:
    """A passive source, and the temperature at which the brine leaves it."""

    connection: Connection
    temperature: Array


@dataclass(frozen=True)
class Gauges:
    places: list[tuple[str, int]]
    temperatures: Array
    pressures: Array
    """Both by step and junction."""

    def temperature(self, node: str, side: int) -> Array:
        return self.temperatures[:, self.places.index((node, side))]

    def pressure(self, node: str, side: int) -> Array:
        return self.pressures[:, self.places.index((node, side))]

    def head(self, node: str) -> Array:
        """What it takes to move brine from supply to return there."""
        return self.pressure(node, RETURN) - self.pressure(node, SUPPLY)


@dataclass(frozen=True)
class NetworkRun(Gauges):
    flows: Array
    """By step and link: the pipes, then the draws, then the feeds."""
    imbalance: float
    """Of the energy, in J."""


def simulate(
    network: Network,
    brine: Brine,
    draws: Sequence[Draw],
    feeds: Sequence[Feed],
    surroundings: Array,
    seconds: float,
    start: tuple[float, float] | None = None,
) -> NetworkRun:
    """`start` has the first temperatures of the brine and of walls and soil; else those of feed and surroundings."""
    connections = [*(Connection(draw.node) for draw in draws), *(feed.connection for feed in feeds)]
    circuit, places = assemble(
        network, connections, brine, seconds, *start or (feeds[0].temperature[0], surroundings[0])
    )
    flows, heats = (np.array([getattr(draw, name) for draw in draws], dtype=np.float64) for name in ("flow", "heat"))
    fed = np.array([feed.temperature for feed in feeds], dtype=np.float64)
    if not all(np.isfinite(one).all() for one in (flows, heats, fed, surroundings)):
        raise AnergyError("the flows, heats and temperatures that drive a network must have no gaps")
    steps, before = len(surroundings), circuit.content()
    states, link_flows = np.empty((2, steps, len(places))), np.empty((steps, len(circuit.links)))
    received, solved = _run(circuit, flows, heats, fed, np.array(surroundings, dtype=np.float64), states, link_flows)
    if solved < steps:
        raise AnergyError(f"the flows in the network do not converge in step {solved}")
    return NetworkRun(places, states[0], states[1], link_flows, received - (circuit.content() - before))


@compiled
def _run(
    circuit: Circuit, flows: Array, heats: Array, fed: Array, surroundings: Array, states: Array, link_flows: Array
) -> tuple[float, int]:
    """Returns the heat that came in, and the number of steps that were solved."""
    links, junctions, received = circuit.links, circuit.junctions, 0.0
    draws, feeds = links[len(circuit.lines) : len(links) - len(fed)], links[len(links) - len(fed) :]
    for step in range(len(surroundings)):
        for index in range(len(draws)):
            flow = draws[index].flow = flows[index, step]
            draws[index].gain = 1.0
            draws[index].offset = -heats[index, step] / (abs(flow) * circuit.heat_capacity) if flow else 0.0
        for index in range(len(feeds)):
            feeds[index].offset = feeds[index].at_rest = fed[index, step]
        if not solve_flows(links, junctions, circuit.system, circuit.fluids, circuit.colebrook):
            return received, step
        begin_step(circuit, surroundings[step])
        mix(links, junctions, circuit.system, circuit.seconds)
        received += end_step(circuit, surroundings[step])[1] * circuit.seconds
        for link in links[len(circuit.lines) :]:
            received += heat_added(link, junctions[upstream(link)].temperature, circuit.heat_capacity) * circuit.seconds
        for index in range(len(junctions)):
            states[0, step, index], states[1, step, index] = junctions[index].reading, junctions[index].pressure
        for index in range(len(links)):
            link_flows[step, index] = links[index].flow
    return received, len(surroundings)
