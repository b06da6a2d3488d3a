"""Columns that cannot sort people as a reader would think: those known only at release, and ages."""

from collections.abc import Iterable

import numpy as np

from slam.arrays import Flags, Ints
from slam.errors import InputError
from slam.forecast.records.people import STILL_INSIDE, People
from slam.log import Log
from slam.months import DAYS_A_YEAR, last_day

# These thresholds are judgments. They ask for plain evidence, since a column that meets them is refused or doubted.
MIN_PEOPLE = 20  # people; a pattern among fewer may be chance
MIN_RELEASES_PER_VALUE = MIN_PEOPLE / 2  # people who have lately left with it
NEARLY_ALL = 0.95  # which leaves room for a few miscoded records
RECENT_DAYS = 90  # days
IN_USE_DAYS = 15  # days: a value that nobody has left with since may just have been retired
MIN_SHARE_OF_POPULATION = 0.05  # of those inside; a smaller group may really have emptied
MIN_ADMISSION_AGE, LONG_STAY_YEARS = (
    14,
    15,
)  # years: hardly anyone comes younger, and so long a stay shows the difference


def check_groups(people: People, names: Iterable[str], log: Log) -> None:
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
    inside = people.released == STILL_INSIDE
    return min(inside.sum(), (~inside).sum()) >= MIN_PEOPLE and (
        _filled_at_release(codes, inside) or _missing_from_those_inside(people, codes, inside)
    )


def _filled_at_release(codes: Ints, inside: Flags) -> bool:
    """It has one value, often a blank, for those inside, and others for those who have left."""
    usual = int(np.bincount(codes[inside]).argmax())
    return bool(np.mean(codes[inside] == usual) >= NEARLY_ALL and np.mean(codes[~inside] != usual) >= NEARLY_ALL)


def _missing_from_those_inside(people: People, codes: Ints, inside: Flags) -> bool:
    """People keep leaving with values that nobody inside has, though by their stays many should."""
    today = last_day(people.as_of)
    just_left = ~inside & (people.released > today - RECENT_DAYS)
    leavers = np.bincount(codes, just_left)
    unseen = ((leavers >= MIN_RELEASES_PER_VALUE) & (np.bincount(codes, inside) <= (1 - NEARLY_ALL) * leavers))[codes]
    lately = unseen & just_left
    if lately.sum() < MIN_PEOPLE or not (lately & (people.released > today - IN_USE_DAYS)).any():
        return False
    expected = lately.sum() / RECENT_DAYS * float(np.median((people.released - people.admitted)[lately]))
    return bool(
        expected >= max(MIN_PEOPLE, MIN_SHARE_OF_POPULATION * inside.sum())
        and (unseen & inside).sum() < (1 - NEARLY_ALL) * expected
    )


def _warn_if_ages_are_current(people: People, inside: Flags, log: Log) -> None:
    """Many who came long ago were young then. If all are older than their time served allows, the ages are today's."""
    if "age" not in people.numbers:
        return
    served = (last_day(people.as_of) - people.admitted[inside]) / DAYS_A_YEAR
    ages = people.numbers["age"][inside]
    long_ago = (served >= LONG_STAY_YEARS) & ~np.isnan(ages)
    if long_ago.sum() >= MIN_PEOPLE and np.mean((ages - served)[long_ago] >= MIN_ADMISSION_AGE) >= NEARLY_ALL:
        log.warn(
            "The ages are read as ages at admission, but look like today's: nobody who came long ago was young.",
            "If they are today's, say so with --column age_now=HEADER.",
        )
