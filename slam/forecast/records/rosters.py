"""Stays estimated from rosters, which show only who was inside on certain days.

Releases are interval-censored: a person is known only to have left between two rosters. One hazard is fitted for each
sentence class, to those releases and to how the number of newcomers falls with time since admission. (A *newcomer* is
someone who was not on the previous roster.) The hazard is then used to impute each release date, and to add the stays
that began and ended between two rosters. The result is an ordinary table of stays.
"""

from dataclasses import dataclass

import numpy as np

from slam.arrays import EVEN_STRIDES, Floats, Ints, combinations, even_ranks
from slam.forecast.inputs import Category
from slam.forecast.records.people import STILL_INSIDE, People
from slam.months import last_day
from slam.prbfct.classes import UNKNOWN, SentenceClasses

# These are judgments, not fitted values.
FITTED_DAYS = 4 * 365  # The hazard is fitted to the rosters of this many recent days.
STEP_GROWTH = 1.25  # The hazard is constant within steps of time served, whose edges grow by this factor.
MAX_STEPS = 60  # This many steps extend beyond any stay.
MONTHLY_GAP_DAYS = 45  # Rosters that are no further apart than this count as at least monthly.
SPARSE_FIRST_STEP_DAYS = 7  # The first step's length for less frequent rosters.
LOG_RATE_STEP_SD = 0.7  # The prior standard deviation of the change in the log hazard from one step to the next.
LOWEST_LOG_RATE, HIGHEST_LOG_RATE = -16.0, 1.0  # Bounds on the log of the daily hazard.
EXACT_DAYS, ROUNDING_DAYS = 365, 15  # Stays longer than EXACT_DAYS are rounded, by much less than their step's width.
PRIOR_EXITS = 0.5  # This is added to each step's starting value, so that a step with no exits has a finite log rate.
MAX_CUMULATIVE_HAZARD = 50  # Beyond this, release is certain and the exponential might overflow.
GRADIENT_TOLERANCE = 0.01  # The fit stops at this slope of the log likelihood per approximate standard error.
MAX_UNSEEN_PER_NEWCOMER = 100


@dataclass(frozen=True)
class Sightings:
    """A series of rosters, and the stays that appear on any of them.

    Dates are days since 1970, and a roster is identified by its index in `days`.
    """

    days: Ints  # (rosters,): the date of each roster, in increasing order
    counts: Floats  # (rosters,): the population on each roster
    months: dict[int, int]  # The roster that represents the end of each month.
    admitted: Ints  # (stays,)
    first: Ints  # (stays,): the first roster that lists the stay
    last: Ints  # (stays,): the last roster that lists it
    numbers: dict[str, Floats]
    columns: dict[str, Category]
    absences: Ints  # (3, absences): a stay that is missing for a time, the roster before that, and the roster after

    def people(self, as_of: int) -> People:
        """Estimate the stays from the rosters through month `as_of`.

        All dates are shifted by the few days that put the last of those rosters at the end of the month.
        """
        closing = self.months[as_of]
        days = self.days[: closing + 1]
        listed = np.flatnonzero(self.first <= closing)
        first = self.first[listed].astype(np.int64)
        last = self._last_rosters_as_known(closing)[listed].astype(np.int64)
        admitted = _entry_days(self.admitted[listed], first, days)
        sentences = np.nan_to_num(self.numbers.get("sentence", np.zeros(len(self.first)))[listed], nan=UNKNOWN)
        classes = SentenceClasses.from_bounds().with_unknown().classify(sentences)

        released = np.full(len(listed), STILL_INSIDE)
        source_parts, admitted_parts, released_parts = [listed], [admitted], [released]
        for group in np.unique(classes[last < closing]):
            members = np.flatnonzero(classes == group)
            cumulative_hazard = _fit_cumulative_hazard(admitted[members], first[members], last[members], days)
            ended = members[last[members] < closing]
            released[ended] = _release_days(admitted[ended], last[ended], days, cumulative_hazard)
            donors, unseen_admitted, unseen_released = _unseen_stays(first[members], days, cumulative_hazard)
            source_parts.append(listed[members[donors]])
            admitted_parts.append(unseen_admitted)
            released_parts.append(unseen_released)

        source, admitted, released = map(np.concatenate, (source_parts, admitted_parts, released_parts))
        shift = last_day(as_of) - days[-1]
        return People(
            as_of,
            (admitted + shift).astype(np.int32),
            np.where(released == STILL_INSIDE, STILL_INSIDE, released + shift).astype(np.int32),
            {name: values[source] for name, values in self.numbers.items()},
            {name: column.where(source) for name, column in self.columns.items()},
            roster_counts={month: float(self.counts[index]) for month, index in self.months.items() if month <= as_of},
            estimated_at=self.people,
        )

    def _last_rosters_as_known(self, closing: int) -> Ints:
        """Return the last roster that lists each stay, using only the rosters through `closing`."""
        last = np.minimum(self.last, closing)
        stay, roster_before, roster_after = self.absences
        absent = (roster_before < closing) & (closing < roster_after)  # Their return was not yet known.
        last[stay[absent]] = roster_before[absent]
        return last


def _quantiles(size: int, sequence: int = 0) -> Floats:
    """Return evenly spread values between 0 and 1. They replace random draws, so that results are reproducible."""
    return even_ranks(size, EVEN_STRIDES[sequence])


def _entry_days(admitted: Ints, first: Ints, days: Ints) -> Ints:
    """Return the day on which each stay entered this population, given the `first` roster that lists it.

    This is normally the admission date. Someone who is missing from a roster after that date, such as a transfer, is
    given a day between their first roster and the previous one.
    """
    entry = np.minimum(admitted, days[first]).astype(np.int64)  # The admission date may have been corrected since.
    late = np.flatnonzero((first > 0) & (admitted <= days[first - 1]))
    previous_day, listed_day = days[first[late] - 1], days[first[late]]
    entry[late] = previous_day + 1 + (_quantiles(len(late)) * (listed_day - previous_day)).astype(np.int64)
    return entry


@dataclass(frozen=True)
class _RosterLikelihood:
    """The data for the likelihood of a piecewise-constant daily hazard.

    An *interval* is a distinct range of days served, from one roster to the next, within which some stays ended.
    """

    days_at_risk: Floats  # (steps,): person-days that are known to have been spent inside
    exits: Ints  # (intervals,): the stays that ended in each interval
    interval_length: Ints  # (intervals,): in days
    interval_days: Floats  # (intervals, steps): the days of each interval that fall in each step
    newcomers: Ints  # (longest gap,): newcomers whose roster came 1, 2, ... days after the previous one
    newcomer_days: Floats  # (longest gap, steps): the days spent in each step after 0, 1, ... days inside

    def loss(self, log_rates: Floats) -> tuple[float, Floats]:
        """Return the penalized negative log likelihood of the log hazard in each step, and its gradient.

        Each exit contributes `log(1 - exp(-H))`, where H is the cumulative hazard over its interval. Newcomers are seen
        only if they stay until a roster, so with constant admissions each contributes `-log(sum(S))`, where S is the
        survival curve over the gap since the previous roster. The penalty is a random-walk prior on the log hazard.
        """
        rates = np.exp(log_rates)
        interval_hazard = np.maximum(self.interval_days @ rates, 1e-12)
        survival = np.exp(-(self.newcomer_days @ rates))
        expected_newcomers = np.cumsum(survival)  # By length of gap, for one admission a day.
        value = (
            self.days_at_risk @ rates
            - self.exits @ np.log(-np.expm1(-interval_hazard))
            + self.newcomers @ np.log(expected_newcomers)
        )
        exit_slope = self.exits / np.expm1(np.minimum(interval_hazard, MAX_CUMULATIVE_HAZARD))
        newcomer_slope = survival * np.cumsum((self.newcomers / expected_newcomers)[::-1])[::-1]
        gradient = self.days_at_risk - exit_slope @ self.interval_days - newcomer_slope @ self.newcomer_days

        scaled_changes = np.diff(log_rates) / LOG_RATE_STEP_SD**2
        penalty = scaled_changes @ np.diff(log_rates) / 2
        penalty_gradient = np.append(0, scaled_changes) - np.append(scaled_changes, 0)
        return float(value + penalty), gradient * rates + penalty_gradient


def _fit_cumulative_hazard(admitted: Ints, first: Ints, last: Ints, days: Ints) -> Floats:
    """Return the cumulative hazard `H(t) = -log S(t)` for each day t after admission, by penalized maximum likelihood.

    `admitted` is each stay's entry day, and `first` and `last` index its first and last rosters in `days`. At least one
    stay must have ended.
    """
    horizon = int(days[-1] - admitted.min() + np.diff(days).max()) + 2
    edges = _step_edges(days, horizon)
    days_by_step = _days_in_steps(np.arange(horizon), edges)
    likelihood = _roster_likelihood(admitted, first, last, days, edges, days_by_step)
    cumulative_hazard: Floats = days_by_step @ np.exp(_fit_log_rates(likelihood))
    return cumulative_hazard


def _step_edges(days: Ints, horizon: int) -> Floats:
    """Return the edges, in days served, of steps that cover `horizon` days for rosters taken on `days`."""
    # Infrequent rosters cannot separate releases in the first few days from the weekly cycle of admissions.
    first_step = 1 if np.median(np.diff(days)) <= MONTHLY_GAP_DAYS else SPARSE_FIRST_STEP_DAYS
    edges = np.unique(np.append(0, np.round(first_step * STEP_GROWTH ** np.arange(MAX_STEPS))))
    return edges[: max(int(np.searchsorted(edges, horizon)), 2) + 1]


def _days_in_steps(days_served: Ints, edges: Floats) -> Floats:
    """Return the days that a stay of each length spends in each step, with shape (lengths, steps)."""
    days: Floats = np.clip(days_served[:, None] - edges[:-1], 0, np.diff(edges))
    return days


def _roster_likelihood(
    admitted: Ints, first: Ints, last: Ints, days: Ints, edges: Floats, days_by_step: Floats
) -> _RosterLikelihood:
    """Summarize the stays on the rosters of the last FITTED_DAYS, going further back if needed to include an exit.

    `days_by_step` is `_days_in_steps` for every length of stay from 0 days up. Stays that are on the opening roster are
    left-truncated there.
    """
    latest_exit = int(last[last < len(days) - 1].max())
    opening = min(int(np.searchsorted(days, days[-1] - FITTED_DAYS)), latest_exit)
    in_window = last >= opening
    admitted, first, last = admitted[in_window], first[in_window], last[in_window]

    is_newcomer = first > opening
    entry = np.where(is_newcomer, 0, days[opening] - admitted)
    survived = days[last] - admitted
    horizon = len(days_by_step)
    days_at_risk = (np.bincount(survived, minlength=horizon) - np.bincount(entry, minlength=horizon)) @ days_by_step

    # Rounding long stays leaves fewer distinct intervals, which makes the fit faster.
    rounded = np.where(survived > EXACT_DAYS, survived // ROUNDING_DAYS * ROUNDING_DAYS + ROUNDING_DAYS // 2, survived)
    ended = last < len(days) - 1
    interval, (start, length) = combinations(rounded[ended], days[last[ended] + 1] - days[last[ended]])

    newcomer_gaps = days[first[is_newcomer]] - days[first[is_newcomer] - 1]
    newcomers = np.bincount(newcomer_gaps, minlength=2)[1:]
    return _RosterLikelihood(
        days_at_risk=days_at_risk,
        exits=np.bincount(interval),
        interval_length=length,
        interval_days=_days_in_steps(start + length, edges) - _days_in_steps(start, edges),
        newcomers=newcomers,
        newcomer_days=days_by_step[: len(newcomers)],
    )


def _fit_log_rates(likelihood: _RosterLikelihood) -> Floats:
    """Return the log of the daily hazard in each step that minimizes `likelihood.loss`."""
    from scipy.optimize import Bounds, minimize

    # The starting values assume that exits are spread evenly over their intervals.
    exits = (likelihood.exits / likelihood.interval_length) @ likelihood.interval_days
    days_at_risk = likelihood.days_at_risk + likelihood.exits @ likelihood.interval_days / 2
    start = np.log((exits + PRIOR_EXITS) / (days_at_risk + PRIOR_EXITS * days_at_risk.sum() / exits.sum()))
    # Measuring each parameter in approximate standard errors keeps the problem well conditioned.
    scale = 1 / np.sqrt(exits + 2 / LOG_RATE_STEP_SD**2)

    def scaled_loss(offsets: Floats) -> tuple[float, Floats]:
        value, gradient = likelihood.loss(start + scale * offsets)
        return value, gradient * scale

    bounds = Bounds((LOWEST_LOG_RATE - start) / scale, (HIGHEST_LOG_RATE - start) / scale)
    no_offsets = np.zeros(len(start))
    fit = minimize(
        scaled_loss, no_offsets, jac=True, method="L-BFGS-B", bounds=bounds, options={"gtol": GRADIENT_TOLERANCE}
    )
    log_rates: Floats = start + scale * fit.x
    return log_rates


def _length_of_stay_between(cumulative_hazard: Floats, survived: Ints, released_by: Ints, quantile: Floats) -> Ints:
    """Return each `quantile` of the length of stay in days, given that `survived < length <= released_by`."""
    low, high = cumulative_hazard[survived], cumulative_hazard[released_by]
    hazard_at_release = low - np.log1p(quantile * np.expm1(low - high))
    return np.clip(np.searchsorted(cumulative_hazard, hazard_at_release), survived + 1, released_by)


def _release_days(admitted: Ints, last: Ints, days: Ints, cumulative_hazard: Floats) -> Ints:
    """Impute a release day for each stay, between the `last` roster that lists it and the next one."""
    survived = days[last] - admitted
    quantile = np.zeros(len(last))
    quantile[np.lexsort((survived, last))] = _quantiles(len(last))  # Sorting gives similar stays an even spread.
    return admitted + _length_of_stay_between(cumulative_hazard, survived, days[last + 1] - admitted, quantile)


def _unseen_stays(first: Ints, days: Ints, cumulative_hazard: Floats) -> tuple[Ints, Ints, Ints]:
    """Impute the stays that began and ended between two rosters, given the `first` roster of each listed stay.

    With constant admissions there are `sum(1 - S) / sum(S)` unseen stays per newcomer, where S is the survival curve
    over the gap between the rosters. The three results have one value per unseen stay: its donor (the position in
    `first` of the newcomer whose traits it copies), its admission day and its release day.
    """
    gap_before = np.append(1, np.diff(days))  # A gap of one day gives the first roster no unseen stays.
    survival = np.exp(-cumulative_hazard[: gap_before.max()])
    expected_unseen = np.cumsum(1 - survival)  # By length of gap, for one admission a day.
    unseen_per_newcomer = np.minimum(expected_unseen / np.cumsum(survival), MAX_UNSEEN_PER_NEWCOMER)[gap_before - 1]

    # Rounding the running total gives whole numbers of copies with the right sum.
    order = np.argsort(first, kind="stable")
    copies = np.diff(np.cumsum(unseen_per_newcomer[first[order]]).round(), prepend=0).astype(np.int64)
    donors = np.repeat(order, copies)

    roster = first[donors]
    position = _quantiles(len(donors)) * expected_unseen[gap_before[roster] - 1]
    days_before_roster = np.maximum(np.searchsorted(expected_unseen, position), 1)
    admitted = days[roster] - days_before_roster
    length_of_stay = _length_of_stay_between(
        cumulative_hazard, np.zeros_like(days_before_roster), days_before_roster, _quantiles(len(donors), sequence=1)
    )
    return donors, admitted, admitted + length_of_stay
