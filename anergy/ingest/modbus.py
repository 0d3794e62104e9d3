"""Polls a Modbus TCP device. It only ever reads."""

import logging
import threading
import time

from pymodbus.client import ModbusTcpClient
from pymodbus.exceptions import ModbusException

from anergy.ingest.live import Troubles, Unreadable
from anergy.ingest.registers import decode, register_count
from anergy.plant import Plant
from anergy.plant.sources import ModbusSensor, ModbusSource
from anergy.store import Sink, StoreError
from anergy.store.interface import by_sensor
from anergy.timeline import now

TIMEOUT_SECONDS = 3.0
MOST_HELD_READINGS = 1_000_000
EXCEPTION_CODES = {
    1: "it does not support this table",
    2: "it has no such address",
    3: "it does not accept the request",
    4: "it has a failure",
    6: "it is busy",
    10: "the gateway has no path to the device",
    11: "the device behind the gateway does not answer",
}

logging.getLogger("pymodbus").setLevel(logging.CRITICAL)  # it would repeat at every poll what is reported here once


class ModbusPoller:
    def __init__(self, plant: Plant, name: str, source: ModbusSource, sink: Sink) -> None:
        self._source, self._sink = source, sink
        self._sensors = plant.sensors_of(name, ModbusSensor)
        self._device = f"device {source.device} at {source.host}:{source.port}"
        self._troubles = Troubles(f"source {name!r}")
        self._client = ModbusTcpClient(source.host, port=source.port, timeout=TIMEOUT_SECONDS, retries=0)
        self._rows: list[tuple[str, int, float]] = []

    def run(self, stop: threading.Event) -> None:
        due = time.monotonic()
        try:
            while not stop.wait(due - time.monotonic()):
                self._poll(stop)
                self._commit()
                due = max(due + self._source.every, time.monotonic())
        finally:
            self._client.close()

    def _poll(self, stop: threading.Event) -> None:
        """The readings of one poll share an instant, so that differences between them mean something."""
        instant = now() // 1000 * 1000
        for name, sensor in self._sensors.items():
            if stop.is_set():
                return
            if not self._client.connect():
                self._troubles.report(self._device, "cannot connect; trying again")
                return
            self._troubles.resolve(self._device)
            try:
                value = self._read(sensor)
            except Unreadable as error:
                self._troubles.report(f"sensor {name!r}", error)
                continue
            self._troubles.resolve(f"sensor {name!r}")
            if value is not None:
                self._rows.append((name, instant, value))

    def _read(self, sensor: ModbusSensor) -> float | None:
        read = self._client.read_input_registers if sensor.table == "input" else self._client.read_holding_registers
        count = register_count(sensor)
        try:
            reply = read(sensor.address, count=count, device_id=self._source.device)
        except (ModbusException, OSError) as error:
            self._client.close()  # a late answer must not be taken for that of the next request
            raise Unreadable(f"no valid answer from {self._device}: {error}") from None
        if reply.isError():
            cause = EXCEPTION_CODES.get(reply.exception_code, f"exception code {reply.exception_code}")
            raise Unreadable(f"{sensor.table} register {sensor.address} was refused: {cause}{_numbering_hint(sensor)}")
        if len(reply.registers) != count:
            raise Unreadable(f"asked for {count} registers, but got {len(reply.registers)}")
        return decode(sensor, reply.registers)

    def _commit(self) -> None:
        try:
            if self._rows:
                self._sink.write(by_sensor(self._rows))
        except StoreError as error:
            self._troubles.report("store", f"{error}; readings wait in memory until it works")
            del self._rows[:-MOST_HELD_READINGS]
        else:
            self._troubles.resolve("store")
            self._rows.clear()


def _numbering_hint(sensor: ModbusSensor) -> str:
    for table, first in (("input", 30001), ("holding", 40001)):
        if first <= sensor.address < first + 9999:
            return (
                f". Many manuals number {table} registers from {first}, but `address` is the one on the wire, "
                f'from 0: try table = "{table}" and address = {sensor.address - first}'
            )
    return ""
