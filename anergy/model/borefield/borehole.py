"""What is inside a borehole: its U-tubes and its grout."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from anergy.arrays import Array
from anergy.model.brine import Brine
from anergy.model.pipe import Pipe, film_resistance

FLOWS = np.geomspace(1e-6, 1e-2, 41)
"""In m³/s through one borehole. Resistances are tabulated at these."""


@dataclass(frozen=True)
class Borehole:
    length: float
    radius: float
    u_tubes: int
    pipe: Pipe
    shank_spacing: float
    grout_heat_capacity: float
    brine: Brine
    temperature: float
    """At which the brine's properties are taken."""

    @property
    def fluid_capacity(self) -> float:
        """In J/mK, with the pipes' walls."""
        fluid = self.pipe.section * self.brine.at(self.temperature).heat_capacity
        return 2 * self.u_tubes * (fluid + self.pipe.wall_capacity)

    @property
    def grout_capacity(self) -> float:
        return math.pi * (self.radius**2 - self.u_tubes * self.pipe.outer_diameter**2 / 2) * self.grout_heat_capacity


@lru_cache(64)
def resistances(hole: Borehole, grout_conductivity: float, ground_conductivity: float, in_series: int) -> Array:
    """In mK/W from the wall to the mean of a string's inlet and outlet, by pygfunction's multipole method.

    That includes the heat that passes from the rising to the falling legs.
    """
    from pygfunction import boreholes, pipes

    fluid, pipe, legs = hole.brine.at(hole.temperature), hole.pipe, 2 * hole.u_tubes
    angles = 2 * math.pi * np.arange(legs) / legs  # which puts the two legs of each tube opposite one another
    places = [(hole.shank_spacing / 2 * math.cos(one), hole.shank_spacing / 2 * math.sin(one)) for one in angles]
    drilled, found = boreholes.Borehole(hole.length, 1.0, hole.radius, 0.0, 0.0), []
    for flow in FLOWS:
        to_grout = film_resistance(flow / hole.u_tubes, pipe.bore, fluid) + pipe.wall_resistance
        sizes = (places, pipe.bore / 2, pipe.outer_diameter / 2, drilled)
        tubes = pipes.MultipleUTube(*sizes, ground_conductivity, grout_conductivity, to_grout, hole.u_tubes, J=1)
        capacity_flow = flow * fluid.heat_capacity
        # pygfunction's exponentials overflow where the brine has long since come to the wall's temperature.
        shortest = hole.length / (2 * capacity_flow)
        own = tubes.effective_borehole_thermal_resistance(capacity_flow, 1.0) if shortest < 1 else shortest
        remaining = (max(own - shortest, 0.0) / (own + shortest)) ** in_series
        found.append(in_series * shortest * (1 + remaining) / (1 - remaining))
    return np.array(found)
