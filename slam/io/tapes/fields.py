"""Fixed-width fields, read as Fortran reads them."""

import codecs
import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from slam.arrays import Ints
from slam.errors import InputError
from slam.io.files import require_file
from slam.io.tables.text import read_text
from slam.log import Log

Layout = Mapping[str, tuple[int, int]]  # each field's first column, from 0, and its width
LINES_AT_A_TIME = 1 << 16  # few enough to stay in the processor's cache
_SPACE, _ZERO, _NEWLINE, _RETURN = b" 0\n\r"


def tape_in(folder: Path, number: int) -> Path:
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Name the one that holds the TAPE files.")
    lower = folder / f"tape{number}"
    return lower if lower.is_file() and not (folder / f"TAPE{number}").exists() else folder / f"TAPE{number}"


def _misread(path: Path, line: int, first: int, width: int, name: str, text: str) -> InputError:
    return InputError(
        f"{path}, line {line}, columns {first + 1}-{first + width}: {text!r} is not a number for the {name}. "
        "The 1978 program would stop or misread it. Line the fields up with their columns."
    )


class Cards:
    """A short tape, a line at a time."""

    def __init__(self, path: Path) -> None:
        self.path, self.line = path, 0
        self._lines = read_text(path).split("\n")[:-1]
        self.blanks = 0  # fields that were empty, which Fortran reads as 0

    def upcoming(self) -> str | None:
        return self._lines[self.line] if self.line < len(self._lines) else None

    def read(
        self, name: str, widths: Sequence[int], count: int | None = None, decimals: int | None = None
    ) -> list[float]:
        """`count` fields, taking a new line whenever `widths` runs out. `decimals` makes them real numbers."""
        count = len(widths) if count is None else count
        values: list[float] = []
        for _ in range(max(math.ceil(count / len(widths)), 1)):
            text = self.upcoming()
            if text is None and count:
                raise InputError(f"{self.path} ends at line {self.line}, before the {name}. Complete it.")
            self.line += 1
            first = 0
            for width in widths[: count - len(values)]:
                field = (text or "")[first : first + width]
                self.blanks += not field.strip()
                if (value := _number(field, decimals)) is None:
                    raise _misread(self.path, self.line, first, width, name, field)
                values.append(value)
                first += width
        return values


def _number(field: str, decimals: int | None) -> float | None:
    text = field.strip(" ").upper()
    if not text or re.fullmatch(r"[-+]?[0-9]+", text):
        return float(f"{text or 0}e-{decimals or 0}")
    if decimals is not None and re.fullmatch(r"NAN|[-+]?([0-9]+\.[0-9]*|\.[0-9]+)([ED][-+]?[0-9])?", text):
        return float(text.replace("D", "E"))
    return None


def read_records(path: Path, layout: Layout, log: Log) -> dict[str, Ints]:
    """Whole-number fields of up to four columns. The first is the class, from 1 to 15."""
    require_file(path)
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} could not be read: {error.strerror}.") from None
    if (
        data.startswith((codecs.BOM_UTF8, b"\x1f\x8b"))
        or b"\0" in data[:8]
        or b"\n" not in data[:4096]
        or data[-1:] != b"\n"
    ):
        data = read_text(path).encode() if len(data) < 1 << 25 else data.removeprefix(codecs.BOM_UTF8) + b"\n"
    width = max(first + size for first, size in layout.values())
    lines = _lines(data, width)
    fields = {name: np.empty(len(lines), np.int16) for name in layout}
    filled = np.empty(len(lines), np.bool_)
    for top in range(0, len(lines), LINES_AT_A_TIME):
        part = slice(top, top + LINES_AT_A_TIME)
        columns = np.ascontiguousarray(lines[part].T)
        filled[part] = (columns != _SPACE).any(axis=0)
        for name, (first, size) in layout.items():
            fields[name][part], odd = _digits(columns[first : first + size])
            for index in (np.flatnonzero(odd) + top).tolist():
                text = lines[index, first : first + size].tobytes().decode("latin-1")
                if (value := _number(text, None)) is None:
                    raise _misread(path, index + 1, first, size, name, text)
                if value < 0 and "admission" not in name:
                    raise InputError(f"{path}, line {index + 1}: the {name} is negative. Correct it.")
                fields[name][index] = value
    classes = next(iter(fields.values()))
    if (unknown := filled & ((classes < 1) | (classes > 15))).any():
        line = int(unknown.argmax())
        raise InputError(
            f"{path}, line {line + 1}: class {classes[line]} is not from 1 to 15, and the 1978 program would "
            "misread every record after it. Correct it."
        )
    if not filled.all():
        log.note(f"{path}: {int((~filled).sum()):,} blank lines are passed over. The 1978 program would misread them.")
        fields = {name: values[filled] for name, values in fields.items()}
    classes = next(iter(fields.values()))
    if not len(classes):
        raise InputError(f"{path} holds no records. Check that it is the right tape.")
    if (classes[1:] < classes[:-1]).any():
        log.note(f"{path} is not sorted by class. The 1978 program would misread it; here the order does not matter.")
    return dict(fields)


def _lines(data: bytes, width: int) -> NDArray[np.uint8]:
    """A row of `width` bytes for each line, padded with blanks."""
    flat = np.frombuffer(data, np.uint8)
    size = data.find(b"\n") + 1
    blocks = np.array_split(flat, len(flat) // (16 * LINES_AT_A_TIME) + 1)
    if size > width and size * sum(np.count_nonzero(block == _NEWLINE) for block in blocks) == len(data):
        lines: NDArray[np.uint8] = flat.reshape(-1, size)
        if (lines[:, -1] == _NEWLINE).all() and not (lines[:, width - 1] == _RETURN).any():
            return lines[:, :width]
    ends = np.flatnonzero(flat == _NEWLINE)
    starts = np.append(0, ends + 1)[: len(ends)]
    padded = np.append(flat, np.full(width, _SPACE, np.uint8))
    lines = np.asarray(sliding_window_view(padded, width)[starts], np.uint8)
    lengths = ends - starts - (flat[ends - 1] == _RETURN)
    for column in range(max(int(lengths.min(initial=width)), 0), width):
        lines[lengths <= column, column] = _SPACE
    return lines


def _digits(columns: NDArray[np.uint8]) -> tuple[Ints, NDArray[np.bool_]]:
    """The value of each field that is blanks and then digits, and which fields are anything else."""
    value = np.zeros(columns.shape[1], np.int16)
    odd, begun = np.zeros((2, columns.shape[1]), np.bool_)
    for column in columns:
        digit = column - np.uint8(_ZERO)
        is_digit = digit < 10
        odd |= ~is_digit & (begun | (column != _SPACE))
        begun |= is_digit
        value *= 10
        value += digit * is_digit
    return value, odd


def integer(value: float, width: int, overflows: list[int]) -> str:
    """Right-aligned. Where Fortran would print stars, the whole number is kept and noted."""
    text = f"{int(value):{width}d}"
    if len(text) > width:
        overflows.append(int(value))
    return text


def warn_of_overflows(overflows: list[int], log: Log) -> None:
    if overflows:
        log.warn(
            f"{len(overflows):,} counts, such as {overflows[0]}, overflow their columns. The 1978 program would "
            "print stars; they are written in full."
        )
