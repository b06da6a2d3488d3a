"""Admissions by fiscal year: those of the past, and a yearly forecast spread over its months."""

import numpy as np

from slam.arrays import Floats, Ints, known_length, ratio, tally
from slam.errors import InputError
from slam.forecast.admissions.past import AdmissionForecast, Past, last_year, monthly_admissions
from slam.forecast.history import History
from slam.forecast.inputs import Series
from slam.months import fiscal_year, fiscal_year_end, fiscal_year_label
from slam.slam2.regression import Equation, Regression

PART_YEAR = 0.85  # A year's total below this share of the usual one may be for only the months that are left.


def past_years(history: History, series: Series | None, first_month: int, as_of: int) -> tuple[Ints, Floats]:
    """Return the whole fiscal years up to `as_of`, and their admissions: the table's if it has any, or the data's."""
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


def past_observations(past: Past) -> tuple[Floats, dict[str, Floats]]:
    """Return admissions, and each predictor by name, for the past years that have them all."""
    options, table = past.settings.admissions, past.yearly_table()
    if not options.predictors:
        raise InputError(f"The admissions method '{options.method}' needs admissions.predictors.")
    years, totals = past_years(past.history, table, past.settings.projection.fiscal_year_start, past.as_of)
    predictors = {name: table.at(name, years) for name in options.predictors}
    usable = ~np.isnan(list(predictors.values())).any(axis=0)
    if options.fit_years:
        usable &= (years >= min(options.fit_years)) & (years <= max(options.fit_years))
    return totals[usable], {name: values[usable] for name, values in predictors.items()}


def by_equation(equation: Equation, description: str, past: Past, fit: Regression | None = None) -> AdmissionForecast:
    """Forecast yearly admissions from the predictors. Years that are already over keep the table's own figure."""
    table, years, first_month = past.yearly_table(), past.future_years, past.settings.projection.fiscal_year_start
    predicted = equation.predict({name: table.at(name, years) for name in equation.coefficients})
    if len(negative := years[predicted < 0]):
        past.log.warn(
            "The admissions equation goes below zero in some years, where zero is used instead.",
            first_month=fiscal_year_end(int(negative[0]) - 1, first_month) + 1,
        )
    listed = table.at("admissions", years)
    over = np.array([fiscal_year_end(year, first_month) <= past.as_of for year in years])
    yearly = np.where(over & ~np.isnan(listed), listed, np.maximum(predicted, 0))
    return AdmissionForecast(spread_over_months(yearly, past), f"{description}: {equation}.", equation, fit)


def spread_over_months(yearly: Floats, past: Past) -> Floats:
    """Divide each future fiscal year's admissions among its months, in the pattern of the calibrated forecast.

    A run that is not calibrated uses the pattern of the last twelve months, as in 1978.
    """
    name, years, first_month = past.yearly_table().name, past.future_years, past.settings.projection.fiscal_year_start
    known = known_length(yearly)
    if not known or np.isnan(yearly[:known]).any():
        year = fiscal_year_label(int(years[np.isnan(yearly).argmax()]), first_month)
        raise InputError(f"{name} lacks the figures for {year}. Add or complete that row.")
    if known < len(years):
        last = int(years[known - 1])
        past.log.warn(
            f"{name} ends in {fiscal_year_label(last, first_month)}. Later years repeat that year's admissions.",
            first_month=fiscal_year_end(last, first_month) + 1,
        )
        yearly[known:] = yearly[known - 1]
    if past.calibrated is not None and past.calibrated.all():
        return _in_calibrated_pattern(yearly, past.calibrated, past)
    base = last_year(past.history, without_shocks=True)
    shares = np.resize(ratio(base, base.sum(), 1 / 12), past.months)
    totals: Floats = yearly[fiscal_year(past.future, first_month) - years[0]] * shares
    return totals


def _in_calibrated_pattern(yearly: Floats, calibrated: Floats, past: Past) -> Floats:
    """Scale each year's calibrated admissions to its total. The current year includes the months already counted."""
    first_month, years = past.settings.projection.fiscal_year_start, past.future_years
    months_counted = past.history.last - fiscal_year_end(int(years[0]) - 1, first_month)
    counted = last_year(past.history)[12 - months_counted :]
    pattern = np.concatenate([counted, calibrated, calibrated[-12:]])[: 12 * len(years)].reshape(-1, 12)
    still_to_come = pattern[0, months_counted:].sum()
    if still_to_come < PART_YEAR * pattern[0].sum() and abs(yearly[0] / still_to_come - 1) < 1 - PART_YEAR:
        past.log.warn(
            f"The {yearly[0]:,.0f} admissions given for {fiscal_year_label(int(years[0]), first_month)} are taken as "
            f"the whole year's, although {counted.sum():,.0f} have already been counted in it.",
            "If the table's first or last row covers only part of a year, give the whole year's, or a row a month.",
        )
    totals: Floats = (pattern * (yearly / pattern.sum(axis=1))[:, None]).ravel()
    return totals[months_counted:][: past.months]
