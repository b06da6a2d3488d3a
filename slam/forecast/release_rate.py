"""The release-rate multiplier: its past values, its level today, and its forecast."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from slam.arrays import Floats, Ints, combinations, example_rows, ratio, tally
from slam.forecast.admissions import trends
from slam.forecast.history import History
from slam.forecast.shocks import recovery
from slam.forecast.shocks.adjusted_history import interpolated, known_run
from slam.forecast.smoothing import MONTHS_USED, smoothed_ratios
from slam.prbfct.stays import Stays
from slam.survival import MAX_HAZARD, CohortRiskSets, cohort_risk_sets

SLOWEST, FASTEST = 0.02, 50.0  # limits on today's multiplier, which a handful of releases could otherwise make 0
TREND_WEIGHT = 1 / 3  # the share of a clear trend that is continued. docs/accuracy.md says which data chose it


@dataclass(frozen=True)
class ReleaseHistory:
    """The releases of the last six years, beside those that the curves lead one to expect."""

    hazard: Floats  # (classes, months of stay): the curves' probability of leaving in each month
    risk: CohortRiskSets
    last: int  # the calendar month of the risk sets' last column

    @classmethod
    def of_stays(cls, stays: Stays, hazard: Floats, first: int, last: int) -> "ReleaseHistory":
        return cls(hazard, cohort_risk_sets(stays, max(first, last + 1 - MONTHS_USED), last), last)

    @classmethod
    def of_counts(cls, history: History, survival: Floats) -> "ReleaseHistory":
        """Build it from counts, with releases taken as the balance of the population and admissions.

        The curve is exponential, so after the month of admission everyone has one hazard. Two cohorts are therefore
        enough in each month: its own admissions, and everyone else. Longer periods are interpolated.
        """
        periods = len(history.admissions[1:][known_run(history.admissions[1:])])
        counts, step = interpolated(history.population)[-periods - 1 :], history.step
        population = np.interp(np.arange(periods * step + 1), step * np.arange(periods + 1), counts)
        admitted = np.repeat(history.admissions[len(history.admissions) - periods :] / step, step)[-MONTHS_USED:]
        opening, closing = population[:-1][-MONTHS_USED:], population[1:][-MONTHS_USED:]
        hazard = np.minimum(1 - ratio(survival, np.append(1.0, survival[:-1])), MAX_HAZARD)
        exits = np.array([admitted * hazard[0], opening + admitted * survival[0] - closing])
        served, one_class = np.arange(2)[:, None].repeat(len(admitted), axis=1), np.zeros(2, np.int64)
        risk = CohortRiskSets(one_class, one_class, served, np.array([admitted, opening]), exits)
        return cls(hazard[None], risk, history.last)

    @property
    def months(self) -> int:
        return int(self.risk.served.shape[1])

    @property
    def first(self) -> int:
        return self.last + 1 - self.months

    def _sum_over_risk_sets(self, by_month_of_stay: Floats) -> Floats:
        """Add up, for each month, a value that is shaped like `hazard` over everyone who could be released."""
        releasable, place = self._releasable
        total: Floats = np.einsum("ij,ij->j", releasable, by_month_of_stay.take(place))
        return total

    @cached_property
    def _releasable(self) -> tuple[Floats, Ints]:
        """Those at risk who are past any mandatory minimum, and where each one's hazard lies in the flattened array."""
        risk, stay_months = self.risk, self.hazard.shape[1]
        place = risk.group[:, None] * stay_months + risk.served.clip(0, stay_months - 1)
        return risk.at_risk * (risk.served >= risk.minimum[:, None]), place

    @cached_property
    def _log_hazard(self) -> Floats:
        return -np.log1p(-self.hazard)

    @cached_property
    def _observed_and_expected(self) -> tuple[Floats, Floats]:
        """Two monthly series whose ratio estimates the multiplier, to first order.

        The second is the rise in expected releases for a unit rise in the multiplier, and the first adds the excess of
        actual over expected releases to it. Where monthly hazards are small, they are actual and expected releases.
        """
        sensitivity = self._sum_over_risk_sets((1 - self.hazard) * self._log_hazard)
        excess = self.risk.exits.sum(axis=0) - self._sum_over_risk_sets(self.hazard)
        return sensitivity + excess, sensitivity

    @cached_property
    def _curvature(self) -> float:
        """The typical minus log of the monthly chance of staying, which says how far from linear releases are."""
        second_order = self._sum_over_risk_sets((1 - self.hazard) * self._log_hazard**2).sum()
        return max(float(second_order / max(self._observed_and_expected[1].sum(), 1e-9)), 1e-6)

    def _multiplier_from(self, first_order: Floats) -> Floats:
        """Correct a first-order estimate, which is too low where monthly release probabilities are high, as in a jail.

        The result is exact if everyone has the same hazard.
        """
        exact = 1 - np.log(np.maximum(1 - self._curvature * (first_order - 1), 1e-9)) / self._curvature
        multiplier: Floats = np.clip(exact, SLOWEST, FASTEST)
        return multiplier

    @cached_property
    def _seasonal_factors(self) -> Floats:
        return _seasons_of_past_months(np.maximum(ratio(*self._observed_and_expected, 1.0), 0))

    def yearly_multipliers(self) -> Floats:
        """Return the multiplier in each of the last six years, or as many as there are, oldest first."""
        observed, expected = (trends.whole_years(monthly, self.months) for monthly in self._observed_and_expected)
        return self._multiplier_from(ratio(observed.sum(axis=1), expected.sum(axis=1), 1.0))

    def trend(self, since: int, step: int) -> float:
        """Return the yearly growth in the log of the multiplier that is to go on, from the months from `since` on."""
        observed, expected = (monthly[max(since - self.first, 0) :] for monthly in self._observed_and_expected)
        return TREND_WEIGHT * trends.average_slope(observed, expected, step, float(expected[-12:].sum()))

    def level(self, months: Ints, slope: float) -> float:
        """Return the smoothed multiplier of these calendar months, brought up to today by the yearly `slope`."""
        observed, expected = self._observed_and_expected
        columns, trend = months - self.first, trends.relative_to_today(slope, self.last - months)
        smoothed = smoothed_ratios(observed[columns], (expected * self._seasonal_factors)[columns] * trend)
        return float(self._multiplier_from(smoothed[-1:])[0])

    def year_ahead_forecasts(self, origins: Ints) -> Floats:
        """Return the population twelve months after each origin, had admissions and the release rate stayed level.

        The levels are those of each origin. For speed, the curves, seasons and smoothing weights are today's.
        """
        risk, columns = self.risk, origins - self.first
        observed, expected = self._observed_and_expected
        multiplier = self._multiplier_from(smoothed_ratios(observed, expected * self._seasonal_factors)[columns])
        cumulative = np.pad(np.cumsum(self._log_hazard[:, : risk.served.max() + 13], axis=1), ((0, 0), (1, 0)))

        def hazard_between(cohorts: Ints, start: Ints | int, stop: Ints) -> Floats:
            """Return the cumulative hazard from one month of the stay up to another, leaving out any minimum."""
            group, last = risk.group[cohorts, None], cumulative.shape[1] - 1
            start, stop = np.clip(np.maximum(start, risk.minimum[cohorts, None]), 0, last), np.clip(stop, 0, last)
            return np.maximum(cumulative[group, stop] - cumulative[group, start], 0)

        served, inside = risk.served[:, columns], risk.at_risk[:, columns] - risk.exits[:, columns]
        next_year = hazard_between(np.arange(len(served)), served + 1, served + 13)
        still_inside = (inside * np.exp(-multiplier * next_year)).sum(axis=0)

        cohort, month = np.nonzero(risk.served == 0)
        admitted = risk.at_risk[cohort, month]
        monthly = tally(month, admitted, self.months)
        level = smoothed_ratios(monthly, _seasons_of_past_months(monthly))[columns]
        stratum = combinations(risk.group[cohort], risk.minimum[cohort])[0]
        examples = cohort[example_rows(stratum, stratum.max(initial=-1) + 1)]
        first_year = hazard_between(examples, 0, np.arange(1, 13))
        months_inside = np.exp(-multiplier[:, None, None] * first_year).sum(axis=2)
        shares = ratio(tally(stratum, admitted, len(examples)), float(admitted.sum()))
        population: Floats = still_inside + level * (months_inside @ shares)
        return population


def _seasons_of_past_months(monthly: Floats) -> Floats:
    """Return the seasonal factor of each month of the series itself, by repeating the twelve backward from its end."""
    return np.resize(trends.seasonal_factors(monthly)[::-1], len(monthly))[::-1]


def forecast_multiplier(releases: ReleaseHistory, history: History, horizon: int) -> tuple[float, Floats]:
    """Return today's multiplier, and its forecast for each of the next `horizon` months.

    The share `TREND_WEIGHT` of any clear trend continues, and fades over time. During a temporary shock the
    multiplier also returns toward its earlier level.
    """
    current = recovery.current_months(history, "releases", releases.first)
    if not len(current):
        return 1.0, np.ones(horizon)
    after_shocks = max((shock.last + 1 for shock in history.shocks_to("releases")), default=0)
    slope = releases.trend(after_shocks, history.step)
    today = releases.level(current, slope)
    path = np.full(horizon, today)
    shock = recovery.shock_under_way(history, "releases")
    if shock and len(before := recovery.months_before(shock, history, "releases", releases.first)):
        path += (releases.level(before, 0.0) - today) * recovery.recovery_fraction(shock, history.last, horizon)
    return today, path * trends.trend_path(slope, horizon, 0)
