"""The undisturbed ground, driven by the weather or by its uppermost probe, and seen by its reference probes."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from anergy.arrays import Array
from anergy.calibration.binding import Binding, Values
from anergy.calibration.designs import GroundDesign
from anergy.calibration.hours import STEP_SECONDS, Hours, from_other_years, yearly_mean
from anergy.calibration.weather import Station, seasonal
from anergy.model import ground as model
from anergy.model.atmosphere import Weather as Forcing
from anergy.model.moisture import THAWED_ABOVE, Moisture
from anergy.plant import Plant
from anergy.plant.components import Ground, Weather

SOIL_TEMPERATURES = (-50.0, 90.0)
WATER_CONTENTS = (0.005, 0.7)


class GroundBinding(Binding):
    def __init__(self, plant: Plant, name: str, hours: Hours) -> None:
        self._hours = hours
        self._ground = ground = plant.components_of(Ground)[name]
        if ground.driven_by:
            top = hours.driver(ground.driven_by, SOIL_TEMPERATURES)
            self.known, none = np.isfinite(top), np.zeros(len(top))
            self.weather = Forcing(seasonal(top, hours.edges[:-1], plant.site), none, none, none, none, none)
        else:
            station = Station.of(plant.site, plant.components_of(Weather)[ground.weather].sensors, hours)
            self.known, self.weather = station.known, station.weather
        held_at = ground.probes[ground.driven_by] if ground.driven_by else None
        self.design = GroundDesign(name, ground, yearly_mean(self.weather.air_temperature), held_at)
        self.parameters = self.design.parameters
        self.moisture = measured_moisture(hours, ground.moisture, ground.probes)

    @staticmethod
    def drivers(plant: Plant, name: str) -> list[str]:
        ground = plant.components_of(Ground)[name]
        if ground.driven_by:
            return [ground.driven_by]
        sensors = plant.components_of(Weather)[ground.weather].sensors
        return [sensors.air_temperature, sensors.global_irradiance]

    def simulate(self, values: Values) -> dict[str, Array]:
        run = model.simulate(self.design.model(values), self.weather, STEP_SECONDS, self.moisture)
        return {sensor: run.at(self._ground.probes[sensor]) for sensor in self._ground.modelled_sensors()}

    def observed(self, sensor: str) -> Array:
        return self._hours.measured(sensor, SOIL_TEMPERATURES)


def measured_moisture(hours: Hours, probes: Mapping[str, float], thermometers: Mapping[str, float]) -> Moisture | None:
    """A probe does not see ice, so its last reading holds while the nearest thermometer shows frost."""
    by_depth: dict[float, list[Array]] = {}
    for sensor, depth in probes.items():
        water = from_other_years(hours.driver(sensor, WATER_CONTENTS))
        nearest = min(thermometers, key=lambda name: abs(thermometers[name] - depth), default=None)
        water[from_other_years(hours.driver(nearest, SOIL_TEMPERATURES)) < THAWED_ABOVE] = np.nan
        if np.isfinite(water).any():
            by_depth.setdefault(depth, []).append(np.array(pd.Series(water).ffill().bfill(), dtype=np.float64))
    depths = sorted(by_depth)
    return (
        Moisture(np.array(depths), np.array([np.mean(by_depth[one], axis=0) for one in depths]).T) if depths else None
    )
