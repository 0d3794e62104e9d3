"""PV, PVT and solar collectors, driven by the weather and their inlet temperature, and seen by their meters."""

from collections.abc import Mapping
from dataclasses import fields

import numpy as np

from anergy.arrays import Array
from anergy.calibration.binding import Binding, Design, Modelled, Parameter, Rating, Values
from anergy.calibration.hours import POWERS, STEP_SECONDS, Hours
from anergy.calibration.weather import Station
from anergy.model import solar as model
from anergy.model.building import PVT_APPROACH, SOLAR_APPROACH
from anergy.model.sun import OnPlane
from anergy.plant import Plant
from anergy.plant.components import Building, Pv, Weather
from anergy.plant.components.base import given
from anergy.plant.components.solar import Absorber, OnRoof, Tilted

YIELDS = {"electric_yield": Parameter(1.0, 0.1, 0.4, 1.4), "heat_yield": Parameter(1.0, 0.2, 0.2, 1.8)}
INLET_TEMPERATURES = (-40.0, 150.0)
METER_RANGE = (-1e4, POWERS[1])  # an inverter draws a little at night


def coefficients_of(absorber: Absorber) -> model.Coefficients:
    return model.Coefficients(**{key.name: getattr(absorber, key.name) for key in fields(model.Coefficients)})


class SolarDesign(Design):
    def __init__(self, name: str, component: Tilted) -> None:
        super().__init__(name, **{key: YIELDS[key] for key in component.parameters})
        self._component = component

    def cells(self, values: Values) -> model.Cells | None:
        if not isinstance(pv := self._component, Pv):
            return None
        return model.Cells(
            (pv.peak_power or 0.0) * self.own(values)["electric_yield"], pv.temperature_coefficient, pv.losses
        )

    def panels(self, values: Values, plane: OnPlane) -> model.Panels:
        roof = self._component
        assert isinstance(roof, OnRoof)
        return model.Panels(
            (roof.area or 0.0) * self.own(values)["heat_yield"], coefficients_of(roof), plane, self.cells(values)
        )


class SolarBinding(Binding):
    remembers = False
    rating = Rating("Efficiency", True, "heat_yield")

    def __init__(self, plant: Plant, name: str, hours: Hours) -> None:
        component = plant.components_of(Tilted)[name]
        station = Station.of(plant.site, plant.components_of(Weather)[component.weather].sensors, hours)
        self._hours, self._design, self._weather = hours, SolarDesign(name, component), station.weather
        self._plane, self._roles = station.on_plane(component.tilt, component.azimuth), component.sensors.filled()
        self.known, self.parameters = station.known, self._design.parameters
        building = plant.components_of(Building).get(getattr(component, "building", ""))
        self._number, self._fluid = building.number if building else 1, None
        if isinstance(component, Pv) and self._roles.get("electricity") in component.modelled_sensors():
            self.rating, self._rated = Rating("Performance ratio", True, "electric_yield"), "electricity"
            size = (component.peak_power or 0.0) / 1000
        else:
            self._rated, size = "heat", getattr(component, "area", None) or 0.0
        self._offered = self._number * size * (self._plane.beam + self._plane.diffuse)
        if self._roles.get("heat") in component.modelled_sensors():
            inlet = hours.driver(self._roles["inlet_temperature"], INLET_TEMPERATURES)
            heat = hours.measured(self._roles["heat"], METER_RANGE)
            self.known = self.known & ((heat <= 0) | np.isfinite(heat + inlet))
            self._fluid = np.where(heat > 0, inlet, np.nan) + (
                PVT_APPROACH if isinstance(component, Pv) else SOLAR_APPROACH
            )

    @staticmethod
    def drivers(plant: Plant, name: str) -> list[str]:
        sensors = plant.components_of(Weather)[plant.components_of(Tilted)[name].weather].sensors
        return list(given(sensors.air_temperature, sensors.global_irradiance))

    def simulate(self, values: Values) -> dict[str, Modelled]:
        if self._fluid is not None:
            heat, electricity = self._design.panels(values, self._plane).run(self._weather, self._fluid, STEP_SECONDS)
            powers = {"heat": heat, "electricity": electricity}
        else:
            cells = self._design.cells(values)
            powers = {"electricity": model.pv_power(cells, self._plane, self._weather)} if cells else {}
        return {self._roles[role]: Modelled(self._number * powers[role]) for role in powers if role in self._roles}

    def observed(self, sensor: str) -> Array:
        """Heat counts only while the pump runs: a full tank is no fault of the panels."""
        power = self._hours.measured(sensor, METER_RANGE)
        by_fluid = self._fluid is not None and sensor == self._roles["heat"]
        return np.where(np.isnan(self._fluid), np.nan, power) if by_fluid and self._fluid is not None else power

    def efficiency(self, readings: Mapping[str, Array]) -> tuple[Array, Array]:
        return readings[self._roles[self._rated]], self._offered

    def period(self, _sensor: str) -> int:
        return 24
