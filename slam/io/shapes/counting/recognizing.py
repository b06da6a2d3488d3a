"""Telling a table of counts from a file of records, by its headers and first rows."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from slam.io.cells.numbers import parse_number
from slam.io.shapes.batch import Batch
from slam.io.shapes.counting.dating import Heading, months_across, period_columns, periods_across
from slam.io.shapes.counting.names import COUNT_ROLES, DATE_ROLES, MEASURES, VALUE, measure_in, names_a_measure
from slam.io.shapes.headers import Headers, words_of
from slam.io.shapes.records.date_columns import admission_candidates, only_releases, sample_days
from slam.io.shapes.records.roles import RECORD_ROLES
from slam.settings import DataSettings

FILES_EXAMINED = 5  # looking into each of a hundred rosters would be slow, and the first few files tell
BACK_TO_BACK = 0.8  # the share of periods that begin as the last one ends; people's stays hardly ever do
MOST_GROUPS_A_DATE, MANY_PEOPLE = 30, 50  # rows: past these, they are likelier people; judgments
MANY_DATES = 20
SMALLEST_YEAR, CLOSE_TOGETHER = 1800, 4  # day numbers and years are within this factor of each other
LONGEST_HEADER = 40  # characters
_OF_A_PERSON = re.compile(r"sentence\b|\bdob\b|birth|charge\b")


def any_holds_counts(batch: Batch) -> bool:
    return any(holds_counts(headers, batch.options) for headers in batch.tables[:FILES_EXAMINED])


def other_headers(row: Sequence[str]) -> int:
    """Periods across the columns, and words such as "Male population" or "Value"."""
    periods = len(periods_across(row) or months_across(row))
    if not periods and any(cell[:1].isdigit() for cell in row):
        return 0
    short = [cell for cell in row if 0 < len(cell) < LONGEST_HEADER and not names_a_measure(cell)]
    return periods + sum(bool(measure_in(cell) or VALUE.fullmatch(words_of(cell))) for cell in short)


def holds_counts(headers: Headers, options: DataSettings) -> bool:
    if options.count_rows or any(headers.given(role) for role in (*MEASURES, *DATE_ROLES)):
        return True
    if headers.given("admission_date") or only_releases(headers):
        return False
    admission = admission_candidates(headers)
    if across := periods_across(headers.names):
        return not _lists_stays(headers, admission, across)
    if admission and not _may_be_admissions(headers, admission[0]):
        return _is_start_of_period(headers, admission[0])
    dating = [at for at in period_columns(headers) if at not in admission]
    if admission:
        return not _dates_people(headers, admission[0], dating)
    measured = any(names_a_measure(name) and headers.look(at).numeric for at, name in headers.free.items())
    return measured or (bool(dating) and not _like_records(headers, dating[0]))


def _lists_stays(headers: Headers, admission: Sequence[int], across: Mapping[int, Heading]) -> bool:
    """Though some headers end in years, as `infractions_2016` does."""
    if not admission or admission[0] in across or headers.look(admission[0]).kind != "dates":
        return False
    of_people = any(headers.candidates(role, RECORD_ROLES) for role in ("release_date", "sentence", "sentence_years"))
    return of_people or all(each.rest and not measure_in(each.rest) for each in across.values())


def _is_start_of_period(headers: Headers, position: int) -> bool:
    """Whether another column of dates ends each row just as the next begins, with figures beside them."""
    others = [at for at in range(len(headers.names)) if at != position]
    start = headers.look(position)
    ends = [at for at in others if headers.look(at).filled == start.filled and headers.look(at).kind == start.kind]
    if start.kind != "dates" or not ends or not any(headers.look(at).numeric for at in others):
        return False
    for end in ends:
        spans = np.unique(np.column_stack([sample_days(headers, at) for at in (position, end)]), axis=0)
        if len(spans) > 2 and np.isin(spans[1:, 0] - spans[:-1, 1], (0, 1)).mean() >= BACK_TO_BACK:
            return True
    return False


def _dates_people(headers: Headers, admission: int, dating: Sequence[int]) -> bool:
    """For a column of bare numbers that is headed as admissions are."""
    many_a_period = not dating or headers.look(admission).rows > MOST_GROUPS_A_DATE * headers.look(dating[0]).distinct
    has_population = bool(dating and headers.candidates("population", COUNT_ROLES))
    return many_a_period and _like_day_numbers(headers, admission) and not has_population


def _may_be_admissions(headers: Headers, position: int) -> bool:
    """A column headed "Admitted" that holds bare numbers may count people, or be their dates."""
    look = headers.look(position)
    return (look.numeric or look.kind == "empty") and names_a_measure(headers.names[position])


def _like_day_numbers(headers: Headers, position: int) -> bool:
    """Years and day numbers are large, and close together."""
    numbers = np.array([parse_number(cell) for cell in headers.cells(position)])
    known = numbers[numbers > 0]
    return not len(known) or bool(
        np.median(known) > SMALLEST_YEAR and np.quantile(known, 0.05) > np.median(known) / CLOSE_TOGETHER
    )


def _like_records(headers: Headers, dating: int) -> bool:
    """People's dates are many, and come with no figures, with a sentence, or with a second date that some lack."""
    look, others = headers.look(dating), [headers.look(at) for at in headers.free if at != dating]
    if look.rows > MANY_PEOPLE * look.distinct and _lists_people(headers):
        return True
    personal = any(_OF_A_PERSON.search(words_of(name)) for name in headers.names)
    second_date = any(
        other.kind == "dates" and other.distinct > MANY_DATES and other.filled < other.rows for other in others
    )
    many_dates = look.kind == "dates" and look.distinct > MANY_DATES
    return not any(other.numeric for other in others) or (many_dates and (second_date or personal))


def _lists_people(headers: Headers) -> bool:
    ids = headers.candidates("id", RECORD_ROLES)
    return any(headers.look(at).distinct > MANY_PEOPLE for at in ids) and not any(
        map(VALUE.fullmatch, map(words_of, headers.names))
    )
