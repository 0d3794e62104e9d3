"""A system's description, turned into the tables that its kernel steps."""

from typing import NamedTuple

import numpy as np

from anergy.arrays import Array
from anergy.model.atmosphere import Weather
from anergy.model.borefield.field import Wells, wells
from anergy.model.building import Building
from anergy.model.cells import Cell
from anergy.model.collector import Level
from anergy.model.ground import Plot, Site
from anergy.model.network.circuit import Circuit, Connection, assemble
from anergy.model.network.pumps import MOST_FOR_NETWORK, Pump, PumpData, Station
from anergy.model.rows import Row, Rows
from anergy.model.solar import Panel
from anergy.model.sources import Source, lake_connection
from anergy.model.system.description import System

STATION_VOLUME = 0.01  # m³ of brine in a building or source
LEAST_RUNNING_FLOW = 0.5
"""Of the design flow. For less, a station runs for part of the time."""


class FieldPlace(Row):
    link: int
    log: int
    first_cell: int
    end_cell: int
    first_level: int
    end_level: int


class Stations(NamedTuple):
    """The buildings' stations come first, and then the pumped sources'."""

    stations: Rows[Station]
    pumps: Rows[Pump]
    buildings: Rows[Building]
    pvt: Rows[Panel]
    solar: Rows[Panel]
    qualities: Array
    sources: Rows[Source]
    two_way: bool
    has_central_pump: bool
    """It is then the first."""


class Fields(NamedTuple):
    """The passive sources."""

    places: Rows[FieldPlace]
    sites: Rows[Site]
    cells: Rows[Cell]
    levels: Rows[Level]
    lakes: Rows[Source]
    wells: Wells


class Tables:
    circuit: Circuit
    stations: Stations
    fields: Fields
    plots: list[Plot]
    """Their sites and cells are parts of the fields' tables."""

    def __init__(self, system: System, weather: Weather, seconds: float) -> None:
        self._system, self._weather, self._seconds = system, weather, seconds
        self._start = max(float(system.surroundings[0]), system.brine.freezing_point + 1)
        self._series: list[Array] = [np.zeros(len(system.surroundings))]
        self._connections: list[Connection] = []
        self._stations: list[Rows[Station]] = []
        self._pumps = [system.central_pump.row(1, 0.0)] if system.central_pump else []
        self._first_link = sum(len(route.sides) for route in system.network.routes)
        self._logs = {name: index for index, name in enumerate(system.names)}

        buildings, sources = self._buildings(), self._sources()
        self.stations = Stations(
            Station.joined(self._stations),
            Pump.joined(self._pumps),
            *buildings,
            sources,
            system.two_way,
            bool(system.central_pump),
        )
        self.fields = self._fields()
        self.inputs = np.ascontiguousarray(np.array(self._series, dtype=np.float64).T)
        self.circuit, self.places = assemble(
            system.network, self._connections, system.brine, seconds, self._start, float(system.surroundings[0])
        )

    def _input(self, *series: Array) -> int:
        self._series += series
        return len(self._series) - len(series)

    def _connect(self, connection: Connection) -> int:
        self._connections.append(connection)
        return self._first_link + len(self._connections) - 1

    def _station(self, name: str, node: str, count: int, flow: float, drop: float, pump: PumpData | None) -> int:
        """Returns its link. Without a pump of its own, it is on the central one."""
        link, least_flow = self._connect(Connection(node, count * STATION_VOLUME)), LEAST_RUNNING_FLOW * flow
        if pump:
            self._pumps.append(pump.row(count, least_flow, 2 * drop + MOST_FOR_NETWORK))
        self._stations.append(
            Station.one(
                link=link,
                pump=len(self._pumps) - 1 if pump else 0,
                log=self._logs[name],
                count=count,
                resistance=drop / flow**2,
                least_flow=least_flow,
            )
        )
        return link

    def _buildings(self) -> tuple[Rows[Building], Rows[Panel], Rows[Panel], Array]:
        system, rows = self._system, []
        roofs: tuple[list[Rows[Panel]], ...] = ([], [])
        for machine, (name, group) in enumerate(system.buildings.items()):
            flow = group.design_flow(system.brine.at(self._start).heat_capacity, self._seconds)
            for node in group.nodes:
                self._station(
                    name, node, group.count, flow, group.pressure_drop, None if system.central_pump else group.pump
                )
            rows.append(group.rows(self._input(*group.inputs), machine))
            for roof, panels in zip(roofs, (group.pvt, group.solar), strict=True):
                air = self._weather.air_temperature[0]
                row = panels.row(self._input(*panels.inputs(self._weather)), air) if panels else Panel.one()
                roof += [row] * len(group.nodes)
        qualities = np.array([group.heat_pump.qualities for group in system.buildings.values()])
        return Building.joined(rows), Panel.joined(roofs[0]), Panel.joined(roofs[1]), qualities

    def _sources(self) -> Rows[Source]:
        settings = ("design_flow", "heats_below", "cools_above", "spread", "conductance", "fan_power")
        return Source.joined(
            [
                Source.one(
                    link=self._station(name, one.node, 1, one.design_flow, one.pressure_drop, one.pump),
                    log=self._logs[name],
                    inputs=0 if one.power is None else self._input(one.power),
                    **{setting: getattr(one, setting) for setting in settings},
                )
                for name, one in self._system.sources.items()
            ]
        )

    def _fields(self) -> Fields:
        laid = [one.collector.lay(one.ground, self._weather, self._seconds) for one in self._system.fields.values()]
        self.plots = [plot for plot, _ in laid]
        sites, cells = Site.joined([plot.site for plot in self.plots]), Cell.joined([plot.cells for plot in self.plots])
        places, cell, level = [], 0, 0
        for index, ((name, one), (plot, levels)) in enumerate(zip(self._system.fields.items(), laid, strict=True)):
            ends = {"end_cell": cell + len(plot.cells), "end_level": level + len(levels)}
            places.append(
                FieldPlace.one(
                    link=self._connect(one.collector.connection(one.node)),
                    log=self._logs[name],
                    first_cell=cell,
                    first_level=level,
                    **ends,
                )
            )
            plot.site, plot.cells = sites[index : index + 1], cells[cell : ends["end_cell"]]
            cell, level = ends.values()
        lakes = [
            Source.one(
                link=self._connect(lake_connection(one.node, one.design_flow, one.pressure_drop)),
                log=self._logs[name],
                inputs=self._input(one.temperature),
                conductance=one.conductance,
            )
            for name, one in self._system.lakes.items()
        ]
        drilled = self._system.borefields
        boreholes = wells(
            [one for _, one in drilled.values()],
            self._seconds,
            link=[self._connect(one.connection(node)) for node, one in drilled.values()],
            log=[self._logs[name] for name in drilled],
        )
        levels = Level.joined([levels for _, levels in laid])
        return Fields(FieldPlace.joined(places), sites, cells, levels, Source.joined(lakes), boreholes)
