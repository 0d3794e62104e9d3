"""Measurements and the models that should reproduce them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from anergy.arrays import Array, Indices, Mask
from anergy.calibration.binding import Binding, Parameter, Values
from anergy.calibration.bindings import bind
from anergy.calibration.hours import Hours, settled
from anergy.signals import Signals
from anergy.timeline import Span

BLOCKS = 12
FOLDS = 3


@dataclass(frozen=True)
class Problem:
    """All observations in one flat array, sensor after sensor."""

    bindings: list[Binding]
    hours_of: dict[str, Indices]
    """For each sensor that has observations, the hours on the bindings' grid."""
    observed: Array
    notes: list[str]

    @classmethod
    def of(cls, signals: Signals, components: Sequence[str], window: Span) -> Self:
        hours = Hours.leading_into(signals, window)
        inside = (hours.edges[:-1] >= window.start) & (hours.edges[1:] <= window.end)
        bindings = [bind(signals.plant, name, hours) for name in components]
        hours_of, observed = {}, [np.empty(0)]
        for name, binding in zip(components, bindings, strict=True):
            usable = inside & settled(binding.known)
            for sensor in signals.plant.components[name].modelled_sensors():
                values = binding.observed(sensor)
                if len(used := np.flatnonzero(usable & np.isfinite(values))):
                    hours_of[sensor] = used
                    observed.append(values[used])
                elif usable.any():
                    hours.notes.setdefault(sensor, f"{sensor}: it has no readings to fit to")
        return cls(bindings, hours_of, np.concatenate(observed), list(hours.notes.values()))

    @property
    def parameters(self) -> dict[str, Parameter]:
        return {name: parameter for binding in self.bindings for name, parameter in binding.parameters.items()}

    @property
    def hour(self) -> Indices:
        """Of each observation."""
        return np.concatenate([np.empty(0, dtype=np.intp), *self.hours_of.values()])

    @property
    def days(self) -> float:
        return len(np.unique(self.hour)) / 24

    @property
    def block(self) -> Indices:
        """Of each observation. The blocks are stretches with equally many observed hours."""
        hours, rank = np.unique(self.hour, return_inverse=True)
        return rank * BLOCKS // len(hours)

    @property
    def folds(self) -> list[Mask]:
        """Each holds every third block: long enough to be new to a fit without it, and spread over the seasons."""
        return [self.block % FOLDS == fold for fold in range(FOLDS)]

    def of_sensor(self, sensor: str) -> Mask:
        return np.concatenate([np.full(len(hours), name == sensor) for name, hours in self.hours_of.items()])

    def errors(self, values: Values) -> Array:
        """Model minus measurement."""
        modelled = {sensor: series for binding in self.bindings for sensor, series in binding.simulate(values).items()}
        return np.concatenate([modelled[sensor][hours] for sensor, hours in self.hours_of.items()]) - self.observed
