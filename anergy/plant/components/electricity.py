"""Generators and consumers of electricity, and the connection to the public grid."""

from typing import Literal

from pydantic import Field

from anergy.plant.components.base import Component, Roles
from anergy.plant.components.building import FloorArea, YearlyEnergy
from anergy.plant.schema import Text
from anergy.plant.sensors import EnergyMeter


class GeneratorRoles(Roles):
    electricity: EnergyMeter = None


class Generator(Component):
    sensors: GeneratorRoles = GeneratorRoles()


class ConsumerRoles(Roles):
    electricity: EnergyMeter = None


class Consumer(Component):
    """Uses electricity for something other than the heat supply."""

    floor_area: FloorArea | None = None
    demand: YearlyEnergy | None = None
    profile: Literal["H0", "G0", "G1", "G2", "G3", "G4", "G5", "G6", "L0"] = "H0"
    load_file: Text | None = None
    sensors: ConsumerRoles = ConsumerRoles()


class GridRoles(Roles):
    import_: EnergyMeter = Field(default=None, alias="import")
    export: EnergyMeter = None


class Grid(Component):
    serves: Literal["heat supply", "district"] | None = None
    sensors: GridRoles = GridRoles()
