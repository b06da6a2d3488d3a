"""The month at whose end a file of records stands."""

import numpy as np

from slam.arrays import Ints
from slam.errors import InputError, counted
from slam.forecast.records.people import STILL_INSIDE
from slam.io.cells.dates import today
from slam.log import Log
from slam.months import last_day, month_label, month_of_day
from slam.questions import Choice

TELLING_GAP = 12  # a silence in which this many admissions were due is no accident
LONGEST_HOLIDAY = 9  # days without admissions, as from Christmas to the New Year
CHANCE_GAP = 3  # a silence in which this many were due may be chance
MOST_STRAYS, STRAY_ONE_IN = 20, 1000  # days, and admissions: more than these after a silence are real
STRAY_AFTER = 92  # days of silence; a slip is mostly in the year, and so lies further off


def _month(day: int) -> int:
    return int(month_of_day(np.array([day]))[0])


def start_from(month: int) -> Choice:
    return Choice(f"Start from {month_label(month)}", {"as_of": month_label(month)})


def settle_as_of(admitted: Ints, released: Ints, wanted: int | None, log: Log) -> tuple[int, int]:
    """The as-of month and its last day. Admissions decide it, since a late release may be only projected."""
    latest, per_day = last_real_admission(admitted)
    # Where admissions are sparse, releases shortly after the last one show that the file runs on.
    plausible = released[(released > latest) & (released <= min(latest + CHANCE_GAP / per_day, today()))]
    beyond = int(np.count_nonzero((released > latest) & (released != STILL_INSIDE))) - len(plausible)
    last = max(latest, int(plausible.max(initial=latest))) if not beyond else latest
    month, days_left = _month(last), last_day(_month(last)) - last
    days = np.unique(admitted[admitted > latest - 400])[-12:]
    by_month_only = len(set(month_of_day(days).tolist())) == len(days)
    partial = days_left > LONGEST_HOLIDAY and days_left * per_day > TELLING_GAP and not by_month_only
    if wanted is None:
        reason = f"the data stop part-way through {month_label(month)}" if partial else "the data end then"
        month -= partial
        log.note(f"As of {month_label(month)}, since {reason}.", "--as-of changes that.")
        if projected := int(np.count_nonzero((released > last_day(month + partial)) & (released != STILL_INSIDE))):
            log.warn(
                f"{counted(projected, 'release date falls', 'release dates fall')} after the last admission's "
                "month. They are taken as projected, and those people as still inside.",
                "If they are real, give a later --as-of.",
            )
        if strays := int(np.count_nonzero(admitted > latest)):
            log.warn(
                f"{counted(strays, 'admission is', 'admissions are')} dated long after the rest, and are left out.",
                "Check their dates.",
            )
        return month, last_day(month)
    if (last_day(wanted - 1) - last) * per_day > TELLING_GAP:
        if not ((released > last_day(wanted - 1)) & (released <= today())).any():
            raise InputError(
                f"{month_label(wanted)} is after the data, which end in {month_label(month)}.",
                [start_from(month - partial)],
            )
        log.warn(
            f"Nobody is admitted after {month_label(month)}.",
            f"Check that releases up to {month_label(wanted)} are real, not projected.",
        )
    elif wanted == month and partial:
        log.warn(f"The data seem to stop part-way through {month_label(month)}, whose flows are then too low.")
    return wanted, last_day(wanted)


def last_real_admission(admitted: Ints) -> tuple[int, float]:
    """The last day of admission, slips of the keyboard aside, and the admissions a day in the year to it."""
    first = int(admitted.min())
    daily = np.bincount(admitted - first)
    last = _last_real_day(daily)
    return first + last, float(daily[max(last - 364, 0) : last + 1].sum() / 365)


def _last_real_day(daily: Ints) -> int:
    """Pass over a few admissions that lie past a long silence: they are slips of the keyboard."""
    days = np.flatnonzero(daily)
    before = np.cumsum(daily)
    for day, following in zip(days[-MOST_STRAYS - 1 : -1], days[-MOST_STRAYS - 1 :][1:], strict=True):
        per_day = (before[day] - (before[day - 365] if day >= 365 else 0)) / 365
        few = before[-1] - before[day] <= max(before[-1] / STRAY_ONE_IN, 2)
        if few and following - day > STRAY_AFTER and (following - day) * per_day > TELLING_GAP:
            return int(day)
    return int(days[-1])
