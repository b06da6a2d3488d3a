"""What a forecaster of admissions is given, and what it gives back."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from slam.arrays import Floats, Ints
from slam.errors import InputError
from slam.forecast.admissions import trends
from slam.forecast.inputs import History, Series
from slam.forecast.shocks.adjusted_history import adjusted_admissions, known_run
from slam.log import Log
from slam.months import fiscal_year, month_label
from slam.settings import Settings
from slam.slam2.cohorts import Cohorts
from slam.slam2.regression import Equation, Regression


@dataclass(frozen=True)
class AdmissionForecast:
    totals: Floats  # for each month after the history
    description: str
    equation: Equation | None = None
    regression: Regression | None = None
    cohorts: Cohorts | None = None  # by class, if the forecaster decides that too
    made_up: Floats | None = None  # by each month: the share of the way back to their level before a shock
    level: float | None = None  # a month, today, where the forecaster has worked that out

    def in_words(self, months: int) -> str:
        if self.made_up is None:
            return self.description
        share = self.made_up[:months][-1]
        return f"{self.description} They go {share:.0%} of the way back to their level before the shock."


def monthly_admissions(history: History) -> Floats:
    """The latest unbroken run of admissions, with longer periods shared evenly among their months."""
    known = history.admissions[known_run(history.admissions)]
    return np.repeat(known / history.step, history.step)


def last_year(history: History, without_shocks: bool = False) -> Floats:
    """The last twelve months, as they were or without shocks. A shorter history is filled out with its average."""
    monthly = monthly_admissions(history)
    recent = (adjusted_admissions(monthly, history) if without_shocks else monthly)[-12:]
    if not len(recent):
        raise InputError(f"Admissions are not known for {month_label(history.last)}. Add them, or set --as-of.")
    return np.concatenate([np.full(12 - len(recent), recent.mean()), recent])


@dataclass(frozen=True)
class Past:
    """What a forecaster may use."""

    history: History
    table: Series | None  # the user's own admissions and predictors
    settings: Settings
    as_of: int
    months: int  # to forecast
    log: Log
    start: int = 0  # the month from which the simulation runs
    base: Cohorts | None = None  # the latest admissions, by class

    @cached_property
    def monthly(self) -> Floats:
        """Admissions, without shocks."""
        last_year(self.history)  # which stops the run if there are none
        return adjusted_admissions(monthly_admissions(self.history), self.history)

    @cached_property
    def _next_year(self) -> Floats:
        """Counts by the quarter or the year show no season within their periods."""
        step = self.history.step
        return np.repeat(trends.seasons(self.monthly).reshape(-1, step).mean(axis=1), step)

    def season_of(self, months: Ints) -> Floats:
        return self._next_year[(months - self.history.last - 1) % 12]

    @property
    def seasons(self) -> Floats:
        """A factor for each month ahead."""
        return self.season_of(self.future)

    @property
    def future(self) -> Ints:
        return self.history.last + 1 + np.arange(self.months)

    @property
    def future_years(self) -> Ints:
        return np.unique(fiscal_year(self.future, self.settings.projection.fiscal_year_start))

    def needed_table(self) -> Series:
        if self.table is None:
            method = self.settings.admissions.method
            raise InputError(f"The admissions method '{method}' needs a table. Set admissions.file.")
        return self.table

    def yearly_table(self) -> Series:
        table, method = self.needed_table(), self.settings.admissions.method
        if table.monthly:
            raise InputError(f"{table.name}: the method '{method}' needs a row a fiscal year, not a month.")
        return table
