"""Forecasts refitted at past origins, on what was known then, and scored against what followed."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from slam.arrays import Floats
from slam.errors import InputError
from slam.forecast import ranges
from slam.forecast.history import History
from slam.forecast.inputs import Inputs
from slam.forecast.model import ModelRun
from slam.forecast.pipeline import forecast
from slam.forecast.population.forecasters import PARTS
from slam.forecast.population.past import PopulationPast
from slam.forecast.population.selection import NO_CHANGE
from slam.forecast.shocks.adjusted_history import still_settling
from slam.log import Log
from slam.months import month_label
from slam.settings import AdjustmentSettings, AdmissionSettings, Settings
from slam.slam2.cohorts import Cohorts
from slam.slam2.flows import Flows

MIN_HISTORY_MONTHS = 36
RANGE_ORIGINS = 8  # Prediction intervals learn from the forecasts made on this many past anniversaries.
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
    admissions_effect: Callable[[Floats], Floats]  # the change in population that extra monthly admissions would make
    forecasts: Mapping[str, Floats] = field(default_factory=dict)  # the populations of the user's forecasters, by name

    @cached_property
    def past(self) -> PopulationPast:
        return PopulationPast(self.history)

    @cached_property
    def volatility(self) -> float:
        return ranges.volatility_of(self.past)

    @cached_property
    def prior_error(self) -> Floats:
        """The mean absolute error to expect in each month, before any of this system's own errors are counted."""
        months, flows = np.arange(1.0, SCORED_MONTHS + 1), self.flows.head(SCORED_MONTHS)
        typical = ranges.typical_error(months, self.volatility)
        return ranges.with_chance(typical, months, flows.population, np.cumsum(flows.admissions))


@dataclass
class Backtester:
    """Makes forecasts from past origins, remembers them, and scores them against the history."""

    refit: Callable[[int], Trial]  # It forecasts at least five years from an origin, and must use nothing later.
    history: History
    threads: int = 1  # More than one pays only where the work is on large arrays.
    refusals: dict[int, str] = field(default_factory=dict)  # why each origin that failed could not be projected
    _trials: dict[int, Trial | None] = field(default_factory=dict)

    def trial(self, origin: int) -> Trial | None:
        """Return the forecast from this origin, or None if the data up to then cannot be projected."""
        if origin not in self._trials:
            try:
                self._trials[origin] = self.refit(origin)
            except InputError as error:
                self._trials[origin], self.refusals[origin] = None, str(error)
        return self._trials[origin]

    def refitted(self, origins: Sequence[int]) -> Iterator[int]:
        """Yield each origin as soon as its forecast has been made, so that progress can be shown."""
        with ThreadPoolExecutor(self.threads) as pool:
            trials = pool.map(self.trial, origins) if self.threads > 1 else map(self.trial, origins)
            yield from (origin for origin, _ in zip(origins, trials, strict=True))

    def forecast_errors(self, history: History, until: int | None = None) -> ranges.PastErrors:
        """Return past forecasts' absolute log errors, each divided by its expected size.

        Outcomes after the end of `history` are skipped, as are those after `until`, when an enacted law began. So are
        forecasts that overlap the pandemic, or a shock that has not yet settled.
        """
        unrepeatable = [shock for shock in history.shocks if shock.pandemic or still_settling(history) is shock]
        years, standardized = [], []
        for origin in anniversaries(history):
            if (trial := self.trial(origin)) is None:
                continue
            ahead = np.arange(12, min(history.last - origin, SCORED_MONTHS) + 1, 12)
            projected, actual = trial.flows.population[ahead - 1], _values_at(history, "population", origin + ahead)
            scored = (actual > 0) & (projected > 0) & (origin + ahead <= (until or history.last))
            for shock in unrepeatable:
                scored &= (origin + ahead < shock.first) | (origin > shock.last)
            errors = np.abs(np.log(actual[scored] / projected[scored]))
            years += (ahead[scored] // 12).tolist()
            standardized += (errors / trial.prior_error[ahead[scored] - 1]).tolist()
        return ranges.PastErrors(np.array(years, np.int64), np.array(standardized), ranges.random_walk_sd(history))

    def score(
        self, origins: Iterable[int], months: int, level: float, for_ranges: "Backtester | None" = None
    ) -> pd.DataFrame:
        """Return a row for each origin and horizon at which the actual population is known.

        `for_ranges` is the backtester whose errors set the prediction intervals. Without one, `low` and `high` equal
        `projected`, and there are no columns for the separate forecasters.
        """
        parts = [
            self._columns(origin, trial, months, level, for_ranges)
            for origin in origins
            if (trial := self.trial(origin))
        ]
        names = list(parts[0]) if parts else COLUMNS
        columns = {name: np.concatenate([part[name] for part in parts]) if parts else np.zeros(0) for name in names}
        origin = pd.Series(columns.pop("origin"), dtype=str)
        numbers = {name: values.round(1) for name, values in columns.items()}
        whole = {name: numbers[name].astype(np.int64) for name in ("horizon_months", "projected", "low", "high")}
        return pd.DataFrame({"origin": origin, **numbers, **whole})

    def _columns(
        self, origin: int, trial: Trial, months: int, level: float, for_ranges: "Backtester | None"
    ) -> dict[str, np.ndarray]:
        """Return one origin's part of `score`, by column."""
        flows, step = trial.flows, self.history.step
        ahead = np.arange(step, min(self.history.last - origin, months) + 1, step)
        actual = _values_at(self.history, "population", origin + ahead)
        ahead, actual = ahead[~np.isnan(actual)], actual[~np.isnan(actual)]
        low = high = flows.population
        if for_ranges and level:
            past_errors = for_ranges.forecast_errors(trial.history)
            scale = ranges.error_scale(flows.population, flows.admissions, past_errors, trial.volatility)
            low, high = ranges.bounds(flows.population, scale, level)
        period_ends = origin + step * (np.arange(int(ahead.max(initial=step))) // step + 1)
        admitted = _values_at(self.history, "admissions", period_ends) / step
        from_admissions = -trial.admissions_effect(admitted - flows.admissions[: len(admitted)])[ahead - 1]
        projected, last_count = flows.population[ahead - 1], trial.history.population[-1]
        columns = {
            "origin": np.full(len(ahead), month_label(origin)),
            "horizon_months": ahead,
            "projected": projected,
            "low": low[ahead - 1],
            "high": high[ahead - 1],
            "actual": actual,
            "no_change": np.full(len(ahead), last_count),
            "straight_line": np.maximum(last_count + _recent_slope(trial.history) * ahead, 0),
            "error_from_admissions": from_admissions,
            "error_from_time_served": projected - actual - from_admissions,
        }
        if for_ranges:
            paths = {part.name: part.forecast(trial.past, len(flows.population)) for part in PARTS}
            for name, path in (paths | dict(trial.forecasts)).items():
                if name != NO_CHANGE:
                    columns[f"{name}_forecaster" if name in COLUMNS else name] = path[ahead - 1]
        return columns


def _recent_slope(history: History) -> float:
    """Return the least-squares slope of the last three years' population, in people a month."""
    recent = (history.months >= history.last - MIN_HISTORY_MONTHS) & ~np.isnan(history.population)
    months = history.months[recent] - history.months[recent].mean()
    return float(months @ history.population[recent] / (months @ months)) if recent.sum() > 1 else 0.0


def _values_at(history: History, series: str, months: np.ndarray) -> Floats:
    values: Floats = getattr(history, series)[(months - history.months[0]) // history.step]
    return values


def past_origins(history: History) -> list[int]:
    """Return every period's end with three years of history and a later count, from `history.filled` on."""
    counted = history.months[~np.isnan(history.population)]
    if not len(counted):
        return []
    has_first_flows = not np.isnan(_values_at(history, "admissions", counted[:1])[0])
    earliest = max(counted[0] - history.step * has_first_flows + MIN_HISTORY_MONTHS, history.filled)
    return [month for month in counted[:-1].tolist() if month >= earliest]


def anniversaries(history: History) -> list[int]:
    """Return the latest eight origins that lie a whole number of years before the end of the history."""
    return [origin for origin in past_origins(history) if (history.last - origin) % 12 == 0][-RANGE_ORIGINS:]


def slam_backtester(inputs: Inputs, settings: Settings, history: History, months: int = SCORED_MONTHS) -> Backtester:
    """Return a backtester that repeats the whole forecast at each origin, calibration included."""
    if isinstance(inputs.data, Cohorts):  # Cohorts do not say who left, so no origin can be scored.
        history = replace(history, population=np.full(len(history.population), np.nan))
    settings = replace(
        settings,
        data=replace(settings.data, start=None),
        curves=replace(settings.curves, fiscal_years=()),
        projection=replace(settings.projection, months=max(months, SCORED_MONTHS)),
    )

    def trial_at(origin: int) -> Trial:
        return _trial_of(forecast(replace(inputs, as_of=origin, enacted=None, path_only=True), settings, Log()))

    return Backtester(trial_at, history)


def _trial_of(run: ModelRun) -> Trial:
    survival = run.admission_survival() if run.has_flows else np.full(run.model.horizon, np.nan)

    def admissions_effect(extra: Floats) -> Floats:
        return np.convolve(extra, survival[: len(extra)])[: len(extra)]

    return Trial(run.projected, run.history, admissions_effect, run.calibration.forecasts if run.calibration else {})


def without_leakage(inputs: Inputs, settings: Settings) -> tuple[Inputs, Settings]:
    """Drop the tables and adjustments that were written for today's forecast, which would flatter past ones."""
    is_given = inputs.admissions is not None or settings.admissions.method == "factors"
    admissions = AdmissionSettings() if is_given else settings.admissions
    settings = replace(settings, admissions=admissions, adjustments=AdjustmentSettings())
    return replace(inputs, admissions=None, actuals=None), settings
