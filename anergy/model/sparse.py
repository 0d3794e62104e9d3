"""Solves linear systems on a fixed graph, many times over.

SciPy's sparse solvers cannot be called from a kernel, and analyse the pattern anew at every call, which for systems
this small takes far longer than the arithmetic. Here the order of elimination and its fill are worked out once. There
is no pivoting, so the matrix must be diagonally dominant, as those of conduction, flow and mixing are.
"""

import heapq
from itertools import combinations
from typing import NamedTuple

import numpy as np

from anergy.arrays import Array, Indices
from anergy.compiled import compiled


class System(NamedTuple):
    """Fill in `diagonal`, `entries` and `vector` after `clear`. `solve` leaves the solution in `vector`."""

    diagonal: Array
    entries: Array
    """Those off the diagonal. An entry's mirror image is at its slot ^ 1."""
    vector: Array
    order: Indices
    bounds: Indices
    neighbours: Indices
    """For the nth node in the order, from bounds[n] to bounds[n + 1]: those that are eliminated after it."""
    fill: Indices
    """The slot that each pair of neighbours changes, in the order in which `solve` meets them."""


def analyse(size: int, starts: Indices, ends: Indices) -> tuple[System, Indices]:
    """The system for a graph, and for each edge the slot of the entry in its start's row and its end's column."""
    edges = list(zip(starts.tolist(), ends.tolist(), strict=True))
    later = _eliminate(size, edges)
    slots: dict[tuple[int, int], int] = {}
    for node, others in later.items():
        for other in others:
            slots[node, other], slots[other, node] = len(slots), len(slots) + 1
    order, bounds, neighbours, fill, of_edges = (
        np.array(numbers, dtype=np.intp)
        for numbers in (
            list(later),
            np.cumsum([0, *map(len, later.values())]),
            [other for others in later.values() for other in others],
            [slots[pair] for others in later.values() for pair in combinations(others, 2)],
            [slots[edge] for edge in edges],
        )
    )
    return System(np.zeros(size), np.zeros(len(slots)), np.zeros(size), order, bounds, neighbours, fill), of_edges


def _eliminate(size: int, edges: list[tuple[int, int]]) -> dict[int, list[int]]:
    """Always the node with the fewest neighbours, which keeps the fill small. Gives each with its neighbours then."""
    adjacent: list[set[int]] = [set() for _ in range(size)]
    for start, end in edges:
        adjacent[start].add(end)
        adjacent[end].add(start)
    queue = sorted((len(others), node) for node, others in enumerate(adjacent))
    later: dict[int, list[int]] = {}
    while queue:
        degree, node = heapq.heappop(queue)
        if node not in later and degree == len(adjacent[node]):
            later[node] = sorted(adjacent[node])
            for other in later[node]:
                adjacent[other] = (adjacent[other] | adjacent[node]) - {node, other}
                heapq.heappush(queue, (len(adjacent[other]), other))
    return later


@compiled
def clear(system: System) -> None:
    for node in range(len(system.vector)):
        system.diagonal[node] = system.vector[node] = 0.0
    for slot in range(len(system.entries)):
        system.entries[slot] = 0.0


@compiled
def solve(system: System) -> None:
    """Gaussian elimination, which uses up the matrix."""
    diagonal, entries, vector, order, bounds, neighbours, fill = system
    pair = 0
    for position in range(len(order)):
        node, end = order[position], bounds[position + 1]
        inverse = diagonal[node] = 1 / diagonal[node]
        for first in range(bounds[position], end):
            upper, lower = entries[2 * first] * inverse, entries[2 * first + 1] * inverse
            diagonal[neighbours[first]] -= lower * entries[2 * first]
            vector[neighbours[first]] -= lower * vector[node]
            for second in range(first + 1, end):
                slot = np.uintp(fill[pair])  # unsigned, so that numba does not test for an index from the end
                entries[slot] -= lower * entries[np.uintp(2 * second)]
                entries[slot ^ np.uintp(1)] -= upper * entries[np.uintp(2 * second + 1)]
                pair += 1
    for position in range(len(order) - 1, -1, -1):
        node = order[position]
        for entry in range(bounds[position], bounds[position + 1]):
            vector[node] -= entries[2 * entry] * vector[neighbours[entry]]
        vector[node] *= diagonal[node]
