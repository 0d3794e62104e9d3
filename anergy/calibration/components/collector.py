"""A collector, driven by its inlet temperature and flow, and seen by its outlet and the probes in its field."""

from dataclasses import replace

import numpy as np

from anergy.arrays import Array
from anergy.calibration.binding import Binding, Design, Modelled, Parameter, Values
from anergy.calibration.components.ground import SOIL_TEMPERATURES, GroundBinding, at_probes, measured_moisture
from anergy.calibration.hours import STEP_SECONDS, Hours, from_other_years
from anergy.model import collector as model
from anergy.model.brine import Brine
from anergy.model.pipe import Pipe
from anergy.plant import Plant
from anergy.plant.components import Collector

HOTTEST_BRINE = 90.0
FASTEST_BRINE = 5.0  # m/s in a loop; more is a fault of the meter or of its unit
SLOWEST_BRINE = 0.005  # m/s; below, the shaft's thermometers show the shaft, and a meter shows its noise


class CollectorDesign(Design):
    def __init__(self, name: str, field: Collector) -> None:
        super().__init__(name, heat_transfer=Parameter(1.0, 0.3, 0.2, 3.0))
        pipe = Pipe(field.pipe_diameter, field.pipe_wall)
        self._model = model.Collector(
            field.area, field.depth, field.effective_spacing, field.loops, field.loop_length, pipe
        )

    def model(self, values: Values) -> model.Collector:
        return replace(self._model, heat_transfer=self.own(values)["heat_transfer"])


def brine_of(plant: Plant) -> Brine:
    return Brine(plant.brine.fluid, plant.brine.concentration) if plant.brine else Brine("water")


class CollectorBinding(Binding):
    def __init__(self, plant: Plant, name: str, hours: Hours) -> None:
        self._hours, self.brine = hours, brine_of(plant)
        self._collector = field = plant.components_of(Collector)[name]
        self.ground, self.design = GroundBinding(plant, field.ground, hours), CollectorDesign(name, field)
        self.moisture = measured_moisture(hours, field.moisture, field.probes) or self.ground.moisture
        self._liquid = (self.brine.freezing_point, HOTTEST_BRINE)

        section = self.design.model({}).section / field.flow_share
        flow = hours.driver(field.sensors.flow, (-SLOWEST_BRINE * section, FASTEST_BRINE * section))
        inlet = hours.driver(field.sensors.inlet_temperature, self._liquid)
        resting = flow < SLOWEST_BRINE * section
        measured = resting | (np.isfinite(flow) & np.isfinite(inlet))
        self.known = self.ground.known & measured
        self._flowing = measured & ~resting
        # Both come from the same other year. In a season that no year has, the collector rests.
        flow, inlet = (
            np.nan_to_num(from_other_years(np.where(measured, np.where(resting, 0.0, values), np.nan)))
            for values in (flow, inlet)
        )
        self._flow, self._inlet, self._share, self.depths = flow, inlet, f"{name}.flow_share", field.probes
        self.parameters = self.ground.parameters | self.design.parameters
        if (share := field.flow_share) < 1:
            doubt = 0.2 * share * (1 - share)
            self.parameters[self._share] = Parameter(
                share, doubt, share - 4 * doubt, share + 4 * doubt, is_nuisance=True
            )

    @staticmethod
    def drivers(plant: Plant, name: str) -> list[str]:
        field = plant.components_of(Collector)[name]
        own = [sensor for sensor in (field.sensors.inlet_temperature, field.sensors.flow) if sensor]
        return [*GroundBinding.drivers(plant, field.ground), *own]

    @property
    def inlet(self) -> Array:
        """NaN at rest and in gaps."""
        return np.where(self._flowing, self._inlet, np.nan)

    def run(self, values: Values) -> model.CollectorRun:
        collector, ground, weather = (
            self.design.model(values),
            self.ground.design.model(values),
            self.ground.forcing(values),
        )
        drive = model.Drive(self._flow * values.get(self._share, self._collector.flow_share), self._inlet)
        return model.simulate(collector, self.brine, ground, weather, STEP_SECONDS, drive, self.moisture)

    def simulate(self, values: Values) -> dict[str, Modelled]:
        run, outlet = self.run(values), self._collector.sensors.outlet_temperature
        return at_probes(run.ground, self.depths) | ({outlet: Modelled(run.outlet_temperature)} if outlet else {})

    def observed(self, sensor: str) -> Array:
        if sensor == self._collector.sensors.outlet_temperature:
            return np.where(self._flowing, self._hours.measured(sensor, self._liquid), np.nan)
        return self._hours.measured(sensor, SOIL_TEMPERATURES)
