"""A centre's description, turned into the tables that its kernel steps."""

import math

import numpy as np

from anergy.arrays import Array
from anergy.model.atmosphere import Weather
from anergy.model.borefield.field import wells
from anergy.model.centre import description, units
from anergy.model.centre.description import Centre, Ground, Machine, Solar
from anergy.model.centre.distribution import COLDEST_RETURN, Distribution, Feed, Station
from anergy.model.centre.kernel import Supplies
from anergy.model.heat_pump import SINKS, SOURCES
from anergy.model.network.circuit import SUPPLY, THIRD, Connection, assemble
from anergy.model.pipe import Pipe
from anergy.model.rows import Rows
from anergy.model.solar import Panel
from anergy.model.store.tables import STRATIFIED, lay_out

STATION_VOLUME = 0.01  # m³
COOLING_ON_THE_WAY = 2.0  # K


class Tables:
    def __init__(self, centre: Centre, weather: Weather, seconds: float) -> None:
        self._centre, self._weather, self._seconds = centre, weather, seconds
        self._series: list[Array] = [centre.cooling, centre.electric_demand]
        self._powers: list[Array] = []
        self._panels: list[Rows[Panel]] = []
        self.stores = lay_out(list(centre.stores.values()), [centre.starts[name] for name in centre.stores])
        every = centre.units.values()
        self.units = units.Units(
            units.Unit.joined([self._unit(one) for one in every]),
            units.Loop.joined([self._loop(loop) for one in every for loop in (one.charges, one.draws)]),
            np.array(self._powers, dtype=np.float64).reshape(-1, len(units.GRID), len(units.GRID), 4),
            Panel.joined(self._panels),
            wells(list(centre.borefields.values()), seconds),
        )
        self.network, self.supplies, self.places = self._distribution()
        self.inputs = np.ascontiguousarray(np.array(self._series, dtype=np.float64).T)

    def _input(self, *series: Array) -> int:
        self._series += series
        return len(self._series) - len(series)

    def _unit(self, unit: description.Unit) -> Rows[units.Unit]:
        if isinstance(unit, Solar):
            gain = self._input(unit.panels.inputs(self._weather)[0])
            self._panels.append(unit.panels.row(gain, self._weather.air_temperature[0]))
            settings = {"conductance": unit.exchanger, "starts_at": unit.starts_at, "stops_at": unit.stops_at}
            return units.Unit.one(kind=units.SOLAR, index=len(self._panels) - 1, flow=unit.flow, **settings)
        if isinstance(unit, Ground):
            fields = self._centre.borefields
            return units.Unit.one(
                kind=units.GROUND, index=list(fields).index(unit.field), flow=fields[unit.field].design_flow
            )
        assert isinstance(unit, Machine)
        first, second = np.meshgrid(units.GRID, units.GRID, indexing="ij")
        self._powers.append(
            np.stack([np.broadcast_to(one, first.shape) for one in unit.powers(first, second)], axis=-1)
        )
        kind = units.MACHINE if unit.charges or unit.draws else units.IN_LINE
        return units.Unit.one(kind=kind, index=len(self._powers) - 1, condition=unit.condition, rating=unit.rating)

    def _loop(self, loop: description.Loop | None) -> Rows[units.Loop]:
        if loop is None:
            return units.Loop.one(vessel=-1, temperature=math.nan)
        store = self._centre.stores[loop.store]
        return units.Loop.one(
            vessel=list(self._centre.stores).index(loop.store),
            inlet=STRATIFIED if loop.inlet is None else store.layer_at(loop.inlet),
            outlet=store.layer_at(loop.outlet),
            sensor=store.layer_at(loop.sensor),
            **{key: getattr(loop, key) for key in ("temperature", "spread", "on", "off")},
        )

    def _lowest(self, supply: description.Supply) -> float:
        """Machines in line hold what the buildings need. Heat pumps need only water that they can cool."""
        is_held = (self.units.units["kind"] == units.IN_LINE).any()
        needed = [float(draw.temperature.max()) for draw in supply.draws if is_held and not draw.heat_pump]
        spread = max((draw.least_spread for draw in supply.draws), default=0.0)
        return max([COLDEST_RETURN + spread, *needed]) + COOLING_ON_THE_WAY

    def _distribution(self) -> tuple[Distribution, Supplies, list[tuple[str, int]]]:
        centre, connections, stations, feeds = self._centre, list[Connection](), [], []
        first, qualities = sum(len(route.sides) for route in centre.network.routes), dict[str, Array]()
        series: dict[tuple[str, str], int] = {}
        for side, supply in zip((SUPPLY, THIRD), centre.supplies, strict=False):
            for draw in supply.draws:
                if (draw.building, draw.use) not in series:
                    series[draw.building, draw.use] = self._input(draw.heat, draw.temperature)
                if draw.heat_pump:
                    qualities[draw.building] = draw.heat_pump.qualities
                stations.append(
                    Station.one(
                        link=first + len(connections),
                        inputs=series[draw.building, draw.use],
                        machine=list(qualities).index(draw.building) if draw.heat_pump else -1,
                        capacity=draw.heat_pump.capacity if draw.heat_pump else 0.0,
                        return_temperature=draw.return_temperature,
                        least_spread=draw.least_spread,
                    )
                )
                connections.append(Connection(draw.node, STATION_VOLUME, side=side))
            settings = {"floats": supply.floats, "temperature": supply.loop.temperature, "lowest": self._lowest(supply)}
            feeds.append(Feed.one(link=first + len(connections), **settings))
            connections.append(Connection(supply.node, 0.0, Pipe(1.0, 0.0), 1.0, side=side))
        loops = [*(supply.loop for supply in centre.supplies), *filter(None, [centre.cold_supply])]
        feeds += [Feed.one(temperature=loop.temperature) for loop in loops[len(feeds) :]]
        start = min(loops[0].temperature, centre.starts[loops[0].store])
        circuit, places = assemble(
            centre.network, connections, centre.water, self._seconds, start, centre.surroundings[0]
        )
        table = np.array(list(qualities.values()), dtype=np.float64).reshape(-1, len(SOURCES), len(SINKS))
        supplies = Supplies(
            Feed.joined(feeds), units.Loop.joined([self._loop(one) for one in loops]), len(centre.supplies)
        )
        return Distribution(circuit, Station.joined(stations), table), supplies, places
