"""The rows of several files of records, end to end, with what becomes of each."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from slam.arrays import Flags, Floats, Ints
from slam.forecast.inputs import Category
from slam.forecast.records.people import STILL_INSIDE
from slam.io.cells.labels import merge_labels
from slam.io.shapes import account
from slam.io.shapes.records.file import RecordFile
from slam.io.shapes.records.status import UNDATED_RELEASE
from slam.log import Log
from slam.months import last_day, month_label
from slam.settings import DataSettings

Keys = NDArray[np.uint64]
Scalar = TypeVar("Scalar", bound=np.generic)
_MIXER = np.uint64(0xD6E8FEB86659FD93)


@dataclass
class Rows:
    files: Sequence[RecordFile]
    ids: Keys | None  # 0 where there is none
    admitted: Ints
    released: Ints
    numbers: dict[str, Floats]
    columns: dict[str, Category]
    usable: Flags

    @classmethod
    def of(cls, files: Sequence[RecordFile], log: Log) -> "Rows":
        sizes = [len(file.rows) for file in files]

        def joined(parts: Sequence[NDArray[Scalar] | None], fill: Scalar) -> NDArray[Scalar]:
            whole = [np.full(size, fill) if part is None else part for part, size in zip(parts, sizes, strict=True)]
            return whole[0] if len(whole) == 1 else np.concatenate(whole)

        # Each file's arrays are given up as they are joined, so that many files take no more memory than one.
        numbers = {
            name: joined([file.numbers.pop(name, None) for file in files], np.float64(np.nan))
            for name in dict.fromkeys(name for file in files for name in file.numbers)
        }
        columns = {
            name: merge_labels([file.columns.pop(name, None) for file in files], sizes, name, log)
            for name in dict.fromkeys(name for file in files for name in file.columns)
        }
        has_ids = any(file.ids is not None for file in files)
        rows = cls(
            files,
            joined([file.ids for file in files], np.uint64(0)) if has_ids else None,
            joined([file.admitted for file in files], np.int32(0)),
            joined([file.released for file in files], np.int32(STILL_INSIDE)),
            numbers,
            columns,
            joined([file.faults == 0 for file in files], np.False_),
        )
        for file, part in rows.parts():
            file.admitted = rows.admitted[part]
            file.ids = None if file.ids is None or rows.ids is None else rows.ids[part]
        return rows

    def parts(self) -> Iterator[tuple[RecordFile, slice]]:
        start = 0
        for file in self.files:
            yield file, slice(start, start + len(file.rows))
            start += len(file.rows)

    def leave_out(self, rows: Flags, reason: str) -> int:
        """Sound rows that add nothing. Returns how many."""
        rows = rows & self.usable
        if count := int(np.count_nonzero(rows)):
            for file, part in self.parts():
                file.account.leave_out(reason, int(np.count_nonzero(rows[part])))
            self.usable &= ~rows
        return count

    def set_aside(self, rows: Flags, reason: str) -> None:
        for file, part in self.parts():
            file.mark(rows[part] & self.usable[part], reason)
        self.usable &= ~rows

    def report(self, shape: str, options: DataSettings, log: Log) -> list[account.FileAccount]:
        """Close the accounts, and stop if too much is unusable."""
        inside = 0
        for file, part in self.parts():
            file.account.shape = file.account.shape or shape
            for code, reason in list(enumerate(file.reasons))[1:]:
                bad = file.faults == code
                if options.as_of is not None and "future" not in reason:  # a later row's fault cannot matter
                    later = bad & (file.admitted > last_day(options.as_of))
                    file.account.leave_out(admitted_after(options.as_of), int(later.sum()))
                    bad &= ~later
                file.account.set_aside[reason] = file.rows[bad]
                if reason != UNDATED_RELEASE:
                    inside += int((self.released[part][bad] == STILL_INSIDE).sum())
        accounts = [file.account for file in self.files]
        account.report(accounts, options, log)
        if inside:
            log.warn(f"{inside:,} of the rows set aside have no release, so the population may be that much too low.")
        return accounts


def admitted_after(month: int) -> str:
    return f"admitted after {month_label(month)}"


def mixed(keys: Keys, values: Ints | Floats) -> Keys:
    """Keys that also tell `values` apart."""
    whole = np.nan_to_num(values * 4096, nan=-1) if values.dtype.kind == "f" else values
    more = whole.astype(np.int64).view(np.uint64)
    more *= _MIXER
    more ^= more >> np.uint64(31)
    more += keys
    more *= _MIXER
    return more


def keys_without_ids(*columns: Ints | Floats) -> Keys:
    """Rows that are alike get keys by their turn, so that two lists share as many keys as they share people."""
    keys = np.zeros(len(columns[0]), np.uint64)
    for values in columns:
        keys = mixed(keys, values)
    order = np.argsort(keys, kind="stable")
    turn = np.empty(len(keys), np.int64)
    turn[order] = np.arange(len(keys)) - np.searchsorted(keys[order], keys[order])
    return mixed(keys, turn)
