"""Packs readings into a compressed block, without loss.

A block is one byte, then a zlib stream. The byte is the number of decimals that turn all values into integers, or 255
if none does and the values' IEEE 754 bits serve as the integers. The stream holds the differences of the times, then
those of the integers, each zigzag-coded in 64 bits and laid out byte plane by byte plane, lowest first. Regular times
and slowly changing values so become long runs of equal bytes.
"""

import zlib

import numpy as np
from numpy.typing import NDArray

from anergy.arrays import Array
from anergy.store.interface import Readings

MOST_DECIMALS = 6
RAW_BITS = 255
LARGEST_EXACT_INTEGER = 2**53


def pack(readings: Readings) -> bytes:
    decimals, integers = _as_integers(readings.values)
    numbers = np.stack([readings.times, integers])
    steps = numbers.copy()
    steps[:, 1:] -= numbers[:, :-1]
    zigzag = ((steps << 1) ^ (steps >> 63)).astype("<i8")
    planes = zigzag.view(np.uint8).reshape(2, -1, 8).transpose(0, 2, 1)
    return bytes([decimals]) + zlib.compress(planes.tobytes())


def unpack(block: bytes) -> Readings:
    planes = np.frombuffer(zlib.decompress(block[1:]), np.uint8).reshape(2, 8, -1)
    zigzag = planes.transpose(0, 2, 1).copy().view("<u8").reshape(2, -1)
    times, integers = ((zigzag >> 1) ^ -(zigzag & 1)).astype(np.int64).cumsum(axis=1)
    return Readings(times, integers.view(np.float64) if block[0] == RAW_BITS else integers / 10.0 ** block[0])


def _as_integers(values: Array) -> tuple[int, NDArray[np.int64]]:
    largest = float(np.abs(values).max())
    for decimals in range(MOST_DECIMALS + 1):
        factor = 10.0**decimals
        if largest * factor >= LARGEST_EXACT_INTEGER:
            break
        scaled = np.rint(values * factor)
        if (scaled / factor == values).all():
            return decimals, scaled.astype(np.int64)
    return RAW_BITS, np.ascontiguousarray(values).view(np.int64)
