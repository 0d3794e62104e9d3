"""The live source for each type in the plant file."""

from collections.abc import Callable
from typing import Any

from anergy.ingest.live import LiveSource
from anergy.ingest.modbus import ModbusPoller
from anergy.ingest.mqtt import MqttSubscriber
from anergy.plant import Plant
from anergy.store import Sink

LIVE_SOURCES: dict[str, Callable[[Plant, str, Any, Sink], LiveSource]] = {
    "mqtt": MqttSubscriber,
    "modbus": ModbusPoller,
}


def live_sources(plant: Plant, sink: Sink) -> dict[str, LiveSource]:
    """Leaves out sources that no sensor names."""
    used = {sensor.source for sensor in plant.sensors.values()}
    return {name: LIVE_SOURCES[one.type](plant, name, one, sink) for name, one in plant.sources.items() if name in used}
