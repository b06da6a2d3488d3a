"""One scenario, priced: its difference, its levers' parts, its fiscal note and how far that can move."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from slam.arrays import Floats, hold_last
from slam.deferred import Deferred
from slam.forecast.groups import Labels
from slam.log import Log
from slam.months import month_in_words
from slam.policy.effects.of_bill import Change, StageEffect
from slam.policy.money import fiscal_note, headline
from slam.policy.money.budget import Costs, FiscalYears, Pool
from slam.policy.money.fiscal_note import Paths
from slam.policy.scenario import Scenario


@dataclass(frozen=True)
class Impact:
    name: str
    description: str
    headline: tuple[str, ...]
    levers: dict[str, str]  # each in words
    difference: Floats
    width: Floats | None  # half its range
    groups: Mapping[Labels, Floats]
    parts: dict[str, Floats]  # each lever alone, their interaction, and the total
    note: dict[str, Floats]
    paths: Paths
    sensitivity: Deferred[pd.DataFrame]


@dataclass(frozen=True)
class Baseline:
    """What every scenario is priced against."""

    years: FiscalYears
    pools: Sequence[Pool]  # without planned contract beds
    pool_column: int | None  # the place, among a group's labels, of the one that names its pool
    costs: Costs
    level: float
    range_ends: dict[str, Floats]  # "low" and "high", as multiples of the projection

    @property
    def population(self) -> Floats:
        total: Floats = np.sum([pool.population for pool in self.pools], axis=0)
        return total

    @property
    def capacity_known(self) -> bool:
        return "capacity" in self.costs.given

    def changed_by(self, change: Change) -> Paths:
        def changed(pool: Pool) -> Pool:
            months = len(pool.population)
            if self.pool_column is None:
                return replace(pool, population=pool.population + change.difference[:months])
            own = (path[:months] for labels, path in change.groups.items() if labels[self.pool_column] == pool.label)
            return replace(pool, population=np.maximum(pool.population + sum(own), 0))

        return Paths(self.years, self.pools, list(map(changed, self.pools)))


def impact_of(effect: StageEffect, baseline: Baseline, log: Log) -> Impact:
    bill, years, costs = effect.bill, baseline.years, baseline.costs
    horizon = len(years.months)
    _warn_of_levers(bill, years, log)
    _warn_of_shape(effect, horizon, log)
    difference, width = effect.change.difference[:horizon], effect.widths.get(horizon)
    paths = baseline.changed_by(effect.change)
    note = fiscal_note.note_columns(paths, costs)
    people = headline.effect_in_words(bill.name, difference, width, baseline.level, years)
    building = "No capacity is given, so no construction or contract beds are counted."
    if baseline.capacity_known:
        building = headline.building_in_words(fiscal_note.monthly_total(paths, costs), years, costs)
    return Impact(
        bill.name,
        bill.description,
        (f"{people} {headline.money_in_words(note, years, costs)}".strip(), building),
        bill.in_words(int(years.months[0])),
        difference,
        width,
        {labels: values[:horizon] for labels, values in effect.change.groups.items()},
        {name: values[:horizon] for name, values in effect.parts.items()},
        note,
        paths,
        Deferred(partial(_sensitivity, effect, baseline)),
    )


def _warn_of_levers(bill: Scenario, years: FiscalYears, log: Log) -> None:
    if not bill.lever:
        log.warn(f"Scenario '{bill.name}' has no levers, so it changes nothing. Write [[lever]] above each one.")
    if late := [lever.from_ for lever in bill.lever if lever.from_ and lever.from_ > years.months[-1]]:
        log.warn(
            f"Scenario '{bill.name}': a lever starts in {month_in_words(late[0])}, after the projection ends. "
            "Raise --months."
        )


def _warn_of_shape(effect: StageEffect, horizon: int, log: Log) -> None:
    if not effect.other_shapes:
        return
    difference = effect.change.difference
    month = int(np.abs(difference[:horizon]).argmax())
    others = (f"{other[month]:+,.0f} if they are spread {words}" for words, other in effect.other_shapes.items())
    log.warn(
        f"Scenario '{effect.bill.name}' depends on the shape of stays, and counts give only their mean. A usual "
        f"shape is assumed. Its largest effect, {difference[month]:+,.0f}, would be "
        f"{', and '.join(others)}. Records or --curves would settle it."
    )


def _sensitivity(effect: StageEffect, baseline: Baseline) -> pd.DataFrame:
    costs, priced = baseline.costs, baseline.changed_by(effect.change)
    cases = {"As priced": (priced, costs)}
    cases |= {name: (baseline.changed_by(other), costs) for name, other in effect.variations().items()}
    for name, varied in fiscal_note.cost_variations(costs, baseline.capacity_known).items():
        cases[name] = (priced, varied)
    for end, scale in baseline.range_ends.items() if baseline.capacity_known else ():
        sides = (
            [replace(pool, population=pool.population * hold_last(scale, len(pool.population))) for pool in pools]
            for pools in (priced.baseline, priced.scenario)
        )
        cases[f"The baseline at the {end} end of its range"] = (Paths(baseline.years, *sides), costs)
    rows = [
        (
            name,
            (paths.total("scenario") - paths.total("baseline"))[-1],
            fiscal_note.note_columns(paths, varied)["cumulative_cost"][-1],
        )
        for name, (paths, varied) in cases.items()
    ]
    return pd.DataFrame(rows, columns=["assumption", "final_difference", "cumulative_cost"]).round(1)
