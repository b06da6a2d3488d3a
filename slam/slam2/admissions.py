"""Future admissions, month by month, by each of the methods on offer."""

from dataclasses import dataclass

import numpy as np

from slam.arrays import Floats, Ints, ratio, tally
from slam.errors import InputError
from slam.log import Log
from slam.months import fiscal_year, fiscal_year_end, fiscal_year_label, month_label
from slam.settings import Settings
from slam.slam2 import trends
from slam.slam2.inputs import History, Series
from slam.slam2.regression import Equation, Regression, fit_regression


@dataclass(frozen=True)
class AdmissionForecast:
    totals: Floats  # for each month after the history
    description: str
    equation: Equation | None = None
    regression: Regression | None = None


def monthly_admissions(history: History) -> Floats:
    """The latest unbroken run of admissions, with longer periods shared evenly among their months."""
    gaps = np.flatnonzero(np.isnan(history.admissions))
    known = history.admissions[gaps[-1] + 1 if len(gaps) else 0 :]
    return np.repeat(known / history.step, history.step)


def last_year(history: History) -> Floats:
    """The last twelve months. A shorter history is filled out with its average."""
    recent = monthly_admissions(history)[-12:]
    if not len(recent):
        raise InputError(f"Admissions are not known for {month_label(history.last)}. Add them, or set --as-of.")
    return np.concatenate([np.full(12 - len(recent), recent.mean()), recent])


def forecast_admissions(
    history: History, series: Series | None, settings: Settings, as_of: int, months: int, log: Log
) -> AdmissionForecast:
    method = settings.admissions.method
    if method == "auto" and series is not None:
        method = "given"
    if method in ("auto", "last_year", "average", "damped_trend"):
        return _from_history(history, method, settings.admissions.years, months)
    if series is None:
        raise InputError(f"The admissions method '{method}' needs a table. Set admissions.file.")
    future = history.last + 1 + np.arange(months)
    if series.monthly:
        if method != "given":
            raise InputError(f"{series.name}: the method '{method}' needs a row a fiscal year, not a month.")
        return AdmissionForecast(_given_months(series, future, log), "Given outright, by month.")
    return _by_fiscal_year(history, series, settings, as_of, future, log)


def _from_history(history: History, method: str, years: int, months: int) -> AdmissionForecast:
    latest, monthly = last_year(history), monthly_admissions(history)
    if method == "last_year":
        return AdmissionForecast(np.resize(latest, months), "The last twelve months, repeated.")
    seasons = np.resize(trends.seasons(monthly), months)
    if method == "average":
        recent = monthly[-12 * years :]
        return AdmissionForecast(
            recent.mean() * seasons, f"The average of the last {len(recent)} months, with seasons."
        )
    if method == "auto":
        level = trends.current_level(monthly, history.records_a_year)
        return AdmissionForecast(level * seasons, f"{12 * level:,.0f} a year, their recent level, with seasons.")
    growth = trends.yearly_growth(trends.whole_years(monthly, 10).sum(axis=1))
    # Last year's mean stands at its middle, five and a half months ago.
    path = np.exp(trends.steadiness(growth) * trends.damped(growth, (np.arange(months) + 6.5) / 12))
    return AdmissionForecast(latest.mean() * path * seasons, "A damped trend from last year's level, with seasons.")


def _given_months(series: Series, future: Ints, log: Log) -> Floats:
    totals = series.at("admissions", future)
    known = int(np.flatnonzero(np.append(True, ~np.isnan(totals)))[-1])
    if not known or np.isnan(totals[:known]).any():
        month = month_label(int(future[np.isnan(totals).argmax()]))
        raise InputError(f"{series.name} gives no admissions for {month}. Add that month.")
    if known < len(totals):
        log.warn(f"{series.name} ends in {month_label(int(future[known - 1]))}. Its last year is repeated.")
        recent = totals[:known][-12:]
        totals[known:] = np.resize(recent if known >= 12 else recent.mean(), len(totals) - known)
    return totals


def _by_fiscal_year(
    history: History, series: Series, settings: Settings, as_of: int, future: Ints, log: Log
) -> AdmissionForecast:
    options, first_month = settings.admissions, settings.projection.fiscal_year_start
    year_of_month = fiscal_year(future, first_month)
    years = np.unique(year_of_month)
    yearly, description, equation, regression = series.at("admissions", years), "Given outright.", None, None
    if options.method in ("regression", "equation", "rate"):
        if options.method == "rate":
            equation, description = _rate(history, series, settings, as_of), "A recent rate times a population forecast"
        elif options.method == "regression":
            regression = fit_regression(*_observed(history, series, settings, as_of))
            equation, description = regression.equation, f"Regression on {regression.years} years"
        elif not options.coefficients:
            raise InputError("The admissions method 'equation' needs admissions.coefficients.")
        else:
            equation, description = Equation(options.intercept, options.coefficients), "A given equation"
            regression = fit_regression(*_observed(history, series, settings, as_of)) if options.predictors else None
        predicted = equation.predict({name: series.at(name, years) for name in equation.coefficients})
        if (predicted < 0).any():
            log.warn("The admissions equation goes below zero in some years, where zero is used instead.")
        past = np.array([fiscal_year_end(year, first_month) <= as_of for year in years])
        yearly = np.where(past & ~np.isnan(yearly), yearly, np.maximum(predicted, 0))
        description += f": {equation}."
    known = int(np.flatnonzero(np.append(True, ~np.isnan(yearly)))[-1])
    if not known or np.isnan(yearly[:known]).any():
        year = fiscal_year_label(int(years[np.isnan(yearly).argmax()]), first_month)
        raise InputError(f"{series.name} lacks the figures for {year}. Add or complete that row.")
    if known < len(years):
        year = fiscal_year_label(int(years[known - 1]), first_month)
        log.warn(f"{series.name} ends in {year}. Later years repeat that year's admissions.")
        yearly[known:] = yearly[known - 1]
    base = last_year(history)
    shares = np.resize(ratio(base, base.sum(), 1 / 12), len(future))
    return AdmissionForecast(yearly[year_of_month - years[0]] * shares, description, equation, regression)


def past_years(history: History, series: Series | None, first_month: int, as_of: int) -> tuple[Ints, Floats]:
    """Admissions in each whole fiscal year to `as_of`: the table's where it has them, else the data's."""
    monthly = monthly_admissions(history)
    year = fiscal_year(history.last - np.arange(len(monthly))[::-1], first_month)
    listed = series.periods if series and not series.monthly else year[:0]
    years = np.array([y for y in np.union1d(year, listed) if fiscal_year_end(y, first_month) <= as_of], np.int64)
    size = int(years.max(initial=0)) + 1
    whole = tally(year, np.ones(len(year)), size)[years] == 12
    totals = np.where(whole, tally(year, monthly, size)[years], np.nan)
    if series and not series.monthly:
        given = series.at("admissions", years)
        totals = np.where(np.isnan(given), totals, given)
    return years[~np.isnan(totals)], totals[~np.isnan(totals)]


def _observed(history: History, series: Series, settings: Settings, as_of: int) -> tuple[Floats, dict[str, Floats]]:
    """Admissions and predictors, in the past years that have them all."""
    options = settings.admissions
    if not options.predictors:
        raise InputError(f"The admissions method '{options.method}' needs admissions.predictors.")
    years, totals = past_years(history, series, settings.projection.fiscal_year_start, as_of)
    predictors = {name: series.at(name, years) for name in options.predictors}
    usable = ~np.isnan(list(predictors.values())).any(axis=0)
    if options.fit_years:
        usable &= (years >= min(options.fit_years)) & (years <= max(options.fit_years))
    return totals[usable], {name: values[usable] for name, values in predictors.items()}


def _rate(history: History, series: Series, settings: Settings, as_of: int) -> Equation:
    """Several columns, such as age groups, are added into one population at risk."""
    totals, predictors = _observed(history, series, settings, as_of)
    years = settings.admissions.years
    if not (at_risk := float(sum(values[-years:].sum() for values in predictors.values()))) > 0:
        raise InputError(f"{series.name} needs the population at risk for a past year with admissions. Add one.")
    return Equation(0.0, dict.fromkeys(predictors, float(totals[-years:].sum()) / at_risk))
