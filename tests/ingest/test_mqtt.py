import json
import subprocess
from contextlib import contextmanager
from zoneinfo import ZoneInfo

import pytest

from anergy.ingest.live import Unreadable
from anergy.ingest.payloads import Payload, PayloadReader
from anergy.ingest.sources import live_sources
from anergy.plant.sources import MqttSensor
from anergy.service.stopping import in_background
from anergy.store import StoreError
from tests.plants import START, at
from tests.servers import eventually, program


def reader(**keys):
    return PayloadReader(MqttSensor(unit="K", topic="a", **keys), ZoneInfo("Europe/Berlin"))


def timed(time, value=1):
    return Payload(json.dumps({"t": time, "v": value}).encode())


@pytest.mark.parametrize(
    "time", ["2025-01-01T01:00:00+01:00", "2025-01-01 01:00", 1735689600, "1735689600", 1735689600000]
)
def test_a_time_may_be_iso_text_or_an_epoch(time):
    assert reader(path="v", time_path="t").read(timed(time, "4.5"), None) == (START, 4.5)


def test_a_local_time_twice_on_the_autumn_night_is_two_instants():
    one = reader(path="v", time_path="t")
    instants = [one.read(timed(f"2025-10-26T{clock}"), None)[0] for clock in ("02:30", "02:30", "02:45", "03:00")]
    assert instants == [at(f"2025-10-26T{clock}") for clock in ("00:30", "01:30", "01:45", "02:00")]


def test_a_duplicate_in_the_repeated_hour_does_not_start_its_second_pass():
    one, clocks = reader(path="v", time_path="t"), ("02:00", "02:15", "02:15", "02:30", "02:00")
    instants = [one.read(timed(f"2025-10-26T{clock}"), None)[0] for clock in clocks]
    assert instants == [at(f"2025-10-26T{clock}") for clock in ("00:00", "00:15", "00:15", "00:30", "01:00")]


def test_a_fresh_message_in_the_repeated_hour_is_placed_by_its_arrival():
    arrival = at("2025-10-26T01:30:02")
    assert reader(path="v", time_path="t").read(timed("2025-10-26T02:30"), arrival)[0] == at("2025-10-26T01:30")


@pytest.mark.parametrize("time", [0, "1970-01-01T00:10Z", "2099-01-01T00:00Z", 1e300, "yesterday", None, [], True])
def test_an_incredible_time_is_refused(time):
    with pytest.raises(Unreadable):
        reader(path="v", time_path="t").read(timed(time), START)


@pytest.mark.parametrize("payload", [b"", b"ON", b"nan", b"inf", b"1e999", b"1,5", b"1_0", b"\xff\xfe", b'{"v": 1}'])
def test_what_is_not_a_number_is_refused(payload):
    with pytest.raises(Unreadable, match="is not a number"):
        reader().read(Payload(payload), START)


@pytest.mark.parametrize("payload", [b"4", b'{"v": null}', b'{"v": NaN}', b'{"v": [1]}', b"[" * 100_000])
def test_a_path_that_finds_no_number_is_refused(payload):
    with pytest.raises(Unreadable):
        reader(path="v").read(Payload(payload), START)


@pytest.fixture
def wired(site, mosquitto):
    def make(login=""):
        return site(f"""
            [sources]
            gateway = {{ type = "mqtt", host = "127.0.0.1", port = {mosquitto.port}{login} }}
            [sensors]
            beat = {{ unit = "K", source = "gateway", topic = "beat" }}
            bare = {{ unit = "K", source = "gateway", topic = "bare/+" }}
            supply = {{ unit = "K", source = "gateway", topic = "shaft", path = "brine.supply", time_path = "t" }}
            flow = {{ unit = "l/s", source = "gateway", topic = "shaft", path = "flow", time_path = "t" }}
            """)

    return make


@contextmanager
def subscribed(plant, sink=None):
    with in_background("test", live_sources(plant.plant, sink or plant.store)["gateway"].run):
        yield


def caught_up(plant, broker, beat, **options):
    """Returns once the plant has all that was published before."""
    eventually(lambda: broker.publish(("beat", beat), **options) or beat in plant.values("beat"))


def shaft(second, supply):
    return "shaft", json.dumps({"t": 1735689600 + second, "brine": {"supply": supply}, "flow": 2})


def test_each_sensor_takes_its_part_and_a_bad_message_harms_no_other(wired, mosquitto, caplog):
    plant = wired()
    with mosquitto.running(), subscribed(plant):
        caught_up(plant, mosquitto, 1)
        mosquitto.publish(shaft(0, -2.5), shaft(1, "open"), ("bare/a", "ON"), *[("bare/b", "4.2")] * 50)
        caught_up(plant, mosquitto, 2)
    assert (plant.values("supply"), plant.values("flow"), plant.values("bare")) == ([-2.5], [2, 2], [4.2] * 50)
    assert "sensor 'bare': 'ON' is not a number" in caplog.text


def test_a_retained_message_counts_only_with_a_time_of_its_own(wired, mosquitto):
    plant = wired()
    with mosquitto.running():
        mosquitto.publish(("bare/a", "7"), shaft(0, 3), retain=True)
        with subscribed(plant):
            caught_up(plant, mosquitto, 1)
    assert (plant.values("bare"), plant.values("supply")) == ([], [3])


def test_it_waits_for_a_broker_and_subscribes_again_after_its_restart(wired, mosquitto):
    plant = wired()
    with subscribed(plant):
        for beat in (1, 2):
            with mosquitto.running():
                caught_up(plant, mosquitto, beat)
    assert set(plant.values("beat")) == {1, 2}


def test_what_was_not_stored_is_not_acknowledged_and_comes_again(wired, mosquitto):
    class FullDisk:
        offered = False

        def write(self, batch):
            if "supply" in batch:
                self.offered = True
                raise StoreError("the disk is full")

    plant, full = wired(), FullDisk()
    with mosquitto.running():
        with subscribed(plant):
            caught_up(plant, mosquitto, 1)
        mosquitto.publish(*(shaft(second, second) for second in range(500)))
        with subscribed(plant, full):
            eventually(lambda: full.offered)
        with subscribed(plant):
            caught_up(plant, mosquitto, 2)
    assert plant.values("supply") == list(range(500))


def test_a_login_is_used_and_its_refusal_is_logged(wired, mosquitto, tmp_path, monkeypatch, caplog):
    passwords = tmp_path / "passwords"
    subprocess.run([program("mosquitto_passwd"), "-c", "-b", passwords, "plant", "right"], check=True)
    plant = wired(', username = "plant", password_env = "TEST_PASSWORD"')
    with mosquitto.running("user root", "allow_anonymous false", f"password_file {passwords}"):
        monkeypatch.setenv("TEST_PASSWORD", "wrong")
        with subscribed(plant):
            eventually(lambda: "the connection was refused: Not authorized" in caplog.text)
        monkeypatch.setenv("TEST_PASSWORD", "right")
        with subscribed(plant):
            caught_up(plant, mosquitto, 1, login=("plant", "right"))
