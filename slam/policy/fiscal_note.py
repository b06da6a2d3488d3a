"""A change in population, priced by fiscal year. The workbook repeats this arithmetic as live formulas."""

from dataclasses import dataclass, replace

import numpy as np

from slam.arrays import Floats
from slam.policy.budget import Costs, FiscalYears, building, mid_month


@dataclass(frozen=True)
class Paths:
    """Month-end populations without the planned contract beds, which a bill is not taken to change."""

    years: FiscalYears
    opening: float
    baseline: Floats
    scenario: Floats


def note_columns(paths: Paths, costs: Costs) -> dict[str, Floats]:
    years = paths.years
    columns: dict[str, Floats] = {}
    for side, population in (("baseline", paths.baseline), ("scenario", paths.scenario)):
        average, peak = years.mean(mid_month(population, paths.opening)), years.peak(population)
        needed, ordered, opened = building(peak - costs.capacity, costs)
        overflow = np.maximum(average - costs.capacity - opened, 0)
        found = {"average": average, "peak": peak, "needed": needed, "ordered": ordered, "overflow": overflow}
        columns |= {f"{side}_{name}": values for name, values in found.items()}
    beds, contracted, ordered = (
        columns[f"scenario_{name}"] - columns[f"baseline_{name}"] for name in ("average", "overflow", "ordered")
    )
    units = np.trunc(((beds - contracted) / costs.unit_beds).round(6))
    prices = (1 + costs.inflation) ** np.arange(len(beds))
    daily = (beds - contracted) * costs.marginal_cost_per_day + units * costs.unit_beds * (
        costs.cost_per_day - costs.marginal_cost_per_day
    )
    money = {
        "operating_cost": daily * years.days * prices,
        "contract_cost": contracted * years.days * costs.contract_cost_per_day * prices,
        "construction_cost": np.diff(ordered, prepend=0) * costs.construction_cost_per_bed * prices,
    }
    total = np.sum(list(money.values()), axis=0)
    counts = {"beds": beds, "contract_beds": contracted, "units": units, "beds_to_build": ordered}
    return (
        counts
        | money
        | {"total_cost": total, "cumulative_cost": np.cumsum(total), "days": years.days, "price_index": prices}
        | columns
    )


def building_in_words(note: dict[str, Floats], years: list[str], costs: Costs) -> str:
    extra = note["scenario_needed"] - note["baseline_needed"]
    if not extra.any():
        return "It does not change what has to be built."
    first = int(np.flatnonzero(extra)[0])
    needed, decide = years[first], first - costs.lead_years
    if extra[first] < 0:
        return (
            f"It puts off or avoids building up to {-extra.min():,.0f} beds, the first of which would be needed in "
            f"{needed}."
        )
    if decide < 0:
        return (
            f"It needs up to {extra.max():,.0f} more beds than the baseline from {needed}. With {costs.lead_years} "
            "years to build, "
            "that is already too soon: decide now, and use contract beds meanwhile."
        )
    return (
        f"It needs up to {extra.max():,.0f} more beds than the baseline from {needed}. With {costs.lead_years} "
        "years to build, decide "
        f"by {years[decide]}."
    )


def cost_variations(costs: Costs, capacity_known: bool) -> dict[str, Costs]:
    varied = {}
    for word, factor in (("lower", 0.75), ("higher", 1.25)):
        daily = {
            name: factor * getattr(costs, name)
            for name in ("cost_per_day", "marginal_cost_per_day", "contract_cost_per_day")
        }
        varied[f"Daily costs 25% {word}"] = replace(costs, **daily)
        varied[f"Construction 25% {word}"] = replace(
            costs, construction_cost_per_bed=factor * costs.construction_cost_per_bed
        )
        varied[f"Inflation 2 points {word}"] = replace(costs, inflation=costs.inflation + 0.08 * (factor - 1))
        varied[f"Capacity 5% {word}"] = replace(costs, capacity=costs.capacity * (1 + 0.2 * (factor - 1)))
    shown = sorted(name for name in varied if capacity_known or not name.startswith(("Capacity", "Construction")))
    return {name: varied[name] for name in shown} | {
        "Every bed at full cost, which overstates savings": replace(costs, marginal_cost_per_day=costs.cost_per_day),
        "Every bed at marginal cost": replace(costs, cost_per_day=costs.marginal_cost_per_day),
    }


def dollars(amount: float) -> str:
    """Without its sign."""
    size = abs(amount)
    if size >= 1e9:
        return f"${size / 1e9:,.2f} billion"
    return f"${size / 1e6:,.1f} million" if size >= 1e6 else f"${size:,.0f}"
