"""Leakage checks for the columns that define groups or eligibility.

A column that is filled in at release reveals the outcome, so grouping by it biases the survival curves. An age that was
recorded on the date of the extract similarly depends on time served.
"""

from collections.abc import Iterable

import numpy as np

from slam.arrays import Flags, Ints
from slam.errors import InputError
from slam.forecast.records.people import STILL_INSIDE, People
from slam.log import Log
from slam.months import DAYS_A_YEAR, last_day

# These thresholds are judgments. They are strict, because a column that meets them is refused or causes a warning.
MIN_PEOPLE = 20  # A pattern among fewer people may be chance.
MIN_RELEASES_PER_VALUE = MIN_PEOPLE / 2  # A value is tested only if this many recent releases have it.
NEARLY_ALL = 0.95  # This allows for a few miscoded records.
RECENT_DAYS = 90
IN_USE_DAYS = 15  # A value that no release has had for this long may simply have been retired.
MIN_SHARE_OF_POPULATION = 0.05  # A smaller group may really have emptied.
MIN_ADMISSION_AGE = 14  # Hardly anyone is admitted younger.
LONG_STAY_YEARS = 15  # After this long, current age is easy to tell from age at admission.


def check_for_leakage(people: People, names: Iterable[str], log: Log) -> None:
    """Raise InputError if a column in `names` is known only at release, and warn of ages that may be misread."""
    inside = people.released == STILL_INSIDE
    for name in names:
        if known_only_at_release(people, people.columns[name].codes):
            raise InputError(
                f"'{name}' is known only for those who have left, so it cannot make groups or choose whom a lever "
                "reaches. To change how often people leave in one way, such as parole, use a lever of kind "
                "'release_rate'. Otherwise use a column that is known at admission."
            )
        if name.lower() == "age":
            log.warn(
                "'age' is taken as the age at admission, so nobody grows into an older group.",
                "Write 'age_at_admission' to confirm that. For the age today, a lever's 'where' takes 'age_now'.",
            )
    _warn_if_ages_are_current(people, inside, log)


def known_only_at_release(people: People, codes: Ints) -> bool:
    """Return whether a column appears to be set at release. `codes` is its category code for each stay."""
    inside = people.released == STILL_INSIDE
    return min(inside.sum(), (~inside).sum()) >= MIN_PEOPLE and (
        _filled_at_release(codes, inside) or _missing_from_those_inside(people, codes, inside)
    )


def _filled_at_release(codes: Ints, inside: Flags) -> bool:
    """Return whether nearly everyone inside has one value, often a blank, that nearly no one released has."""
    mode = int(np.bincount(codes[inside]).argmax())
    return bool(np.mean(codes[inside] == mode) >= NEARLY_ALL and np.mean(codes[~inside] != mode) >= NEARLY_ALL)


def _missing_from_those_inside(people: People, codes: Ints, inside: Flags) -> bool:
    """Return whether recent releases have values that almost no one inside has, although many inside should.

    By Little's law, the number inside with those values should be about their daily releases times their typical stay.
    """
    today = last_day(people.as_of)
    recently_released = ~inside & (people.released > today - RECENT_DAYS)
    releases_by_value = np.bincount(codes, recently_released)
    rare_inside = np.bincount(codes, inside) <= (1 - NEARLY_ALL) * releases_by_value
    has_suspect_value = ((releases_by_value >= MIN_RELEASES_PER_VALUE) & rare_inside)[codes]
    suspect_releases = has_suspect_value & recently_released
    if suspect_releases.sum() < MIN_PEOPLE or not (suspect_releases & (people.released > today - IN_USE_DAYS)).any():
        return False
    median_stay_days = float(np.median((people.released - people.admitted)[suspect_releases]))
    expected_inside = suspect_releases.sum() / RECENT_DAYS * median_stay_days
    return bool(
        expected_inside >= max(MIN_PEOPLE, MIN_SHARE_OF_POPULATION * inside.sum())
        and (has_suspect_value & inside).sum() < (1 - NEARLY_ALL) * expected_inside
    )


def _warn_if_ages_are_current(people: People, inside: Flags, log: Log) -> None:
    """Warn if the ages at admission look like current ages.

    Many long-serving people were admitted young, so subtracting time served from a true age at admission often gives an
    impossibly low age. If it almost never does, the ages are probably current.
    """
    if "age" not in people.numbers:
        return
    years_served = (last_day(people.as_of) - people.admitted[inside]) / DAYS_A_YEAR
    ages = people.numbers["age"][inside]
    long_serving = (years_served >= LONG_STAY_YEARS) & ~np.isnan(ages)
    implied_admission_ages = (ages - years_served)[long_serving]
    if long_serving.sum() >= MIN_PEOPLE and np.mean(implied_admission_ages >= MIN_ADMISSION_AGE) >= NEARLY_ALL:
        log.warn(
            "The ages are read as ages at admission, but look like today's: nobody who came long ago was young.",
            "If they are today's, say so with --column age_now=HEADER.",
        )
