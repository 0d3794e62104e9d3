"""Generators of electricity, and the connection to the public grid."""

from typing import Literal

from pydantic import Field

from anergy.plant.components.base import Component, Roles
from anergy.plant.sensors import EnergyMeter


class GeneratorRoles(Roles):
    electricity: EnergyMeter = None


class Generator(Component):
    sensors: GeneratorRoles = GeneratorRoles()


class ChpRoles(GeneratorRoles):
    fuel: EnergyMeter = None


class Chp(Generator):
    fuel: Literal["gas", "oil", "wood"] = "gas"
    sensors: ChpRoles = ChpRoles()


class GridRoles(Roles):
    import_: EnergyMeter = Field(default=None, alias="import")
    export: EnergyMeter = None


class Grid(Component):
    sensors: GridRoles = GridRoles()
