"""CSV, TSV and other text tables, read a block at a time so that memory stays small."""

import csv
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from itertools import chain, islice, pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from slam.arrays import Flags
from slam.errors import InputError
from slam.io.tables.blocks import Block, OpenQuoteError, read_block, split_rows
from slam.io.tables.finding import HEADER_SEARCH_ROWS, SURELY_KNOWN, find_header, header_at
from slam.io.tables.layout import Header, Recognize, Row, Skip, clean, not_data
from slam.io.tables.packing import StoredFile
from slam.io.tables.place import TablePlace
from slam.io.tables.table import Column, Table, check_row_limit, sampled
from slam.io.tables.text import MAX_LINE_BYTES, text_blocks
from slam.keywords import Progress
from slam.log import Log

SEPARATORS = (",", "\t", ";", "|", "~", "^")
LAST_ROWS_CHECKED = 30  # footnotes and totals may look like data, and seldom fill a page
LINES_A_ROW = 20  # allowed for on average, as a quoted cell may take several
TOP_BYTES = 512 << 10  # enough to find the header in
THREADS = 2
_ALREADY_CLEAN = r"^(\w([-\w/.:+ ]*\w)?)?$"  # as most dates are, of which there may be a million


class DelimitedSource:
    def __init__(
        self,
        file: StoredFile,
        recognize: Recognize,
        place: TablePlace,
        log: Log,
        encoding: str | None,
        progress: Progress | None,
    ) -> None:
        self.name = str(file)
        self._blocks = partial(text_blocks, file, log, encoding)
        self._recognize, self._place, self._progress = recognize, place, progress
        csv.field_size_limit(max(csv.field_size_limit(), 4 * MAX_LINE_BYTES))
        lines = self._top_lines()
        top = "".join(lines)
        headers = {mark: self._header_in(_rows(lines, mark)) for mark in SEPARATORS if mark in top or mark == ","}
        self._separator = max(headers, key=lambda mark: _fit(mark, headers[mark], lines))
        self.header: Header = headers[self._separator]
        self._edges: list[int] = []
        if self.header.known < SURELY_KNOWN:
            self._try_spaces(lines)
        place.require_header(self.name, self.header)
        self._first_row = place.first_row(self.header)
        self._lines_above_data = self._first_row if self._edges else _lines_in(self._first_row, lines, self._separator)

    def _top_lines(self) -> list[str]:
        """Enough to hold the header, and every row above the data."""
        top = b""
        for block in self._blocks(block_bytes=TOP_BYTES):
            top += block
            if top.count(b"\n") >= LINES_A_ROW * self._place.depth:
                break
        if not top.strip():
            raise InputError(f"{self.name} is empty. Export it again.")
        if top.lstrip().startswith((b"<", b"{", b"%PDF")):
            raise InputError(f"{self.name} holds a web page, XML, JSON or PDF, not a table. Save it as CSV or xlsx.")
        most = LINES_A_ROW * (self._place.depth + HEADER_SEARCH_ROWS)
        return top.decode().split("\n", most)[:most]

    def _header_in(self, rows: Iterable[Row]) -> Header:
        top = list(islice(rows, self._place.depth + HEADER_SEARCH_ROWS))
        return header_at(self._place, top, self._recognize, partial(find_header, recognize=self._recognize))

    def _try_spaces(self, lines: list[str]) -> None:
        """Columns lined up with spaces, or else parted by them."""
        spaced = self._header_in(_rows(lines, " "))
        if spaced.known < SURELY_KNOWN:
            return
        table = lines[spaced.rows_above_data - 1 : self._place.bottom]
        layouts = [_column_edges(table[:-LAST_ROWS_CHECKED] or table, right) for right in (False, True)]
        headers = [self._header_in(_slice(line, edges) for line in lines) for edges in layouts]
        aligned, edges = max(zip(headers, layouts, strict=True), key=lambda pair: pair[0].known)
        if aligned.known >= SURELY_KNOWN:
            self.header, self._edges, self._separator = aligned, edges, "\t"
        elif sum(len(line.split()) > 1 for line in lines) > len(lines) / 2 and len(self.header.names) <= 1:
            self.header, self._separator = spaced, " "

    def _data_blocks(self, blocks: Iterator[bytes]) -> Iterator[bytes]:
        under = self._under_header(blocks)
        bottom = self._place.bottom
        return under if bottom is None else _first_rows(under, bottom - self._first_row, self._separator)

    def _under_header(self, blocks: Iterator[bytes]) -> Iterator[bytes]:
        to_drop = self._lines_above_data
        for block in blocks:
            *dropped, text = block.split(b"\n", to_drop)
            to_drop -= len(dropped)
            if text:
                yield _with_tabs(text, self._edges) if self._edges else text

    def sample(self) -> list[list[str]]:
        blocks = self._data_blocks(self._blocks(block_bytes=TOP_BYTES))
        rows = chain.from_iterable(split_rows(text, self._separator) for text in blocks)
        return sampled((row[self._place.columns] for row in rows), len(self.header.names))

    def _read_ahead(self, positions: Sequence[int], id_position: int | None) -> Iterator[Future[Block]]:
        """Blocks in order, the next few being split on other threads."""
        left = self._place.left
        width, positions = left + len(self.header.names), [left + at for at in positions]
        id_position = None if id_position is None else left + id_position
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
        first_row = next_row = self._first_row + 1
        for pending in self._read_ahead(positions, id_position):
            try:
                block = pending.result()
            except OpenQuoteError as error:
                raise InputError(
                    f"{self.name}, row {next_row + error.row}: a quote opens here and swallows later rows. "
                    "Close or remove it."
                ) from None
            for index, reason in self._odd_rows(block, skip):
                (skipped[reason] if reason else ragged).append(next_row + index)
            for position, pieces in chunks.items():
                pieces.append(block.columns[self._place.left + position])
            if block.ids is not None:
                ids.append(block.ids)
            next_row += len(block.doubtful)
            check_row_limit(self.name, next_row - first_row)
        keep = np.ones(next_row - first_row, np.bool_)
        for numbers in skipped.values():
            keep[np.array(numbers) - first_row] = False
        kept = keep if skipped else slice(None)  # a slice copies nothing
        rows = np.arange(first_row, next_row, dtype=np.int32)[kept]
        columns = {at: _joined(self.header.names[at], pieces, keep) for at, pieces in chunks.items()}
        kept_ids = None if id_position is None else np.concatenate(ids)[kept]
        return Table(self.name, rows, columns, kept_ids, dict(skipped), ragged, self._separator == ";")

    def _odd_rows(self, block: Block, skip: Skip) -> Iterator[tuple[int, str | None]]:
        """Those that are not data, with the reason; and with none, those that have more cells than the header."""
        doubtful = block.doubtful.copy()
        doubtful[-LAST_ROWS_CHECKED:] = True
        for index, row in block.rows_at(doubtful):
            cells = row[self._place.columns]
            if (reason := skip(cells, self.header.names)) or any(map(clean, cells[len(self.header.names) :])):
                yield index, reason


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


def _fit(separator: str, header: Header, lines: list[str]) -> tuple[int, ...]:
    """How plainly it parts the columns. A comma loses a tie, as it is also found in prose and in numbers."""
    under = list(filter(str.strip, lines[header.rows_above_data :][:HEADER_SEARCH_ROWS]))
    parts_most = sum(separator in line for line in under) > len(under) / 2
    return header.known >= SURELY_KNOWN or parts_most, header.known, len(header.names), separator in ";\t"


def _rows(lines: list[str], separator: str) -> Iterator[list[str]]:
    return csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)


def _lines_in(rows: int, lines: list[str], separator: str) -> int:
    """How many lines the first rows take, as a quoted cell may take several."""
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    deque(islice(reader, rows), 0)
    return reader.line_num


def _first_rows(blocks: Iterator[bytes], rows: int, separator: str) -> Iterator[bytes]:
    for text in blocks:
        if rows <= 0:
            return
        lines = text.decode().split("\n")[:-1]
        yield "".join(line + "\n" for line in lines[: _lines_in(rows, lines, separator)]).encode()
        rows -= sum(1 for _ in islice(_rows(lines, separator), rows))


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
