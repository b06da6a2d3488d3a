"""A change in population, priced as bed-days times a rate. The workbook repeats this arithmetic as live formulas."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from slam.arrays import Floats, mid_month
from slam.policy.money.budget import FiscalYears, Pool
from slam.policy.money.prices import BUILDING, DAILY, Costs, times

# How far each assumption is moved, either way. These are round judgments, not measured errors.
PRICE_CHANGE, CAPACITY_CHANGE = 0.25, 0.05  # shares
INFLATION_CHANGE = 0.02  # a year


@dataclass(frozen=True)
class Paths:
    """Populations without the planned contract beds, which a bill is not taken to change."""

    years: FiscalYears
    pools: Sequence[Pool]
    changes: Sequence[Floats]  # in each one's average daily population
    start: int  # the bill's first month, counted from the first projected one


def monthly_columns(pool: Pool, change: Floats, start: int, costs: Costs) -> dict[str, Floats]:
    """Added beds are beyond capacity from there up. Freed ones are so only if the baseline pays for them."""
    month, baseline, lead = np.arange(len(change)), mid_month(pool.population, pool.opening), costs.lead_months
    capacity = replace(costs, end_crowding=True)
    added = np.clip(baseline + change - pool.room(capacity), 0, np.maximum(change, 0))
    beyond = added - np.clip(baseline - pool.room(costs), 0, np.maximum(-change, 0))
    built = np.maximum.accumulate(costs.builds * (month >= start + lead) * added)
    later = np.minimum(month + lead, month[-1])
    waiting = (month < lead + start * (change > 0)) | (not costs.builds)
    return {
        "baseline": baseline,
        "change": change,
        "beyond": beyond,
        "contracted": costs.rents * waiting * beyond,
        "built": built,
        "paid_for": built[later],
        "avoided": costs.builds * (month >= start) * np.maximum(-beyond[later], 0),
    }


def monthly_total(paths: Paths, costs: Costs) -> dict[str, Floats]:
    pools = [monthly_columns(*pair, paths.start, costs) for pair in zip(paths.pools, paths.changes, strict=True)]
    return {name: np.sum([pool[name] for pool in pools], axis=0) for name in pools[0]}


def note_columns(paths: Paths, costs: Costs, other_cost: Floats) -> dict[str, Floats]:
    """By fiscal year. `other_cost` is at the first year's prices."""
    years, monthly = paths.years, monthly_total(paths, costs)
    beds, contracted, index = (
        years.mean(monthly["change"]),
        years.mean(monthly["contracted"]),
        costs.price_index(len(years.ends)),
    )
    to_build, avoided = monthly["paid_for"][years.ends], monthly["avoided"][years.ends]
    rate = costs.rate(beds) * index
    operating = times((beds - contracted) * years.days, rate)
    contract = times(contracted * years.days, costs.contract_cost_per_day * index)
    construction = times(np.diff(to_build, prepend=0), costs.construction_cost_per_bed * index)
    total = operating + contract + np.nan_to_num(construction) + other_cost * index
    return {
        "beds": beds,
        "days": years.days,
        "bed_days": beds * years.days,
        "contract_beds": contracted,
        "beds_to_build": to_build,
        "beds_avoided": avoided,
        "beds_put_off": np.maximum.accumulate(avoided) - avoided,
        "price_index": index,
        "rate": rate,
        "operating_cost": operating,
        "contract_cost": contract,
        "recurring_cost": operating + contract,
        "construction_cost": construction,
        "other_cost": other_cost * index,
        "total_cost": total,
        "cumulative_cost": np.cumsum(total),
        "at_full_cost": beds * years.days * costs.cost_per_day * index,
        "construction_avoided": times(np.diff(avoided, prepend=0), costs.construction_cost_per_bed * index),
    }


def cost_variations(costs: Costs) -> dict[str, Costs]:
    """Of the figures that the price rests on."""
    varied, has_capacity = {}, "capacity" in costs.given
    for word, sign in (("lower", -1), ("higher", 1)):
        factor = 1 + sign * PRICE_CHANGE
        if costs.low_rate_key:
            daily = {name: factor * getattr(costs, name) for name in DAILY}
            varied[f"Daily costs {PRICE_CHANGE:.0%} {word}"] = replace(costs, **daily)
        if not np.isnan(costs.inflation):
            inflation = costs.inflation + sign * INFLATION_CHANGE
            varied[f"Inflation {100 * INFLATION_CHANGE:g} points {word}"] = replace(costs, inflation=inflation)
        if has_capacity and not np.isnan(bed := getattr(costs, BUILDING)):
            varied[f"Construction {PRICE_CHANGE:.0%} {word}"] = replace(costs, construction_cost_per_bed=factor * bed)
        if has_capacity:
            capacity = costs.capacity * (1 + sign * CAPACITY_CHANGE)
            varied[f"Capacity {CAPACITY_CHANGE:.0%} {word}"] = replace(costs, capacity=capacity)
    varied = dict(sorted(varied.items()))
    if not np.isnan(costs.cost_per_day + costs.marginal_cost_per_day):
        varied["Every bed at full cost, which overstates savings"] = replace(
            costs, marginal_cost_per_day=costs.cost_per_day
        )
        varied["Every bed at marginal cost"] = replace(costs, cost_per_day=costs.marginal_cost_per_day)
    return varied
