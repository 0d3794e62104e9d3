"""What a building needs, hour by hour (Lechner et al. 2024, sections 4.1.1 and 4.1.4).

The series start at midnight and hold whole days. Each profile has a mean of 1.
"""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from anergy.arrays import Array

AVERAGE_HOUSE = 11
"""BDEW's building class for the German mean."""
PROFILE_TEMPERATURES = (-19.0, 39.0)


def reference_temperature(air: Array) -> Array:
    """The day's mean and those of the three before it, weighted 8, 4, 2 and 1 (eq. 4.1)."""
    days = air.reshape(-1, 24).mean(axis=1)
    return np.repeat(np.convolve(np.r_[[days[0]] * 3, days], np.array([8, 4, 2, 1]) / 15, "valid"), 24)


def heating_profile(clock: pd.DatetimeIndex, air: Array, kind: str, heating_limit: float) -> Array:
    """BDEW's sigmoid with its factors for hour and weekday, lowered so that it ends at the heating limit (eq. 4.2)."""
    reference = np.clip(reference_temperature(air), *PROFILE_TEMPERATURES)
    (a, b, c), by_hour = _bdew(kind)
    day = np.maximum(a / (1 + (b / (reference - 40)) ** c) - a / (1 + (b / (heating_limit - 40)) ** c), 0)
    band = np.clip(np.ceil(reference / 5).astype(int) + 3, 0, by_hour.shape[2] - 1)
    return _normalised(day * by_hour[clock.day_of_week, clock.hour, band])


def hot_water_profile(clock: pd.DatetimeIndex, kind: str) -> Array:
    """BDEW's hours on the warmest days, when all heat goes into hot water."""
    return _normalised(_bdew(kind)[1][clock.day_of_week, clock.hour, -1])


def cooling_profile(air: Array, cooling_above: float) -> Array:
    """By degree hours."""
    return _normalised(np.maximum(air - cooling_above, 0))


def _normalised(values: Array) -> Array:
    return values / values.mean() if values.any() else values


@cache
def _bdew(kind: str) -> tuple[tuple[float, float, float], Array]:
    """The sigmoid's coefficients, and the factors by weekday, hour and band of 5 K, as demandlib gives them."""
    from demandlib.bdew import HeatBuilding

    week = pd.date_range("2001-01-01", periods=7 * 24, freq="h")  # from a Monday
    factors: list[Any] = []
    for band in range(10):
        temperature = pd.Series(5.0 * band - 17.5, index=week)
        building_class = AVERAGE_HOUSE if kind in ("EFH", "MFH") else 0
        building = HeatBuilding(
            week, temperature=temperature, shlp_type=kind, building_class=building_class, wind_class=0
        )
        building.df["temperature_geo"] = temperature
        building.df["temperature"] = temperature
        factors.append(building.get_sf_values() * building.get_weekday_parameters())
    return building.get_sigmoid_parameters()[:3], np.array(factors).T.reshape(7, 24, -1)
