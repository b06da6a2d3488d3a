"""Files of records, merged so that each stay counts once."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from slam.arrays import Flags, Floats, Ints
from slam.errors import InputError
from slam.io.as_of import settle_as_of
from slam.io.cells.numbers import is_missing
from slam.io.record_file import STILL_INSIDE, RecordFile
from slam.io.shapes.account import FileAccount
from slam.io.tables.table import Column
from slam.log import Log
from slam.months import month_label, month_of_day
from slam.prbfct.stays import INSIDE, Stays
from slam.settings import DataSettings
from slam.slam2.inputs import Category, Records

BLANK_GROUP = "(blank)"


@dataclass(frozen=True)
class People:
    """A row a stay, as known at the end of `as_of`. Dates are days since 1970."""

    as_of: int
    admitted: Ints
    released: Ints
    numbers: dict[str, Floats]
    columns: dict[str, Category]

    def by_month(self) -> Records:
        size = len(self.admitted)
        group, sentences = np.broadcast_to(0, size), None
        if "sentence" in self.numbers:
            group, sentences = pd.factorize(self.numbers["sentence"], sort=True)
        stays = Stays.of(group, _months(self.admitted), _months(self.released), self.numbers.get("weight"))
        if "minimum" in self.numbers:
            minimum = np.minimum(np.nan_to_num(self.numbers["minimum"]) * 12, 1200).round().astype(np.int16)
            stays = Stays(stays.group, stays.admitted, stays.released, minimum, stays.weight, stays.records)
        return Records(stays, sentences, self.columns).keeping(list(self.columns))


def _months(days: Ints) -> Ints:
    """Through a table of the days in range, which is far shorter than the rows."""
    first = min(int(days.min()), 0)
    last = int((days * (days != STILL_INSIDE)).max(initial=0))
    table = np.append(month_of_day(np.arange(first, last + 1)), INSIDE).astype(np.int16)
    return table.take(days - first, mode="clip")


def merge_files(files: Sequence[RecordFile], options: DataSettings, log: Log) -> People:
    sizes = [len(file.rows) for file in files]
    if sum(file.released is not None for file in files) > 1:
        _drop_projected_columns(files, log)

    def joined(parts: Sequence[NDArray[Any] | None], fill: Any) -> NDArray[Any]:
        whole = [np.full(size, fill) if part is None else part for part, size in zip(parts, sizes, strict=True)]
        return whole[0] if len(whole) == 1 else np.concatenate(whole)

    admitted = joined([file.admitted for file in files], 0)
    released = joined([file.released for file in files], np.int32(STILL_INSIDE))
    sound = joined([file.faults == 0 for file in files], False)
    numbers = {
        name: joined([file.numbers.get(name) for file in files], np.nan)
        for name in dict.fromkeys(name for file in files for name in file.numbers)
    }
    columns = {
        name: merge_labels([file.columns.get(name) for file in files], sizes, name, log)
        for name in dict.fromkeys(name for file in files for name in file.columns)
    }
    if len(files) > 1 and any(file.ids is None for file in files):
        log.warn("A file has no id column, so a stay that is also in another file counts twice. See --column id=.")
    repeated = vanished = np.zeros(len(admitted), np.bool_)
    if any(file.ids is not None for file in files):
        ids = joined([file.ids for file in files], np.uint64(0))
        repeated = _merge_repeats(ids, admitted, released, sound, numbers, columns, len(files), log)
        vanished = _vanished(files, ids, admitted, released) & sound & ~repeated
        del ids
    lacking = {
        f"no {name}": sound & ~repeated & np.isnan(numbers[name]) for name in ("sentence", "weight") if name in numbers
    }
    usable = sound & ~repeated & ~vanished
    if vanished.any():
        log.warn(
            f"{int(vanished.sum()):,} admissions are in neither the status file nor a release file. They left on "
            "unknown dates, and are left out."
        )
    for missing in lacking.values():
        missing &= usable
        usable &= ~missing
    if inside := sum(int((missing & (released == STILL_INSIDE)).sum()) for missing in lacking.values()):
        log.warn(f"{inside:,} of the rows set aside are people still inside, so the population is that much too low.")
    if options.as_of is None and not (released == STILL_INSIDE).any():
        log.warn("Every row has a release date. If this is a file of releases, add the file of people still inside.")
    if not usable.any():
        _account(files, lacking, {}, options, log)
    as_of, last_day = settle_as_of(admitted[usable], released[usable], options.as_of, log)
    later = usable & (admitted > last_day)
    unused = {
        "repeating a stay": repeated,
        "gone with no release record": vanished,
        f"admitted after {month_label(as_of)}": later,
    }
    _account(files, lacking, unused, options, log, admitted > last_day)
    keep = usable & ~later
    if not keep.any():
        raise InputError(f"Nobody was admitted by {month_label(as_of)}. Choose a later --as-of.")
    if "sentence" not in numbers:
        log.note("There is no sentence column, so everyone is in one class. --column sentence=HEADER names one.")
    rows: Flags | slice = slice(None) if keep.all() else keep
    released[released > last_day] = STILL_INSIDE
    kept = {name: Category(column.codes[rows], column.labels) for name, column in columns.items()}
    return People(as_of, admitted[rows], released[rows], {name: v[rows] for name, v in numbers.items()}, kept)


def _drop_projected_columns(files: Sequence[RecordFile], log: Log) -> None:
    """Where most of a file's release dates lie ahead, those that are past are projected too."""
    latest = max(int(file.admitted[file.faults == 0].max(initial=0)) for file in files)
    for file in files:
        if file.released is not None:
            dated = file.released[(file.released != STILL_INSIDE) & (file.faults == 0)]
            if len(dated) and np.mean(dated > latest + 92) > 0.5 and len(file.released) > 20:
                log.warn(
                    f"{file.account.name}: most release dates are after the last admission, so all are taken as "
                    "projected."
                )
                file.released = None


def _vanished(files: Sequence[RecordFile], ids: NDArray[np.uint64], admitted: Ints, released: Ints) -> Flags:
    """Admissions that a closing status file should hold, if they had not left.

    Of the files with no releases, the closing status file is the one in which nobody is released elsewhere.
    """
    source = np.repeat(np.arange(len(files), dtype=np.int16), [len(file.rows) for file in files])
    open_files = [number for number, file in enumerate(files) if file.released is None and file.ids is not None]
    if len(open_files) < 2:
        return np.zeros(len(ids), np.bool_)
    keys = pd.Series(_stay_keys(ids, admitted))
    left = keys.isin(keys[released != STILL_INSIDE]).to_numpy()
    closing = [number for number in open_files if not left[source == number].any()]
    if not 0 < len(closing) < len(open_files):
        return np.zeros(len(ids), np.bool_)
    in_status = np.isin(source, closing)
    missing: Flags = ~left & ~keys.isin(keys[in_status]).to_numpy() & np.isin(source, open_files) & (ids != 0)
    missing &= admitted <= admitted[in_status].max()
    return missing


def _stay_keys(ids: NDArray[np.uint64], admitted: Ints) -> NDArray[np.uint64]:
    keys = admitted.astype(np.uint64)
    keys *= np.uint64(0xD6E8FEB86659FD93)
    keys += ids
    return keys


def merge_labels(parts: Sequence[Column | None], sizes: Sequence[int], name: str, log: Log) -> Category:
    """One category from each file's column. Spellings that differ only in case are one group; blank sorts first."""
    spellings: dict[str, set[str]] = {"": {BLANK_GROUP}}

    def key(cell: str) -> str:
        return "" if is_missing(cell) and cell.lower() not in ("none", "unknown") else cell.casefold()

    for cell in (cell for part in parts if part for cell in part.cells if key(cell)):
        spellings.setdefault(key(cell), set()).add(cell)
    if alike := next((sorted(found) for found in spellings.values() if len(found) > 1), None):
        log.note(f"In '{name}', spellings such as '{alike[0]}' and '{alike[1]}' are taken as one group.")
    number = {text: position for position, text in enumerate(sorted(spellings))}
    codes = [
        np.array([number[key(cell)] for cell in part.cells], np.int32)[part.codes] if part else np.zeros(size, np.int32)
        for part, size in zip(parts, sizes, strict=True)
    ]
    return Category(np.concatenate(codes), [max(spellings[text]) for text in number])


def _merge_repeats(
    ids: NDArray[np.uint64],
    admitted: Ints,
    released: Ints,
    sound: Flags,
    numbers: dict[str, Floats],
    columns: dict[str, Category],
    files: int,
    log: Log,
) -> Flags:
    """Flag later rows with the same id and admission date, after passing what they know to the first."""
    keys = _stay_keys(ids, admitted)
    matchable = sound & (ids != 0)
    ordered = keys[matchable]
    ordered.sort()
    shared = ordered[1:][ordered[1:] == ordered[:-1]]
    del ordered
    repeated = np.zeros(len(ids), np.bool_)
    if not len(shared):
        return repeated
    rows = np.flatnonzero(matchable & pd.Series(keys, copy=False).isin(shared).to_numpy())
    rows = rows[np.argsort(keys[rows], kind="stable")]
    opens = np.append(True, keys[rows][1:] != keys[rows][:-1])
    starts, firsts = np.flatnonzero(opens), rows[opens]
    repeated[rows[~opens]] = True
    earliest = np.minimum.reduceat(released[rows], starts)
    latest = np.maximum.reduceat(np.where(released[rows] == STILL_INSIDE, -STILL_INSIDE, released[rows]), starts)
    if differing := int((latest > earliest).sum()):
        if files == 1 and differing > max(10, len(ids) / 50):
            raise InputError(
                f"{differing:,} stays have one id and admission date but different release dates, so the id does not "
                "tell people apart. Name another with --column id=HEADER, or none with --column id=."
            )
        log.warn(f"{differing:,} stays are given with different release dates. The earliest is used.")
    released[firsts] = earliest
    for name, values in numbers.items():
        largest = np.fmax.reduceat(values[rows], starts)
        if differing := int((largest > np.fmin.reduceat(values[rows], starts)).sum()):
            log.warn(f"{differing:,} stays are given with more than one {name}. The largest is used.")
        values[firsts] = largest
    for name, column in columns.items():
        codes = column.codes[rows]
        filled = np.minimum.reduceat(np.where(codes > 0, np.arange(len(rows)), len(rows)), starts)
        column.codes[firsts] = np.append(codes, 0)[filled]
        if differing := int((np.maximum.reduceat(codes, starts) != column.codes[firsts]).sum()):
            log.warn(f"At least {differing:,} stays are given with more than one '{name}'. The first is used.")
    return repeated


def _account(
    files: Sequence[RecordFile],
    lacking: dict[str, Flags],
    unused: dict[str, Flags],
    options: DataSettings,
    log: Log,
    later: Flags | None = None,
) -> None:
    start = 0
    for file in files:
        part = slice(start, start + len(file.rows))
        account: FileAccount = file.account
        faults = {reason: file.faults == code for code, reason in enumerate(file.reasons) if code}
        faults |= {reason: missing[part] for reason, missing in lacking.items()}
        account.unused = {reason: int(rows[part].sum()) for reason, rows in unused.items()}
        for reason, bad in faults.items():
            # A fault in a row from after the as-of month cannot matter.
            if later is not None and options.as_of is not None and "future" not in reason:
                account.unused[list(unused)[-1]] += int((bad & later[part]).sum())
                bad = bad & ~later[part]
            account.set_aside[reason] = file.rows[bad]
        account.report(options, log)
        start = part.stop
