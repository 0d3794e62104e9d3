"""What the sensors show of the truth."""

import numpy as np

from anergy.arrays import Array, Times
from anergy.demo.truth import Truth
from anergy.plant import Plant
from anergy.timeline import HOUR, SECOND

NOISE = {"°C": 0.03, "%": 0.2}
"""One standard deviation, by unit."""
DECIMALS = 2


class Instruments:
    def __init__(self, plant: Plant, truth: Truth) -> None:
        self._random = np.random.default_rng(2024)
        self._sensors = plant.sensors
        ends, middles = truth.starts + HOUR, truth.starts + HOUR // 2
        self._curves = {
            name: (ends, np.cumsum(rates) * HOUR / SECOND) if plant.sensors[name].accrues else (middles, rates)
            for name, rates in truth.rates.items()
        }

    def read(self, times: Times) -> dict[str, Array]:
        """Each sensor's readings at these instants, in its own unit."""
        return {
            name: np.round(
                sensor.conversion.from_si(np.interp(times, *self._curves[name]))
                + self._random.normal(0, NOISE.get(sensor.unit, 0), len(times)),
                DECIMALS,
            )
            for name, sensor in self._sensors.items()
        }
