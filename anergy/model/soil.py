"""Thermal properties of soil, from its class and its water content."""

from dataclasses import dataclass, replace
from typing import Self

from anergy.model.constants import (
    HEAT_OF_FUSION,
    ICE_CONDUCTIVITY,
    ICE_SPECIFIC_HEAT,
    WATER_CONDUCTIVITY,
    WATER_DENSITY,
    WATER_SPECIFIC_HEAT,
)

MINERAL_HEAT_CAPACITY = 2650.0 * 850.0  # J/m³K; the specific heat follows from Lechner et al. 2024, table 2.3
FIELD_CAPACITY_SUCTION = 0.63  # m of water, or pF 1.8


@dataclass(frozen=True)
class SoilClass:
    """Mass shares of the grain sizes, and the van Genuchten curve of water retention."""

    silt: float
    sand: float
    clay: float
    residual_water: float
    porosity: float
    alpha: float  # 1/m
    n: float

    @property
    def field_capacity(self) -> float:
        """The share of the volume that holds water once the soil has drained."""
        saturation: float = (1 + (self.alpha * FIELD_CAPACITY_SUCTION) ** self.n) ** (1 / self.n - 1)
        return self.residual_water + (self.porosity - self.residual_water) * saturation


# The USDA classes (Lechner et al. 2024, table 4.1).
SOIL_CLASSES = {
    "sand": SoilClass(0.04, 0.93, 0.03, 0.045, 0.43, 14.5, 2.68),
    "loamy sand": SoilClass(0.13, 0.81, 0.06, 0.057, 0.43, 12.4, 2.28),
    "sandy loam": SoilClass(0.26, 0.63, 0.11, 0.065, 0.41, 7.5, 1.89),
    "loam": SoilClass(0.40, 0.40, 0.20, 0.078, 0.43, 3.6, 1.56),
    "silt": SoilClass(0.85, 0.06, 0.09, 0.034, 0.46, 1.6, 1.37),
    "silt loam": SoilClass(0.65, 0.17, 0.18, 0.067, 0.45, 2.0, 1.41),
    "sandy clay loam": SoilClass(0.19, 0.54, 0.27, 0.100, 0.39, 5.9, 1.48),
    "clay loam": SoilClass(0.37, 0.30, 0.33, 0.095, 0.41, 1.9, 1.31),
    "silty clay loam": SoilClass(0.59, 0.08, 0.33, 0.089, 0.43, 1.0, 1.23),
    "sandy clay": SoilClass(0.11, 0.48, 0.41, 0.100, 0.38, 2.7, 1.23),
    "silty clay": SoilClass(0.48, 0.06, 0.46, 0.070, 0.36, 0.5, 1.09),
    "clay": SoilClass(0.30, 0.15, 0.55, 0.068, 0.38, 0.8, 1.09),
}


@dataclass(frozen=True)
class Material:
    """Conductivities in W/mK, heat capacities in J/m³K, and the latent heat in J/m³."""

    conductivity: float
    frozen_conductivity: float
    heat_capacity: float
    frozen_heat_capacity: float
    latent_heat: float

    def with_conductivity(self, conductivity: float) -> Self:
        """Freezing changes the new conductivity by the same factor as the old one."""
        frozen = self.frozen_conductivity * conductivity / self.conductivity
        return replace(self, conductivity=conductivity, frozen_conductivity=frozen)


def moist_soil(soil: SoilClass, water_content: float) -> Material:
    """The soil with this share of its volume filled by water, all of which can freeze (Lechner et al. 2024, 4.2.3)."""
    minerals = (1 - soil.porosity) * MINERAL_HEAT_CAPACITY
    water = water_content * WATER_DENSITY
    return Material(
        conductivity=_conductivity(soil, water_content, WATER_CONDUCTIVITY, coarse=4.0, fine=1.9),
        frozen_conductivity=_conductivity(soil, water_content, ICE_CONDUCTIVITY, coarse=1.2, fine=0.85),
        heat_capacity=minerals + water * WATER_SPECIFIC_HEAT,
        frozen_heat_capacity=minerals + water * ICE_SPECIFIC_HEAT,
        latent_heat=water * HEAT_OF_FUSION,
    )


def _conductivity(soil: SoilClass, water_content: float, of_pores: float, coarse: float, fine: float) -> float:
    """Côté and Konrad (2005), with the solids of Lechner et al. (2024, eq. 4.11).

    The shape factor is blended by the share of sand, as in the land surface model CLASSIC, so that it does not jump
    between neighbouring classes.
    """
    solids = 4.5 * soil.sand + 3.5 * soil.silt + 2.5 * soil.clay
    saturated = solids ** (1 - soil.porosity) * of_pores**soil.porosity
    dry = 0.75 * 10 ** (-1.2 * soil.porosity)
    shape = coarse * soil.sand + fine * (1 - soil.sand)
    saturation = min(water_content / soil.porosity, 1.0)
    return float(dry + (saturated - dry) * shape * saturation / (1 + (shape - 1) * saturation))
