"""A station's measurements, completed to what the surface balance needs."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from anergy.arrays import Array, Mask
from anergy.calibration.hours import HOURS_PER_YEAR, Hours, from_other_years
from anergy.model.atmosphere import Weather, cloud_cover, saturation_pressure, sky_radiation
from anergy.model.sun import clear_sky_irradiance
from anergy.plant.components.weather import WeatherRoles
from anergy.plant.settings import Site
from anergy.timeline import HOUR, YEAR, to_index

# Beyond these, a reading is a fault of the sensor or of its unit.
AIR_TEMPERATURES = (-70.0, 60.0)
HUMIDITIES = (0.01, 1.1)
WIND_SPEEDS = (0.0, 60.0)
SUNSHINE = (-30.0, 1500.0)
SKY_RADIATION = (80.0, 600.0)
RAINFALL = (0.0, 0.3 / 3600)

# Central European figures, for a station that has no such sensor.
USUAL_WIND = 3.0  # m/s
USUAL_RAIN = 0.7 / (365 * 86400)  # m/s
USUAL_SWING = 9.0  # K between the year's mean and its warmest day
COLDEST_DAY = 20 / 365  # of the year, in the north

LEAST_HOURS_FOR_A_MEAN = 30 * 24


@dataclass(frozen=True)
class Station:
    site: Site
    sensors: WeatherRoles
    hours: Hours

    @property
    def known(self) -> Mask:
        return np.asarray(np.isfinite(self._air) & np.isfinite(self._sunshine))

    @cached_property
    def weather(self) -> Weather:
        """Without gaps, also where nothing is known, so that a model can run on."""
        air, sunshine = from_other_years(self._air), from_other_years(self._sunshine)
        if np.isnan(air).any():
            air = np.where(np.isnan(air), self._seasonal_air(), air)
        if np.isnan(sunshine).any():
            sunshine = np.where(np.isnan(sunshine), self._usual_sunshine(), sunshine)
        sunshine = np.maximum(sunshine, 0)

        # Without a hygrometer, the air is taken to be saturated at the coldest hour of the day, as FAO-56 does.
        vapour = np.minimum(self._optional(self.sensors.relative_humidity, HUMIDITIES), 1) * saturation_pressure(air)
        vapour = np.where(np.isnan(vapour), saturation_pressure(_daily(air, "min")), vapour)
        sky = self._optional(self.sensors.longwave_irradiance, SKY_RADIATION)
        if np.isnan(sky).any():
            clouds = cloud_cover(_daily(sunshine, "sum"), _daily(self._clear_sky, "sum"))
            estimate = sky_radiation(air, vapour, clouds)
            sky = np.where(np.isnan(sky), estimate + _mean(sky - estimate, otherwise=0.0), sky)
        wind = self._optional(self.sensors.wind_speed, WIND_SPEEDS)
        rain = self._optional(self.sensors.precipitation, RAINFALL)
        wind = np.nan_to_num(wind, nan=_mean(wind, otherwise=USUAL_WIND))
        return Weather(air, vapour, wind, sunshine, sky, np.nan_to_num(rain, nan=_mean(rain, otherwise=USUAL_RAIN)))

    @property
    def mean_air_temperature(self) -> float:
        """Over whole years."""
        air = self.weather.air_temperature
        return float(air[len(air) % HOURS_PER_YEAR :].mean())

    @cached_property
    def _air(self) -> Array:
        return self.hours.driver(self.sensors.air_temperature, AIR_TEMPERATURES)

    @cached_property
    def _sunshine(self) -> Array:
        return self.hours.driver(self.sensors.global_irradiance, SUNSHINE)

    @cached_property
    def _clear_sky(self) -> Array:
        assert self.site.latitude is not None and self.site.longitude is not None  # noqa: PT018
        middles = to_index(self.hours.edges[:-1] + HOUR // 2)
        return clear_sky_irradiance(middles, self.site.latitude, self.site.longitude)

    def _optional(self, sensor: str | None, possible: tuple[float, float]) -> Array:
        """Where the air and the sun come from another year, so does this, to stay in keeping with them."""
        values = self.hours.driver(sensor, possible)
        return np.where(self.known, values, from_other_years(values))

    def _seasonal_air(self) -> Array:
        """For seasons that no year has: the usual annual wave, at the level of what was measured."""
        latitude = self.site.latitude or 0.0
        swing = USUAL_SWING * np.clip(latitude / 50, -1, 1)
        wave = -swing * np.cos(2 * np.pi * (self.hours.edges[:-1] / (YEAR + 6 * HOUR) - COLDEST_DAY))
        return np.asarray(wave + np.nanmean(self._air - wave))

    def _usual_sunshine(self) -> Array:
        possible = self._clear_sky[np.isfinite(self._sunshine)].sum()
        return self._clear_sky * (min(float(np.nansum(self._sunshine) / possible), 1.0) if possible else 0.5)


def _daily(values: Array, how: Literal["sum", "min"]) -> Array:
    """Over the 24 hours around each."""
    return np.array(pd.Series(values).rolling(24, center=True, min_periods=1).agg(how))


def _mean(values: Array, otherwise: float) -> float:
    return float(np.nanmean(values)) if np.isfinite(values).sum() >= LEAST_HOURS_FOR_A_MEAN else otherwise
