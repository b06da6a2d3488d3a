"""People's ids as 64-bit numbers, so that they can be matched across files without being kept."""

import hashlib
from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from slam.io.tables.layout import clean

LONGEST_ID = 64  # bytes; a longer one is replaced by its digest
_PADDING = " \t\n\r\v\f\x1c\x1d\x1e\x1f\"'="
_NO_ID = ["na", "n/a", "null", "none", "nan", ".", "-", "\\n", "unknown", "pending", "tbd"]
_ERRORS = ["#n/a", "#value!", "#ref!", "#name?", "#div/0!", "#num!", "#null!", "#spill!", "#calc!"]
_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)


def hash_ids(ids: pa.StringArray) -> NDArray[np.uint64]:
    """0 if blank. Case, padding, a closing `.0` and leading zeros, which Excel drops, do not count."""
    if not len(ids):
        return np.zeros(0, np.uint64)
    if not pc.all(pc.ascii_is_alnum(ids)).as_py():
        ids = _changed(ids, pc.invert(pc.string_is_ascii(ids)), clean)
        ids = pc.ascii_trim(ids, _PADDING)
        ids = _changed(ids, pc.ends_with(ids, ".0"), lambda cell: cell.removesuffix(".0"))
    blank = np.asarray(pc.binary_length(ids)) == 0
    ids = pc.ascii_ltrim(pc.ascii_lower(ids), "0")
    too_long = pc.greater(pc.binary_length(ids), LONGEST_ID)
    ids = _changed(ids, too_long, lambda cell: hashlib.sha256(cell.encode()).hexdigest())
    hashes = np.maximum(_hash_text(ids), np.uint64(1))
    hashes[blank | np.isin(hashes, _hash_text(pa.array(_NO_ID + _ERRORS)))] = 0
    return hashes


def _changed(ids: pa.StringArray, where: pa.BooleanArray, change: Callable[[str], str]) -> pa.StringArray:
    if not where.true_count:
        return ids
    changed = pa.array(map(change, ids.filter(where).to_pylist()), pa.string())
    return pc.replace_with_mask(ids, where, changed)


def _hash_text(texts: pa.StringArray) -> NDArray[np.uint64]:
    """Mix each text's bytes eight at a time. pandas' hashes would need a Python string of every id."""
    word_count = pc.max(pc.binary_length(texts)).as_py() // 8 + 1
    padded = pc.ascii_rpad(texts, 8 * word_count, "\0")
    words = np.frombuffer(padded.buffers()[2], "<u8", len(texts) * word_count).reshape(len(texts), word_count)
    hashes = np.zeros(len(texts), np.uint64)
    for word in words.T[::-1]:  # last word first, so that padding adds nothing
        hashes ^= hashes >> np.uint64(29)
        hashes ^= word
        hashes *= _MULTIPLIER
    return hashes
