"""A `Projection`, put together from a model's flows."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from slam.arrays import Floats, ratio
from slam.forecast import ranges
from slam.forecast.from_inputs import forecast
from slam.forecast.inputs import Enacted, History
from slam.forecast.outlook import Outlook
from slam.forecast.population.past import PopulationPast
from slam.forecast.segments import GroupPath, group_flows
from slam.forecast.shocks.explaining import latest_shock, read_the_other_way, tell_of_shocks
from slam.io.shapes.account import FileAccount
from slam.log import Log
from slam.months import month_in_words, month_label
from slam.policy.money.budget import Costs, FiscalYears, Pool, budget_table
from slam.prbfct.curves import Curves
from slam.report import frames, narrative
from slam.report.results import Projection
from slam.runs.loading import Run, data_check
from slam.runs.looking_ahead import Ahead, pool_column, pools_of
from slam.runs.request import Request
from slam.runs.revising import against_previous
from slam.runs.time_served import curve_set
from slam.runs.whole_years import from_years_start, with_months_so_far, year_so_far
from slam.settings import Settings
from slam.slam2.cohorts import Cohorts
from slam.slam2.flows import Flows
from slam.validation import backtest
from slam.validation.tracking import SavedForecast

WORTH_SHOWING = 0.005  # of the population


@dataclass(frozen=True)
class Modelled:
    """What any model supplies. Ranges, fiscal years, the budget and the checks follow from it."""

    flows: Flows
    extra_columns: pd.DataFrame  # of the monthly table
    groups: Mapping[tuple[str, ...], GroupPath]
    history: pd.DataFrame
    tester: backtest.Backtester
    assumptions: Mapping[str, str]
    start: int  # the month at which `cohorts` holds the stock
    curves: Curves
    cohorts: Cohorts
    ahead: Ahead
    read_with: Callable[[Settings], Floats]  # the population under other settings
    enacted: Enacted | None


def modelled_by_slam(run: Run, outlook: Outlook, further: Outlook) -> Modelled:
    """`further` is the same outlook, run on past the horizon."""
    settings = run.settings
    pooled = group_flows(run.inputs, settings, further) if settings.budget.capacity_by_group else {}
    contract_beds = further.ledger.contract_beds[further.as_of - further.expected.start :]
    return Modelled(
        outlook.projected,
        frames.extra_columns(outlook),
        group_flows(run.inputs, settings, outlook) if settings.data.by else {},
        frames.history_frame(outlook),
        backtest.slam_backtester(*backtest.without_hindsight(run.inputs, settings), outlook.history),
        narrative.assumptions(outlook, settings),
        outlook.expected.start,
        outlook.curves,
        outlook.cohorts,
        Ahead(further.projected, contract_beds, pooled),
        lambda other: forecast(run.inputs, other, Log()).projected.population,
        run.inputs.enacted,
    )


def projection_of(run: Run, outlook: Outlook, modelled: Modelled) -> Projection:
    projection = assemble(run.request, run.accounts, modelled)
    return replace(
        projection,
        against_actual=frames.against_actual_frame(outlook),
        admissions=frames.admissions_frame(outlook, run.inputs.admissions, run.settings, projection.annual),
        regression=frames.regression_frame(outlook.admissions.regression),
        curves=curve_set(run, outlook) if outlook.has_flows else None,
    )


def assemble(request: Request[Settings], accounts: Sequence[FileAccount], modelled: Modelled) -> Projection:
    settings, options, flows, tester = request.settings, request.settings.projection, modelled.flows, modelled.tester
    years = FiscalYears(flows.months, options.fiscal_year_start)
    pools = pools_of(modelled.ahead, settings)
    costs = Costs.of(settings.budget, peak=max(flows.opening, float(modelled.ahead.flows.population.max())))
    laws = modelled.enacted
    past = tester.forecast_errors(tester.history, laws.first - 1 if laws else None) if options.level else None
    history, other = laws.taken_from(tester.history) if laws else tester.history, _other_reading(modelled, settings)
    tell_of_shocks(history, flows.population, other, request.log)
    unsettled = other if (shock := latest_shock(history)) and not shock.settled else None
    monthly = _with_range(GroupPath(flows, history), past, options.level, unsettled).join(modelled.extra_columns)

    findings, assumptions, accuracy = [], dict(modelled.assumptions), pd.DataFrame()
    if "capacity" in costs.given:
        findings += [_capacity_in_words(pool, flows, costs) for pool in pools]
        if past is not None:
            monthly["chance_over_capacity"] = np.max(
                [_chance_over(pool, flows, costs, past, history) for pool in pools], axis=0
            ).round(3)
    if past is not None:
        scored = tester.score(backtest.anniversaries(tester.history), backtest.SCORED_MONTHS, options.level)
        accuracy = backtest.accuracy_frame(scored, with_ranges=False)
        findings.append(backtest.accuracy_in_words(accuracy))
        assumptions["Range"] = (
            f"It should hold {options.level:g}% of outcomes. It comes from this method's past errors on this data, "
            "drawn toward those of other systems as steady as this one. It cannot foresee a change in the law."
        )
    if other is not None:
        monthly["other_reading"] = frames.whole(other)
    if laws:
        to_come = laws.since(flows.start - 1, len(monthly) + 1, "population")
        monthly["enacted"] = frames.whole(to_come[1:] - to_come[0])
        findings.append(
            f"Laws already passed have changed it by {to_come[0]:+,.0f} so far, and account for "
            f"{monthly['enacted'].iloc[-1]:+,} more by the end."
        )
        assumptions["Enacted laws"] = f"The baseline includes {', '.join(path.name for path in settings.enacted)}."

    so_far = year_so_far(modelled.history, flows, settings)
    annual = with_months_so_far(frames.annual_frame(monthly, flows.opening, years), so_far)
    doubt = None if unsettled is None else ratio(unsettled, flows.population, 1.0)
    groups = {
        labels: _with_range(part, past, options.level, None if doubt is None else doubt * part.flows.population)
        for labels, part in modelled.groups.items()
    }
    yearly = {
        labels: with_months_so_far(
            frames.annual_frame(groups[labels], part.flows.opening, years), _so_far(part, settings) if so_far else None
        )
        for labels, part in modelled.groups.items()
    }
    headline = narrative.headline(flows.start, flows.opening, annual, options.short_range_years, options.level)
    saved = SavedForecast(
        settings.title,
        settings.label,
        flows.start,
        flows.opening,
        options.level,
        monthly,
        modelled.start,
        modelled.curves,
        modelled.cohorts,
    )
    previous = against_previous(request, saved, modelled.history)
    revised = [f"Against the previous forecast: {' '.join(previous.headline)}"] if previous else []
    budget_years, budgeted = _budgeted(years, pools, so_far, modelled, settings)
    return Projection(
        **request.story([*headline, *findings, *revised], assumptions),
        as_of=month_label(flows.start),
        opening=round(flows.opening),
        monthly=monthly,
        annual=annual,
        groups=frames.stacked(groups, settings.data.by),
        groups_annual=frames.stacked(yearly, settings.data.by),
        history=modelled.history,
        accuracy=accuracy,
        budget=budget_table(budget_years, budgeted, costs),
        previous=previous,
        groups_budget=frames.stacked(
            {(pool.label,): budget_table(budget_years, [pool], costs) for pool in budgeted if pool.label},
            list(settings.budget.capacity_by_group),
        ),
        shocks=frames.shocks_frame(history),
        checks=narrative.checks_frame(flows.start, flows.opening, monthly, modelled.history),
        data=data_check(request, accounts) if accounts else None,
        _options=options,
        _costs=costs,
        _pools=tuple(pools),
        _budgeted=tuple(budgeted),
        _findings=tuple(findings),
        _saved=saved,
    )


def _so_far(group: GroupPath, settings: Settings) -> Flows | None:
    return year_so_far(frames.counted_frame(group.history), group.flows, settings)


def _budgeted(
    years: FiscalYears, pools: Sequence[Pool], so_far: Flows | None, modelled: Modelled, settings: Settings
) -> tuple[FiscalYears, Sequence[Pool]]:
    """From the start of the current fiscal year, if every pool's actual months are known."""
    if so_far is None:
        return years, pools
    column = pool_column(settings)
    joined = []
    for pool in pools:
        groups = (path for labels, path in modelled.groups.items() if labels[column or 0] == pool.label)
        parts = [so_far] if column is None else [_so_far(path, settings) for path in groups]
        if not parts or None in parts:
            return years, pools
        joined.append(from_years_start(pool, [part for part in parts if part]))
    return replace(years, months=np.append(so_far.months, years.months)), joined


def _other_reading(modelled: Modelled, settings: Settings) -> Floats | None:
    """None if no shock bears on the forecast, or if it hardly matters how it is read."""
    if (shock := latest_shock(modelled.tester.history)) is None:
        return None
    other, population = modelled.read_with(read_the_other_way(settings, shock)), modelled.flows.population
    return other if not shock.settled or (np.abs(other - population) > WORTH_SHOWING * population + 1).any() else None


def _with_range(
    path: GroupPath, past: ranges.PastErrors | None, level: float, other: Floats | None = None
) -> pd.DataFrame:
    frame, flows = frames.flows_frame(path.flows), path.flows
    if past is not None:
        scale = ranges.error_scale(
            flows.population, flows.admissions, past, ranges.unsteadiness(PopulationPast(path.history))
        )
        frame["low"], frame["high"] = map(frames.whole, ranges.bounds(flows.population, scale, level, other))
    return frame


def _chance_over(pool: Pool, flows: Flows, costs: Costs, past: ranges.PastErrors, history: History) -> Floats:
    population, planned = pool.population[: len(flows.months)], pool.planned[: len(flows.months)]
    scale = ranges.error_scale(
        population,
        flows.admissions * ratio(population, flows.population),
        past,
        ranges.unsteadiness(PopulationPast(history)),
    )
    return ranges.chance_above(population, scale, pool.share * costs.capacity + planned)


def _capacity_in_words(pool: Pool, flows: Flows, costs: Costs) -> str:
    beds = pool.share * costs.capacity
    over = (pool.population - pool.planned)[: len(flows.months)] > beds + 1e-6
    who = f"The group '{pool.label}'" if pool.label else "The population"
    capacity = f"{'the illustrative' if 'capacity' in costs.illustrative else 'its'} capacity of {beds:,.0f}"
    if not over.any():
        return f"{who} is projected to stay within {capacity}."
    return (
        f"{who} is more likely than not to exceed {capacity} from {month_in_words(int(flows.months[over.argmax()]))}."
    )
