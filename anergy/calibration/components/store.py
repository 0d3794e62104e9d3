"""A store, driven by the flows and temperatures at its ports, and seen by the thermometers in it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from anergy.arrays import Array, Times
from anergy.calibration.binding import Binding, Design, Modelled, Parameter, Regime, Values, gain_of
from anergy.calibration.hours import Hours
from anergy.calibration.weather import POSSIBLE, seasonal
from anergy.errors import AnergyError, listed
from anergy.model.building import PLANT_ROOM
from anergy.model.store import driven
from anergy.model.store import tables as model
from anergy.model.store.shape import Shape
from anergy.model.store.surroundings import Soil
from anergy.plant import Plant
from anergy.plant.components import Store, Weather
from anergy.plant.components.base import given
from anergy.plant.components.store import WATER_TEMPERATURES, Port
from anergy.signals.quantities import Quantity
from anergy.timeline import HOUR, MINUTE, SECOND, Span

AIR_FILM = 10.0  # W/m²K
FASTEST_TURNOVER = 120.0  # s for its whole volume; more is a fault of the meter or of its unit
FINE_STEP = 10 * MINUTE
"""A buffer changes too fast for hours."""
LEEWAY = 2.0
"""Where its thermocline passes a thermometer, a little water makes many kelvin."""
LEAST_READ = 0.7
"""Of its thermometers, for a profile to start from."""
LONGEST_WARMING = 3650  # days


class StoreDesign(Design):
    def __init__(self, name: str, store: Store) -> None:
        self._store, insulation, is_buried = store, store.insulation, store.placement == "buried"
        self._resistances = {
            face: getattr(insulation, face) / insulation.conductivity + (face == "lid" or not is_buried) / AIR_FILM
            for face in ("lid", "wall", "floor")
        }
        own = {
            f"{face}_conductance": Parameter(1 / one, 0.6 / one, 0.3 / one, 10 / one, "W/m²K")
            for face, one in self._resistances.items()
            if one
        }
        if is_buried:
            soil = store.soil_conductivity
            own["soil_conductivity"] = Parameter(soil, 0.3 * soil, 0.25 * soil, 4 * soil, "W/mK")
        super().__init__(name, **own, mixing=Parameter(store.mixing, 2 * store.mixing, 0.1, 30 * store.mixing, "W/mK"))

    def model(self, values: Values) -> model.Store:
        store, own, soil = self._store, self.own(values), None
        if "soil_conductivity" in own:
            below = (store.groundwater_distance, store.groundwater_temperature)
            soil = Soil(own["soil_conductivity"], store.soil_heat_capacity, *below)
        lid, wall, floor = (one and 1 / own[f"{face}_conductance"] for face, one in self._resistances.items())
        room = PLANT_ROOM if store.placement == "indoors" else None
        return model.Store(shape_of(store), store.layers, lid, wall, floor, own["mixing"], soil, room)


def shape_of(store: Store) -> Shape:
    return Shape(store.volume or 0.0, store.water_depth, store.slope)


class StoreBinding(Binding):
    """After a gap in its inputs, it starts again from what the thermometers show."""

    remembers = False

    def __init__(self, plant: Plant, name: str, hours: Hours) -> None:
        self._store = store = plant.components_of(Store)[name]
        self._hours, self.design, self.seconds = hours, StoreDesign(name, store), hours.step / SECOND
        sensor = _air_sensor(plant, store)
        air = hours.driver(sensor, POSSIBLE["air_temperature"]) if sensor else np.full(len(hours), PLANT_ROOM)
        ways = [(port, *way) for port in store.ports for way in self._ways(plant, port)]
        self.measured_inputs = np.isfinite(air + np.sum([one.flow + one.temperature for _, _, one in ways], axis=0))
        self.air = seasonal(air, hours.edges[:-1], plant.site) if hours.step == HOUR else _filled(air)
        self._streams = [(port.flow, thermometer, one) for port, thermometer, one in ways]
        terms = {f"{meter}.gain": gain_of(plant, meter) for meter, _, _ in self._streams}
        for _, thermometer, _ in self._streams:
            doubt = plant.sensors[thermometer].doubt
            terms[f"{thermometer}.error"] = Parameter(0.0, doubt, -4 * doubt, 4 * doubt, "K", is_nuisance=True)
        self._meters = Design(name, **terms)
        self.parameters = self.design.parameters | self._meters.parameters

        readings = np.array([self.observed(sensor) for sensor in store.heights]).T
        is_read, steps = np.isfinite(readings).mean(axis=1) > LEAST_READ, np.arange(len(hours))
        if not is_read.any():
            raise AnergyError(f"the model of {name!r} needs readings of {listed(store.heights)} to start from")
        self._first, self.last_read = int(is_read.argmax()), int(steps[is_read][-1])
        last_gap = np.maximum.accumulate(np.where(self.measured_inputs, 0, steps))
        self.known = np.r_[-1, np.maximum.accumulate(np.where(is_read, steps, -1))[:-1]] >= last_gap
        self.profiles = _profiles(readings, np.array(list(store.heights.values())), self.design.model({}).middles)
        begun = hours.signals.extent(store.heights)
        self._age = store.earlier_operation + (max(hours.edges[self._first] - begun.start, 0) / SECOND if begun else 0)

    @staticmethod
    def regime(plant: Plant, name: str, _window: Span) -> Regime:
        if not plant.components_of(Store)[name].is_seasonal:
            return Regime(FINE_STEP, 0, least_days=14.0, persistence=24.0, leeway=LEEWAY)
        return Regime(lead_in=0, leeway=LEEWAY)

    @staticmethod
    def drivers(plant: Plant, name: str) -> list[str]:
        store = plant.components_of(Store)[name]
        return [
            *(one for port in store.ports for one in (port.flow, port.temperature)),
            *given(_air_sensor(plant, store)),
        ]

    def streams(self, values: Values) -> list[driven.Stream]:
        off = self._meters.own(values)
        return [
            replace(
                one,
                flow=np.nan_to_num(one.flow) / (1 + off[f"{meter}.gain"]),
                temperature=np.nan_to_num(one.temperature) - off[f"{thermometer}.error"],
            )
            for meter, thermometer, one in self._streams
        ]

    def warmed(self, values: Values) -> tuple[model.Store, model.Stores]:
        """With the ground as the years before the first step have left it. These repeat the first measured one."""
        store = replace(self.design.model(values), room=None)
        tables, per_day = model.lay_out([store], [self.profiles[self._first]]), self._hours.per_day
        if store.soil and (count := min(round(self._age / model.GROUND_SECONDS), LONGEST_WARMING)):
            year = np.c_[self.air, self.profiles][self._first : self.last_read + 1][: 365 * per_day]
            days = pd.DataFrame(year).groupby(np.arange(len(year)) // per_day).mean().to_numpy()
            past = np.array(
                [np.interp(np.arange(-count, 0), np.arange(len(days)), one, period=365) for one in days.T]
            ).T
            driven.simulate(store, tables, [], past[:, 0], model.GROUND_SECONDS, past[:, 1:])
        return store, tables

    def as_measured(self, values: Values) -> tuple[model.Store, model.Stores, driven.StoreRun]:
        """With the water held at the thermometers' readings, up to the last of these. The run starts at the first."""
        (store, tables), part = self.warmed(values), slice(self._first, self.last_read + 1)
        return store, tables, driven.simulate(store, tables, [], self.air[part], self.seconds, self.profiles[part])

    def simulate(self, values: Values) -> dict[str, Modelled]:
        (store, tables), part = self.warmed(values), slice(self._first, None)
        held = np.where(self.known[:, None], np.nan, self.profiles)[part]
        run = driven.simulate(store, tables, cut(self.streams(values), part), self.air[part], self.seconds, held)
        return {
            sensor: Modelled(np.pad(run.temperatures @ store.weights(height), (self._first, 0), "edge"))
            for sensor, height in self._store.heights.items()
        }

    def observed(self, sensor: str) -> Array:
        return self._hours.measured(sensor, WATER_TEMPERATURES)

    def period(self, _sensor: str) -> int:
        return 24 if self._hours.step == HOUR else 1

    def _ways(self, plant: Plant, port: Port) -> list[tuple[str, driven.Stream]]:
        """Each with its thermometer. The temperature of a step is weighted by the flow."""
        inlet, most = None if port.inlet == "stratified" else port.inlet, (self._store.volume or 0) / FASTEST_TURNOVER
        ways, found = [(1, port.temperature, inlet, port.outlet)], []
        if port.reverse_temperature and inlet is not None:
            ways.append((-1, port.reverse_temperature, port.outlet, inlet))
        for sign, thermometer, entry, leaving in ways:
            meter = Quantity.of(plant, port.flow)
            forward = Quantity.derived(port.flow, lambda flow, by=sign: np.maximum(by * flow, 0), meter, constants=sign)
            carried = Quantity.derived(thermometer, np.multiply, forward, Quantity.of(plant, thermometer))
            flow = self._hours.measured(forward, (0.0, most))
            temperature = self._hours.measured(carried, (-np.inf, np.inf)) / np.where(flow > 0, flow, 1.0)
            is_possible = (WATER_TEMPERATURES[0] <= temperature) & (temperature <= WATER_TEMPERATURES[1])
            temperature = np.where(flow == 0, 0.0, np.where(is_possible, temperature, np.nan))
            found.append((thermometer, driven.Stream(entry, leaving, flow, temperature)))
        return found


def cut(streams: Sequence[driven.Stream], part: slice | Times) -> list[driven.Stream]:
    return [replace(one, flow=one.flow[part], temperature=one.temperature[part]) for one in streams]


def _air_sensor(plant: Plant, store: Store) -> str | None:
    if store.sensors.ambient_temperature or store.placement == "indoors":
        return store.sensors.ambient_temperature
    return plant.components_of(Weather)[store.weather].sensors.air_temperature


def _filled(values: Array) -> Array:
    return np.array(pd.Series(values).interpolate(limit_direction="both").fillna(PLANT_ROOM))


def _profiles(readings: Array, heights: Array, middles: Array) -> Array:
    """By step and layer, without gaps. A thermometer that fails is made up for by those above and below it."""
    levels, columns = np.unique(heights, return_inverse=True)
    by_height = np.array(pd.DataFrame(readings.T).groupby(columns).mean()).T
    profiles = np.full((len(readings), len(middles)), np.nan)
    patterns, which = np.unique(np.isfinite(by_height), axis=0, return_inverse=True)
    for index, is_known in enumerate(patterns):
        if is_known.mean() > LEAST_READ or is_known.sum() == patterns.sum(axis=1).max():
            weights = np.array([np.interp(middles, levels[is_known], one) for one in np.eye(is_known.sum())])
            profiles[which == index] = by_height[which == index][:, is_known] @ weights
    return np.array(pd.DataFrame(profiles).interpolate(limit_direction="both"))
