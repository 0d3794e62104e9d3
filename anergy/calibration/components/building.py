"""A building's demand, driven by the air's temperature, and seen by its meters."""

import numpy as np
import pandas as pd

from anergy.arrays import Array
from anergy.calibration.binding import Binding, Design, Modelled, Parameter, Values
from anergy.calibration.hours import HOURS_PER_YEAR, POWERS, Hours
from anergy.calibration.weather import POSSIBLE, seasonal
from anergy.model import building as model
from anergy.model import demand
from anergy.model.constants import SECONDS_PER_YEAR
from anergy.plant import Plant
from anergy.plant.components import Building, Weather

WEEK = 7 * 24
TANK_IN_DAYS = 1.2
"""Of the hot water that is drawn (Lechner et al. 2024, section 4.1.3)."""

LOADS = {
    "heating": ("heat_load", 0.2, "W"),
    "hot_water": ("hot_water_load", 0.3, "W"),
    "cooling": ("cooling_load", 0.5, "W/K"),
}
"""The parameter that scales each use's profile, with its doubt as a share."""


class DemandDesign(Design):
    """Of one building. Unlike a yearly demand, its parameters hold in any weather."""

    def __init__(self, name: str, building: Building, clock: pd.DatetimeIndex, air: Array, normal: slice) -> None:
        """The yearly demands are those of the `normal` hours. The series hold whole days from midnight."""
        self._name, self._building, self._clock, self._air = name, building, clock, air
        own, limit = {}, building.heating_limit
        for use, profile in self._profiles(limit).items():
            if (yearly := getattr(building, use)) and profile[normal].any():
                (key, doubt, unit), load = LOADS[use], yearly / SECONDS_PER_YEAR / profile[normal].mean()
                own[key] = Parameter(load, doubt * load, 0.1 * load, 4 * load, unit)
        if "heat_load" in own:
            own["heating_limit"] = Parameter(limit, 2.0, limit - 7, min(limit + 7, 35), "°C")
        super().__init__(name, **{key: own[key] for key in building.parameters if key in own})

    def loads(self, values: Values) -> dict[str, Array]:
        """A value counts also where the normal hours have none of its use, and so give it no design."""
        keys = ("heating_limit", *(key for key, _, _ in LOADS.values()))
        own = self.own(values) | {key: values[name] for key in keys if (name := f"{self._name}.{key}") in values}
        profiles = self._profiles(own.get("heating_limit", self._building.heating_limit))
        return {use: profile * own.get(LOADS[use][0], 0.0) for use, profile in profiles.items()}

    def _profiles(self, heating_limit: float) -> dict[str, Array]:
        return {
            "heating": demand.heating_profile(self._clock, self._air, self._building.profile, heating_limit),
            "hot_water": demand.hot_water_profile(self._clock, self._building.profile),
            "cooling": demand.cooling_profile(self._air, self._building.cooling_above),
        }


def tank_volume(building: Building, hot_water: Array) -> float:
    daily = hot_water.mean() * 86400 / (model.WATER * (building.hot_water_temperature - model.COLD_WATER))
    return building.tank_volume or TANK_IN_DAYS * float(daily)


class BuildingBinding(Binding):
    remembers = False

    def __init__(self, plant: Plant, name: str, hours: Hours) -> None:
        self._hours, self._building = hours, plant.components_of(Building)[name]
        air = hours.driver(self.drivers(plant, name)[0], POSSIBLE["air_temperature"])
        self.known, first = np.isfinite(air), hours.clock[0]
        self._inside = slice(first.hour, first.hour + len(hours))
        self.known[len(hours) - self._inside.stop % 24 :] = False  # the demand follows the whole day's mean
        air = np.pad(seasonal(air, hours.edges[:-1], plant.site), (first.hour, -self._inside.stop % 24), "edge")
        clock = pd.date_range(first.normalize(), periods=len(air), freq="h")
        self._design = DemandDesign(name, self._building, clock, air, slice(len(air) % HOURS_PER_YEAR, None))
        self.parameters = self._design.parameters

    @staticmethod
    def drivers(plant: Plant, name: str) -> list[str]:
        return [plant.components_of(Weather)[plant.components_of(Building)[name].weather].sensors.air_temperature]

    def simulate(self, values: Values) -> dict[str, Modelled]:
        building, loads = self._building, self._design.loads(values)
        lost = model.tank_loss(tank_volume(building, loads["hot_water"]), building.hot_water_temperature)
        loads["heat"] = loads["heating"] + loads["hot_water"] + lost
        loads["cooling"] = np.minimum(loads["cooling"], building.cooling_power or np.inf)
        return {
            sensor: Modelled(building.number * loads[role][self._inside])
            for role, sensor in building.sensors.filled().items()
        }

    def observed(self, sensor: str) -> Array:
        return self._hours.measured(sensor, POWERS, WEEK)

    def period(self, _sensor: str) -> int:
        """People keep to no profile from day to day."""
        return WEEK
