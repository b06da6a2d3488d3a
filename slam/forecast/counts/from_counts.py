"""Counts of the population and its flows, turned into the model's starting point."""

from dataclasses import replace

import numpy as np

from slam.arrays import Flags, Floats, ratio
from slam.errors import InputError
from slam.forecast.admissions.past import monthly_admissions
from slam.forecast.counts.group_curves import curves_for, rows_by_curve
from slam.forecast.counts.turnover import exponential_curve, mean_stay
from slam.forecast.history import History
from slam.forecast.inputs import Counts, Inputs
from slam.forecast.model import StartingPoint
from slam.forecast.population.selection import names_slam2
from slam.forecast.release_rate import ReleaseHistory
from slam.forecast.shocks.adjusted_history import growth_by_period, interpolated, still_settling
from slam.log import Log
from slam.months import month_label
from slam.prbfct.classes import ONE_CLASS
from slam.prbfct.curves import Curves, mean_months
from slam.settings import AdjustmentSettings, Settings
from slam.slam2.cohorts import Cohorts
from slam.survival import CURVE_MONTHS

STALE_FLOWS = 36  # months after which old flows no longer tell today's length of stay
LONGEST_SERVED = 480  # months


def has_flows(history: History) -> bool:
    return not np.isnan(history.admissions[-1])


def refuse_what_needs_flows(inputs: Inputs, settings: Settings) -> None:
    """Stop if the settings ask for something that counts of the population alone cannot give."""
    adjusted = settings.adjustments != AdjustmentSettings() or settings.actuals.backlog_weeks or settings.data.start
    if inputs.admissions or settings.admissions.method != "auto" or adjusted:
        raise InputError(
            "These counts have a population but no recent admissions or releases, which --admissions, [adjustments], "
            "a backlog and data.start need. Add them, or give --curves."
        )
    if names_slam2(inputs.forecasters):
        raise InputError(
            "The forecaster 'slam2' multiplies admissions by the chance of still being inside, and these counts have "
            "a population but no recent admissions or releases. Add them, or give --curves."
        )


def with_estimated_flows(history: History, supplied: Curves | None, log: Log) -> History:
    """Fill in the latest admissions and releases, if they are missing but the length of stay is known.

    Releases are the average population over the mean stay, and admissions are the balance.
    """
    if has_flows(history):
        return history
    known = np.flatnonzero(~np.isnan(history.admissions + history.releases))
    first_missing = int(known[-1]) + 1 if len(known) else 0
    if len(known) and (len(history.admissions) - first_missing) * history.step <= STALE_FLOWS:
        last_given = int(history.months[first_missing - 1])
        stay = mean_stay(history.until(last_given))
        source = f"the turnover up to {month_label(last_given)}, when they were last given"
    elif supplied:
        stay, source = mean_months(supplied.overall()), "the supplied curves"
    else:
        return history
    if not stay > 0:
        return history
    log.warn(f"The latest admissions and releases are not known. They are estimated from the population and {source}.")
    closing = interpolated(history.population)
    opening = np.append(closing[0], closing[:-1])
    releases = np.maximum((opening + closing) / 2 * history.step / stay, opening - closing)
    admissions = releases + closing - opening
    return replace(
        history,
        admissions=np.append(history.admissions[:first_missing], admissions[first_missing:]),
        releases=np.append(history.releases[:first_missing], releases[first_missing:]),
    )


def start_from_counts(
    history: History, inputs: Inputs, settings: Settings, log: Log, rows: Flags | None = None
) -> StartingPoint:
    """Return the starting point for these `rows` of the counts, whose total is `history`.

    Groups for which the user has supplied curves of their own become classes. Otherwise there is one class.
    """
    if not (classes := rows_by_curve(inputs, rows)):
        return _start_as_one_class(history, inputs.curves, settings, log)
    assert isinstance(inputs.data, Counts)
    stocks, admitted, curves = [], [], curves_for(inputs, rows)
    for number, members in enumerate(classes.values()):
        curve = curves_for(inputs, members)
        of_class = with_estimated_flows(inputs.data.history(inputs.as_of, members), curve, Log())
        stock = _start_as_one_class(of_class, curve, settings, log).cohorts
        stocks.append(replace(stock, group=stock.group + number))
        admitted.append(monthly_admissions(of_class)[-12:].sum())
    assert curves is not None
    stock, shares = sum(stocks[1:], stocks[0]), ratio(np.array(admitted), sum(admitted), 1 / len(admitted))
    mix = Cohorts(np.arange(len(shares)), np.full(len(shares), history.last), np.zeros(len(shares), np.int64), shares)
    stock = stock.times(ratio(history.population[-1:], stock.count.sum()))  # `history` may leave out an enacted law.
    return StartingPoint(replace(curves, admitted=shares), stock, mix, history.last, history)


def with_release_history(point: StartingPoint) -> StartingPoint:
    """Add the record of past releases that calibration needs, unless the counts cannot give a target.

    They cannot if they cover less than a year. Nor can yearly or quarterly counts, whose target is their own trend,
    while the population is still settling from a shock.
    """
    history = point.history
    months_counted = np.count_nonzero(~np.isnan(growth_by_period(history))) * history.step
    if months_counted < 12 or not monthly_admissions(history)[-12:].any():
        return point
    if history.step > 1 and still_settling(history):
        return point
    return replace(point, releases=ReleaseHistory.of_counts(history, point.curves.survival[0]))


def _start_as_one_class(history: History, supplied: Curves | None, settings: Settings, log: Log) -> StartingPoint:
    """Choose the curve, and spread the people inside over their months of admission as that curve implies."""
    as_of, population = history.last, history.population[-1]
    if settings.data.start not in (None, as_of) or settings.admissions.method == "factors":
        raise InputError(
            "data.start and the method 'factors' need records or cohorts. For counts, use `slam backtest`."
        )
    if supplied:
        if len(supplied.labels) > 1:
            log.warn(
                "The classes of the supplied curves are not the groups of these counts, so the curves are merged "
                "into one, by their admissions.",
                "To keep them apart, give every group a curve of its name.",
            )
        survival, method = supplied.overall(), supplied.method
        months_back = len(survival)
    else:
        if np.isnan(stay := mean_stay(history)):
            raise InputError("Time served needs releases, or the population at two dates. Add them, or give --curves.")
        months_back = min(int(8 * stay) + 1, LONGEST_SERVED)
        survival = exponential_curve(stay, max(CURVE_MONTHS, settings.projection.months + months_back + 13))
        method = f"Stollmack's model, with the turnover of the last three years: {stay:.1f} months a stay"
    # Before the counts begin, admissions are taken to be like those of their first year.
    admissions = monthly_admissions(history)
    admitted = np.append(np.full(months_back, admissions[:12].mean()), admissions)[-months_back:]
    inside = admitted * survival[: len(admitted)][::-1]
    inside[-1] += not inside.any()
    stock = _one_class(ratio(inside, inside.sum()) * population, as_of + 1 - len(admitted))
    curves = Curves((ONE_CLASS,), (survival,), np.ones(1), method=method)
    return StartingPoint(curves, stock, _one_class(np.ones(1), as_of), as_of, history)


def _one_class(admitted: Floats, first_month: int) -> Cohorts:
    zeros = np.zeros(len(admitted), np.int64)
    return Cohorts(zeros, first_month + np.arange(len(admitted)), zeros, admitted)
