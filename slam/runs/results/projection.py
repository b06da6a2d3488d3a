"""One stage's `Projection`."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from slam.arrays import Floats, ratio
from slam.forecast import ranges
from slam.forecast.groups import GroupPath, Labels
from slam.forecast.history import Enacted
from slam.forecast.population.past import PopulationPast
from slam.forecast.shocks.messages import report_disruptions
from slam.io.shapes.account import FileAccount, account_tables
from slam.months import month_in_words, month_label
from slam.policy.money.budget import FiscalYears, Pool, budget_table
from slam.policy.money.prices import Costs
from slam.report import frames, narrative
from slam.report.results import DataCheck, Projection
from slam.report.workings import ProjectionWorkings
from slam.runs.costing import StageMoney, pool_column
from slam.runs.horizon import ShownStage
from slam.runs.request import Request
from slam.runs.results.revision import against_previous
from slam.runs.results.whole_years import from_years_start, with_months_so_far, year_so_far
from slam.runs.settling import RunRequest
from slam.settings import Settings
from slam.slam2.flows import Flows
from slam.validation.accuracy import accuracy_frame, accuracy_in_words, no_change_caveat
from slam.validation.tracking import BEYOND_CURVES, SavedForecast


def projection_of(request: RunRequest, stage: ShownStage, money: StageMoney) -> Projection:
    """`request` has the stage's own settings and messages."""
    settings, options, flows = request.settings, request.settings.projection, stage.forecast.flows
    tables, record = stage.forecast.tables(settings), stage.whole.track_record
    report_disruptions(stage.whole.disruptions, flows.start, flows.population, stage.other_way, request.log)
    monthly, so_far = _monthly(stage, money, tables.extra_columns), year_so_far(tables.history, flows, settings)
    annual = with_months_so_far(frames.annual_frame(monthly, flows.opening, money.years), so_far)
    groups, groups_annual = _groups(stage, money.years, so_far is not None)
    accuracy = accuracy_frame(record.rows, with_ranges=False) if record else pd.DataFrame()
    saved = SavedForecast(
        settings.title,
        settings.label,
        flows.start,
        flows.opening,
        options.level,
        monthly if tables.beyond_curves is None else monthly.assign(**{BEYOND_CURVES: tables.beyond_curves.round(1)}),
        tables.start,
        tables.curves,
        tables.cohorts,
    )
    previous = against_previous(request, stage.whole.stage.role, saved, tables.history)
    findings = _findings(stage, money, accuracy)
    headline = narrative.headline(flows.start, flows.opening, annual, options.short_range_years, options.level)
    revised = [f"Against the previous forecast: {' '.join(previous.headline)}"] if previous else []
    years, pools = _budgeted(stage, money, so_far)
    accounts = stage.whole.stage.data.accounts
    projection = Projection(
        **request.story([*headline, *findings, *revised], {**tables.assumptions, **_assumptions(stage)}),
        as_of=month_label(flows.start),
        opening=round(flows.opening),
        monthly=monthly,
        annual=annual,
        drivers=_drivers(stage, monthly),
        groups=groups,
        groups_annual=groups_annual,
        history=tables.history,
        accuracy=accuracy,
        budget=budget_table(years, pools, money.costs),
        previous=previous,
        groups_budget=frames.stacked(
            {(pool.label,): budget_table(years, [pool], money.costs) for pool in pools if pool.label},
            list(settings.budget.capacity_by_group),
        ),
        shocks=frames.shocks_frame(stage.whole.disruptions),
        checks=narrative.checks_frame(flows.start, flows.opening, monthly, tables.history),
        data=data_check(request, accounts) if accounts else None,
        _workings=ProjectionWorkings(options, money.costs, tuple(pools), tuple(findings), saved),
    )
    return stage.forecast.completed(projection, request)


def data_check(request: Request[Settings], accounts: Sequence[FileAccount], headline: Sequence[str] = ()) -> DataCheck:
    columns, rows, left_out = account_tables(accounts)
    return DataCheck(**request.story(headline, {}), columns=columns, rows=rows, left_out=left_out)


def _with_range(flows: Flows, ends: dict[str, Floats]) -> pd.DataFrame:
    return frames.flows_frame(flows).assign(**{end: frames.whole(people) for end, people in ends.items()})


def _monthly(stage: ShownStage, money: StageMoney, extra_columns: pd.DataFrame) -> pd.DataFrame:
    flows, record = stage.forecast.flows, stage.whole.track_record
    monthly = _with_range(flows, stage.range).join(extra_columns)
    if record and "capacity" in money.costs.given:
        chances = [_chance_over(pool, stage, money.costs, record.errors) for pool in money.pools]
        monthly["chance_over_capacity"] = np.max(chances, axis=0).round(3)
    if stage.other_way is not None:
        monthly["other_reading"] = frames.whole(stage.other_way)
    if stage.whole.laws:
        monthly["enacted"] = frames.whole(_laws_so_far_and_to_come(stage.whole.laws, flows)[1])
    return monthly


def _drivers(stage: ShownStage, monthly: pd.DataFrame) -> pd.DataFrame:
    drivers, months = stage.whole.drivers, len(monthly)
    momentum, admissions, stays = (part[:months] for part in (drivers.momentum, drivers.admissions, drivers.stays))
    change, enacted = monthly["population"] - round(stage.forecast.flows.opening), monthly.get("enacted", 0)
    if stage.whole.laws:
        # Today's people and flows already carry part of a law that has begun, which belongs under the law.
        momentum = momentum - (enacted - stage.whole.added_for_laws[:months])
    return monthly[["month"]].assign(
        in_train=momentum, admissions=admissions, stays=stays, enacted=enacted, change=change
    )


def _laws_so_far_and_to_come(laws: Enacted, flows: Flows) -> tuple[float, Floats]:
    effect = laws.since(flows.start - 1, len(flows.population) + 1, "population")
    return float(effect[0]), effect[1:] - effect[0]


def _groups(stage: ShownStage, years: FiscalYears, whole_first_year: bool) -> tuple[pd.DataFrame, pd.DataFrame]:
    """By month, and by fiscal year."""
    monthly: dict[Labels, pd.DataFrame] = {}
    annual = {}
    for labels, part in stage.groups.items():
        monthly[labels] = _with_range(part.flows, stage.range_of(part.flows, part.history))
        so_far = _so_far(part, stage.settings) if whole_first_year else None
        annual[labels] = with_months_so_far(frames.annual_frame(monthly[labels], part.flows.opening, years), so_far)
    return frames.stacked(monthly, stage.settings.data.by), frames.stacked(annual, stage.settings.data.by)


def _findings(stage: ShownStage, money: StageMoney, accuracy: pd.DataFrame) -> list[str]:
    flows, findings = stage.forecast.flows, no_change_caveat(accuracy)
    findings += [disruption.caveat for disruption in stage.whole.disruptions if disruption.is_caveat]
    if "capacity" in money.costs.given:
        findings += [_capacity_in_words(pool, flows, money.costs) for pool in money.pools]
    if money.costs.priced and np.isnan(money.costs.cost_per_day):
        findings.append("No full cost a day is given, so the budget's costs are left blank.")
    elif money.costs.builds and np.isnan(money.costs.construction_cost_per_bed):
        findings.append("No price is given for building a bed, so any construction is left blank.")
    if stage.whole.track_record:
        findings.append(accuracy_in_words(accuracy))
    if stage.whole.laws:
        so_far, to_come = _laws_so_far_and_to_come(stage.whole.laws, flows)
        findings.append(
            f"Laws already passed have changed it by {round(so_far):+,} so far, and account for "
            f"{round(to_come[-1]):+,} more by the end."
        )
    return findings


def _assumptions(stage: ShownStage) -> dict[str, str]:
    settings, said = stage.settings, {}
    if stage.whole.track_record:
        said["Range"] = (
            f"It should hold {settings.projection.level:g}% of outcomes. It comes from this method's past errors on "
            "this data, drawn toward those of other systems as steady as this one. It cannot foresee a change in "
            "the law."
        )
    if stage.whole.laws:
        said["Enacted laws"] = (
            f"The baseline includes {', '.join(path.name for path in settings.enacted)}. The admissions and the length "
            "of stay that are described above are those that there would be without these laws."
        )
    return said


def _so_far(group: GroupPath, settings: Settings) -> Flows | None:
    return year_so_far(frames.counted_frame(group.history), group.flows, settings)


def _budgeted(stage: ShownStage, money: StageMoney, so_far: Flows | None) -> tuple[FiscalYears, Sequence[Pool]]:
    """From the start of the current fiscal year, if every pool's actual months are known."""
    years, column, joined = money.years, pool_column(stage.settings), []
    if so_far is None:
        return years, money.pools
    for pool in money.pools:
        groups = (path for labels, path in stage.groups.items() if labels[column or 0] == pool.label)
        parts = [so_far] if column is None else [_so_far(path, stage.settings) for path in groups]
        if not parts or None in parts:
            return years, money.pools
        joined.append(from_years_start(pool, [part for part in parts if part]))
    return replace(years, months=np.append(so_far.months, years.months)), joined


def _chance_over(pool: Pool, stage: ShownStage, costs: Costs, past: ranges.PastErrors) -> Floats:
    flows, volatility = stage.forecast.flows, ranges.volatility_of(PopulationPast(stage.whole.history))
    population, planned = pool.population[: len(flows.months)], pool.planned[: len(flows.months)]
    scale = ranges.error_scale(population, flows.admissions * ratio(population, flows.population), past, volatility)
    return ranges.chance_above(population, scale, pool.share * costs.capacity + planned)


def _capacity_in_words(pool: Pool, flows: Flows, costs: Costs) -> str:
    beds = pool.share * costs.capacity
    over = (pool.population - pool.planned)[: len(flows.months)] > beds + 1e-6
    who = f"The group '{pool.label}'" if pool.label else "The population"
    capacity = f"{'the illustrative' if 'capacity' in costs.illustrative else 'its'} capacity of {beds:,.0f}"
    if (excess := round(pool.today - beds)) > 0:
        held = (
            "The budget prices ending that"
            if costs.end_crowding
            else "The budget takes it to go on holding that excess, and does not price ending it"
        )
        return f"{who} is already {excess:,} over {capacity}. {held}."
    if not over.any():
        return f"{who} is projected to stay within {capacity}."
    return (
        f"{who} is more likely than not to exceed {capacity} from {month_in_words(int(flows.months[over.argmax()]))}."
    )
