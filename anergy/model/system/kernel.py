"""Steps a whole system: the stations ask for flows, the network carries them, and the ground takes the result."""

from typing import NamedTuple

from anergy.arrays import Array, Indices
from anergy.compiled import compiled
from anergy.model.atmosphere import Weather
from anergy.model.borefield import field as borefield
from anergy.model.building import finish, operate
from anergy.model.collector import extract, mean_brine_temperature, offer
from anergy.model.ground import step_column
from anergy.model.log import Log
from anergy.model.network.circuit import Circuit, begin_step, end_step
from anergy.model.network.hydraulics import Link, solve_flows
from anergy.model.network.pumps import electric_power, find_duty, impose_flows
from anergy.model.network.transport import heat_added, mix, upstream
from anergy.model.rows import Rows
from anergy.model.sources import air_cooler_flow, exchange, exchange_with, exchange_within, waste_heat_flow
from anergy.model.system.tables import Fields, Stations

MOST_PUMP_ITERATIONS = 50
FREE_MIXINGS, MOST_MIXINGS = 8, 30
COMPLETE, FROZEN, UNSOLVED = range(3)


class Results(NamedTuple):
    logs: Rows[Log]
    """For each step, those of the components and then the network's."""
    from_surroundings: Array
    ground_temperatures: Array
    loads: Array
    gauged: Indices
    """The junctions whose state is kept."""
    gauges: Array
    """By step and gauged junction: temperature and pressure."""


@compiled
def run(
    circuit: Circuit,
    stations: Stations,
    fields: Fields,
    weather: Weather,
    inputs: Array,
    surroundings: Array,
    results: Results,
) -> tuple[int, int, int]:
    """Returns how it ended, in which step, and at which junction."""
    steps = len(surroundings)
    width = len(results.logs) // steps
    for step in range(steps):
        logs, air = results.logs[step * width : (step + 1) * width], weather.air_temperature[step]
        _ask_for_flows(circuit, stations, inputs[step], air, weather.wind_speed[step], logs)
        if not _drive_flows(circuit, stations):
            return UNSOLVED, step, 0
        begin_step(circuit, surroundings[step])
        _offer_heat(circuit, stations, fields, inputs[step], air)
        _mix_within_limits(circuit, stations)
        logs[-1].to_brine, results.from_surroundings[step] = end_step(circuit, surroundings[step])
        _advance_fields(circuit, fields, weather, step, results.ground_temperatures[step], results.loads[step], logs)
        _log_stations(circuit, stations, logs)
        for index in range(len(results.gauged)):
            junction = circuit.junctions[results.gauged[index]]
            results.gauges[step, index, 0], results.gauges[step, index, 1] = junction.reading, junction.pressure
        for index in range(len(circuit.junctions)):
            if not circuit.junctions[index].temperature >= circuit.fluids[0].temperature:
                return FROZEN, step, index
    return COMPLETE, steps, 0


@compiled
def _ask_for_flows(circuit: Circuit, all_of: Stations, inputs: Array, air: float, wind: float, logs: Rows[Log]) -> None:
    links, junctions, heat_capacity = circuit.links, circuit.junctions, circuit.heat_capacity
    stations, pumps, buildings, pvt, solar, qualities, sources, two_way, _ = all_of
    for index in range(len(stations)):
        station = stations[index]
        link, log = links[station.link], logs[station.log]
        warm, cold = junctions[link.start].reading, junctions[link.end].reading
        if index < len(buildings):
            building, for_cooling = buildings[index], cold if two_way else warm
            # A pump that fell short has widened the spread, and so lowered the evaporator's mean.
            widening = building.spread * (1 / pumps[station.pump].throttle - 1)
            evaporator = warm - min(widening, max(warm - building.brine_limit, 0.0)) / 2
            heat = operate(
                building,
                pvt[index],
                solar[index],
                qualities,
                inputs,
                air,
                wind,
                evaporator,
                for_cooling,
                circuit.seconds,
                log,
            )
            station.wanted_heat, station.outlet_limit = building.count * building.to_brine, building.outlet_limit
            if two_way:
                heat = -building.to_brine
            station.wanted_flow = heat / (heat_capacity * building.spread)
            continue
        source = sources[index - len(buildings)]
        if source.conductance > 0:
            station.wanted_flow = air_cooler_flow(source, air, cold, warm, two_way)
            log.electricity = source.fan_power if station.wanted_flow else 0.0
        else:
            station.wanted_flow = waste_heat_flow(source, inputs[source.inputs], cold, heat_capacity)
            station.wanted_heat, station.outlet_limit = source.power, source.heats_below


@compiled
def _drive_flows(circuit: Circuit, stations: Stations) -> bool:
    for pump in stations.pumps:
        pump.throttle = 1.0
    for _ in range(MOST_PUMP_ITERATIONS):
        impose_flows(stations.stations, stations.pumps, circuit.links)
        if not solve_flows(circuit.links, circuit.junctions, circuit.system, circuit.fluids, circuit.colebrook):
            return False
        if find_duty(stations.stations, stations.pumps, circuit.links, circuit.junctions):
            break
    return True


@compiled
def _offer_heat(circuit: Circuit, stations: Stations, fields: Fields, inputs: Array, air: float) -> None:
    """Sets every connection's gain and offset."""
    links, heat_capacity = circuit.links, circuit.heat_capacity
    for station in stations.stations:
        exchange(links[station.link], 0.0, 0.0, station.wanted_heat, heat_capacity)
    for source in stations.sources:
        if source.conductance > 0:
            exchange_with(source, links[source.link], air, heat_capacity)
    for lake in fields.lakes:
        exchange_with(lake, links[lake.link], inputs[lake.inputs], heat_capacity)
    borefield.look_ahead(fields.wells)
    for index in range(len(fields.wells.wells)):
        well = fields.wells.wells[index]
        link = links[well.link]
        link.at_rest = well.unloaded
        exchange(
            link,
            borefield.conductance(fields.wells, index, link.flow, heat_capacity),
            well.unloaded,
            0.0,
            heat_capacity,
        )
    for place in fields.places:
        levels, cells = (
            fields.levels[place.first_level : place.end_level],
            fields.cells[place.first_cell : place.end_cell],
        )
        link = links[place.link]
        conductance, soil = offer(levels, cells, link.flow, circuit.fluids[link.fluid], heat_capacity, circuit.seconds)
        exchange(link, conductance, soil, 0.0, heat_capacity)
        link.at_rest = soil


@compiled
def _mix_within_limits(circuit: Circuit, stations: Stations) -> None:
    """Cuts the heat of the stations that would pass their limit, until that holds for all of them at once."""
    for mixing in range(MOST_MIXINGS):
        mix(circuit.links, circuit.junctions, circuit.system, circuit.seconds)
        changed = False
        for station in stations.stations:
            link = circuit.links[station.link]
            if station.wanted_heat == 0 or link.flow == 0 or mixing == MOST_MIXINGS - 1:
                continue
            heat, limit, inlet = (
                station.wanted_heat,
                station.outlet_limit,
                circuit.junctions[upstream(link)].temperature,
            )
            # After a few rounds, cuts only deepen, so that no two stations can keep undoing each other's.
            is_free = mixing < FREE_MIXINGS
            if is_free or (link.gain == 1 and link.offset != 0) or (limit - inlet) * heat < 0:
                changed |= exchange_within(link, heat, limit, inlet, circuit.heat_capacity, is_free)
        if not changed:
            return


@compiled
def _advance_fields(
    circuit: Circuit, fields: Fields, weather: Weather, step: int, temperatures: Array, loads: Array, logs: Rows[Log]
) -> None:
    for index in range(len(fields.places)):
        place = fields.places[index]
        levels, cells = (
            fields.levels[place.first_level : place.end_level],
            fields.cells[place.first_cell : place.end_cell],
        )
        link, log = circuit.links[place.link], logs[place.log]
        inlet = _passive_inlet(circuit, link)
        _log_link(log, link, inlet, circuit.heat_capacity)
        extract(levels, cells, inlet, loads[place.first_level : place.end_level])
        step_column(
            fields.sites[index], cells, weather, step, circuit.seconds, temperatures[place.first_cell : place.end_cell]
        )
        log.brine_temperature = mean_brine_temperature(levels, cells)
    for lake in fields.lakes:
        link = circuit.links[lake.link]
        _log_link(logs[lake.log], link, _passive_inlet(circuit, link), circuit.heat_capacity)
    for well in fields.wells.wells:
        link = circuit.links[well.link]
        _log_link(logs[well.log], link, _passive_inlet(circuit, link), circuit.heat_capacity)
        well.extracted = logs[well.log].to_brine
    borefield.advance_wells(fields.wells)


@compiled
def _passive_inlet(circuit: Circuit, link: Link) -> float:
    return circuit.junctions[upstream(link)].temperature if link.flow != 0 else link.at_rest


@compiled
def _log_stations(circuit: Circuit, stations: Stations, logs: Rows[Log]) -> None:
    links, junctions, pumps = circuit.links, circuit.junctions, stations.pumps
    for index in range(len(stations.stations)):
        station = stations.stations[index]
        link, log, pump = links[station.link], logs[station.log], pumps[station.pump]
        inlet = junctions[upstream(link)].temperature if link.flow != 0 else junctions[link.start].reading
        _log_link(log, link, inlet, circuit.heat_capacity)
        if index < len(stations.buildings):
            building, is_cut = stations.buildings[index], link.gain == 0 or link.offset == 0
            added = heat_added(link, inlet, circuit.heat_capacity) / building.count if is_cut else building.to_brine
            finish(building, added, log)
        if station.pump > 0 or not stations.has_central_pump:
            log.pump_electricity += pump.count * electric_power(pump)
            log.short_of_head += pump.count * (pump.throttle < 1)
    if stations.has_central_pump:
        logs[-1].pump_electricity, logs[-1].short_of_head = electric_power(pumps[0]), pumps[0].throttle < 1


@compiled
def _log_link(log: Log, link: Link, inlet: float, heat_capacity: float) -> None:
    log.links += 1
    log.to_brine += heat_added(link, inlet, heat_capacity)
    log.flow += link.flow
    log.inlet_temperature += (inlet - log.inlet_temperature) / log.links
    log.outlet_temperature += (link.gain * inlet + link.offset - log.outlet_temperature) / log.links
    if link.flow > 0:
        log.coldest_supply = min(log.coldest_supply, inlet)
