"""The ground around a buried store, in rings about its axis.

Its surface lies level with the lid. Below, it ends at groundwater of a fixed temperature. The rings' edges meet on a
sloping wall, so that this cuts each ring that it crosses along the diagonal.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from anergy.arrays import Array, Indices
from anergy.model.rows import Row, Rows
from anergy.model.store.shape import Shape

SURFACE_FILM = 15.0  # W/m²K
ROWS_BESIDE, NEAREST, GROWTH, REACH = 14, 0.15, 1.35, 60.0
"""The last three are the width of the rings at the store, its growth from one to the next, and how far they go."""


@dataclass(frozen=True)
class Soil:
    conductivity: float
    heat_capacity: float
    groundwater_distance: float
    """Below the floor."""
    groundwater_temperature: float
    refinement: int = 1


class Ring(Row):
    capacity: float
    to_air: float
    to_groundwater: float
    to_water: float
    groundwater: float
    temperature: float
    received: float
    """From the water since the ground's last step, in J."""


class Faces(NamedTuple):
    """Where rings touch the store."""

    rings: Indices
    resistances: Array
    """In m²K/W, from there to the ring's centre."""
    edges: Array
    """Heights on the wall, or radii on the floor."""


class Surroundings(NamedTuple):
    """The rings are numbered downwards, and then outwards."""

    rings: Rows[Ring]
    downward: Array
    outward: Array
    """Conductances, by column and row."""
    wall: Faces
    floor: Faces


def surroundings(shape: Shape, soil: Soil) -> Surroundings:
    beside, inner = ROWS_BESIDE * soil.refinement, _graded(shape.floor_radius, soil.refinement)
    depths = shape.height * np.linspace(0, 1, beside + 1) ** 1.4
    sloping = shape.radius(shape.height - depths[-2::-1]) if shape.widening else np.empty(0)
    outside = shape.floor_radius + shape.widening + _graded(REACH, soil.refinement)[1:]
    radii = np.r_[shape.floor_radius - inner[::-1], sloping, outside]
    depths = np.r_[depths, shape.height + _graded(soil.groundwater_distance, soil.refinement)[1:]]
    width, height, under = np.diff(radii)[:, None], np.diff(depths), len(inner) - 1

    # The column of the ring that each row has at the wall.
    at_wall, rows = (
        under + (np.arange(beside)[::-1] if shape.widening else np.zeros(beside, np.intp)),
        np.arange(beside),
    )
    is_soil = np.arange(len(width))[:, None] >= np.r_[at_wall, np.zeros(len(height) - beside)]
    is_cut = np.zeros(is_soil.shape, dtype=bool)
    is_cut[at_wall, rows] = shape.widening > 0
    centre = np.where(is_cut, 2 / 3, 1 / 2)
    radius, depth = radii[:-1, None] + centre * width, depths[:-1] + centre * height
    plan, conductivity = math.pi * np.diff(radii**2)[:, None], soil.conductivity

    downward, outward, to_air, to_groundwater = np.zeros((4, *is_soil.shape))
    downward[:, :-1] = is_soil[:, :-1] * conductivity * plan / np.diff(depth)
    outward[:-1] = is_soil[:-1] * conductivity * 2 * math.pi * height / np.diff(np.log(radius), axis=0)
    to_air[:, :1] = (is_soil & ~is_cut)[:, :1] * plan / (1 / SURFACE_FILM + height[0] / (2 * conductivity))
    to_groundwater[:, -1:] = conductivity * plan / (height[-1] / 2)
    volume = np.where(is_soil, 2 * math.pi * radius * width * height * np.where(is_cut, 0.5, 1), 1.0)
    rings = Ring.table(
        volume.size,
        capacity=soil.heat_capacity * volume.ravel(),
        to_air=to_air.ravel(),
        to_groundwater=to_groundwater.ravel(),
        groundwater=soil.groundwater_temperature,
        temperature=soil.groundwater_temperature,
    )
    across = width[at_wall, 0]
    to_centre = across * height[:beside] / np.hypot(across, height[:beside]) / 3 if shape.widening else across / 2
    wall = Faces(at_wall * len(height) + rows, to_centre / conductivity, shape.height - depths[: beside + 1])
    floor = Faces(
        np.arange(under) * len(height) + beside, np.full(under, height[beside] / 2 / conductivity), radii[: under + 1]
    )
    return Surroundings(rings, downward, outward, wall, floor)


def _graded(length: float, refinement: int) -> Array:
    """Edges from 0 to the length, ever further apart."""
    count = max(math.ceil(math.log1p(length / NEAREST * (GROWTH - 1)) / math.log(GROWTH)), 2)
    edges = GROWTH ** np.linspace(0, count, refinement * count + 1) - 1
    return np.asarray(length * edges / edges[-1])
