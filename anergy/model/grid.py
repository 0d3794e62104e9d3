"""Divides the ground into cells: fine at the surface and at the pipes, and growing away from both."""

from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise

import numpy as np

from anergy.arrays import Array

SURFACE_CELL = 0.01  # m
PIPE_CELL = 0.05  # m
GROWTH = 0.16


def graded(fixed: Iterable[float], size: Callable[[Array], Array]) -> Array:
    """Faces at the fixed positions, and between them about as far apart as `size` asks for there."""
    borders = sorted(set(fixed))
    faces = borders[:1]
    for start, end in pairwise(borders):
        positions = start + (end - start) * (1 - np.cos(np.linspace(0, np.pi, 500))) / 2
        counted = np.r_[0, np.cumsum(np.diff(positions) / size((positions[1:] + positions[:-1]) / 2))]
        inner = np.linspace(0, counted[-1], max(round(counted[-1]), 1) + 1)[1:-1]
        faces += [*np.interp(inner, counted, positions), end]
    return np.array(faces)


def depth_faces(
    borders: Sequence[float], pipes: Sequence[float], height: float, size: Callable[[Array], Array]
) -> Array:
    """Layers end on faces, unless the zone of this height around a level of pipes is in the way."""
    clear = [border for border in borders if all(abs(border - depth) > 0.75 * height for depth in pipes)]
    return graded(
        [*clear, *(depth + side * height / 2 for depth in pipes for side in (-1, 1))],
        lambda depths: np.minimum(size(depths), SURFACE_CELL + GROWTH * (depths - borders[0])),
    )


def distance_to(pipes: Sequence[float], depths: Array) -> Array:
    return np.asarray(np.abs(depths[:, None] - np.array(pipes)).min(axis=1, initial=np.inf))


def column_faces(borders: Sequence[float], pipes: Sequence[float] = (), refinement: int = 1) -> Array:
    """From the first border to the last. Unrefined, or refined an odd number of times, pipes lie at a cell's centre."""

    def size(depths: Array) -> Array:
        return PIPE_CELL + GROWTH * distance_to(pipes, depths)

    return subdivided(depth_faces(borders, pipes, PIPE_CELL, size), refinement)


def subdivided(faces: Array, parts: int) -> Array:
    return np.interp(np.arange((len(faces) - 1) * parts + 1) / parts, np.arange(len(faces)), faces)


def centres(faces: Array) -> Array:
    return (faces[1:] + faces[:-1]) / 2
