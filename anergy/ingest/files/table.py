"""Finds the table in a text: its delimiter, its header and its rows."""

import csv
import io
import unicodedata
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pandas as pd

from anergy.arrays import Mask
from anergy.errors import AnergyError, listed
from anergy.ingest.files.documents import Document

DELIMITERS = ";\t,|"
HEADER_WITHIN = 200  # lines


class NoSensorColumnError(AnergyError):
    pass


@dataclass(frozen=True)
class Table:
    name: str
    delimiter: str
    header: list[str]
    cells: pd.DataFrame
    """Texts without outer spaces. The index is the line in the file, and the columns are positions in the header."""

    def column(self, position: int) -> "pd.Series[str]":
        return self.cells[position]

    def positions(self, name: str) -> list[int]:
        return [position for position, title in enumerate(self.header) if folded(title) == folded(name)]

    def only(self, rows: Mask) -> "Table":
        return Table(self.name, self.delimiter, self.header, self.cells[rows])

    def error(self, cells: "pd.Series[str]", wrong: "Mask | pd.Series[bool]", cause: str) -> AnergyError:
        """About the first of the wrong cells, whose text `cause` goes on from."""
        row = int(np.argmax(wrong))
        column = self.header[int(str(cells.name))]
        return AnergyError(f"{self.name}, line {cells.index[row]}, column {column!r}: {cells.iloc[row][:60]!r} {cause}")


def folded(name: str) -> str:
    """The form in which column names are compared."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def read_table(document: Document, columns: Collection[str]) -> Table:
    """The header is the line that names most of the wanted columns. Whatever stands above it is a title."""
    wanted = set(map(folded, columns))
    candidates = [
        (sum(folded(cell) in wanted for cell in row), len(row), -line, delimiter, row)
        for delimiter in DELIMITERS
        for line, row in _first_rows(document, delimiter)
    ]
    if not candidates:
        raise NoSensorColumnError(f"{document.name} is empty")
    matches, width, line, delimiter, header = max(candidates, key=lambda candidate: candidate[:3])
    if not matches:
        raise NoSensorColumnError(
            f"{document.name} has no column that a sensor names. It has {listed(header)}, and the sensors look for "
            f"{listed(columns)}; set a sensor's `column` to the name in the file"
        )
    rows = {number: row for number, row in _rows(document, delimiter) if number > -line and row != header}
    titles = [folded(title) for title in header]
    for number, row in rows.items():
        if not row[0][:1].isdigit() and any(
            cell in wanted and titles[at : at + 1] != [cell] for at, cell in enumerate(map(folded, row))
        ):
            raise AnergyError(
                f"{document.name}, line {number}: a second header, with other columns; split the file there"
            )
        if len(row) != width:
            if any(row[width:]):
                raise AnergyError(
                    f"{document.name}, line {number}: {len(row)} cells, but the header has {width}; "
                    f"does a value hold the delimiter {delimiter!r} without quotes around it?"
                )
            rows[number] = (row + [""] * width)[:width]
    cells = pd.DataFrame(list(rows.values()), index=list(rows), columns=range(width), dtype="str")
    return Table(document.name, delimiter, header, cells)


def _first_rows(document: Document, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Line by line, as a stray quote under a wrong delimiter would swallow the lines that follow."""
    for number, line in enumerate(islice(io.StringIO(document.text[:1_000_000], newline=None), HEADER_WITHIN), 1):
        row = next(csv.reader([line[: csv.field_size_limit()]], delimiter=delimiter, skipinitialspace=True), [])
        if any(cells := [cell.strip() for cell in row]):
            yield number, cells


def _rows(document: Document, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(document.text, newline=None), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            if any(cells := [cell.strip() for cell in row]):
                if reader.line_num > line + 20:
                    raise csv.Error("a quote is not closed")
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise AnergyError(f"{document.name}, line {line}: {error}") from None
