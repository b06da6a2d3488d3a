"""The Kaplan-Meier (product-limit) estimator with left truncation, and shrinkage toward a prior hazard.

The first functions work on numbered periods of any length, such as days or fractions of a sentence. The rest estimate
the monthly hazard of release for each sentence class. The resulting survival curve is the 1978 report's P(t), which
the report itself estimates by the ratio Q/R instead.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from slam.arrays import Flags, Floats, Ints, combinations, known_length, ratio, tally
from slam.prbfct.classes import LIFE
from slam.prbfct.stays import Stays, Window, spread_over

CURVE_MONTHS = 960  # The length of every monthly curve.
ENOUGH_RECORDS = 20  # With fewer records at risk, the hazard is shrunk toward the prior.
MAX_HAZARD = 1 - 1e-9  # A curve must stay above 0, because people already inside are conditioned on it.
MAX_PRIOR_HAZARD = 0.5
SENTENCE_STEPS = 20  # The prior hazard is constant within each twentieth of the sentence.
SENTENCES_FOLLOWED = 2  # The steps extend to this multiple of the sentence.
TAIL_EXITS = 30  # The last steps are pooled until they contain this many exits.
GROUP_PRIOR_EXITS = 20  # With this many expected exits, a subgroup's hazard ratio is shrunk halfway to 1.
SIMILARITY_POWER = 6  # This is so high that the nearest class with any data dominates the prior.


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
    """The exits and risk sets in an observation window. Each array has shape (classes, CURVE_MONTHS).

    Column 0 is the month of admission.
    """

    exits: Floats  # Weighted.
    at_risk: Floats  # Weighted.
    records: Floats  # The unweighted number at risk.

    @cached_property
    def hazard(self) -> Floats:
        return observed_hazard(self.exits, self.at_risk)

    def pooled(self) -> "Exposure":
        """Combine all classes into one."""
        return Exposure(*(counts.sum(axis=0, keepdims=True) for counts in (self.exits, self.at_risk, self.records)))


def count_exposure(stays: Stays, window: Window, classes: int, censored: Flags | None = None) -> Exposure:
    """Count the exits and the number at risk during `window`, by sentence class and month of stay.

    A stay enters the risk set when the window opens or its mandatory minimum ends, whichever is later. It is censored
    when the window closes. `censored` marks, for each stay, a release that should also count as censoring.
    """
    if window.gaps:
        parts = [count_exposure(stays, part, classes, censored) for part in window.parts]
        return Exposure(
            exits=np.sum([part.exits for part in parts], axis=0),
            at_risk=np.sum([part.at_risk for part in parts], axis=0),
            records=np.sum([part.records for part in parts], axis=0),
        )
    in_window = (stays.released >= window.first) & (stays.admitted <= window.last)
    stays = stays.where(in_window)
    last = np.minimum(stays.released, window.last) - stays.admitted
    exited = stays.released <= window.last
    # A release before the end of the minimum shows that the minimum did not apply.
    minimum = np.where(exited & (last < stays.minimum), 0, stays.minimum)
    entry = np.maximum(window.first - stays.admitted, minimum)
    if censored is not None:
        exited &= ~censored[in_window]
    shape = (classes, CURVE_MONTHS)
    return Exposure(
        exits=count_exits(stays.group, last, exited, stays.weight, shape),
        at_risk=count_at_risk(stays.group, entry, last, stays.weight, shape),
        records=count_at_risk(stays.group, entry, last, stays.records, shape),
    )


@dataclass(frozen=True)
class CohortRiskSets:
    """Risk sets by calendar month. A row is a cohort with one class, month of admission and mandatory minimum."""

    group: Ints  # (cohorts,): the sentence class
    minimum: Ints  # (cohorts,): the mandatory minimum, in months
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


def shrunk_hazard(exposure: Exposure, prior: Floats) -> Floats:
    """Return the monthly hazard, shrunk toward `prior` where few are at risk. Both are (classes, CURVE_MONTHS)."""
    hazard = shrink_toward_prior(exposure.hazard, 1.0, exposure.records, prior)  # A hazard is exits per person.
    return np.minimum(hazard, MAX_HAZARD)


def proportional_hazard(baseline: Floats, observed: float, expected: float, prior_exits: float) -> Floats:
    """Scale the `baseline` hazard to a group that had `observed` exits where the baseline gives `expected` exits.

    The result is `1 - (1 - baseline) ** r`. The hazard ratio `r = (observed + prior_exits) / (expected + prior_exits)`
    is shrunk toward 1 when there are few exits.
    """
    hazard_ratio = (observed + prior_exits) / (expected + prior_exits)
    return 1 - (1 - baseline) ** hazard_ratio


def subgroup_hazard(exposure: Exposure, overall_hazard: Floats) -> Floats:
    """Return a subgroup's monthly hazard, with shape (classes, CURVE_MONTHS).

    Its prior is `overall_hazard`, that of the whole population, scaled by one hazard ratio for all classes.
    """
    observed = (exposure.hazard * exposure.records).sum()
    expected = (overall_hazard * exposure.records).sum()
    return shrunk_hazard(exposure, proportional_hazard(overall_hazard, observed, expected, GROUP_PRIOR_EXITS))


def prior_hazard(exposure: Exposure, sentence_years: Floats | None, with_mortality: bool = True) -> Floats:
    """Return the monthly hazard to assume where few or none are at risk, with shape (classes, CURVE_MONTHS).

    `sentence_years` is each class's typical sentence. A class with a fixed term borrows the hazard of similar terms at
    the same share of the sentence. Life, death and unknown sentences use their own hazard, smoothed over nearby months
    of stay. `with_mortality` makes adult mortality the lower bound, so that every stay eventually ends.
    """
    exits = exposure.hazard * exposure.records  # These are on the scale of the unweighted records.
    hazard = np.zeros(exits.shape)
    has_term = np.zeros(len(exits), np.bool_)
    if sentence_years is not None and exits[sentence_years < LIFE].any():
        has_term = sentence_years < LIFE
        sentence_months = np.maximum(12 * sentence_years[has_term, None], 1.0)
        hazard[has_term] = _hazard_by_share_of_sentence(exits[has_term], exposure.records[has_term], sentence_months)
    for group in np.flatnonzero(~has_term):
        hazard[group] = _smoothed_hazard(exits[group], exposure.records[group])
    bounded: Floats = np.clip(hazard, _mortality_hazard() * with_mortality, MAX_PRIOR_HAZARD)
    return bounded


def _mortality_hazard() -> Floats:
    """Return the monthly hazard of death for someone admitted at 35: 0.2% a year, doubling every eight years."""
    return 0.002 / 12 * 2 ** (np.arange(CURVE_MONTHS) / 96)


def _smoothed_hazard(exits: Floats, at_risk: Floats) -> Floats:
    """Return one class's hazard in each month of stay t, pooled over months 2t/3 - 2 through 4t/3 + 2.

    The span extends further back, if it can, until it contains more than five exits. Months outside the range of the
    data take the hazard at the nearer end of that range.
    """
    if not at_risk.any():
        return np.zeros(len(exits))
    observed_months = np.flatnonzero(at_risk)
    center = np.clip(np.arange(len(exits)), observed_months[0], observed_months[-1])
    cumulative_exits = np.append(0.0, np.cumsum(exits))
    cumulative_at_risk = np.append(0.0, np.cumsum(at_risk))
    start = np.maximum(center * 2 // 3 - 2, 0)
    stop = np.minimum(center * 4 // 3 + 3, len(exits))
    start_for_enough_exits = np.searchsorted(cumulative_exits, cumulative_exits[stop] - 5.000001) - 1
    start = np.minimum(start, np.maximum(start_for_enough_exits, 0))
    return ratio(cumulative_exits[stop] - cumulative_exits[start], cumulative_at_risk[stop] - cumulative_at_risk[start])


def _hazard_by_share_of_sentence(exits: Floats, at_risk: Floats, sentence_months: Floats) -> Floats:
    """Return each class's monthly hazard, pooled over all classes at the same share of their sentences.

    `exits`, `at_risk` and the result have shape (classes, CURVE_MONTHS), and `sentence_months` has shape (classes, 1).
    One class counts toward another with weight `(shorter sentence / longer sentence) ** SIMILARITY_POWER`.
    """
    classes, steps = len(sentence_months), SENTENCE_STEPS * SENTENCES_FOLLOWED
    step = np.minimum(np.arange(CURVE_MONTHS) * SENTENCE_STEPS / sentence_months + 1e-9, steps - 1).astype(np.int64)

    # Sum over each step, with time at risk measured in sentences. Months beyond the longest stay are skipped for speed.
    months = known_length(np.where(at_risk.any(axis=0), 0, np.nan))
    cell = (step[:, :months] + steps * np.arange(classes)[:, None]).ravel()
    class_exits = tally(cell, exits[:, :months].ravel(), classes * steps).reshape(classes, steps)
    class_time = tally(cell, (at_risk[:, :months] / sentence_months).ravel(), classes * steps).reshape(classes, steps)

    shorter, longer = np.minimum(sentence_months, sentence_months.T), np.maximum(sentence_months, sentence_months.T)
    similarity = (shorter / longer) ** SIMILARITY_POWER
    pooled_exits, pooled_time = similarity @ class_exits, similarity @ class_time
    mean_rate = pooled_exits.sum(axis=1) / pooled_time.sum(axis=1)
    rate = np.where(pooled_time > 0, ratio(pooled_exits, pooled_time), mean_rate[:, None])

    # Few people reach the last steps, so those share one rate.
    tail = _first_step_of_tail(class_exits.sum(axis=0))
    rate[:, tail:] = (pooled_exits[:, tail:].sum(axis=1) / pooled_time[:, tail:].sum(axis=1))[:, None]
    hazard: Floats = np.take_along_axis(rate, step, axis=1) / sentence_months
    return hazard


def _first_step_of_tail(exits: Floats) -> int:
    """Return the latest step from which at least TAIL_EXITS exits remain, or half of all exits if that is fewer."""
    exits_from_end = np.cumsum(exits[::-1])
    needed = min(TAIL_EXITS, exits_from_end[-1] / 2)
    return max(int((exits_from_end >= needed - 1e-6).sum()) - 1, 0)
