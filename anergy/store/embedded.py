"""The store that needs no server: recent readings as rows, older ones as a block for each sensor and UTC day."""

import sqlite3
import zlib
from collections.abc import Iterator, Mapping
from itertools import pairwise, repeat
from pathlib import Path

import numpy as np

from anergy.store.blocks import pack, unpack
from anergy.store.database import Database
from anergy.store.interface import Readings, StoreError
from anergy.timeline import ALL_TIME, DAY, Span, now

MIGRATIONS = [
    [
        "CREATE TABLE sensors (id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE)",
        """CREATE TABLE recent (
            sensor INTEGER NOT NULL, time INTEGER NOT NULL, value REAL NOT NULL, PRIMARY KEY (sensor, time)
        ) WITHOUT ROWID""",
        "CREATE TABLE blocks (sensor INTEGER NOT NULL, day INTEGER NOT NULL, data BLOB NOT NULL, UNIQUE (sensor, day))",
    ]
]

SMALLEST_DIRECT_BLOCK = 12
"""Fewer late readings than this are not worth rewriting their day's block for. They wait as rows."""


class EmbeddedStore:
    """Where a row and a block hold the same instant, the row is the newer."""

    def __init__(self, file: Path) -> None:
        self._database = Database(file, MIGRATIONS)

    def write(self, batch: Mapping[str, Readings]) -> None:
        today = now() // DAY
        with self._database.writing() as connection:
            for name, readings in batch.items():
                connection.execute("INSERT OR IGNORE INTO sensors (name) VALUES (?)", (name,))
                sensor = _sensor_id(connection, name)
                for day, part in _by_day(readings):
                    if day < today and len(part) >= SMALLEST_DIRECT_BLOCK:
                        _rewrite_block(connection, sensor, day, part)
                    else:
                        rows = zip(repeat(sensor), part.times.tolist(), part.values.tolist())
                        connection.executemany("INSERT OR REPLACE INTO recent VALUES (?, ?, ?)", rows)

    def read(self, sensor: str, span: Span = ALL_TIME) -> Readings:
        if not self._database.exists():
            return Readings.of()
        with self._database.reading() as connection:
            return _read(connection, _sensor_id(connection, sensor), span)

    def extent(self, sensor: str) -> Span | None:
        if not self._database.exists():
            return None
        times: list[int] = []
        with self._database.reading() as connection:
            key = (_sensor_id(connection, sensor),)
            for order, end in (("ASC", 0), ("DESC", -1)):
                rows = connection.execute(
                    f"SELECT time FROM recent WHERE sensor = ? ORDER BY time {order} LIMIT 1", key
                )
                times += [time for (time,) in rows]
                rows = connection.execute(f"SELECT data FROM blocks WHERE sensor = ? ORDER BY day {order} LIMIT 1", key)
                times += [int(_unpack(data).times[end]) for (data,) in rows]
        return Span(min(times), max(times) + 1) if times else None

    def compact(self) -> None:
        """Moves the rows of past days into blocks. Each day is a transaction, so that live readings do not wait."""
        if not self._database.exists():
            return
        with self._database.reading() as connection:
            days = connection.execute(
                "SELECT DISTINCT sensor, (time - :origin) / :day + :origin / :day FROM recent WHERE time < :today",
                {"origin": ALL_TIME.start, "day": DAY, "today": now() // DAY * DAY},  # SQL rounds towards zero
            ).fetchall()
        for sensor, day in days:
            with self._database.writing() as connection:
                _rewrite_block(connection, sensor, day, Readings.of())

    def close(self) -> None:
        self._database.close()


def _sensor_id(connection: sqlite3.Connection, name: str) -> int:
    """Zero, which no row has, for a sensor without readings."""
    row = connection.execute("SELECT id FROM sensors WHERE name = ?", (name,)).fetchone()
    return int(row[0]) if row else 0


def _by_day(readings: Readings) -> Iterator[tuple[int, Readings]]:
    days, firsts = np.unique(readings.times // DAY, return_index=True)
    for day, (first, end) in zip(days.tolist(), pairwise([*firsts.tolist(), len(readings)]), strict=True):
        yield day, readings[first:end]


def _read(connection: sqlite3.Connection, sensor: int, span: Span) -> Readings:
    start, last = int(span.start), int(span.end) - 1
    blocks = connection.execute(
        "SELECT data FROM blocks WHERE sensor = ? AND day BETWEEN ? AND ? ORDER BY day",
        (sensor, start // DAY, last // DAY),
    )
    parts = [_unpack(data) for (data,) in blocks]
    rows = connection.execute(
        "SELECT time, value FROM recent WHERE sensor = ? AND time BETWEEN ? AND ? ORDER BY time", (sensor, start, last)
    ).fetchall()
    if rows:
        parts.append(Readings.of(*zip(*rows, strict=True)))
    return Readings.merged(parts).within(span) if parts else Readings.of()


def _rewrite_block(connection: sqlite3.Connection, sensor: int, day: int, new: Readings) -> None:
    span = Span(day * DAY, (day + 1) * DAY)
    stored = _read(connection, sensor, span)
    readings = Readings.merged([stored, new]) if len(stored) else new
    connection.execute("INSERT OR REPLACE INTO blocks VALUES (?, ?, ?)", (sensor, day, pack(readings)))
    connection.execute("DELETE FROM recent WHERE sensor = ? AND time >= ? AND time < ?", (sensor, span.start, span.end))


def _unpack(block: bytes) -> Readings:
    try:
        return unpack(block)
    except zlib.error as error:
        raise StoreError(f"a block of readings is damaged ({error}); restore the store from a backup") from None
