"""Dates as databases, statistics packages, spreadsheets and people write them."""

import calendar
import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from slam.arrays import Ints
from slam.errors import InputError
from slam.io.cells.numbers import is_missing
from slam.io.tables.layout import without_footnote
from slam.io.tables.table import Column, Table
from slam.months import NAMES
from slam.questions import Choice
from slam.settings import DateForm

# Dates are days since 1970. These two stand below every date.
BLANK, UNREADABLE = -1_000_000, -2_000_000

_EPOCH = date(1970, 1, 1).toordinal()
_SERIAL_ZERO = {"excel": -25569, "excel_1904": -24107, "sas": -3653, "r": 0}
_EXCEL_1982 = 30000  # SAS and Stata do not reach this day number until 2042
STRAY_ORDER = 20  # a date in the other order is a slip, if this many others rule that order out
MOST_YEARS_SPANNED = 26  # a place with more values than this, all under 32, holds days rather than years
_FORMS = {
    "month_first": "The month comes first",
    "day_first": "The day comes first",
    "year_first": "The year comes first",
    "excel": "Days since 1900, as in Excel",
    "sas": "Counted from 1960, as in SAS and Stata",
    "r": "Counted from 1970, as in R and Unix",
}
_MONTHS = {name.lower()[:size]: number for number, name in enumerate(NAMES, 1) for size in (3, 4, 9)}
_ISO = re.compile(r"(19[1-9]|20[0-8])\d-\d\d-\d\d", re.ASCII)  # years that hold no placeholder
_TIME = re.compile(
    r"(t|,? +(at )?|:)\d{1,2}(:\d\d|\.\d\d(?=\.\d\d\.\d|\.\d\d ))([:.]\d\d([.,:]\d+)?)?\s*([ap]\.?m\.?)?\s*(z|"
    r"[a-z]{2,3}t|"
    r"utc)?\s*([-+]\d\d:?(\d\d)?)?(?=$| \d{4}$)"
)
_CLOCK = re.compile(r"(?<=\d)[ T]\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[AP]M|Z)?$")  # the usual times of day
_CLOCK_FIRST = re.compile(r"^\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[ap]\.?m\.?)?,? +(on )?(?=\w.*\d)", re.IGNORECASE)
_FILLER = re.compile(r"\b(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?\b|(?<=\d)(st|nd|rd|th)\b|\bof\b")
_NO_DATE = re.compile(
    r"[-0/.: ]+|0001\D01\D01|0?1\D0?1\D0001|9{4,8}|99\D99\D9+|9999\D.*|.*\D9999|2958465(\.\d+)?|9999\d{4}"
)
_PLACEHOLDERS = {(1899, 12, 30), (1899, 12, 31), (1900, 1, 0), (1900, 1, 1), (1753, 1, 1), (1800, 1, 1)}


class Parts(NamedTuple):
    """A date's numbers as written. `order` names them; `???` leaves it to the rest of the file."""

    order: str
    numbers: tuple[int, ...]


def today() -> int:
    return date.today().toordinal() - _EPOCH


@lru_cache(maxsize=1 << 16)  # files of one export share most of their dates
def split_date(cell: str, periods: bool = False) -> Parts | None:
    """With `periods`, a bare year or a quarter is allowed, and stands for its last month."""
    if _ISO.fullmatch(cell):
        return Parts("ymd", (int(cell[:4]), int(cell[5:7]), int(cell[8:])))
    text = _TIME.sub("", _CLOCK_FIRST.sub("", without_footnote(cell).lower())).strip("# ")
    if is_missing(cell) or _NO_DATE.fullmatch(text):
        return Parts("blank", ())
    if re.fullmatch(r"[3-5]\d[,. ]\d{3}([.,]0+)?", text):  # a spreadsheet's day number, shown with thousands
        return Parts("serial", (int(text[:2] + text[3:6]),))
    if re.fullmatch(r"-?\d+([.,]\d+)?", text) and not re.fullmatch(r"\d\d?\.\d{4}", text):
        return _split_digits(re.split("[.,]", text)[0], periods)
    if quarter := re.fullmatch(r"(\d{4})\W*q(?:tr|uarter)? ?([1-4])|q(?:tr|uarter)? ?([1-4])\W*(\d{4})", text):
        year, number = int(quarter[1] or quarter[4]), int(quarter[2] or quarter[3])
        return Parts("ym", (year, 3 * number)) if periods else None
    return _split_written(_FILLER.sub(" ", re.sub(r"(?<=^\d{4})m(?=\d)", "-", text)))


def _split_written(text: str) -> Parts | None:
    """Numbers with marks between them, and perhaps a month's name."""
    if not re.fullmatch(r"[-a-z\d/.,' \u2010-\u2015]+", text):
        return None
    words, digits = re.findall("[a-z]+", text), re.findall(r"\d+", text)
    if any(len(part) not in (1, 2, 4) for part in digits):
        return None
    return _with_month_name(words, digits) if words else _in_numbers(digits)


def _with_month_name(words: list[str], digits: list[str]) -> Parts | None:
    if len(words) > 1 or words[0] not in _MONTHS or len(digits) not in (1, 2):
        return None
    order = "my" if len(digits) == 1 else "myd" if len(digits[0]) == 4 else "mdy"
    return Parts(order, (_MONTHS[words[0]], *map(int, digits)))


def _in_numbers(digits: list[str]) -> Parts | None:
    numbers, long = tuple(map(int, digits)), [len(part) == 4 for part in digits]
    if len(numbers) == 3:
        return Parts("ymd" if long[0] else "??y" if long[2] else "???", numbers)
    return Parts("ym" if long[0] else "my", numbers) if len(numbers) == 2 and any(long) else None


def _split_digits(digits: str, periods: bool) -> Parts | None:
    size, number = len(digits.lstrip("-")), int(digits)
    if size == 4 and 1800 < number < 2200:
        return Parts("ym", (number, 12)) if periods else None
    if size in (8, 12, 14) and _valid(int(digits[:4]), int(digits[4:6]), int(digits[6:8])):
        return Parts("ymd", (int(digits[:4]), int(digits[4:6]), int(digits[6:8])))
    if size in (7, 8) and 1800 < number % 10000 < 2300:
        return Parts("??y", (number // 1000000, number // 10000 % 100, number % 10000))
    if size == 6 and _valid(number // 100, number % 100, 1) and number < 210000:
        return Parts("ym", (number // 100, number % 100))
    if size <= 5:
        return Parts("serial", (number,))
    if size in (9, 10, 12, 13):  # seconds or milliseconds, from 1970 or, in SAS and Stata, 1960
        return Parts("days", (number // (86400 if size < 12 else 86_400_000),))
    return None


def _valid(year: int, month: int, day: int) -> bool:
    return 1800 <= year < 2300 and 1 <= month <= 12 and 1 <= day <= calendar.monthrange(year, month)[1]


@lru_cache(maxsize=1 << 17)
def to_day(parts: Parts | None, form: str, latest_year: int) -> int:
    """A two-digit year is the latest one that is not after `latest_year`."""
    if parts is None or parts.order == "blank":
        return UNREADABLE if parts is None else BLANK
    if parts.order in ("serial", "days"):
        day = parts.numbers[0] + (
            _SERIAL_ZERO.get(form, _SERIAL_ZERO["excel"]) if parts.order == "serial" or form == "sas" else 0
        )
        return BLANK if parts.numbers[0] in (-1, 1) else day if -40_000 < day < 120_000 else UNREADABLE
    order = parts.order
    if "?" in order:
        order = "ymd" if form == "year_first" and order == "???" else "dmy" if form == "day_first" else "mdy"
    named = dict(zip(order, parts.numbers, strict=True))
    year, month, day = named["y"], named["m"], named.get("d", 1)
    if (year, month, day) in _PLACEHOLDERS or (year >= 2099 and (month, day) in ((12, 31), (1, 1), (9, 9))):
        return BLANK
    if year < 100:
        year = latest_year - (latest_year - year) % 100
    try:
        return date(year, month, day).toordinal() - _EPOCH if 1800 <= year < 2300 else UNREADABLE
    except ValueError:
        return UNREADABLE


def read_dates(
    table: Table,
    columns: Sequence[Column],
    form: DateForm | None,
    periods: bool = False,
    years_ahead: Sequence[int] = (0, 0, 0),
) -> list[Ints]:
    """Each column's distinct cells as days. The columns share one order, settled from all of them."""
    columns = [replace(column, cells=_without_clocks(column.cells)) for column in columns]
    cells = dict.fromkeys(cell for column in columns for cell in column.cells)
    plain = _plain_days([cell for cell in cells if _ISO.fullmatch(cell)])
    split = {cell: split_date(cell, periods) for cell in cells if cell not in plain}
    settled = form or _settle(table, columns, split, len(cells))
    year = date.today().year

    def day_of(cell: str, ahead: int) -> int:
        parts = split[cell]
        in_workbook = table.counts_from_1904 and not form and parts is not None and parts.order == "serial"
        return to_day(parts, "excel_1904" if in_workbook else settled, year + ahead)

    return [
        np.array([plain[cell] if cell in plain else day_of(cell, ahead) for cell in column.cells], np.int32)
        for column, ahead in zip(columns, years_ahead, strict=False)
    ]


def _without_clocks(cells: list[str]) -> list[str]:
    """Times of day make every cell distinct, though their dates are few."""
    return [_CLOCK.sub("", _CLOCK_FIRST.sub("", cell)) if ":" in cell else cell for cell in cells]


def _plain_days(cells: list[str]) -> dict[str, int]:
    """The commonest form, all at once. If one is no date, all are left to the careful way."""
    try:
        return dict(zip(cells, np.array(cells, "datetime64[D]").astype(np.int64).tolist(), strict=True))
    except ValueError:
        return {}


class _Doubt(NamedTuple):
    cell: str
    problem: str
    forms: Sequence[str]  # that would settle it, likeliest first


def _settle(table: Table, columns: Sequence[Column], split: dict[str, Parts | None], distinct: int) -> str:
    """The one form that suits all the cells. Otherwise it asks."""
    dates = {cell: parts for cell, parts in split.items() if parts}
    form, doubt = _order_of({cell: parts for cell, parts in dates.items() if "?" in parts.order})
    if not (doubt := _doubt_of_origin(dates, distinct) or doubt):
        return form
    column = next(column for column in columns if doubt.cell in column.cells)
    error = table.error(int(np.argmax(column.codes == column.cells.index(doubt.cell))), column, doubt.problem)
    raise InputError(error.finding, [Choice(_FORMS[form], {"dates": form}) for form in doubt.forms])


def _doubt_of_origin(dates: dict[str, Parts], distinct: int) -> _Doubt | None:
    serials = {cell: parts.numbers[0] for cell, parts in dates.items() if parts.order == "serial"}
    if len(serials) > distinct / 2 and max(serials.values()) < _EXCEL_1982:
        return _Doubt(next(iter(serials)), "counts days from an unknown origin. Which is it?", ("sas", "r", "excel"))
    ahead = [cell for cell, parts in dates.items() if parts.order == "days" and parts.numbers[0] > today()]
    return _Doubt(ahead[0], "is in the future, if it counts from 1970. Does it?", ("sas", "r")) if ahead else None


def _order_of(dates: dict[str, Parts]) -> tuple[str, _Doubt | None]:
    """The order in which fewest of these dates are impossible."""
    forms = ["month_first", "day_first"] + ["year_first"] * _may_open_with_year(list(dates.values()))
    days = {form: {cell: to_day(parts, form, 2050) for cell, parts in dates.items()} for form in forms}
    failures = {form: list(days[form].values()).count(UNREADABLE) for form in forms}
    best, rival, *_ = forms = sorted(forms, key=failures.__getitem__)
    differing = [cell for cell in dates if days[best][cell] != days[rival][cell]]
    against = [cell for cell in differing if days[best][cell] == UNREADABLE]
    if STRAY_ORDER * len(against) > failures[rival]:
        problem = "is in another order than other dates in the file. Which is right? The rest are then unusable."
        return best, _Doubt(against[0], problem, forms)
    if differing and failures[rival] == failures[best] and not against:
        return best, _Doubt(differing[0], "can be read in two orders, and no date in the file settles it.", forms)
    return best, None


def _may_open_with_year(dates: list[Parts]) -> bool:
    """Whether 13/12/27 might be December 2013: its first number behaves more like a year than its last."""
    firsts, lasts = ({parts.numbers[place] for parts in dates if parts.order == "???"} for place in (0, 2))
    return max(firsts, default=0) > 31 or (
        len(lasts) > max(len(firsts), MOST_YEARS_SPANNED) and lasts <= set(range(1, 32))
    )


def fiscal_year_of(text: str) -> int | None:
    if short := re.fullmatch(r"s?fy\s*'?(\d\d)(\s*[-/]\s*\d\d)?", text.lower()):
        text = f"{19 if int(short[1]) > 59 else 20}{short[1]}{short[2] or ''}"
    found = re.fullmatch(r"(?:s?fy)?\s*(1[89]\d\d|2[0-2]\d\d)(?:\.0+|\s*[-/\u2013]\s*(\d\d|\d{4}))?", text.lower())
    if not found or (found[2] and int(found[2]) % 100 != (int(found[1]) + 1) % 100):
        return None
    return int(found[1]) + bool(found[2])
