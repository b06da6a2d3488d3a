"""Following each stay from the first roster that lists it to the last."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from slam.arrays import Flags, Floats, Ints
from slam.forecast.records.rosters import Sightings
from slam.io.shapes.records.roster_checks import warn_of_short_rosters
from slam.io.shapes.records.rows import Keys, Rows, keys_without_ids, mixed
from slam.log import Log

UNSTEADY = ("age", "jail credit", "wait")  # these may change from one roster to the next


def _stay_numbers(rows: Rows, members: Sequence[Ints], by_id: bool) -> Ints:
    """The same number for each row of one stay."""
    keys = mixed(rows.ids, rows.admitted) if by_id and rows.ids is not None else np.zeros(len(rows.admitted), np.uint64)
    traits: list[Ints | Floats] = [
        rows.admitted,
        *(rows.numbers[name] for name in rows.numbers if name not in UNSTEADY),
    ]
    traits += [column.codes for column in rows.columns.values()]
    for listed in members:
        nameless = listed[rows.ids[listed] == 0] if by_id and rows.ids is not None else listed
        keys[nameless] = keys_without_ids(*(values[nameless] for values in traits))
    return pd.factorize(keys, size_hint=len(members[-1]))[0].astype(np.int32)


def follow(rows: Rows, number: Ints, days: Ints, months: dict[int, int], by_id: bool, log: Log) -> Sightings:
    """Each stay's first and last roster. Its numbers and groups are as first listed."""
    order = np.argsort(np.where(rows.usable, number, np.int16(len(days))), kind="stable").astype(np.int32)
    members = np.split(order, np.cumsum(np.bincount(number[rows.usable], minlength=len(days))))[:-1]
    stay = _stay_numbers(rows, members, by_id)
    size = int(stay.max()) + 1
    first, last, example = np.full(size, -1, np.int16), np.full(size, -1, np.int16), np.zeros(size, np.int32)
    earliest = np.zeros(size, np.int32)
    numbers = {name: np.full(size, np.nan) for name in rows.numbers}
    repeated, counts, returned = np.zeros(len(stay), np.bool_), np.zeros(len(days)), np.zeros(len(days))
    absences = []
    for at, listed in enumerate(members):
        again = pd.Index(stay[listed]).duplicated()
        repeated[listed[again]] = True
        new, once = listed[first[stay[listed]] < 0], listed[~again]
        for name, values in numbers.items():  # of several charges, the longest sentence
            np.fmax.at(values, stay[new], rows.numbers[name][new])
        back = stay[once][(last[stay[once]] >= 0) & (last[stay[once]] < at - 1)]
        returned[at] = len(back)
        absences.append(np.array([back, last[back], np.full(len(back), at)]))
        earliest[stay[new[::-1]]] = new[::-1]  # of several charges, the first
        first[stay[new]], last[stay[once]], example[stay[once]] = at, at, once
        counts[at] = rows.numbers["weight"][once].sum() if "weight" in numbers else len(once)
    rows.leave_out(repeated, "repeating a stay")
    warn_of_short_rosters(days, counts, returned, log)
    kept = first >= 0
    for name, column in rows.columns.items():
        if changed := np.count_nonzero(column.codes[earliest[kept]] != column.codes[example[kept]]):
            log.note(
                f"'{name}' changes from one roster to another in {changed:,} stays. Each is taken as at admission, "
                "or as first listed, so the groups differ from those on the last roster."
            )
    if by_id and rows.ids is not None:
        joined, between = _join_redated(rows.ids[example], rows.admitted[example], first, last, days)
        kept &= ~joined
        absences.append(between)
    gaps = np.concatenate(absences, axis=1)
    gaps = gaps[:, kept[gaps[0]]]
    gaps[0] = (np.cumsum(kept) - 1)[gaps[0]]
    return Sightings(
        days,
        counts,
        months,
        rows.admitted[example[kept]],
        first[kept],
        last[kept],
        {name: values[kept] for name, values in numbers.items()},
        {name: column.where(earliest[kept]) for name, column in rows.columns.items()},
        gaps,
    )


def _join_redated(ids: Keys, admitted: Ints, first: Ints, last: Ints, days: Ints) -> tuple[Flags, Ints]:
    """A person whose admission date is corrected between two rosters has not left.

    Gives the stays that are joined away, and the absences that this bridges.
    """
    joined, absences = np.zeros(len(ids), np.bool_), []
    late = np.flatnonzero((first > 0) & (ids != 0) & (admitted <= days.take(first - 1, mode="clip")))
    rows = np.flatnonzero(pd.Index(ids).isin(ids[late]) & (first >= 0))
    is_late = set(late.tolist())
    for before, after in pairwise(rows[np.lexsort((first[rows], ids[rows]))].tolist()):
        if after in is_late and ids[before] == ids[after] and last[before] < first[after]:
            absences.append((after, last[before], first[after]))
            first[after], joined[before] = first[before], True
    return joined, np.array(absences, np.int64).reshape(-1, 3).T
