"""A Modbus device, and where its values stand."""

import builtins
import struct
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PlainValidator, ValidationError, ValidationInfo, model_validator

from anergy.errors import AnergyError, unknown
from anergy.plant.mistakes import explain
from anergy.plant.schema import Context, Duration, Port, Table, Text, read_toml
from anergy.plant.sensors import Sensor
from anergy.plant.sources.base import Source
from anergy.plant.units import alike, conversion, measured, takes

STRUCT_CODES = {
    "int16": "h",
    "uint16": "H",
    "int32": "i",
    "uint32": "I",
    "int64": "q",
    "uint64": "Q",
    "float32": "f",
    "float64": "d",
}
BIT_TABLES = ("coil", "discrete")
FIRST_NUMBERS = (("input", 30001), ("holding", 40001), ("discrete", 10001), ("input", 300001), ("holding", 400001))
MOST_REGISTERS = 125
"""In one request, by the protocol."""
PROFILES = Path(str(files("anergy.plant"))) / "profiles"


def numbering_hint(address: int) -> str:
    """Empty unless the address looks like a manual's register number."""
    for table, first in FIRST_NUMBERS:
        if 0 <= address - first < (9999 if first < 65536 else 65536):
            return (
                f"many manuals number this table from {first}, but `address` is the one on the wire, from 0: "
                f'try table = "{table}" and address = {address - first}'
            )
    return ""


def _on_the_wire(address: object) -> object:
    if isinstance(address, int) and address > 65535 and (hint := numbering_hint(address)):
        raise ValueError(hint)
    return address


Address = Annotated[int, Field(ge=0, le=65535, strict=True), BeforeValidator(_on_the_wire)]
Order = Literal["big", "little"]
BlockSize = Annotated[int, Field(ge=1, le=MOST_REGISTERS, strict=True)]


class ModbusSensor(Sensor):
    point: Text | None = None
    table: Literal["input", "holding", "coil", "discrete"]
    address: Address
    format: Literal["int16", "uint16", "int32", "uint32", "int64", "uint64", "float32", "float64"] | None = None
    bit: Annotated[int, Field(ge=0, strict=True)] | None = None
    word_order: Order = "big"
    byte_order: Order = "big"
    scale: float = 1.0
    offset: float = 0.0
    scale_factor: Address | None = None
    """The address of a register that holds a power of ten."""

    @property
    def struct_format(self) -> str:
        return ">" + STRUCT_CODES[self.format or "uint16"]

    @property
    def addresses(self) -> builtins.range:
        return range(self.address, self.address + struct.calcsize(self.struct_format) // 2)

    @model_validator(mode="after")
    def _suits_the_table(self) -> Self:
        if self.table in BIT_TABLES:
            if strays := sorted(self.model_fields_set & {"format", "bit", "word_order", "byte_order", "scale_factor"}):
                raise ValueError(f"the table {self.table!r} holds single bits, and takes no {strays[0]}")
        elif self.format is None and self.bit is None:
            raise ValueError(f"format is missing; choose from {', '.join(STRUCT_CODES)}")
        if self.bit is not None and (self.bit >= 16 * len(self.addresses) or "float" in str(self.format)):
            raise ValueError(f"a {self.format or 'uint16'} has no bit {self.bit}; the lowest is 0")
        if self.addresses.stop > 65536:
            raise ValueError("the value would end beyond the last address, 65535")
        if self.scale == 0:
            raise ValueError("a scale of 0 would make all readings alike")
        return self


class Profile(Table):
    description: Text | None = None
    most_registers: BlockSize = MOST_REGISTERS
    sunspec_models: tuple[int, ...] = ()
    """The points' addresses count from the start of such a model, wherever the device has it."""
    common: dict[str, Any] = Field(default_factory=dict)
    points: dict[str, dict[str, Any]]


@takes("the name of a profile, or a path")
def _profile(name: object, info: ValidationInfo) -> Profile:
    shipped = {file.stem: file for file in sorted(PROFILES.glob("*.toml"))}
    if str(name) not in shipped and not str(name).endswith(".toml"):
        raise ValueError(f"{unknown('profile', str(name), shipped)} A profile of your own is a path that ends in .toml")
    file, where = shipped.get(str(name)) or Context.of(info).folder / str(name), tuple[str, ...]()
    try:
        profile = Profile.model_validate(read_toml(file, "profile"))
        for point, keys in profile.points.items():
            where = ("points", point)
            ModbusSensor.model_validate(profile.common | keys)
    except AnergyError as error:
        raise ValueError(str(error)) from None
    except ValidationError as error:
        raise ValueError(f"in {file}, {next(explain(error, ModbusSensor if where else Profile, where))}") from None
    return profile


class ModbusSource(Source):
    sensor_table = ModbusSensor
    host: Text | None = None
    port: Port = 502
    framing: Literal["tcp", "rtu"] | None = None
    take_turns: bool = False
    serial: Text | None = None
    baud: Annotated[int, Field(ge=300, le=1_000_000, strict=True)] = 9600
    parity: Literal["none", "even", "odd"] = "none"
    stop_bits: Annotated[int, Field(ge=1, le=2, strict=True)] = 1
    device: Annotated[int, Field(ge=0, le=255, strict=True)] = 1
    every: Duration = 10.0
    timeout: Annotated[float, measured("s", 0.01, 60)] = 2.0
    most_registers: BlockSize | None = None
    profile: Annotated[Profile, PlainValidator(_profile)] | None = None
    instance: Annotated[int, Field(ge=1, strict=True)] = 1
    """Which of several SunSpec models that suit the profile."""

    @property
    def is_rtu(self) -> bool:
        return self.serial is not None or self.framing == "rtu"

    @property
    def place(self) -> str:
        return self.serial or f"{self.host}:{self.port}"

    @property
    def line(self) -> str | None:
        """Devices with the same line take turns. Over Modbus TCP, each has a connection of its own unless told."""
        return self.place if self.is_rtu or self.take_turns else None

    def completed(self, sensor: dict[str, Any]) -> dict[str, Any]:
        if "point" not in sensor:
            return sensor
        if self.profile is None:
            raise ValueError("point names a value in a profile, but the source has none")
        if (name := str(sensor["point"])) not in self.profile.points:
            raise ValueError(unknown("point", name, self.profile.points))
        point = self.profile.common | self.profile.points[name]
        given, own = point["unit"], str(sensor.get("unit", point["unit"]))
        if "scale" not in sensor and not (alike(given, own) and conversion(given) == conversion(own)):
            raise ValueError(f"the point {name!r} is in {given!r}; leave out unit, or give the scale to {own!r}")
        return point | sensor

    @model_validator(mode="after")
    def _has_one_way_to_the_device(self, info: ValidationInfo) -> Self:
        if (self.host is None) == (self.serial is None):
            raise ValueError('needs either a host, or a serial port like serial = "/dev/ttyUSB0"')
        if strays := self.model_fields_set & ({"port"} if self.serial else {"baud", "parity", "stop_bits"}):
            raise ValueError(f"{min(strays)} applies only with a {'host' if self.serial else 'serial port'}")
        if self.serial and self.framing == "tcp":
            raise ValueError("a serial port carries only the framing 'rtu'")
        if self.is_rtu and not 1 <= self.device <= 247:
            raise ValueError("with RTU, device is from 1 to 247")
        for name, other in Context.of(info).valid["sources"].items():
            if self.line and isinstance(other, ModbusSource) and other.line == self.line:
                for key in ("is_rtu", "baud", "parity", "stop_bits"):
                    if getattr(other, key) != getattr(self, key):
                        what = key.replace("is_rtu", "framing")
                        raise ValueError(f"shares {self.line} with {name!r}, and so needs the same {what}")
        return self
