"""A collector, driven by its inlet temperature and flow, and seen by its outlet and the probes in its field."""

from dataclasses import replace

import numpy as np

from anergy.arrays import Array
from anergy.calibration.binding import Binding, Parameter, Values
from anergy.calibration.ground import SOIL_TEMPERATURES, GroundBinding
from anergy.calibration.hours import STEP_SECONDS, Hours, from_other_years
from anergy.model import collector as model
from anergy.model.brine import Brine
from anergy.model.pipe import Pipe
from anergy.plant import Plant
from anergy.plant.components import Collector

HOTTEST_BRINE = 90.0
FASTEST_BRINE = 5.0  # m/s in a loop; more is a fault of the meter or of its unit
SLOWEST_BRINE = 0.005  # m/s; below, the shaft's thermometers show the shaft, and a meter shows its noise


class CollectorBinding(Binding):
    def __init__(self, plant: Plant, name: str, hours: Hours) -> None:
        assert plant.brine is not None
        self._name, self._hours = name, hours
        self._collector = field = plant.components_of(Collector)[name]
        self._ground = GroundBinding(plant, field.ground, hours)
        brine = Brine(plant.brine.fluid, plant.brine.concentration)
        pipe = Pipe(field.pipe_diameter, field.pipe_wall)
        self._model = model.Collector(field.area, field.depth, field.spacing, field.loop_length, pipe, brine)
        self._liquid = (brine.freezing_point, HOTTEST_BRINE)

        section = self._model.loops * pipe.section / field.flow_share
        flow = hours.driver(field.sensors.flow, (-SLOWEST_BRINE * section, FASTEST_BRINE * section))
        inlet = hours.driver(field.sensors.inlet_temperature, self._liquid)
        resting = flow < SLOWEST_BRINE * section
        measured = resting | (np.isfinite(flow) & np.isfinite(inlet))
        self.known = self._ground.known & measured
        self._flowing = measured & ~resting
        # Both come from the same other year. In a season that no year has, the collector rests.
        self._flow, self._inlet = (
            np.nan_to_num(from_other_years(np.where(measured, np.where(resting, 0.0, values), np.nan)))
            for values in (flow * field.flow_share, inlet)
        )
        self.parameters = {**self._ground.parameters, f"{name}.heat_transfer": Parameter(1.0, 0.3, 0.2, 3.0)}

    @staticmethod
    def drivers(plant: Plant, name: str) -> list[str]:
        field = plant.components_of(Collector)[name]
        return [*GroundBinding.drivers(plant, field.ground), field.sensors.inlet_temperature, field.sensors.flow]

    def simulate(self, values: Values) -> dict[str, Array]:
        collector = replace(self._model, heat_transfer=values[f"{self._name}.heat_transfer"])
        ground, weather = self._ground.model(values), self._ground.weather
        run = model.driven_by_inlet(collector, ground, weather, STEP_SECONDS, self._inlet, self._flow)
        modelled = {sensor: run.ground.at(depth) for sensor, depth in self._collector.probes.items()}
        if outlet := self._collector.sensors.outlet_temperature:
            modelled[outlet] = run.outlet_temperature
        return modelled

    def observed(self, sensor: str) -> Array:
        if sensor == self._collector.sensors.outlet_temperature:
            return np.where(self._flowing, self._hours.measured(sensor, self._liquid), np.nan)
        return self._hours.measured(sensor, SOIL_TEMPERATURES)
