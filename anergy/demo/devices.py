"""The plant's side of the wires: an MQTT broker with a gateway that publishes to it, and a Modbus device."""

import asyncio
import json
import logging
import struct
import threading
from collections import defaultdict
from collections.abc import Mapping

import numpy as np
from amqtt.broker import Broker
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from anergy.demo.instruments import Instruments
from anergy.plant import Plant
from anergy.plant.sources import ModbusSensor, ModbusSource, MqttSensor, MqttSource
from anergy.timeline import SECOND, now, to_datetime

logging.getLogger("amqtt").setLevel(logging.ERROR)

MILLISECOND = SECOND // 1000


class Devices:
    """They take their topics, paths and addresses from the plant file, so the two cannot drift apart."""

    def __init__(self, plant: Plant, instruments: Instruments) -> None:
        gateway, station = plant.sources["gateway"], plant.sources["station"]
        assert isinstance(gateway, MqttSource) and isinstance(station, ModbusSource)  # noqa: PT018
        self._gateway, self._station, self._instruments = gateway, station, instruments
        self._published = plant.sensors_of("gateway", MqttSensor)
        self._polled = plant.sensors_of("station", ModbusSensor)
        self.listening = threading.Event()

    def run(self, stop: threading.Event) -> None:
        asyncio.run(self._serve(stop))

    async def _serve(self, stop: threading.Event) -> None:
        broker = Broker(
            {
                "listeners": {"default": {"type": "tcp", "bind": "{}:{}".format(*self._gateway.address)}},
                "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
            }
        )
        size = max(sensor.addresses.stop for sensor in self._polled.values())
        device = SimDevice(self._station.device, SimData(0, size, datatype=DataType.REGISTERS), action=self._refresh)
        server = ModbusTcpServer(device, address=(str(self._station.host), self._station.port))
        await broker.start()
        await server.serve_forever(background=True)
        gateway = Client(CallbackAPIVersion.VERSION2)
        gateway.connect_async(*self._gateway.address)
        gateway.loop_start()
        self.listening.set()
        try:
            while not await asyncio.to_thread(stop.wait, self._station.every):
                for topic, payload in self._messages().items():
                    gateway.publish(topic, payload, qos=1)
        finally:
            gateway.disconnect()
            await asyncio.to_thread(gateway.loop_stop)
            await server.shutdown()
            await broker.shutdown()

    def _read(self, instant: int) -> Mapping[str, float]:
        return {name: float(values[0]) for name, values in self._instruments.read(np.array([instant])).items()}

    def _messages(self) -> dict[str, str]:
        instant = now() // MILLISECOND * MILLISECOND
        values = self._read(instant)
        documents: dict[str, dict[str, object]] = defaultdict(lambda: {"time": to_datetime(instant).isoformat()})
        payloads = {}
        for name, sensor in self._published.items():
            if sensor.path:
                documents[sensor.topic][sensor.path] = values[name]
            payloads[sensor.topic] = json.dumps(documents[sensor.topic] if sensor.path else values[name])
        return payloads

    async def _refresh(
        self, _function: int, first: int, _address: int, _count: int, registers: list[int], _written: object
    ) -> None:
        values = self._read(now())
        for name, sensor in self._polled.items():
            raw, count = values[name] / sensor.scale, len(sensor.addresses)
            content = struct.pack(sensor.struct_format, raw if "float" in str(sensor.format) else round(raw))
            registers[sensor.address - first : sensor.address - first + count] = struct.unpack(f">{count}H", content)
