"""Sources of heat beside the ground."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Annotated

from pydantic import BeforeValidator

from anergy.plant.components.base import Component, Roles
from anergy.plant.components.building import Outdoors
from anergy.plant.components.network import Connected, PressureDrop, Pump, Spread
from anergy.plant.mistakes import Mistake
from anergy.plant.schema import Text
from anergy.plant.sensors import EnergyMeter
from anergy.plant.units import measured

BrineTemperature = Annotated[float, measured("degC", -20, 95)]
Conductance = Annotated[float, measured("kW/K", 0.05, 1e5)]


class WasteHeatRoles(Roles):
    heat: EnergyMeter = None
    pump_electricity: EnergyMeter = None


class WasteHeat(Connected):
    power: Annotated[float, measured("kW", 0.1, 1e6)] | None = None
    power_curve: tuple[tuple[Outdoors, Annotated[float, measured("kW", 0, 1e6)]], ...] = ()
    load_file: Text | None = None
    spread: Spread = 4.0
    heats_below: BrineTemperature = 30.0
    pressure_drop: PressureDrop = 50e3
    pump: Pump = Pump()
    sensors: WasteHeatRoles = WasteHeatRoles()

    def mistakes(self, others: Mapping[str, Component]) -> Iterator[Mistake]:
        yield from super().mistakes(others)
        if len(ways := [key for key in ("power", "power_curve", "load_file") if getattr(self, key)]) > 1:
            yield Mistake((ways[1],), f"give `{ways[0]}` or `{ways[1]}`, not both")
        if any(milder[0] <= colder[0] for colder, milder in pairwise(self.power_curve)):
            yield Mistake(("power_curve",), "expected pairs of outdoor temperature and power, from cold to warm")


class ExchangerRoles(Roles):
    extraction: EnergyMeter = None
    injection: EnergyMeter = None


class AirCoolerRoles(ExchangerRoles):
    electricity: EnergyMeter = None
    pump_electricity: EnergyMeter = None


class AirCooler(Connected):
    conductance: Conductance | None = None
    fan_power: Annotated[float, measured("kW", 0.02, 1e4)] | None = None
    heats_below: BrineTemperature = 15.0
    cools_above: BrineTemperature | None = None
    pressure_drop: PressureDrop = 50e3
    pump: Pump = Pump()
    sensors: AirCoolerRoles = AirCoolerRoles()


class Lake(Connected):
    conductance: Conductance | None = None
    temperature: Annotated[
        tuple[Annotated[float, measured("degC", -2, 40)], ...],
        BeforeValidator(lambda given: given if isinstance(given, list) else [given]),
    ] = ()
    temperature_file: Text | None = None
    pressure_drop: PressureDrop = 30e3
    sensors: ExchangerRoles = ExchangerRoles()

    def mistakes(self, others: Mapping[str, Component]) -> Iterator[Mistake]:
        yield from super().mistakes(others)
        if self.temperature and self.temperature_file:
            yield Mistake(("temperature_file",), "give `temperature` or `temperature_file`, not both")
        if len(self.temperature) not in (0, 1, 12):
            yield Mistake(("temperature",), "expected one temperature, or one for each month")
