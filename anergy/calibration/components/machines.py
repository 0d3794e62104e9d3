"""The machines of an energy centre, driven by what they deliver, and seen by what that takes."""

from abc import abstractmethod
from collections.abc import Mapping
from itertools import permutations
from typing import Any

import numpy as np

from anergy.arrays import Array
from anergy.calibration.binding import Binding, Design, Modelled, Parameter, Rating, Values, gain_of
from anergy.calibration.hours import POWERS, Hours, stands_still
from anergy.model import machines as model
from anergy.plant import Plant
from anergy.plant.components import Boiler, Chiller, Chp, Component, HeatExchanger

DEGRADATION, FOULING = Parameter(0.0, 0.1, -0.4, 0.8), Parameter(0.0, 0.3, -1.5, 0.95)
TEMPERATURES = (-40.0, 160.0)
LEAST_RUNNING = 0.02
LEAST_EXCHANGED = 0.1
"""Of an exchanger's capacity. With less, its thermometers show water that has stood."""


class MachineDesign(Design):
    def __init__(self, name: str, machine: Component) -> None:
        prior = FOULING if isinstance(machine, HeatExchanger) else DEGRADATION
        super().__init__(name, **dict.fromkeys(machine.fittable(), prior))


def engine(name: str, chp: Chp, values: Values) -> model.Engine:
    assert chp.map is not None
    electricity, heat, fuel = (np.array(one) for one in (chp.map.electricity, chp.map.heat, chp.map.fuel))
    return model.Engine(electricity, heat, fuel, **MachineDesign(name, chp).own(values))


def boiler(name: str, burner: Boiler, values: Values) -> model.Boiler:
    curve = _map([burner.map.return_temperature], burner.map.efficiency) if burner.map else _map([], burner.efficiency)
    return model.Boiler(curve, **MachineDesign(name, burner).own(values))


def chiller(name: str, machine: Chiller, values: Values) -> model.Chiller:
    table, curve = machine.map, machine.part_load
    axes = list(table.axes.values()) if table else []
    return model.Chiller(
        machine.capacity or 0.0,
        _map(axes, table.capacity) if table and table.capacity else _map([], 1.0),
        _map(axes, table.cop if table else machine.cop),
        _map([curve.cooling], np.divide(curve.cooling, curve.drive)) if curve else _map([], 1.0),
        **MachineDesign(name, machine).own(values),
    )


def exchanger(name: str, one: HeatExchanger, values: Values) -> model.Exchanger:
    return model.Exchanger(one.capacity, one.approach, **MachineDesign(name, one).own(values))


def _map(axes: list[tuple[float, ...]], values: object) -> model.Map:
    return model.Map(tuple(map(np.array, axes)), np.array(values, dtype=np.float64))


class MachineBinding(Binding):
    remembers = False
    machine: Any

    def __init__(self, plant: Plant, name: str, hours: Hours) -> None:
        self.name, self.machine, self._hours = name, plant.components[name], hours
        self.roles, (output, *conditions) = self.machine.sensors.filled(), self.driving_roles(self.machine)
        self._meter = Design(name, meter=gain_of(plant, self.roles[output]))
        self.parameters = MachineDesign(name, self.machine).parameters | self._meter.parameters
        delivered, temperatures = (
            hours.measured(self.roles[output], POWERS),
            [self._temperature(one) for one in conditions],
        )
        self.known = (delivered == 0) | np.isfinite(sum(temperatures, delivered))
        meters = [one for one in self.machine.modelled_sensors() if not plant.sensor(one).is_temperature]
        readings = {one: hours.measured(one, POWERS) for one in meters} | {self.roles[output]: delivered}
        for (sensor, own), (_, other) in permutations(readings.items(), 2):
            if (is_dead := stands_still(own, other)).any():
                hours.notes[f"rest of {sensor}"] = f"{sensor}: counts nothing while {name} runs; that time is left out"
                self.known &= ~is_dead
        self.delivered, self.temperatures = np.nan_to_num(delivered), [np.nan_to_num(one) for one in temperatures]
        self.running = np.nan_to_num(hours.measured(self.roles.get("running"), (0.0, 1.001)), nan=1.0)
        self.running[self.running < LEAST_RUNNING] = 1.0

    @staticmethod
    @abstractmethod
    def driving_roles(machine: Any) -> list[str]:
        """What it delivers, and then its temperatures."""

    @abstractmethod
    def by_role(self, delivered: Array, values: Values) -> dict[str, Array]: ...

    @classmethod
    def drivers(cls, plant: Plant, name: str) -> list[str]:
        machine = plant.components[name]
        return [machine.sensors.filled()[role] for role in cls.driving_roles(machine)]

    def simulate(self, values: Values) -> dict[str, Modelled]:
        found = self.by_role(self.delivered / (1 + self._meter.own(values)["meter"]), values)
        return {self.roles[role]: Modelled(series) for role, series in found.items() if role in self.roles}

    def observed(self, sensor: str) -> Array:
        return self._hours.measured(sensor, POWERS)

    def efficiency(self, readings: Mapping[str, Array]) -> tuple[Array, Array]:
        return self.delivered, readings[self.machine.modelled_sensors()[0]]

    def period(self, _sensor: str) -> int:
        """The meters step at different times."""
        return 24

    def _temperature(self, role: str) -> Array:
        return self._hours.driver(self.roles[role], TEMPERATURES)


class ChpBinding(MachineBinding):
    rating = Rating("Electric efficiency", True, "degradation")

    @staticmethod
    def driving_roles(_machine: Chp) -> list[str]:
        return ["electricity"]

    def by_role(self, delivered: Array, values: Values) -> dict[str, Array]:
        heat, fuel = engine(self.name, self.machine, values).heat_and_fuel(delivered, self.running)
        return {"heat": heat, "fuel": fuel}


class BoilerBinding(MachineBinding):
    rating = Rating("Efficiency", True, "degradation")

    @staticmethod
    def driving_roles(machine: Boiler) -> list[str]:
        return ["heat", "return_temperature"] if machine.map else ["heat"]

    def by_role(self, delivered: Array, values: Values) -> dict[str, Array]:
        return {"fuel": boiler(self.name, self.machine, values).fuel(delivered, *self.temperatures or [0 * delivered])}


class ChillerBinding(MachineBinding):
    rating = Rating("COP", False, "degradation")

    @staticmethod
    def driving_roles(machine: Chiller) -> list[str]:
        return ["cooling", *(f"{axis}_temperature" for axis in (machine.map.axes if machine.map else ()))]

    def by_role(self, delivered: Array, values: Values) -> dict[str, Array]:
        machine = chiller(self.name, self.machine, values)
        return {self.machine.drive: machine.drive(delivered, self.running, *self.temperatures or [0 * delivered])}


class ExchangerBinding(MachineBinding):
    """Fouling shows in the primary outlet, which rises above the secondary inlet."""

    rating = Rating("Effectiveness", True, "degradation")

    def __init__(self, plant: Plant, name: str, hours: Hours) -> None:
        super().__init__(plant, name, hours)
        warm, _, warmed = self.temperatures
        self._is_working = (self.delivered > LEAST_EXCHANGED * self.machine.capacity) & (warm > warmed)

    @staticmethod
    def driving_roles(_machine: HeatExchanger) -> list[str]:
        return ["heat", "primary_inlet", "secondary_inlet", "secondary_outlet"]

    def by_role(self, delivered: Array, values: Values) -> dict[str, Array]:
        warm, cold, warmed = self.temperatures
        above = exchanger(self.name, self.machine, values).cold_end(np.maximum(delivered, 1.0), warm - warmed)
        return {"primary_outlet": np.where(self._is_working, np.minimum(cold + above, warm), np.nan)}

    def observed(self, sensor: str) -> Array:
        return np.where(self._is_working, self._temperature("primary_outlet"), np.nan)

    def efficiency(self, readings: Mapping[str, Array]) -> tuple[Array, Array]:
        warm, cold, _ = self.temperatures
        return self.delivered * (warm - readings[self.roles["primary_outlet"]]), self.delivered * (warm - cold)
