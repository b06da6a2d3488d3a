"""P(t) by the product-limit estimator with delayed entry, which the 1978 report does not have."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from slam.arrays import Flags, Floats, Ints, combinations, known_length, ratio, tally
from slam.prbfct.classes import LIFE
from slam.prbfct.stays import Stays, Window, spread_over

CURVE_MONTHS = 960
ENOUGH_RECORDS = 20  # a month of stay with fewer at risk is topped up to this many with the stand-in
MAX_PRIOR_HAZARD = 0.5
SENTENCE_STEPS = 20  # the pooled hazard is kept by twentieths of the sentence
SENTENCES_FOLLOWED = 2
TAIL_EXITS = 30
GROUP_PRIOR_EXITS = 20  # a group with this many exits gets half the credit for its own pace
SIMILARITY_POWER = 6  # so high that the nearest class with any evidence all but decides


def count_at_risk(group: Ints, entry: Ints, last: Ints, weight: Floats, shape: tuple[int, int]) -> Floats:
    """Return the weighted number at risk in each group and period, with shape `shape` = (groups, periods).

    The other arguments have one value per subject. A subject is at risk from period `entry` (left truncation)
    through period `last`, in which it exits or is censored. Periods beyond `shape` are ignored.
    """
    return spread_over(group, entry, last + 1, weight, shape)


def count_exits(group: Ints, last: Ints, exited: Flags, weight: Floats, shape: tuple[int, int]) -> Floats:
    """Return the weighted number of exits in each group and period, with shape `shape` = (groups, periods).

    A subject exits in period `last` if `exited` is true, and is censored otherwise. Periods beyond `shape` are ignored.
    """
    groups, periods = shape
    rows = np.flatnonzero(exited & (last < periods))
    return tally(group[rows] * periods + last[rows], weight[rows], groups * periods).reshape(shape)


def observed_hazard(exits: Floats, at_risk: Floats) -> Floats:
    """Return the hazard `exits / at_risk`, capped at 1. It is 0 where nobody is at risk."""
    return np.minimum(ratio(exits, at_risk), 1.0)


def survival_from(hazard: Floats) -> Floats:
    """Return the survival curve S(t) = (1 - h(0)) * ... * (1 - h(t)) for hazards h along the last axis."""
    return np.cumprod(1 - hazard, axis=-1)


def kaplan_meier(entry: Ints, last: Ints, exited: Flags, weight: Floats, periods: int) -> Floats:
    """Return the Kaplan-Meier probability of surviving past each period, with shape (periods,).

    The arrays have one value per subject, who is at risk from period `entry` through period `last`. The subject then
    exits if `exited` is true, and is censored otherwise. The curve is level wherever nobody is at risk.
    """
    group, shape = np.broadcast_to(0, len(last)), (1, periods)
    exits = count_exits(group, last, exited, weight, shape)[0]
    # Rounding removes the floating-point error of a running sum of fractional weights.
    at_risk = count_at_risk(group, entry, last, weight, shape)[0].round(9)
    return survival_from(observed_hazard(exits, at_risk))


def shrink_toward_prior(exits: Floats, at_risk: Floats | float, records: Floats, prior: Floats) -> Floats:
    """Return the hazard `exits / at_risk`, shrunk toward the hazard `prior` where few records are at risk.

    The result is `z * exits / at_risk + (1 - z) * prior`, with credibility `z = min(records / ENOUGH_RECORDS, 1)`.
    `records` is the unweighted number at risk, so sampling weights do not add credibility. The arrays are broadcast.
    """
    credibility = np.minimum(records / ENOUGH_RECORDS, 1.0)
    hazard: Floats = exits * ratio(credibility, at_risk) + (1 - credibility) * prior
    return hazard


@dataclass(frozen=True)
class Exposure:
    """By class and month of stay, within the window."""

    exits: Floats
    at_risk: Floats
    records: Floats  # at risk, unweighted

    @cached_property
    def hazard(self) -> Floats:
        return observed_hazard(self.exits, self.at_risk)

    def pooled(self) -> "Exposure":
        """All classes as one."""
        return Exposure(*(counts.sum(axis=0, keepdims=True) for counts in (self.exits, self.at_risk, self.records)))


def count_exposure(stays: Stays, window: Window, classes: int, censored: Flags | None = None) -> Exposure:
    """A stay is at risk from the window's opening, or the end of its minimum. A `censored` end is no exit."""
    if window.gaps:
        parts = [count_exposure(stays, part, classes, censored) for part in window.parts]
        return Exposure(*(np.sum([getattr(part, item.name) for part in parts], axis=0) for item in fields(Exposure)))
    seen = (stays.released >= window.first) & (stays.admitted <= window.last)
    stays = stays.where(seen)
    last = np.minimum(stays.released, window.last) - stays.admitted
    left = stays.released <= window.last
    minimum = np.where(left & (last < stays.minimum), 0, stays.minimum)  # it plainly did not bind
    begin = np.maximum(window.first - stays.admitted, minimum)
    if censored is not None:
        left &= ~censored[seen]
    shape = (classes, CURVE_MONTHS)
    return Exposure(
        exits=count_exits(stays.group, last, left, stays.weight, shape),
        at_risk=count_at_risk(stays.group, begin, last, stays.weight, shape),
        records=count_at_risk(stays.group, begin, last, stays.records, shape),
    )


@dataclass(frozen=True)
class CohortRiskSets:
    """Risk sets by calendar month. A row is a cohort with one class, month of admission and mandatory minimum."""

    group: Ints  # each cohort's class
    minimum: Ints  # each cohort's mandatory minimum, in months
    served: Ints  # (cohorts, months): month ends inside before this month; negative before admission
    at_risk: Floats  # (cohorts, months): people inside at some time in the month
    exits: Floats  # (cohorts, months)


def cohort_risk_sets(stays: Stays, first: int, last: int) -> CohortRiskSets:
    """Count who was at risk of release, and who left, in each calendar month from `first` to `last`."""
    months = last + 1 - first
    stays = stays.where(stays.released >= first)
    cohort, (group, admitted, minimum) = combinations(stays.group, stays.admitted, stays.minimum)
    exit_month = np.minimum(stays.released - first, months)  # The extra last column holds those still inside.
    exits = tally(cohort * (months + 1) + exit_month, stays.weight, len(group) * (months + 1)).reshape(-1, months + 1)
    served = first + np.arange(months) - admitted[:, None]
    leaving_then_or_later = np.cumsum(exits[:, ::-1], axis=1)[:, :0:-1]
    return CohortRiskSets(group, minimum, served, leaving_then_or_later * (served >= 0), exits[:, :-1])


def shrunk_hazard(exposure: Exposure, stand_in: Floats) -> Floats:
    """The observed hazard where enough records are at risk, sliding to the stand-in where none is."""
    hazard = shrink_toward_prior(exposure.hazard, 1.0, exposure.records, stand_in)  # A hazard is exits per person.
    # A curve must stay above 0, or someone who entered the window later would have nothing to follow.
    return np.minimum(hazard, 1 - 1e-9)


def group_hazard(exposure: Exposure, everyone: Floats) -> Floats:
    """A subgroup's hazard. Its stand-in is everyone's, sped up or slowed down by its exits over all classes."""
    observed, expected = ((hazard * exposure.records).sum() for hazard in (exposure.hazard, everyone))
    return shrunk_hazard(
        exposure, 1 - (1 - everyone) ** ((observed + GROUP_PRIOR_EXITS) / (expected + GROUP_PRIOR_EXITS))
    )


def prior_hazard(exposure: Exposure, sentence_years: Floats | None, with_mortality: bool = True) -> Floats:
    """For thin months, and for stays longer than any yet seen.

    Terms borrow the hazard of similar terms at the same share of the sentence. Life, death and unknown
    sentences keep their own recent rate of exit. None is below adult mortality, so nobody stays for ever.
    """
    exits = exposure.hazard * exposure.records
    hazard, terms = np.zeros(exits.shape), np.zeros(len(exits), np.bool_)
    if sentence_years is not None and exits[sentence_years < LIFE].any():
        terms = sentence_years < LIFE
        months = np.maximum(12 * sentence_years[terms, None], 1.0)
        hazard[terms] = _hazard_by_share_of_sentence(exits[terms], exposure.records[terms], months)
    for group in np.flatnonzero(~terms):
        hazard[group] = _smoothed_hazard(exits[group], exposure.records[group])
    bounded: Floats = np.clip(hazard, _mortality_hazard() * with_mortality, MAX_PRIOR_HAZARD)
    return bounded


def _mortality_hazard() -> Floats:
    """A month's chance of death for someone admitted at 35: 0.2% a year, doubling every eight years."""
    return 0.002 / 12 * 2 ** (np.arange(CURVE_MONTHS) / 96)


def _smoothed_hazard(exits: Floats, at_risk: Floats) -> Floats:
    """Exits over exposure within a third of each stay's length; past the data, the rate at its end."""
    if not at_risk.any():
        return np.zeros(len(exits))
    month = np.arange(len(exits))
    centre = np.clip(month, *np.flatnonzero(at_risk)[[0, -1]])
    total_exits, total_risk = (np.append(0.0, np.cumsum(values)) for values in (exits, at_risk))
    low, high = np.maximum(centre * 2 // 3 - 2, 0), np.minimum(centre * 4 // 3 + 3, len(exits))
    # Reach back for enough exits to give a rate.
    low = np.minimum(low, np.maximum(np.searchsorted(total_exits, total_exits[high] - 5.000001) - 1, 0))
    return ratio(total_exits[high] - total_exits[low], total_risk[high] - total_risk[low])


def _hazard_by_share_of_sentence(exits: Floats, at_risk: Floats, months: Floats) -> Floats:
    """Each class's hazard from all classes at the same share of their sentence, the nearest counting most."""
    classes, steps = len(months), SENTENCE_STEPS * SENTENCES_FOLLOWED
    step = np.minimum(np.arange(CURVE_MONTHS) * SENTENCE_STEPS / months + 1e-9, steps - 1).astype(np.int64)
    seen = known_length(np.where(at_risk.any(axis=0), 0, np.nan))  # no stay has been longer
    cell, exits, at_risk = (
        (step[:, :seen] + steps * np.arange(classes)[:, None]).ravel(),
        exits[:, :seen],
        at_risk[:, :seen],
    )
    own_events = tally(cell, exits.ravel(), classes * steps).reshape(classes, steps)
    own_lived = tally(cell, (at_risk / months).ravel(), classes * steps).reshape(classes, steps)
    likeness = (np.minimum(months, months.T) / np.maximum(months, months.T)) ** SIMILARITY_POWER
    events, lived = likeness @ own_events, likeness @ own_lived
    # The last steps share one rate, from enough exits to trust. A step that nobody has reached takes the mean.
    from_the_end = np.cumsum(own_events.sum(axis=0)[::-1])
    tail = max(int((from_the_end >= min(TAIL_EXITS, from_the_end[-1] / 2) - 1e-6).sum()) - 1, 0)
    rate = np.where(lived > 0, ratio(events, lived), (events.sum(axis=1) / lived.sum(axis=1))[:, None])
    rate[:, tail:] = (events[:, tail:].sum(axis=1) / lived[:, tail:].sum(axis=1))[:, None]
    hazard: Floats = np.take_along_axis(rate, step, axis=1) / months
    return hazard
