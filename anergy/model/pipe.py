"""Heat transfer between a fluid and the outside of its pipe (Lechner et al. 2024, eq. 4.15 and 4.16)."""

import math
from dataclasses import dataclass

import numpy as np

from anergy.arrays import Array
from anergy.model.brine import Properties

POLYETHYLENE_CONDUCTIVITY = 0.4  # W/mK
LAMINAR_NUSSELT = 3.66
LAMINAR_UP_TO = 2300.0
TURBULENT_FROM = 1e4


@dataclass(frozen=True)
class Pipe:
    outer_diameter: float
    wall: float
    conductivity: float = POLYETHYLENE_CONDUCTIVITY

    @property
    def bore(self) -> float:
        return self.outer_diameter - 2 * self.wall

    @property
    def section(self) -> float:
        return math.pi / 4 * self.bore**2

    def resistance(self, flow: Array, fluid: Properties) -> Array:
        """Of film and wall, in mK/W, at a volume flow in m³/s."""
        reynolds = 4 * np.abs(flow) * fluid.density / (math.pi * self.bore * fluid.viscosity)
        prandtl = fluid.viscosity * fluid.specific_heat / fluid.conductivity
        film = 1 / (math.pi * nusselt(reynolds, prandtl) * fluid.conductivity)
        return film + math.log(self.outer_diameter / self.bore) / (2 * math.pi * self.conductivity)


def nusselt(reynolds: Array, prandtl: Array) -> Array:
    """Fully developed flow: laminar, Gnielinski's correlation when turbulent, and a straight line between the two."""
    turbulent = np.maximum(reynolds, TURBULENT_FROM)
    friction = (0.79 * np.log(turbulent) - 1.64) ** -2 / 8
    gnielinski = friction * (turbulent - 1000) * prandtl / (1 + 12.7 * np.sqrt(friction) * (prandtl ** (2 / 3) - 1))
    share = np.clip((reynolds - LAMINAR_UP_TO) / (TURBULENT_FROM - LAMINAR_UP_TO), 0, 1)
    return np.asarray(LAMINAR_NUSSELT + share * (gnielinski - LAMINAR_NUSSELT))
