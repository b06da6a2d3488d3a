"""Counts of population and flows, turned into a curve and cohorts."""

from dataclasses import replace

import numpy as np

from slam.arrays import Floats, ratio
from slam.errors import InputError
from slam.forecast import trends
from slam.forecast.admissions import AdmissionForecast, monthly_admissions
from slam.forecast.inputs import History, Inputs
from slam.forecast.outlook import Known, Outlook
from slam.forecast.run_options import engine_options
from slam.forecast.turnover import exponential_curve, mean_stay, staying_shares
from slam.log import Log
from slam.months import month_label
from slam.prbfct.classes import ONE_CLASS
from slam.prbfct.curves import Curves, mean_months
from slam.prbfct.product_limit import CURVE_MONTHS
from slam.settings import AdjustmentSettings, Settings
from slam.slam2.cohorts import Cohorts
from slam.slam2.engine import expected_flows
from slam.slam2.flows import Flows

TREND_WEIGHT = 0.5
STALE_FLOWS = 36  # months after which old flows no longer tell today's turnover
LONGEST_SERVED = 480  # months


def one_class(admitted: Floats, first_month: int) -> Cohorts:
    zeros = np.zeros(len(admitted), np.int64)
    return Cohorts(zeros, first_month + np.arange(len(admitted)), zeros, admitted)


def has_flows(history: History) -> bool:
    return not np.isnan(history.admissions[-1])


def with_estimated_flows(history: History, supplied: Curves | None, log: Log) -> History:
    """Where the last flows are unknown but time served is not, the population's path gives them."""
    if has_flows(history):
        return history
    known = np.flatnonzero(~np.isnan(history.admissions + history.releases))
    since = int(known[-1]) + 1 if len(known) else 0
    if len(known) and (len(history.admissions) - since) * history.step <= STALE_FLOWS:
        stay = mean_stay(history.until(int(history.months[since - 1])))
        reason = f"the turnover up to {month_label(int(history.months[since - 1]))}, when they were last given"
    elif supplied:
        stay, reason = mean_months(supplied.overall()), "the supplied curves"
    else:
        return history
    if not stay > 0:
        return history
    log.warn(f"The latest admissions and releases are not known. They are estimated from the population and {reason}.")
    closing = trends.bridged(history.population)
    opening = np.append(closing[0], closing[:-1])
    releases = np.maximum((opening + closing) / 2 * history.step / stay, opening - closing)
    admissions = releases + closing - opening
    return replace(
        history,
        admissions=np.append(history.admissions[:since], admissions[since:]),
        releases=np.append(history.releases[:since], releases[since:]),
    )


def trend_path(history: History, months: int) -> Floats:
    """The population on its damped trend, discounted where growth has been erratic."""
    growth = trends.population_growth(history)
    path: Floats = history.population[-1] * np.exp(
        trends.steadiness(growth) * trends.damped(growth, np.arange(1, months + 1) / 12)
    )
    return path


def outlook_without_flows(history: History, inputs: Inputs, settings: Settings, log: Log) -> Outlook:
    """A population alone shows a trend. It cannot show time served, so its flows stay blank."""
    adjusted = settings.adjustments != AdjustmentSettings() or settings.actuals.backlog_weeks or settings.data.start
    if inputs.admissions or settings.admissions.method != "auto" or adjusted:
        raise InputError(
            "These counts have a population but no recent admissions or releases, which --admissions, [adjustments], "
            "a backlog and data.start need. Add them, or give --curves."
        )
    log.note("There are no recent admissions or releases, so the population follows its trend, and flows are blank.")
    months = settings.projection.months
    unknown = np.full(months, np.nan)
    return Outlook(
        history.last,
        Curves((), (), np.zeros(0), method="Not known, since the counts have no flows"),
        one_class(np.zeros(0), history.last),
        history,
        AdmissionForecast(unknown, "Not known. The population follows its recent growth, a fifth less each year."),
        Flows(history.last, float(history.population[-1]), unknown, unknown, trend_path(history, months)),
        engine_options(settings, inputs.actuals, history.last, history.last, log),
    )


def known_from_counts(history: History, supplied: Curves | None, settings: Settings, log: Log) -> Known:
    as_of, population = history.last, history.population[-1]
    if settings.data.start not in (None, as_of) or settings.admissions.method == "factors":
        raise InputError(
            "data.start and the method 'factors' need records or cohorts. For counts, use `slam backtest`."
        )
    admissions = monthly_admissions(history)
    if supplied:
        if len(supplied.labels) > 1:
            log.note("Counts have no sentences, so the supplied curves are merged into one, by their admissions.")
        survival, method = supplied.overall(), supplied.method
        remembered = len(survival)
    else:
        if np.isnan(stay := mean_stay(history)):
            raise InputError("Time served needs releases, or the population at two dates. Add them, or give --curves.")
        remembered = min(int(8 * stay) + 1, LONGEST_SERVED)
        survival = exponential_curve(stay, max(CURVE_MONTHS, settings.projection.months + remembered + 1))
        method = f"Stollmack's model, with the turnover of the last three years: {stay:.1f} months a stay"
    # Time already served follows from past admissions. Before the counts begin, they are like their first year's.
    past = np.append(np.full(remembered, admissions[:12].mean()), admissions)[-remembered:]
    inside = past * survival[: len(past)][::-1]
    inside[-1] += not inside.any()
    stock = one_class(ratio(inside, inside.sum()) * population, as_of + 1 - len(past))
    curves = Curves((ONE_CLASS,), (survival,), np.ones(1), method=method)
    return Known(curves, stock, one_class(np.ones(1), as_of), as_of, history)


def combined_with_trend(outlook: Outlook) -> Outlook:
    """Average the stock-flow growth with a damped trend, and discount both where growth has been erratic.

    Admissions are then those that give this population, so that flows, levers and revisions still add up.
    """
    history, flows = outlook.history, outlook.expected
    growth, months = trends.population_growth(history), np.arange(1.0, len(flows.population) + 1)
    if not len(growth) or flows.opening <= 0 or not flows.admissions.any():
        return outlook
    stay = mean_stay(history)
    kept, arriving = staying_shares(stay)
    settled = stay * monthly_admissions(history)[-12:].mean()
    by_flow = np.log(np.maximum(settled + (flows.opening - settled) * kept**months, 1e-9) / flows.opening)
    by_trend = trends.damped(growth, months / 12)
    blend = trends.steadiness(growth) * (TREND_WEIGHT * by_trend + (1 - TREND_WEIGHT) * by_flow)
    population = flows.population * np.exp(blend - by_flow)  # keeps the seasons
    totals = np.maximum(population - kept * np.append(flows.opening, population[:-1]), 0) / arriving
    cohorts = outlook.cohorts.where(outlook.cohorts.admitted <= outlook.as_of) + one_class(totals, outlook.as_of + 1)
    description = (
        "Those implied by an average of two forecasts of the population: last year's admissions through the "
        f"recent turnover, and a damped trend. Growth is given {trends.steadiness(growth):.0%} weight, for how "
        "steady it has been."
    )
    expected = expected_flows(outlook.curves, cohorts, outlook.as_of, len(months))
    return replace(outlook, cohorts=cohorts, expected=expected, admissions=AdmissionForecast(totals, description))
