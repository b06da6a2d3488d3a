"""Telling a table of counts from a file of records, by its headers and first rows."""

import re
from collections.abc import Sequence

import numpy as np

from slam.io.cells.numbers import parse_number
from slam.io.shapes.batch import Batch
from slam.io.shapes.counting.dating import months_across, period_columns, periods_across
from slam.io.shapes.counting.measures import COUNT_ROLES, MEASURES, VALUE, measure_in, names_a_measure
from slam.io.shapes.headers import Headers, words_of
from slam.io.shapes.records.date_columns import admission_candidates, only_releases
from slam.io.shapes.records.roles import RECORD_ROLES

FILES_EXAMINED = 5  # looking into each of a hundred rosters would be slow, and the first few files tell
_OF_A_PERSON = re.compile(r"sentence\b|\bdob\b|birth|charge\b")


def any_holds_counts(batch: Batch) -> bool:
    return any(map(holds_counts, batch.tables[:FILES_EXAMINED]))


def other_headers(row: Sequence[str]) -> int:
    """Periods across the columns, and words such as "Male population" or "Value"."""
    periods = len(periods_across(row) or months_across(row))
    if not periods and any(cell[:1].isdigit() for cell in row):
        return 0
    short = [cell for cell in row if 0 < len(cell) < 40 and not names_a_measure(cell)]
    return periods + sum(bool(measure_in(cell) or VALUE.fullmatch(words_of(cell))) for cell in short)


def holds_counts(headers: Headers) -> bool:
    if any(headers.given(role) for role in (*MEASURES, "date")):
        return True
    if headers.given("admission_date") or only_releases(headers):
        return False
    if periods_across(headers.names):
        return True
    admission = admission_candidates(headers)
    if admission and not _may_be_admissions(headers, admission[0]):
        return False
    dating = [at for at in period_columns(headers) if at not in admission]
    if admission:
        many_a_period = not dating or headers.look(admission[0]).rows > 30 * headers.look(dating[0]).distinct
        people = many_a_period and _like_day_numbers(headers, admission[0])
        return not people or bool(dating and headers.candidates("population", COUNT_ROLES))
    measured = any(names_a_measure(name) and headers.look(at).numeric for at, name in headers.free.items())
    return measured or (bool(dating) and not _like_records(headers, dating[0]))


def _may_be_admissions(headers: Headers, position: int) -> bool:
    """A column headed "Admitted" that holds bare numbers may count people, or be their dates."""
    look = headers.look(position)
    return (look.numeric or look.kind == "empty") and names_a_measure(headers.names[position])


def _like_day_numbers(headers: Headers, position: int) -> bool:
    """Years and day numbers are large, and close together."""
    numbers = np.array([parse_number(cell) for cell in headers.cells(position)])
    known = numbers[numbers > 0]
    return not len(known) or bool(np.median(known) > 1800 and np.quantile(known, 0.05) > np.median(known) / 4)


def _like_records(headers: Headers, dating: int) -> bool:
    """People's dates are many, and come with no figures, with a sentence, or with a second date that some lack."""
    look, others = headers.look(dating), [headers.look(at) for at in headers.free if at != dating]
    if look.rows > 50 * look.distinct and _lists_people(headers):
        return True
    personal = any(_OF_A_PERSON.search(words_of(name)) for name in headers.names)
    second_date = any(other.kind == "dates" and other.distinct > 20 and other.filled < other.rows for other in others)
    many_dates = look.kind == "dates" and look.distinct > 20
    return not any(other.numeric for other in others) or (many_dates and (second_date or personal))


def _lists_people(headers: Headers) -> bool:
    ids = headers.candidates("id", RECORD_ROLES)
    return any(headers.look(at).distinct > 50 for at in ids) and not any(
        map(VALUE.fullmatch, map(words_of, headers.names))
    )
