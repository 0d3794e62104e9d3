"""A collector, driven by its inlet temperature and flow, and seen by its outlet and the probes in its field."""

import numpy as np

from anergy.arrays import Array
from anergy.calibration.binding import Binding, Values
from anergy.calibration.designs import CollectorDesign, brine_of
from anergy.calibration.ground import SOIL_TEMPERATURES, GroundBinding, measured_moisture
from anergy.calibration.hours import STEP_SECONDS, Hours, from_other_years
from anergy.model import collector as model
from anergy.plant import Plant
from anergy.plant.components import Collector

HOTTEST_BRINE = 90.0
FASTEST_BRINE = 5.0  # m/s in a loop; more is a fault of the meter or of its unit
SLOWEST_BRINE = 0.005  # m/s; below, the shaft's thermometers show the shaft, and a meter shows its noise


class CollectorBinding(Binding):
    def __init__(self, plant: Plant, name: str, hours: Hours) -> None:
        self._hours, self._brine = hours, brine_of(plant)
        self._collector = field = plant.components_of(Collector)[name]
        self._ground, self._design = GroundBinding(plant, field.ground, hours), CollectorDesign(name, field)
        self._moisture = measured_moisture(hours, field.moisture, field.probes) or self._ground.moisture
        self._liquid = (self._brine.freezing_point, HOTTEST_BRINE)

        section = self._design.model({}).section / field.flow_share
        flow = hours.driver(field.sensors.flow, (-SLOWEST_BRINE * section, FASTEST_BRINE * section))
        inlet = hours.driver(field.sensors.inlet_temperature, self._liquid)
        resting = flow < SLOWEST_BRINE * section
        measured = resting | (np.isfinite(flow) & np.isfinite(inlet))
        self.known = self._ground.known & measured
        self._flowing = measured & ~resting
        # Both come from the same other year. In a season that no year has, the collector rests.
        flow, inlet = (
            np.nan_to_num(from_other_years(np.where(measured, np.where(resting, 0.0, values), np.nan)))
            for values in (flow * field.flow_share, inlet)
        )
        self._drive = model.Drive(flow, inlet_temperature=inlet)
        self.parameters = self._ground.parameters | self._design.parameters

    @staticmethod
    def drivers(plant: Plant, name: str) -> list[str]:
        field = plant.components_of(Collector)[name]
        own = [sensor for sensor in (field.sensors.inlet_temperature, field.sensors.flow) if sensor]
        return [*GroundBinding.drivers(plant, field.ground), *own]

    def simulate(self, values: Values) -> dict[str, Array]:
        collector, ground, weather = self._design.model(values), self._ground.design.model(values), self._ground.weather
        run = model.simulate(collector, self._brine, ground, weather, STEP_SECONDS, self._drive, self._moisture)
        modelled = {sensor: run.ground.at(depth) for sensor, depth in self._collector.probes.items()}
        if outlet := self._collector.sensors.outlet_temperature:
            modelled[outlet] = run.outlet_temperature
        return modelled

    def observed(self, sensor: str) -> Array:
        if sensor == self._collector.sensors.outlet_temperature:
            return np.where(self._flowing, self._hours.measured(sensor, self._liquid), np.nan)
        return self._hours.measured(sensor, SOIL_TEMPERATURES)
