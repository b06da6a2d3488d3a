"""A projection, with any scenarios priced against it."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from slam.arrays import Floats
from slam.errors import InputError
from slam.keywords import File
from slam.months import month_number
from slam.policy.effects.of_bill import Priceable
from slam.policy.levers.base import Lever
from slam.policy.money.budget import FiscalYears
from slam.policy.money.headline import is_priced
from slam.policy.money.impact import Baseline, impact_of
from slam.policy.scenario import Scenario
from slam.policy.stays.basis import Basis, Needs
from slam.report import impact_frames
from slam.report.results import Comparison, Projection
from slam.runs.enacted import read_scenario
from slam.runs.looking_ahead import pool_column
from slam.runs.request import Request, items_of
from slam.settings import Settings

Scenarios = File | Lever | Scenario | Sequence[File | Lever | Scenario]
BASES_KEPT = 8
FULL_HEADLINES = 3  # with more scenarios, each gets one sentence


class Bases:
    """Keeps the latest few: like bills share one, and each is large."""

    def __init__(self, make: Callable[[Needs], Basis]) -> None:
        self._make = make
        self._made: dict[str, Basis] = {}

    def __call__(self, needs: Needs) -> Basis:
        if (key := repr(needs)) not in self._made:
            self._made = dict(list(self._made.items())[-BASES_KEPT:]) | {key: self._make(needs)}
        return self._made[key]


def read_scenarios(request: Request[Settings], given: Scenarios) -> list[Scenario]:
    """Those given replace those of the run file. Each gets a name of its own."""
    items = items_of(given) or list(request.settings.scenarios)
    paths = tuple(Path(item) for item in items if isinstance(item, str | os.PathLike))
    request.settings = replace(request.settings, scenarios=paths)
    request.repeatable &= len(paths) == len(items)
    bills: dict[str, Scenario] = {}
    for number, item in enumerate(items, 1):
        if isinstance(item, str | os.PathLike):
            bill = read_scenario(Path(item), request.log)
            name = bill.name or Path(item).stem
        elif isinstance(item, Lever | Scenario):
            bill = Scenario(lever=(item,)) if isinstance(item, Lever) else item
            name = bill.name or f"scenario {number}"
        else:
            raise InputError(f"A scenario is a file, a slam.scenario or a slam.lever, not a {type(item).__name__}.")
        name = f"{name} ({number})" if name in bills else name
        bills[name] = replace(bill, name=name)
    return list(bills.values())


def comparison_of(
    request: Request[Settings],
    projection: Projection,
    bills: Sequence[Scenario],
    outcome_of: Callable[[Scenario], Priceable],
) -> Comparison:
    baseline, by, impacts = baseline_of(projection, request.settings), request.settings.data.by, []
    for bill in bills:
        try:
            outcome = outcome_of(bill)
            peak = float(np.ceil((baseline.population + outcome.difference).max()))
            if not baseline.capacity_known and peak > baseline.costs.capacity:
                baseline = replace(baseline, costs=replace(baseline.costs, capacity=peak))
            impacts.append(impact_of(outcome, baseline, request.log))
        except InputError as error:
            raise InputError(f"Scenario '{bill.name}': {error}") from None
    if request.settings.enacted:
        request.log.warn(
            "Bills are priced on today's stays. Where one reaches the same people as an enacted law, their "
            "overlap is not counted."
        )
    if not is_priced(baseline.costs):
        request.log.note(
            "No prices are given, so any dollars are at invented ones. Set yours under [budget] in a run file."
        )
    sentences_each = 1 if len(impacts) > FULL_HEADLINES else None
    headline = [sentence for each in impacts for sentence in each.headline[:sentences_each]]
    levers = {f"{each.name}, {name}": words for each in impacts for name, words in each.levers.items()}
    population = projection.monthly["population"].to_numpy()
    groups, groups_annual = impact_frames.group_frames(impacts, projection.groups, by)
    return Comparison(
        **request.story(headline, levers),
        baseline=_with_room_for(projection, baseline.costs.capacity),
        monthly=impact_frames.monthly_frame(impacts, population),
        annual=impact_frames.annual_frame(impacts, population),
        levers=impact_frames.levers_frame(impacts),
        groups=groups,
        groups_annual=groups_annual,
        priced=is_priced(baseline.costs),
        _impacts=tuple(impacts),
    )


def baseline_of(projection: Projection, settings: Settings) -> Baseline:
    monthly, options = projection.monthly, settings.projection
    years = FiscalYears(month_number(projection.as_of) + 1 + np.arange(len(monthly)), options.fiscal_year_start)
    range_ends: dict[str, Floats] = {
        end: monthly[end].to_numpy() / np.maximum(monthly["population"].to_numpy(), 1)
        for end in ("low", "high")
        if end in monthly
    }
    own_beds = [
        replace(
            pool,
            opening=pool.opening - pool.planned[0],
            population=pool.population - pool.planned,
            planned=0 * pool.planned,
        )
        for pool in projection._pools
    ]
    return Baseline(years, own_beds, pool_column(settings), projection._costs, options.level, range_ends)


def _with_room_for(baseline: Projection, capacity: float) -> Projection:
    """Raise the placeholder capacity, under which nothing is built or contracted."""
    more, budget = capacity - baseline._costs.capacity, baseline.budget
    budget = budget.assign(
        **{name: budget[name] + more for name in ("capacity", "bed_surplus", "capacity_with_new_beds")}
    )
    return replace(baseline, budget=budget, _costs=replace(baseline._costs, capacity=capacity))
