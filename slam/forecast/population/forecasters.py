"""The simple forecasters that the default combines."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar, Protocol

import numpy as np

from slam.arrays import Floats
from slam.forecast.admissions.past import last_year
from slam.forecast.admissions.trends import faded
from slam.forecast.population.past import PopulationPast
from slam.forecast.population.refilling import after_the_pandemic

# Unlike those in `fitted`, these are judgments.
RECENT_YEARS_AHEAD, MOMENTUM_YEARS_AHEAD = 2.0, 1.0  # the years of its growth that each adds in the end
FASTEST_TURNOVER = 0.1  # a year: flows that imply more are taken to be miscounted
RISE_YEARS, DECLINE_YEARS = 20, 8  # of history, behind a long-run rise and a long-run decline
TESTED_YEARS, FADING_YEARS = 5, 10  # past the horizons that were tested, a long-run line fades
REFILLING_MONTHS = 24  # the mean time, after a shock other than the pandemic, where the flows do not tell
REFILLED_BY = 2 * REFILLING_MONTHS  # months: a gap that is still open by then is taken to stay
RECENT_WEIGHTS = (6.0, 1.0, 1.0)  # the latest year first: it has three quarters, and the others steady it


class PopulationForecaster(Protocol):
    def forecast(self, past: PopulationPast, months: int) -> Floats | Sequence[float]:
        """The population at the end of each of the `months` ahead."""


class ByGrowth(PopulationForecaster, ABC):
    name: ClassVar[str]

    @abstractmethod
    def growth(self, past: PopulationPast, years: Floats) -> Floats:
        """The change in the log of the population by each date, without seasons."""

    def forecast(self, past: PopulationPast, months: int) -> Floats:
        growth = self.growth(past, np.arange(1, months + 1) / 12) + past.seasons_ahead(months)
        population: Floats = past.population * np.exp(growth)
        return population


def unfaded(years: Floats) -> Floats:
    return np.minimum(years, TESTED_YEARS) + faded(np.maximum(years - TESTED_YEARS, 0), FADING_YEARS)


class RecentGrowth(ByGrowth):
    """The last three years' growth, mostly the last one's, fading."""

    name = "recent_growth"

    def growth(self, past: PopulationPast, years: Floats) -> Floats:
        recent = past.yearly_growth[::-1][: len(RECENT_WEIGHTS)]
        weights = np.array(RECENT_WEIGHTS)[: len(recent)]
        return float(weights @ recent / max(weights.sum(), 1)) * faded(years, RECENT_YEARS_AHEAD)


class Momentum(ByGrowth):
    """The last quarter's growth above the last year's, fading fast."""

    name = "momentum"

    def growth(self, past: PopulationPast, years: Floats) -> Floats:
        if past.last_quarter is None or not len(past.yearly_growth):
            return 0 * years
        return float(past.last_quarter - past.yearly_growth[-1]) * faded(years, MOMENTUM_YEARS_AHEAD)


class Turnover(ByGrowth):
    """Last year's admissions go on, and people leave at the recent rate. With no flows, recent growth stands in."""

    name = "turnover"

    def growth(self, past: PopulationPast, years: Floats) -> Floats:
        history = past.counted
        if not past.population > 0 or np.isnan(stay := past.mean_stay):
            return RecentGrowth().growth(past, years / 2) * 2
        settled = stay * last_year(history, without_shocks=True).mean() / past.population
        growth: Floats = np.log(np.maximum(settled + (1 - settled) * np.exp(-12 * years / stay), 1e-9))
        growth = np.clip(growth, -FASTEST_TURNOVER * years, FASTEST_TURNOVER * years)
        return growth


class LongRun(ByGrowth):
    """The mean yearly rise of up to twenty years, as a straight line; or the mean rate of an eight-year decline."""

    name = "long_run"

    def growth(self, past: PopulationPast, years: Floats) -> Floats:
        recent, longer = past.yearly_growth[-DECLINE_YEARS:], past.yearly_growth[-RISE_YEARS:]
        if recent.sum() <= 0:
            return float(recent.sum()) / max(len(recent), 1) * unfaded(years)
        growth: Floats = np.log1p(max(-math.expm1(-longer.sum()), 0) / len(longer) * unfaded(years))
        return growth


class Refilling(ByGrowth):
    """The population goes back toward its level before a temporary shock."""

    name = "refilling"

    def growth(self, past: PopulationPast, years: Floats) -> Floats:
        history = past.counted
        temporary = [shock for shock in history.shocks if not shock.lasting and "population" in shock.changes]
        if not temporary:
            return 0 * years
        shock = temporary[-1]
        during = (history.months >= shock.first) & (history.months <= shock.last)
        fall, since = (-float(np.nansum(past.plain_growth[rows])) for rows in (during, history.months > shock.last))
        gap = float(np.clip(fall + since, min(fall, 0), max(fall, 0)))
        if shock.pandemic:
            return gap * after_the_pandemic(shock, history.last, len(years))
        if history.last - shock.last >= REFILLED_BY:
            return 0 * years
        return gap * faded(years, REFILLING_MONTHS / 12) * 12 / REFILLING_MONTHS


PARTS: tuple[ByGrowth, ...] = (RecentGrowth(), Momentum(), Turnover(), LongRun(), Refilling())
