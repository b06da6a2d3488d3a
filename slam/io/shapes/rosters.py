"""Rosters: lists of who is inside on a day. Files and their rows are gathered into dated rosters here."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import pandas as pd

from slam.arrays import Flags, Ints
from slam.errors import InputError, counted
from slam.forecast.records.people import STILL_INSIDE
from slam.io.cells.labels import label_key
from slam.io.shapes.batch import Batch, Reading
from slam.io.shapes.records import alternatives
from slam.io.shapes.records.as_of import start_from
from slam.io.shapes.records.file import RecordFile
from slam.io.shapes.records.following import follow
from slam.io.shapes.records.histories import MOST_RELEASED, is_history, share_released
from slam.io.shapes.records.roster_checks import warn_of_exodus, warn_of_lag
from slam.io.shapes.records.roster_dates import RosterDate, roster_date
from slam.io.shapes.records.rows import Keys, Rows, keys_without_ids, mixed
from slam.io.shapes.records.sentences_known import check_sentences
from slam.log import Log
from slam.months import day_label, last_day, month_label, month_of_day
from slam.questions import Choice

SAME_ROSTER_DAYS = 45  # lists of different people that are dated this close are parts of one roster
GRACE_DAYS = 7  # a roster this near a month's end stands for it
MOST_ROSTER_DATES = 5000  # daily for over 13 years; a column with more dates is of something else
LINKED_BY_ID, LINKED_BY_DATES = 0.5, 0.8  # of those due on both rosters are; dates alone also match by chance
PAIRS_COMPARED = 8  # of rosters, which is enough to tell whether they are of one place
SAME_LIST = 0.95  # of two lists' rows are alike, if one is a copy of the other
FREQUENT = 20  # days: rosters closer than this come several times a month
SMALLEST_PART, SMALLEST_SHARE = 5, 0.005  # people, and of the roster: a smaller part may really have emptied
STILL_LISTED = 0.5  # of a part's people who should remain; with more, it was only renamed or moved


@dataclass(frozen=True)
class _List:
    """One file's rows for one date."""

    file: RecordFile
    rows: Ints | slice
    date: RosterDate

    @property
    def admitted(self) -> Ints:
        return self.file.admitted[self.rows]

    def cells(self, header: str) -> np.ndarray:
        """Of a column that divides the roster; blank if this file has none."""
        for column in (column for column in self.file.parts if column.name == header):
            return np.array(column.cells, object)[column.codes[self.rows]]
        return np.full(len(self.admitted), "", object)

    def keys(self, by_id: bool) -> Keys:
        """What stays the same from one roster to the next."""
        if by_id and self.file.ids is not None and (ids := self.file.ids[self.rows]).all():
            return mixed(ids, self.admitted)
        sentence = self.file.numbers.get("sentence")
        alike = keys_without_ids(self.admitted, *([] if sentence is None else [sentence[self.rows]]))
        if not by_id or self.file.ids is None:
            return alike
        return np.where(ids == 0, alike, mixed(ids, self.admitted))


@dataclass
class _Roster:
    lists: list[_List] = field(default_factory=list)

    @property
    def date(self) -> RosterDate:
        return self.lists[-1].date

    def keys(self, by_id: bool) -> Keys:
        return np.concatenate([each.keys(by_id) for each in self.lists])


def read(batch: Batch) -> Reading | None:
    files, log = batch.record_files, batch.log
    lists = _lists_of(files, by_column=True)
    if lists is None:
        return None
    by_id = all(file.ids is not None for file in files if len(file.rows))
    rosters = _gather(lists, by_id)
    if len(rosters) > 1 and by_id and _ids_change(rosters):
        log.warn("The ids change from one roster to the next, so people are matched by admission date and sentence.")
        by_id = False
    elif len(rosters) > 1 and not _linked(rosters, by_id):
        if len(files) > 1 or not (lists := _lists_of(files, by_column=False)):
            _refuse_unlinked(rosters, batch)
            return None
        rosters = _gather(lists, by_id)  # the column dates something else
    return _read_lone(batch, rosters[0], by_id) if len(rosters) == 1 else _read_rosters(batch, rosters, by_id)


def _ids_change(rosters: Sequence[_Roster]) -> bool:
    """Throughout, or only on the last roster."""
    return any(not _linked(some, True) and _linked(some, False) for some in (rosters[-2:], rosters))


def _read_lone(batch: Batch, roster: _Roster, by_id: bool) -> Reading | None:
    if any(_has_releases(file, batch.options.as_of) for file in batch.record_files):
        return None
    if not by_id:
        _check_different_people(roster, batch)
    return _read_rosters(batch, [roster], by_id)


def _lists_of(files: Sequence[RecordFile], by_column: bool) -> list[_List] | None:
    """None if any file is a history, with people who left before its date."""
    lists = []
    for file in files:
        sound, column = file.faults == 0, file.roster_dates if by_column else None
        parts: list[tuple[str | None, Ints | slice]]
        if column is None or len(column.cells) > MOST_ROSTER_DATES:
            if is_history(file):
                return None
            parts = [(None, slice(None) if sound.all() else np.flatnonzero(sound))]
        else:
            order = np.flatnonzero(sound)[np.argsort(column.codes[sound], kind="stable")]
            sizes = np.bincount(column.codes[sound], minlength=len(column.cells))
            parts = list(zip(column.cells, np.split(order, np.cumsum(sizes)[:-1]), strict=True))
        for cell, rows in parts:
            if len(admitted := file.admitted[rows]):
                lists.append(_List(file, rows, roster_date(cell, file.account.name, admitted)))
                if share_released(file, rows, lists[-1].date.day) > MOST_RELEASED:
                    return None
    return sorted(lists, key=lambda each: each.date.day) or None


def _has_releases(file: RecordFile, as_of: int | None) -> bool:
    return share_released(file, slice(None), max(file.last_admission(), last_day(as_of or 0))) > 0


def _overlap(earlier: _Roster, later: _Roster, by_id: bool) -> tuple[int, int, int]:
    """How many are on both; how many on the later were admitted by the earlier's date; and the earlier's size."""
    admitted = np.concatenate([each.admitted for each in later.lists])
    before, after = earlier.keys(by_id), later.keys(by_id)[admitted <= earlier.date.day]
    return int(pd.Index(after).isin(before).sum()), len(after), len(before)


def _gather(lists: Sequence[_List], by_id: bool) -> list[_Roster]:
    """Lists of one date, such as the men's and the women's, are one roster."""
    rosters = [_Roster([lists[0]])]
    for each in lists[1:]:
        last = rosters[-1]
        gap = each.date.day - last.date.day
        apart = gap > SAME_ROSTER_DAYS or (gap > 0 and each.file is last.lists[-1].file)
        if gap and not apart:
            both, due, size = _overlap(last, _Roster([each]), by_id)
            apart = both > due / 2 and (by_id or both > size / 4)
            apart |= each.date.stated and last.date.stated and gap > GRACE_DAYS
        if apart:
            rosters.append(_Roster())
        rosters[-1].lists.append(each)
    return rosters


def _linked(rosters: Sequence[_Roster], by_id: bool) -> bool:
    """Whether those who were admitted before a roster's date, and are on the next, are mostly on both."""
    pairs = list(pairwise(rosters))
    both, due, _ = np.sum([_overlap(*pair, by_id) for pair in pairs[:: max(len(pairs) // PAIRS_COMPARED, 1)]], axis=0)
    return bool(both > (LINKED_BY_ID if by_id else LINKED_BY_DATES) * due)


def _refuse_unlinked(rosters: Sequence[_Roster], batch: Batch) -> None:
    """Lists with release dates ahead may be cohorts. Those with none cannot be added up."""
    if all(
        each.file.released is None or (each.file.released == STILL_INSIDE).all()
        for roster in rosters
        for each in roster.lists
    ):
        first, last = rosters[0].lists[0], rosters[-1].lists[-1]
        raise InputError(
            f"{first.file.account.name} lists people on {day_label(first.date.day)}, and {last.file.account.name} "
            f"other people on {day_label(last.date.day)}. Nobody is released in them. If they are admissions, add a "
            "file of releases. If they are rosters of one place, they need an id in common.",
            alternatives.named_ids(batch),
        )


def _check_different_people(roster: _Roster, batch: Batch) -> None:
    for one, other in pairwise(roster.lists) if "id" not in batch.options.columns else ():
        both, due, size = _overlap(_Roster([one]), _Roster([other]), by_id=False)
        if both > SAME_LIST * max(due, size):
            raise InputError(
                f"{one.file.account.name} and {other.file.account.name} seem to list the same people, and have no "
                "id. Give only one, or say what tells people apart.",
                alternatives.ids(batch),
            )


def _months_of(rosters: Sequence[_Roster], as_of: int | None) -> dict[int, int]:
    """For each month that has a roster, the number of the one nearest its end."""
    nearest: dict[int, tuple[int, int]] = {}
    for number, roster in enumerate(rosters):
        date = roster.date
        month, month_before = month_of_day(np.array([date.day, date.day - GRACE_DAYS])).tolist()
        may_run_on = not date.stated and date.quiet_until >= last_day(month)
        if number == len(rosters) - 1 and not date.stated and as_of and month < as_of:
            month = month_before = as_of if date.quiet_until > last_day(as_of - 1) else month
        month = month if may_run_on else month_before
        distance = abs(last_day(month) - date.day) + GRACE_DAYS * (date.day > last_day(month))
        nearest[month] = min(nearest.get(month, (distance, number)), (distance, number))
    months = sorted(nearest)
    unfinished = len(months) > 1 and nearest[months[-1]][0] > GRACE_DAYS + 7 * (nearest[months[-2]][0] > GRACE_DAYS)
    frequent = len(rosters) > 1 and rosters[-1].date.day - rosters[-2].date.day < FREQUENT
    if unfinished and frequent and as_of != months[-1]:
        months.pop()
    return {month: nearest[month][1] for month in months}


def _as_of(rosters: Sequence[_Roster], months: dict[int, int], wanted: int | None, log: Log) -> int:
    if wanted is not None and not min(months) <= wanted <= max(months):
        raise InputError(
            f"{month_label(wanted)} is {'before' if wanted < min(months) else 'after'} the data. Rosters "
            f"show who was inside only from {month_label(min(months))} to {month_label(max(months))}.",
            [start_from(min(months) if wanted < min(months) else max(months))],
        )
    as_of = max(month for month in months if wanted is None or month <= wanted)
    day = rosters[months[as_of]].date.day
    if wanted not in (None, as_of):
        log.warn(
            f"There is no roster for {month_label(wanted or 0)}, so the projection starts from {month_label(as_of)}."
        )
    log.note(f"As of {month_label(as_of)}: the roster of {day_label(day)} stands for that month's end.")
    return as_of


def _read_rosters(batch: Batch, rosters: list[_Roster], by_id: bool) -> Reading:
    options, log = batch.options, batch.log
    months = _months_of(rosters, options.as_of)
    as_of = _as_of(rosters, months, options.as_of, log)
    months = {month: at for month, at in months.items() if month <= as_of}
    if len(rosters) > 1 and not by_id:
        log.note("With no id, people are matched from one roster to the next by admission date and sentence.")
    _check_parts(rosters, months, by_id, batch)
    _check_selected(rosters[-1], batch)
    _describe(rosters)
    rows = Rows.of(batch.record_files, log)
    days = np.array([roster.date.day for roster in rosters[: months[as_of] + 1]])
    number = _roster_numbers(rows, rosters)
    rows.leave_out(number >= len(days), f"listed after {month_label(as_of)}")
    listed = days.astype(np.int32).take(number, mode="clip")
    rows.leave_out(rows.released <= listed, "released by the roster's date")
    if strays := rows.leave_out(rows.admitted > listed, "admitted after the roster's date"):
        log.warn(
            f"{counted(strays, 'admission is', 'admissions are')} dated long after the rest, and are left out.",
            "Check their dates.",
        )
    del listed
    if "weight" in rows.numbers:
        rows.set_aside(np.isnan(rows.numbers["weight"]), "no weight")
    sightings = follow(rows, number, days, months, by_id, log)
    accounts = rows.report("a roster", options, log)
    if not (sightings.last == len(days) - 1).any():
        raise InputError(f"Nobody is left on the roster of {day_label(int(days[-1]))}. Check --where and --as-of.")
    if batch.needs_sentences:
        check_sentences(sightings.numbers, sightings.last == len(days) - 1, log)
    if len(days) == 1:
        log.warn(
            "Nobody is released in these records, so they are read as a roster of those inside. It holds only the "
            "survivors of past admissions."
        )
    else:
        log.note(
            f"{len(days)} rosters, typically {np.median(np.diff(days)):.0f} days apart. Days of release, and stays "
            "that began and ended between two rosters, are estimated, so admissions and releases are too."
        )
    warn_of_lag(sightings, log)
    warn_of_exodus(sightings, log)
    return Reading(sightings.people(as_of), accounts, alternatives.readings(batch, as_of))


def _check_selected(last: _Roster, batch: Batch) -> None:
    later = max(file.last_unselected for file in batch.record_files)
    if batch.options.as_of is None and later > last.date.day + FREQUENT:
        batch.log.warn(
            f"The rows that are chosen end on {day_label(last.date.day)}, though others go on to "
            f"{day_label(later)}. The later rosters have none of these people."
        )


def _check_parts(rosters: Sequence[_Roster], months: dict[int, int], by_id: bool, batch: Batch) -> None:
    """A part of the roster before, which the last lacks along with its people, may not have come in yet."""
    if len(months) < 2:
        return
    month_before, last_month = sorted(months)[-2:]
    before, last = rosters[months[month_before]], rosters[months[last_month]]
    stayed = pd.Index(before.keys(by_id)).isin(last.keys(by_id))
    for name, members in _absent_parts(before, last):
        size, others_stayed = int(members.sum()), stayed[~members].sum() / max((~members).sum(), 1)
        if size < max(SMALLEST_PART, SMALLEST_SHARE * len(members)):
            continue
        if stayed[members].mean() < STILL_LISTED * others_stayed:
            found = f"The roster of {day_label(last.date.day)} has {name}, which had {size:,} people on the one before."
            if batch.options.as_of is None:
                choices = [
                    Choice("They are missing: start from the roster before", start_from(month_before).settings),
                    Choice("They have really left", start_from(last_month).settings),
                ]
                raise InputError(f"{found} Add them if you can.", choices)
            batch.log.warn(f"{found} They are taken to have left.")


def _absent_parts(before: _Roster, last: _Roster) -> Iterator[tuple[str, Flags]]:
    """The lists and the values, such as a prison's name, that `last` may lack: in words, and as rows of `before`."""
    sizes = [len(each.admitted) for each in before.lists]
    if len(last.lists) < len(before.lists):
        for number, each in enumerate(before.lists):
            yield f"no list like {each.file.account.name}", np.repeat(np.arange(len(sizes)) == number, sizes)
    for header in dict.fromkeys(column.name for each in before.lists for column in each.file.parts):
        then, now = (np.concatenate([each.cells(header) for each in roster.lists]) for roster in (before, last))
        present = set(map(label_key, pd.unique(now)))
        for cell in (cell for cell in pd.unique(then) if label_key(cell) not in {"", *present}):
            yield f"nobody whose '{header}' is '{cell}'", then == cell


def _describe(rosters: Sequence[_Roster]) -> None:
    dates: dict[int, tuple[RecordFile, list[RosterDate]]] = {}
    for each in (each for roster in rosters for each in roster.lists):
        dates.setdefault(id(each.file), (each.file, []))[1].append(each.date)
    for file, found in dates.values():
        first, last = day_label(found[0].day), day_label(found[-1].day)
        which = f"the roster of {last}" if len(found) == 1 else f"{len(found)} rosters from {first} to {last}"
        file.account.shape = f"{which}, dated by {found[-1].basis}"
        if found[-1].basis != "its column":
            file.account.roles.pop("roster_date", None)


def _roster_numbers(rows: Rows, rosters: Sequence[_Roster]) -> Ints:
    number = np.zeros(len(rows.admitted), np.int16)
    parts = {id(file): part for file, part in rows.parts()}
    for at, roster in enumerate(rosters):
        for each in roster.lists:
            number[parts[id(each.file)]][each.rows] = at
    return number
