"""Live sources, each with the keys that it adds to its sensors."""

import re
from typing import Annotated, ClassVar, Literal

import jmespath
from pydantic import AfterValidator, Field

from anergy.plant.schema import Duration, Login, Port, Table, Text
from anergy.plant.sensors import Sensor


def _json_path(path: str) -> str:
    try:
        jmespath.compile(path)
    except jmespath.exceptions.JMESPathError:
        raise ValueError(
            f"{path!r} is not a JMESPath; write it like 'brine.supply', and put double quotes around a name "
            "that has spaces or signs in it"
        ) from None
    return path


def _topic_filter(topic: str) -> str:
    if not re.fullmatch(r"(([^/+#\0]*|\+)/)*([^/+#\0]*|\+|#)", topic):
        raise ValueError(f"{topic!r} is not an MQTT topic; + must fill a whole level, and # the last one")
    return topic


JsonPath = Annotated[str, AfterValidator(_json_path)]


class MqttSensor(Sensor):
    topic: Annotated[Text, AfterValidator(_topic_filter)]
    path: JsonPath | None = None
    time_path: JsonPath | None = None


class ModbusSensor(Sensor):
    table: Literal["input", "holding"]
    address: Annotated[int, Field(ge=0, le=65535, strict=True)]
    format: Literal["int16", "uint16", "int32", "uint32", "int64", "uint64", "float32", "float64"]
    word_order: Literal["big", "little"] = "big"
    scale: float = 1.0
    missing: tuple[int | float, ...] = ()


class Source(Table):
    sensor_table: ClassVar[type[Sensor]]
    type: str


class MqttSource(Source, Login):
    sensor_table = MqttSensor
    host: Text
    port: Port = 1883


class ModbusSource(Source):
    sensor_table = ModbusSensor
    host: Text
    port: Port = 502
    device: Annotated[int, Field(ge=0, le=255, strict=True)] = 1
    every: Duration = 10.0


SOURCE_TYPES: dict[str, type[Source]] = {"mqtt": MqttSource, "modbus": ModbusSource}
