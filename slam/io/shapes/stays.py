"""Stays: a row a stay, or a charge, with its admission and any release. Files are merged so that each counts once."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from slam.arrays import Flags
from slam.errors import InputError
from slam.forecast.inputs import Category
from slam.forecast.records.people import STILL_INSIDE, People
from slam.io.shapes.batch import Batch, Reading
from slam.io.shapes.records.as_of import settle_as_of
from slam.io.shapes.records.file import RecordFile
from slam.io.shapes.records.repeats import merge_overlaps, merge_repeats, sharing_ids
from slam.io.shapes.records.rows import Keys, Rows, admitted_after, keys_without_ids
from slam.io.shapes.records.sentences_known import check_sentences
from slam.log import Log
from slam.months import last_day, month_label
from slam.settings import DataSettings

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
    sharing = sharing_ids(rows)
    ids = rows.ids if len(sharing) else None
    if ids is not None:
        merge_repeats(rows, ids, sharing, log)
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
    kept_ids = rows.ids[keep] if batch.keep_ids and rows.ids is not None else None
    return Reading(People(as_of, rows.admitted[keep], released, numbers, columns, years_only, ids=kept_ids), accounts)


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
                raise InputError(
                    f"{small.account.name} and {large.account.name} seem to hold {shared:,} of the same stays, and "
                    "have no id to match them by. Name one with --column id=HEADER, or give only one file. If they "
                    "are different people, say so with --column id=."
                )
    log.warn("A file has no id column, so a stay that is also in another file counts twice. See --column id=.")
