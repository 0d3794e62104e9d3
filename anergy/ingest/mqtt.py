"""Subscribes at QoS 1 in a persistent session, and acknowledges a message only once its readings are on disk."""

import logging
import select
import threading
from typing import Any

from paho.mqtt.client import Client, MQTTMessage, topic_matches_sub
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode
from paho.mqtt.reasoncodes import ReasonCode

from anergy.ingest.live import LONGEST_RETRY_SECONDS, Troubles, Unreadable
from anergy.ingest.payloads import Payload, PayloadReader
from anergy.plant import Plant
from anergy.plant.sources import MqttSensor, MqttSource
from anergy.store import Sink, StoreError
from anergy.store.interface import by_sensor
from anergy.timeline import now

log = logging.getLogger(__name__)

LARGEST_BATCH = 1000
FIRST_RETRY_SECONDS = 0.5
STOP_CHECK_SECONDS = 0.25
KEEPALIVE_SECONDS = 30


class MqttSubscriber:
    def __init__(self, plant: Plant, name: str, source: MqttSource, sink: Sink) -> None:
        self._source, self._sink = source, sink
        self._broker = f"broker {source.host}:{source.port}"
        self._troubles = Troubles(f"source {name!r}")
        self._readers: dict[str, dict[str, PayloadReader]] = {}
        for sensor_id, sensor in plant.sensors_of(name, MqttSensor).items():
            self._readers.setdefault(sensor.topic, {})[sensor_id] = PayloadReader(sensor, plant.zone)
        self._wildcards = [topic for topic in self._readers if "+" in topic or "#" in topic]
        self._rows: list[tuple[str, int, float]] = []
        self._unacknowledged: list[MQTTMessage] = []
        self._last_arrival = 0
        self._retry_seconds = FIRST_RETRY_SECONDS
        self._refusal: str | None = None

        client_id = f"anergy-{plant.site.id}-{name}"
        self._client = Client(CallbackAPIVersion.VERSION2, client_id, clean_session=False, manual_ack=True)
        if source.username or source.password_env:
            self._client.username_pw_set(source.username or "", source.password())
        self._client.on_connect = self._on_connect
        self._client.on_subscribe = self._on_subscribe
        self._client.on_message = self._on_message

    def run(self, stop: threading.Event) -> None:
        while not stop.is_set():
            try:
                self._client.connect(self._source.host, self._source.port, KEEPALIVE_SECONDS)
                self._receive(stop)
            except OSError as error:
                self._troubles.report(self._broker, f"{error}; trying again")
                stop.wait(self._retry_seconds)
                self._retry_seconds = min(2 * self._retry_seconds, LONGEST_RETRY_SECONDS)
        self._client.disconnect()

    def _receive(self, stop: threading.Event) -> None:
        """Commits whenever the socket runs dry. A timer would stall a broker that allows few messages in flight."""
        self._refusal = None
        while not stop.is_set():
            status = self._client.loop(STOP_CHECK_SECONDS)
            while status == MQTTErrorCode.MQTT_ERR_SUCCESS and self._more_to_read():
                status = self._client.loop_read()
            self._commit(stop)
            if status != MQTTErrorCode.MQTT_ERR_SUCCESS:
                raise ConnectionError(self._refusal or "the connection was lost")

    def _more_to_read(self) -> bool:
        socket = self._client.socket()
        has_room = len(self._unacknowledged) < LARGEST_BATCH
        return has_room and socket is not None and bool(select.select([socket], [], [], 0)[0])

    def _commit(self, stop: threading.Event) -> None:
        while self._rows:
            try:
                self._sink.write(by_sensor(self._rows))
            except StoreError as error:
                self._troubles.report("store", f"{error}; messages stay unacknowledged until it works")
                if stop.wait(1):
                    return
            else:
                self._troubles.resolve("store")
                self._rows.clear()
        for message in self._unacknowledged:
            self._client.ack(message.mid, message.qos)
        self._unacknowledged.clear()

    def _on_connect(self, client: Client, _data: Any, _flags: Any, reason: ReasonCode, _properties: Any) -> None:
        if reason.is_failure:
            self._refusal = f"the connection was refused: {reason}"
            return
        self._retry_seconds = FIRST_RETRY_SECONDS
        self._troubles.resolve(self._broker)
        client.subscribe([(topic, 1) for topic in self._readers])  # the broker may have lost the session

    def _on_subscribe(self, _client: Client, _data: Any, _id: int, grants: list[ReasonCode], _properties: Any) -> None:
        for topic, grant in zip(self._readers, grants, strict=False):
            if grant.value != 1:
                self._troubles.report(f"topic {topic!r}", f"asked for QoS 1, but the broker answered: {grant}")
        log.info("subscribed to %d topics at %s", len(grants), self._broker)

    def _on_message(self, _client: Client, _data: Any, message: MQTTMessage) -> None:
        self._unacknowledged.append(message)
        self._last_arrival = max(now(), self._last_arrival + 1)  # two messages must not share an instant
        arrival = None if message.retain else self._last_arrival
        topic, payload = message.topic, Payload(message.payload)
        for subscription in (topic, *(wild for wild in self._wildcards if topic_matches_sub(wild, topic))):
            for sensor, reader in self._readers.get(subscription, {}).items():
                try:
                    if reading := reader.read(payload, arrival):
                        self._rows.append((sensor, *reading))
                except Unreadable as error:
                    self._troubles.report(f"sensor {sensor!r}", error)
