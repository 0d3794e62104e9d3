"""Sunshine under a clear sky."""

import numpy as np
import pandas as pd

from anergy.arrays import Array


def clear_sky_irradiance(times: pd.DatetimeIndex, latitude: float, longitude: float) -> Array:
    """Global horizontal irradiance by Haurwitz's model, which needs nothing but the sun's height."""
    import pvlib  # slow to import, and needed only where measurements lack

    zenith = pvlib.solarposition.ephemeris(times, latitude, longitude)["apparent_zenith"]
    return np.asarray(pvlib.clearsky.haurwitz(zenith)["ghi"], dtype=np.float64)
