"""A table as read: each column's distinct cells, and which row has which."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, Protocol

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from slam.arrays import Flags, Ints
from slam.errors import InputError
from slam.io.tables.layout import Header, Skip, clean, not_data

MAX_ROWS = 100_000_000
SAMPLE_ROWS = 2000
_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)


@dataclass(frozen=True)
class Column:
    """Each distinct cell is kept, and later parsed, once."""

    name: str
    codes: Ints
    cells: list[str]

    @classmethod
    def of(cls, name: str, values: Sequence[str]) -> "Column":
        codes, distinct = pd.factorize(np.array(values, dtype=object))
        return cls(name, codes, [clean(cell) for cell in distinct])

    def where(self, keep: Flags) -> "Column":
        """The kept rows, without the cells that only the others had."""
        codes = self.codes[keep]
        used = np.bincount(codes, minlength=len(self.cells)) > 0
        cells = [cell for cell, present in zip(self.cells, used, strict=True) if present]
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
    return [[*map(clean, row[:width]), *[""] * (width - len(row))] for row in islice(rows, SAMPLE_ROWS)]


def hash_bytes(cells: NDArray[Any], fold_case: bool = False) -> NDArray[np.uint64]:
    """Fixed-width bytes as 64-bit numbers, whatever the width they are padded to."""
    width = -(-cells.itemsize // 8)
    words = np.ascontiguousarray(cells, f"S{8 * width}").view(np.uint64).reshape(len(cells), width)
    hashes = np.zeros(len(cells), np.uint64)
    used = next((count for count in range(width) if not words[:, count].any()), width)
    for word in words.T[:used][::-1]:  # last word first, so that padding adds nothing
        if fold_case:
            word = word | ((word & np.uint64(0x4040404040404040)) >> np.uint64(1))
        hashes ^= hashes >> np.uint64(29)
        hashes ^= word
        hashes *= _MULTIPLIER
    return hashes


def hash_ids(ids: NDArray[Any]) -> NDArray[np.uint64]:
    """Ids as numbers, 0 if blank. Case, padding and leading zeros, which Excel drops, do not count."""
    if ids.dtype.kind != "S":
        ids = np.array([cell.encode() for cell in ids], np.bytes_)
    padding, text = b" \t\"'=\xc2\xa0", ids.tobytes()
    if any(mark in text for mark in padding):
        ids = np.strings.strip(ids, padding)
    zeros = np.flatnonzero(ids.astype("S1") == b"0")
    hashes = hash_bytes(ids, fold_case=True)
    hashes[zeros] = np.maximum(hash_bytes(np.strings.lstrip(ids[zeros], b"0"), fold_case=True), 1)
    missing = np.array(
        [b"na", b"n/a", b"null", b"none", b"nan", b".", b"-", b"#n/a", b"\\n", b"unknown", b"pending", b"tbd"]
    )
    hashes[np.isin(hashes, hash_bytes(missing, fold_case=True))] = 0
    return hashes


def encode_ids(cells: Sequence[str]) -> NDArray[np.uint64]:
    return hash_ids(np.array([cell.removesuffix(".0") for cell in cells], object))
