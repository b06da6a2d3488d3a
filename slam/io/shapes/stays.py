"""Stays: a row a stay, or a charge, with its admission and any release. Files are merged so that each counts once."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from slam.arrays import Flags
from slam.errors import InputError, UnsettledError
from slam.forecast.inputs import Category
from slam.forecast.people import STILL_INSIDE, People
from slam.io.shapes.batch import Batch, Reading
from slam.io.shapes.records.as_of import settle_as_of
from slam.io.shapes.records.file import RecordFile
from slam.io.shapes.records.roles import RECORD_ROLES
from slam.io.shapes.records.rows import Keys, Rows, admitted_after, keys_without_ids, mixed
from slam.io.shapes.records.sentences_known import check_sentences
from slam.log import Log
from slam.months import last_day, month_label
from slam.settings import DataSettings

ROLES = RECORD_ROLES
FEWEST_TELLING_ROWS = 20
MOST_FILES_COMPARED = 30


def read(batch: Batch) -> Reading:
    files, options, log = batch.record_files, batch.options, batch.log
    for file in files:
        file.account.roles.pop("roster_date", None)
    _drop_projected_columns(files, options, log)
    rows = Rows.of(files, log)
    if "id" not in options.columns:
        _check_files_without_ids(rows, log)
    if rows.ids is not None:
        _merge_repeats(rows, rows.ids, log)
    if "weight" in rows.numbers:
        rows.set_aside(np.isnan(rows.numbers["weight"]), "no weight")
    years_only = any(file.years_only for file in files)
    shape = "stays dated by year" if years_only else "stays"
    if not rows.usable.any():
        rows.report(shape, options, log)
        raise InputError("No row is left to read. Check --where.")
    everyone_left = not (rows.usable & (rows.released == STILL_INSIDE)).any()
    as_of = _as_of(rows, years_only, options, log)
    rows.leave_out(rows.admitted > last_day(as_of), admitted_after(as_of))
    accounts = rows.report(shape, options, log)
    if not rows.usable.any():
        raise InputError(f"Nobody was admitted by {month_label(as_of)}. Choose a later --as-of.")
    if everyone_left:
        log.warn(
            "Every row has a release date. If this is a file of releases, the population is too low: add the file "
            "of people still inside."
        )
    keep: Flags | slice = slice(None) if rows.usable.all() else rows.usable
    released = rows.released[keep]
    released[released > last_day(as_of)] = STILL_INSIDE
    numbers = {name: values[keep] for name, values in rows.numbers.items()}
    if batch.needs_sentences:
        check_sentences(numbers, released == STILL_INSIDE, log)
    columns = {name: Category(column.codes[keep], column.labels) for name, column in rows.columns.items()}
    return Reading(People(as_of, rows.admitted[keep], released, numbers, columns, years_only), accounts)


def _as_of(rows: Rows, years_only: bool, options: DataSettings, log: Log) -> int:
    keep: Flags | slice = slice(None) if rows.usable.all() else rows.usable
    admitted, released = rows.admitted[keep], rows.released[keep]
    if not years_only:
        return settle_as_of(admitted, released, options.as_of, log)[0]
    log.warn("The dates are only years, so each is spread over its year. Only the counts at a year's end are exact.")
    if options.as_of is not None:
        return settle_as_of(admitted, released, options.as_of, log)[0]
    december = settle_as_of(admitted, released, None, Log())[0] // 12 * 12 + 11
    log.note(f"As of {month_label(december)}, the end of the last year of admissions. --as-of changes that.")
    return december


def _drop_projected_columns(files: Sequence[RecordFile], options: DataSettings, log: Log) -> None:
    """A status file's dates are all projected, the overdue ones too.

    It is known by dates that mostly lie ahead, beside a file of the same years whose dates do not. Files of
    cohorts that were looked up later have years of their own, or all run on.
    """
    files = [file for file in files if file.released is not None and (file.faults == 0).any()]
    if len(files) < 2:
        return
    latest = max(*(file.last_admission() for file in files), last_day(options.as_of or 0))
    ahead = [file.share_ahead(latest) for file in files]
    real = [file for file, share in zip(files, ahead, strict=True) if share < 0.001]
    spans = [(file.admitted[file.faults == 0].min(), file.last_admission()) for file in real]
    for file, share in zip(files, ahead, strict=True):
        if share < 0.5 or len(file.rows) <= FEWEST_TELLING_ROWS or not spans:
            continue
        shared_years = np.any([(first <= file.admitted) & (file.admitted <= last) for first, last in spans], axis=0)
        if shared_years.mean() > 0.1:
            log.warn(
                f"{file.account.name}: most release dates are after the last admission, so all are taken as "
                "projected. If they are real, give a later --as-of."
            )
            file.released = None


def _check_files_without_ids(rows: Rows, log: Log) -> None:
    """Files that cannot be matched are added only if they do not hold the same stays."""
    if len(rows.files) < 2 or all(file.ids is not None for file in rows.files):
        return
    sentence = rows.numbers.get("sentence", np.zeros(len(rows.admitted)))

    def keys(part: slice, days_later: int = 0) -> Keys:
        released = np.where(rows.released[part] == STILL_INSIDE, STILL_INSIDE, rows.released[part] + days_later)
        return keys_without_ids(rows.admitted[part] + days_later, released, sentence[part])

    parts = [(file, keys(part), keys(part, 7)) for file, part in list(rows.parts())[:MOST_FILES_COMPARED]]
    for pair in combinations(parts, 2):
        (small, own, by_chance), (large, other, _) = sorted(pair, key=lambda part: len(part[1]))
        if small.ids is None or large.ids is None:
            shared, expected = (int(pd.Index(found).isin(other).sum()) for found in (own, by_chance))
            if shared >= FEWEST_TELLING_ROWS and shared - expected > max(0.5 * (len(own) - expected), 0.1 * len(own)):
                raise UnsettledError(
                    f"{small.account.name} and {large.account.name} seem to hold {shared:,} of the same stays, and "
                    "have no id to match them by. Name one with --column id=HEADER, or give only one file. If they "
                    "are different people, say so with --column id=."
                )
    log.warn("A file has no id column, so a stay that is also in another file counts twice. See --column id=.")


def _merge_repeats(rows: Rows, ids: Keys, log: Log) -> None:
    """Leave out later rows with the same id and admission date, after passing what they know to the first."""
    keys = mixed(ids, rows.admitted)
    matchable = rows.usable & (ids != 0)
    ordered = keys[matchable]
    ordered.sort()
    shared = ordered[1:][ordered[1:] == ordered[:-1]]
    del ordered
    if not len(shared):
        return
    vanished = _vanished(rows, keys, matchable)
    repeating = np.flatnonzero(matchable & pd.Series(keys, copy=False).isin(shared).to_numpy())
    repeating = repeating[np.argsort(keys[repeating], kind="stable")]
    opens = np.append(True, keys[repeating][1:] != keys[repeating][:-1])
    starts, firsts = np.flatnonzero(opens), repeating[opens]

    released = rows.released[repeating]
    earliest = np.minimum.reduceat(released, starts)
    latest = np.maximum.reduceat(np.where(released == STILL_INSIDE, -STILL_INSIDE, released), starts)
    if differing := int((latest > earliest).sum()):
        if len(rows.files) == 1 and differing > max(10, len(ids) / 50):
            raise InputError(
                f"{differing:,} stays have one id and admission date but different release dates, so the id does not "
                "tell people apart. Name another with --column id=HEADER, or none with --column id=."
            )
        log.warn(f"{differing:,} stays are given with different release dates. The earliest is used.")
    rows.released[firsts] = earliest
    for name, values in rows.numbers.items():
        largest = np.fmax.reduceat(values[repeating], starts)
        if differing := int((largest > np.fmin.reduceat(values[repeating], starts)).sum()):
            log.warn(f"{differing:,} stays are given with more than one {name}. The largest is used.")
        values[firsts] = largest
    for name, column in rows.columns.items():
        codes = column.codes[repeating]
        first_filled = np.minimum.reduceat(np.where(codes > 0, np.arange(len(codes)), len(codes)), starts)
        column.codes[firsts] = np.append(codes, 0)[first_filled]
        if differing := int((np.maximum.reduceat(codes, starts) != column.codes[firsts]).sum()):
            log.warn(f"At least {differing:,} stays are given with more than one '{name}'. The first is used.")

    repeated = np.zeros(len(ids), np.bool_)
    repeated[repeating[~opens]] = True
    rows.leave_out(repeated, "repeating a stay")
    if gone := rows.leave_out(vanished, "gone with no release record"):
        log.warn(
            f"{gone:,} admissions are in neither the status file nor a release file. They left on unknown dates, "
            "and are left out."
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
        if (unreleased[part] == is_open[part]).all() and file.last_admission() > latest - 31:
            closing[part] = unreleased[part]
    listed = pd.Index(keys).isin(keys[closing])
    for _, part in open_files:
        if not closing[part].any() and listed[part][unreleased[part]].mean() > 0.1:
            vanished[part] = unreleased[part] & ~listed[part]
    vanished &= rows.admitted <= rows.admitted.max(initial=0, where=closing)
    return vanished
