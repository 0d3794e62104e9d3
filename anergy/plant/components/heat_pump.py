"""A heat pump, or a group of them behind common meters."""

from anergy.plant.components.base import Component, Roles
from anergy.plant.sensors import EnergyMeter


class HeatPumpRoles(Roles):
    heat: EnergyMeter = None
    electricity: EnergyMeter = None
    source_heat: EnergyMeter = None


class HeatPump(Component):
    sensors: HeatPumpRoles = HeatPumpRoles()
