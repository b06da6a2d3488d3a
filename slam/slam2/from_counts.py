"""Counts of population and flows, turned into a curve and cohorts."""

from dataclasses import replace

import numpy as np

from slam.arrays import Floats, ratio
from slam.errors import InputError
from slam.log import Log
from slam.months import month_label
from slam.prbfct.classes import ONE_CLASS
from slam.prbfct.curves import Curves
from slam.prbfct.product_limit import CURVE_MONTHS
from slam.settings import Settings
from slam.slam2 import trends
from slam.slam2.admissions import AdmissionForecast, monthly_admissions
from slam.slam2.cohorts import Cohorts
from slam.slam2.engine import expected_flows
from slam.slam2.inputs import History
from slam.slam2.outlook import Known, Outlook
from slam.slam2.turnover import exponential_curve, mean_stay, staying_shares

TREND_WEIGHT = 0.5
LONGEST_SERVED = 480  # months


def one_class(admitted: Floats, first_month: int) -> Cohorts:
    zeros = np.zeros(len(admitted), np.int64)
    return Cohorts(zeros, first_month + np.arange(len(admitted)), zeros, admitted)


def known_from_counts(history: History, supplied: Curves | None, settings: Settings, log: Log) -> Known:
    as_of, population = history.last, history.population[-1]
    if settings.data.start not in (None, as_of) or settings.admissions.method == "factors":
        raise InputError(
            "data.start and the method 'factors' need records or cohorts. For counts, use `slam backtest`."
        )
    admissions = monthly_admissions(history)
    if not len(admissions) or np.isnan(population):
        raise InputError(
            f"The counts for {month_label(as_of)} need a population, and admissions or releases. Fill them in, "
            "or name their columns, as in --column admissions=HEADER."
        )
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
