"""The step that turns people into beds and dollars, for the months that are shown."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from slam.arrays import Floats, hold_last, ratio
from slam.errors import InputError, choices, counted
from slam.forecast.groups import GroupPath, Labels
from slam.log import Log
from slam.policy.effects.cautions import warn_of
from slam.policy.levers.reach import ADMITTED
from slam.policy.money import prices
from slam.policy.money.budget import FiscalYears, Pool
from slam.policy.money.headline import years_compared
from slam.policy.money.impact import Baseline, Impact, impact_of
from slam.policy.money.prices import Costs, months_looked_ahead
from slam.policy.other_costs import OtherCost
from slam.policy.stage_roles import PRISON, StageRole
from slam.runs.horizon import ShownStage, ShownSystem
from slam.runs.pricing import Effects
from slam.runs.system import given_for, in_stage, settings_for
from slam.schema import Month
from slam.settings import Settings
from slam.stages.effects import BillEffect


@dataclass(frozen=True)
class StageMoney:
    years: FiscalYears
    pools: Sequence[Pool]  # to the horizon and past it, since the last years' building depends on later ones
    costs: Costs
    impacts: Sequence[Impact]  # of each bill
    log: Log


def cost(shown: ShownSystem, effects: Effects, settings: Settings) -> dict[str, StageMoney]:
    """Once any price is given, in any stage or bill, none is invented."""
    costs = {
        name: Costs.of(settings_for(_named(role), settings.data, settings).budget)
        for name, role in effects.roles.items()
    }
    priced = any(each.has_a_price for each in costs.values()) or any(
        each.bill.cost or each.bill.revenue for each in effects.bills
    )
    money = {}
    for name, role in effects.roles.items():
        with in_stage(name):
            money[name] = _stage_money(shown, role, effects.bills, costs[name], priced, settings)
    return money


def _named(role: StageRole) -> StageRole:
    """A lone prison's own settings are under its usual name."""
    return replace(role, name=role.name or PRISON)


def _stage_money(
    shown: ShownSystem, role: StageRole, bills: Sequence[BillEffect], costs: Costs, priced: bool, settings: Settings
) -> StageMoney:
    stage, years, log = shown.stages.get(role.name), shown.years, Log()
    nobody = np.zeros(len(years.months) + months_looked_ahead(settings.budget))
    pools = _pools(stage) if stage else [Pool("", 1.0, 0.0, nobody, nobody)]
    prices.warn_of_odd_prices(costs, role.is_custody, log)
    if not priced:
        daily = prices.CUSTODY_PLACEHOLDER if role.is_custody else prices.SUPERVISION_PLACEHOLDER
        costs = costs.with_placeholders(_peak(pools, role, bills), None if role.is_main else daily)
    if bills and not priced:
        log.note("No prices are given, so any dollars are at invented ones.", "Set yours under [budget] in a run file.")
    baseline, impacts = _baseline(stage, role, years, pools, costs, settings), []
    for bill in bills:
        warn_of(bill.stages[role.name], years.months, log)
        impacts.append(impact_of(bill.stages[role.name], baseline, _other_costs(bill, years) if role.is_main else ()))
        if (compared := years_compared(impacts[-1])) < (baseline.highest_of or 0):
            log.warn(
                f"The projection has only {counted(compared, 'year')} of '{bill.bill.name}' to take the highest of.",
                "Raise --months.",
            )
    return StageMoney(years, pools, costs, impacts, log)


def _peak(pools: Sequence[Pool], role: StageRole, bills: Sequence[BillEffect]) -> float:
    """Of the population, with any of the bills or none."""
    people = np.sum([pool.population for pool in pools], axis=0)
    changed = (people + bill.stages[role.name].change.difference[: len(people)] for bill in bills)
    return float(np.ceil(max(sum(pool.opening for pool in pools), people.max(), *map(np.max, changed))))


def _baseline(
    stage: ShownStage | None,
    role: StageRole,
    years: FiscalYears,
    pools: Sequence[Pool],
    costs: Costs,
    settings: Settings,
) -> Baseline:
    given, asked = given_for(_named(role).name, settings), settings.projection.months
    ended = np.flatnonzero((years.ends < asked) & (years.months[years.ends] % 12 == (years.first_month - 2) % 12))
    return Baseline(
        _named(role).name,
        given.payer or ("counties" if role.kind == "jail" else "state"),
        given.caseload,
        years,
        list(map(_without_contract_beds, pools)),
        pool_column(stage.settings) if stage else None,
        {labels: path.flows.population for labels, path in stage.groups.items()} if stage else {},
        {labels: path.flows.opening for labels, path in stage.groups.items()} if stage else {},
        costs,
        settings.projection.level,
        stage.range_as_shares if stage else {},
        int(ended.max(initial=0)),
        settings.budget.highest_of,
    )


def _other_costs(effect: BillEffect, years: FiscalYears) -> list[OtherCost]:
    """With their dates and their cases settled, and revenues below zero."""
    bill, first, settled = effect.bill, int(years.months[0]), []
    reach = [each for stage in effect.stages.values() for _, own in stage.reached.values() for each in own]
    ends = [lever.until for lever in bill.lever]
    for each in (*bill.cost, *(replace(revenue, amount=-revenue.amount) for revenue in bill.revenue)):
        what, start = f"The bill '{bill.name}': '{each.name}'", each.from_ or bill.first_month(first)
        if start < max(first, bill.first_month(first)):
            raise InputError(f"{what} is dated before the bill begins, or in a month that is over. Date it later.")
        if each.per == "case" and each.cases is None:
            if [one.who for one in reach] != [ADMITTED]:
                raise InputError(
                    f"{what} is for each case, and the bill's levers count several sorts. Add 'cases', a year."
                )
            each = replace(each, cases=reach[0].people)
        until = each.until or (max(filter(None, ends)) if ends and all(ends) else None)
        settled.append(replace(each, from_=Month(start), until=until))
    return settled


def _without_contract_beds(pool: Pool) -> Pool:
    planned = pool.planned
    return replace(pool, opening=pool.opening - planned[0], population=pool.population - planned, planned=0 * planned)


def pool_column(settings: Settings) -> int | None:
    """The place, among a group's labels, of the one that names its pool. None if everyone shares the beds."""
    return next(map(settings.data.by.index, settings.budget.capacity_by_group), None)


def _pools(stage: ShownStage) -> list[Pool]:
    """Where the projection could not be run on, its last month holds."""
    settings, ahead = stage.settings, stage.whole.forecast
    months = settings.projection.months + months_looked_ahead(settings.budget)
    total, planned = hold_last(ahead.flows.population, months), hold_last(ahead.contract_beds, months)
    if (at := pool_column(settings)) is None:
        return [Pool("", 1.0, ahead.flows.opening, total, planned)]
    groups = stage.whole.groups.scaled_to(ahead.flows) if stage.whole.groups else {}
    return _pools_by_group(groups, at, total, planned, settings)


def _pools_by_group(
    groups: Mapping[Labels, GroupPath], at: int, total: Floats, planned: Floats, settings: Settings
) -> list[Pool]:
    ((column, given),) = settings.budget.capacity_by_group.items()
    beds = {name.strip().casefold(): count for name, count in given.items()}
    labels = list(dict.fromkeys(labels[at] for labels in groups))
    for name in (name for name in given if name.strip().casefold() not in map(str.casefold, labels)):
        raise InputError(f"budget.capacity_by_group: nobody has {column} = '{name}'. {choices(name, labels)}")
    pools = []
    for label in labels:
        if label.casefold() not in beds:
            raise InputError(f"budget.capacity_by_group gives no beds for {column} = '{label}'. Add them, even if 0.")
        own = [path.flows for labels, path in groups.items() if labels[at] == label]
        population = hold_last(np.sum([flows.population for flows in own], axis=0), len(total))
        share = beds[label.casefold()] / (sum(beds.values()) or 1.0)
        pools.append(
            Pool(label, share, sum(flows.opening for flows in own), population, planned * ratio(population, total))
        )
    return pools
