"""What the product has done and decided, as JSON documents. They stay in SQLite with either store of readings."""

from dataclasses import dataclass
from pathlib import Path

from anergy.store.database import Database
from anergy.timeline import now

MIGRATIONS = [
    [
        """CREATE TABLE records (
            id INTEGER PRIMARY KEY, kind TEXT NOT NULL, name TEXT NOT NULL, time INTEGER NOT NULL, body TEXT NOT NULL
        )""",
        "CREATE INDEX records_by_name ON records (kind, name, id)",
    ]
]


@dataclass(frozen=True)
class Record:
    id: int
    time: int
    body: str


class Records:
    """An append-only log. The layer that owns a kind of record owns the form of its body."""

    def __init__(self, file: Path) -> None:
        self._database = Database(file, MIGRATIONS)

    def add(self, kind: str, name: str, body: str) -> None:
        with self._database.writing() as connection:
            connection.execute(
                "INSERT INTO records (kind, name, time, body) VALUES (?, ?, ?, ?)", (kind, name, now(), body)
            )

    def newest(self, kind: str, name: str, count: int = -1) -> list[Record]:
        """Newest first; all of them unless a count is given."""
        if not self._database.exists():
            return []
        with self._database.reading() as connection:
            rows = connection.execute(
                "SELECT id, time, body FROM records WHERE kind = ? AND name = ? ORDER BY id DESC LIMIT ?",
                (kind, name, count),
            )
            return [Record(*row) for row in rows]

    def close(self) -> None:
        self._database.close()
