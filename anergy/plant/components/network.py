"""The pipes of a network, and what components that are connected to it have in common."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from anergy.errors import listed, unknown
from anergy.plant.components.base import Component, Roles, given, reference_to, the_only_one, unnamed
from anergy.plant.mistakes import Mistake
from anergy.plant.pipe_files import read_pipes
from anergy.plant.pipe_sizes import CATALOGUE, Size
from anergy.plant.schema import Context, Table, Text
from anergy.plant.sensors import FLOW, PRESSURE, TEMPERATURE, EnergyMeter, Thermometer
from anergy.plant.units import measured, temperature_difference

PressureDrop = Annotated[float, measured("kPa", 1, 1000)]
Spread = Annotated[float, temperature_difference(0.5, 60)]


class Pump(Table):
    efficiency: Annotated[float, measured("%", 2, 95)] = 0.3
    flow: tuple[Annotated[float, measured("m^3/h", 0, 3000)], ...] = ()
    head: tuple[Annotated[float, measured("kPa", 0, 2500)], ...] = ()
    power: tuple[Annotated[float, measured("W", 1, 1e6)], ...] = ()
    lowest_speed: Annotated[float, measured("%", 0, 100)] = 0.3

    @model_validator(mode="after")
    def _whole_curve(self) -> Self:
        if self.flow or self.head or self.power:
            if not len(self.flow) == len(self.head) == len(self.power) >= 3:
                raise ValueError("a curve needs `flow`, `head` and `power` at the same three or more points")
            if any(after <= before for before, after in pairwise(self.flow)) or self.head[-1] >= self.head[0]:
                raise ValueError("along a curve, the flow must rise and the head fall")
            if self.head[0] < 1000:
                raise ValueError('a bare head is in Pa; write it like "60 kPa" or "6 mH2O"')
            if any(flow * head > power for flow, head, power in zip(self.flow, self.head, self.power, strict=True)):
                raise ValueError("flow times head exceeds the power at a point of the curve; check their units")
        return self


class Route(Table):
    start: Text = Field(alias="from")
    end: Text = Field(alias="to")
    length: Annotated[float, measured("m", 0.1, 50_000)]
    size: Text
    local_loss: Annotated[float, Field(ge=0)] = 0.0
    side: Literal["both", "supply", "return"] = "both"

    @model_validator(mode="after")
    def _leads_somewhere(self) -> Self:
        if self.start == self.end:
            raise ValueError(f"starts and ends at {self.start!r}; a ring needs at least two nodes")
        return self


class NetworkRoles(Roles):
    gain: EnergyMeter = None
    pump_electricity: EnergyMeter = None
    supply_temperature: Annotated[str | None, TEMPERATURE] = None
    return_temperature: Annotated[str | None, TEMPERATURE] = None
    flow: Annotated[str | None, FLOW] = None


class Network(Component):
    parameters = ("soil_conductivity", "insulation", "resistance")
    to_calibrate = "the sensors supply_temperature and flow, and return_temperature, thermometers or pressures"
    needs = ("brine",)

    ground: Annotated[str, reference_to("ground")] = the_only_one()
    pipes: tuple[Route, ...]
    sizes: dict[str, Size] = Field(default_factory=dict)
    depth: Annotated[float, measured("m", 0.3, 10)] = 1.2
    clearance: Annotated[float, measured("m", 0.1, 5)] = 0.2
    soil_model: Literal["transient", "steady"] = "transient"
    friction: Literal["swamee-jain", "colebrook"] = "colebrook"
    length_factor: Annotated[float, Field(ge=1, le=3)] = 1.0
    pump: Pump | None = None
    two_way: bool = False
    sensors: NetworkRoles = NetworkRoles()
    thermometers: dict[Thermometer, Text] = Field(default_factory=dict)
    pressures: dict[Annotated[str, PRESSURE], Text] = Field(default_factory=dict)

    @property
    def nodes(self) -> list[str]:
        return list(dict.fromkeys(node for pipe in self.pipes for node in (pipe.start, pipe.end)))

    def size(self, name: str) -> Size:
        return self.sizes.get(name) or CATALOGUE[name]

    def modelled_sensors(self) -> tuple[str, ...]:
        roles = self.sensors
        pump = roles.pump_electricity if self.pump else None
        found = given(roles.return_temperature, *self.thermometers, *self.pressures, pump)
        return found if roles.supply_temperature and roles.flow else ()

    def fittable(self) -> tuple[str, ...]:
        sizes = (self.sizes.get(pipe.size) or CATALOGUE.get(pipe.size) for pipe in self.pipes)
        is_insulated = any(size and size.insulation for size in sizes)
        return tuple(name for name in self.parameters if is_insulated or name != "insulation")

    def mistakes(self, others: Mapping[str, Component]) -> Iterator[Mistake]:
        for key, places in (("thermometers", self.thermometers), ("pressures", self.pressures)):
            for sensor, node in places.items():
                if node not in self.nodes:
                    yield Mistake((key, sensor), unknown("node", node, self.nodes))
        if not self.ground:
            yield unnamed("ground", "ground")
        if next(other for other in others.values() if isinstance(other, Network)) is not self:
            yield Mistake((), "is a second network; list all pipes in one, or give each network its own plant file")
        if self.pump and self.two_way:
            yield Mistake(("two_way",), "a central pump drives the flow one way; leave out one of the two")
        for name, index in {pipe.size: index for index, pipe in reversed(list(enumerate(self.pipes)))}.items():
            if name not in self.sizes and name not in CATALOGUE:
                yield Mistake(("pipes", index, "size"), unknown("size", name, [*self.sizes, *CATALOGUE]))
        if apart := self._apart():
            yield Mistake(("pipes",), f"no pipes join {listed(apart)} to the rest of the network")

    def _apart(self) -> list[str]:
        """The nodes outside the largest connected part."""
        parts = {node: {node} for node in self.nodes}
        for pipe in self.pipes:
            small, large = sorted((parts[pipe.start], parts[pipe.end]), key=len)
            if small is not large:
                large |= small
                parts |= dict.fromkeys(small, large)
        largest = max(parts.values(), key=len)
        return [node for node in parts if node not in largest]

    @field_validator("pipes", mode="before")
    @classmethod
    def _from_a_file(cls, written: object, info: ValidationInfo) -> object:
        pipes = read_pipes(Context.of(info).folder / written) if isinstance(written, str) else written
        if not pipes:
            raise ValueError('needs a pipe, like { from = "a", to = "b", length = 50, size = "PE 110" }')
        return pipes


class Connected(Component):
    """Without a network, all such components sit at one node."""

    node: Text | None = None

    @property
    def places(self) -> tuple[str, ...]:
        return (self.node or "",)

    def mistakes(self, others: Mapping[str, Component]) -> Iterator[Mistake]:
        for network in (other for other in others.values() if isinstance(other, Network)):
            known = set(network.nodes)
            for node in (node for node in self.places if node not in known):
                cause = (
                    unknown("node", node, network.nodes) if node else "is missing; it says where this meets the network"
                )
                yield Mistake(("node" if len(self.places) == 1 else "nodes",), cause)
            break
