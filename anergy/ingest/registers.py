"""Turns Modbus registers into a value."""

import math
import struct
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from anergy.plant.sources import ModbusSensor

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


def register_count(sensor: ModbusSensor) -> int:
    return struct.calcsize(">" + STRUCT_CODES[sensor.format]) // 2


def decode(sensor: ModbusSensor, registers: Sequence[int]) -> float | None:
    """None where the device says that it has no value."""
    content = struct.pack(f">{len(registers)}H", *(registers if sensor.word_order == "big" else registers[::-1]))
    (raw,) = struct.unpack(">" + STRUCT_CODES[sensor.format], content)
    # The shortest decimals that name a float32, and a decimal product, so that 230.1 is not stored as 230.10000610.
    text = str(np.float32(raw)) if sensor.format == "float32" else repr(raw)
    # Manuals give a mark either as the number or as its bits: -32768 or 0x8000.
    if not math.isfinite(raw) or {raw, float(text), int.from_bytes(content)} & set(sensor.missing):
        return None
    return float(Decimal(text) * Decimal(repr(sensor.scale)))
