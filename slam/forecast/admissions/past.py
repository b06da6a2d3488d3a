"""What a forecaster of admissions is given, and what it gives back."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from slam.arrays import Floats, Ints
from slam.errors import InputError
from slam.forecast.admissions import trends
from slam.forecast.history import History
from slam.forecast.inputs import Series
from slam.forecast.shocks.adjusted_history import adjusted_admissions, known_run
from slam.log import Log
from slam.months import fiscal_year, month_label
from slam.settings import Settings
from slam.slam2.cohorts import Cohorts
from slam.slam2.regression import Equation, Regression


@dataclass(frozen=True)
class AdmissionForecast:
    """Future admissions, with a description of how they were forecast."""

    totals: Floats  # for each month after the history
    description: str
    equation: Equation | None = None
    regression: Regression | None = None
    cohorts: Cohorts | None = None  # the same admissions by class, if the method decides that too
    recovered: Floats | None = None  # by month: the fraction of a temporary shock that has worn off
    level: float | None = None  # today's admissions a month, without seasons, if the method estimates them

    def in_words(self, horizon: int) -> str:
        if self.recovered is None:
            return self.description
        fraction = self.recovered[:horizon][-1]
        return f"{self.description} They go {fraction:.0%} of the way back to their level before the shock."


def monthly_admissions(history: History) -> Floats:
    """Return the latest unbroken run of admissions by month. Longer periods are shared evenly among their months."""
    known = history.admissions[known_run(history.admissions)]
    return np.repeat(known / history.step, history.step)


def last_year(history: History, without_shocks: bool = False) -> Floats:
    """Return the admissions of the last twelve months. A shorter history is filled out with its own average."""
    monthly = monthly_admissions(history)
    recent = (adjusted_admissions(monthly, history) if without_shocks else monthly)[-12:]
    if not len(recent):
        raise InputError(f"Admissions are not known for {month_label(history.last)}. Add them, or set --as-of.")
    return np.concatenate([np.full(12 - len(recent), recent.mean()), recent])


def seasonal_factors_of(history: History, months: Ints) -> Floats:
    """Return the seasonal factor of admissions in each of these calendar months."""
    return _next_years_seasons(history)[(months - history.last - 1) % 12]


def _next_years_seasons(history: History) -> Floats:
    """Counts by the quarter or the year show no season within their periods, so those months share one factor."""
    factors = trends.seasonal_factors(adjusted_admissions(monthly_admissions(history), history))
    return np.repeat(factors.reshape(-1, history.step).mean(axis=1), history.step)


@dataclass(frozen=True)
class Past:
    """Everything that a method of forecasting admissions may use."""

    history: History
    table: Series | None  # the user's own admissions and predictors
    settings: Settings
    as_of: int
    months: int  # how many to forecast
    log: Log
    start: int = 0  # the month from which the model runs
    base: Cohorts | None = None  # the latest admissions, by class
    calibrated: Floats | None = None  # the admissions that the user's own replace, for each month ahead
    curves_are_supplied: bool = False

    @cached_property
    def monthly(self) -> Floats:
        """Past admissions by month, as they would have been without shocks."""
        last_year(self.history)  # This stops the run if there are none.
        return adjusted_admissions(monthly_admissions(self.history), self.history)

    @cached_property
    def _seasons(self) -> Floats:
        return _next_years_seasons(self.history)

    def season_of(self, months: Ints) -> Floats:
        return self._seasons[(months - self.history.last - 1) % 12]

    @property
    def seasons(self) -> Floats:
        """The seasonal factor of each month ahead."""
        return self.season_of(self.future)

    @property
    def future(self) -> Ints:
        """The calendar months to forecast."""
        return self.history.last + 1 + np.arange(self.months)

    @property
    def future_years(self) -> Ints:
        """The fiscal years that those months fall in."""
        return np.unique(fiscal_year(self.future, self.settings.projection.fiscal_year_start))

    def required_table(self) -> Series:
        """Return the user's table, or refuse to go on without one."""
        if self.table is None:
            method = self.settings.admissions.method
            raise InputError(f"The admissions method '{method}' needs a table. Set admissions.file.")
        return self.table

    def yearly_table(self) -> Series:
        """Return the user's table, or refuse to go on unless it is by fiscal year."""
        table, method = self.required_table(), self.settings.admissions.method
        if table.monthly:
            raise InputError(f"{table.name}: the method '{method}' needs a row a fiscal year, not a month.")
        return table
