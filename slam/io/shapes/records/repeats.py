"""Rows that are one stay: those that repeat it, and those that put one person inside twice at once."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from slam.arrays import Flags, Ints
from slam.errors import InputError, counted
from slam.forecast.records.people import STILL_INSIDE
from slam.io.shapes.records.rows import Keys, Rows, mixed
from slam.log import Log
from slam.questions import Choice

MOST_AT_ONCE = 10  # an id with more stays at one time is a placeholder
MOST_CROSSING = 0.05  # of the stays that share an id
FEWEST_TELLING, MOST_CONFLICTING = 10, 0.02  # stays, and their share of the rows: more conflicts are no slips
CLOSING_DAYS = 31  # a file that ends this near the latest is of the same extract
SHARED_PEOPLE = 0.1  # of a file's open stays: if more are on a closing list, it is of the same prison


def sharing_ids(rows: Rows) -> Ints:
    """The usable rows whose id another has, in order of person, admission and row."""
    if (ids := rows.ids) is None:
        return np.zeros(0, np.int64)
    matchable = rows.usable & (ids != 0)
    ordered = ids[matchable]
    ordered.sort()
    shared = ordered[1:][ordered[1:] == ordered[:-1]]
    del ordered
    if not len(shared):
        return np.zeros(0, np.int64)
    sharing = np.flatnonzero(matchable & pd.Series(ids, copy=False).isin(shared).to_numpy())
    return sharing[np.lexsort((rows.admitted[sharing], ids[sharing]))]


def _like_a_neighbor(keys: Keys) -> Flags:
    alike = np.zeros(len(keys), np.bool_)
    alike[1:] = keys[1:] == keys[:-1]
    alike[:-1] |= alike[1:]
    return alike


def _leave_out(rows: Rows, positions: Ints, reason: str) -> int:
    flagged = np.zeros(len(rows.usable), np.bool_)
    flagged[positions] = True
    return rows.leave_out(flagged, reason)


def merge_repeats(rows: Rows, ids: Keys, sharing: Ints, other_ids: Callable[[], list[Choice]], log: Log) -> None:
    """Leave out later rows with the same id and admission date, after passing what they know to the first."""
    keys = mixed(ids, rows.admitted)
    if not len(repeating := sharing[_like_a_neighbor(keys[sharing])]):
        return
    vanished = _vanished(rows, keys, rows.usable & (ids != 0))
    opens = np.append(True, keys[repeating][1:] != keys[repeating][:-1])
    starts, firsts = np.flatnonzero(opens), repeating[opens]

    _settle_within_files(rows, keys, repeating, log)
    released = rows.released[repeating]
    earliest = np.minimum.reduceat(released, starts)
    latest = np.maximum.reduceat(np.where(released == STILL_INSIDE, -STILL_INSIDE, released), starts)
    if differing := int((latest > earliest).sum()):
        if len(rows.files) == 1 and differing > max(FEWEST_TELLING, MOST_CONFLICTING * len(ids)):
            raise InputError(
                f"{differing:,} stays have one id and admission date but different release dates, so the id does not "
                "tell people apart. Which column does?",
                other_ids(),
            )
        log.warn(
            f"{counted(differing, 'stay is', 'stays are')} given with different release dates. The earliest is used."
        )
    rows.released[firsts] = earliest
    for name, values in rows.numbers.items():
        largest = np.fmax.reduceat(values[repeating], starts)
        if differing := int((largest > np.fmin.reduceat(values[repeating], starts)).sum()):
            log.warn(
                f"{counted(differing, 'stay is', 'stays are')} given with more than one {name}. The largest is used."
            )
        values[firsts] = largest
    for name, column in rows.columns.items():
        codes = column.codes[repeating]
        first_filled = np.minimum.reduceat(np.where(codes > 0, np.arange(len(codes)), len(codes)), starts)
        column.codes[firsts] = np.append(codes, 0)[first_filled]
        if differing := int((np.maximum.reduceat(codes, starts) != column.codes[firsts]).sum()):
            log.warn(
                f"At least {counted(differing, 'stay is', 'stays are')} given with more than one '{name}'. The "
                "first is used."
            )

    _leave_out(rows, repeating[~opens], "repeating a stay")
    if gone := rows.leave_out(vanished, "gone with no release record"):
        log.warn(
            f"{counted(gone, 'admission is', 'admissions are')} in neither the status file nor a release file. "
            "They left on unknown dates, and are left out."
        )


def _settle_within_files(rows: Rows, keys: Keys, repeating: Ints, log: Log) -> None:
    """Someone stays until their last charge ends. In other files, a release outranks a blank."""
    for file, part in rows.parts():
        own = repeating[(repeating >= part.start) & (repeating < part.stop)]
        by_stay = pd.Series(rows.released[own]).groupby(keys[own])
        first, last = by_stay.min(), by_stay.max()
        if file.by_charge and (differing := int((first < last).sum())):
            rows.released[own] = by_stay.transform("max")
            log.warn(
                f"{file.account.name}: in {differing:,} stays the charges have different releases, or some have none. "
                "Each stay lasts until its last charge ends."
            )
        elif both := int(((first < last) & (last == STILL_INSIDE)).sum()):
            log.warn(
                f"{file.account.name}: {counted(both, 'stay has', 'stays have')} a row with a release and a row "
                "without. They are taken as released.",
                "If the rows are charges, and these people are still held, add a column headed 'charge'.",
            )


def _vanished(rows: Rows, keys: Keys, matchable: Flags) -> Flags:
    """Open stays that the closing list of people inside should hold, if they had not left.

    A closing list is a latest file whose open stays are released nowhere else. It speaks for an earlier file
    only if it shares people with it, since it may else be another prison's.
    """
    vanished = np.zeros(len(keys), np.bool_)
    if len(rows.files) < 2:
        return vanished
    is_open = matchable & (rows.released == STILL_INSIDE)
    unreleased = is_open & ~pd.Index(keys).isin(keys[matchable & ~is_open])
    open_files = [(file, part) for file, part in rows.parts() if unreleased[part].any()]
    latest = max((file.last_admission() for file, _ in open_files), default=0)
    closing = np.zeros(len(keys), np.bool_)
    for file, part in open_files:
        if (unreleased[part] == is_open[part]).all() and file.last_admission() > latest - CLOSING_DAYS:
            closing[part] = unreleased[part]
    listed = pd.Index(keys).isin(keys[closing])
    for _, part in open_files:
        if not closing[part].any() and listed[part][unreleased[part]].mean() > SHARED_PEOPLE:
            vanished[part] = unreleased[part] & ~listed[part]
    vanished &= rows.admitted <= rows.admitted.max(initial=0, where=closing)
    return vanished


def merge_overlaps(rows: Rows, ids: Keys, sharing: Ints, log: Log) -> None:
    """A stay that begins during another of the same person's is part of it, unless the other was only never closed."""
    shared = sharing[rows.usable[sharing]]
    shared = shared[_like_a_neighbor(ids[shared])]  # a person's other rows may have been left out since
    within = _begin_within(rows, ids, shared)
    if not within.any():
        return
    by_charge = any(file.by_charge for file in rows.files)
    at_once = pd.Series(within).groupby(ids[shared]).transform("sum").to_numpy()
    if (crowded := at_once >= MOST_AT_ONCE).any() and not by_charge:
        log.warn(
            f"{counted(int(crowded.sum()), 'stay has', 'stays have')} ids that many people share at once. Each "
            "counts as a person."
        )
        shared, within = shared[~crowded], within[~crowded]
    released = rows.released[shared]
    crossing = int((within[1:] & (released[:-1] != STILL_INSIDE) & (released[:-1] != released[1:])).sum())
    if crossing > max(FEWEST_TELLING, MOST_CROSSING * len(shared)) and not by_charge:
        log.warn(
            f"{counted(crossing, 'stay overlaps', 'stays overlap')} another with the same id, and end on another "
            "day. They are taken for different people.",
            "If an id is unique only within a county or the like, give --column id=COUNTY+ID.",
        )
        return
    if not by_charge:
        shared = _without_unclosed(rows, ids, shared, log)
        within = _begin_within(rows, ids, shared)
    if within.any():
        starts = np.flatnonzero(~within)
        rows.released[shared[starts]] = np.maximum.reduceat(rows.released[shared], starts)
        for values in rows.numbers.values():
            values[shared[starts]] = np.fmax.reduceat(values[shared], starts)
        joined = _leave_out(rows, shared[within], "within another stay")
        log.warn(
            f"{counted(joined, 'row begins', 'rows begin')} during another stay of the same person, and are "
            "joined to it."
        )


def _begin_within(rows: Rows, ids: Keys, ordered: Ints) -> Flags:
    """Of rows in order of person and admission, those admitted before an earlier one's release."""
    inside_until = pd.Series(rows.released[ordered]).groupby(ids[ordered], sort=False).cummax().to_numpy()
    within = np.zeros(len(ordered), np.bool_)
    within[1:] = (ids[ordered][1:] == ids[ordered][:-1]) & (rows.admitted[ordered][1:] < inside_until[:-1])
    return within


def _without_unclosed(rows: Rows, ids: Keys, ordered: Ints, log: Log) -> Ints:
    """Someone who was admitted again had left, though no release says when."""
    admitted_again = np.append(ids[ordered][1:] == ids[ordered][:-1], False)[: len(ordered)]
    unclosed = admitted_again & (rows.released[ordered] == STILL_INSIDE)
    if count := _leave_out(rows, ordered[unclosed], "never closed, and admitted again"):
        log.warn(
            f"{counted(count, 'stay has', 'stays have')} no release, though the same person was admitted again "
            "later. They ended on unknown dates, and are left out."
        )
    return np.compress(~unclosed, ordered)
