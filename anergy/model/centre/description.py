"""What an energy centre consists of. Stores are known by their names."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

from anergy.arrays import Array
from anergy.model.borefield.field import Borefield
from anergy.model.brine import Brine
from anergy.model.heat_pump import HeatPump
from anergy.model.network.circuit import Network
from anergy.model.solar import Panels
from anergy.model.store.tables import Store


@dataclass(frozen=True)
class Loop:
    """Heights are shares of the store's. An inlet without one stratifies."""

    store: str
    inlet: float | None
    outlet: float
    temperature: float = math.nan
    spread: float = 10.0
    sensor: float = 0.5
    on: float = math.nan
    off: float = math.nan


class Condition(IntEnum):
    """What a machine's powers depend on, beside the temperature that it draws."""

    AIR = 0
    RETURN = 1
    SUPPLY = 2
    DEMAND = 3
    """For electricity, in percent of the machine's `rating`."""


class Powers(NamedTuple):
    """In W, while a machine runs."""

    charged: Array | float = 0.0
    """Cold is negative."""
    drawn: Array | float = 0.0
    fuel: Array | float = 0.0
    electricity: Array | float = 0.0
    """What it generates is negative."""


@dataclass(frozen=True)
class Unit:
    charges: Loop | None
    draws: Loop | None


@dataclass(frozen=True)
class Machine(Unit):
    """Without any loop, it stands in the supply, and adds what that lacks."""

    condition: Condition
    powers: Callable[[Array, Array], Powers]
    """Of the condition, and of the temperature that it draws."""
    rating: float = 1.0


@dataclass(frozen=True)
class Solar(Unit):
    panels: Panels
    flow: float
    exchanger: float
    """Its conductance."""
    starts_at: float
    stops_at: float


@dataclass(frozen=True)
class Ground(Unit):
    """It either charges or draws. Two units share a field that does both."""

    field: str


@dataclass(frozen=True)
class Draw:
    """One use of the buildings at one node."""

    building: str
    use: str
    node: str
    heat: Array
    temperature: Array
    """What it needs."""
    return_temperature: float
    least_spread: float
    heat_pump: HeatPump | None
    """It lifts a supply that is too cold."""


@dataclass(frozen=True)
class Supply:
    loop: Loop
    draws: tuple[Draw, ...]
    node: str = ""
    floats: bool = False


@dataclass(frozen=True)
class Centre:
    stores: Mapping[str, Store]
    starts: Mapping[str, float]
    """The stores' first temperatures."""
    units: Mapping[tuple[str, str], Unit]
    """By their component, and the loop that they are known by."""
    network: Network
    surroundings: Array
    water: Brine
    supplies: tuple[Supply, ...]
    """Of heat, each through a pipe of its own. They share the return."""
    cold_supply: Loop | None
    cooling: Array
    electric_demand: Array
    borefields: Mapping[str, Borefield] = field(default_factory=dict)
    gauged: tuple[str, ...] = ()
