"""A heat pump, driven by its heat and its two temperatures, and seen by its electricity."""

import math
from collections.abc import Mapping

import numpy as np

from anergy.arrays import Array
from anergy.calibration.binding import Binding, Design, Modelled, Parameter, Rating, Values
from anergy.calibration.hours import POWERS, Hours
from anergy.model import heat_pump as model
from anergy.plant import Plant
from anergy.plant.components import HeatPump
from anergy.plant.components.base import given


class HeatPumpDesign(Design):
    def __init__(self, name: str, machine: HeatPump) -> None:
        limits = machine.capacity or math.inf, machine.brine_limit
        if machine.map is None:
            self._model = model.HeatPump.of_quality(machine.quality, *limits)
        else:
            sources, sinks, cops = (np.array(part) for part in (machine.map.source, machine.map.sink, machine.map.cop))
            self._model = model.HeatPump.of_map(sources, sinks, cops, *limits)
        quality = self._model.quality
        super().__init__(
            name,
            quality=Parameter(quality, 0.06, min(quality, 0.2), max(quality, 0.7)),
            lift_slope=Parameter(0.0, 0.04, -0.25, 0.25, "per 10 K"),
        )

    def model(self, values: Values) -> model.HeatPump:
        return self._model.adjusted(**self.own(values))


class HeatPumpBinding(Binding):
    remembers = False
    rating = Rating("COP", False, "quality")

    def __init__(self, plant: Plant, name: str, hours: Hours) -> None:
        machine = plant.components_of(HeatPump)[name]
        self._hours, self._design, (self._meter,) = hours, HeatPumpDesign(name, machine), machine.modelled_sensors()
        self.parameters = self._design.parameters
        heat = hours.measured(machine.sensors.heat, POWERS)
        source = hours.driver(machine.sensors.source_temperature, (model.SOURCES[0], model.SOURCES[-1]))
        sink = hours.driver(machine.sensors.supply_temperature, (model.SINKS[0], model.SINKS[-1]))
        self.known = (heat == 0) | np.isfinite(heat + source + sink)
        self._heat, self._source, self._sink = (np.nan_to_num(one) for one in (heat, source, sink))

    @staticmethod
    def drivers(plant: Plant, name: str) -> list[str]:
        roles = plant.components_of(HeatPump)[name].sensors
        return list(given(roles.heat, roles.source_temperature, roles.supply_temperature))

    def simulate(self, values: Values) -> dict[str, Modelled]:
        return {self._meter: Modelled(self._heat / self._design.model(values).cops(self._source, self._sink))}

    def observed(self, sensor: str) -> Array:
        return self._hours.measured(sensor, POWERS)

    def efficiency(self, readings: Mapping[str, Array]) -> tuple[Array, Array]:
        return self._heat, readings[self._meter]

    def period(self, _sensor: str) -> int:
        """The two meters step at different times."""
        return 24
