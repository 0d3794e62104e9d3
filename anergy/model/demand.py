"""What a building needs, hour by hour (Lechner et al. 2024, sections 4.1.1 and 4.1.4).

The series start at midnight and hold whole days.
"""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from anergy.arrays import Array

AVERAGE_HOUSE = 11
"""BDEW's building class for the German mean."""
COLD_DAY = -5.0  # °C
PROFILE_TEMPERATURES = (-19.0, 39.0)


def reference_temperature(air: Array) -> Array:
    """The day's mean and those of the three before it, weighted 8, 4, 2 and 1 (eq. 4.1)."""
    days = air.reshape(-1, 24).mean(axis=1)
    return np.repeat(np.convolve(np.r_[[days[0]] * 3, days], np.array([8, 4, 2, 1]) / 15, "valid"), 24)


def heating_profile(clock: pd.DatetimeIndex, air: Array, kind: str, heating_limit: float) -> Array:
    """BDEW's sigmoid with its factors for hour and weekday, lowered so that it ends at the heating limit (eq. 4.2).

    It averages 1 on a `COLD_DAY`.
    """
    reference = np.clip(reference_temperature(air), *PROFILE_TEMPERATURES)
    (a, b, c), by_hour = _bdew(kind)
    day, cold, mild = (a / (1 + (b / (one - 40)) ** c) for one in (reference, COLD_DAY, heating_limit))
    band = np.clip(np.ceil(reference / 5).astype(int) + 3, 0, by_hour.shape[2] - 1)
    return np.asarray(
        np.maximum(day - mild, 0) / max(cold - mild, 0.01) * 24 * by_hour[clock.day_of_week, clock.hour, band]
    )


def hot_water_profile(clock: pd.DatetimeIndex, kind: str) -> Array:
    """BDEW's hours on the warmest days, when all heat goes into hot water. It averages 1."""
    week = _bdew(kind)[1][:, :, -1]
    return np.asarray(week[clock.day_of_week, clock.hour] / week.mean())


def cooling_profile(air: Array, cooling_above: float) -> Array:
    """In K."""
    return np.maximum(air - cooling_above, 0)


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
