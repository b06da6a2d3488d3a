"""Counts of population and flows, turned into a curve and cohorts."""

from dataclasses import replace

import numpy as np

from slam.arrays import Flags, Floats, ratio
from slam.errors import InputError
from slam.forecast.admissions.past import AdmissionForecast, Past, monthly_admissions
from slam.forecast.counts.group_curves import curves_for, rows_by_curve
from slam.forecast.counts.turnover import exponential_curve, mean_stay, staying_shares
from slam.forecast.engine_options import engine_options
from slam.forecast.inputs import Counts, History, Inputs
from slam.forecast.model import ModelRun, StartingPoint, outlook_from
from slam.forecast.population.combination import Combination
from slam.forecast.population.past import PopulationPast
from slam.forecast.release_rate import Exits
from slam.forecast.shocks.adjusted_history import bridged, settling_from
from slam.forecast.target import at_todays_pace, blended
from slam.log import Log
from slam.months import month_label
from slam.prbfct.classes import ONE_CLASS
from slam.prbfct.curves import Curves, mean_months
from slam.settings import AdjustmentSettings, Settings
from slam.slam2.cohorts import Cohorts
from slam.slam2.engine import expected_flows
from slam.slam2.flows import Flows
from slam.survival import CURVE_MONTHS

COMBINED = "a fitted combination of its recent growth, any flows, its long-run trend, and refilling after a shock"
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
    closing = bridged(history.population)
    opening = np.append(closing[0], closing[:-1])
    releases = np.maximum((opening + closing) / 2 * history.step / stay, opening - closing)
    admissions = releases + closing - opening
    return replace(
        history,
        admissions=np.append(history.admissions[:since], admissions[since:]),
        releases=np.append(history.releases[:since], releases[since:]),
    )


def outlook_without_flows(history: History, inputs: Inputs, settings: Settings, log: Log) -> ModelRun:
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
    return ModelRun(
        history.last,
        Curves((), (), np.zeros(0), method="Not known, since the counts have no flows"),
        one_class(np.zeros(0), history.last),
        history,
        AdmissionForecast(unknown, f"Not known. The population follows {COMBINED}."),
        Flows(
            history.last,
            float(history.population[-1]),
            unknown,
            unknown,
            Combination().forecast(PopulationPast(history), months),
        ),
        engine_options(settings, inputs.actuals, history.last, history.last, log),
    )


def start_from_counts(
    history: History, inputs: Inputs, settings: Settings, log: Log, rows: Flags | None = None
) -> StartingPoint:
    """`history` is that of these `rows` of the counts. Groups that have curves of their own are classes."""
    if not (classes := rows_by_curve(inputs, rows)):
        return _known_as_one(history, inputs.curves, settings, log)
    assert isinstance(inputs.data, Counts)
    stocks, admitted, curves = [], [], curves_for(inputs, rows)
    for number, members in enumerate(classes.values()):
        curve = curves_for(inputs, members)
        own = with_estimated_flows(inputs.data.history(inputs.as_of, members), curve, Log())
        stock = _known_as_one(own, curve, settings, log).cohorts
        stocks.append(replace(stock, group=stock.group + number))
        admitted.append(monthly_admissions(own)[-12:].sum())
    assert curves is not None
    stock, shares = sum(stocks[1:], stocks[0]), ratio(np.array(admitted), sum(admitted), 1 / len(admitted))
    mix = Cohorts(np.arange(len(shares)), np.full(len(shares), history.last), np.zeros(len(shares), np.int64), shares)
    stock = stock.times(ratio(history.population[-1:], stock.count.sum()))  # less any enacted law's people
    return StartingPoint(replace(curves, admitted=shares), stock, mix, history.last, history)


def _known_as_one(history: History, supplied: Curves | None, settings: Settings, log: Log) -> StartingPoint:
    as_of, population = history.last, history.population[-1]
    if settings.data.start not in (None, as_of) or settings.admissions.method == "factors":
        raise InputError(
            "data.start and the method 'factors' need records or cohorts. For counts, use `slam backtest`."
        )
    admissions = monthly_admissions(history)
    if supplied:
        if len(supplied.labels) > 1:
            log.warn(
                "The classes of the supplied curves are not the groups of these counts, so the curves are merged "
                "into one, by their admissions.",
                "To keep them apart, give every group a curve of its name.",
            )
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
    return StartingPoint(curves, stock, one_class(np.ones(1), as_of), as_of, history)


def outlook_from_counts(history: History, inputs: Inputs, settings: Settings, log: Log) -> ModelRun:
    """By default the population is forecast first. Admissions are then those that give it, so that all adds up."""
    known = start_from_counts(history, inputs, settings, log)
    past, adjusted = PopulationPast(history), settings.adjustments
    chosen = inputs.curves or inputs.admissions or settings.admissions.method != "auto"
    if chosen or not len(past.yearly_growth) or not monthly_admissions(history)[-12:].any():
        return outlook_from(known, inputs, settings, log)
    if history.step == 1 and (exits := Exits.of_counts(history, known.curves.survival[0])).months >= 12:
        return blended(at_todays_pace(outlook_from(known, inputs, settings, log), exits), exits, inputs, settings)
    if settling_from(history):
        return outlook_from(known, inputs, settings, log)
    as_of, months, stock = history.last, settings.projection.months, known.cohorts.times(adjusted.status_factor)
    kept, arriving = staying_shares(past.mean_stay)
    population = Combination().forecast(past, months)

    def implied(population: Floats) -> Floats:
        newcomers: Floats = population - kept * np.append(past.population, population[:-1])
        return np.maximum(newcomers, 0) / arriving

    cohorts = stock + one_class(implied(population), as_of + 1)
    expected = expected_flows(known.curves, cohorts, as_of, months)
    # Admissions have a season of their own, most of which releases share.
    seasonal = (
        implied(population / np.exp(past.seasons_ahead(months)))
        * Past(history, None, settings, as_of, months, log).seasons
    )
    totals = np.maximum(seasonal, np.diff(expected.population, prepend=expected.opening))
    return ModelRun(
        as_of,
        known.curves,
        cohorts,
        history,
        AdmissionForecast(totals, f"Those implied by the population, which follows {COMBINED}."),
        Flows.from_population(as_of, expected.opening, totals, expected.population),
        engine_options(settings, inputs.actuals, as_of, as_of, log),
        past=past,
    )
