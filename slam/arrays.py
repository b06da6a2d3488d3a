"""Array types, and the counting that several modules share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.signedinteger[Any]]
Flags = NDArray[np.bool_]


def tally(index: Ints, weights: Floats, size: int) -> Floats:
    """Sum the weights at each index below `size`, in the order given."""
    return np.bincount(index, weights, minlength=size)[:size].astype(np.float64, copy=False)


def ratio(top: Floats, bottom: Floats | float, otherwise: float = 0.0) -> Floats:
    """Divide, with `otherwise` where the divisor is not positive."""
    out = np.full(np.broadcast(top, bottom).shape, otherwise)
    np.divide(top, bottom, out=out, where=np.greater(bottom, 0))
    return out


def hold_last(values: Floats, size: int) -> Floats:
    """Cut to `size`, or repeat the last value up to it."""
    return values[np.minimum(np.arange(size), len(values) - 1)]


def combinations(*columns: Ints) -> tuple[Ints, list[Ints]]:
    """Number the distinct rows of whole-number columns: each row's number, and the distinct rows, sorted."""
    rows = len(columns[0])
    key, size = np.zeros(rows, np.int64), 1
    for column in columns if rows else ():
        low = int(column.min())
        span = int(column.max()) - low + 1
        if size * span > 2**60:
            key, size = _renumber(key, size)
        key *= span
        key += column
        key -= low
        size *= span
    key, size = _renumber(key, size)
    example = np.zeros(size, np.int64)
    example[key] = np.arange(rows)
    return key, [column[example] for column in columns]


def _renumber(key: NDArray[np.int64], size: int) -> tuple[NDArray[np.int64], int]:
    if size > 8 * len(key):
        distinct, key = np.unique(key, return_inverse=True)
        return key, len(distinct)
    # A dense key is ranked without sorting.
    seen = np.zeros(size, np.bool_)
    seen[key] = True
    rank = np.cumsum(seen, dtype=np.int32) - 1
    return rank[key].astype(np.int64), int(rank[-1]) + 1
