"""Readings in InfluxDB, through `/write` and InfluxQL on `/query`, which servers 1.x, 2.x and 3 all offer."""

import json
import logging
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any

from influxdb_client.client.influxdb_client import InfluxDBClient
from influxdb_client.rest import ApiException
from urllib3.exceptions import HTTPError

from anergy.plant.settings import StoreSettings
from anergy.store.interface import Readings, RefusedError, StoreError
from anergy.timeline import ALL_TIME, Span

log = logging.getLogger(__name__)

FORMAT_VERSION = 1
LINES_PER_REQUEST = 10_000
CONNECT_AND_READ_MILLISECONDS = (5_000, 120_000)
REFUSING_STATUSES = (400, 413, 422)
OF_SENSOR = "FROM readings WHERE plant = $plant AND sensor = $sensor"


class InfluxStore:
    """Measurement `readings` with tags `plant` and `sensor`; the format version is in measurement `anergy_format`."""

    def __init__(self, settings: StoreSettings, plant: str) -> None:
        self._url, self._database, self._plant = str(settings.url), settings.database, plant
        password = settings.password()
        # Servers 2.x and 3 take the token as the password, with any user name.
        login = None if password is None else f"{settings.username or 'anergy'}:{password}"
        self._client: Any = InfluxDBClient(self._url, token=login or "", auth_basic=login is not None)
        self._readable = self._writable = self._reported = False

    def write(self, batch: Mapping[str, Readings]) -> None:
        self._prepare_writing()
        lines = (line for sensor, readings in batch.items() for line in _lines(self._plant, sensor, readings))
        while body := "".join(islice(lines, LINES_PER_REQUEST)):
            self._post(body)

    def read(self, sensor: str, span: Span = ALL_TIME) -> Readings:
        self._prepare_reading()
        query = f"SELECT value {OF_SENSOR} AND time >= {span.start * 1000} AND time < {span.end * 1000}"
        return Readings.merged(Readings.of(*zip(*rows, strict=True)) for rows in self._query(query, sensor=sensor))

    def extent(self, sensor: str) -> Span | None:
        self._prepare_reading()
        queries = (f"SELECT {end}(value) {OF_SENSOR}" for end in ("first", "last"))
        times = [rows[0][0] for query in queries for rows in self._query(query, sensor=sensor)]
        return Span(min(times), max(times) + 1) if times else None

    def compact(self) -> None:
        """The server compacts by itself."""

    def close(self) -> None:
        self._client.api_client.rest_client.pool_manager.clear()

    def _prepare_reading(self) -> None:
        if not self._readable:
            self._stored_version()
            self._readable = True

    def _prepare_writing(self) -> None:
        if not self._writable and self._stored_version() is None:
            # Where the login may not create a database, or the server cannot, the write tells whether one exists.
            with suppress(StoreError):
                name = re.sub(r'(["\\])', r"\\\1", self._database)
                list(self._query(f'CREATE DATABASE "{name}"', method="POST"))
            self._post(f"anergy_format,plant={_tag(self._plant)} version={FORMAT_VERSION}i\n")
        self._writable = True

    def _stored_version(self) -> int | None:
        found = list(self._query("SELECT max(version) FROM anergy_format WHERE plant = $plant"))
        version = int(found[0][0][1]) if found else None
        if version is not None and version > FORMAT_VERSION:
            raise StoreError(
                f"plant {self._plant!r} in InfluxDB at {self._url} has format version {version}, and this anergy "
                f"reads up to {FORMAT_VERSION}; upgrade anergy"
            )
        return version

    def _post(self, lines: str) -> None:
        try:
            with self._request("POST", "/write", {"precision": "u"}, lines.encode()) as reply:
                reply.read()
        except StoreError:
            self._writable = False  # the database may have been dropped
            raise

    def _query(self, query: str, method: str = "GET", **names: str) -> Iterator[list[list[Any]]]:
        """The rows, a chunk at a time. Chunked JSON is the one form of reply that shows errors and truncation."""
        bound = json.dumps({"plant": self._plant, **names})
        unfinished = False
        with self._request(method, "/query", {"q": query, "params": bound, "epoch": "u", "chunked": "true"}) as reply:
            for line in filter(bytes.strip, reply):
                chunk = json.loads(line)
                for result in chunk.get("results", [chunk]):
                    error = result.get("error")
                    if error and not error.startswith("database not found"):
                        raise StoreError(f"InfluxDB at {self._url} failed to answer a query: {error}")
                    if error and method == "GET" and self._readable:
                        self._report_no_database()
                    unfinished = result.get("partial", False)
                    yield from (series["values"] for series in result.get("series", ()))
        if unfinished:
            raise StoreError(f"InfluxDB at {self._url} cut its answer short; check its max-row-limit")

    def _report_no_database(self) -> None:
        if not self._reported:
            log.warning("InfluxDB at %s has no database %r yet, and so no readings", self._url, self._database)
        self._reported = True

    @contextmanager
    def _request(self, method: str, path: str, parameters: dict[str, str], body: bytes = b"") -> Iterator[Any]:
        try:
            reply = self._client.api_client.call_api(
                path,
                method,
                query_params=[("db", self._database), *parameters.items()],
                header_params={"Content-Type": "text/plain; charset=utf-8", "Accept": "application/json"},
                body=body,
                _return_http_data_only=True,
                _preload_content=False,
                _request_timeout=CONNECT_AND_READ_MILLISECONDS,
            )
            with reply:
                yield reply
        except ApiException as error:
            kind = RefusedError if path == "/write" and error.status in REFUSING_STATUSES else StoreError
            advice = "; check username and password_env under [store]" if error.status in (401, 403) else ""
            cause = str(error.message or error.reason).strip()[:300]
            raise kind(f"InfluxDB at {self._url} answered {error.status}: {cause}{advice}") from None
        except (HTTPError, OSError) as error:
            raise StoreError(f"cannot reach InfluxDB at {self._url}: {error.__cause__ or error}") from None
        except json.JSONDecodeError:
            raise StoreError(f"the server at {self._url} does not answer like InfluxDB; check the url") from None


def _lines(plant: str, sensor: str, readings: Readings) -> Iterator[str]:
    series = f"readings,plant={_tag(plant)},sensor={_tag(sensor)} value="
    for time, value in zip(readings.times.tolist(), readings.values.tolist(), strict=True):
        yield f"{series}{value!r} {time}\n"


def _tag(value: str) -> str:
    """Line protocol cannot carry a line break or every backslash; the plant file admits neither in an id."""
    return re.sub(r"([ ,=])", r"\\\1", value)
