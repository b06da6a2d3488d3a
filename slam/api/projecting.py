"""`estimate_curves`, and the making of a `Projection` from a model's flows."""

from collections.abc import Mapping, Sequence
from typing import Any, Unpack

import numpy as np
import pandas as pd

from slam.api.loading import Run, data_check, load, slam_request
from slam.api.options import Data, Options, Request
from slam.arrays import tally
from slam.errors import InputError
from slam.forecast.short_stays import SHORT_MONTHS, ShortStay, short_stay
from slam.io.saved.curve_files import curves_table
from slam.io.shapes.account import FileAccount
from slam.log import Log
from slam.months import month_in_words, month_label
from slam.policy.budget import Costs, FiscalYears, budget_table
from slam.prbfct.classes import UNKNOWN
from slam.prbfct.curves import Curves
from slam.prbfct.stays import Window
from slam.report import frames, narrative
from slam.report.results import CurveSet, Projection
from slam.slam2 import from_records
from slam.slam2.flows import Flows
from slam.slam2.forecast import forecast
from slam.slam2.inputs import Records
from slam.slam2.outlook import Outlook
from slam.slam2.segments import group_flows, segments_of
from slam.validation import backtest, ranges
from slam.validation.tracking import SavedForecast


def estimate_curves(data: Data = None, **options: Unpack[Options]) -> CurveSet:
    """The chance of still being inside, and time served, by class. Takes what `project` takes."""
    run = load(slam_request("curves", data, options))
    outlook = forecast(run.inputs, run.settings, run.request.log)
    if not outlook.has_flows:
        raise InputError("Time served needs admissions or releases, and these counts have only a population. Add them.")
    return _curve_set(run, outlook, announce=True)


def _curve_set(run: Run, outlook: Outlook, announce: bool) -> CurveSet:
    curves, names = outlook.curves, run.settings.data.by
    served = frames.time_served_frame(curves)
    served = frames.time_served_frame(curves, _short_stays(run, outlook, served))
    overall = served.iloc[-1]
    unit = "days" if overall["median_months"] < SHORT_MONTHS and "median_days" in served else "months"
    headline = (
        f"{curves.method}. The mean stay is {overall[f'mean_{unit}']:.1f} {unit}, and the median "
        f"{overall[f'median_{unit}']:.1f}."
    )
    story = run.request.story([headline], {"Time served": f"{curves.method}."}, announce)
    by_group = _time_served_by_group(run, outlook) if names else pd.DataFrame()
    return CurveSet(**story, table=curves_table(curves), time_served=served, groups=by_group)


def _daily_window(run: Run, outlook: Outlook) -> Window | None:
    """The curves' window, where the days of the records behind them can be used as they are."""
    options = run.settings.curves
    if run.people is None or run.inputs.curves or options.release_type or options.method != "product_limit":
        return None
    return from_records.window_for(run.settings, from_records.first_flows(outlook.history), outlook.as_of, Log())


def _short_stays(run: Run, outlook: Outlook, served: pd.DataFrame) -> dict[str, ShortStay]:
    short = served["class"][served["median_months"] < SHORT_MONTHS].tolist()
    window, people = _daily_window(run, outlook), run.people
    if not (short and window and people and isinstance(run.inputs.data, Records)):
        return {}
    classes = from_records.classes_for(run.inputs.data, run.settings, None)
    sentences = np.nan_to_num(people.numbers.get("sentence", np.zeros(len(people.admitted))), nan=UNKNOWN)
    group = classes.classify(sentences)
    members = {name: group == classes.labels.index(name) if name in classes.labels else group >= 0 for name in short}
    return {name: stay for name, rows in members.items() if (stay := short_stay(people, rows, window))}


def _time_served_by_group(run: Run, outlook: Outlook) -> pd.DataFrame:
    names, window, people = run.settings.data.by, _daily_window(run, outlook), run.people
    try:
        segments = segments_of(run.inputs, run.settings, outlook, names)
    except InputError as error:
        run.request.log.note(f"Time served is not shown by group: {error}")
        return pd.DataFrame()
    rows, short = [], []
    for part in segments:
        admitted = tally(part.mix.group, part.mix.count, len(part.curves.labels))
        if not admitted.any():
            continue
        own = frames.time_served_frame(Curves(part.curves.labels, part.curves.survival, admitted)).iloc[-1]
        rows.append((*part.labels, own["mean_months"], own["median_months"], admitted.sum()))
        if window and people and own["median_months"] < SHORT_MONTHS:
            short.append(short_stay(people, people.labelled(names, part.labels), window))
        else:
            short.append(None)
    columns = [*frames.group_columns(names), "mean_months", "median_months", "share_of_admissions"]
    return frames.in_days(pd.DataFrame(rows, columns=columns), short)


def projection_of(run: Run, outlook: Outlook, announce: bool = True) -> Projection:
    settings, flows = run.settings, outlook.projected
    groups = group_flows(run.inputs, settings, outlook) if settings.data.by else {}
    tester = backtest.slam_backtester(*backtest.without_hindsight(run.inputs, settings), outlook.history)
    shared = shared_fields(
        run.request,
        run.accounts,
        flows,
        frames.extra_columns(outlook),
        groups,
        tester,
        narrative.assumptions(outlook, settings),
        announce,
    )
    saved = SavedForecast(
        settings.title, settings.label, outlook.as_of, flows.opening, settings.projection.level,
        shared["monthly"], outlook.expected.start, outlook.curves, outlook.cohorts,
    )  # fmt: skip
    return Projection(
        **shared,
        history=frames.history_frame(outlook),
        against_actual=frames.against_actual_frame(outlook),
        admissions=frames.admissions_frame(outlook, run.inputs.admissions, settings),
        regression=frames.regression_frame(outlook.admissions.regression),
        curves=_curve_set(run, outlook, announce=False) if outlook.has_flows else None,
        _saved=saved,
    )


def shared_fields(
    request: Request[Any],
    accounts: Sequence[FileAccount],
    flows: Flows,
    extra: Mapping[str, Any],
    groups: Mapping[tuple[str, ...], Flows],
    tester: backtest.Backtester,
    said: dict[str, str],
    announce: bool = True,
) -> dict[str, Any]:
    """What every monthly projection has, whichever model made it: ranges, fiscal years, the budget and checks."""
    settings, options = request.settings, request.settings.projection
    peak = max(flows.opening, float(flows.population.max()))
    years, costs = FiscalYears(flows.months, options.fiscal_year_start), Costs.of(settings.budget, peak)
    beds = np.asarray(extra.get("contract_beds", np.zeros(len(flows.population))), np.float64)
    past = tester.forecast_errors(tester.history) if options.level else None

    def with_range(part: Flows) -> pd.DataFrame:
        frame = frames.flows_frame(part)
        if past is not None:
            scale = ranges.error_scale(part.population, part.admissions, past)
            frame["low"], frame["high"] = map(frames.whole, ranges.bounds(part.population, scale, options.level))
        return frame

    monthly, accuracy, findings = with_range(flows).assign(**extra), pd.DataFrame(), []
    if past is not None:
        scored = tester.score(backtest.anniversaries(tester.history), backtest.SCORED_MONTHS, options.level)
        accuracy = backtest.accuracy_frame(scored, with_ranges=False)
        findings.append(backtest.accuracy_in_words(accuracy))
        said["Range"] = (
            f"It should hold {options.level:g}% of outcomes. It comes from this method's past errors on this data, "
            "drawn toward the errors of 24 states. It cannot foresee a change in the law."
        )
    if settings.budget.capacity is not None:
        over = flows.population - beds > costs.capacity
        beds_named = f"{'the illustrative ' * settings.budget.illustrative}capacity of {costs.capacity:,.0f}"
        first = f"from {month_in_words(int(flows.months[over.argmax()]))}" if over.any() else "in no projected month"
        findings.insert(0, f"The population is more likely than not to exceed {beds_named} {first}.")
        if past is not None:
            scale = ranges.error_scale(flows.population, flows.admissions, past)
            monthly["chance_over_capacity"] = ranges.chance_above(flows.population, scale, costs.capacity + beds).round(
                3
            )
    annual = frames.annual_frame(monthly, flows.opening, years)
    by_group = {labels: with_range(part) for labels, part in groups.items()}
    checks = narrative.flow_checks(flows.opening, monthly, annual, list(by_group.values()))
    headline = narrative.headline(flows.start, flows.opening, annual, options.short_range_years, options.level)
    yearly = {labels: frames.annual_frame(frame, groups[labels].opening, years) for labels, frame in by_group.items()}
    return request.story([*headline, *findings], said, announce) | {
        "as_of": month_label(flows.start),
        "opening": round(flows.opening),
        "monthly": monthly,
        "annual": annual,
        "groups": frames.stacked(by_group, settings.data.by),
        "groups_annual": frames.stacked(yearly, settings.data.by),
        "accuracy": accuracy,
        "budget": budget_table(flows, beds, costs, years.first_month),
        "checks": narrative.check_rows(checks),
        "data": data_check(request, accounts) if accounts else None,
        "_costs": costs,
    }
