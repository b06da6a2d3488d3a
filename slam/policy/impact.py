"""One scenario, priced: its difference, its levers' parts, its fiscal note and how far that can move."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from slam.arrays import Floats, rounded
from slam.log import Log
from slam.months import month_in_words
from slam.policy import fiscal_note
from slam.policy.basis import Basis
from slam.policy.budget import Costs
from slam.policy.effects import effect_of, net_of_returns
from slam.policy.fiscal_note import Paths
from slam.policy.levers.base import Lever
from slam.policy.scenario import Scenario
from slam.schema import Month

FEWER_ELIGIBLE = 0.75


class Deferred:
    """A frame that is worked out when it is first needed. Being pickled is such a need."""

    def __init__(self, work: Callable[[], pd.DataFrame] | pd.DataFrame) -> None:
        self._work = work

    def __call__(self) -> pd.DataFrame:
        if not isinstance(self._work, pd.DataFrame):
            self._work = self._work()
        return self._work

    def __reduce__(self) -> tuple[type["Deferred"], tuple[pd.DataFrame]]:
        return Deferred, (self(),)


@dataclass(frozen=True)
class Impact:
    name: str
    description: str
    headline: tuple[str, ...]
    levers: dict[str, str]  # each in words
    difference: Floats
    parts: dict[str, Floats]  # each lever alone, their interaction, and the total
    note: dict[str, Floats]
    paths: Paths
    sensitivity: Deferred


@dataclass(frozen=True)
class Baseline:
    """What every scenario is priced against."""

    paths: Paths  # with the scenario's path equal to the baseline's
    costs: Costs
    capacity_known: bool
    range_ends: dict[str, Floats]  # "low" and "high", as multiples of the projection

    def difference(self, basis: Basis, bill: Scenario, log: Log) -> Floats:
        """The scenario's population less the baseline's. It removes no more people than there are."""
        effect = effect_of(basis, bill.lever, log)
        change = net_of_returns(basis, effect, bill.returns) if bill.returns else effect.population
        return rounded(np.maximum(change, -self.paths.baseline), 2)

    def changed_by(self, difference: Floats) -> Paths:
        return replace(self.paths, scenario=self.paths.baseline + difference)


def impact_of(bill: Scenario, basis: Basis, difference: Floats, baseline: Baseline, log: Log) -> Impact:
    months = baseline.paths.years.months
    first = int(months[0])
    if not bill.lever:
        log.warn(f"Scenario '{bill.name}' has no levers, so it changes nothing. Write [[lever]] above each one.")
    if late := [lever for lever in bill.lever if (lever.from_ or first) > months[-1]]:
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
    paths = baseline.changed_by(difference)
    note = fiscal_note.note_columns(paths, baseline.costs)
    return Impact(
        bill.name,
        bill.description,
        _headline(bill, difference, note, baseline),
        words,
        difference,
        _parts(bill, names, basis, difference, baseline),
        note,
        paths,
        Deferred(partial(_sensitivity, bill, basis, difference, baseline)),
    )


def _parts(bill: Scenario, names: list[str], basis: Basis, total: Floats, baseline: Baseline) -> dict[str, Floats]:
    def without_returns(levers: tuple[Lever, ...]) -> Floats:
        return baseline.difference(basis, replace(bill, lever=levers, returns=None), Log())

    parts, gross = {}, without_returns(bill.lever) if bill.returns else total
    if len(bill.lever) > 1 or bill.returns:
        parts = {name: without_returns((lever,)) for name, lever in zip(names, bill.lever, strict=True)}
    if len(bill.lever) > 1:
        parts["interaction"] = rounded(gross - sum(parts.values()), 2)
    if bill.returns:
        parts["returns"] = rounded(total - gross, 2)
    return parts | {"total": total}


def _headline(bill: Scenario, difference: Floats, note: dict[str, Floats], baseline: Baseline) -> tuple[str, str]:
    years, costs, cost = baseline.paths.years, baseline.costs, note["cumulative_cost"][-1]
    final, peak = difference[-1], difference[np.abs(difference).argmax()]
    at_most = f" ({peak:+,.0f} at most)" if abs(peak) > 1.1 * abs(final) + 1 else ""
    prices = ", at illustrative prices" if costs.illustrative else ""
    effect = (
        f"{bill.name}: by {month_in_words(int(years.months[-1]))} the population changes by {round(final):+,}"
        f"{at_most}, and it {'saves' if cost < 0 else 'costs'} {fiscal_note.dollars(cost)} in all{prices}."
    )
    if not baseline.capacity_known:
        return effect, "No capacity is given, so no construction or contract beds are priced."
    return effect, fiscal_note.building_in_words(note, years.labels, costs)


def _sensitivity(bill: Scenario, basis: Basis, difference: Floats, baseline: Baseline) -> pd.DataFrame:
    first, costs, priced = int(baseline.paths.years.months[0]), baseline.costs, baseline.changed_by(difference)
    fewer = tuple(lever.for_fewer(FEWER_ELIGIBLE) for lever in bill.lever)
    later = tuple(
        replace(lever, from_=Month((lever.from_ or first) + 12), until=lever.until and Month(lever.until + 12))
        for lever in bill.lever
    )
    cases = {"As priced": (priced, costs)}
    for name, levers in (("A quarter fewer are eligible", fewer), ("It starts a year later", later)):
        cases[name] = (baseline.changed_by(baseline.difference(basis, replace(bill, lever=levers), Log())), costs)
    for name, varied in fiscal_note.cost_variations(costs, baseline.capacity_known).items():
        cases[name] = (priced, varied)
    for end, scale in baseline.range_ends.items() if baseline.capacity_known else ():
        moved = replace(priced, baseline=priced.baseline * scale, scenario=priced.scenario * scale)
        cases[f"The baseline at the {end} end of its range"] = (moved, costs)
    rows = [
        (name, (paths.scenario - paths.baseline)[-1], fiscal_note.note_columns(paths, varied)["cumulative_cost"][-1])
        for name, (paths, varied) in cases.items()
    ]
    return pd.DataFrame(rows, columns=["assumption", "final_difference", "cumulative_cost"]).round(1)
