"""A KPI is a formula over sums of energy."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Self

from anergy.plant.components import Component

PLANT = "plant"
JOULES_PER_KWH = 3.6e6


class Undefined(Exception):  # noqa: N818
    """The sums give no meaningful value. The message says why."""


@dataclass(frozen=True)
class Term:
    """The sum of some energy meters."""

    sensors: tuple[str, ...] = ()
    lacks: tuple[str, ...] = ()
    """What the plant file would have to add for the sum to be whole."""

    @classmethod
    def of(cls, components: Mapping[str, Component], role: str) -> Self:
        meters = {name: component.sensors.energy_meters().get(role) for name, component in components.items()}
        return cls(
            tuple(sensor for sensor in meters.values() if sensor),
            tuple(f"{name!r} has no {role!r} sensor" for name, sensor in meters.items() if not sensor),
        )

    def __add__(self, other: "Term") -> "Term":
        return Term(self.sensors + other.sensors, self.lacks + other.lacks)


@dataclass(frozen=True)
class Kpi:
    id: str
    scope: str
    title: str
    unit: str
    """Empty for a ratio."""
    formula: Callable[..., float]
    """Takes the sum of each term in joules, by the term's name."""
    terms: Mapping[str, Term] = field(default_factory=dict)
    is_share: bool = False

    @property
    def sensors(self) -> list[str]:
        return list(dict.fromkeys(sensor for term in self.terms.values() for sensor in term.sensors))

    @property
    def lacks(self) -> list[str]:
        return [lack for term in self.terms.values() for lack in term.lacks]


def ratio(part: float, whole: float, name_of_whole: str) -> float:
    if whole <= 0:
        raise Undefined(f"there was no {name_of_whole}")
    return part / whole
