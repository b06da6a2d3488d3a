"""Signs that a roster is incomplete, or lists people in another way than the one before."""

import numpy as np

from slam.arrays import Floats, Ints
from slam.errors import counted
from slam.forecast.records.rosters import Sightings
from slam.log import Log
from slam.months import day_label

# These thresholds are judgments.
ROSTERS_COMPARED = 12  # a year of monthly ones, so that every season is among them
BY_CHANCE = 3  # standard errors
MANY_BACK = 0.05  # of a roster; a few are always away at court or in the hospital
SUDDEN_CHANGE = 0.2  # of the population, between two rosters
EXODUS = 0.03  # of the population, gone beyond the most that is usual
FEWEST_ROSTERS, FEWEST_NEWCOMERS = 7, 200  # to tell a lag from the days of the week on which rosters fall


def warn_of_short_rosters(days: Ints, counts: Floats, returned: Floats, log: Log) -> None:
    if (back := returned[1:] > MANY_BACK * counts[1:]).any():
        log.warn(
            f"The roster of {day_label(int(days[back.argmax()]))} lacks many people who are on those before and after "
            "it. They are taken to have stayed."
        )
    if len(days) > 1 and abs(counts[-1] - counts[-2]) > SUDDEN_CHANGE * counts[-2] + BY_CHANCE * counts[-2] ** 0.5:
        log.warn(
            f"The roster of {day_label(int(days[-1]))} has {counts[-1]:,.0f} people, after {counts[-2]:,.0f}.",
            "If either is incomplete, leave it out.",
        )


def warn_of_lag(sightings: Sightings, log: Log) -> None:
    """Those admitted in a roster's last two days should be at least as many as those of a few days before."""
    newcomers = sightings.first > 0
    waited = np.bincount((sightings.days[sightings.first] - sightings.admitted)[newcomers].clip(0, 7), minlength=8)
    if (
        len(sightings.days) >= FEWEST_ROSTERS
        and waited[3:7].sum() > FEWEST_NEWCOMERS
        and waited[:2].mean() < waited[3:7].mean() / 2
    ):
        log.warn(
            "People appear on these rosters some days after their admission, so the shortest stays are never seen. "
            "The population is sound, but admissions and releases are too low, and time served too long."
        )


def warn_of_exodus(sightings: Sightings, log: Log) -> None:
    """Far more people gone from the last roster than usual may be a part that is missing, or a change of ids."""
    days = sightings.days
    if len(days) < 3:
        return
    gone, listed = np.bincount(sightings.last, minlength=len(days))[:-1], sightings.counts[:-1]
    if "weight" in sightings.numbers or not listed.all():
        return
    daily_rates = -np.log1p(-np.minimum(gone / listed, 0.99)) / np.diff(days)
    usual_rate = daily_rates[-1 - ROSTERS_COMPARED : -1].max()
    expected = listed[-1] * -np.expm1(-usual_rate * (days[-1] - days[-2]))
    by_chance = BY_CHANCE * (expected * (1 - expected / listed[-1])) ** 0.5
    if gone[-1] > expected + max(EXODUS * listed[-1], by_chance):
        log.warn(
            f"{counted(gone[-1], 'person is', 'people are')} gone by the roster of {day_label(int(days[-1]))}, "
            f"where earlier rosters suggest at most {expected:,.0f}.",
            "If it lacks a prison, or has changed its ids or dates, set an earlier --as-of.",
        )
