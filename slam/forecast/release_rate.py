"""How fast people are leaving today, beside the years that the curves pool."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from slam.arrays import Floats, Ints, ratio, tally
from slam.forecast.admissions.trends import seasons
from slam.forecast.inputs import History
from slam.forecast.shocks.adjusted_history import known_run
from slam.forecast.smoothing import MONTHS_SEEN, recent_ratios
from slam.prbfct.curves import Curves
from slam.prbfct.stays import Stays
from slam.survival import cohort_risk_sets, survival_from

NEARLY_CERTAIN = 1 - 1e-9


def _without_seasons(counted: Floats, expected: Floats, columns: Ints | slice = slice(None)) -> Floats:
    season = np.resize(seasons(ratio(counted, expected, 1.0))[::-1], len(counted))[::-1]
    return recent_ratios(counted[columns], (expected * season)[columns])


@dataclass(frozen=True)
class Exits:
    """The last years' people: a row for each class and month of admission, and a column a month."""

    hazard: Floats  # by class and month of stay, as the curves pool it
    group: Ints
    served: Ints  # month ends before this one; negative until they come
    at_risk: Floats
    left: Floats
    due: Floats  # to leave, at that hazard

    @classmethod
    def of_stays(cls, stays: Stays, hazard: Floats, first: int, last: int) -> "Exits":
        risk = cohort_risk_sets(stays, max(first, last + 1 - MONTHS_SEEN), last)
        pooled = hazard[risk.group[:, None], np.clip(risk.served, 0, hazard.shape[1] - 1)]
        due = risk.at_risk * pooled * (risk.served >= risk.minimum[:, None])
        return cls(hazard, risk.group, risk.served, risk.at_risk, risk.exits, due)

    @classmethod
    def of_counts(cls, history: History, survival: Floats) -> "Exits":
        """Monthly counts have two rows: the month's admissions, who leave as `survival` says, and everyone else."""
        run = known_run(history.admissions[1:] + history.population[1:] + history.population[:-1])
        came, opening, closing = (
            each[run][-MONTHS_SEEN:]
            for each in (history.admissions[1:], history.population[:-1], history.population[1:])
        )
        hazard = np.minimum(1 - ratio(survival, np.append(1.0, survival[:-1])), NEARLY_CERTAIN)
        at_risk = np.array([came, opening])
        left = np.array([came * hazard[0], np.maximum(opening + came * survival[0] - closing, 0)])
        served = np.arange(2)[:, None].repeat(len(came), axis=1)
        return cls(hazard[None], np.zeros(2, np.int64), served, at_risk, left, at_risk * hazard[:2, None])

    @property
    def months(self) -> int:
        return int(self.served.shape[1])

    @cached_property
    def _new(self) -> Floats:
        """By month, of those admitted in it: all, those who left in it, and those who were due to."""
        return np.array([(each * (self.served == 0)).sum(axis=0) for each in (self.at_risk, self.left, self.due)])

    @cached_property
    def _old(self) -> Floats:
        """The others who left, and who were due to."""
        old: Floats = np.maximum(np.array([self.left.sum(axis=0), self.due.sum(axis=0)]) - self._new[1:], 0)
        return old

    def _factors(self, columns: Ints) -> Floats:
        """On the chance of outlasting the month of admission, and on that of leaving in each later month."""
        came, left, due = self._new
        pairs = ((came - left, came - due), (self._old[0], self._old[1]))
        return np.array([_without_seasons(counted, expected, columns)[-1] for counted, expected in pairs])

    def paced(self, curves: Curves, months: Ints, last: int) -> Curves:
        """At the pace of these months, with the latest weighing most."""
        staying, leaving = self._factors(months - last - 1 + self.months)
        hazard = 1 - (1 - self.hazard) ** leaving
        hazard[:, 0] = np.maximum(1 - (1 - self.hazard[:, 0]) * staying, 0)
        return replace(curves, survival=tuple(survival_from(np.minimum(hazard, NEARLY_CERTAIN))))

    def a_year_on(self, columns: Ints) -> Floats:
        """The population to which the flows pointed, at the end of each of these months."""
        came, left, _ = self._new
        arriving = _without_seasons(came - left, np.ones(self.months))[columns]
        pace, risk = _without_seasons(*self._old)[columns], -np.cumsum(np.log1p(-self.hazard), axis=1)
        group, served = self.group[:, None], np.clip(self.served[:, columns], 0, risk.shape[1] - 13)
        inside = self.at_risk - self.left
        staying = (inside[:, columns] * np.exp(-pace * (risk[group, served + 12] - risk[group, served]))).sum(axis=0)
        mix = tally(self.group, (inside * (self.served == 0)).sum(axis=1), len(risk))
        each = np.exp(-pace[:, None, None] * (risk[:, :12] - risk[:, :1])).sum(axis=2) @ ratio(mix, mix.sum())
        population: Floats = staying + arriving * each
        return population
