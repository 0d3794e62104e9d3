"""Stores the columns that sensors name."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import numpy as np

from anergy.errors import AnergyError
from anergy.ingest.files import dwd
from anergy.ingest.files.documents import Document, documents
from anergy.ingest.files.numbers import read_numbers
from anergy.ingest.files.options import ImportOptions
from anergy.ingest.files.table import NoSensorColumnError, Table, read_table
from anergy.ingest.files.timing import find_times
from anergy.plant import Plant
from anergy.store import Readings, Sink
from anergy.timeline import ALL_TIME, YEAR, now


@dataclass(frozen=True)
class FileContent:
    name: str
    readings: dict[str, Readings] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    """What was left out or assumed."""


def import_files(plant: Plant, sink: Sink, files: Sequence[Path], options: ImportOptions) -> list[FileContent]:
    """Reads all files before it writes, so that a mistake in one leaves the store as it was."""
    contents = [content for file in files for content in _read_file(plant, file, options)]
    sensors = dict.fromkeys(sensor for content in contents for sensor in content.readings)
    sink.write(
        {
            sensor: Readings.merged(content.readings[sensor] for content in contents if sensor in content.readings)
            for sensor in sensors
        }
    )
    return contents


def _read_file(plant: Plant, file: Path, options: ImportOptions) -> Iterator[FileContent]:
    """An archive may hold texts that concern no sensor, as long as one does."""
    unmatched, matched = [], False
    for document in documents(file):
        try:
            yield _read_document(plant, document, options)
            matched = True
        except NoSensorColumnError as error:
            unmatched.append(error)
            yield FileContent(document.name, notes=["left out, as no sensor names any of its columns"])
    if not matched:
        raise unmatched[0]


def _read_document(plant: Plant, document: Document, options: ImportOptions) -> FileContent:
    columns = {name: sensor.column or name for name, sensor in plant.sensors.items()}
    table = read_table(document, columns.values())
    positions = {name: _position(table, column) for name, column in columns.items() if table.positions(column)}
    timed = find_times(table, set(positions.values()), plant.zone, options)
    if timed is None:
        dated = np.any([table.column(at).str.match(r"\d") for at in range(len(table.header))], axis=0)
        for position in positions.values():  # text where the values should be is an error, but a row of units is none
            read_numbers(table.only(dated), position, options.decimal)
        return FileContent(document.name, notes=["it holds no readings"])

    content = FileContent(document.name)
    if undated := len(table.cells) - len(timed.texts):
        content.notes.append(f"rows left out for having no date, such as units or sums: {undated}")
    instants = cache(timed.instants)
    for name, position in positions.items():
        values = read_numbers(timed.table, position, options.decimal)
        if dwd.is_product(table):
            values[values == dwd.MISSING] = np.nan
        times, given = instants(stamps_ends=plant.sensors[name].stamps_interval_end), np.isfinite(values)
        if (impossible := given & times.impossible).any():
            raise table.error(
                timed.texts,
                impossible,
                f"does not exist in {timed.zone}, whose clocks went forward. If the logger keeps one offset all year, "
                "pass it, like --timezone UTC or --timezone +01:00",
            )
        if (far := given & ((times.instants < ALL_TIME.start) | (times.instants > now() + YEAR))).any():
            raise table.error(timed.texts, far, "is more than a year ahead, or centuries ago")
        readings = Readings.of(times.instants, values)
        content.readings[name] = readings.within(options.span)
        if replaced := int(given.sum()) - len(readings):
            content.notes.append(f"{name}: rows that repeat a time, of which the last one counts: {replaced}")
        if (guessed := given & times.guessed).any():
            content.notes.append(
                f"{name}: {timed.texts[guessed].iloc[0]} is in the hour that the clocks repeat, but the file has that "
                "hour only once; it is taken for the first of the two"
            )
    return content


def _position(table: Table, column: str) -> int:
    first, *others = table.positions(column)
    if others:
        raise AnergyError(f"{table.name} has {len(others) + 1} columns named {column!r}; rename all but one")
    return first
