"""The recidivism model's tables, and follow-up data."""

import re
from collections.abc import Sequence

import numpy as np

from slam.arrays import Flags, Floats, ratio
from slam.errors import InputError
from slam.forecast.inputs import Category
from slam.io.cells.dates import BLANK, UNREADABLE, read_dates
from slam.io.cells.labels import check_not_personal, merge_labels
from slam.io.lookup import Lookup
from slam.io.shapes.selection import Selection
from slam.io.tables.layout import header_key
from slam.io.tables.place import without_place
from slam.io.tables.sources import Tabular
from slam.log import Log
from slam.models.recidivism.projection import ReturnSystem
from slam.models.recidivism.settings import RecidivismSettings
from slam.months import DAYS_A_MONTH, last_day
from slam.policy.levers.durations import months_in

_MONTHS_IN = {"days": 1 / DAYS_A_MONTH, "months": 1.0, "years": 12.0}
_CLASS_COLUMNS = (
    *("group", "age_from", "first_rate", "first_admissions", "ever_return", "mu", "sigma"),
    *("return_stay_years", "recidivists", "release_share"),
)
_FOLLOW_UP = {
    "time": (
        r"(days|months|years|time)(_(to|until)_\w+|_free|_out|_followed)?|(time|duration)_(in_)?(days|months|years)|"
        r"durat(ion)?"
    ),
    "returned": r"return(ed)?(_to_prison)?|event|fail(ed|ure)?|recid(ivated)?|reincarcerated|readmitted",
    "censored": r"cens(ored)?",
    "follow_up": r"follow(_?up)?(_(days|months|years))?",
    "release_date": r"(release|exit)_date",
    "return_date": r"(return|readmission)_date",
}


def _classes(table: Lookup) -> list[tuple[str, int]]:
    size = len(table.table.rows)
    groups = [cell.casefold() for cell in table.column("group").texts()] if "group" in table else ["all"] * size
    ages = table.whole_numbers("age_from", 0, 120).tolist() if "age_from" in table else [0] * size
    return list(zip(groups, ages, strict=True))


def read_system(settings: RecidivismSettings, log: Log) -> ReturnSystem:
    system, options = settings.system, without_place(settings.data)
    if system.classes is None or system.start_year is None:
        raise InputError("A projection needs system.classes and system.start_year. Add them to the run file.")
    table = Lookup(system.classes, ["first_stay_years", "first_timers"], _CLASS_COLUMNS, options, log)
    classes = _classes(table)
    table.refuse_repeats(
        "age_from" if "age_from" in table else "first_timers", np.array([classes.index(key) for key in classes])
    )
    if len(classes) > 200:
        raise InputError(f"{table.name} has {len(classes)} classes, over the limit of 200. Merge some.")

    def column(name: str, low: float, high: float, default: Floats | float) -> Floats:
        return table.numbers(name, low, high) if name in table else default + np.zeros(len(classes))

    ever = column("ever_return", 0, 1, 0.0)
    for name in ("mu", "sigma") if ever.any() else ():
        table.require(name)
    for group in sorted(
        {group for group, _ in classes} - {group for (group, _), share in zip(classes, ever, strict=True) if share}
    ):
        log.note(f"Nobody in the group '{group}' returns, so it follows Stollmack's model.")
    first_stay = table.numbers("first_stay_years", 0.001, 100)
    stays = np.array([first_stay, column("return_stay_years", 0.001, 100, first_stay)])
    opening = np.array([table.numbers("first_timers", 0, 1e9), column("recidivists", 0, 1e9, 0.0)])
    years = system.start_year + 1 + np.arange(system.years)
    if system.population:
        first = table.numbers("first_rate", 0, 1) * _general_population(
            Lookup(system.population, ["year", "population"], ["group", "age_from"], options, log), classes, years, log
        )
    else:
        first = np.tile(table.numbers("first_admissions", 0, 1e9), (len(years), 1))
    shares = column("release_share", 0, 1e9, (opening / stays).sum(axis=0))
    totals: Floats = np.zeros(1)
    if system.releases:
        past = Lookup(system.releases, ["year", "releases"], [], options, log)
        when = past.whole_numbers("year", system.start_year - 100, system.start_year)
        past.refuse_repeats("year", when)
        if missing := sorted(set(range(when.min(), system.start_year + 1)) - set(when.tolist())):
            raise InputError(
                f"{past.name} lacks the releases of {missing[0]}. Give every year up to {system.start_year}."
            )
        totals = past.numbers("releases", 0, 1e9)[np.argsort(when)]
    elif ever.any():
        log.warn("With no system.releases, the pool of former prisoners starts empty, and early returns are too few.")
    groups, ages = zip(*classes, strict=True)
    mu, sigma = column("mu", -5, 10, 0.0), column("sigma", 0.01, 10, 1.0)
    return ReturnSystem(
        system.start_year,
        list(groups),
        np.array(ages),
        first,
        ever,
        mu,
        sigma,
        stays,
        opening,
        np.outer(totals, ratio(shares, shares.sum())),
    )


def _general_population(table: Lookup, classes: Sequence[tuple[str, int]], years: np.ndarray, log: Log) -> Floats:
    """By year and class, on straight lines between the years given."""
    keys, when, people = _classes(table), table.whole_numbers("year", 1800, 2500), table.numbers("population", 0, 1e10)
    table.refuse(
        "year",
        np.array([key not in classes for key in keys]),
        "is in a row whose group and age are not a class. Correct it.",
    )
    table.refuse_repeats("year", when * 1000 + np.array([classes.index(key) for key in keys], np.int64))
    columns = []
    for key in classes:
        rows = np.flatnonzero([row == key for row in keys])
        if not len(rows):
            raise InputError(f"{table.name} has no population for the group '{key[0]}' at age {key[1]}. Add it.")
        rows = rows[np.argsort(when[rows])]
        columns.append(np.interp(years, when[rows], people[rows]))
    if when.max() < years[-1]:
        log.warn(f"{table.name} ends in {when.max()}. Later years keep that population.")
    return np.transpose(columns)


def read_follow_up(item: Tabular, settings: RecidivismSettings, log: Log) -> tuple[Floats, Flags, list[Category]]:
    """Months to the return or the end of follow-up, who returned, and the grouping columns."""
    options = settings.data
    for name in options.by:
        check_not_personal(name)
    for role in options.columns.keys() - _FOLLOW_UP.keys():
        raise InputError(f"--column: '{role}' is not a role here. Choose from: {', '.join(_FOLLOW_UP)}.")
    patterns = _FOLLOW_UP | {role: re.escape(header_key(name)) or "(?!)" for role, name in options.columns.items()}
    table = Lookup(item, options.by, list(_FOLLOW_UP), options, log, patterns, Selection(options.where))
    months, returned = (
        _from_times(table, settings) if "time" in table or "return_date" not in table else _from_dates(table, settings)
    )
    if at_once := int((months == 0).sum()):
        log.note(
            f"{at_once:,} times of 0 are taken as half of the shortest other time, since the model has no instant "
            "returns."
        )
        months = np.where(months == 0, months[months > 0].min(initial=1.0) / 2, months)
    return months, returned, [merge_labels([table.column(name)], [len(months)], name, log) for name in options.by]


def _from_dates(table: Lookup, settings: RecidivismSettings) -> tuple[Floats, Flags]:
    if settings.data.as_of is None:
        raise InputError(f"{table.name} has dates, so it needs the month when follow-up ended. Give --as-of.")
    columns = [table.column("release_date"), table.column("return_date")]
    left, back = (
        days[column.codes]
        for days, column in zip(read_dates(table.table, columns, settings.data.dates), columns, strict=True)
    )
    end = last_day(settings.data.as_of)
    table.refuse(
        "release_date", (left <= BLANK) | (left > end), "is not a date on or before --as-of. Correct or remove it."
    )
    table.refuse(
        "return_date",
        (back == UNREADABLE) | ((back != BLANK) & (back < left)),
        "is not a date after the release. Correct it.",
    )
    returned = (back != BLANK) & (back <= end)
    return (np.where(returned, back, end) - left) / DAYS_A_MONTH, returned


def _from_times(table: Lookup, settings: RecidivismSettings) -> tuple[Floats, Flags]:
    def in_months(name: str) -> Floats:
        named = re.search("days|months|years", table.column(name).name.lower())
        if not (unit := named[0] if named else settings.fit.time_unit):
            raise InputError(
                f"{table.name}: '{table.column(name).name}' has no unit. Give --time-unit days, months or years."
            )
        return table.numbers(name, 0, 1e5, blanks=True) * _MONTHS_IN[unit]

    def yes(name: str) -> Flags:
        column = table.column(name)
        answers = np.array(
            [
                1
                if re.fullmatch(r"y(es)?|t(rue)?|1(\.0+)?", cell.lower())
                else 0
                if re.fullmatch(r"no?|f(alse)?|0(\.0+)?", cell.lower())
                else -1
                for cell in column.cells
            ]
        )
        table.refuse(name, answers[column.codes] < 0, "is neither yes nor no. Write 1 or 0.")
        flags: Flags = answers[column.codes] > 0
        return flags

    if "time" not in table:
        raise InputError(
            f"{table.name} has no time to return. Name it with --column time=HEADER, or give a run file to project."
        )
    months = in_months("time")
    blank = np.isnan(months)
    if "returned" not in table and "censored" not in table and not blank.any():
        raise InputError(
            f"{table.name} does not say who returned. Name that column with --column returned=HEADER or "
            "censored=HEADER."
        )
    returned = yes("returned") if "returned" in table else ~yes("censored") if "censored" in table else ~blank
    table.refuse("time", blank & returned, "is the time of someone who returned. Fill it in.")
    if blank.any():
        if settings.fit.follow_up is None and "follow_up" in table:
            months = np.where(blank, in_months("follow_up"), months)
        elif (followed := months_in(settings.fit.follow_up) or 0) > 0:
            months = np.where(blank, followed, months)
        table.refuse(
            "time",
            np.isnan(months),
            'does not say how long this person was followed. Give --follow-up "3 years" or the like.',
        )
    return months, returned
