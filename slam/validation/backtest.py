"""Forecasts refitted at past origins, on what was known then, and scored against what followed."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from slam.arrays import Floats, Ints, ratio
from slam.errors import InputError
from slam.forecast import ranges
from slam.forecast.inputs import History, Inputs
from slam.forecast.model import ModelRun
from slam.forecast.pipeline import forecast
from slam.forecast.population.forecasters import PARTS
from slam.forecast.population.past import PopulationPast
from slam.forecast.population.selection import NO_CHANGE
from slam.forecast.shocks.adjusted_history import settling_from
from slam.forecast.shocks.messages import latest_shock, read_the_other_way
from slam.log import Log
from slam.months import month_label
from slam.settings import AdjustmentSettings, AdmissionSettings, Settings
from slam.slam2.cohorts import Cohorts
from slam.slam2.flows import Flows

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
    other: Floats | None = None  # the population if a shock that is not yet settled is read the other way
    each: Mapping[str, Floats] = field(default_factory=dict)  # the user's forecasters' own populations
    past: PopulationPast | None = None  # if the forecast has already worked it out

    @cached_property
    def known(self) -> PopulationPast:
        return self.past or PopulationPast(self.history)

    @cached_property
    def unsteady(self) -> float:
        return ranges.unsteadiness(self.known)

    @cached_property
    def prior(self) -> Floats:
        """The mean error to expect at each month, before any past errors are counted."""
        months, flows = np.arange(1.0, SCORED_MONTHS + 1), self.flows
        so_far = np.cumsum(flows.admissions[:SCORED_MONTHS])
        return ranges.with_chance(
            ranges.typical_error(months, self.unsteady), months, flows.population[:SCORED_MONTHS], so_far
        )


@dataclass
class Backtester:
    """`refit` forecasts from an origin, for at least five years, and must use nothing later."""

    refit: Callable[[int], Trial]
    history: History
    at_once: int = 1  # origins refitted side by side, which pays where the work is on large arrays
    refusals: dict[int, str] = field(default_factory=dict)
    _trials: dict[int, Trial | None] = field(default_factory=dict)

    def trial(self, origin: int) -> Trial | None:
        if origin not in self._trials:
            try:
                self._trials[origin] = self.refit(origin)
            except InputError as error:
                self._trials[origin], self.refusals[origin] = None, str(error)
        return self._trials[origin]

    def refitted(self, origins: Sequence[int]) -> Iterator[int]:
        """Each origin, once its forecast is made."""
        with ThreadPoolExecutor(self.at_once) as pool:
            each = pool.map(self.trial, origins) if self.at_once > 1 else map(self.trial, origins)
            yield from (origin for origin, _ in zip(origins, each, strict=True))

    def forecast_errors(self, history: History, until: int | None = None) -> ranges.PastErrors:
        """The errors that could have been seen by the end of `history`; or by `until`, if a known law then began."""
        years, surprises = [], []
        for origin in anniversaries(history):
            if trial := self.trial(origin):
                ahead = np.arange(12, min(history.last - origin, SCORED_MONTHS) + 1, 12)
                projected, actual = trial.flows.population[ahead - 1], _at(history, "population", origin + ahead)
                prior, seen = (
                    trial.prior[ahead - 1],
                    (actual > 0) & (projected > 0) & (origin + ahead <= (until or history.last)),
                )
                for shock in (shock for shock in history.shocks if shock.pandemic or settling_from(history) is shock):
                    seen &= (origin + ahead < shock.first) | (origin > shock.last)  # such errors will not soon recur
                years += (ahead[seen] // 12).tolist()
                surprises += (np.abs(np.log(actual[seen] / projected[seen])) / prior[seen]).tolist()
        return ranges.PastErrors(np.array(years, np.int64), np.array(surprises), ranges.wander_of(history))

    def score(
        self, origins: Iterable[int], months: int, level: float, learner: "Backtester | None" = None
    ) -> pd.DataFrame:
        """A row a forecast. `learner` is the backtester whose errors set the ranges; without one there are none."""
        parts = [
            self._rows(origin, trial, months, level, learner) for origin in origins if (trial := self.trial(origin))
        ]
        names = list(parts[0]) if parts else COLUMNS
        frame = pd.DataFrame({name: np.concatenate([part[name] for part in parts]) if parts else [] for name in names})
        whole = ["horizon_months", "projected", "low", "high"]
        return frame.round(1).astype(dict.fromkeys(whole, np.int64)).astype({"origin": str})

    def _rows(
        self, origin: int, trial: Trial, months: int, level: float, learner: "Backtester | None"
    ) -> dict[str, np.ndarray]:
        flows, step = trial.flows, self.history.step
        ahead = np.arange(step, min(self.history.last - origin, months) + 1, step)
        actual = _at(self.history, "population", origin + ahead)
        ahead, actual = ahead[~np.isnan(actual)], actual[~np.isnan(actual)]
        low = high = flows.population
        if learner and level:
            scale = ranges.error_scale(
                flows.population, flows.admissions, learner.forecast_errors(trial.history), trial.unsteady
            )
            low, high = ranges.bounds(flows.population, scale, level, trial.other)
        period_ends = origin + step * (np.arange(int(ahead.max(initial=step))) // step + 1)
        happened = _at(self.history, "admissions", period_ends) / step
        from_admissions = -trial.admissions_effect(happened - flows.admissions[: len(happened)])[ahead - 1]
        projected = flows.population[ahead - 1]
        past = trial.history
        recent = (past.months >= origin - LEAST_HISTORY) & ~np.isnan(past.population)
        when = past.months[recent] - past.months[recent].mean()
        slope = when @ past.population[recent] / (when @ when) if recent.sum() > 1 else 0.0
        last = past.population[-1]
        values = [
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
        columns = dict(zip(COLUMNS, values, strict=True))
        if learner:  # a projection's own table of accuracy has no room for them
            each = {part.name: part.forecast(trial.known, len(flows.population)) for part in PARTS} | dict(trial.each)
            for name, path in each.items():
                if name != NO_CHANGE:
                    columns[f"{name}_forecaster" if name in COLUMNS else name] = path[ahead - 1]
        return columns


def _at(history: History, name: str, months: np.ndarray) -> Floats:
    values: Floats = getattr(history, name)[(months - history.months[0]) // history.step]
    return values


def _origins(history: History) -> Ints:
    counted: Ints = history.months[~np.isnan(history.population)]
    if not len(counted):
        return counted
    began = counted[0] - history.step * (not np.isnan(_at(history, "admissions", counted[:1])[0]))
    return counted[:-1][counted[:-1] >= max(began + LEAST_HISTORY, history.filled)]


def past_origins(history: History) -> list[int]:
    """Every period's end with three years of history before it and something after it, once the file has filled."""
    return [int(month) for month in _origins(history)]


def anniversaries(history: History) -> list[int]:
    origins = _origins(history)
    latest: list[int] = origins[(history.last - origins) % 12 == 0][-RANGE_ORIGINS:].tolist()
    return latest


def trial_of(model_run: ModelRun, other: Floats | None) -> Trial:
    def admissions_effect(extra: Floats) -> Floats:
        if not model_run.has_flows:
            return np.full(len(extra), np.nan)
        return np.convolve(extra, model_run.one_admission(len(extra)))[: len(extra)]

    return Trial(model_run.projected, model_run.history, admissions_effect, other, model_run.forecasts, model_run.past)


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
        known_then = replace(inputs, as_of=origin, enacted=None)
        model_run, other = forecast(known_then, settings, Log()), None
        if (shock := latest_shock(model_run.history)) and not shock.settled:
            other = forecast(known_then, read_the_other_way(settings, shock), Log()).projected.population
        return trial_of(model_run, other)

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
    for name in rows.columns.difference([*COLUMNS, "file"], sort=False):
        errors[f"{name}_error"] = abs(percent(rows[name] - actual))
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


def losing_in_words(accuracy: pd.DataFrame) -> list[str]:
    """A sentence, if on the whole the method has done worse than no change, at the horizons of up to three years."""
    rows = accuracy[accuracy["horizon_months"].isin([12, 24, 36])] if len(accuracy) else accuracy
    if not len(rows) or rows["forecasts"] @ (rows["error_percent"] - rows["no_change_error"]).round(1) <= 0:
        return []
    return ["On this data, the method has done worse than assuming no change, so trust its direction little."]
