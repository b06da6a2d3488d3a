"""The step that turns people into beds and dollars, for the months that are shown."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from slam.arrays import Floats, hold_last, ratio
from slam.errors import InputError, choices
from slam.forecast.groups import GroupPath, Labels
from slam.log import Log
from slam.policy.effects.of_bill import StageEffect
from slam.policy.money.budget import Costs, FiscalYears, Pool, months_looked_ahead
from slam.policy.money.headline import is_priced
from slam.policy.money.impact import Baseline, Impact, impact_of
from slam.runs.horizon import ShownStage, ShownSystem
from slam.runs.pricing import Effects
from slam.runs.system import in_stage
from slam.settings import Settings


@dataclass(frozen=True)
class StageMoney:
    years: FiscalYears
    pools: Sequence[Pool]  # to the horizon and past it, since the last years' building depends on later ones
    costs: Costs
    impacts: Sequence[Impact]  # of each bill
    room: float  # where no capacity is given: the placeholder that leaves room for every bill
    log: Log


def cost(shown: ShownSystem, effects: Effects) -> dict[str, StageMoney]:
    money = {}
    for name, stage in shown.stages.items():
        with in_stage(name):
            money[name] = _stage_money(stage, [bill.stages[name] for bill in effects.bills])
    return money


def _stage_money(stage: ShownStage, effects: Sequence[StageEffect]) -> StageMoney:
    settings, flows, log = stage.settings, stage.forecast.flows, Log()
    years, pools = FiscalYears(flows.months, settings.projection.fiscal_year_start), _pools(stage)
    ahead = stage.whole.forecast.flows.population[: len(pools[0].population)]
    costs = Costs.of(settings.budget, peak=max(flows.opening, float(ahead.max())))
    own_beds = list(map(_without_contract_beds, pools))
    baseline = Baseline(years, own_beds, pool_column(settings), costs, settings.projection.level, stage.range_as_shares)
    impacts = []
    for effect in effects:
        peak = float(np.ceil((baseline.population + effect.change.difference[: len(baseline.population)]).max()))
        if not baseline.capacity_known and peak > baseline.costs.capacity:
            baseline = replace(baseline, costs=replace(baseline.costs, capacity=peak))
        impacts.append(impact_of(effect, baseline, log))
    if effects and stage.whole.laws:
        log.warn(
            "Bills are priced on today's stays. Where one reaches the same people as an enacted law, their "
            "overlap is not counted."
        )
    if effects and not is_priced(costs):
        log.note("No prices are given, so any dollars are at invented ones. Set yours under [budget] in a run file.")
    return StageMoney(years, pools, costs, impacts, baseline.costs.capacity, log)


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
