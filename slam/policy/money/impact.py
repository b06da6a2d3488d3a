"""One bill in one stage, priced: its difference, whom it reaches, its fiscal note and how far that can move."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from slam.arrays import Floats, hold_last, mid_month, ratio, rounded
from slam.deferred import Deferred
from slam.forecast.groups import Labels
from slam.policy.effects.of_bill import Change, StageEffect
from slam.policy.levers.reach import Reach
from slam.policy.money import fiscal_note
from slam.policy.money.budget import FiscalYears, Pool
from slam.policy.money.fiscal_note import Paths
from slam.policy.money.prices import Costs
from slam.policy.other_costs import OtherCost
from slam.policy.scenario import Scenario


@dataclass(frozen=True)
class Baseline:
    """What every bill is priced against, in one stage."""

    stage: str
    payer: str
    caseload: float | None
    years: FiscalYears
    pools: Sequence[Pool]  # without planned contract beds
    pool_column: int | None  # the place, among a group's labels, of the one that names its pool
    groups: Mapping[Labels, Floats]
    groups_today: Mapping[Labels, float]
    costs: Costs
    level: float
    range_ends: dict[str, Floats]  # "low" and "high", as multiples of the projection
    last_year: int  # the row of the last fiscal year that the horizon asked for has whole
    highest_of: int | None

    def changed_by(self, change: Change, start: int) -> Paths:
        """Where each group has its own beds, those of no known group are spread as everyone is."""
        months, at = len(self.pools[0].population), self.pool_column
        own = np.zeros((len(self.pools), months))
        for row, pool in enumerate(self.pools if at is not None else ()):
            mine = (path[:months] for labels, path in change.groups.items() if labels[at or 0] == pool.label)
            own[row] = mid_month(sum(mine, own[row]))
        people = np.array([pool.population for pool in self.pools])
        rest = (change.average[:months] - own.sum(axis=0)) * ratio(people, people.sum(axis=0), 1 / len(people))
        return Paths(self.years, self.pools, list(own + rest), start)


@dataclass(frozen=True)
class PaidItem:
    """One thing that one payer pays for, by fiscal year. NaN where it has no price."""

    item: str
    payer: str
    recurring: Floats
    one_time: Floats


@dataclass(frozen=True)
class Impact:
    bill: Scenario
    baseline: Baseline
    assumptions: dict[str, str]  # each lever and each other cost, in words
    reached: Mapping[str, Sequence[Reach]]
    difference: Floats
    width: Floats | None  # half its range
    groups: Mapping[Labels, Floats]
    parts: dict[str, Floats]  # each lever alone, their interaction, and the total
    paths: Paths
    note: dict[str, Floats]
    other_lines: Sequence[PaidItem]
    sensitivity: Deferred[pd.DataFrame]

    @property
    def name(self) -> str:
        return self.bill.name

    @property
    def lines(self) -> list[PaidItem]:
        beds = PaidItem(
            self.baseline.stage, self.baseline.payer, self.note["recurring_cost"], self.note["construction_cost"]
        )
        return [beds, *self.other_lines]


def impact_of(effect: StageEffect, baseline: Baseline, others: Sequence[OtherCost]) -> Impact:
    """`others` are the bill's other costs, with revenues below zero, if they are to be counted in this stage."""
    bill, years = effect.bill, baseline.years
    horizon, first, index = len(years.months), int(years.months[0]), baseline.costs.price_index(len(years.ends))
    paths = baseline.changed_by(effect.change, bill.first_month(first) - first)
    amounts = [years.total(each.by_month(years.months)) for each in others]
    lines = [
        PaidItem(each.name, each.payer, amount * index * (each.per != "once"), amount * index * (each.per == "once"))
        for each, amount in zip(others, amounts, strict=True)
    ]
    other_cost = sum(amounts, 0 * index)
    return Impact(
        bill,
        baseline,
        bill.in_words(first) | {f"{each.name} ({each.payer})": each.in_words() for each in others},
        {name: reach for name, (_, reach) in effect.reached.items()},
        effect.change.difference[:horizon],
        effect.widths.get(horizon),
        _above_zero({labels: path[:horizon] for labels, path in effect.change.groups.items()}, baseline.groups),
        {name: values[:horizon] for name, values in effect.parts.items()},
        paths,
        fiscal_note.note_columns(paths, baseline.costs, other_cost),
        lines,
        Deferred(partial(_sensitivity, effect, baseline, paths, other_cost)),
    )


def _above_zero(changes: dict[Labels, Floats], people: Mapping[Labels, Floats]) -> dict[Labels, Floats]:
    """A group's own forecast may hold a few less than the bill removes. The other groups give up the rest."""
    if not any((changes[labels] < -people[labels]).any() for labels in changes if labels in people):
        return changes
    baseline = np.array(list(people.values()))
    after = baseline + [changes.get(labels, 0 * path) for labels, path in people.items()]
    left = np.maximum(after, 0)
    left *= np.maximum(ratio(after.sum(axis=0), left.sum(axis=0)), 0)
    hundredths = np.diff(rounded(np.cumsum(left - baseline, axis=0), 2), axis=0, prepend=0)
    return changes | dict(zip(people, rounded(hundredths, 2), strict=True))


def _sensitivity(effect: StageEffect, baseline: Baseline, priced: Paths, other_cost: Floats) -> pd.DataFrame:
    costs, last = baseline.costs, len(baseline.years.months) - 1
    final = effect.change.difference[last]
    cases = {"As priced": (final, priced, costs)}
    for name, other in effect.variations().items():
        cases[name] = (other.difference[last], baseline.changed_by(other, priced.start), costs)
    cases |= {name: (final, priced, varied) for name, varied in fiscal_note.cost_variations(costs).items()}
    for end, shares in baseline.range_ends.items() if "capacity" in costs.given else ():
        scale = hold_last(shares, len(priced.changes[0]))
        pools = [replace(pool, population=pool.population * scale) for pool in priced.pools]
        paths = replace(priced, pools=pools, changes=[change * scale for change in priced.changes])
        cases[f"The baseline at the {end} end of its range"] = (final * scale[last], paths, costs)
    rows = [
        (name, people, fiscal_note.note_columns(paths, varied, other_cost)["cumulative_cost"][-1])
        for name, (people, paths, varied) in cases.items()
    ]
    return pd.DataFrame(rows, columns=["assumption", "final_difference", "cumulative_cost"]).round(1)
