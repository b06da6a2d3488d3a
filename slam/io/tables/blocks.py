"""A block of delimited lines, split into columns without making a Python string of every cell."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from statistics import mode

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
from numpy.typing import NDArray

from slam.arrays import Flags
from slam.io.tables.ids import hash_ids

# A row whose leading cell looks like one of these is data.
_NUMBER_OR_DATE = r"\d[-\d/.:+ TZAPM]*"
_DATE_IN_WORDS = r"(\w+ )?\d*[- ]?[A-Za-z]{3,9}[-., ]*\d[-\d,.: APMstndrh]*"
_CODE = r"\d*[A-Za-z]{1,2}-?\d+"
_ORDINARY = rf"^\s*({_NUMBER_OR_DATE}|{_DATE_IN_WORDS}|{_CODE})\s*$"
WIDTH_ROWS, WIDTH_BYTES = 50, 10_000  # of a block: enough to show how many cells its rows usually have
_DATE = re.compile(r"\d[-/.]\d+[-/.]")


class OpenQuoteError(Exception):
    def __init__(self, row: int) -> None:
        self.row = row  # within the block, from 0


@dataclass(frozen=True)
class Block:
    text: bytes
    separator: str
    columns: dict[int, pa.DictionaryArray]
    ids: NDArray[np.uint64] | None
    doubtful: Flags  # rows that may not be data, or may have more cells than the header

    def rows_at(self, wanted: Flags) -> Iterator[tuple[int, list[str]]]:
        """All the cells of a few rows."""
        indexes = np.flatnonzero(wanted).tolist()
        if b'"' in self.text and self.text.count(b"\n") != len(wanted):  # some cell takes several lines
            rows = enumerate(split_rows(self.text, self.separator))
            return ((index, cells) for index, cells in rows if wanted[index])
        start = len(self.text) - 1  # of the first wanted row, which is usually near the end
        for _ in range(len(wanted) - indexes[0]):
            start = self.text.rfind(b"\n", 0, max(start, 0))
        lines = self.text[start + 1 :].split(b"\n")[:-1]
        chosen = b"".join(lines[index - len(wanted)] + b"\n" for index in indexes)
        return zip(indexes, split_rows(chosen, self.separator), strict=True)


@dataclass(frozen=True)
class _Cells:
    columns: dict[int, pa.StringArray]
    overflowing: Flags


def split_rows(text: bytes, separator: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text.decode()), delimiter=separator, skipinitialspace=True)


def read_block(text: bytes, separator: str, width: int, positions: Sequence[int], id_position: int | None) -> Block:
    wanted = list(positions) if id_position is None else [*positions, id_position]
    cells = _by_line(text, separator, width, wanted) or _by_row(text, separator, width, wanted)
    columns = {position: cells.columns[position].dictionary_encode() for position in positions}
    ids = None if id_position is None else hash_ids(cells.columns[id_position])
    leading = columns[positions[0]] if positions else cells.columns[wanted[0]].dictionary_encode()
    ordinary = _flags(pc.match_substring_regex(leading.dictionary, _ORDINARY))[leading.indices.to_numpy()]
    return Block(text, separator, columns, ids, cells.overflowing | ~ordinary)


def _by_line(text: bytes, separator: str, width: int, wanted: Sequence[int]) -> _Cells | None:
    """The usual case, in which each line is a row. None if the block is not of that kind."""
    quoted = b'"' in text
    if separator == " " or (quoted and _has_padded_quote(text, separator)):
        return None
    first_rows = islice(split_rows(_first_lines(text), separator), WIDTH_ROWS)
    usual_width = max(mode(map(len, first_rows)), 1)
    extra = range(width, usual_width)
    table, uneven = _parse(text, separator, usual_width, [*wanted, *extra])
    if quoted and (len(table) + len(uneven) != text.count(b"\n") or _ends_inside_quote(text, separator)):
        return None
    overflowing = np.zeros(len(table), np.bool_)
    for position in extra:
        overflowing |= _flags(pc.not_equal(table[str(position)], ""))
    columns = {position: _whole_column(table, position) for position in wanted}
    even = _Cells(columns, overflowing)
    if not uneven:
        return even
    rows = list(split_rows("".join(line + "\n" for line in uneven.values()).encode(), separator))
    return _interleaved(even, _from_rows(rows, width, wanted), list(uneven))


def _has_padded_quote(text: bytes, separator: str) -> bool:
    """pyarrow takes a quote for text if a space comes before it, as in `1, "Smith, John"`."""
    return b' "' in text and bool(re.search(f'[\n{re.escape(separator)}] +"'.encode(), b"\n" + text))


def _ends_inside_quote(text: bytes, separator: str) -> bool:
    """Judged by the last line alone: if its quote is open, a blank line after it is not a row."""
    last_line = text[text.rfind(b"\n", 0, -1) + 1 :]
    return len(list(split_rows(last_line + b"\n", separator))) == 1


def _whole_column(table: pa.Table, position: int) -> pa.StringArray:
    column = table[str(position)]
    if column.null_count:  # the rows end before this column
        return pa.repeat("", len(column))
    return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()


def _first_lines(text: bytes) -> bytes:
    return text[: text.find(b"\n", WIDTH_BYTES) + 1] or text


def _parse(text: bytes, separator: str, width: int, wanted: Sequence[int]) -> tuple[pa.Table, dict[int, str]]:
    """The rows that have `width` cells, and the text of the others by their index."""
    uneven = {}

    def set_apart(row: pyarrow.csv.InvalidRow) -> str:
        uneven[row.number - 1] = row.text
        return "skip"

    kinds = {str(position): pa.string() for position in wanted}
    table = pyarrow.csv.read_csv(
        pa.BufferReader(text),
        # Rows are numbered only on a single thread.
        pyarrow.csv.ReadOptions(column_names=list(map(str, range(width))), use_threads=False, block_size=len(text) + 1),
        pyarrow.csv.ParseOptions(
            delimiter=separator, newlines_in_values=True, ignore_empty_lines=False, invalid_row_handler=set_apart
        ),
        pyarrow.csv.ConvertOptions(
            column_types=kinds,
            include_columns=list(kinds),
            include_missing_columns=True,
            check_utf8=False,  # checked when the file was decoded
        ),
    )
    return table, uneven


def _interleaved(even: _Cells, uneven: _Cells, uneven_indexes: list[int]) -> _Cells:
    """Both sets of rows, back in the file's order."""
    even_rows, uneven_rows = np.arange(len(even.overflowing)), np.arange(len(uneven_indexes))
    order = np.insert(even_rows, np.array(uneven_indexes) - uneven_rows, len(even_rows) + uneven_rows)
    columns = {at: pa.concat_arrays([cells, uneven.columns[at]]) for at, cells in even.columns.items()}
    if uneven_indexes[0] < len(even_rows):  # footnotes, the usual uneven rows, are in order already
        columns = {at: cells.take(order) for at, cells in columns.items()}
    return _Cells(columns, np.concatenate([even.overflowing, uneven.overflowing])[order])


def _by_row(text: bytes, separator: str, width: int, wanted: Sequence[int]) -> _Cells:
    """The slow way, which can tell a cell of several lines from a quote that was never closed."""
    *rows, last = split_rows(text + b"\n", separator)
    for index, cells in enumerate(rows):
        inner_lines = (line for cell in cells if "\n" in cell for line in cell.split("\n")[1:])
        if any(line.count(separator) >= max(width - 1, 2) and _DATE.search(line) for line in inner_lines):
            raise OpenQuoteError(index)
    if last:  # the blank line that was added is inside a quote
        raise OpenQuoteError(len(rows))
    return _from_rows(rows, width, wanted)


def _from_rows(rows: list[list[str]], width: int, wanted: Sequence[int]) -> _Cells:
    columns = {at: pa.array([row[at] if at < len(row) else "" for row in rows], pa.string()) for at in wanted}
    return _Cells(columns, np.array([any(row[width:]) for row in rows], np.bool_))


def _flags(values: pa.BooleanArray) -> Flags:
    return np.asarray(values, np.bool_)
