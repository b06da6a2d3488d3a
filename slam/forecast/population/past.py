"""What a forecaster of the population is given."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from slam.arrays import Flags, Floats
from slam.forecast.admissions.trends import FEWEST_SEASON_YEARS
from slam.forecast.counts.turnover import mean_stay
from slam.forecast.inputs import History
from slam.forecast.shocks.adjusted_history import growth_by_period
from slam.months import month_labels

SEASON_YEARS, VARIATION_YEARS = 8, 8  # enough to measure each, and still recent. A judgment
USUAL_VARIATION = 0.03  # the standard deviation of yearly growth, where a system's own is not known. A judgment
USUAL_STAY = 24  # months, where flows are not known
FEWEST_VARIATION_YEARS = 3  # a standard deviation of fewer says too little. A judgment


@dataclass(frozen=True)
class PopulationPast:
    """What a forecaster of your own is given: all that was known when the forecast was made.

    A forecaster is any object with a method `forecast(past, months)`, which gives the population at the end of each
    of the `months` that follow. Pass it in `forecasters`.

    Attributes
    ----------
    history : DataFrame
        The actual `month`, `admissions`, `releases` and `population`, by period. Blank where not known.
    population : float
        The latest count.
    yearly_growth : array
        The change in the log of the population over each past year, oldest first, without seasons and shocks.
    """

    counted: History

    @property
    def history(self) -> pd.DataFrame:
        counted = self.counted
        columns = {name: getattr(counted, name).copy() for name in ("admissions", "releases", "population")}
        return pd.DataFrame({"month": month_labels(counted.months)} | columns)

    @property
    def population(self) -> float:
        return float(self.counted.population[-1])

    @cached_property
    def _growth(self) -> Floats:
        return growth_by_period(self.counted)

    @cached_property
    def _without_shocks(self) -> Flags:
        months = self.counted.months
        usual: Flags = ~np.isnan(self._growth)
        for shock in (shock for shock in self.counted.shocks if "population" in shock.changes):
            usual &= (months < shock.first) | (months > shock.felt_until)
        return usual

    @cached_property
    def _season(self) -> Floats:
        """Each period of the calendar year's own growth, as far as chance could not explain it."""
        step, a_year = self.counted.step, 12 // self.counted.step
        years = min(int(self._without_shocks.sum()) // a_year, SEASON_YEARS)
        if a_year == 1 or years < FEWEST_SEASON_YEARS:
            return np.zeros(a_year)
        rows = np.flatnonzero(self._without_shocks)[-years * a_year :]
        by_year, slot = self._growth[rows].reshape(years, a_year), self.counted.months[rows] % 12 // step
        own = (by_year - by_year.mean(axis=1, keepdims=True)).ravel()
        means = np.bincount(slot, own, a_year) / np.maximum(np.bincount(slot, minlength=a_year), 1)
        noise = np.mean((own - means[slot]) ** 2) / (years - 1)
        season: Floats = (means - means.mean()) * max(1 - noise / max(means.var(), 1e-18), 0)
        return season

    @cached_property
    def plain_growth(self) -> Floats:
        """By period, without seasons."""
        return self._growth - self._season[self.counted.months % 12 // self.counted.step]

    @cached_property
    def yearly_growth(self) -> Floats:
        usual, a_year = self.plain_growth[self._without_shocks], 12 // self.counted.step
        yearly: Floats = usual[len(usual) % a_year :].reshape(-1, a_year).sum(axis=1)
        return yearly

    @cached_property
    def last_quarter(self) -> float | None:
        """Its growth, as a yearly rate. None for longer periods, or if it lay in a shock."""
        periods = 3 // self.counted.step
        if not periods or len(self._without_shocks) < periods or not self._without_shocks[-periods:].all():
            return None
        return 4 * float(self.plain_growth[-periods:].sum())

    @cached_property
    def variation(self) -> float:
        """The standard deviation of yearly growth."""
        recent = self.yearly_growth[-VARIATION_YEARS:]
        return float(recent.std(ddof=1)) if len(recent) >= FEWEST_VARIATION_YEARS else USUAL_VARIATION

    @cached_property
    def mean_stay(self) -> float:
        """In months. NaN without flows."""
        return np.nan if np.isnan(self.counted.admissions[-1]) else mean_stay(self.counted)

    def chance(self, years: int) -> float:
        """The variance that chance alone gives the mean growth of so many years, in a steady system of this size."""
        stay = USUAL_STAY if np.isnan(self.mean_stay) else self.mean_stay
        return -2 * math.expm1(-12 * years / stay) / max(self.population, 1) / max(years, 1) ** 2

    @cached_property
    def _next_year(self) -> Floats:
        step = self.counted.step
        ends = self.counted.last + step * (np.arange(12) // step + 1)
        return np.cumsum(self._season[ends % 12 // step] / step)

    def seasons_ahead(self, months: int) -> Floats:
        """What the season adds to the log of the population by each month's end. It is nothing after a whole year."""
        return self._next_year[np.arange(months) % 12]
