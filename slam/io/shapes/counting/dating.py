"""Where a table of counts keeps its dates: down a column, across its headers, or both."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from slam.arrays import Ints
from slam.io.cells.dates import BLANK, fiscal_year_of, split_date, to_day
from slam.io.cells.numbers import parse_number
from slam.io.cells.periods import is_period, period_text
from slam.io.shapes.counting.names import COUNT_ROLES, DATE_ROLES, counts_people, measure_in, names_a_measure
from slam.io.shapes.headers import Headers, words_of
from slam.io.tables.layout import without_footnote
from slam.months import NAMES, first_day, month_of_day

_MAY_BE_PERIOD = re.compile(r"(19|20)\d\d|[a-z]{3}\W?\d\d|fy\W?\d\d|/\d\d", re.I)
_PERIOD_IN_DIGITS = re.compile(r"(19|20)\d\d(\.0|\d\d|\d{4})?")
_YEAR_AMONG_WORDS = re.compile(r"(.*?)[\s_,(]*((?:s?fy|cy)?\s?(?:19|20)\d\d)\)?[\s_]*(\D*)", re.I)
_WITHIN_YEAR = re.compile(rf"({'|'.join(f'{name[:3]}(?:{name[3:]}|t)?' for name in NAMES)})\.?|q[1-4]", re.I)
_NOT_THE_PERIOD = re.compile(r"start|begin|from|updat|publish|retriev|download|scrape|creat|modif|birth")
_MONTH_AFTER_YEAR = re.compile(rf"((?:19|20)\d\d) ({_WITHIN_YEAR.pattern})(?: (.*))?", re.I)
_DAY_OF_MONTH = {"start": 1, "beginning": 1, "mid": 15, "middle": 15, "end": 31}
FAR_FINER = 1.5  # times as many distinct dates
REGULAR_YEARS, REGULAR_DAYS = 0.6, 0.7  # the share of the steps between headers that must be even; judgments
LAST_YEAR = 2060  # that two digits can mean
FEWEST_MONTHS = 4  # headers: the quarters of a year
CELLS_EXAMINED = 20


@dataclass(frozen=True)
class Heading:
    """A header that is a period, and whatever else it says, as `pop_2016` does."""

    period: str
    rest: str = ""


def periods_across(names: Sequence[str]) -> dict[int, Heading]:
    """The headers that are a run of periods. A row of figures, or of one person's dates, is none."""
    if sum(bool(_MAY_BE_PERIOD.search(name)) for name in names) < 2:
        return {}
    if any(
        not math.isnan(parse_number(name)) and not _PERIOD_IN_DIGITS.fullmatch(without_footnote(name)) for name in names
    ):
        return {}
    found = {at: heading for at, name in enumerate(names) if (heading := _heading(name))}
    beside = Counter(each.rest for each in found.values())
    found = {at: each for at, each in found.items() if beside[each.rest] > 1}
    years = {at: each for at, each in found.items() if re.fullmatch(r"\d{4}(\.0)?", period_text(each.period))}
    if len(years) > len(found) / 2:  # beside single years, 2018-2019 is a change
        found = years
    texts = list(dict.fromkeys(period_text(each.period) for each in found.values()))
    regular = _run_of_years(texts) or any(_evenly_spaced(texts, order) for order in ("month_first", "day_first"))
    return found if regular else {}


def _heading(name: str) -> Heading | None:
    if name and is_period(name):
        return Heading(name)
    if stacked := _MONTH_AFTER_YEAR.fullmatch(name):  # as header rows of years, months and their parts are joined
        year, month, rest = stacked[1], stacked[2], stacked.groups()[-1] or ""
        if (day := _DAY_OF_MONTH.get(rest.lower())) and month[0] not in "qQ":
            first = pd.Period(f"{month} {year}", "M")
            return Heading(f"{first}-{min(day, first.days_in_month):02d}")
        return Heading(f"{month} {year}", rest)
    parts = _YEAR_AMONG_WORDS.fullmatch(without_footnote(name))
    return Heading(parts[2], f"{parts[1]} {parts[3]}".strip()) if parts and counts_people(name) else None


def _run_of_years(texts: Sequence[str]) -> bool:
    years = [fiscal_year_of(text) or 0 for text in texts]
    if len(years) < 2 or not all(years):
        return False
    steps = np.diff(years)
    one_way = (steps * steps[0] > 0).all()
    usual_steps = (1,) if len(steps) == 1 else (1, 2, 5, 10)
    return bool(one_way and np.isin(np.abs(steps), usual_steps).mean() > REGULAR_YEARS)


def _evenly_spaced(texts: Sequence[str], order: str) -> bool:
    days = np.array([to_day(split_date(re.sub(r"^s?fy\s*", "", text), True), order, LAST_YEAR) for text in texts])
    if len(days) < 3 or (days <= BLANK).any():
        return False
    steps = np.diff(days)
    usual = np.median(steps)
    in_step = np.abs(steps - usual) <= min(3, abs(usual) / 5)  # months, and their halves, differ by up to three days
    return bool((steps * usual > 0).all() and in_step.mean() > REGULAR_DAYS)


def months_across(names: Sequence[str]) -> dict[int, Heading]:
    """The headers that are months or quarters, in a table with a row a year."""
    found = {at: Heading(name) for at, name in enumerate(names) if _WITHIN_YEAR.fullmatch(without_footnote(name))}
    return found if len(found) >= FEWEST_MONTHS else {}


def period_columns(headers: Headers) -> list[int]:
    """The column that dates each row; or a month's or quarter's, its year's, and any day's."""
    if given := next(filter(None, map(headers.given, DATE_ROLES)), None):
        if len(given) == 1:
            return _with_year(headers, given[0])
        return [given[1], given[0], *given[2:]] if headers.look(given[0]).kind == "years" else given
    unmeasured = [at for at, name in enumerate(headers.names) if not measure_in(name) and not names_a_measure(name)]
    dates, years = ([at for at in unmeasured if headers.look(at).kind == kind] for kind in ("dates", "years"))
    closing = [at for at in dates if not _NOT_THE_PERIOD.search(words_of(headers.names[at]))]
    if by_header := _dated_by_header(headers, closing):
        return by_header
    by_contents = closing or years[:1] or dates
    return [_finest(headers, by_contents)] if by_contents else []


def _finest(headers: Headers, positions: Sequence[int]) -> int:
    return max(positions, key=lambda at: headers.look(at).distinct)


def _dated_by_header(headers: Headers, closing: Sequence[int]) -> list[int]:
    """Empty if no header says so, or if one of the `closing` columns has far finer dates than the one that does."""
    if not (named := headers.candidates("date", COUNT_ROLES)):
        return []
    parts = _with_year(headers, _finest(headers, [at for at in named if headers.look(at).dated] or named))
    if len(parts) > 1 or not closing:
        return parts
    look = headers.look(parts[0])
    return parts if look.dated and headers.look(_finest(headers, closing)).distinct <= FAR_FINER * look.distinct else []


def ends_of_periods(starts: Ints) -> Ints:
    """Each ends the day before the next begins, and the last is as long as the one before."""
    distinct, period = np.unique(starts, return_inverse=True)
    if len(distinct) < 2:
        return starts
    months = month_of_day(distinct)
    if (month_of_day(distinct + 1) > months).all():  # first days of months are read as those months
        following = first_day(np.append(months[1:], 2 * months[-1] - months[-2]))
    else:
        following = np.append(distinct[1:], 2 * distinct[-1] - distinct[-2])
    ends: Ints = following[period] - 1
    return ends


def _with_year(headers: Headers, position: int) -> list[int]:
    years = [at for at in headers.candidates("year", COUNT_ROLES) if at != position]
    if not years or any(re.search(r"\d{4}|\d[-/]\d", cell) for cell in headers.cells(position)[:CELLS_EXAMINED]):
        return [position]
    days = [at for at, name in headers.free.items() if words_of(name) == "day"]
    return [position, years[0], *days[:1]]
