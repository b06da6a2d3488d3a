"""Signs that a roster is incomplete, or lists people in another way than the one before."""

import numpy as np

from slam.arrays import Floats, Ints
from slam.forecast.records.rosters import Sightings
from slam.log import Log
from slam.months import day_label

ROSTERS_COMPARED = 12


def warn_of_short_rosters(days: Ints, counts: Floats, returned: Floats, log: Log) -> None:
    if (back := returned[1:] > 0.05 * counts[1:]).any():
        log.warn(
            f"The roster of {day_label(int(days[back.argmax()]))} lacks many people who are on those before and after "
            "it. They are taken to have stayed."
        )
    if len(days) > 1 and abs(counts[-1] - counts[-2]) > 0.2 * counts[-2] + 3 * counts[-2] ** 0.5:
        log.warn(
            f"The roster of {day_label(int(days[-1]))} has {counts[-1]:,.0f} people, after {counts[-2]:,.0f}. If "
            "either is incomplete, leave it out."
        )


def warn_of_lag(sightings: Sightings, log: Log) -> None:
    """Those admitted in a roster's last two days should be at least as many as those of a few days before."""
    newcomers = sightings.first > 0
    waited = np.bincount((sightings.days[sightings.first] - sightings.admitted)[newcomers].clip(0, 7), minlength=8)
    if len(sightings.days) > 6 and waited[3:7].sum() > 200 and waited[:2].mean() < waited[3:7].mean() / 2:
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
    by_chance = 3 * (expected * (1 - expected / listed[-1])) ** 0.5
    if gone[-1] > expected + max(0.03 * listed[-1], by_chance):
        log.warn(
            f"{gone[-1]:,} people are gone by the roster of {day_label(int(days[-1]))}, where earlier rosters suggest "
            f"at most {expected:,.0f}. If it lacks a prison, or has changed its ids or dates, set an earlier --as-of."
        )
