"""One scenario, priced: its difference, its levers' parts, its fiscal note and how far that can move."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from slam.arrays import Floats, hold_last, rounded
from slam.deferred import Deferred
from slam.log import Log
from slam.months import month_in_words
from slam.policy.effects.of_bill import Labels, Priceable
from slam.policy.levers.base import Lever
from slam.policy.money import fiscal_note, headline
from slam.policy.money.budget import Costs, FiscalYears, Pool
from slam.policy.money.fiscal_note import Paths
from slam.schema import Month

FEWER_ELIGIBLE = 0.75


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
    def error(self) -> Floats | None:
        """Half its range, as a share of it."""
        return (self.range_ends["high"] - self.range_ends["low"]) / 2 if self.range_ends else None

    @property
    def capacity_known(self) -> bool:
        return "capacity" in self.costs.given

    def changed_by(self, outcome: Priceable) -> Paths:
        def change(pool: Pool) -> Floats:
            if self.pool_column is None:
                return outcome.difference
            own = (values for labels, values in outcome.groups.items() if labels[self.pool_column] == pool.label)
            return np.maximum(sum(own, np.zeros(len(pool.population))), -pool.population)

        return Paths(
            self.years, self.pools, [replace(pool, population=pool.population + change(pool)) for pool in self.pools]
        )


def impact_of(outcome: Priceable, baseline: Baseline, log: Log) -> Impact:
    bill, years, costs = outcome.bill, baseline.years, baseline.costs
    first, horizon = int(years.months[0]), len(years.months)
    if not bill.lever:
        log.warn(f"Scenario '{bill.name}' has no levers, so it changes nothing. Write [[lever]] above each one.")
    if late := [lever for lever in bill.lever if (lever.from_ or first) > years.months[-1]]:
        log.warn(
            f"Scenario '{bill.name}': a lever starts in {month_in_words(late[0].from_ or first)}, after the "
            "projection ends. Raise --months."
        )
    names = [f"{number}. {lever.name or lever.kind.replace('_', ' ')}" for number, lever in enumerate(bill.lever, 1)]
    words = {name: lever.in_words(first) for name, lever in zip(names, bill.lever, strict=True)}
    if bill.returns:
        words["returns"] = (
            f"The figures are net of returns: {bill.returns.ever_return:.0%} of those released come back, half of "
            f"them within {np.exp(bill.returns.mu):.0f} months."
        )
    outcome.warn_of_shape(horizon, log)
    difference, paths, width = outcome.difference[:horizon], baseline.changed_by(outcome), None
    if baseline.error is not None:
        width = outcome.half_width(baseline.error, baseline.level)
    note = fiscal_note.note_columns(paths, costs)
    effect = headline.effect_in_words(bill.name, difference, width, baseline.level, years)
    building = "No capacity is given, so no construction or contract beds are counted."
    if baseline.capacity_known:
        building = headline.building_in_words(fiscal_note.monthly_total(paths, costs), years, costs)
    return Impact(
        bill.name,
        bill.description,
        (f"{effect} {headline.money_in_words(note, years, costs)}".strip(), building),
        words,
        difference,
        width,
        {labels: values[:horizon] for labels, values in outcome.groups.items()},
        {name: values[:horizon] for name, values in _parts(outcome, names).items()},
        note,
        paths,
        Deferred(partial(_sensitivity, outcome.of(bill), baseline)),
    )


def _parts(outcome: Priceable, names: list[str]) -> dict[str, Floats]:
    bill, total = outcome.bill, outcome.difference

    def without_returns(levers: tuple[Lever, ...]) -> Floats:
        return outcome.of(replace(bill, lever=levers, returns=None)).difference

    parts, gross = {}, without_returns(bill.lever) if bill.returns else total
    if len(bill.lever) > 1 or bill.returns:
        parts = {name: without_returns((lever,)) for name, lever in zip(names, bill.lever, strict=True)}
    if len(bill.lever) > 1:
        parts["interaction"] = rounded(gross - sum(parts.values()), 2)
    if bill.returns:
        parts["returns"] = rounded(total - gross, 2)
    return parts | {"total": total}


def _sensitivity(outcome: Priceable, baseline: Baseline) -> pd.DataFrame:
    bill, outcome = outcome.bill, outcome.of(outcome.bill)  # a copy, so that its rows are not kept afterward
    costs, priced = baseline.costs, baseline.changed_by(outcome)
    first = int(baseline.years.months[0])
    fewer = tuple(lever.for_fewer(FEWER_ELIGIBLE) for lever in bill.lever)
    later = tuple(
        replace(lever, from_=Month((lever.from_ or first) + 12), until=lever.until and Month(lever.until + 12))
        for lever in bill.lever
    )
    others = {
        "A quarter fewer are eligible": outcome.of(replace(bill, lever=fewer)),
        "It starts a year later": outcome.of(replace(bill, lever=later)),
    }
    others |= {f"Stays are spread {words}": other for words, other in outcome.other_shapes.items()}
    cases = {"As priced": (priced, costs)} | {
        name: (baseline.changed_by(other), costs) for name, other in others.items()
    }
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
