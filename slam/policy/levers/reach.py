"""Whom a lever reaches, and what it does to their stays: the figures that a fiscal note opens with."""

from dataclasses import dataclass

import numpy as np

from slam.arrays import Floats
from slam.policy.stays.stay_mix import StayMix

ADMITTED, INSIDE = "admissions a year", "people now inside"
LONGEST_STAY = 12 * 60  # months: what a stay with no end counts as, where no life table ends it
SAME_STAY = 0.02  # months: under a day
RANKS = (np.arange(200) + 0.5) / 200


@dataclass(frozen=True)
class Reach:
    """Stays are means, in months. Someone who is not admitted has a stay of 0."""

    who: str
    people: float
    stay_before: float
    stay_after: float
    longer: float
    shorter: float

    @classmethod
    def of(cls, who: str, people: Floats, before: Floats, after: Floats) -> "Reach":
        everyone = float(people.sum())
        means = [float(people @ stays / everyone) if everyone else np.nan for stays in (before, after)]
        longer, shorter = (float(people[change > SAME_STAY].sum()) for change in (after - before, before - after))
        return cls(who, everyone, means[0], means[1], longer, shorter)


def lengths(stays: StayMix) -> Floats:
    """Until release, death or revocation."""
    return np.minimum(np.minimum(stays.months, stays.cut_short), LONGEST_STAY)


def at_each_rank(months: Floats, people: Floats) -> Floats:
    """For comparing two sets of stays that are not the same people's: the shortest with the shortest, and so on."""
    order = np.argsort(months)
    return months[order].take(np.searchsorted(np.cumsum(people[order]) / people.sum(), RANKS), mode="clip")
