"""Properties of brine over temperature, from SecondaryCoolantProps."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scp.api import get_fluid

from anergy.arrays import Array


@dataclass(frozen=True)
class Properties:
    density: Array
    specific_heat: Array
    conductivity: Array
    viscosity: Array


@dataclass(frozen=True)
class Brine:
    fluid: str
    concentration: float
    """By mass."""

    @property
    def freezing_point(self) -> float:
        return float(_table(self)[0, 0])

    def at(self, temperature: Array) -> Properties:
        """Beyond the range of the correlations, the properties at their nearest end."""
        temperatures, *columns = _table(self)
        return Properties(*(np.interp(temperature, temperatures, column) for column in columns))


@cache
def _table(brine: Brine) -> Array:
    fluid = get_fluid(brine.fluid, concentration=brine.concentration)
    properties = (fluid.density, fluid.specific_heat, fluid.conductivity, fluid.viscosity)
    temperatures = np.linspace(fluid.t_min, fluid.t_max, 200)
    return np.array([temperatures, *([at(float(each)) for each in temperatures] for at in properties)])
