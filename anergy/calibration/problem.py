"""Measurements and the models that should reproduce them."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import Self

import numpy as np

from anergy.arrays import Array, Mask
from anergy.calibration.binding import Binding, Modelled, Regime, Values
from anergy.calibration.bindings import bind, drivers, regime_of
from anergy.calibration.hours import Hours, run_lengths
from anergy.calibration.observations import Observations
from anergy.errors import listed
from anergy.signals import Signals
from anergy.timeline import Span, to_datetime

BLOCKS = 12
FOLDS = 3
REMEMBERED_RUNS = 24
"""Of each binding: enough that a parameter of another one, or of a sensor, does not make it run again."""


class Problem:
    """All observations in one flat array, sensor after sensor."""

    def __init__(self, hours: Hours, bindings: Mapping[str, Binding], window: Span, regime: Regime) -> None:
        self.hours, self._bindings, self.regime = hours, bindings, regime
        self.before_run: Callable[[], None] = lambda: None
        """Called before each run of a model. It may raise."""
        plant, self.sensors = hours.signals.plant, list[Observations]()
        inside = (hours.edges[:-1] >= window.start) & (hours.edges[1:] <= window.end)
        for name, binding in bindings.items():
            usable = inside & binding.trusted
            self._note_gaps(name, inside & ~binding.known, inside & ~usable)
            for sensor in plant.components[name].modelled_sensors():
                if found := Observations.of(plant, name, sensor, binding, usable, hours.step):
                    self.sensors.append(found)
                elif usable.any():
                    hours.notes.setdefault(sensor, f"{sensor}: it has no readings to fit to")
        ends = accumulate((len(one.firsts) for one in self.sensors), initial=0)
        self.parts = [slice(*pair) for pair in pairwise(ends)]
        """Where each sensor's observations stand."""
        self.hour, self.lengths = (
            np.concatenate([np.empty(0, dtype=np.intp), *parts])
            for parts in ([one.hours[one.firsts] for one in self.sensors], [one.lengths for one in self.sensors])
        )
        self._scored = np.unique(np.concatenate([self.hour, *(one.hours for one in self.sensors)]))
        self.block = np.searchsorted(self._scored, self.hour) * BLOCKS // max(len(self._scored), 1)
        """Of each observation. The blocks are stretches with equally many scored hours."""
        self.of_models = {name: one for binding in bindings.values() for name, one in binding.parameters.items()}
        self.parameters = self.of_models | {
            name: one for sensor in self.sensors for name, one in sensor.instrument.parameters.items()
        }
        self._run = {name: lru_cache(REMEMBERED_RUNS)(self._runner(name)) for name in bindings}

    @classmethod
    def of(cls, signals: Signals, components: Sequence[str], window: Span) -> Self:
        regime = regime_of(signals.plant, components, window)
        hours = Hours.leading_into(signals, window, regime.step, regime.lead_in)
        return cls(hours, {name: bind(signals.plant, name, hours) for name in components}, window, regime)

    @property
    def days(self) -> float:
        return len(self._scored) / self.hours.per_day

    @property
    def design(self) -> dict[str, float]:
        return {name: parameter.design for name, parameter in self.parameters.items()}

    @property
    def folds(self) -> list[Mask]:
        """Each holds every third block: long enough to be new to a fit without it, and spread over the seasons."""
        return [self.block % FOLDS == fold for fold in range(FOLDS)]

    def errors(self, values: Values) -> Array:
        """Model minus measurement, in each sensor's unit of error."""
        runs = {
            name: run(tuple(values[key] for key in self._bindings[name].parameters)) for name, run in self._run.items()
        }
        return np.concatenate([one.errors(runs[one.component][one.sensor], values) for one in self.sensors])

    def _runner(self, name: str) -> Callable[[tuple[float, ...]], dict[str, Modelled]]:
        def run(values: tuple[float, ...]) -> dict[str, Modelled]:
            self.before_run()
            binding = self._bindings[name]
            modelled = binding.simulate(dict(zip(binding.parameters, values, strict=True)))
            return {one.sensor: one.reduced(modelled[one.sensor]) for one in self.sensors if one.component == name}

        return run

    def _note_gaps(self, name: str, gap: Mask, unscored: Mask) -> None:
        lengths, plant = run_lengths(gap), self.hours.signals.plant
        if lengths.max(initial=0) >= (day := self.hours.per_day):
            start = to_datetime(int(self.hours.edges[lengths.argmax()]), plant.zone)
            self.hours.notes[f"gaps of {name}"] = (
                f"{name}: its inputs ({listed(drivers(plant, name))}) have gaps of {gap.sum() / day:.0f} days in all, "
                f"the longest of {lengths.max() / day:.0f} from {start:%Y-%m-%d}; "
                f"{unscored.sum() / day:.0f} days are not scored"
            )
