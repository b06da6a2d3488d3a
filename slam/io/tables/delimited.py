"""CSV, TSV and other text tables, read a block at a time so that memory stays small."""

import csv
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from itertools import chain, islice, pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from slam.arrays import Flags
from slam.errors import InputError
from slam.io.tables.blocks import Block, OpenQuoteError, read_block, split_rows
from slam.io.tables.layout import HEADER_SEARCH_ROWS, Header, Recognize, Skip, clean, find_header, not_data
from slam.io.tables.packing import StoredFile
from slam.io.tables.table import Column, Table, check_row_limit, sampled
from slam.io.tables.text import MAX_LINE_BYTES, text_blocks
from slam.keywords import Progress
from slam.log import Log

SEPARATORS = (",", "\t", ";", "|", "~", "^")
LAST_ROWS_CHECKED = 30
TOP_BYTES = 512 << 10  # enough to find the header in
THREADS = 2
_ALREADY_CLEAN = r"^(\w([-\w/.:+ ]*\w)?)?$"  # as most dates are, of which there may be a million


class DelimitedSource:
    def __init__(
        self, file: StoredFile, recognize: Recognize, log: Log, encoding: str | None, progress: Progress | None
    ) -> None:
        self.name = str(file)
        self._blocks = partial(text_blocks, file, log, encoding)
        self._progress = progress
        first = next(self._blocks(block_bytes=TOP_BYTES), b"")
        lines = first.decode().split("\n", 2000)[:2000]
        if not first.strip():
            raise InputError(f"{file} is empty. Export it again.")
        if first.lstrip()[:1] in (b"<", b"{") or first.startswith(b"%PDF"):
            raise InputError(f"{file} holds a web page, XML, JSON or PDF, not a table. Save it as CSV or xlsx.")
        csv.field_size_limit(max(csv.field_size_limit(), 4 * MAX_LINE_BYTES))
        top = "".join(lines)
        marks = [mark for mark in SEPARATORS if mark in top or mark == ","]
        headers = {mark: find_header(_top_rows(lines, mark), recognize) for mark in marks}
        self._separator = max(marks, key=lambda mark: (headers[mark].known, len(headers[mark].names)))
        self.header: Header = headers[self._separator]
        self._edges: list[int] = []
        if self.header.known < 2 and (spaced := find_header(_top_rows(lines, " "), recognize)).known > 1:
            self._choose_spaced(lines, spaced, recognize)
        self._lines_above_data = self._count_lines_above_data(lines)

    def _choose_spaced(self, lines: list[str], spaced: Header, recognize: Recognize) -> None:
        """Columns lined up with spaces, or else parted by them."""
        table = lines[spaced.rows_above_data - 1 :]
        layouts = [_column_edges(table[:-LAST_ROWS_CHECKED] or table, right) for right in (False, True)]
        headers = [
            find_header([_slice(line, edges) for line in lines[:HEADER_SEARCH_ROWS]], recognize) for edges in layouts
        ]
        aligned, edges = max(zip(headers, layouts, strict=True), key=lambda pair: pair[0].known)
        if aligned.known > 1:
            self.header, self._edges, self._separator = aligned, edges, "\t"
        elif sum(len(line.split()) > 1 for line in lines) > len(lines) / 2 > 0 and len(self.header.names) < 2:
            self.header, self._separator = spaced, " "

    def _count_lines_above_data(self, lines: list[str]) -> int:
        """A quoted heading may take several lines."""
        if self._edges:
            return self.header.rows_above_data
        reader = csv.reader(lines, delimiter=self._separator, skipinitialspace=True)
        list(islice(reader, self.header.rows_above_data))
        return reader.line_num

    def _data_blocks(self, blocks: Iterator[bytes]) -> Iterator[bytes]:
        to_drop = self._lines_above_data
        for block in blocks:
            *dropped, text = block.split(b"\n", to_drop)
            to_drop -= len(dropped)
            if text:
                yield _with_tabs(text, self._edges) if self._edges else text

    def sample(self) -> list[list[str]]:
        blocks = self._data_blocks(self._blocks(block_bytes=TOP_BYTES))
        rows = chain.from_iterable(split_rows(text, self._separator) for text in blocks)
        return sampled(rows, len(self.header.names))

    def _read_ahead(self, positions: Sequence[int], id_position: int | None) -> Iterator[Future[Block]]:
        """Blocks in order, the next few being split on other threads."""
        width = len(self.header.names)
        with ThreadPoolExecutor(THREADS) as pool:
            queue: deque[Future[Block]] = deque()
            for text in self._data_blocks(self._blocks(self._progress)):
                queue.append(pool.submit(read_block, text, self._separator, width, positions, id_position))
                if len(queue) > THREADS:
                    yield queue.popleft()
            yield from queue

    def load(self, positions: Sequence[int], id_position: int | None = None, skip: Skip = not_data) -> Table:
        chunks: dict[int, list[pa.DictionaryArray]] = {position: [] for position in positions}
        ids = [np.zeros(0, np.uint64)]
        skipped: dict[str, list[int]] = defaultdict(list)
        ragged: list[int] = []
        first_row = next_row = self.header.rows_above_data + 1
        for pending in self._read_ahead(positions, id_position):
            try:
                block = pending.result()
            except OpenQuoteError as error:
                raise InputError(
                    f"{self.name}, row {next_row + error.row}: a quote opens here and swallows later rows. "
                    "Close or remove it."
                ) from None
            doubtful = block.doubtful.copy()
            doubtful[-LAST_ROWS_CHECKED:] = True
            for index, cells in block.rows_at(doubtful):
                if reason := skip(cells, self.header.names):
                    skipped[reason].append(next_row + index)
                elif any(map(clean, cells[len(self.header.names) :])):
                    ragged.append(next_row + index)
            for position, pieces in chunks.items():
                pieces.append(block.columns[position])
            if block.ids is not None:
                ids.append(block.ids)
            next_row += len(doubtful)
            check_row_limit(self.name, next_row - first_row)
        keep = np.ones(next_row - first_row, np.bool_)
        for numbers in skipped.values():
            keep[np.array(numbers) - first_row] = False
        kept = keep if skipped else slice(None)  # a slice copies nothing
        rows = np.arange(first_row, next_row, dtype=np.int32)[kept]
        columns = {at: _joined(self.header.names[at], pieces, keep) for at, pieces in chunks.items()}
        kept_ids = None if id_position is None else np.concatenate(ids)[kept]
        return Table(self.name, rows, columns, kept_ids, dict(skipped), ragged, self._separator == ";")


def _joined(name: str, pieces: list[pa.DictionaryArray], keep: Flags) -> Column:
    if not pieces:
        return Column.of(name, [])
    whole = pa.chunked_array(pieces).unify_dictionaries()
    codes = np.concatenate([piece.indices.to_numpy() for piece in whole.chunks])
    cells = whole.chunk(0).dictionary
    if pc.all(pc.match_substring_regex(cells, _ALREADY_CLEAN)).as_py():
        column = Column(name, codes, cells.to_pylist())
    else:
        column = Column.cleaned(name, codes, cells.to_pylist())
    return column if keep.all() else column.where(keep)


def _top_rows(lines: list[str], separator: str) -> list[list[str]]:
    reader = csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)
    return list(islice(reader, HEADER_SEARCH_ROWS))


def _with_tabs(text: bytes, edges: list[int]) -> bytes:
    lines = text.decode().split("\n")[:-1]
    return "".join("\t".join(_slice(line, edges)) + "\n" for line in lines).encode()


def _column_edges(lines: list[str], right_aligned: bool) -> list[int]:
    """Where columns begin in text lined up with spaces: after a gap that runs through every line."""
    lines = [line for line in lines[:1] + [line for line in lines[1:] if not not_data([line], [])] if line]
    used = {index for line in lines for index, letter in enumerate(line) if letter != " "}
    starts = sorted(index for index in used if index - 1 not in used)
    edges = [0]
    for before, start, end in zip(starts, starts[1:], [*starts[2:], None], strict=False):
        # A header's word with nothing under it belongs to the word before, or if right-aligned to the next.
        under = slice(before, start) if right_aligned else slice(start, end)
        filled = any(line[under].strip() for line in lines[1:])
        if lines[0][start:end].strip() and (filled or start - 2 not in used):
            edges.append(start)
    return edges


def _slice(line: str, edges: list[int]) -> list[str]:
    return [line[start:end].strip() for start, end in pairwise([*edges, None])]
