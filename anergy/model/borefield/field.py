"""A field's mean fluid temperature under any load.

The fluid, the grout and the ground form one linear system, which is taken apart into modes. Each mode aggregates the
past loads with its own time constant. So a step costs the same after any history, and is exact at any length.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from anergy.arrays import Array
from anergy.compiled import compiled
from anergy.model.borefield.borehole import FLOWS, Borehole
from anergy.model.borefield.g_function import Exponentials, Layout, g_function
from anergy.model.network.circuit import Connection
from anergy.model.rows import Row, Rows

BEFORE_THE_GROUT = 0.6
"""The share of the borehole's resistance between the fluid and the middle of the grout."""


class Mode(Row):
    weight: float
    """In K/W."""
    decay: float
    mean_decay: float
    """Over a step."""
    cooling: float
    """Its part of the fluid's departure from the undisturbed ground, in K."""


class Loads(NamedTuple):
    extraction: Array
    """Net, in W."""
    seconds: float


class Well(Row):
    """A field in a simulation."""

    link: int
    log: int
    first_mode: int
    end_mode: int
    strings: float
    undisturbed: float
    # In the present step: the mean fluid temperature without any load, and by how much each watt lowers it.
    unloaded: float
    yielding: float
    extracted: float


class Wells(NamedTuple):
    wells: Rows[Well]
    modes: Rows[Mode]
    added: Array
    """By well, at the `FLOWS` of a string: the resistance beside that of the modes, in K/W."""


@dataclass(frozen=True)
class Borefield:
    layout: Layout
    borehole: Borehole
    in_series: int
    conductivity: float
    heat_capacity: float
    undisturbed_temperature: float
    resistance: float
    """In mK/W, at the design flow."""
    by_flow: Array
    """What adds to that at the `FLOWS` of a string."""
    design_flow: float
    pressure_drop: float
    """Beside that of the U-tubes, at the design flow."""
    filling: float = 1.0
    """A factor on the heat capacity inside the boreholes."""
    past: tuple[Loads, ...] = ()

    @property
    def strings(self) -> int:
        return len(self.layout.heads) // self.in_series

    @property
    def total_length(self) -> float:
        return len(self.layout.heads) * self.layout.length

    @cached_property
    def response(self) -> Exponentials:
        """Of the fluid, in K to a step of 1 W. The unknowns are the fluid, the grout, and the ground's exponentials."""
        ground, hole = g_function(self.layout), self.borehole
        resistances = ground.weights / (2 * math.pi * self.conductivity)
        seconds = ground.constants * hole.radius**2 * self.heat_capacity / self.conductivity
        root = np.sqrt(
            np.r_[self.filling * hole.fluid_capacity, self.filling * hole.grout_capacity, seconds / resistances]
        )
        # What each warms by in the steady state, for a watt into each.
        steady = np.diag(np.r_[0.0, 0.0, resistances])
        steady[:2, 2:], steady[2:, :2] = resistances, resistances[:, None]
        steady[:2, :2] = resistances.sum() + (1 - BEFORE_THE_GROUT) * self.resistance
        steady[0, 0] = resistances.sum() + self.resistance
        constants, shapes = np.linalg.eigh(root[:, None] * steady * root)
        kept = constants > 1e-3
        return Exponentials((constants * (shapes[0] / root[0]) ** 2)[kept] / self.total_length, constants[kept])

    def modes(self, seconds: float) -> Rows[Mode]:
        """As the past has left them."""
        cooling = np.zeros(len(self.response.weights))
        for loads in self.past:
            modes = self._modes(loads.seconds, cooling)
            _run(modes, np.ascontiguousarray(loads.extraction, dtype=np.float64))
            cooling = modes["cooling"]
        return self._modes(seconds, cooling)

    def fluid_temperature(self, loads: Loads, flow: Array | None = None) -> Array:
        """The mean of inlet and outlet over each step. Without a flow, it is the design flow."""
        cooling = _run(self.modes(loads.seconds), np.ascontiguousarray(loads.extraction, dtype=np.float64))
        if flow is not None:
            cooling += loads.extraction * np.interp(flow / self.strings, FLOWS, self.by_flow) / self.total_length
        return self.undisturbed_temperature - cooling

    def connection(self, node: str) -> Connection:
        """Without a volume, since the modes hold the fluid's heat."""
        hole, fittings = self.borehole, self.pressure_drop / self.design_flow**2
        return Connection(node, 0.0, hole.pipe, 2 * hole.length * self.in_series, self.strings * hole.u_tubes, fittings)

    def _modes(self, seconds: float, cooling: Array) -> Rows[Mode]:
        weights, constants = self.response
        lapse = seconds / constants
        return Mode.table(
            len(weights), weight=weights, decay=np.exp(-lapse), mean_decay=-np.expm1(-lapse) / lapse, cooling=cooling
        )


def wells(fields: Sequence[Borefield], seconds: float, **columns: list[int]) -> Wells:
    modes = [field.modes(seconds) for field in fields]
    ends = np.cumsum([0, *map(len, modes)])
    own: dict[str, list[float]] = {
        "strings": [one.strings for one in fields],
        "undisturbed": [one.undisturbed_temperature for one in fields],
    }
    table = Well.table(len(fields), first_mode=ends[:-1], end_mode=ends[1:], **own, **columns)
    added = np.array([one.by_flow / one.total_length for one in fields]).reshape(len(fields), len(FLOWS))
    return Wells(table, Mode.joined(modes), added)


@compiled
def look_ahead(all_of: Wells) -> None:
    for well in all_of.wells:
        cooling, well.yielding = _coming(all_of.modes[well.first_mode : well.end_mode])
        well.unloaded, well.extracted = well.undisturbed - cooling, 0.0


@compiled
def conductance(all_of: Wells, index: int, flow: float, heat_capacity: float) -> float:
    """In W/K from the unloaded temperature to the inlet. The outlet cannot pass the former."""
    well, capacity_flow = all_of.wells[index], abs(flow) * heat_capacity
    if capacity_flow == 0:
        return 0.0
    resistance = well.yielding + float(np.interp(abs(flow) / well.strings, FLOWS, all_of.added[index]))
    return 1 / max(resistance + 0.5 / capacity_flow, 1 / capacity_flow)


@compiled
def advance_wells(all_of: Wells) -> None:
    for well in all_of.wells:
        _advance(all_of.modes[well.first_mode : well.end_mode], well.extracted)


@compiled
def _coming(modes: Rows[Mode]) -> tuple[float, float]:
    """The mean cooling in the coming step without a load, and for each watt."""
    cooling = yielding = 0.0
    for mode in modes:
        cooling += mode.cooling * mode.mean_decay
        yielding += mode.weight * (1 - mode.mean_decay)
    return cooling, yielding


@compiled
def _advance(modes: Rows[Mode], extraction: float) -> None:
    for mode in modes:
        steady = mode.weight * extraction
        # The small term keeps a mode at rest from sinking into subnormal numbers, which are slow.
        mode.cooling = steady + mode.decay * (mode.cooling - steady) + 1e-30


@compiled
def _run(modes: Rows[Mode], extraction: Array) -> Array:
    means = np.empty(len(extraction))
    for step in range(len(extraction)):
        cooling, yielding = _coming(modes)
        means[step] = cooling + yielding * extraction[step]
        _advance(modes, extraction[step])
    return means
