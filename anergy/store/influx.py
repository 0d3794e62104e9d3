"""Readings in InfluxDB."""

import logging
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from anergy.plant.settings import StoreSettings
from anergy.store.influx_server import InfluxServer, NoDatabaseError, identifier, tag
from anergy.store.interface import CHUNK, Readings, RefusedError, Row, Sink, StoreError
from anergy.store.spool import BATCH_SIZE, Refusal, Spool
from anergy.timeline import ALL_TIME, Span

log = logging.getLogger(__name__)

FORMAT_VERSION = 1
OF_SENSOR = "FROM readings WHERE plant = $plant AND sensor = $sensor"


class InfluxStore:
    """Measurement `readings` with tags `plant` and `sensor`; the format version is in measurement `anergy_format`."""

    def __init__(self, settings: StoreSettings, plant: str, spool: Path) -> None:
        self._server, self._plant = InfluxServer(str(settings.url), settings.database, settings), plant
        self._spool = spool
        self._readable = self._writable = self._reported = False

    def spool(self, on_refusal: Callable[[list[Refusal]], None]) -> Spool:
        """All readings go through it."""
        return Spool(self._spool, self._deliver, on_refusal)

    @contextmanager
    def importing(self) -> Iterator[Sink]:
        self._prepare_writing()
        counts: list[tuple[int, str]] = []
        with closing(self.spool(lambda some: counts.append((len(some), some[0][-1])))) as spool:
            with spool.importing() as sink:
                yield sink
            spool.shrink()
        if counts:
            raise RefusedError(
                f"{sum(count for count, _ in counts):,} readings were refused, and are set aside in {self._spool}; "
                f"the others are stored. {counts[0][1]}"
            )

    def write(self, batch: Mapping[str, Readings]) -> None:
        with self.importing() as sink:
            sink.write(batch)

    def read(self, sensor: str, span: Span = ALL_TIME) -> Readings:
        self._prepare_reading()
        query = f"SELECT value {OF_SENSOR} AND time >= {span.start * 1000} AND time < {span.end * 1000}"
        return Readings.merged(Readings.of(*zip(*rows, strict=True)) for rows in self._query(query, sensor=sensor))

    def extent(self, sensor: str) -> Span | None:
        self._prepare_reading()
        queries = (f"SELECT {end}(value) {OF_SENSOR}" for end in ("first", "last"))
        times = [rows[0][0] for query in queries for rows in self._query(query, sensor=sensor)]
        return Span(min(times), max(times) + 1) if times else None

    def sensors(self) -> list[str]:
        self._prepare_reading()
        found = self._query("SHOW TAG VALUES FROM readings WITH KEY = sensor WHERE plant = $plant")
        return sorted({name for rows in found for _, name in rows})

    def revisions(self, sensor: str, chunks: range) -> dict[int, int]:
        """From the readings themselves, since others may write to the server."""
        self._prepare_reading()
        during = f"time >= {chunks.start * CHUNK * 1000} AND time < {chunks.stop * CHUNK * 1000}"
        query = (
            f"SELECT count(value), sum(value), last(value) {OF_SENSOR} AND {during} GROUP BY time({CHUNK}u) fill(none)"
        )
        # The last digits of a sum depend on the order in which the server adds.
        return {
            time // CHUNK: zlib.crc32(f"{count} {total:.13g} {last}".encode()) + 1
            for rows in self._query(query, sensor=sensor)
            for time, count, total, last in rows
        }

    def replace(self, measurement: str, points: Sequence[tuple[str, str, int]]) -> None:
        """Of results, which can be worked out again. A point has tags and fields in line protocol, and a time."""
        self._prepare_writing()
        with suppress(StoreError):  # not every server or login may delete; the points then only overwrite
            deletion = f"DELETE FROM {identifier(measurement)} WHERE plant = '{self._plant}'"  # an id holds no quote
            list(self._server.query(deletion, {}, "POST"))
        start = f"{measurement},plant={tag(self._plant)}"
        for first in range(0, len(points), BATCH_SIZE):
            lines = [f"{start},{tags} {fields} {time}\n" for tags, fields, time in points[first : first + BATCH_SIZE]]
            try:
                self._server.write("".join(lines))
            except RefusedError as error:
                if "retention policy" not in str(error):  # the server has taken the others
                    raise

    def compact(self) -> None:
        """The server compacts by itself, which leaves the space that an outage took in the spool."""
        with closing(self.spool(lambda _: None)) as spool:
            spool.shrink()

    def close(self) -> None:
        self._server.close()

    def _deliver(self, rows: Sequence[Row]) -> None:
        self._prepare_writing()
        series = {
            sensor: f"readings,plant={tag(self._plant)},sensor={tag(sensor)} value="
            for sensor in {row[0] for row in rows}
        }
        try:
            self._server.write("".join([f"{series[sensor]}{value!r} {time}\n" for sensor, time, value in rows]))
        except RefusedError:
            self._write_version()  # which fails if the server refuses everything
            raise
        except StoreError:
            self._writable = False  # the database may have been dropped
            raise

    def _prepare_reading(self) -> None:
        if not self._readable:
            self._stored_version()
            self._readable = True

    def _prepare_writing(self) -> None:
        if not self._writable and self._stored_version() is None:
            # Where the login may not create a database, or the server cannot, the write tells whether one exists.
            with suppress(StoreError):
                list(self._server.query(f"CREATE DATABASE {identifier(self._server.database)}", {}, "POST"))
            self._write_version()
        self._writable = True

    def _write_version(self) -> None:
        try:
            self._server.write(f"anergy_format,plant={tag(self._plant)} version={FORMAT_VERSION}i\n")
        except RefusedError as error:  # no fault of the readings, which must go on waiting
            raise StoreError(str(error)) from None

    def _stored_version(self) -> int | None:
        found = list(self._query("SELECT max(version) FROM anergy_format WHERE plant = $plant"))
        version = int(found[0][0][1]) if found else None
        if version is not None and version > FORMAT_VERSION:
            raise StoreError(
                f"plant {self._plant!r} in InfluxDB at {self._server.url} has format version {version}, and this "
                f"anergy reads up to {FORMAT_VERSION}; upgrade anergy"
            )
        return version

    def _query(self, query: str, **names: str) -> Iterator[list[list[Any]]]:
        try:
            yield from (series["values"] for series in self._server.query(query, {"plant": self._plant, **names}))
        except NoDatabaseError as error:
            if self._readable and not self._reported:
                log.warning("%s yet, and so no readings", error)
                self._reported = True
