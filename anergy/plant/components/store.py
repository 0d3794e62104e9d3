"""A store of water: a buffer tank, a buried tank or a pit."""

import math
from collections.abc import Iterator, Mapping
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from anergy.plant.components.base import Component, reference_to, the_only_one
from anergy.plant.components.borefield import Conductivity, GroundTemperature, HeatCapacity
from anergy.plant.components.centre import PumpRoles
from anergy.plant.components.loops import Ends, Height, Inlet, Water
from anergy.plant.mistakes import Mistake
from anergy.plant.schema import Age, Table, Text
from anergy.plant.sensors import FLOW, TEMPERATURE, EnergyMeter, Thermometer
from anergy.plant.units import measured, temperature_difference

WATER_TEMPERATURES = (-5.0, 130.0)
"""A reading beyond them is a fault."""
LARGEST_BUFFER = 500.0  # m³
SLENDERNESS = 2.5
"""Height over diameter, of a tank whose height is not given."""

Thickness = Annotated[float, measured("m", 0, 3)]
Use = Literal["heating", "hot_water", "cooling"]


class Insulation(Table):
    lid: Thickness = 0.1
    wall: Thickness = 0.1
    floor: Thickness = 0.1
    conductivity: Annotated[float, measured("W/m/K", 0.005, 1)] = 0.04


class Port(Table):
    """A metered way through the store."""

    inlet: Inlet
    outlet: Height
    flow: Annotated[str, FLOW]
    temperature: Thermometer
    reverse_temperature: Thermometer | None = None
    """Of the water that enters at the outlet while the flow is negative."""

    @model_validator(mode="after")
    def _can_turn_round(self) -> Self:
        if self.reverse_temperature and self.inlet == "stratified":
            raise ValueError("a port that also runs backwards needs a height for its inlet")
        return self


class Supply(Ends):
    """To the buildings."""

    temperature: Water
    uses: tuple[Use, ...] = ()
    floats: bool = False
    """Whether it falls with the store's temperature, and leaves the rest to the buildings' heat pumps."""
    node: Text | None = None


class StoreRoles(PumpRoles):
    charge: EnergyMeter = None
    discharge: EnergyMeter = None
    ambient_temperature: Annotated[str | None, TEMPERATURE] = None


def _as_list(given: object) -> object:
    return [given] if isinstance(given, dict) else given


def _with_heights(given: object) -> object:
    if isinstance(given, list) and all(isinstance(one, str) for one in given):
        return dict.fromkeys(given)
    return given


class Store(Component):
    parameters = ("lid_conductance", "wall_conductance", "floor_conductance", "soil_conductivity", "mixing")
    to_calibrate = "a volume, thermometers with their heights, ports, and unless it is indoors the air's temperature"

    holds: Literal["heat", "cold"] = "heat"
    volume: Annotated[float, measured("m^3", 0.03, 1e7)] | None = None
    height: Annotated[float, measured("m", 0.3, 100)] | None = None
    slope: Annotated[float, Field(ge=10, le=90)] = 90.0
    """Of the wall, in degrees."""
    layers: Annotated[int, Field(ge=3, le=200, strict=True)] = 30
    mixing: Annotated[float, measured("W/m/K", 0.5, 200)] = 1.0
    """The conductivity from layer to layer."""
    insulation: Insulation = Insulation()
    placement: Literal["indoors", "outdoors", "buried"] = "indoors"
    weather: Annotated[str, reference_to("weather")] = the_only_one()
    soil_conductivity: Conductivity = 2.0
    soil_heat_capacity: HeatCapacity = 2.4e6
    groundwater_distance: Annotated[float, measured("m", 0.5, 200)] = 20.0
    """Below the floor."""
    groundwater_temperature: GroundTemperature = 10.0
    earlier_operation: Age = 0.0
    empty_at: Water | None = None
    spread: Annotated[float, temperature_difference(1, 150)] | None = None
    """Between empty and full."""
    supplies: Annotated[tuple[Supply, ...], BeforeValidator(_as_list)] = ()
    thermometers: Annotated[dict[Thermometer, Height | None], BeforeValidator(_with_heights)] = Field(
        default_factory=dict
    )
    """Without heights, each stands for an equal part of the water."""
    ports: tuple[Port, ...] = ()
    sensors: StoreRoles = StoreRoles()

    @property
    def water_depth(self) -> float:
        return self.height or float((4 * (self.volume or 0) * SLENDERNESS**2 / math.pi) ** (1 / 3))

    @property
    def is_seasonal(self) -> bool:
        return self.placement == "buried" or (self.volume or 0) > LARGEST_BUFFER

    @property
    def heights(self) -> dict[str, float]:
        return {sensor: height for sensor, height in self.thermometers.items() if height is not None}

    def uses(self, supply: Supply) -> tuple[Use, ...]:
        return supply.uses or (("heating", "hot_water") if self.holds == "heat" else ("cooling",))

    def modelled_sensors(self) -> tuple[str, ...]:
        has_air = self.placement == "indoors" or self.sensors.ambient_temperature or self.weather
        return tuple(self.heights) if self.volume and self.ports and has_air else ()

    def ranges(self) -> Mapping[str, tuple[float, float]]:
        return dict.fromkeys(self.thermometers, WATER_TEMPERATURES)

    def fittable(self) -> tuple[str, ...]:
        """A bare wall in the ground has no resistance of its own."""
        is_buried = self.placement == "buried"
        lacking = {f"{face}_conductance" for face in ("wall", "floor") if not getattr(self.insulation, face)}
        return tuple(key for key in self.parameters if key not in (lacking if is_buried else {"soil_conductivity"}))

    def mistakes(self, others: Mapping[str, Component]) -> Iterator[Mistake]:
        if self.slope < 90 and not self.height:
            yield Mistake(("height",), "is missing; a store with sloping walls needs it")
        elif self.volume and self.volume <= (
            least := math.pi / 3 * self.water_depth**3 / math.tan(math.radians(self.slope)) ** 2
        ):
            yield Mistake(("volume",), f"is too small for this height and slope, which take over {least:,.0f} m³")
        for index, supply in enumerate(self.supplies):
            if ("cooling" in (uses := self.uses(supply))) != (self.holds == "cold") or {"cooling"} < set(uses):
                yield Mistake(("supplies", index, "uses"), f"does not suit a store that holds {self.holds}")
