"""Made-up weather with seasons, days and spells, for the tests of models and calibrations."""

import numpy as np
from scipy.signal import lfilter

from anergy.model.atmosphere import Weather, saturation_pressure, sky_radiation


def temperate(hours, mean=9.0, seed=1):
    """Hourly, from midnight on 1 January."""
    hour = np.arange(hours) + 0.5
    season, day = -np.cos(2 * np.pi * (hour - 400) / 8760), -np.cos(2 * np.pi * hour / 24)
    spells = lfilter([1], [1, -0.99], np.random.default_rng(seed).normal(0, 0.45, hours))
    air = mean + 9 * season + 3 * day + spells
    vapour = 0.78 * saturation_pressure(air)
    sun = np.maximum(day + 0.3 * season, 0) * (330 + 200 * season)
    return Weather(
        air, vapour, np.full(hours, 3.0), sun, sky_radiation(air, vapour, np.full(hours, 0.6)), np.full(hours, 2e-8)
    )


def steady(hours, air=10.0, humidity=1.0, sun=0.0, rain=0.0):
    """The sky is as warm as the air."""
    values = (air, humidity * saturation_pressure(air), 3.0, sun, 5.670374e-8 * (air + 273.15) ** 4, rain)
    return Weather(*(np.full(hours, float(value)) for value in values))
