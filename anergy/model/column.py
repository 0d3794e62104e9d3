"""Heat conduction with freezing in a column of cells (Lechner et al. 2024, eq. 4.8 and 4.9)."""

from typing import NamedTuple

from anergy.compiled import compiled
from anergy.model.cells import GAMMA, MOST_ITERATIONS, Cell, book, finish_stage, present_conductivity, storage_terms
from anergy.model.rows import Rows

REACH = 8
"""The cells on either side that a load is felt in within one step."""


class Boundaries(NamedTuple):
    top_temperature: float
    top_resistance: float
    bottom_temperature: float


@compiled
def advance(cells: Rows[Cell], boundaries: Boundaries, seconds: float) -> tuple[float, float]:
    """One step, with the conductivities of its start. Returns the mean heat flows in at top and bottom, in W/m²."""
    resistance = boundaries.top_resistance
    for cell in cells:
        half = half_resistance(cell)
        cell.above, resistance = 1 / (resistance + half), half
    for stage in range(2):
        for _ in range(MOST_ITERATIONS):
            _solve(cells, boundaries, 1 / resistance, 1 / (GAMMA * seconds))
            if book(cells):
                break
        finish_stage(cells, stage)
    top, bottom = cells[0], cells[-1]
    return top.above * (boundaries.top_temperature - top.mean), (
        boundaries.bottom_temperature - bottom.mean
    ) / resistance


@compiled
def half_resistance(cell: Cell) -> float:
    return cell.thickness / (2 * present_conductivity(cell))


@compiled
def response(cells: Rows[Cell], index: int, seconds: float) -> tuple[float, float]:
    """A cell's mean temperature in the coming step without a load, and by how much each W/m² would lower it.

    This lets pipes work out their load, together with the network that they belong to, before the column moves on.
    """
    centre = cells[index]
    conductance = 2 * centre.thickness * centre.slope / seconds
    weighted = conductance * centre.temperature
    for direction, outermost in ((1, max(index - REACH, 0)), (-1, min(index + REACH, len(cells) - 1))):
        temperature, resistance = cells[outermost].temperature, half_resistance(cells[outermost])
        for position in range(outermost + direction, index, direction):
            cell = cells[position]
            half, storage = half_resistance(cell), 2 * cell.thickness * cell.slope / seconds
            behind = 1 / (resistance + half)
            temperature = (behind * temperature + storage * cell.temperature) / (behind + storage)
            resistance = 1 / (behind + storage) + half
        resistance += half_resistance(centre)
        conductance += 1 / resistance
        weighted += temperature / resistance
    return weighted / conductance, 1 / conductance


@compiled
def _solve(cells: Rows[Cell], boundaries: Boundaries, to_bottom: float, per_second: float) -> None:
    """The Thomas algorithm: each temperature is expressed by the one below it, and they are resolved upwards."""
    offset, weight = boundaries.top_temperature, 0.0
    for index in range(len(cells)):
        cell = cells[index]
        below = cells[index + 1].above if index + 1 < len(cells) else to_bottom
        diagonal, known = storage_terms(cell, per_second)
        pivot = 1 / (diagonal + below + cell.above - cell.above * weight)
        offset, weight = (known + cell.above * offset) * pivot, below * pivot
        cell.solved, cell.weight = offset, weight
    temperature = boundaries.bottom_temperature
    for index in range(len(cells) - 1, -1, -1):
        cell = cells[index]
        temperature = cell.solved = cell.solved + cell.weight * temperature
