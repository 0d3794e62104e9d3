"""Reads a sensor's value and time from an MQTT payload."""

import json
import math
import re
import reprlib
from datetime import datetime, tzinfo
from functools import cached_property
from typing import Any

import jmespath

from anergy.ingest.live import Unreadable, check_clock
from anergy.plant.sources import MqttSensor
from anergy.timeline import HOUR, MINUTE, SECOND, to_instant

NUMBER = re.compile(r"\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*", re.ASCII)
FRESH = 10 * MINUTE
"""How far a device's clock may be off."""
EPOCH_SECONDS_BELOW = 1e11
"""As seconds this is the year 5138, and as milliseconds 1973."""


class Payload:
    """Parsed once, however many sensors read it."""

    def __init__(self, content: bytes | bytearray) -> None:
        self.text = content.decode("utf-8-sig", errors="replace")

    @cached_property
    def document(self) -> Any:
        try:
            return json.loads(self.text)
        except (ValueError, RecursionError):
            raise Unreadable(f"{reprlib.repr(self.text)} is not JSON") from None


class PayloadReader:
    def __init__(self, sensor: MqttSensor, zone: tzinfo) -> None:
        self._path = jmespath.compile(sensor.path) if sensor.path else None
        self._time_path = jmespath.compile(sensor.time_path) if sensor.time_path else None
        self._zone = zone
        self._latest = self._rhythm = 0

    def read(self, payload: Payload, arrival: int | None) -> tuple[int, float] | None:
        """None for a message without a time of its own that was not sent just now, and so has no `arrival`."""
        if self._time_path is None and arrival is None:
            return None
        value = _number(payload.text if self._path is None else _find(self._path, payload))
        instant = (
            arrival if self._time_path is None else check_clock(self._instant(_find(self._time_path, payload), arrival))
        )
        assert instant is not None
        if instant > self._latest:
            self._latest, self._rhythm = instant, instant - self._latest
        return instant, value

    def _instant(self, found: object, arrival: int | None) -> int:
        if not isinstance(found, str) or NUMBER.fullmatch(found):
            epoch = _number(found)
            return round(min(max(epoch, -1e15), 1e15) * (SECOND if epoch < EPOCH_SECONDS_BELOW else SECOND // 1000))
        try:
            moment = datetime.fromisoformat(found.strip())
        except ValueError:
            raise Unreadable(f"{reprlib.repr(found)} is not an ISO 8601 time") from None
        if moment.tzinfo:
            return to_instant(moment)
        first, second = (to_instant(moment.replace(tzinfo=self._zone, fold=fold)) for fold in (0, 1))
        return self._which_pass(first, second, arrival) if second > first else first

    def _which_pass(self, first: int, second: int, arrival: int | None) -> int:
        """Of the hour that the clocks repeat. A message that is not fresh is placed by the order of the messages."""
        if arrival is not None and first - FRESH <= arrival <= second + FRESH:
            return first if arrival < second - FRESH else second
        is_duplicate = first == self._latest and self._rhythm < HOUR - FRESH
        return second if first <= self._latest <= second + HOUR and not is_duplicate else first


def _find(path: Any, payload: Payload) -> object:
    try:
        found = path.search(payload.document)
    except (jmespath.exceptions.JMESPathError, ArithmeticError, TypeError) as error:
        raise Unreadable(f"the path {path.expression!r} fails: {error}") from None
    if found is None:
        raise Unreadable(f"nothing at {path.expression!r} in {reprlib.repr(payload.text)}")
    return found


def _number(found: object) -> float:
    if isinstance(found, bool):
        return float(found)
    is_number = isinstance(found, int | float) or (isinstance(found, str) and NUMBER.fullmatch(found))
    value = float(str(found)) if is_number else math.nan
    if not math.isfinite(value):
        raise Unreadable(f"{reprlib.repr(found)} is not a number")
    return value
