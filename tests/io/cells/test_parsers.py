from datetime import date

import numpy as np
import pytest
from hypothesis import given, strategies as st

from slam import InputError
from slam.io.cells.dates import BLANK, UNREADABLE, read_dates, split_date, to_day
from slam.io.cells.numbers import parse_number
from slam.io.cells.sentences import parse_sentence
from slam.io.tables.table import Column, Table
from slam.prbfct.classes import DEATH, LIFE

PATTERNS = [
    *("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%Y-%m-%dT08:30:00Z", "%Y-%m-%d 23:59:59.000", "%Y-%m-%d 00:00:00+00:00"),
    *("%m/%d/%Y", "%m/%d/%y", "%m/%d/%Y 12:00:00 AM", "%m-%d-%Y", "%d%b%Y", "%d%b%Y:00:00:00", "%d-%b-%y", "%d %B %Y"),
    *(
        "%B %d, %Y",
        "%d-%b-%y 12.00.00.000000 AM",
        "%Y%m%d0830",
        "%b. %d %Y",
        "%A, %B %d, %Y",
        "%a %b %d 10:00:00 EST %Y",
        "%Y-%b-%d",
    ),
]


def day(when):
    return (when - date(1970, 1, 1)).days


def days_of(*cells, form=None):
    column = Column.of("date", cells)
    return read_dates(Table("file", np.arange(len(cells)) + 2, {0: column}), [column], form)[0][column.codes].tolist()


@given(st.dates(date(1930, 1, 1), date(2025, 12, 31)))
def test_dates_come_back_from_every_form(when):
    for pattern in PATTERNS:
        assert to_day(split_date(when.strftime(pattern)), "month_first", 2026) == day(when), pattern
    assert to_day(split_date(when.strftime("%d.%m.%Y")), "day_first", 2026) == day(when)
    assert to_day(split_date(str((when - date(1899, 12, 30)).days)), "excel", 2026) == day(when)


@given(st.text("0123456789-/.:, TZqmjanlifeyrsd+\u00b2\u0663", max_size=16))
def test_no_text_breaks_a_parser(text):
    assert UNREADABLE <= to_day(split_date(text, True), "month_first", 2026) < 130_000
    assert not parse_sentence(text, "years") < 0
    assert not np.isinf(parse_number(text))


@pytest.mark.parametrize(
    "cell", ["", "NULL", "N/A", ".", "0000-00-00", "0001-01-01", "9999-12-31", "12/31/9999", "1900-01-01", "99999999"]
)
def test_spellings_of_no_date(cell):
    assert days_of(cell) == [BLANK]


def test_the_order_is_settled_by_the_whole_file_or_not_at_all():
    assert days_of("03/04/68", "25/04/12") == [day(date(1968, 4, 3)), day(date(2012, 4, 25))]
    assert days_of("2013-02-30", "2013-02-03") == [UNREADABLE, day(date(2013, 2, 3))]
    assert days_of("19719", form="sas") == [day(date(2013, 12, 27))]
    for cells, message in (
        (["03/04/2012"], "dates='day_first'"),
        (["25/04/2012", "04/25/2012"], "another order"),
        (["19719"], "dates='sas'"),
    ):
        with pytest.raises(InputError, match=message):
            days_of(*cells)


@given(st.integers(0, 99), st.integers(0, 11))
def test_sentences_come_back_from_every_form(years, months):
    total = years + months / 12
    forms = [
        *(
            (f"{years} years, {months} months", None),
            (f"{years}Y{months}M", None),
            (f"{years} yrs {months} mos.", None),
        ),
        *(
            (f"{years:03d}{months:02d}00", "packed"),
            (f"{years:03d}-{months:02d}-00", None),
            (str(12 * years + months), "months"),
        ),
        (str(round(total * 365.25)), "days"),
    ]
    for text, unit in forms:
        assert parse_sentence(text, unit) == pytest.approx(total), text


@pytest.mark.parametrize(
    ("text", "years"),
    [
        *(
            ("Life without parole", LIFE),
            ("25 to life", LIFE),
            ("LWOP", LIFE),
            ("9999998", LIFE),
            ("9999999", DEATH),
            ("DEATH", DEATH),
        ),
        *(
            ("twenty-five years", 25),
            ("two and a half years", 2.5),
            ("1 1/2", 1.5),
            ("2 to 4 years", 4),
            ("730 days", 2),
            ("1,095 days", 3),
        ),
        *(("2 Years - 6 Months", 2.5), ("3 yr - 0 mo", 3), ("5-10", 10), ("2y 6m to 5y 0m", 5), ("005-06-000", 5.5)),
        ("one year and a day", 1 + 1 / 365.25),
    ],
)
def test_sentences_in_words(text, years):
    assert parse_sentence(text, "years") == pytest.approx(years)


@pytest.mark.parametrize("text", ["-2", "-2 years", "about 5", "5 apples", "1e400", "no life"])
def test_what_is_not_a_sentence(text):
    assert np.isnan(parse_sentence(text, "years"))
