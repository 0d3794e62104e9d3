"""What the sensors show of the truth, with the faults that real ones have."""

from collections.abc import Iterable

import numpy as np

from anergy.arrays import Array, Times
from anergy.demo.truth import Truth
from anergy.plant import Plant
from anergy.timeline import DAY, HOUR, SECOND

NOISE = {"°C": 0.03, "%": 0.2}
"""One standard deviation, by unit."""
DECIMALS = 2

DRIFTING, DRIFTS_FOR, DRIFT_PER_DAY = "T_ref_100", 50 * DAY, 0.04  # K
RESTARTED, RESTARTED_AGO = "Q_east", 75 * DAY
OUTAGE_OF, OUTAGE_AGO, OUTAGE_LASTS = "gateway", 120 * DAY, 3 * DAY


class Instruments:
    def __init__(self, plant: Plant, truth: Truth, today: int) -> None:
        self._today = today
        self._random = np.random.default_rng(2024)
        self._sensors = plant.sensors
        ends, middles = truth.starts + HOUR, truth.starts + HOUR // 2
        self._curves = {
            name: (ends, np.cumsum(rates) * HOUR / SECOND) if plant.sensors[name].accrues else (middles, rates)
            for name, rates in truth.rates.items()
        }

    def read(self, times: Times, names: Iterable[str] = ()) -> dict[str, Array]:
        """The readings of these sensors, or of all, at these instants. Each is in its own unit, or NaN if lost."""
        return {name: self._readings(name, times) for name in names or self._sensors}

    def _readings(self, name: str, times: Times) -> Array:
        sensor, values = self._sensors[name], np.interp(times, *self._curves[name])
        if name == DRIFTING:
            values += DRIFT_PER_DAY * np.clip(times - self._today + DRIFTS_FOR, 0, 2 * DRIFTS_FOR) / DAY
        if name == RESTARTED:
            restart = self._today - RESTARTED_AGO
            values -= (times > restart) * np.interp(restart, *self._curves[name])
        if sensor.source == OUTAGE_OF:
            since = times - (self._today - OUTAGE_AGO)
            values[(since > 0) & (since < OUTAGE_LASTS)] = np.nan
        noise = self._random.normal(0, NOISE.get(sensor.unit, 0), len(times))
        return np.round(sensor.conversion.from_si(values) + noise, DECIMALS)
