"""CSV, TSV and other text tables, read a block at a time so that memory stays small."""

import csv
import io
import re
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from itertools import chain, islice, pairwise
from pathlib import Path
from typing import Any

import numpy as np

from slam.arrays import Flags, Ints
from slam.errors import InputError
from slam.io.tables.blocks import Block, OpenQuoteError, Vocabulary, read_block
from slam.io.tables.layout import HEADER_SEARCH_ROWS, Header, Recognize, Skip, clean, find_header, not_data
from slam.io.tables.table import MAX_ROWS, Column, Table, sampled
from slam.io.tables.text import BLOCK_BYTES, Progress, text_blocks
from slam.log import Log

SEPARATORS = (",", "\t", ";", "|", "~", "^")
LAST_ROWS_CHECKED = 30
_ORDINARY = re.compile(r"\d[-\d/.:+ TZAPM]*|(\w+ )?\d*[- ]?[A-Za-z]{3,9}[-., ]*\d[-\d,.: APMstndrh]*")


class DelimitedSource:
    def __init__(
        self, path: Path, recognize: Recognize, log: Log, encoding: str | None, progress: Progress | None
    ) -> None:
        self.name = str(path)
        self._blocks = partial(text_blocks, path, log, encoding, progress)
        first = next(text_blocks(path, log, encoding), b"")
        lines = first[: BLOCK_BYTES // 8].decode(errors="ignore").split("\n")[:2000]
        if not first.strip():
            raise InputError(f"{path} is empty. Export it again.")
        if first.lstrip()[:1] in (b"<", b"{") or first.startswith(b"%PDF"):
            raise InputError(f"{path} holds a web page, XML, JSON or PDF, not a table. Save it as CSV or xlsx.")
        csv.field_size_limit(max(csv.field_size_limit(), 2 * BLOCK_BYTES))
        top = "".join(lines)
        marks = [mark for mark in SEPARATORS if mark in top or mark == ","]
        headers = {mark: find_header(self._sample(lines, mark), recognize) for mark in marks}
        self._separator = max(marks, key=lambda mark: (headers[mark].known, len(headers[mark].names)))
        self.header: Header = headers[self._separator]
        self._edges: list[int] = []
        if self.header.known < 2 and (spaced := find_header(self._sample(lines, " "), recognize)).known > 1:
            self._choose_spaced(lines, spaced, recognize)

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

    @staticmethod
    def _sample(lines: list[str], separator: str) -> list[list[str]]:
        reader = csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)
        return list(islice(reader, HEADER_SEARCH_ROWS))

    def _cells(self, block: bytes) -> Any:
        return csv.reader(io.StringIO(block.decode()), delimiter=self._separator, skipinitialspace=True)

    def _data_blocks(self) -> Iterator[bytes]:
        blocks = self._blocks()
        if self._edges:
            blocks = (
                "\n".join("\t".join(_slice(line, self._edges)) for line in text.split("\n")[:-1]).encode() + b"\n"
                for text in map(bytes.decode, blocks)
            )
        first = next(blocks)
        reader = self._cells(first[: first.rfind(b"\n", 0, BLOCK_BYTES // 8) + 1])
        list(islice(reader, self.header.rows_above_data))
        return chain([first.split(b"\n", reader.line_num)[-1]], blocks)

    def _read_ahead(self, positions: Sequence[int], id_position: int | None) -> Iterator[Future[Block]]:
        """Blocks in order, the next few being split on other threads."""
        with ThreadPoolExecutor(2) as pool:
            queue: deque[Future[Block]] = deque()
            for text in filter(None, self._data_blocks()):
                queue.append(
                    pool.submit(read_block, text, self._separator, len(self.header.names), positions, id_position)
                )
                if len(queue) > 2:
                    yield queue.popleft()
            yield from queue

    def sample(self) -> list[list[str]]:
        return sampled(self._cells(next(self._data_blocks())), len(self.header.names))

    def load(self, positions: Sequence[int], id_position: int | None = None, skip: Skip = not_data) -> Table:
        vocabularies = {position: Vocabulary() for position in positions}
        codes: dict[int, list[Ints]] = {position: [np.zeros(0, np.int32)] for position in positions}
        ids, rows = [np.zeros(0, np.uint64)], [np.zeros(0, np.int32)]
        skipped: dict[str, list[int]] = defaultdict(list)
        ragged: list[int] = []
        ordinary: list[bool] = []
        next_row = self.header.rows_above_data + 1
        for pending in self._read_ahead(positions, id_position):
            try:
                block = pending.result()
            except OpenQuoteError as error:
                raise self._open_quote(next_row + error.row) from None
            found = {at: words.renumber(block.codes[at], block.distinct[at]) for at, words in vocabularies.items()}
            ordinary += [
                bool(_ORDINARY.fullmatch(cell.strip())) for cell in vocabularies[positions[0]].cells[len(ordinary) :]
            ]
            doubtful = block.overflowing | ~np.array(ordinary)[found[positions[0]]]
            doubtful[-LAST_ROWS_CHECKED:] = True
            keep = np.ones(len(doubtful), np.bool_)
            for index, cells in self._rows_at(block.text, doubtful, next_row):
                if reason := skip(cells, self.header.names):
                    skipped[reason].append(next_row + index)
                    keep[index] = False
                elif any(map(clean, cells[len(self.header.names) :])):
                    ragged.append(next_row + index)
            kept = slice(None) if keep.all() else keep
            for position, numbers in found.items():
                codes[position].append(numbers[kept])
            ids += [] if block.ids is None else [block.ids[kept]]
            rows.append(np.arange(next_row, next_row + len(keep), dtype=np.int32)[kept])
            next_row += len(keep)
            if next_row > MAX_ROWS:
                raise InputError(f"{self.name} is over the limit of {MAX_ROWS:,} rows. Export fewer years.")
        columns = {}
        for position, words in vocabularies.items():
            column = Column(
                self.header.names[position], np.concatenate(codes.pop(position)), list(map(clean, words.cells))
            )
            columns[position] = column.where(np.ones(len(column.codes), np.bool_)) if skipped else column
        all_ids = None if id_position is None else np.concatenate(ids)
        return Table(self.name, np.concatenate(rows), columns, all_ids, dict(skipped), ragged, self._separator == ";")

    def _rows_at(self, block: bytes, wanted: Flags, first_row: int) -> Iterator[tuple[int, list[str]]]:
        """The cells of a few rows, read the slow way."""
        indexes = np.flatnonzero(wanted).tolist()
        if b'"' not in block or block.count(b"\n") == len(wanted):
            lines = block.rsplit(b"\n", len(wanted) - indexes[0] + 1)
            for index in indexes:
                yield index, next(self._cells(lines[index - len(wanted) - 1]), [])
            return
        separators = max(len(self.header.names) - 1, 2)
        for index, cells in enumerate(self._cells(block)):
            swallowed = (line for cell in cells if "\n" in cell for line in cell.split("\n")[1:])
            if any(
                line.count(self._separator) >= separators and re.search(r"\d[-/.]\d+[-/.]", line) for line in swallowed
            ):
                raise self._open_quote(first_row + index)
            if wanted[index]:
                yield index, cells

    def _open_quote(self, row: int) -> InputError:
        return InputError(f"{self.name}, row {row}: a quote opens here and swallows later rows. Close or remove it.")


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
