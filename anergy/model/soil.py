"""Thermal properties of soil, from its class and its water content."""

from dataclasses import dataclass, replace
from typing import ClassVar, Self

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

# German classes with the grain sizes of tables 2.3 and 2.6, and the pores of the nearest USDA class.
SOIL_CLASSES |= {
    "Ut3": replace(SOIL_CLASSES["silt"], silt=0.75, sand=0.07, clay=0.18),
    "Ut4": replace(SOIL_CLASSES["silt"], silt=0.73, sand=0.09, clay=0.18),
    "Lt2": replace(SOIL_CLASSES["clay loam"], silt=0.40, sand=0.30, clay=0.30),
    "Sl2": replace(SOIL_CLASSES["sandy loam"], silt=0.23, sand=0.70, clay=0.07),
}


@dataclass(frozen=True)
class Material:
    """Conductivities in W/mK, heat capacities in J/m³K, and the latent heat in J/m³."""

    NAMES: ClassVar = ("conductivity", "frozen_conductivity", "heat_capacity", "frozen_heat_capacity", "latent_heat")

    conductivity: float
    frozen_conductivity: float
    heat_capacity: float
    frozen_heat_capacity: float
    latent_heat: float
    soil: SoilClass | None = None
    """None for rock, which takes up no water."""
    water_content: float = 0.0

    @property
    def numbers(self) -> tuple[float, ...]:
        return tuple(getattr(self, name) for name in self.NAMES)

    def with_conductivity(self, conductivity: float) -> Self:
        """Freezing changes the new conductivity by the same factor as the old one."""
        frozen = self.frozen_conductivity * conductivity / self.conductivity
        return replace(self, conductivity=conductivity, frozen_conductivity=frozen)

    def with_heat_capacity(self, heat_capacity: float) -> Self:
        frozen = self.frozen_heat_capacity * heat_capacity / self.heat_capacity
        return replace(self, heat_capacity=heat_capacity, frozen_heat_capacity=frozen)

    def with_water(self, water_content: float) -> "Material":
        """Where this material departs from its class, the new one does by the same factors."""
        if self.soil is None:
            return self
        usual, changed = moist_soil(self.soil, self.water_content), moist_soil(self.soil, water_content)
        changed = changed.with_conductivity(changed.conductivity * self.conductivity / usual.conductivity)
        return changed.with_heat_capacity(changed.heat_capacity * self.heat_capacity / usual.heat_capacity)


# Basalt is that of tables 2.3 and 2.6. Other rock needs its own conductivity.
ROCKS = {"basalt": Material(1.8, 1.8, 2900 * 860, 2900 * 860, 0.0), "rock": Material(2.5, 2.5, 2.3e6, 2.3e6, 0.0)}


def moist_soil(soil: SoilClass, water_content: float) -> Material:
    """The soil with this share of its volume filled by water, all of which can freeze (Lechner et al. 2024, 4.2.3)."""
    water_content = min(water_content, soil.porosity)
    minerals, water = (1 - soil.porosity) * MINERAL_HEAT_CAPACITY, water_content * WATER_DENSITY
    return Material(
        conductivity=_conductivity(soil, water_content, WATER_CONDUCTIVITY, coarse=4.0, fine=1.9),
        frozen_conductivity=_conductivity(soil, water_content, ICE_CONDUCTIVITY, coarse=1.2, fine=0.85),
        heat_capacity=minerals + water * WATER_SPECIFIC_HEAT,
        frozen_heat_capacity=minerals + water * ICE_SPECIFIC_HEAT,
        latent_heat=water * HEAT_OF_FUSION,
        soil=soil,
        water_content=water_content,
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
    saturation = water_content / soil.porosity
    return float(dry + (saturated - dry) * shape * saturation / (1 + (shape - 1) * saturation))
