"""SLAM II with a third input beside admissions and survival curves: a release-rate multiplier by calendar month.

The multiplier m(t) is a hazard ratio. Someone whose curve gives a probability p of staying through calendar month t
stays with probability p ** m(t) instead. A multiplier below 1 therefore lengthens stays, and a multiplier of 1 gives
the 1978 model. See "The model" in docs/method.md.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from slam.arrays import Floats, combinations, ratio, tally
from slam.prbfct.curves import Curves
from slam.slam2.cohorts import Cohorts, expected_population
from slam.slam2.flows import Flows
from slam.slam2.spread import spread_totals

# Hazards here are minus the log of the chance of staying through a month, so the multiplier simply scales them.
# They are kept strictly between "never" and "certainly", so that any population can be solved for.
LOWEST_HAZARD, HIGHEST_HAZARD = 1e-10, 21.0
TOLERANCE = 1e-5  # people by which a solved month may miss its target
MAX_NEWTON_STEPS = 100
STAY_MONTHS = 240  # Mean stays are compared over their first twenty years, since later months rest on few people.


@dataclass(frozen=True)
class CohortModel:
    """Everything that determines a projection."""

    curves: Curves
    cohorts: Cohorts  # the people inside at `start`, and all admissions after it, recorded and forecast
    mix: Cohorts  # recent admissions, whose classes and mandatory minimums future admissions repeat
    start: int  # the month from whose end the model runs
    as_of: int  # the last month of data, which is later than `start` if the run begins in the past
    horizon: int  # months projected after `as_of`
    multiplier: Floats | None = None  # for each month after `start`; None runs the exact 1978 arithmetic

    @property
    def months(self) -> int:
        """The number of months that are simulated, counting from `start`."""
        return self.as_of - self.start + self.horizon

    @property
    def admissions(self) -> Floats:
        """Admissions in each month after `as_of`."""
        return self.cohorts.admissions(self.as_of, self.horizon)

    @property
    def future_multiplier(self) -> Floats:
        """The multiplier in each month after `as_of`."""
        return np.ones(self.horizon) if self.multiplier is None else self.multiplier[-self.horizon :]

    def run(self) -> Flows:
        """Return the expected admissions, releases and population for each month after `start`."""
        return self.flows_of(population_path(self.curves, self.cohorts, self.start, self.months, self.multiplier))

    def flows_of(self, population: Floats) -> Flows:
        admissions = self.cohorts.admissions(self.start, self.months)
        return Flows.from_population(self.start, self.cohorts.stock(self.start), admissions, population)

    def with_admissions(self, totals: Floats) -> "CohortModel":
        """Return the model with other admissions after `as_of`. Each month keeps its mix of classes."""
        current = self.admissions
        factors = np.append(1.0, ratio(totals, current))  # Clipping gives every earlier cohort the first, which is 1.
        cohorts = self.cohorts.times(factors.take(self.cohorts.admitted - self.as_of, mode="clip"))
        if (in_empty_months := np.where(current > 0, 0.0, totals)).any():
            cohorts += spread_totals(self.one_admission, self.as_of, in_empty_months, by_month=False)
        return replace(self, cohorts=cohorts)

    def head(self, horizon: int) -> "CohortModel":
        """Return the model for a shorter horizon."""
        if horizon == self.horizon:
            return self
        cohorts = self.cohorts.where(self.cohorts.admitted <= self.as_of + horizon)
        multiplier = None if self.multiplier is None else self.multiplier[: self.as_of - self.start + horizon]
        return replace(self, cohorts=cohorts, horizon=horizon, multiplier=multiplier)

    @property
    def one_admission(self) -> Cohorts:
        """One person admitted in the month after `as_of`, divided among classes and mandatory minimums."""
        zero = np.zeros(1, np.int64)
        one_person = Cohorts(zero, zero, zero, np.ones(1))
        future = self.cohorts.where(self.cohorts.admitted > self.as_of)
        # The last resort is for a system that has never held anyone.
        sample = next(people for people in (future, self.mix, self.cohorts, one_person) if people.count.any())
        strata = replace(sample, admitted=np.full(len(sample.count), self.as_of + 1)).counted()
        return strata.times(1 / strata.count.sum())

    def admission_survival(self, multiplier: float) -> Floats:
        """Return the probability that an admission is inside at each month's end, under a constant multiplier."""
        shares, hazards = self._admission_strata
        survival: Floats = shares @ np.exp(-multiplier * np.cumsum(hazards[:, : self.horizon], axis=1))
        return survival

    def mean_stays(self, multipliers: Floats) -> Floats:
        """Return an admission's mean months inside, within twenty years, under each constant multiplier."""
        shares, hazards = self._admission_strata
        survival = np.exp(-multipliers[:, None, None] * np.cumsum(hazards[:, :STAY_MONTHS], axis=1))
        means: Floats = survival.sum(axis=2) @ shares
        return means

    def inside_by_admission_month(self, multiplier: Floats) -> Floats:
        """Return the probability that an admission is still inside, under this multiplier for each month ahead.

        The array has shape (months, months). Entry [t, k] is for the end of month t, and for someone admitted k
        months before it. It is 0 where k > t.
        """
        months = len(multiplier)
        shares, hazards = self._admission_hazards(months)
        inside, probabilities = np.zeros((len(shares), months)), np.zeros((months, months))
        for month, rate in enumerate(multiplier):
            at_risk = np.column_stack([shares, inside[:, :month]])
            inside[:, : month + 1] = at_risk * np.exp(-rate * hazards[:, : month + 1])
            probabilities[month] = inside.sum(axis=0)
        return probabilities

    @cached_property
    def _admission_strata(self) -> tuple[Floats, Floats]:
        return self._admission_hazards(max(self.horizon, STAY_MONTHS))

    def _admission_hazards(self, months: int) -> tuple[Floats, Floats]:
        """Return the share of admissions in each stratum, and the strata's hazards as (strata, months)."""
        person = self.one_admission
        strata = zip(person.group.tolist(), person.minimum.tolist(), strict=True)
        return person.count, np.array([_log_hazards(self.curves, group, minimum, months) for group, minimum in strata])


def population_path(curves: Curves, cohorts: Cohorts, start: int, months: int, multiplier: Floats | None) -> Floats:
    """Return the expected population at the end of each of the `months` after `start`."""
    if multiplier is None:
        return expected_population(curves, cohorts, start, months)
    prison, population = _Prison(curves, cohorts, start, months), np.zeros(months)
    for month, rate in enumerate(multiplier[:months].tolist()):
        hazards = prison.open_month(month)
        prison.inside *= np.exp(-rate * hazards)
        population[month] = prison.inside.sum()
    return population


def solve_multiplier(model: CohortModel, target: Floats) -> tuple[Floats, Floats]:
    """Return the multiplier that gives the `target` population in each month after `start`, and that population.

    A target above last month's population plus this month's admissions cannot be met, and gets a multiplier of 0.
    """
    prison = _Prison(model.curves, model.cohorts, model.start, model.months)
    multiplier, population, rate = np.zeros(model.months), np.zeros(model.months), 1.0
    for month, wanted in enumerate(target.tolist()):
        hazards = prison.open_month(month)
        rate, prison.inside, population[month] = _solve_month(prison.inside, hazards, wanted, rate)
        multiplier[month] = rate
    return multiplier, population


def _solve_month(at_risk: Floats, hazards: Floats, target: float, rate: float) -> tuple[float, Floats, float]:
    """Return the multiplier that leaves `target` people, who is left, and their total. `rate` is a first guess.

    The log of the survivors is convex and decreasing in the multiplier, so Newton's method always converges.
    """
    for _ in range(MAX_NEWTON_STEPS):
        survivors = np.exp(-rate * hazards)
        survivors *= at_risk
        total = float(survivors.sum())
        if abs(total - target) <= TOLERANCE or (rate == 0 and total < target):
            break
        slope = float(survivors @ hazards)
        rate = max(rate + math.log(total / max(target, TOLERANCE / 2)) * total / slope, 0.0) if slope else 0.0
    return rate, survivors, total


def _log_hazards(curves: Curves, group: int, minimum: int, months: int) -> Floats:
    """Return minus the log of the probability of staying through each of a stay's first `months`."""
    survival = np.minimum.accumulate(curves.of(group, months)[:months])  # A rise in a Q/R curve brings nobody back.
    possible = np.count_nonzero(survival)
    cumulative = -np.log(survival[:possible])
    hazards = np.full(months, HIGHEST_HAZARD)
    hazards[:possible] = cumulative
    hazards[1:possible] -= cumulative[:-1]
    hazards[: min(minimum, len(survival))] = 0.0
    return hazards.clip(LOWEST_HAZARD, HIGHEST_HAZARD, out=hazards)


class _Prison:
    """The people inside by stratum (class and mandatory minimum) and month of admission, as the months pass.

    Each stratum has one block of a flat array, with its latest admissions first. A cohort keeps its place, and the
    hazards slide past it by one place a month, so that a month costs only a few operations on whole arrays. With three
    months to project, and h0 for the hazard in the month of admission, a block looks like this:

        admitted in month     2    1    0   -1   -2
        hazard in month 0               h0   h1   h2
        hazard in month 1          h0   h1   h2   h3
    """

    def __init__(self, curves: Curves, cohorts: Cohorts, start: int, months: int) -> None:
        cohorts = cohorts.where((cohorts.count > 0) & (cohorts.admitted <= start + months))
        served = start + 1 - cohorts.admitted  # month ends already spent inside; 0 or less for admissions
        binding_minimum = np.where(cohorts.minimum > served, cohorts.minimum, 0)
        stratum, (groups, minimums) = combinations(cohorts.group, binding_minimum)
        longest_served = np.zeros(len(groups), np.int64)
        np.maximum.at(longest_served, stratum, served)
        widths = months + longest_served + 1
        size = int(widths.sum())
        self._first_admissions = np.cumsum(widths) - widths + months  # the place of those admitted in month 0

        # A block's last hazards lie under the next block's future admissions, whose places are still empty.
        self._hazards = np.zeros(size + months)
        for place, group, minimum, width in zip(self._first_admissions, groups, minimums, widths, strict=True):
            self._hazards[place : place + width - 1] = _log_hazards(curves, group, minimum, int(width) - 1)

        stock, new = served > 0, served <= 0
        self.inside = tally((self._first_admissions[stratum] + served)[stock], cohorts.count[stock], size)
        cell = -served[new] * len(groups) + stratum[new]
        self._admissions = tally(cell, cohorts.count[new], months * len(groups)).reshape(months, len(groups))

    def open_month(self, month: int) -> Floats:
        """Admit the month's people, and return the hazard that each place of `inside` faces during it."""
        self.inside[self._first_admissions - month] = self._admissions[month]
        return self._hazards[month : month + len(self.inside)]
