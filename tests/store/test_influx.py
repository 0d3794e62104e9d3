"""What is particular to InfluxDB, and the spool in front of it."""

import json
from contextlib import closing
from urllib.parse import urlencode
from urllib.request import urlopen

import pytest

from anergy.errors import AnergyError
from anergy.store import Readings, StoreError
from anergy.store.spool import Spool
from anergy.timeline import now
from tests.plants import START, regular


def query(server, text, database=""):
    with urlopen(f"{server.url}/query", urlencode({"q": text, "db": database}).encode()) as reply:
        return json.load(reply)["results"][0]


def settings(server, database, more=""):
    return f'[store]\nurl = "{server.url}"\ndatabase = "{database}"\n{more}'


def test_other_programs_find_the_documented_layout(site, running_influxd):
    site(settings(running_influxd, "layout")).hourly(a=[537])
    (series,) = query(running_influxd, "SELECT * FROM readings GROUP BY *", "layout")["series"]
    assert series["tags"] == {"plant": "test", "sensor": "a"}
    assert (series["columns"], series["values"]) == (["time", "value"], [["2025-01-01T00:00:00Z", 537]])
    assert query(running_influxd, "SHOW FIELD KEYS FROM readings", "layout")["series"][0]["values"] == [
        ["value", "float"]
    ]
    assert query(running_influxd, "SELECT version FROM anergy_format", "layout")["series"][0]["values"][0][1] == 1


def test_a_newer_format_is_refused(site, running_influxd):
    site(settings(running_influxd, "newer")).hourly(a=[1])
    urlopen(f"{running_influxd.url}/write?db=newer", b"anergy_format,plant=test version=2i").close()
    later = site(settings(running_influxd, "newer"))
    for attempt in (lambda: later.values("a"), lambda: later.hourly(a=[2])):
        with pytest.raises(StoreError, match="format version 2"):
            attempt()


def test_a_server_that_is_down_is_named(site, influxd):
    with pytest.raises(StoreError, match=f"cannot reach InfluxDB at {influxd.url}"):
        site(settings(influxd, "down")).values("a")


def test_a_query_that_fails_is_not_taken_for_no_data(site, influxd):
    with influxd.running():
        site(settings(influxd, "limited")).store.write({"a": regular(range(50_000), step=1)})
    with influxd.running(COORDINATOR_QUERY_TIMEOUT="1ns"), pytest.raises(StoreError, match="timeout"):
        site(settings(influxd, "limited")).values("a")


def test_the_password_comes_from_the_environment(site, influxd, monkeypatch):
    body = settings(influxd, "locked", 'username = "admin"\npassword_env = "TEST_PASSWORD"')
    with pytest.raises(AnergyError, match="TEST_PASSWORD"):
        site(body)
    with influxd.running(HTTP_AUTH_ENABLED="true"):
        query(influxd, "CREATE USER admin WITH PASSWORD 'rïght:one' WITH ALL PRIVILEGES")
        monkeypatch.setenv("TEST_PASSWORD", "wrong")
        with pytest.raises(StoreError, match=r"401.*password_env"):
            site(body).hourly(a=[1])
        monkeypatch.setenv("TEST_PASSWORD", "rïght:one")
        assert site(body).hourly(a=[1]).values("a") == [1]


def test_the_spool_keeps_readings_until_they_have_arrived(site, influxd, tmp_path):
    plant = site(settings(influxd, "spooled"))
    with closing(Spool(tmp_path / "spool")) as spool:
        spool.write({"a": regular([1, 2])})
        spool.write({"a": regular([3])})
        with pytest.raises(StoreError):
            spool.forward(plant.store)
    with influxd.running(), closing(Spool(tmp_path / "spool")) as spool:
        assert (spool.forward(plant.store), spool.forward(plant.store)) == (3, 0)
        assert plant.values("a") == [3, 2]


def test_a_refused_reading_does_not_hold_up_the_others(site, running_influxd, tmp_path, caplog):
    query(running_influxd, "CREATE DATABASE brief WITH DURATION 7d")
    plant = site(settings(running_influxd, "brief"))
    with closing(Spool(tmp_path / "spool")) as spool:
        spool.write({"a": Readings.of([START, now() - 1, now()], [1, 2, 3])})
        assert (spool.forward(plant.store), spool.forward(plant.store)) == (3, 0)
    assert plant.values("a") == [2, 3]
    assert "1 readings were refused" in caplog.text
