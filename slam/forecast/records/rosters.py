"""Stays estimated from rosters, which show only who was inside on certain days.

Each class gets one curve of time served, fitted to who is gone by the next roster and to how the newcomers thin
out with time inside. That curve then places each release between two rosters, and supplies the stays that began
and ended unseen. The result is an ordinary file of stays, so everything after it is unchanged.
"""

from dataclasses import dataclass

import numpy as np

from slam.arrays import EVEN_STRIDES, Floats, Ints, combinations, even_ranks
from slam.forecast.inputs import Category
from slam.forecast.records.people import STILL_INSIDE, People
from slam.months import last_day
from slam.prbfct.classes import UNKNOWN, SentenceClasses

# These are judgments, not fitted values.
FITTED_DAYS = 4 * 365  # the curves rest on the rosters of this long
STEP_GROWTH = 1.25  # the chance of leaving is level within steps, each this much longer than the last
LOG_RATE_STEP_SD = 0.7  # how far its logarithm is expected to move from one step to the next
LOWEST_LOG_RATE, HIGHEST_LOG_RATE = -16.0, 1.0  # of leaving, in a day
MAX_UNSEEN_PER_NEWCOMER = 100  # for each newcomer who is seen
MONTHLY_GAP_DAYS = 45  # days: rosters no further apart than this are monthly, or closer
SPARSE_FIRST_STEP_DAYS = 7  # days, for rosters further apart: a week evens out the days on which people come
MAX_STEPS = 60  # which at STEP_GROWTH reach past any stay
EXACT_DAYS, ROUNDING_DAYS = 365, 15  # longer stays are rounded to so many days, which is small beside their steps
PRIOR_EXITS = 0.5  # added to each step's starting guess, so that one with no exits has a rate
MAX_CUMULATIVE_HAZARD = 50  # a cumulative hazard past which leaving is certain, and the exponential might overflow
GRADIENT_TOLERANCE = 0.01  # of the log likelihood, in about a standard error: the fit stops there


@dataclass(frozen=True)
class Sightings:
    """The rosters, and a row for each stay that is on any of them."""

    days: Ints  # of the rosters, rising
    counts: Floats  # the people on each
    months: dict[int, int]  # the roster that stands for each month's end
    admitted: Ints
    first: Ints  # the first and last roster that list the stay
    last: Ints
    numbers: dict[str, Floats]
    columns: dict[str, Category]
    absences: Ints  # three rows: a stay that is missing from some rosters, the last before them, and the first after

    def people(self, as_of: int) -> People:
        """Stays from the rosters up to `as_of`, moved by the few days that put the last one at the month's end."""
        closing = self.months[as_of]
        days, known = self.days[: closing + 1], np.flatnonzero(self.first <= closing)
        last, (stay, before, after) = np.minimum(self.last, closing), self.absences
        away = (before < closing) & (closing < after)  # it was not yet known that they would be back
        last[stay[away]] = before[away]
        first, last = self.first[known].astype(np.int64), last[known].astype(np.int64)
        admitted = _entry_days(self.admitted[known], first, days)
        released = np.full(len(known), STILL_INSIDE)
        rows, entries, exits = [known], [admitted], [released]
        sentences = np.nan_to_num(self.numbers.get("sentence", np.zeros(len(self.first)))[known], nan=UNKNOWN)
        classes = SentenceClasses.from_bounds().with_unknown().classify(sentences)
        for group in np.unique(classes[last < closing]):
            own = np.flatnonzero(classes == group)
            hazard = _fit_cumulative_hazard(admitted[own], first[own], last[own], days)
            gone = own[last[own] < closing]
            released[gone] = _release_days(admitted[gone], last[gone], days, hazard)
            like, came, left = _unseen_stays(first[own], days, hazard)
            rows.append(known[own[like]])
            entries.append(came)
            exits.append(left)
        source, released, shift = np.concatenate(rows), np.concatenate(exits), last_day(as_of) - days[-1]
        return People(
            as_of,
            (np.concatenate(entries) + shift).astype(np.int32),
            np.where(released == STILL_INSIDE, STILL_INSIDE, released + shift).astype(np.int32),
            {name: values[source] for name, values in self.numbers.items()},
            {name: column.where(source) for name, column in self.columns.items()},
            roster_counts={month: float(self.counts[at]) for month, at in self.months.items() if month <= as_of},
            estimated_at=self.people,
        )


def _quantiles(size: int, which: int = 0) -> Floats:
    """Evenly spread in place of random, so that the same rosters always give the same stays."""
    return even_ranks(size, EVEN_STRIDES[which])


def _entry_days(admitted: Ints, first: Ints, days: Ints) -> Ints:
    """Someone who is missing from a roster after their admission, as a transfer is, came here since that roster."""
    entered = np.minimum(admitted, days[first]).astype(np.int64)  # a date may have been corrected since
    late = np.flatnonzero((first > 0) & (admitted <= days[first - 1]))
    opens, closes = days[first[late] - 1], days[first[late]]
    entered[late] = opens + 1 + (_quantiles(len(late)) * (closes - opens)).astype(np.int64)
    return entered


def _fit_cumulative_hazard(admitted: Ints, first: Ints, last: Ints, days: Ints) -> Floats:
    """Minus the log of the chance of being inside t days after admission, by penalized maximum likelihood."""
    from scipy.optimize import Bounds, minimize

    size = int(days[-1] - admitted.min() + np.diff(days).max()) + 2
    opening = min(int(np.searchsorted(days, days[-1] - FITTED_DAYS)), int(last[last < len(days) - 1].max()))
    seen = last >= opening
    admitted, first, last = admitted[seen], first[seen], last[seen]
    # Far apart, rosters cannot tell the first days' releases from the days of the week on which people come.
    shortest = 1 if np.median(np.diff(days)) <= MONTHLY_GAP_DAYS else SPARSE_FIRST_STEP_DAYS
    edges = np.unique(np.append(0, np.round(shortest * STEP_GROWTH ** np.arange(MAX_STEPS))))
    edges = edges[: max(int(np.searchsorted(edges, size)), 2) + 1]

    def lived(served: Ints) -> Floats:
        """The days that a stay of each length spends in each step."""
        spent: Floats = np.clip(served[:, None] - edges[:-1], 0, np.diff(edges))
        return spent

    by_day = lived(np.arange(size))
    newcomer = first > opening
    entry, survived = np.where(newcomer, 0, days[opening] - admitted), days[last] - admitted
    exposure = (np.bincount(survived, minlength=size) - np.bincount(entry, minlength=size)) @ by_day
    gone = last < len(days) - 1
    # Rounding makes the fit quick.
    rounded = np.where(survived > EXACT_DAYS, survived // ROUNDING_DAYS * ROUNDING_DAYS + ROUNDING_DAYS // 2, survived)[
        gone
    ]
    row, (served, gap) = combinations(rounded, days[last[gone] + 1] - days[last[gone]])
    exits, at_stake = np.bincount(row), lived(served + gap) - lived(served)
    newcomers = np.bincount(days[first[newcomer]] - days[first[newcomer] - 1], minlength=2)[1:]  # by gap, from 1 day
    early = by_day[: len(newcomers)]

    def cost(log_rates: Floats) -> tuple[float, Floats]:
        rates = np.exp(log_rates)
        risk, staying = np.maximum(at_stake @ rates, 1e-12), np.exp(-(early @ rates))
        visible = np.cumsum(staying)  # of one admission a day, those on a roster that many days on
        steps = np.diff(log_rates) / LOG_RATE_STEP_SD**2
        value = exposure @ rates - exits @ np.log(-np.expm1(-risk)) + newcomers @ np.log(visible)
        slope = exposure - (exits / np.expm1(np.minimum(risk, MAX_CUMULATIVE_HAZARD))) @ at_stake
        slope -= (staying * np.cumsum((newcomers / visible)[::-1])[::-1]) @ early
        smoothing = np.append(0, steps) - np.append(steps, 0)
        return float(value + steps @ np.diff(log_rates) / 2), slope * rates + smoothing

    # Start as if each exit were spread evenly over its gap. Steps with many exits move in finer units.
    left = (exits / gap) @ at_stake
    rough = exposure + exits @ at_stake / 2
    start = np.log((left + PRIOR_EXITS) / (rough + PRIOR_EXITS * rough.sum() / left.sum()))
    unit = 1 / np.sqrt(left + 2 / LOG_RATE_STEP_SD**2)

    def scaled_cost(moves: Floats) -> tuple[float, Floats]:
        value, slope = cost(start + unit * moves)
        return value, slope * unit

    bounds = Bounds((LOWEST_LOG_RATE - start) / unit, (HIGHEST_LOG_RATE - start) / unit)
    fitted = minimize(
        scaled_cost,
        np.zeros(len(start)),
        jac=True,
        method="L-BFGS-B",
        bounds=bounds,
        options={"gtol": GRADIENT_TOLERANCE},
    )
    hazard: Floats = by_day @ np.exp(start + unit * fitted.x)
    return hazard


def _length_of_stay_between(hazard: Floats, survived: Ints, gone_by: Ints, rank: Floats) -> Ints:
    """The days served, at each rank, by those inside after `survived` days and out by `gone_by`."""
    level = hazard[survived] - np.log1p(rank * np.expm1(hazard[survived] - hazard[gone_by]))
    return np.clip(np.searchsorted(hazard, level), survived + 1, gone_by)


def _release_days(admitted: Ints, last: Ints, days: Ints, hazard: Floats) -> Ints:
    survived, rank = days[last] - admitted, np.zeros(len(last))
    rank[np.lexsort((survived, last))] = _quantiles(len(last))
    return admitted + _length_of_stay_between(hazard, survived, days[last + 1] - admitted, rank)


def _unseen_stays(first: Ints, days: Ints, hazard: Floats) -> tuple[Ints, Ints, Ints]:
    """Stays between two rosters: the newcomer whom each is like, its admission, and its release."""
    gaps = np.append(1, np.diff(days))
    staying = np.exp(-hazard[: gaps.max()])
    missed = np.cumsum(1 - staying)
    for_each_seen = np.minimum(missed / np.cumsum(staying), MAX_UNSEEN_PER_NEWCOMER)[gaps - 1]
    order = np.argsort(first, kind="stable")
    copies = np.diff(np.cumsum(for_each_seen[first[order]]).round(), prepend=0).astype(np.int64)
    like = np.repeat(order, copies)
    roster = first[like]
    before = np.maximum(np.searchsorted(missed, _quantiles(len(like)) * missed[gaps[roster] - 1]), 1)
    admitted = days[roster] - before
    return like, admitted, admitted + _length_of_stay_between(hazard, 0 * before, before, _quantiles(len(like), 1))
