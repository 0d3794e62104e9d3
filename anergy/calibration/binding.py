"""What the fitting code needs to know about a component."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass

from anergy.arrays import Array, Mask
from anergy.calibration.hours import Hours
from anergy.plant import Plant

Values = Mapping[str, float]
"""Parameters by their full name, `component.name`."""


@dataclass(frozen=True)
class Parameter:
    design: float
    """What follows from the plant file."""
    doubt: float
    """One standard deviation of the prior around the design value."""
    low: float
    high: float
    unit: str = ""


class Binding(ABC):
    """One component's model, with its measured inputs loaded."""

    parameters: dict[str, Parameter]
    """All that the model depends on, those of other components included."""

    known: Mask
    """The hours in which the inputs that it cannot do without were measured."""

    @abstractmethod
    def __init__(self, plant: Plant, name: str, hours: Hours) -> None: ...

    @staticmethod
    @abstractmethod
    def drivers(plant: Plant, name: str) -> list[str]:
        """The sensors that the model cannot do without."""

    @abstractmethod
    def simulate(self, values: Values) -> dict[str, Array]:
        """Hourly means of the modelled sensors. Threads may call this at the same time."""

    @abstractmethod
    def observed(self, sensor: str) -> Array:
        """What to hold against the model. NaN where nothing was measured, or the two cannot be compared."""
