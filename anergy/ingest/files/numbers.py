"""Reads a column of numbers, whichever decimal mark and thousands separator it has."""

import numpy as np
import pandas as pd

from anergy.arrays import Array
from anergy.ingest.files.options import DecimalMark
from anergy.ingest.files.table import Table

MISSING_MARKS = frozenset(
    {"", "-", "--", "---", "–", "—", "?", "\\n", "na", "n/a", "n.a.", "nan", "null", "none", "nil", "k.a."}
    | {"#n/a", "#nv", "#value!", "#wert!", "#div/0!", "inf", "-inf", "unknown", "unavailable", "error", "err"}
)
MARKS: dict[DecimalMark, tuple[str, str]] = {"point": (".", ","), "comma": (",", ".")}
SPACES = " '’\u00a0\u202f"


def _pattern(decimal: str, thousands: str) -> str:
    whole = rf"(?:[1-9][0-9]{{0,2}}(?:[{thousands}{SPACES}][0-9]{{3}})+|[0-9]+)"
    return rf"[-+−]?(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][-+]?[0-9]+)?"


PATTERNS = {name: _pattern(*marks) for name, marks in MARKS.items()}


def is_number(cells: "pd.Series[str]") -> "pd.Series[bool]":
    return cells.str.fullmatch("|".join(PATTERNS.values()))


def read_numbers(table: Table, position: int, mark: DecimalMark | None) -> Array:
    """NaN where a cell says that it has no value."""
    cells = table.column(position)
    codes, texts = pd.factorize(cells)
    distinct = pd.Series(texts, dtype="str")
    given = ~distinct.str.lower().isin(MISSING_MARKS)
    mark = mark or _shown_mark(distinct) or _assumed_mark(table, cells, distinct)
    wrong = (given & ~distinct.str.fullmatch(PATTERNS[mark])).to_numpy()[codes]
    if wrong.any():
        other = is_number(cells[wrong][:1]).all()
        cause = f"is not a number with a decimal {mark}" if other else "is not a number; empty the cell to leave it out"
        raise table.error(cells, wrong, cause)
    decimal, thousands = MARKS[mark]
    plain = str.maketrans({decimal: ".", "−": "-", **dict.fromkeys(thousands + SPACES)})
    values = np.array([float(text.translate(plain)) for text in distinct.where(given, "nan")], dtype=np.float64)
    return values[codes]


def _shown_mark(cells: "pd.Series[str]") -> DecimalMark | None:
    """The mark that more of the cells can only be read with."""
    point, comma = (int(cells.str.fullmatch(pattern).sum()) for pattern in PATTERNS.values())
    return None if point == comma else "point" if point > comma else "comma"


def _assumed_mark(table: Table, cells: "pd.Series[str]", distinct: "pd.Series[str]") -> DecimalMark:
    """For a column like 1.234, 1.250, which reads both ways. The other columns may tell."""
    marked = distinct[distinct.str.contains("[.,]") & is_number(distinct)]
    if marked.empty:
        return "point"
    if shown := _shown_mark(pd.Series(pd.unique(table.cells.to_numpy().ravel()), dtype="str")):
        return shown
    if table.delimiter == "," and not marked.str.contains(",").any():
        return "point"
    raise table.error(
        cells, cells.isin(marked), "may have decimals or a thousands separator; pass --decimal point or --decimal comma"
    )
