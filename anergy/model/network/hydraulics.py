"""Splits the flow by the pressure drops, with the global gradient method of Todini and Pilati.

Pumped links have their flow imposed. Pipes and passive sources get theirs from the pressures at their ends.
As the laminar range keeps every link's resistance above zero, no flow and reversed flow are nothing special.
"""

import math

from anergy.compiled import compiled
from anergy.model import sparse
from anergy.model.brine import Fluid
from anergy.model.pipe import friction, reynolds_number
from anergy.model.rows import Row, Rows

TOLERANCE = 1e-4  # of the largest flow
NO_FLOW = 1e-11  # m³/s
MOST_ITERATIONS = 60


class Junction(Row):
    volume: float
    pressure: float
    temperature: float
    earlier: float
    """Its temperature when the step began."""
    reading: float
    """What a thermometer shows. Without flow, that is the temperature of the brine that stands beside it."""


class Link(Row):
    start: int
    end: int
    slot: int
    is_pumped: bool
    flow: float
    """From start to end, in m³/s."""

    length: float
    bore: float
    roughness: float
    parallel: float
    """The number of like pipes that share the flow."""
    local_loss: float
    """In Pa at a flow of 1 m³/s."""
    fluid: int
    """Where the fluid in it stands in the table of properties."""
    at_rest: float
    """The temperature of the brine in it while that stands, unless it is pumped."""
    conductance: float
    intercept: float
    """With `conductance`, the tangent of the flow over the pressure drop."""

    gain: float
    offset: float
    """In the present step, its outlet is at `gain` times the inlet temperature, plus `offset`."""


@compiled
def pressure_drop(link: Link, fluid: Fluid, colebrook: bool) -> tuple[float, float]:
    """At the link's present flow, and its derivative."""
    factor, exponent = friction(
        reynolds_number(link.flow / link.parallel, link.bore, fluid), link.roughness / link.bore, colebrook
    )
    by_friction = factor * 2 * fluid.density * fluid.viscosity * link.length / (math.pi * link.bore**4 * link.parallel)
    by_fittings = link.local_loss * abs(link.flow)
    return (by_friction + by_fittings) * link.flow, exponent * by_friction + 2 * by_fittings


@compiled
def solve_flows(
    links: Rows[Link], junctions: Rows[Junction], system: sparse.System, fluids: Rows[Fluid], colebrook: bool
) -> bool:
    """Starts from the links' present flows. False if it does not converge. Pressures are relative to junction 0."""
    diagonal, entries, vector = system.diagonal, system.entries, system.vector
    for _ in range(MOST_ITERATIONS):
        sparse.clear(system)
        for link in links:
            link.conductance, link.intercept = 0.0, link.flow
            if not link.is_pumped:
                drop, slope = pressure_drop(link, fluids[link.fluid], colebrook)
                link.conductance, link.intercept = 1 / slope, link.flow - drop / slope
            diagonal[link.start] += link.conductance
            diagonal[link.end] += link.conductance
            entries[link.slot] -= link.conductance
            entries[link.slot ^ 1] -= link.conductance
            vector[link.start] -= link.intercept
            vector[link.end] += link.intercept
        diagonal[0] *= 2  # a leak to zero pressure, through which nothing flows since the circuit is closed
        sparse.solve(system)
        change = largest = 0.0
        for link in links:
            flow = link.intercept + link.conductance * (vector[link.start] - vector[link.end])
            change, largest = max(change, abs(flow - link.flow)), max(largest, abs(flow))
            link.flow = flow
        if change <= TOLERANCE * largest + NO_FLOW:
            for index in range(len(junctions)):
                junctions[index].pressure = vector[index]
            return True
    return False
