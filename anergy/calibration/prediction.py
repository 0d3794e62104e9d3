"""What sensors should read, according to the model."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from anergy.arrays import Mask
from anergy.calibration.binding import Binding, Values
from anergy.calibration.bindings import bind, driven_span, regime_of
from anergy.calibration.hours import Hours
from anergy.calibration.observations import Instrument
from anergy.calibration.runs import Run, fitted_values
from anergy.errors import AnergyError, listed
from anergy.plant import Plant
from anergy.signals import Signal, Signals
from anergy.timeline import ALL_TIME, Span, to_instant

NOTHING = Signal.of_means(np.empty(0, dtype=np.int64), np.empty(0, dtype=np.int64), np.empty(0))


class Comparison(NamedTuple):
    measured: Signal
    """The hourly means that can be held against the model."""
    designed: Signal
    calibrated: Signal | None


class Replay(NamedTuple):
    """A component's model, ready to be run through its history."""

    hours: Hours
    binding: Binding
    values: Values
    known: Mask


def modelled_sensors(plant: Plant) -> dict[str, str]:
    """Each sensor that a model predicts, with its component."""
    modelled = {name: one for name, one in plant.components.items() if one.is_modelled(plant.components)}
    return {sensor: name for name, component in modelled.items() for sensor in component.modelled_sensors()}


def predict(signals: Signals, runs: list[Run], sensors: Sequence[str], span: Span = ALL_TIME) -> dict[str, Signal]:
    """With the parameters of the runs, and the plant file's for the rest.

    Known wherever the model's inputs are, and marked as estimated while it recovers from a gap in them.
    """
    owners = modelled_sensors(signals.plant)
    for sensor in sensors:
        signals.plant.sensor(sensor)
        if sensor not in owners:
            others = (
                f"there is one for {listed(owners)}" if owners else "no component has the sensors that its model needs"
            )
            raise AnergyError(f"{signals.plant.file}: no model predicts {sensor!r}; {others}")
    predicted: dict[str, Signal] = {}
    for component in dict.fromkeys(owners[sensor] for sensor in sensors):
        if found := replay(signals, runs, component, span):
            predicted |= _simulate(found, component)
    return {sensor: predicted.get(sensor, NOTHING) for sensor in sensors}


def compare(signals: Signals, runs: list[Run], sensor: str, span: Span) -> Comparison:
    component = modelled_sensors(signals.plant)[sensor]
    if (found := replay(signals, runs, component, span)) is None:
        return Comparison(signals.signal(sensor, span), NOTHING, None)
    edges, design = found.hours.edges, {name: one.design for name, one in found.binding.parameters.items()}
    return Comparison(
        Signal.of_means(edges[:-1], edges[1:], found.binding.observed(sensor)),
        _simulate(found._replace(values=design), component)[sensor],
        _simulate(found, component)[sensor] if any(component in run.designs for run in runs) else None,
    )


def replay(signals: Signals, runs: list[Run], component: str, span: Span) -> Replay | None:
    """None if the model's inputs are not known in the span."""
    driven = driven_span(signals, component)
    if driven is None or (wanted := driven.overlap(span)) is None:
        return None
    # The deep ground remembers where a simulation began, so begin where the fit did.
    fitted_from = [to_instant(run.start) for run in runs if run.start and component in run.designs]
    start = fitted_from[-1] if fitted_from and fitted_from[-1] <= wanted.start else driven.start
    regime = regime_of(signals.plant, [component], window := Span(start, driven.end))
    hours = Hours.leading_into(signals, window, regime.step, regime.lead_in)
    binding = bind(signals.plant, component, hours)
    design = {name: parameter.design for name, parameter in binding.parameters.items()}
    return Replay(hours, binding, design | fitted_values(runs), binding.known & (hours.edges[1:] > start))


def _simulate(found: Replay, component: str) -> dict[str, Signal]:
    (hours, binding, values, known), signals = found, {}
    for sensor, modelled in binding.simulate(values).items():
        means = Instrument.of(hours.signals.plant, component, sensor, binding).reading(modelled, values)
        signals[sensor] = Signal.of_means(
            hours.edges[:-1], hours.edges[1:], np.where(known, means, np.nan), ~binding.trusted
        )
    return signals
