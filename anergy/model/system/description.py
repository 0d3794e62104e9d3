"""What a cold network consists of. Components are known by their names."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from anergy.arrays import Array
from anergy.model.borefield.field import Borefield
from anergy.model.brine import Brine
from anergy.model.building import Buildings
from anergy.model.collector import Collector
from anergy.model.ground import Ground
from anergy.model.network.circuit import Network
from anergy.model.network.pumps import PumpData
from anergy.model.sources import Lake, PumpedSource


@dataclass(frozen=True)
class Field:
    node: str
    collector: Collector
    ground: Ground


@dataclass(frozen=True)
class System:
    network: Network
    surroundings: Array
    """The temperature of the undisturbed ground around the pipes."""
    brine: Brine
    buildings: Mapping[str, Buildings]
    fields: Mapping[str, Field] = field(default_factory=dict)
    borefields: Mapping[str, tuple[str, Borefield]] = field(default_factory=dict)
    """Each with its node."""
    lakes: Mapping[str, Lake] = field(default_factory=dict)
    sources: Mapping[str, PumpedSource] = field(default_factory=dict)
    central_pump: PumpData | None = None
    """It drives the buildings' flows, which valves then hold. Without it, each building has its own pump."""
    two_way: bool = False
    """Whether a building that gives off heat pumps it from the return into the supply."""
    gauged: tuple[str, ...] = ()
    """The nodes whose temperatures and pressures are kept."""

    @property
    def names(self) -> list[str]:
        return [*self.buildings, *self.sources, *self.fields, *self.borefields, *self.lakes]
