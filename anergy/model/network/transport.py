"""Carries heat through the pipes, and mixes it at the junctions.

A pipe is a chain of segments. In a step, each segment's content is pushed on as a plug, and every part of it nears the
wall's temperature for as long as it stays. That gives the right delay and the right steady loss at any length of step.
Each outlet is then linear in its inlet, so one linear system gives all junctions' temperatures at once, whichever way
the flows run and even if the brine goes round more than once in a step.
"""

import math

from anergy.compiled import compiled
from anergy.model import sparse
from anergy.model.brine import Fluid, nearest
from anergy.model.network.burial import COMMON_SHELLS, OWN_SHELLS
from anergy.model.network.hydraulics import Junction, Link
from anergy.model.network.ladder import Shell, look_inward, pass_outward
from anergy.model.pipe import film_resistance
from anergy.model.rows import Row, Rows

STANDING = 1e-8  # m³/s


class Line(Row):
    """A pipe, which has the link of the same index. Its figures are those of one segment."""

    first: int
    end: int
    length: float
    volume: float
    wall_resistance: float
    least_film: float
    most_film: float
    """Resistances are for each metre."""

    # In the present step: shares of the content's and the inlet's excess over the wall.
    content_to_outlet: float
    inlet_to_outlet: float
    content_kept: float
    inlet_kept: float
    content_to_wall: float
    inlet_to_wall: float
    """These two are in W/K."""


class Segment(Row):
    temperature: float
    trench: int
    """The stretch of soil that it shares with its partner, or −1."""


class Trench(Row):
    heat: float
    """From both pipes in the present step, in W."""


@compiled
def prepare_lines(
    lines: Rows[Line],
    links: Rows[Link],
    segments: Rows[Segment],
    shells: Rows[Shell],
    common: Rows[Shell],
    fluids: Rows[Fluid],
    heat_capacity: float,
    surroundings: float,
    seconds: float,
) -> None:
    """Sets the gain and offset of each pipe's link for the coming step."""
    for index in range(len(lines)):
        line, link = lines[index], links[index]
        _set_shares(line, link, fluids[link.fluid], heat_capacity, seconds)
        link.gain, link.offset = 1.0, 0.0
        for place in _downstream(line, link):
            segment, wall = segments[place], shells[OWN_SHELLS * place]
            outside = common[COMMON_SHELLS * segment.trench].temperature if segment.trench >= 0 else surroundings
            look_inward(shells, OWN_SHELLS * place, OWN_SHELLS * (place + 1), outside)
            link.offset = _through(line, segment, wall, link.offset)[0]
            link.gain *= _through(line, segment, wall, 1.0)[0] - _through(line, segment, wall, 0.0)[0]


@compiled
def mix(links: Rows[Link], junctions: Rows[Junction], system: sparse.System, seconds: float) -> None:
    """Sets the junctions' temperatures, given every link's flow, gain and offset. It may be repeated."""
    diagonal, entries, vector = system.diagonal, system.entries, system.vector
    sparse.clear(system)
    for index in range(len(junctions)):
        diagonal[index] = junctions[index].volume / seconds
        vector[index] = diagonal[index] * junctions[index].earlier
    for link in links:
        into, slot = (link.end, link.slot ^ 1) if link.flow > 0 else (link.start, link.slot)
        diagonal[into] += abs(link.flow)
        entries[slot] -= abs(link.flow) * link.gain
        vector[into] += abs(link.flow) * link.offset
    sparse.solve(system)
    for index in range(len(junctions)):
        junctions[index].temperature = vector[index]


@compiled
def read_junctions(links: Rows[Link], junctions: Rows[Junction], system: sparse.System) -> None:
    standing, total = system.diagonal, system.vector
    standing[:], total[:] = 0.0, 0.0
    for link in links:
        for index in (link.start, link.end):
            if abs(link.flow) > STANDING:
                standing[index] = -math.inf
            elif not link.is_pumped:
                standing[index] += 1
                total[index] += link.at_rest
    for index in range(len(junctions)):
        junctions[index].reading = (
            total[index] / standing[index] if standing[index] > 0 else junctions[index].temperature
        )


@compiled
def upstream(link: Link) -> int:
    return link.start if link.flow > 0 else link.end


@compiled
def heat_added(link: Link, inlet: float, heat_capacity: float) -> float:
    """To the brine in a connection, in W."""
    return abs(link.flow) * heat_capacity * ((link.gain - 1) * inlet + link.offset)


@compiled
def advance_lines(
    lines: Rows[Line],
    links: Rows[Link],
    junctions: Rows[Junction],
    segments: Rows[Segment],
    shells: Rows[Shell],
    trenches: Rows[Trench],
    common: Rows[Shell],
    fluids: Rows[Fluid],
    surroundings: float,
) -> tuple[float, float]:
    """Ends the step. Returns the heat that the brine gained from the walls, and that came from the surroundings."""
    to_walls = to_surroundings = 0.0
    for index in range(len(lines)):
        line, link = lines[index], links[index]
        temperature = junctions[upstream(link)].temperature
        for place in _downstream(line, link):
            segment = segments[place]
            temperature, segment.temperature, heat = _through(line, segment, shells[OWN_SHELLS * place], temperature)
            to_walls += heat
            if segment.trench >= 0:
                outside = common[COMMON_SHELLS * segment.trench].temperature
                trenches[segment.trench].heat += pass_outward(
                    shells, OWN_SHELLS * place, OWN_SHELLS * (place + 1), outside, heat
                )
            else:
                to_surroundings += pass_outward(
                    shells, OWN_SHELLS * place, OWN_SHELLS * (place + 1), surroundings, heat
                )
        link.at_rest = segments[(line.first + line.end) // 2].temperature
        link.fluid = nearest(fluids, link.at_rest)
    for index in range(len(trenches)):
        first, end = COMMON_SHELLS * index, COMMON_SHELLS * (index + 1)
        look_inward(common, first, end, surroundings)
        to_surroundings += pass_outward(common, first, end, surroundings, trenches[index].heat)
        trenches[index].heat = 0.0
    return -to_walls, -to_surroundings


@compiled
def _downstream(line: Line, link: Link) -> range:
    return range(line.first, line.end) if link.flow > 0 else range(line.end - 1, line.first - 1, -1)


@compiled
def _set_shares(line: Line, link: Link, fluid: Fluid, heat_capacity: float, seconds: float) -> None:
    film = min(max(film_resistance(link.flow, link.bore, fluid), line.least_film), line.most_film)
    capacity = line.volume * heat_capacity
    flushes = abs(link.flow) * seconds / line.volume
    decay = seconds / max(flushes, 1.0) * line.length / ((film + line.wall_resistance) * capacity)
    lost = -math.expm1(-decay)
    remaining, on_average = 1 - lost, lost / decay
    line.content_to_outlet, line.inlet_to_outlet = (
        on_average / max(flushes, 1.0),
        max(1 - 1 / max(flushes, 1.0), 0) * remaining,
    )
    line.content_kept, line.inlet_kept = max(1 - flushes, 0.0) * remaining, min(flushes, 1.0) * on_average
    line.content_to_wall = capacity / seconds * (1 - line.content_kept - flushes * line.content_to_outlet)
    line.inlet_to_wall = capacity / seconds * (flushes - line.inlet_kept - flushes * line.inlet_to_outlet)


@compiled
def _through(line: Line, segment: Segment, wall: Shell, inlet: float) -> tuple[float, float, float]:
    """The outlet's mean temperature, the content's at the end of the step, and the heat flow into the wall."""
    heat = line.content_to_wall * (segment.temperature - wall.unheated) + line.inlet_to_wall * (inlet - wall.unheated)
    heat /= 1 + wall.yielding * (line.content_to_wall + line.inlet_to_wall)
    at_wall = wall.unheated + wall.yielding * heat
    content, entering = segment.temperature - at_wall, inlet - at_wall
    return (
        at_wall + line.content_to_outlet * content + line.inlet_to_outlet * entering,
        at_wall + line.content_kept * content + line.inlet_kept * entering,
        heat,
    )
