"""A horizontal ground collector."""

from typing import Annotated

from pydantic import Field, ValidationInfo, field_validator

from anergy.plant.components.base import Component, Roles, reference_to
from anergy.plant.components.ground import Probes
from anergy.plant.sensors import FLOW, Thermometer
from anergy.plant.units import measured


class CollectorRoles(Roles):
    inlet_temperature: Thermometer
    flow: Annotated[str, FLOW]
    outlet_temperature: Thermometer | None = None


class Collector(Component):
    parameters = ("heat_transfer",)
    needs = ("brine",)

    ground: Annotated[str, reference_to("ground"), Field(validate_default=True)] = ""
    area: Annotated[float, measured("m^2", 1, 1e6)]
    depth: Annotated[float, measured("m", 0.3, 10)]
    spacing: Annotated[float, measured("m", 0.05, 3)]
    loop_length: Annotated[float, measured("m", 5, 1000)]
    pipe_diameter: Annotated[float, measured("mm", 8, 110)]
    pipe_wall: Annotated[float, measured("mm", 0.5, 12)]
    flow_share: Annotated[float, measured("%", 1, 100)] = 1.0
    sensors: CollectorRoles
    probes: Probes = Field(default_factory=dict)

    def modelled_sensors(self) -> tuple[str, ...]:
        outlet = self.sensors.outlet_temperature
        return (outlet, *self.probes) if outlet else tuple(self.probes)

    @field_validator("pipe_diameter")
    @classmethod
    def _pipes_do_not_touch(cls, diameter: float, info: ValidationInfo) -> float:
        if diameter >= info.data.get("spacing", float("inf")):
            raise ValueError("must be less than the spacing, which is measured from centre to centre")
        return diameter

    @field_validator("pipe_wall")
    @classmethod
    def _pipe_is_hollow(cls, wall: float, info: ValidationInfo) -> float:
        if 2 * wall >= info.data.get("pipe_diameter", float("inf")):
            raise ValueError("leaves no bore; pipe_diameter is the outer diameter")
        return wall
