"""Stays: a row a stay, or a charge, with its admission and any release. Files are merged so that each counts once."""

from collections.abc import Sequence
from functools import partial
from itertools import combinations

import numpy as np
import pandas as pd

from slam.arrays import Flags
from slam.errors import InputError, counted, named
from slam.forecast.inputs import Category
from slam.forecast.records.people import STILL_INSIDE, People
from slam.io.shapes.batch import Batch, Reading
from slam.io.shapes.records import alternatives
from slam.io.shapes.records.as_of import settle_as_of, start_from
from slam.io.shapes.records.file import RecordFile
from slam.io.shapes.records.repeats import merge_overlaps, merge_repeats, sharing_ids
from slam.io.shapes.records.rows import Keys, Rows, admitted_after, keys_without_ids
from slam.io.shapes.records.sentences_known import check_sentences
from slam.log import Log
from slam.months import DAYS_A_YEAR, last_day, month_label, month_of_day
from slam.questions import as_typed
from slam.settings import DataSettings

FEWEST_TELLING_ROWS = 20  # a pattern among fewer may be chance
MOST_FILES_COMPARED = 30  # each with each, which is slow for more
NONE_AHEAD, MOSTLY_AHEAD = 0.001, 0.5  # of a file's release dates, if they are real, and if they are projected
NOTABLE_SHARE = 0.1  # of a file's rows: so many in common with another file are no accident
MOST_EARLY = 0.2  # of stays: jail credit ends some before a mandatory minimum, but not more than this
EARLY_BY = 31  # days, which allows for terms that are rounded to months


def read(batch: Batch) -> Reading:
    files, options, log = batch.record_files, batch.options, batch.log
    for file in files:
        file.account.roles.pop("roster_date", None)
    _drop_projected_columns(files, options, log)
    rows = Rows.of(files, log)
    if "id" not in options.columns:
        _check_files_without_ids(rows, batch)
    sharing = sharing_ids(rows)
    ids = rows.ids if len(sharing) else None
    if ids is not None:
        merge_repeats(rows, ids, sharing, partial(alternatives.ids, batch), log)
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
    if ids is not None and not years_only:
        merge_overlaps(rows, ids, sharing, log)
    _drop_unkept_minimums(rows, as_of, log)
    accounts = rows.report(shape, options, log)
    _check_opening(rows, as_of, everyone_left, batch)
    return Reading(_people(rows, as_of, years_only, batch), accounts, alternatives.readings(batch, as_of))


def _check_opening(rows: Rows, as_of: int, everyone_left: bool, batch: Batch) -> None:
    if not rows.usable.any():
        last = month_of_day(np.array([max(file.last_admission() for file in rows.files)]))[0]
        raise InputError(f"Nobody was admitted by {month_label(as_of)}.", [start_from(int(last))])
    remedy = "If this is a file of releases, add the file of people still inside."
    inside = rows.usable & (rows.released > last_day(as_of))
    if not (rows.numbers["weight"][inside] if "weight" in rows.numbers else inside).any():
        raise InputError(
            f"Nobody in these records is inside at the end of {month_label(as_of)}. {remedy}",
            alternatives.other_releases(batch),
        )
    if everyone_left:
        batch.log.warn("Every row has a release date, so the population may be too low.", remedy)


def _people(rows: Rows, as_of: int, years_only: bool, batch: Batch) -> People:
    keep: Flags | slice = slice(None) if rows.usable.all() else rows.usable
    released = rows.released[keep]
    released[released > last_day(as_of)] = STILL_INSIDE
    numbers = {name: values[keep] for name, values in rows.numbers.items()}
    if batch.needs_sentences:
        check_sentences(numbers, released == STILL_INSIDE, batch.log)
    columns = {name: Category(column.codes[keep], column.labels) for name, column in rows.columns.items()}
    kept_ids = rows.ids[keep] if batch.keep_ids and rows.ids is not None else None
    return People(as_of, rows.admitted[keep], released, numbers, columns, years_only, ids=kept_ids)


def _drop_unkept_minimums(rows: Rows, as_of: int, log: Log) -> None:
    """A plain "minimum" that many leave before is the bottom of a range."""
    if "minimum" not in rows.numbers or not any(file.plain_minimum for file in rows.files):
        return
    ended = rows.usable & (rows.released <= last_day(as_of)) & (rows.numbers["minimum"] > 0)
    early = ended & (rows.released - rows.admitted + EARLY_BY < DAYS_A_YEAR * rows.numbers["minimum"])
    if early.sum() < max(FEWEST_TELLING_ROWS, MOST_EARLY * ended.sum()):
        return
    del rows.numbers["minimum"]
    for roles in (file.account.roles for file in rows.files):
        if dropped := {role: roles.pop(role) for role in list(roles) if role.startswith("minimum")}:
            flags = as_typed(word for role, name in dropped.items() for word in ("--column", f"{role}={name}"))
            log.note(
                f"{counted(early.sum(), 'stay ended', 'stays ended')} before their {named(dropped.values())}, "
                f"which is taken for the bottom of a range, not a mandatory minimum. {flags} changes that."
            )


def _as_of(rows: Rows, years_only: bool, options: DataSettings, log: Log) -> int:
    keep: Flags | slice = slice(None) if rows.usable.all() else rows.usable
    admitted, released = rows.admitted[keep], rows.released[keep]
    if not years_only:
        return settle_as_of(admitted, released, options.as_of, log)[0]
    log.warn("The dates are only years, so each is spread over its year. Only the counts at a year's end are exact.")
    if options.as_of is not None:
        return settle_as_of(admitted, released, options.as_of, log)[0]
    december = settle_as_of(admitted, released, None, Log())[0] // 12 * 12 + 11
    log.note(f"As of {month_label(december)}, the end of the last year of admissions.", "--as-of changes that.")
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
    real = [file for file, share in zip(files, ahead, strict=True) if share < NONE_AHEAD]
    spans = [(file.admitted[file.faults == 0].min(), file.last_admission()) for file in real]
    for file, share in zip(files, ahead, strict=True):
        if share < MOSTLY_AHEAD or len(file.rows) <= FEWEST_TELLING_ROWS or not spans:
            continue
        shared_years = np.any([(first <= file.admitted) & (file.admitted <= last) for first, last in spans], axis=0)
        if shared_years.mean() > NOTABLE_SHARE:
            log.warn(
                f"{file.account.name}: most release dates are after the last admission, so all are taken as projected.",
                "If they are real, give a later --as-of.",
            )
            file.released = None


def _check_files_without_ids(rows: Rows, batch: Batch) -> None:
    """Files that cannot be matched are added only if they do not hold the same stays."""
    if sum(len(file.rows) > 0 for file in rows.files) < 2 or all(file.ids is not None for file in rows.files):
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
            if shared >= FEWEST_TELLING_ROWS and shared - expected > max(
                0.5 * (len(own) - expected), NOTABLE_SHARE * len(own)
            ):
                raise InputError(
                    f"{small.account.name} and {large.account.name} seem to hold {shared:,} of the same stays, and "
                    "have no id to match them by. Give only one file, or say what tells people apart.",
                    alternatives.ids(batch),
                )
    batch.log.warn("A file has no id column, so a stay that is also in another file counts twice.", "See --column id=.")
