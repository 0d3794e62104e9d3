"""Undisturbed ground, with its reference probes."""

from itertools import pairwise
from typing import Annotated, Literal

from pydantic import Field, field_validator

from anergy.plant.components.base import Component, reference_to
from anergy.plant.schema import Table
from anergy.plant.sensors import Thermometer
from anergy.plant.units import measured

SoilName = Literal[
    "sand",
    "loamy sand",
    "sandy loam",
    "loam",
    "silt",
    "silt loam",
    "sandy clay loam",
    "clay loam",
    "silty clay loam",
    "sandy clay",
    "silty clay",
    "clay",
]

Probes = dict[Thermometer, Annotated[float, measured("m", 0, 20)]]
"""Sensor id to depth."""


class Layer(Table):
    bottom: Annotated[float, measured("m", 0.02, 200)]
    soil: SoilName
    water_content: Annotated[float, measured("%", 1, 46)] | None = None
    conductivity: Annotated[float, measured("W/m/K", 0.1, 6)] | None = None


class Ground(Component):
    parameters = (
        "conductivity",
        "water_content",
        "albedo",
        "cover_resistance",
        "convection",
        "evaporation",
        "water_reserve",
        "deep_temperature",
    )
    needs = ("plant.latitude", "plant.longitude")

    weather: Annotated[str, reference_to("weather"), Field(validate_default=True)] = ""
    cover: Literal["grass", "bare"] = "grass"
    layers: tuple[Layer, ...]
    deep_temperature: Annotated[float, measured("degC", -15, 40)] | None = None
    probes: Probes = Field(default_factory=dict)

    def modelled_sensors(self) -> tuple[str, ...]:
        return tuple(self.probes)

    @field_validator("layers")
    @classmethod
    def _top_down(cls, layers: tuple[Layer, ...]) -> tuple[Layer, ...]:
        if not layers:
            raise ValueError('needs a layer, like { bottom = 25, soil = "loam" }')
        for upper, lower in pairwise(layers):
            if lower.bottom <= upper.bottom:
                raise ValueError(
                    f"a bottom of {lower.bottom:g} m follows one of {upper.bottom:g} m; list the layers from the top, "
                    "each with the depth of its bottom below the surface"
                )
        return layers
