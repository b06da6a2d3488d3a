"""A block of delimited lines, split into columns without making a Python string of every cell."""

import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from slam.arrays import Flags, Ints, example_rows
from slam.io.tables.table import hash_bytes, hash_ids

CELL_BYTES = 64  # longer cells are read as strings
_KEEP_BYTES = np.array([2 ** (8 * count) - 1 for count in range(9)], np.uint64)
Cells = NDArray[Any]  # bytes of a fixed width, or strings


class OpenQuoteError(Exception):
    def __init__(self, row: int) -> None:
        self.row = row  # within the block, from 0


@dataclass(frozen=True)
class Block:
    text: bytes
    codes: dict[int, Ints]  # each row's position in `distinct`, by column
    distinct: dict[int, Cells]
    ids: NDArray[np.uint64] | None
    overflowing: Flags  # rows that may have more cells than the header


def read_block(text: bytes, separator: str, width: int, positions: Sequence[int], id_position: int | None) -> Block:
    wanted = [*positions, *([] if id_position is None else [id_position])]
    columns = _plain(text, separator, width, wanted) or _general(text, separator, width, wanted)
    codes, distinct = {}, {}
    for position in positions:
        cells = columns[position]
        codes[position], found = pd.factorize(hash_bytes(cells) if cells.dtype.kind == "S" else cells)
        distinct[position] = cells[example_rows(codes[position], len(found))]
    ids = None if id_position is None else hash_ids(columns[id_position])
    overflowing = columns[width] != b"" if width in columns else np.zeros(len(codes[positions[0]]), np.bool_)
    return Block(text, codes, distinct, ids, overflowing)


def _plain(text: bytes, separator: str, width: int, wanted: Sequence[int]) -> dict[int, Cells] | None:
    """The usual case, with no quotes and the same cells on every line, in half the time of `_general`."""
    if b'"' in text or separator == " ":
        return None
    padded = text + bytes(CELL_BYTES + 8)
    flat = np.frombuffer(padded, np.uint8)
    breaks = flat == ord("\n")
    ends = np.flatnonzero(breaks | (flat == ord(separator)))
    if len(ends) != width * np.count_nonzero(breaks) or not breaks[ends[width - 1 :: width]].all():
        return None
    eight_bytes_at = np.ndarray((len(padded) - 7,), "<u8", padded, strides=(1,))
    columns = {}
    for position in wanted:
        starts = (ends[position - 1 :: width] if position else np.append(-1, ends[width - 1 : -1 : width])) + 1
        lengths = ends[position::width] - starts
        if (longest := int(lengths.max())) > CELL_BYTES:
            return None
        words = np.empty((len(starts), max(-(-longest // 8), 1)), "<u8")
        for word in range(words.shape[1]):
            words[:, word] = eight_bytes_at[starts + 8 * word] & _KEEP_BYTES.take(lengths - 8 * word, mode="clip")
        columns[position] = words.view(f"S{8 * words.shape[1]}")[:, 0]
    return columns


def _general(text: bytes, separator: str, width: int, wanted: Sequence[int]) -> dict[int, Cells]:
    # A leading row one cell wider than the header makes the parser keep what overflows it.
    ruled = separator.join("0" * (width + 1)).encode() + b"\n" + text

    def parse(kinds: dict[Any, str]) -> dict[int, Cells]:
        try:
            frame = pd.read_csv(
                io.BytesIO(ruled), sep=separator, header=None, usecols=list(kinds), dtype=kinds, engine="c",
                na_filter=False, skip_blank_lines=False, skipinitialspace=True, low_memory=False,
            )  # fmt: skip
        except pd.errors.ParserError as error:
            place = re.search(r"starting at row (\d+)", str(error))
            raise OpenQuoteError(int(place[1]) - 1 if place else 0) from None
        return {at: np.ascontiguousarray(frame[at].to_numpy()[1:], kind) for at, kind in kinds.items()}

    columns = parse(dict.fromkeys(wanted, "S24") | {width: "S1"})
    if cut := [position for position in wanted if columns[position].view(np.uint8)[23::24].any()]:
        columns |= parse(dict.fromkeys(cut, "object"))
    return columns


class Vocabulary:
    """One column's distinct cells across blocks. Each is decoded once."""

    def __init__(self) -> None:
        self.cells: list[str] = []
        self._hashes = np.zeros(0, np.uint64)

    def renumber(self, codes: Ints, distinct: Cells) -> Ints:
        hashes = hash_bytes(distinct) if distinct.dtype.kind == "S" else pd.util.hash_array(distinct, categorize=False)
        known = len(self._hashes)
        numbers, self._hashes = pd.factorize(np.concatenate([self._hashes, hashes]))
        new = distinct[numbers[known:] >= known].tolist()
        self.cells += [cell.decode() if isinstance(cell, bytes) else cell for cell in new]
        renumbered: Ints = numbers[known:].astype(np.int32)[codes]
        return renumbered
