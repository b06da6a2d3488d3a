"""Array types, and the counting that several modules share."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.signedinteger[Any]]
Flags = NDArray[np.bool_]
EVEN_STRIDES = (0.7548776662466927, 0.5698402909980532)  # steps that fill a square evenly
GOLDEN_STRIDE = (5**0.5 - 1) / 2  # the step that fills a line most evenly, unrelated to those


def tally(index: Ints, weights: Floats, size: int) -> Floats:
    """Sum the weights at each index below `size`, in the order given."""
    return np.bincount(index, weights, minlength=size)[:size].astype(np.float64, copy=False)


def ratio(top: Floats, bottom: Floats | float, otherwise: float = 0.0) -> Floats:
    """Divide, with `otherwise` where the divisor is not positive."""
    out = np.full(np.broadcast(top, bottom).shape, otherwise)
    np.divide(top, bottom, out=out, where=np.greater(bottom, 0))
    return out


def rounded(values: Floats, places: int) -> Floats:
    """Adding zero turns -0.0, which would print with its sign, into 0.0."""
    return np.round(values, places) + 0.0


def known_length(values: Floats) -> int:
    """How many values there are up to the last one that is not NaN."""
    return int(np.flatnonzero(np.append(True, ~np.isnan(values)))[-1])


def hold_last(values: Floats, size: int) -> Floats:
    """Cut to `size`, or repeat the last value up to it."""
    return values[np.minimum(np.arange(size), len(values) - 1)]


def combinations(*columns: Ints) -> tuple[Ints, list[Ints]]:
    """Number the distinct rows of whole-number columns: each row's number, and the distinct rows, sorted."""
    rows = len(columns[0])
    if not rows:
        return np.zeros(0, np.int64), list(columns)
    lows = [int(column.min()) for column in columns]
    spans = [int(column.max()) - low + 1 for column, low in zip(columns, lows, strict=True)]
    size = math.prod(spans)
    if size >= 2**62:  # too many to share one key: number the first half's rows first
        half = max(len(columns) // 2, 2)
        front, distinct = combinations(*columns[:half])
        row, (fronts, *rest) = combinations(front, *columns[half:])
        return row, [column[fronts] for column in distinct] + rest
    key: Ints = np.zeros(rows, np.int32 if size < 2**30 else np.int64)
    for column, low, span in zip(columns, lows, spans, strict=True):
        if span > 1:
            key *= span
            key += column
            key -= low
    if size > 16 * rows:
        keys, row = np.unique(key, return_inverse=True)
    else:  # a dense key is ranked without sorting
        seen = np.zeros(size, np.bool_)
        seen[key] = True
        keys = np.flatnonzero(seen)
        rank = np.empty(size, np.intp)  # as counting and indexing need it, which would else convert it each time
        rank[keys] = np.arange(len(keys))
        row = rank[key]
    return row, [np.add(place, low) for place, low in zip(np.unravel_index(keys, spans), lows, strict=True)]


def example_rows(codes: Ints, size: int) -> Ints:
    """A row that has each code below `size`."""
    rows = np.zeros(size, np.int64)
    rows[codes] = np.arange(len(codes))
    return rows


def repeats(values: Ints) -> Flags:
    """The rows whose value an earlier row has."""
    repeated = np.ones(len(values), np.bool_)
    repeated[np.unique(values, return_index=True)[1]] = False
    return repeated


def even_ranks(size: int, stride: float) -> Floats:
    """From 0 to 1, evenly spread in place of random."""
    return (np.arange(size) + 0.5) * stride % 1


def mid_month(population: Floats, opening: float = 0.0) -> Floats:
    """A month's average daily population: halfway between its opening and closing counts."""
    return np.convolve(np.append(opening, population), [0.5, 0.5], "valid")
