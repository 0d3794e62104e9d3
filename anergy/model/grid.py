"""Divides the ground into cells: fine at the surface and at the pipes, and growing away from both."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from anergy.arrays import Array

SURFACE_CELL = 0.01  # m
PIPE_CELL = 0.05  # m
GROWTH = 0.16


def cell_faces(bottoms: Sequence[float], pipe_depth: float | None = None, refinement: float = 1.0) -> Array:
    """The depths of the faces, from 0 to the last bottom. Layers end on faces, and the pipes lie at a cell's centre."""
    fixed = {0.0, *bottoms}
    depths = np.concatenate([[0.0], np.geomspace(1e-4, bottoms[-1], 4000)])
    size = SURFACE_CELL + GROWTH * depths
    if pipe_depth is not None:
        half = PIPE_CELL / refinement / 2
        fixed = {face for face in fixed if abs(face - pipe_depth) > 1.5 * half} | {pipe_depth - half, pipe_depth + half}
        size = np.minimum(size, PIPE_CELL + GROWTH * np.abs(depths - pipe_depth))
    cells_above = np.concatenate([[0.0], np.cumsum(np.diff(depths) * refinement / size[1:])])
    faces = [0.0]
    for upper, lower in pairwise(sorted(fixed)):
        first, last = np.interp([upper, lower], depths, cells_above)
        inner = np.linspace(first, last, max(round(last - first), 1) + 1)[1:-1]
        faces += [*np.interp(inner, cells_above, depths), lower]
    return np.array(faces)
