"""Sources beside the ground: waste heat, an air cooler, and lake water (Ruesch et al. 2016, 3.2.4 and 3.2.8)."""

import math
from dataclasses import dataclass

from anergy.arrays import Array
from anergy.compiled import compiled
from anergy.model.collector import approach
from anergy.model.network.circuit import Connection
from anergy.model.network.hydraulics import Link
from anergy.model.network.pumps import PumpData
from anergy.model.pipe import Pipe
from anergy.model.rows import Row

LEAST_DIFFERENCE = 4.0
"""In K between air and brine, for the fans to start."""


@dataclass(frozen=True)
class PumpedSource:
    """Waste heat gives a power, as long as the brine leaves below `heats_below`.

    An air cooler has a conductance to the air. It warms brine below `heats_below`, and cools brine above `cools_above`.
    """

    node: str
    design_flow: float
    pressure_drop: float
    pump: PumpData
    heats_below: float
    power: Array | None = None
    spread: float = 0.0
    conductance: float = 0.0
    cools_above: float = math.inf
    fan_power: float = 0.0


@dataclass(frozen=True)
class Lake:
    """A passive heat exchanger with water that it neither warms nor cools."""

    node: str
    temperature: Array
    conductance: float
    design_flow: float
    pressure_drop: float


class Source(Row):
    inputs: int
    """Where its power stands among the series, or a lake's temperature."""
    link: int
    log: int
    design_flow: float
    heats_below: float
    cools_above: float
    spread: float
    conductance: float
    fan_power: float
    power: float


def lake_connection(node: str, design_flow: float, pressure_drop: float) -> Connection:
    """Its metre of wide pipe only keeps the resistance above zero."""
    return Connection(node, 0.0, Pipe(0.5, 0.0), 1.0, 1.0, pressure_drop / design_flow**2)


@compiled
def waste_heat_flow(source: Source, offered: float, cold_brine: float, heat_capacity: float) -> float:
    """From supply to return, and so negative."""
    source.power = offered if cold_brine < source.heats_below else 0.0
    return -source.power / (heat_capacity * source.spread)


@compiled
def air_cooler_flow(source: Source, air: float, cold_brine: float, warm_brine: float, two_way: bool) -> float:
    if cold_brine < min(source.heats_below, air - LEAST_DIFFERENCE):
        return -source.design_flow
    if (warm_brine if two_way else cold_brine) > max(source.cools_above, air + LEAST_DIFFERENCE):
        return source.design_flow if two_way else -source.design_flow
    return 0.0


@compiled
def exchange(link: Link, conductance: float, temperature: float, heat: float, heat_capacity: float) -> None:
    """Makes a link add `heat`, and `conductance` times the excess of `temperature` over its inlet's."""
    capacity_flow = abs(link.flow) * heat_capacity
    link.gain, link.offset = 1.0, 0.0
    if capacity_flow > 0:
        link.gain, link.offset = 1 - conductance / capacity_flow, (conductance * temperature + heat) / capacity_flow


@compiled
def exchange_within(link: Link, heat: float, limit: float, inlet: float, heat_capacity: float, by_steps: bool) -> bool:
    """Makes a link add `heat`, or as much of it as brings this inlet to the limit. Returns whether the link changed.

    By steps, it is held at the limit before it is shut off: in a loop that is almost closed, its own heat may be all
    that took its inlet beyond.
    """
    before, was_uncut = (link.gain, link.offset), link.gain == 1 and link.offset != 0
    exchange(link, 0.0, 0.0, heat, heat_capacity)
    if (limit - inlet) * heat < 0 and not (by_steps and was_uncut):
        link.offset = 0.0
    elif (inlet + link.offset - limit) * heat > 0:
        link.gain, link.offset = 0.0, limit
    return (link.gain, link.offset) != before


@compiled
def exchange_with(source: Source, link: Link, temperature: float, heat_capacity: float) -> None:
    link.at_rest = temperature
    exchange(link, approach(abs(link.flow) * heat_capacity, source.conductance), temperature, 0.0, heat_capacity)
