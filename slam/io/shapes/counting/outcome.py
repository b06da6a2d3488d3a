"""Whether the opening count that came of a reading is believable."""

from collections.abc import Sequence

import numpy as np

from slam.arrays import Floats
from slam.errors import InputError, named
from slam.forecast.history import History
from slam.forecast.inputs import Counts
from slam.io.shapes.batch import Batch
from slam.io.shapes.counting.calendar import Calendar
from slam.io.shapes.counting.sums import NOTABLE_GAP
from slam.log import Log
from slam.months import month_in_words, month_label, month_of_day
from slam.questions import Choice
from slam.settings import DataSettings

FEWEST_TELLING = 30  # people, or movements in a period, below which a zero may be true
LONGEST_STAY_YEARS = 40  # on average: more means that the population is not the one that is admitted
FEWEST_RESIDENTS = 20_000  # a smaller place keeps no prison statistics
LATEST_REPORT = 12  # months, or else two periods: no group reports later than this
OTHERS_FIRST = 5  # so that the plain answers are still among the choices that are shown
LARGE_STEP, BY_CHANCE = 0.25, 5  # a share of the population, and standard deviations of a count


def check_outcome(counts: Counts, last_day: int, others: Sequence[Choice], batch: Batch) -> None:
    """`last_day` is the last on which the file has any figure, and `others` are the other ways to read it."""
    history, log, wanted = counts.history(counts.as_of), batch.log, batch.options.as_of
    _doubt_zero(history, others)
    if wanted is None:
        _doubt_age(history, int(month_of_day(np.array([last_day]))[0]), others, batch)
        log.note(
            f"As of {month_label(counts.as_of)}, the last period with a whole population.", "--as-of changes that."
        )
    elif counts.as_of < wanted:
        log.warn(
            f"The last population by {month_label(wanted)} is that of {month_label(counts.as_of)}, so the projection "
            "starts there."
        )
    _warn_of_last_step(history, log)
    if "population" not in batch.options.columns:
        _doubt_residents(history, others, batch)


def _from(month: int) -> Choice:
    return Choice(f"Start from {month_in_words(month)}", {"as_of": month_label(month)})


def doubt_emptied(population: Floats, names: Sequence[str], calendar: Calendar, options: DataSettings) -> None:
    """A report that has not come may be typed as 0. Had the group closed, the others would have taken its people."""
    if calendar.periods < 2 or options.absent or options.count_rows:
        return
    before, last = np.nan_to_num(population[:, -2]), population[:, -1]
    emptied = (last == 0) & (before >= FEWEST_TELLING)
    lost = before[emptied].sum()
    if lost > NOTABLE_GAP * before.sum() and 0 < np.nansum(last) < before.sum() - lost / 2:
        who = named(name for name, gone in zip(names, emptied, strict=True) if gone)
        raise InputError(
            f"{who} goes from {lost:,.0f} people to 0 in {month_label(calendar.last)}. Is that a report yet to come?",
            [_from(calendar.last - calendar.step), Choice("It is empty", {"absent": "empty"})],
        )


def _doubt_zero(history: History, others: Sequence[Choice]) -> None:
    if history.population[-1] >= 0.5:
        return
    earlier = [_from(int(month)) for month in history.months[history.population >= 0.5][-1:]]
    raise InputError(
        f"Read this way, nobody is inside at the end of {month_label(history.last)}, so there is nothing to project.",
        [*earlier, *others],
    )


def _doubt_age(history: History, file_ends: int, others: Sequence[Choice], batch: Batch) -> None:
    if file_ends - history.last <= max(LATEST_REPORT, 2 * history.step):
        return
    known, ends = month_label(history.last), month_label(file_ends)
    problem = f"The population is last known for {known}, but the file goes on to {ends}."
    if batch.options.columns.get("population") or batch.options.absent:
        batch.log.warn(problem)
        return
    empty = Choice("Groups with no figure are empty", {"absent": "empty"})
    raise InputError(
        f"{problem} Which should be projected?",
        [*others[:OTHERS_FIRST], _from(history.last), empty, *others[OTHERS_FIRST:]],
    )


def _warn_of_last_step(history: History, log: Log) -> None:
    flows = history.admissions + history.releases
    if len(flows) > 1 and (usual := flows[-4:-1].mean()) >= FEWEST_TELLING and flows[-1] < usual / 2:
        log.warn(
            f"The flows of {month_label(history.last)} are under half the usual.",
            "If that period is unfinished, set an earlier --as-of.",
        )
    known = history.population[~np.isnan(history.population)]
    if len(known) > 1 and abs(known[-1] - known[-2]) > LARGE_STEP * known[-2] + BY_CHANCE * known[-2] ** 0.5:
        log.warn(
            f"The population goes from {known[-2]:,.0f} to {known[-1]:,.0f} in its last step.",
            "If the last figure is incomplete or mistyped, set an earlier --as-of.",
        )


def _doubt_residents(history: History, others: Sequence[Choice], batch: Batch) -> None:
    admitted, people = history.admissions[history.admissions > 0], history.population[-1]
    years = people / (np.median(admitted) * 12 / history.step) if len(admitted) else 0
    if years > LONGEST_STAY_YEARS and people > FEWEST_RESIDENTS:
        smaller_first = sorted(others, key=lambda choice: (choice.population or 0) >= people)
        raise batch.tables[0].unknown(
            f"the population is {years:,.0f} years' admissions, so it may be residents, not prisoners.", smaller_first
        )
