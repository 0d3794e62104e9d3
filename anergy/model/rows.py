"""Tables with named columns, which compiled kernels read and change in place: `cells[3].temperature`."""

from collections.abc import Iterator
from functools import cache
from typing import Any, Protocol, Self, SupportsIndex, TypeVar, cast, get_type_hints, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

SomeRow = TypeVar("SomeRow", covariant=True)


class Rows(Protocol[SomeRow]):
    """A numpy record array, as the type checker should see it."""

    @overload
    def __getitem__(self, index: SupportsIndex, /) -> SomeRow: ...
    @overload
    def __getitem__(self, part: slice, /) -> Self: ...
    @overload
    def __getitem__(self, column: str, /) -> NDArray[Any]: ...
    def __len__(self) -> int: ...
    def __iter__(self) -> Iterator[SomeRow]: ...


class Row:
    """A subclass declares the columns of a table, by annotations of `float`, `int` or `bool`."""

    @classmethod
    def table(cls, size: int, **columns: ArrayLike) -> Rows[Self]:
        """Columns that are not given are zero."""
        rows = np.zeros(size, _dtype(cast(Any, cls))).view(np.recarray)
        for name, values in columns.items():
            rows[name] = values
        return cast(Rows[Self], rows)

    @classmethod
    def one(cls, **columns: ArrayLike) -> Rows[Self]:
        return cls.table(1, **columns)

    @classmethod
    def joined(cls, tables: list[Rows[Self]]) -> Rows[Self]:
        return cast(Rows[Self], np.concatenate([cls.table(0), *tables]).view(np.recarray))


@cache
def _dtype(row: type) -> np.dtype[Any]:
    return np.dtype(list(get_type_hints(row).items()), align=True)
