"""A queue on disk in front of a remote store, so that its outage loses no live reading."""

import logging
from collections.abc import Mapping
from itertools import repeat
from pathlib import Path

from anergy.store.database import Database
from anergy.store.interface import Readings, RefusedError, Sink, by_sensor

log = logging.getLogger(__name__)

MIGRATIONS = [
    [
        """CREATE TABLE waiting (
            id INTEGER PRIMARY KEY AUTOINCREMENT, sensor TEXT NOT NULL, time INTEGER NOT NULL, value REAL NOT NULL
        )""",
        "CREATE TABLE refused (sensor TEXT NOT NULL, time INTEGER NOT NULL, value REAL NOT NULL, reason TEXT NOT NULL)",
    ]
]

BATCH_SIZE = 5000

Row = tuple[str, int, float]


class Spool:
    def __init__(self, file: Path) -> None:
        self._database = Database(file, MIGRATIONS)

    def write(self, batch: Mapping[str, Readings]) -> None:
        with self._database.writing() as connection:
            for sensor, readings in batch.items():
                rows = zip(repeat(sensor), readings.times.tolist(), readings.values.tolist())
                connection.executemany("INSERT INTO waiting (sensor, time, value) VALUES (?, ?, ?)", rows)

    def forward(self, target: Sink) -> int:
        """Passes on the oldest readings and returns their number. They leave the queue only once they have arrived."""
        with self._database.reading() as connection:
            rows = connection.execute("SELECT * FROM waiting ORDER BY id LIMIT ?", (BATCH_SIZE,)).fetchall()
        if not rows:
            return 0
        refused = _deliver([row[1:] for row in rows], target)
        with self._database.writing() as connection:
            connection.executemany("INSERT INTO refused VALUES (?, ?, ?, ?)", refused)
            connection.execute("DELETE FROM waiting WHERE id <= ?", (rows[-1][0],))
        if refused:
            log.warning("%d readings were refused, and are set aside in the spool: %s", len(refused), refused[0][-1])
        return len(rows)

    def close(self) -> None:
        self._database.close()


def _deliver(rows: list[Row], target: Sink) -> list[tuple[str, int, float, str]]:
    """Halves a refused batch until the readings at fault stand alone, and returns those with the reason."""
    try:
        target.write(by_sensor(rows))
    except RefusedError as error:
        if len(rows) == 1:
            return [(*rows[0], str(error))]
        half = len(rows) // 2
        return _deliver(rows[:half], target) + _deliver(rows[half:], target)
    return []
