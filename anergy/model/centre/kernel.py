"""Steps a centre. The network takes a whole step first. The stores then deliver what it took, in parts of that step
that are short enough for their controls, and for no flow to pass more than a layer.
"""

import math
from typing import NamedTuple

import numpy as np

from anergy.arrays import Array, Indices
from anergy.compiled import compiled
from anergy.model.atmosphere import Weather
from anergy.model.borefield.field import advance_wells, look_ahead
from anergy.model.centre.description import Condition
from anergy.model.centre.distribution import Delivery, Distribution, Feed, distribute
from anergy.model.centre.units import (
    GROUND,
    IN_LINE,
    SOLAR,
    Loop,
    Unit,
    Units,
    Work,
    collect_sun,
    leaving,
    look_up,
    pump,
    switch,
)
from anergy.model.constants import STORED_WATER
from anergy.model.rows import Row, Rows
from anergy.model.store.kernel import move, relax
from anergy.model.store.tables import Stores

LONGEST_PART, SHORTEST_PART = 600.0, 0.5  # s
FLOATING_MARGIN, MOST_OVERDRAW, LEAST_SPREAD = 2.0, 3.0, 1.0
"""A floating supply lies this far below its store. If that cools within the step, up to this much more is drawn."""
HALVINGS = 20
COOLING, ELECTRIC_DEMAND = range(2)
"""Among the series."""
COMPLETE, UNSOLVED, FLUSHED = range(3)


class Supplies(NamedTuple):
    """Those of heat come first."""

    feeds: Rows[Feed]
    loops: Rows[Loop]
    of_heat: int


class Throughput(Row):
    """Of a store in a step, in W."""

    added: float
    taken: float
    losses: float


class Overall(Row):
    """Of the centre in a step."""

    pipe_gain: float
    from_surroundings: float
    flow: float
    supply_temperature: float
    return_temperature: float
    head: float
    """What the pipes to the worst station take."""


class Results(NamedTuple):
    """By step, and then by what they are of."""

    work: Rows[Work]
    deliveries: Rows[Delivery]
    throughputs: Rows[Throughput]
    overall: Rows[Overall]
    unmet: Array
    """By supply, in W. Cold is negative."""
    temperatures: Array
    """Of the layers, at the step's end."""
    fluids: Array
    """The borehole fields' mean temperatures."""
    gauged: Indices
    gauges: Array


@compiled
def run(
    stores: Stores,
    units: Units,
    network: Distribution,
    supplies: Supplies,
    weather: Weather,
    inputs: Array,
    surroundings: Array,
    results: Results,
) -> tuple[int, int]:
    """Returns how it ended, and in which step."""
    seconds, count, stations, vessels = (
        network.circuit.seconds,
        len(units.units),
        len(network.stations),
        len(stores.vessels),
    )
    for step in range(len(surroundings)):
        overall, air, now = results.overall[step], weather.air_temperature[step], inputs[step]
        deliveries = results.deliveries[step * stations : (step + 1) * stations]
        if not _supply(stores, network, supplies, now, surroundings[step], deliveries, overall):
            return UNSOLVED, step
        look_ahead(units.wells)
        work, left = results.work[step * count : (step + 1) * count], seconds
        throughputs = results.throughputs[step * vessels : (step + 1) * vessels]
        while left > 1e-6:
            demand = now[ELECTRIC_DEMAND]
            for index in range(count):
                switch(units, index, stores, air, demand)
                demand += min(units.units[index].electricity, 0.0)
            _deliver(stores, units, supplies)
            part = _longest_part(stores, units.loops, supplies.loops)
            if part < SHORTEST_PART:
                return FLUSHED, step
            part = left / math.ceil(left / part)
            _operate(stores, units, supplies, now, air, weather.wind_speed[step], part, seconds, work, throughputs)
            for index in range(len(supplies.feeds)):
                results.unmet[step, index] += supplies.feeds[index].lacking * part / seconds
            left -= part
        relax(stores, air, seconds)
        _note_states(stores, units, network, step, throughputs, results)
        advance_wells(units.wells)
    return COMPLETE, len(surroundings)


@compiled
def _supply(
    stores: Stores,
    network: Distribution,
    supplies: Supplies,
    inputs: Array,
    surroundings: float,
    deliveries: Rows[Delivery],
    overall: Overall,
) -> bool:
    for index in range(len(supplies.feeds)):
        feed, loop = supplies.feeds[index], supplies.loops[index]
        floating = max(leaving(stores, loop) - FLOATING_MARGIN, feed.lowest) if feed.floats else math.inf
        feed.supply_temperature = min(feed.temperature, floating)
        if index >= supplies.of_heat:
            feed.heat, feed.return_temperature = -inputs[COOLING], feed.temperature + loop.spread
    feeds = supplies.feeds[: supplies.of_heat]
    is_solved, overall.pipe_gain, overall.from_surroundings = distribute(
        network, feeds, inputs, surroundings, deliveries
    )
    links, junctions = network.circuit.links, network.circuit.junctions
    for feed in feeds:
        flow = max(feed.flow, 0.0) + 1e-12
        overall.flow += flow
        overall.supply_temperature += (feed.supply_temperature - overall.supply_temperature) * flow / overall.flow
        overall.return_temperature = feed.return_temperature
    for station in network.stations:
        link = links[station.link]
        overall.head = max(overall.head, junctions[link.end].pressure - junctions[link.start].pressure)
    return is_solved


@compiled
def _deliver(stores: Stores, units: Units, supplies: Supplies) -> None:
    """Sets what the supplies and the machines in line give, and what the feeds still lack."""
    for index in range(len(supplies.feeds)):
        feed, loop = supplies.feeds[index], supplies.loops[index]
        feed.lacking = _draw(feed, loop, leaving(stores, loop))
        for number in range(len(units.units) if index < supplies.of_heat else 0):
            if units.units[number].kind == IN_LINE and feed.lacking > 0:
                _top_up(feed, units.units[number], units.loops[2 * number], units.tables)


@compiled
def _top_up(feed: Feed, unit: Unit, charges: Loop, tables: Array) -> None:
    """A machine whose power falls with the temperature that it supplies gives as much as it can at that."""
    per_watt = (feed.supply_temperature - feed.return_temperature) / feed.heat
    inlet = feed.supply_temperature - feed.lacking * per_watt
    rise = per_watt if unit.condition == Condition.SUPPLY else 0.0
    heat, step = 0.0, feed.lacking
    for _ in range(HALVINGS):
        most = look_up(tables, unit.index, inlet + (heat + step) * rise, 0.0, 0) - charges.heat
        if heat + step <= most or rise == 0:
            heat = min(heat + step, most)
        if heat == feed.lacking or rise == 0:
            break
        step /= 2
    if heat > 0:
        unit.fuel += heat / look_up(tables, unit.index, inlet, 0.0, 0) * look_up(tables, unit.index, inlet, 0.0, 2)
        charges.heat += heat
        feed.lacking -= heat
        unit.is_running = True


@compiled
def _draw(feed: Feed, loop: Loop, stored: float) -> float:
    """Through a mixing valve, which bypasses a store that has nothing to give. Returns what the feed still lacks."""
    wanted, usable = feed.supply_temperature - feed.return_temperature, stored - feed.return_temperature
    loop.flow = loop.heat = 0.0
    if feed.heat * wanted <= 0 or (feed.floats and feed.heat < 0):  # the return is the warmer, and charges the store
        loop.heat, loop.flow = -feed.heat, abs(feed.heat) / (STORED_WATER * loop.spread)
    elif usable * wanted > 0:
        share = min(usable / wanted * (MOST_OVERDRAW if feed.floats else 1.0), 1.0)
        loop.heat = -share * feed.heat
        loop.flow = abs(loop.heat) / (STORED_WATER * max(abs(usable), LEAST_SPREAD))
    return feed.heat + loop.heat


@compiled
def _longest_part(stores: Stores, of_units: Rows[Loop], of_supplies: Rows[Loop]) -> float:
    flows, longest = np.zeros(len(stores.vessels)), LONGEST_PART
    for loops in (of_units, of_supplies):
        for loop in loops:
            if loop.flow > 0:
                flows[loop.vessel] += loop.flow
                longest = min(longest, stores.vessels[loop.vessel].least_volume / flows[loop.vessel])
    return longest


@compiled
def _operate(
    stores: Stores,
    units: Units,
    supplies: Supplies,
    inputs: Array,
    air: float,
    wind: float,
    part: float,
    seconds: float,
    work: Rows[Work],
    throughputs: Rows[Throughput],
) -> None:
    share = part / seconds
    for index in range(len(units.units)):
        unit, charges, draws = units.units[index], units.loops[2 * index], units.loops[2 * index + 1]
        if unit.kind == SOLAR:
            collect_sun(units, index, stores, inputs, air, wind, part)
        if unit.kind == GROUND:
            units.wells.wells[unit.index].extracted += share * (charges.heat + draws.heat)
        if unit.is_running:
            _note_work(work[index], stores, charges, draws, share)
            work[index].fuel += share * unit.fuel
            work[index].electricity += share * unit.electricity
    for loops in (units.loops, supplies.loops):
        for loop in loops:
            if loop.flow > 0:
                pump(stores, loop)
                throughputs[loop.vessel].added += share * max(loop.heat, 0.0)
                throughputs[loop.vessel].taken += share * max(-loop.heat, 0.0)
    for vessel in stores.vessels:
        move(stores.layers, vessel, part)


@compiled
def _note_work(work: Work, stores: Stores, charges: Loop, draws: Loop, share: float) -> None:
    work.running += share
    work.charged += share * charges.heat
    work.drawn -= share * draws.heat
    work.flow += share * (charges.flow or draws.flow)
    returning, weight = leaving(stores, charges), share / work.running
    supplied = returning + (charges.heat / (STORED_WATER * charges.flow) if charges.flow else 0.0)
    work.return_temperature += weight * (returning - work.return_temperature)
    work.supply_temperature += weight * (supplied - work.supply_temperature)
    work.drawn_temperature += weight * (leaving(stores, draws) - work.drawn_temperature)


@compiled
def _note_states(
    stores: Stores, units: Units, network: Distribution, step: int, throughputs: Rows[Throughput], results: Results
) -> None:
    for index in range(len(stores.vessels)):
        vessel = stores.vessels[index]
        throughputs[index].losses, vessel.lost = vessel.lost / network.circuit.seconds, 0.0
    for index in range(len(stores.layers)):
        results.temperatures[step, index] = stores.layers[index].temperature
    for index in range(len(units.wells.wells)):
        well = units.wells.wells[index]
        results.fluids[step, index] = well.unloaded - well.yielding * well.extracted
    for index in range(len(results.gauged)):
        junction = network.circuit.junctions[results.gauged[index]]
        results.gauges[step, index, 0], results.gauges[step, index, 1] = junction.reading, junction.pressure
