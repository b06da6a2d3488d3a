"""What a forecaster of the population is given."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from slam.arrays import Flags, Floats
from slam.forecast.admissions.trends import MIN_SEASON_YEARS
from slam.forecast.counts.turnover import mean_stay
from slam.forecast.history import History
from slam.forecast.shocks.adjusted_history import growth_by_period
from slam.months import month_labels

# These are judgments.
SEASON_YEARS, VARIATION_YEARS = 8, 8  # These are enough to measure each, and still recent.
USUAL_VARIATION = 0.03  # the standard deviation of yearly growth, where a system's own is not known
USUAL_STAY = 24  # months, where flows are not known
MIN_VARIATION_YEARS = 3  # A standard deviation of fewer says too little.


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
    def _is_usual(self) -> Flags:
        """Whether each period's growth is known, and no shock has disturbed it."""
        months = self.counted.months
        usual: Flags = ~np.isnan(self._growth)
        for shock in self.counted.shocks:
            usual &= (months < shock.first) | (months > shock.felt_until)
        return usual

    @cached_property
    def _seasonal_growth(self) -> Floats:
        """The extra log growth in each period of the calendar year, shrunk toward 0 according to its noise."""
        step, a_year = self.counted.step, 12 // self.counted.step
        years = min(int(self._is_usual.sum()) // a_year, SEASON_YEARS)
        if a_year == 1 or years < MIN_SEASON_YEARS:
            return np.zeros(a_year)
        rows = np.flatnonzero(self._is_usual)[-years * a_year :]
        by_year, season = self._growth[rows].reshape(years, a_year), self.counted.months[rows] % 12 // step
        deviations = (by_year - by_year.mean(axis=1, keepdims=True)).ravel()
        means = np.bincount(season, deviations, a_year) / np.maximum(np.bincount(season, minlength=a_year), 1)
        noise = np.mean((deviations - means[season]) ** 2) / (years - 1)
        shrunk: Floats = (means - means.mean()) * max(1 - noise / max(means.var(), 1e-18), 0)
        return shrunk

    @cached_property
    def plain_growth(self) -> Floats:
        """Each period's change in the log of the population, less what is usual for its season."""
        return self._growth - self._seasonal_growth[self.counted.months % 12 // self.counted.step]

    @cached_property
    def yearly_growth(self) -> Floats:
        usual, a_year = self.plain_growth[self._is_usual], 12 // self.counted.step
        yearly: Floats = usual[len(usual) % a_year :].reshape(-1, a_year).sum(axis=1)
        return yearly

    @cached_property
    def last_quarter(self) -> float | None:
        """The last quarter's growth as a yearly rate. It is None if periods are longer, or a shock disturbed it."""
        periods = 3 // self.counted.step
        if not periods or len(self._is_usual) < periods or not self._is_usual[-periods:].all():
            return None
        return 4 * float(self.plain_growth[-periods:].sum())

    @cached_property
    def variation(self) -> float:
        """The standard deviation of yearly growth."""
        recent = self.yearly_growth[-VARIATION_YEARS:]
        return float(recent.std(ddof=1)) if len(recent) >= MIN_VARIATION_YEARS else USUAL_VARIATION

    @cached_property
    def mean_stay(self) -> float:
        """The mean length of stay in months, or NaN without flows."""
        return np.nan if np.isnan(self.counted.admissions[-1]) else mean_stay(self.counted)

    def chance(self, years: int) -> float:
        """Return the variance that chance alone gives the mean growth of so many years, in a system of this size.

        Shorter stays than usual are not allowed to raise it, since giving flows would then hide growth.
        """
        stay = float(np.fmax(self.mean_stay, USUAL_STAY))
        return -2 * math.expm1(-12 * years / stay) / max(self.population, 1) / max(years, 1) ** 2

    def seasons_ahead(self, months: int) -> Floats:
        """Return what the seasons add to the log of the population by each month's end. It is 0 after whole years."""
        step = self.counted.step
        period_ends = self.counted.last + step * (np.arange(12) // step + 1)
        return np.resize(np.cumsum(self._seasonal_growth[period_ends % 12 // step] / step), months)
