"""A table as read: each column's distinct cells, and which row has which."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import compress, islice
from typing import Protocol

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from slam.arrays import Flags, Ints
from slam.errors import InputError
from slam.io.tables.ids import hash_ids
from slam.io.tables.layout import Header, Skip, clean, not_data

MAX_ROWS = 100_000_000
SAMPLE_ROWS = 1000


@dataclass(frozen=True)
class Column:
    """Each distinct cell is kept, and later parsed, once."""

    name: str
    codes: Ints
    cells: list[str]

    @classmethod
    def of(cls, name: str, values: Sequence[str]) -> "Column":
        codes, distinct = pd.factorize(np.array(values, dtype=object))
        return cls.cleaned(name, codes, distinct.tolist())

    @classmethod
    def cleaned(cls, name: str, codes: Ints, written: list[str]) -> "Column":
        """Cells that are the same once cleaned become one."""
        cells = list(map(clean, written))
        if len(set(cells)) == len(cells):
            return cls(name, codes, cells)
        merged, distinct = pd.factorize(np.array(cells, dtype=object))
        return cls(name, merged.astype(np.int32)[codes], distinct.tolist())

    def where(self, keep: Flags) -> "Column":
        """The kept rows, without the cells that only the others had."""
        codes = self.codes[keep]
        used = np.bincount(codes, minlength=len(self.cells)) > 0
        cells = list(compress(self.cells, used.tolist()))
        return Column(self.name, (np.cumsum(used, dtype=np.int32) - 1)[codes], cells)

    def rows_with(self, test: Callable[[str], object]) -> Flags:
        """The rows whose cell passes a test, which is made once for each distinct cell."""
        return np.array([bool(test(cell)) for cell in self.cells], np.bool_)[self.codes]

    def texts(self) -> list[str]:
        return [self.cells[code] for code in self.codes]


@dataclass(frozen=True)
class Table:
    name: str
    rows: Ints  # numbered as a spreadsheet shows them
    columns: dict[int, Column]  # by position
    ids: NDArray[np.uint64] | None = None  # 0 where blank
    skipped: dict[str, list[int]] = field(default_factory=dict)  # row numbers of what is not data
    ragged: list[int] = field(default_factory=list)  # row numbers with more cells than the header
    semicolons: bool = False
    counts_from_1904: bool = False  # the origin of a workbook's bare day numbers

    def require_rows(self) -> None:
        if not len(self.rows):
            raise InputError(f"{self.name} has a header and no rows. Export it again.")

    def require_even_rows(self) -> None:
        if self.ragged:
            place = f"{self.name}, row {self.ragged[0]}"
            raise InputError(f"{place}: more cells than the header has. Quote any cell that holds the separator.")

    def error(self, index: int, column: Column, problem: str) -> InputError:
        cell = column.cells[column.codes[index]]
        shown = f"'{cell[:60]}'" if cell else "a blank cell"
        return InputError(f"{self.name}, row {self.rows[index]}, column '{column.name}': {shown} {problem}")


class Source(Protocol):
    """A table whose header has been found, and whose columns can be loaded."""

    name: str
    header: Header

    def sample(self) -> list[list[str]]:
        """The cleaned cells of up to `SAMPLE_ROWS` rows under the header, each row as wide as the header."""

    def load(self, positions: Sequence[int], id_position: int | None = None, skip: Skip = not_data) -> Table:
        """The first position is the column that every row of data has. `skip` judges the rows in doubt."""


def sampled(rows: Iterable[Sequence[str]], width: int) -> list[list[str]]:
    cleaned = cache(clean)  # most cells repeat
    return [[*map(cleaned, row[:width]), *[""] * (width - len(row))] for row in islice(rows, SAMPLE_ROWS)]


def encode_ids(cells: Sequence[str]) -> NDArray[np.uint64]:
    """The numbers that any source gives for these cells."""
    return hash_ids(pa.array(cells, pa.string()))


def check_row_limit(name: str, rows: int) -> None:
    if rows > MAX_ROWS:
        raise InputError(f"{name} is over the limit of {MAX_ROWS:,} rows. Export fewer years.")


class LoadedOnce:
    """A source whose last columns are kept, for each stage or each proposed reading to use again."""

    def __init__(self, source: Source) -> None:
        self._source, self.name, self.header = source, source.name, source.header
        self._last: tuple[object, Table] | None = None

    def sample(self) -> list[list[str]]:
        return self._source.sample()

    def load(self, positions: Sequence[int], id_position: int | None = None, skip: Skip = not_data) -> Table:
        asked = (tuple(positions), id_position, skip)
        if self._last is None or self._last[0] != asked:
            self._last = asked, self._source.load(positions, id_position, skip)
        table = self._last[1]
        return replace(table, ids=None if table.ids is None else table.ids.copy())
