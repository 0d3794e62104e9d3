"""The binding for each component type that has a model."""

from anergy.calibration.binding import Binding
from anergy.calibration.collector import CollectorBinding
from anergy.calibration.ground import GroundBinding
from anergy.calibration.hours import Hours
from anergy.plant import Plant
from anergy.signals import Signals
from anergy.timeline import ALL_TIME, Span

BINDINGS: dict[str, type[Binding]] = {"ground": GroundBinding, "collector": CollectorBinding}


def bind(plant: Plant, name: str, hours: Hours) -> Binding:
    return BINDINGS[plant.components[name].type](plant, name, hours)


def drivers(plant: Plant, name: str) -> list[str]:
    return BINDINGS[plant.components[name].type].drivers(plant, name)


def driven_span(signals: Signals, name: str, span: Span = ALL_TIME) -> Span | None:
    """The part of the span in which all that drives the component's model has been recorded."""
    common: Span | None = span
    for sensor in drivers(signals.plant, name):
        common = common and signals.extent([sensor], common)
    return common
