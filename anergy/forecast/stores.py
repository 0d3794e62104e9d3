"""A seasonal store over the coming year, if its ports run as they did in the last."""

import os
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np

from anergy.calibration.binding import Values
from anergy.calibration.bindings import driven_span, drivers
from anergy.calibration.components.store import StoreBinding, cut
from anergy.calibration.hours import HOURS_PER_YEAR, Hours, stand_ins
from anergy.calibration.runs import Run
from anergy.forecast.history import LONGEST_HISTORY
from anergy.forecast.horizon import StoreMonth, StoreOutlook
from anergy.forecast.last_year import check_last_year, note_age, note_gaps
from anergy.forecast.outlook import LEAST_MODEL_ERROR, Band
from anergy.forecast.samples import samples
from anergy.model.store import driven
from anergy.plant.components import Store
from anergy.signals import Signals
from anergy.timeline import HOUR, YEAR, Span, period_edges, to_datetime


def store_outlook(
    signals: Signals, runs: list[Run], name: str, until: int, random: np.random.Generator, notes: list[str]
) -> StoreOutlook:
    plant = signals.plant
    thermometers, needed = plant.components_of(Store)[name].heights, drivers(plant, name)
    span = driven_span(signals, name, Span(end=until))
    if (span := span and signals.extent(thermometers, span)) is None or span.length < YEAR - 24 * HOUR:
        check_last_year(name, [*needed, *thermometers], np.ones(span.length // HOUR if span else 0, dtype=bool))
    assert span is not None
    hours = Hours.leading_into(
        signals, Span(min(max(span.start, span.end - LONGEST_HISTORY), span.end - YEAR - HOUR), span.end), HOUR, 0
    )
    binding = StoreBinding(plant, name, hours)
    end = max(binding.last_read + 1, HOURS_PER_YEAR)
    check_last_year(name, needed, binding.measured_inputs[:end])
    year = slice(end - HOURS_PER_YEAR, end)
    repeated = stand_ins(binding.measured_inputs[:end])[year]
    notes += note_gaps(name, binding.measured_inputs[year])

    def future(values: Values) -> driven.StoreRun:
        store, tables, _ = binding.as_measured(values)
        return driven.simulate(
            store, tables, cut(binding.streams(values), repeated), binding.air[year], binding.seconds
        )

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        members = list(pool.map(future, samples(binding.parameters, runs, plant.forecast.members, random)))
    errors = [one.rmse for run in runs for sensor, one in run.errors.items() if sensor in thermometers]
    error, start = max(float(np.mean(errors or [0])), LEAST_MODEL_ERROR), int(hours.edges[end])
    notes += note_age(start, until)
    edges = period_edges(Span(start, start + YEAR), "month", plant.zone).clip(start, start + YEAR)
    steps, months = np.unique((edges - start) // HOUR), []
    for first, last in pairwise(steps.tolist()):
        layers = np.array([one.temperatures[last - 1] for one in members])
        months.append(
            StoreMonth(
                end=to_datetime(start + (last - 1) * HOUR, plant.zone).date(),
                top=Band.with_error(layers[:, -1], error),
                mean=Band.with_error(binding.design.model({}).mean(layers), error),
                losses=Band.of(np.array([one.losses[first:last].sum() / 1000 for one in members])),
            )
        )
    return StoreOutlook(name=name, months=months)
