"""A change in population, priced by fiscal year. The workbook repeats this arithmetic as live formulas."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from slam.arrays import Floats
from slam.policy.money.budget import LASTING_MONTHS, Costs, FiscalYears, Pool, bed_plan

SIDES = ("baseline", "scenario")
# How far each assumption is moved, either way. These are round judgments, not measured errors.
PRICE_CHANGE, CAPACITY_CHANGE = 0.25, 0.05  # shares
INFLATION_CHANGE = 0.02  # a year


@dataclass(frozen=True)
class Paths:
    """Populations without the planned contract beds, which a bill is not taken to change."""

    years: FiscalYears
    baseline: Sequence[Pool]
    scenario: Sequence[Pool]

    def total(self, side: str) -> Floats:
        """To the horizon."""
        total: Floats = np.sum([pool.population for pool in getattr(self, side)], axis=0)[: len(self.years.months)]
        return total


def monthly_columns(baseline: Pool, scenario: Pool, costs: Costs) -> dict[str, Floats]:
    """A cost of building counts when it must be paid. A saving counts only if it lasts, and is else put off."""
    columns = {"baseline": baseline.population, "scenario": scenario.population}
    for side, pool in zip(SIDES, (baseline, scenario), strict=True):
        columns |= {f"{side}_{name}": values for name, values in bed_plan(pool, costs).items()}
    gap = columns["scenario_ordered"] - columns["baseline_ordered"]
    highest = sliding_window_view(np.pad(gap, LASTING_MONTHS - 1, constant_values=(0, gap[-1])), LASTING_MONTHS).max(
        axis=1
    )
    booked = sliding_window_view(highest, LASTING_MONTHS).min(axis=1)  # the gap, with its short dips filled
    put_off = np.minimum(booked, 0) - np.minimum(gap, 0)
    return columns | {"gap": gap, "lasting": highest[LASTING_MONTHS - 1 :], "booked": booked, "put_off": put_off}


def monthly_total(paths: Paths, costs: Costs) -> dict[str, Floats]:
    pools = [monthly_columns(*pair, costs) for pair in zip(paths.baseline, paths.scenario, strict=True)]
    return {name: np.sum([pool[name] for pool in pools], axis=0) for name in pools[0]}


def note_columns(paths: Paths, costs: Costs) -> dict[str, Floats]:
    """Each person costs the marginal cost. The rest of the full cost comes with a unit built, filled or emptied."""
    years, months = paths.years, paths.years.ends
    pools = [monthly_columns(*pair, costs) for pair in zip(paths.baseline, paths.scenario, strict=True)]

    def change(name: str) -> Floats:
        return np.array([years.mean(pool[f"scenario_{name}"]) - years.mean(pool[f"baseline_{name}"]) for pool in pools])

    beds, contracted, built = (change(name).sum(axis=0) for name in ("average", "contracted", "opened"))
    units = np.trunc((change("in_old_beds") / costs.unit_beds).round(6)).sum(axis=0)
    to_build = np.sum([pool["booked"][months] for pool in pools], axis=0)
    prices = (1 + costs.inflation) ** np.arange(len(beds))
    staffing = (units * costs.unit_beds + built) * (costs.cost_per_day - costs.marginal_cost_per_day)
    operating = ((beds - contracted) * costs.marginal_cost_per_day + staffing) * years.days * prices
    contract = contracted * years.days * costs.contract_cost_per_day * prices
    construction = np.diff(to_build, prepend=0) * costs.construction_cost_per_bed * prices
    return {
        "beds": beds,
        "contract_beds": contracted,
        "units": units,
        "new_beds_open": built,
        "beds_to_build": to_build,
        "beds_put_off": np.sum([years.peak(pool["put_off"]) for pool in pools], axis=0),
        "days": years.days,
        "price_index": prices,
        "operating_cost": operating,
        "contract_cost": contract,
        "recurring_cost": operating + contract,
        "construction_cost": construction,
        "total_cost": operating + contract + construction,
        "cumulative_cost": np.cumsum(operating + contract + construction),
    }


def cost_variations(costs: Costs, capacity_known: bool) -> dict[str, Costs]:
    varied = {}
    for word, sign in (("lower", -1), ("higher", 1)):
        factor = 1 + sign * PRICE_CHANGE
        daily = {
            name: factor * getattr(costs, name)
            for name in ("cost_per_day", "marginal_cost_per_day", "contract_cost_per_day")
        }
        varied[f"Daily costs {PRICE_CHANGE:.0%} {word}"] = replace(costs, **daily)
        varied[f"Construction {PRICE_CHANGE:.0%} {word}"] = replace(
            costs, construction_cost_per_bed=factor * costs.construction_cost_per_bed
        )
        inflation = costs.inflation + sign * INFLATION_CHANGE
        varied[f"Inflation {100 * INFLATION_CHANGE:g} points {word}"] = replace(costs, inflation=inflation)
        varied[f"Capacity {CAPACITY_CHANGE:.0%} {word}"] = replace(
            costs, capacity=costs.capacity * (1 + sign * CAPACITY_CHANGE)
        )
    shown = sorted(name for name in varied if capacity_known or not name.startswith(("Capacity", "Construction")))
    return {name: varied[name] for name in shown} | {
        "Every bed at full cost, which overstates savings": replace(costs, marginal_cost_per_day=costs.cost_per_day),
        "Every bed at marginal cost": replace(costs, cost_per_day=costs.marginal_cost_per_day),
    }
