"""Many sensors over a long time, from their hourly rollups: their days, their outages and their restarts."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from anergy.arrays import Array, Mask, Times
from anergy.plant import Plant
from anergy.plant.events import Exchange, Exclusion
from anergy.signals.hourly import Hourly
from anergy.signals.inventory import taking_inventory
from anergy.signals.kinds import Checked
from anergy.signals.loading import Signals
from anergy.signals.quantities import Quantity
from anergy.signals.signal import Series
from anergy.signals.spacing import expected_interval, patience
from anergy.timeline import DAY, HOUR, SECOND, Span, to_instant

SHORTEST_OUTAGE = 6 * HOUR
TOGETHER_WITHIN = 3 * HOUR
MOST_OF_A_SENSOR = 30

Kind = Literal["outage", "silence", "restart"]
"""A silence is an outage that has not ended."""


@dataclass(frozen=True)
class Incident:
    kind: Kind
    span: Span
    sensors: tuple[str, ...]


def rolled_up(signals: Signals, names: Iterable[str], edges: Times, longest: float = 1e30) -> dict[str, Series]:
    """The edges are whole hours of the plant. Hours from readings of over `longest` seconds count as estimated."""
    found, seconds = {}, np.diff(edges) / SECOND
    for name, hours, hourly in _hours(signals, names, Span(int(edges[0]), int(edges[-1]))):
        starts, known = np.searchsorted(hours, edges[:-1]), hourly.known * np.diff(hours) / SECOND
        coverage, estimated = (
            np.add.reduceat(one, starts) / seconds for one in (known, known * (hourly.longest > longest))
        )
        total: Array = np.where(coverage > 0, np.add.reduceat(hourly.total, starts), np.nan)
        found[name] = Series(edges, total, coverage, estimated)
    return found


def incidents(signals: Signals, span: Span) -> list[Incident]:
    """Silences first, and then the newest. Sensors that failed together are one. What an event explains is left out."""
    plant, found = signals.plant, list[Incident]()
    gaps, silences = list[tuple[Span, str]](), list[tuple[Span, str]]()
    for name, hours, hourly in _hours(signals, (key for key, one in plant.sensors.items() if not one.is_virtual), span):
        is_bridged = np.isinf(hourly.longest) & (plant.sensors[name].kind == "counter")
        excluded = [one.span for one in plant.events if isinstance(one, Exclusion) and one.concerns(name)]
        if (stamps := signals.store.extent(name)) is None:
            continue
        for run in _runs((hourly.known < 0.5) | is_bridged, hours)[-MOST_OF_A_SENSOR:]:
            if run.start <= stamps.start or any(
                one.start - HOUR <= run.start and run.end <= one.end + HOUR for one in excluded
            ):
                continue
            found += [Incident("restart", at, (name,)) for at in _restarts(signals, name, run)]
            if run.end <= stamps.end + HOUR:
                gaps += [(run, name)] * (run.length >= SHORTEST_OUTAGE)
            elif run.end - stamps.end >= max(
                SHORTEST_OUTAGE, patience(expected_interval(plant, signals.store, name) or 0)
            ):
                silences.append((Span(min(run.start, stamps.end - 1), run.end), name))
    return sorted(
        [*found, *_together("outage", gaps), *_together("silence", silences)],
        key=lambda one: (one.kind != "silence", -one.span.start),
    )


def restarts(plant: Plant, name: str, checked: Checked) -> Iterator[Span]:
    """A counter's steps back to near zero that are neither a wrap nor an exchange which has been noted."""
    noted = [to_instant(one.at) for one in plant.events if isinstance(one, Exchange) and one.concerns(name)]
    readings, signal = checked.readings[checked.trusted], checked.signal
    falls = np.flatnonzero(readings.values[1:] < readings.values[:-1] / 2)
    for step in falls[~np.isin(readings.times[falls], signal.starts[~signal.bridged])]:
        start, end = readings.times[step : step + 2].tolist()
        if not any(start - DAY <= at <= end for at in noted):
            yield Span(start, end)


def _hours(signals: Signals, names: Iterable[str], span: Span) -> Iterator[tuple[str, Times, Hourly]]:
    for name in names:
        with taking_inventory(signals, span) as inventory:
            edges = inventory.edges(span.start, span.end)
            yield name, edges, inventory.hourly(Quantity.of(signals.plant, name), edges)


def _runs(marked: Mask, edges: Times) -> list[Span]:
    turns = edges[np.flatnonzero(np.diff(marked, prepend=False, append=False))].tolist()
    return list(map(Span, turns[::2], turns[1::2]))


def _restarts(signals: Signals, name: str, run: Span) -> list[Span]:
    around = Span(run.start - HOUR, run.end + HOUR)
    if (
        signals.plant.sensors[name].kind != "counter"
        or not (np.diff(signals.store.read(name, around).values) < 0).any()
    ):
        return []
    checked = Signals(signals.plant, signals.store).checked(name, around)
    return [one for one in restarts(signals.plant, name, checked) if one.overlap(run)]


def _together(kind: Kind, gaps: list[tuple[Span, str]]) -> Iterator[Incident]:
    groups: list[tuple[Span, list[str]]] = []
    for gap, name in gaps:
        for first, names in groups:
            if max(abs(gap.start - first.start), abs(gap.end - first.end)) <= TOGETHER_WITHIN:
                names.append(name)
                break
        else:
            groups.append((gap, [name]))
    return (Incident(kind, span, tuple(names)) for span, names in groups)
