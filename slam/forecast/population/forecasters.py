"""The simple forecasters of the population that the default combines. docs/method.md gives their formulas."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar, Protocol

import numpy as np

from slam.arrays import Floats
from slam.forecast.admissions.past import last_year
from slam.forecast.admissions.trends import faded_years
from slam.forecast.history import Shock
from slam.forecast.population.past import PopulationPast
from slam.forecast.shocks.recovery import pandemic_recovery_fraction

# Unlike those in `fitted`, these are judgments.
RECENT_WEIGHTS = (6.0, 1.0, 1.0)  # of the last three years' growth, latest first
RECENT_YEARS_AHEAD, MOMENTUM_YEARS_AHEAD = 2.0, 1.0  # the years' worth of its growth that each adds in the end
FASTEST_GROWTH = 0.25  # Faster yearly log growth, as when a prison opens, is not expected to go on at that speed.
FASTEST_TURNOVER = 0.1  # Flows that imply faster yearly growth than this are taken to be miscounted.
RISE_YEARS, DECLINE_YEARS = 20, 8  # of history, behind a long-run rise and a long-run decline
TESTED_YEARS, FADING_YEARS = 5, 10  # Past the horizons that were tested, a long-run line fades.
REFILLING_MONTHS = 24  # the mean time for a temporary shock other than the pandemic to be made up
REFILLED_BY_MONTHS = 2 * REFILLING_MONTHS  # A gap that is still open by then is taken to stay.


class PopulationForecaster(Protocol):
    def forecast(self, past: PopulationPast, months: int) -> Floats | Sequence[float]:
        """Return the population at the end of each of the `months` ahead."""


class GrowthForecaster(PopulationForecaster, ABC):
    """A forecaster that gives the population's growth, to which the usual seasons are then added."""

    name: ClassVar[str]

    @abstractmethod
    def growth(self, past: PopulationPast, years: Floats) -> Floats:
        """Return the change in the log of the population after each number of `years`, without seasons."""

    def forecast(self, past: PopulationPast, months: int) -> Floats:
        growth = self.growth(past, np.arange(1, months + 1) / 12) + past.seasons_ahead(months)
        population: Floats = past.population * np.exp(growth)
        return population


def long_run_years(years: Floats) -> Floats:
    """Return the years' worth of a long-run trend that have accrued: all of the first five, and then less and less."""
    return np.minimum(years, TESTED_YEARS) + faded_years(np.maximum(years - TESTED_YEARS, 0), FADING_YEARS)


def sustainable(growth: Floats | float) -> Floats:
    """Limit yearly log growth to what might go on."""
    limited: Floats = np.minimum(np.maximum(growth, -FASTEST_GROWTH), FASTEST_GROWTH)
    return limited


class RecentGrowth(GrowthForecaster):
    """The growth of the last three years, mostly that of the last one, goes on and fades."""

    name = "recent_growth"

    def growth(self, past: PopulationPast, years: Floats) -> Floats:
        latest_first = sustainable(past.yearly_growth)[::-1][: len(RECENT_WEIGHTS)]
        weights = np.array(RECENT_WEIGHTS)[: len(latest_first)]
        return float(weights @ latest_first / max(weights.sum(), 1)) * faded_years(years, RECENT_YEARS_AHEAD)


class Momentum(GrowthForecaster):
    """The amount by which the last quarter's growth exceeded the last year's goes on, and fades quickly."""

    name = "momentum"

    def growth(self, past: PopulationPast, years: Floats) -> Floats:
        if past.last_quarter is None or not len(past.yearly_growth):
            return 0 * years
        return float(sustainable(past.last_quarter - past.yearly_growth[-1])) * faded_years(years, MOMENTUM_YEARS_AHEAD)


class Turnover(GrowthForecaster):
    """The population approaches last year's admissions times the mean length of stay, as in Stollmack's model."""

    name = "turnover"

    def growth(self, past: PopulationPast, years: Floats) -> Floats:
        if not past.population > 0 or np.isnan(stay := past.mean_stay):
            return self.growth_without_flows(past, years)
        steady_state = stay * last_year(past.counted, without_shocks=True).mean() / past.population
        growth: Floats = np.log(np.maximum(steady_state + (1 - steady_state) * np.exp(-12 * years / stay), 1e-9))
        growth = np.clip(growth, -FASTEST_TURNOVER * years, FASTEST_TURNOVER * years)
        return growth

    @staticmethod
    def growth_without_flows(past: PopulationPast, years: Floats) -> Floats:
        """Return what takes its place where flows are not known: recent growth, fading half as fast."""
        return 2 * RecentGrowth().growth(past, years / 2)


class LongRun(GrowthForecaster):
    """A rise goes on along its straight line of up to twenty years, and a decline at its mean rate of eight years."""

    name = "long_run"

    def growth(self, past: PopulationPast, years: Floats) -> Floats:
        longer = sustainable(past.yearly_growth[-RISE_YEARS:])
        recent = longer[-DECLINE_YEARS:]
        if recent.sum() <= 0:
            return float(recent.sum()) / max(len(recent), 1) * long_run_years(years)
        yearly_rise = max(-math.expm1(-longer.sum()), 0) / len(longer)  # as a share of today's population
        growth: Floats = np.log1p(yearly_rise * long_run_years(years))
        return growth


class Refilling(GrowthForecaster):
    """The population goes back toward its level before a temporary shock."""

    name = "refilling"

    def growth(self, past: PopulationPast, years: Floats) -> Floats:
        return self.after_pandemic(past, years) + self.after_other_shock(past, years)

    def after_pandemic(self, past: PopulationPast, years: Floats) -> Floats:
        for shock in past.counted.shocks:
            if shock.pandemic and not shock.lasting:
                return _gap(past, shock) * pandemic_recovery_fraction(shock, past.counted.last, len(years))
        return 0 * years

    def after_other_shock(self, past: PopulationPast, years: Floats) -> Floats:
        for shock in reversed(past.counted.shocks):
            if not (shock.pandemic or shock.lasting) and past.counted.last - shock.last < REFILLED_BY_MONTHS:
                return _gap(past, shock) * -np.expm1(-12 * years / REFILLING_MONTHS)
        return 0 * years


def _gap(past: PopulationPast, shock: Shock) -> float:
    """Return how much of a shock's fall, in logs, has yet to be made up. Later shocks are not counted toward it."""
    months, growth = past.counted.months, past.plain_growth
    since = months > shock.last
    for later in past.counted.shocks:
        since &= (months < later.first) | (months > later.last)
    fall = -float(np.nansum(growth[(months >= shock.first) & (months <= shock.last)]))
    return float(np.clip(fall - np.nansum(growth[since]), min(fall, 0), max(fall, 0)))


PARTS: tuple[GrowthForecaster, ...] = (RecentGrowth(), Momentum(), Turnover(), LongRun(), Refilling())
