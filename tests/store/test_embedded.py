import sqlite3
from contextlib import closing

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from anergy.store import Readings, StoreError
from anergy.store.blocks import pack, unpack
from anergy.store.database import Database
from anergy.store.embedded import EmbeddedStore
from anergy.timeline import MINUTE
from tests.plants import regular

floats = st.floats(allow_nan=False, allow_infinity=False)
decimals = st.integers(-(10**9), 10**9).map(lambda number: number / 100)


def sql(file, statement):
    with closing(sqlite3.connect(file)) as connection, connection:
        return connection.execute(statement).fetchall()


@given(
    st.sampled_from([floats, decimals]).flatmap(
        lambda values: st.dictionaries(st.integers(-(2**60), 2**60), values, min_size=1)
    )
)
def test_a_block_gives_back_what_was_packed(given):
    readings = Readings.of(list(given), list(given.values()))
    back = unpack(pack(readings))
    assert (back.times.tolist(), back.values.tolist()) == (readings.times.tolist(), readings.values.tolist())


def test_a_day_of_minutes_takes_under_two_bytes_a_reading():
    temperatures = (10 + np.random.default_rng(1).normal(0, 0.1, 1440).cumsum()).round(2)
    assert len(pack(regular(temperatures, step=MINUTE))) < 2 * 1440


def test_compaction_moves_past_rows_into_blocks(tmp_path):
    with closing(EmbeddedStore(file := tmp_path / "readings")) as store:
        store.write({"a": regular([1, 2, 3])})
        store.compact()
    assert sql(file, "SELECT (SELECT count(*) FROM recent), (SELECT count(*) FROM blocks)") == [(0, 1)]


def test_reading_creates_nothing(tmp_path):
    assert len(EmbeddedStore(tmp_path / "folder" / "readings").read("a")) == 0
    assert list(tmp_path.iterdir()) == []


def test_a_write_that_fails_midway_leaves_nothing(tmp_path):
    with closing(EmbeddedStore(tmp_path / "readings")) as store:
        with pytest.raises(StoreError, match="NOT NULL"):
            store.write({"a": regular(range(50)), "b": Readings(np.array([0]), np.array([np.nan]))})
        assert store.extent("a") is None


def test_a_newer_format_is_refused_untouched(tmp_path):
    with closing(EmbeddedStore(file := tmp_path / "readings")) as store:
        store.write({"a": regular([1])})
    assert sql(file, "PRAGMA user_version") == [(1,)]
    sql(file, "PRAGMA user_version = 2")
    before = file.read_bytes()
    with pytest.raises(StoreError, match=r"format version 2.*upgrade anergy"):
        EmbeddedStore(file).write({"a": regular([2])})
    assert file.read_bytes() == before


def test_an_older_format_is_migrated_with_its_data(tmp_path):
    first, second = ["CREATE TABLE a (x)", "INSERT INTO a VALUES (7)"], ["ALTER TABLE a ADD y DEFAULT 8"]
    for migrations, row in (([first], (7,)), ([first, second], (7, 8))):
        with closing(Database(tmp_path / "file", migrations)) as database, database.reading() as connection:
            assert connection.execute("SELECT * FROM a").fetchall() == [row]


def test_damage_is_reported(tmp_path):
    with closing(EmbeddedStore(file := tmp_path / "readings")) as store:
        store.write({"a": regular(range(24))})
        sql(file, "UPDATE blocks SET data = substr(data, 1, 20)")
        with pytest.raises(StoreError, match="damaged"):
            store.read("a")
    file.write_text("something else entirely, and long enough for a header" * 9)
    with pytest.raises(StoreError, match="not a database"):
        EmbeddedStore(file).read("a")
