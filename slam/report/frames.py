"""The engine's arrays, as the frames that users get."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from slam.arrays import Floats, ratio
from slam.forecast.admissions.fiscal_years import past_years
from slam.forecast.history import History
from slam.forecast.inputs import Series
from slam.forecast.model import ModelRun
from slam.forecast.records.short_stays import ShortStay
from slam.forecast.shocks.messages import Disruption
from slam.months import DAYS_A_MONTH, fiscal_year, fiscal_year_label, month_label, month_labels
from slam.policy.money.budget import FiscalYears
from slam.prbfct.curves import Curves, mean_months, median_months
from slam.settings import Settings
from slam.slam2.flows import Flows
from slam.slam2.regression import Regression

FLOW_COLUMNS = ("admissions", "releases", "population")
RESULT_COLUMNS = (*FLOW_COLUMNS, "month", "months", "low", "high", "fiscal_year", "net_gain", "actual_months")


def whole(values: Floats) -> "np.typing.NDArray[np.int64]":
    return values.round().astype(np.int64)


def flows_frame(flows: Flows) -> pd.DataFrame:
    """Flows that are not known stay NaN."""
    columns = {name: getattr(flows, name) for name in FLOW_COLUMNS}
    rounded = {name: values if np.isnan(values).any() else whole(values) for name, values in columns.items()}
    return pd.DataFrame({"month": month_labels(flows.months)} | rounded)


def extra_columns(model_run: ModelRun) -> pd.DataFrame:
    ledger, step = model_run.ledger, model_run.history.step
    ahead = slice(model_run.as_of - ledger.custody.start, None)
    columns = pd.DataFrame()
    if ledger.contract_beds.any():
        columns["contract_beds"] = whole(ledger.contract_beds[ahead])
    if model_run.options.backlog_weeks:
        columns["with_backlog"] = whole(ledger.with_backlog[ahead])
    if step > 1:
        columns["interpolated"] = (ledger.custody.months[ahead] - model_run.as_of) % step > 0
    return columns


def group_columns(names: Sequence[str]) -> list[str]:
    """A grouping column keeps its name, unless a column of results has it."""
    return [f"{name}_group" if name in RESULT_COLUMNS else name for name in names]


def stacked(frames: Mapping[tuple[str, ...], pd.DataFrame], names: Sequence[str]) -> pd.DataFrame:
    labelled = [
        frame.assign(**dict(zip(group_columns(names), labels, strict=True))) for labels, frame in frames.items()
    ]
    return pd.concat(labelled, ignore_index=True) if labelled else pd.DataFrame()


def counted_frame(history: History) -> pd.DataFrame:
    return pd.DataFrame(
        {"month": month_labels(history.months)} | {name: getattr(history, name) for name in FLOW_COLUMNS}
    )


def annual_frame(monthly: pd.DataFrame, opening: float, years: FiscalYears) -> pd.DataFrame:
    """Flows are summed. Everything else is as at the year's last month."""
    frame = monthly.iloc[years.ends].reset_index(drop=True).drop(columns=["interpolated"], errors="ignore")
    for name in ("admissions", "releases"):
        frame[name] = np.add.reduceat(monthly[name].to_numpy(), years.ends - years.lengths + 1)
    if "chance_over_capacity" in frame:  # errors run on from month to month, so the year's chance is its peak's
        frame["chance_over_capacity"] = years.peak(monthly["chance_over_capacity"].to_numpy())
    frame.insert(4, "net_gain", np.diff(frame["population"], prepend=round(opening)))
    frame.insert(0, "fiscal_year", years.labels)
    return frame.assign(months=years.lengths)


def history_frame(model_run: ModelRun) -> pd.DataFrame:
    history, ledger = model_run.history, model_run.ledger
    if np.isnan(history.population).all():
        months = ledger.custody.months[: len(ledger.actual)]
        return pd.DataFrame({"month": pd.Series(month_labels(months), dtype=str), "population": ledger.actual})
    return counted_frame(history)


def against_actual_frame(model_run: ModelRun) -> pd.DataFrame:
    ledger = model_run.ledger
    known = len(ledger.actual)
    frame = pd.DataFrame({"month": month_labels(ledger.custody.months[:known])})
    pairs = {"": (ledger.custody.population, ledger.actual)}
    if not np.isnan(ledger.actual_with_backlog).all():
        pairs["_with_backlog"] = (ledger.with_backlog, ledger.actual_with_backlog)
    for suffix, (projected, actual) in pairs.items():
        frame[f"projected{suffix}"], frame[f"actual{suffix}"] = projected[:known], actual
        frame[f"over{suffix}"] = projected[:known] - actual
    return frame.dropna(subset=["actual"]).reset_index(drop=True)


def admissions_frame(
    model_run: ModelRun, series: Series | None, settings: Settings, annual: pd.DataFrame
) -> pd.DataFrame:
    first_month, flows = settings.projection.fiscal_year_start, model_run.projected
    past, actual = past_years(model_run.history, series, first_month, model_run.as_of)
    totals = FiscalYears(flows.months, first_month).total(flows.admissions)
    totals = annual["admissions"].to_numpy(np.float64) if "actual_months" in annual else totals
    whole_years = (annual["months"] == 12).to_numpy()
    ahead = np.unique(fiscal_year(flows.months, first_month))[whole_years]
    every = np.concatenate([past, ahead])
    frame = pd.DataFrame(
        {
            "fiscal_year": [fiscal_year_label(int(year), first_month) for year in every],
            "actual": np.append(actual, np.full(len(ahead), np.nan)),
            "projected": np.append(np.full(len(past), np.nan), totals[whole_years]),
        }
    )
    if (equation := model_run.admissions.equation) and series:
        predictors = {name: series.at(name, every) for name in equation.coefficients}
        frame = frame.assign(by_equation=equation.predict(predictors), **predictors)
    return frame


def regression_frame(fit: Regression | None) -> pd.DataFrame:
    if fit is None:
        return pd.DataFrame()
    estimates = np.array([fit.equation.intercept, *fit.equation.coefficients.values()])
    terms = pd.DataFrame(
        {
            "term": ["intercept", *fit.equation.coefficients],
            "estimate": estimates,
            "standard_error": fit.standard_errors,
            "t_value": ratio(estimates, fit.standard_errors, np.nan),
            "correlation": [np.nan, *fit.correlations.values()],
        }
    )
    statistics = {
        "multiple correlation": max(fit.r_squared, 0) ** 0.5,
        "R squared": fit.r_squared,
        "adjusted R squared": fit.adjusted_r_squared,
        "residual standard error": fit.residual_error,
        "Durbin-Watson": fit.durbin_watson,
        "years": fit.years,
        "error a year past the fit, %": 100 * fit.later_error,
        "error of repeating the year before, %": 100 * fit.later_error_of_last_year,
    }
    return pd.concat(
        [terms, pd.DataFrame({"term": statistics.keys(), "estimate": statistics.values()})], ignore_index=True
    )


def time_served_frame(curves: Curves, short_stays: Mapping[str, ShortStay] | None = None) -> pd.DataFrame:
    """`short_stays` replace the figures of the classes that they name, and add columns in days."""
    if not curves.admitted.any():
        curves = replace(curves, admitted=np.ones(len(curves.labels)))
    shown = [group for group, curve in enumerate(curves.survival) if len(curve) and curves.admitted[group] > 0]
    shares = ratio(curves.admitted[shown], curves.admitted[shown].sum())
    rows = [(curves.labels[group], curves.survival[group], share) for group, share in zip(shown, shares, strict=True)]
    if len(rows) > 1:
        rows.append(("overall", curves.overall(), 1.0))
    frame = pd.DataFrame(
        [(name, mean_months(curve), median_months(curve), share) for name, curve, share in rows],
        columns=["class", "mean_months", "median_months", "share_of_admissions"],
    )
    return in_days(frame, [(short_stays or {}).get(name) for name in frame["class"]])


def in_days(frame: pd.DataFrame, short_stays: Sequence[ShortStay | None]) -> pd.DataFrame:
    """Where any row's stays are short, take its figures from the days, and show every row in days too."""
    if any(short_stays):
        for figure in ("mean", "median"):
            measured = pd.Series([getattr(stay, figure) if stay else np.nan for stay in short_stays], frame.index)
            days = measured.fillna(frame[f"{figure}_months"] * DAYS_A_MONTH)
            frame = frame.assign(**{f"{figure}_months": days / DAYS_A_MONTH, f"{figure}_days": days.round(1)})
    return frame.round({"mean_months": 2, "median_months": 2, "share_of_admissions": 4})


def shocks_frame(disruptions: Sequence[Disruption]) -> pd.DataFrame:
    rows = [
        (month_label(item.shock.first), month_label(item.shock.last), item.interpretation, item.description)
        for item in disruptions
    ]
    return pd.DataFrame(rows, columns=["from", "until", "reading", "what"])
