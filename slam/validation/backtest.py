"""Forecasts refitted at past origins, on what was known then, and scored against what followed."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from slam.arrays import Floats, ratio
from slam.errors import InputError
from slam.forecast import ranges
from slam.forecast.inputs import History, Inputs
from slam.forecast.outlook import Outlook
from slam.forecast.projecting import forecast
from slam.log import Log
from slam.months import month_label
from slam.settings import AdjustmentSettings, AdmissionSettings, Settings
from slam.slam2.cohorts import Cohorts, expected_population
from slam.slam2.flows import Flows
from slam.slam2.spread import spread_totals

LEAST_HISTORY = 36  # months
RANGE_ORIGINS = 8  # ranges learn from forecasts made on this many past anniversaries
SCORED_MONTHS = 12 * ranges.YEARS_SCORED
COLUMNS = [
    "origin",
    "horizon_months",
    "projected",
    "low",
    "high",
    "actual",
    "no_change",
    "straight_line",
    "error_from_admissions",
    "error_from_time_served",
]


@dataclass(frozen=True)
class Trial:
    """One forecast made at a past origin."""

    flows: Flows
    history: History  # as it was known then
    admissions_effect: Callable[[Floats], Floats]  # on the population, of other admissions than those projected


@dataclass
class Backtester:
    """`refit` forecasts from an origin, for at least five years, and must use nothing later."""

    refit: Callable[[int], Trial]
    history: History
    refusals: dict[int, str] = field(default_factory=dict)
    _trials: dict[int, Trial | None] = field(default_factory=dict)

    def trial(self, origin: int) -> Trial | None:
        if origin not in self._trials:
            try:
                self._trials[origin] = self.refit(origin)
            except InputError as error:
                self._trials[origin], self.refusals[origin] = None, str(error)
        return self._trials[origin]

    def forecast_errors(self, history: History) -> ranges.PastErrors:
        """The errors that could have been seen by the end of `history`."""
        years, surprises = [], []
        for origin in anniversaries(history):
            if trial := self.trial(origin):
                ahead = np.arange(12, min(history.last - origin, SCORED_MONTHS) + 1, 12)
                projected, actual = trial.flows.population[ahead - 1], _at(history, "population", origin + ahead)
                prior = ranges.prior_error(ahead * 1.0, projected, np.cumsum(trial.flows.admissions)[ahead - 1])
                seen = (actual > 0) & (projected > 0)
                years += (ahead[seen] // 12).tolist()
                surprises += (np.abs(np.log(actual[seen] / projected[seen])) / prior[seen]).tolist()
        return ranges.PastErrors(np.array(years, np.int64), np.array(surprises))

    def score(
        self, origins: Iterable[int], months: int, level: float, learner: "Backtester | None" = None
    ) -> pd.DataFrame:
        """A row a forecast. `learner` is the backtester whose errors set the ranges; without one there are none."""
        parts = [
            self._rows(origin, trial, months, level, learner) for origin in origins if (trial := self.trial(origin))
        ]
        frame = pd.DataFrame(
            {name: np.concatenate([part[at] for part in parts]) if parts else [] for at, name in enumerate(COLUMNS)}
        )
        whole = ["horizon_months", "projected", "low", "high"]
        return frame.round(1).astype(dict.fromkeys(whole, np.int64)).astype({"origin": str})

    def _rows(
        self, origin: int, trial: Trial, months: int, level: float, learner: "Backtester | None"
    ) -> list[np.ndarray]:
        flows, step = trial.flows, self.history.step
        ahead = np.arange(step, min(self.history.last - origin, months) + 1, step)
        actual = _at(self.history, "population", origin + ahead)
        ahead, actual = ahead[~np.isnan(actual)], actual[~np.isnan(actual)]
        low = high = flows.population
        if learner and level:
            scale = ranges.error_scale(flows.population, flows.admissions, learner.forecast_errors(trial.history))
            low, high = ranges.bounds(flows.population, scale, level)
        period_ends = origin + step * (np.arange(int(ahead.max(initial=step))) // step + 1)
        happened = _at(self.history, "admissions", period_ends) / step
        from_admissions = -trial.admissions_effect(happened - flows.admissions[: len(happened)])[ahead - 1]
        projected = flows.population[ahead - 1]
        past = trial.history
        recent = (past.months >= origin - LEAST_HISTORY) & ~np.isnan(past.population)
        slope = np.polyfit(past.months[recent] - origin, past.population[recent], 1)[0] if recent.sum() > 1 else 0.0
        last = past.population[-1]
        return [
            np.full(len(ahead), month_label(origin)),
            ahead,
            projected,
            low[ahead - 1],
            high[ahead - 1],
            actual,
            np.full(len(ahead), last),
            np.maximum(last + slope * ahead, 0),
            from_admissions,
            projected - actual - from_admissions,
        ]


def _at(history: History, name: str, months: np.ndarray) -> Floats:
    values: Floats = getattr(history, name)[(months - history.months[0]) // history.step]
    return values


def past_origins(history: History) -> list[int]:
    """Every period's end with three years of history before it and something after it, once the file has filled."""
    counted = history.months[~np.isnan(history.population)]
    if not len(counted):
        return []
    began = counted[0] - history.step * (not np.isnan(_at(history, "admissions", counted[:1])[0]))
    return [int(month) for month in counted[:-1] if month - began >= LEAST_HISTORY and month >= history.filled]


def anniversaries(history: History) -> list[int]:
    return [origin for origin in past_origins(history) if (history.last - origin) % 12 == 0][-RANGE_ORIGINS:]


def trial_of(outlook: Outlook) -> Trial:
    future = outlook.cohorts.where(outlook.cohorts.admitted > outlook.as_of)

    def admissions_effect(extra: Floats) -> Floats:
        if not outlook.has_flows:
            return np.full(len(extra), np.nan)
        one = spread_totals(future, outlook.as_of, np.ones(1), by_month=False)
        return np.convolve(extra, expected_population(outlook.curves, one, outlook.as_of, len(extra)))[: len(extra)]

    return Trial(outlook.projected, outlook.history, admissions_effect)


def slam_backtester(inputs: Inputs, settings: Settings, history: History, months: int = SCORED_MONTHS) -> Backtester:
    if isinstance(inputs.data, Cohorts):
        history = replace(history, population=np.full(len(history.population), np.nan))
    settings = replace(
        settings,
        data=replace(settings.data, start=None),
        curves=replace(settings.curves, fiscal_years=()),
        projection=replace(settings.projection, months=max(months, SCORED_MONTHS)),
    )

    def trial_at(origin: int) -> Trial:
        known_then = replace(inputs, as_of=origin)
        return trial_of(forecast(known_then, settings, Log()))

    return Backtester(trial_at, history)


def without_hindsight(inputs: Inputs, settings: Settings) -> tuple[Inputs, Settings]:
    """Drop what was written for today's forecast, and would flatter or distort past ones."""
    admissions = (
        settings.admissions
        if inputs.admissions is None and settings.admissions.method != "factors"
        else AdmissionSettings()
    )
    return replace(inputs, admissions=None, actuals=None), replace(
        settings, admissions=admissions, adjustments=AdjustmentSettings()
    )


def accuracy_frame(rows: pd.DataFrame, with_ranges: bool = True) -> pd.DataFrame:
    """Percentages by horizon: each year, and the first months where the data has them."""
    rows = rows[rows["actual"] > 0]
    shown = rows["horizon_months"].isin([1, 3, 6, rows["horizon_months"].max()]) | (rows["horizon_months"] % 12 == 0)
    rows = rows[shown]
    actual = rows["actual"].to_numpy(np.float64)

    def percent(values: "pd.Series[float]") -> Floats:
        return 100 * ratio(values.to_numpy(np.float64), actual)

    errors = pd.DataFrame(
        {
            "error_percent": abs(percent(rows["projected"] - actual)),
            "bias_percent": percent(rows["projected"] - actual),
            "no_change_error": abs(percent(rows["no_change"] - actual)),
            "no_change_bias": percent(rows["no_change"] - actual),
            "straight_line_error": abs(percent(rows["straight_line"] - actual)),
            "straight_line_bias": percent(rows["straight_line"] - actual),
            "from_admissions": abs(percent(rows["error_from_admissions"])),
            "from_time_served": abs(percent(rows["error_from_time_served"])),
        }
    )
    if with_ranges:
        errors["in_range_percent"] = 100.0 * ((rows["low"] <= actual) & (actual <= rows["high"])).to_numpy()
    by_horizon = errors.groupby(rows["horizon_months"].to_numpy())
    frame = by_horizon.mean().round(2)
    frame.insert(0, "forecasts", by_horizon.size())
    return frame.rename_axis("horizon_months").reset_index()


def accuracy_in_words(accuracy: pd.DataFrame) -> str:
    yearly = accuracy[accuracy["horizon_months"].isin([12, 36])] if len(accuracy) else accuracy
    rows = (yearly if len(yearly) else accuracy.tail(1)).to_dict("records")
    if not rows:
        return (
            "There is too little history to test this method on this data, so the range rests on other states' errors."
        )
    spans = [f"{row['error_percent']:.1f}% after {row['horizon_months']:.0f} months" for row in rows]
    naive = " and ".join(f"{row['no_change_error']:.1f}%" for row in rows)
    count = int(rows[0]["forecasts"])
    return (
        f"In {count} past forecast{'s' if count > 1 else ''} on this data, this method was off on average by "
        f"{' and '.join(spans)}; "
        f"assuming no change was off by {naive}."
    )
