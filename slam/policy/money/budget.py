"""The baseline's beds and dollars by fiscal year. The workbook repeats this arithmetic as live formulas."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from slam.arrays import Floats, Ints, mid_month, tally
from slam.months import first_day, fiscal_year, fiscal_year_label
from slam.policy.money.prices import Costs, times


@dataclass(frozen=True)
class FiscalYears:
    """The months of a projection, gathered into fiscal years. The first and last may be partial."""

    months: Ints
    first_month: int

    @cached_property
    def index(self) -> Ints:
        year = fiscal_year(self.months, self.first_month)
        index: Ints = year - year[0]
        return index

    @cached_property
    def labels(self) -> list[str]:
        years = np.unique(fiscal_year(self.months, self.first_month))
        return [fiscal_year_label(int(year), self.first_month) for year in years]

    @cached_property
    def lengths(self) -> Ints:
        return np.bincount(self.index)

    @cached_property
    def ends(self) -> Ints:
        return np.cumsum(self.lengths) - 1

    @cached_property
    def days(self) -> Floats:
        return self.total((first_day(self.months + 1) - first_day(self.months)).astype(np.float64))

    def total(self, monthly: Floats) -> Floats:
        """Any months past the last year are left out."""
        return tally(self.index, monthly[: len(self.months)], len(self.lengths))

    def mean(self, monthly: Floats) -> Floats:
        return self.total(monthly) / self.lengths

    def peak(self, monthly: Floats) -> Floats:
        return np.maximum.reduceat(monthly[: len(self.months)], self.ends - self.lengths + 1)


@dataclass(frozen=True)
class Pool:
    """People who can use each other's beds, by month, to the horizon and past it."""

    label: str  # empty for everyone
    share: float  # of the capacity
    opening: float
    population: Floats
    planned: Floats  # in contract beds whatever happens
    actual_months: int = 0  # at its start: they are over, so nothing can be ordered in them

    @property
    def today(self) -> float:
        """In its own beds, at the end of the last actual month."""
        counted = np.append(self.opening, self.population)[self.actual_months]
        return float(counted - self.planned[self.actual_months])

    def room(self, costs: Costs) -> float:
        """Those whom it holds with no further beds. If it is crowded, it goes on holding today's excess."""
        capacity = np.inf if np.isnan(costs.capacity) else self.share * costs.capacity
        return capacity if costs.end_crowding else max(capacity, self.today)


def bed_plan(pool: Pool, costs: Costs) -> dict[str, Floats]:
    """By month. Whole units open when they are first needed, and are ordered a lead time before.

    A shortfall that comes sooner than any could open is held in contract beds.
    """
    month, room = np.arange(len(pool.population)), pool.room(costs)
    ahead = month - pool.actual_months
    units_short = np.ceil((np.maximum(pool.population - pool.planned - room, 0) / costs.unit).round(6))
    opened = np.maximum.accumulate(costs.builds * (ahead >= costs.lead_months) * units_short * costs.unit)
    average = mid_month(pool.population, pool.opening)
    beyond = np.maximum(average - room, 0)
    contracted = np.maximum(pool.planned, costs.rents * (ahead >= 0) * (beyond - opened))
    return {
        "average": average,
        "opened": opened,
        "ordered": opened[np.minimum(month + costs.lead_months, month[-1])],
        "contracted": contracted,
        "empty": np.maximum(opened - np.maximum(beyond - contracted, 0), 0),
    }


def budget_table(years: FiscalYears, pools: Sequence[Pool], costs: Costs) -> pd.DataFrame:
    plans = [bed_plan(pool, costs) for pool in pools]
    plan = {name: np.sum([each[name] for each in plans], axis=0) for name in plans[0]}
    capacity = costs.capacity * sum(pool.share for pool in pools)
    average, contracted, empty = (years.mean(plan[name]) for name in ("average", "contracted", "empty"))
    peak = years.peak(np.sum([pool.population for pool in pools], axis=0))
    planned = years.mean(np.sum([pool.planned for pool in pools], axis=0))
    opened, ordered, index = plan["opened"][years.ends], plan["ordered"][years.ends], costs.price_index(len(average))
    daily = (average - contracted) * costs.cost_per_day + empty * (costs.cost_per_day - costs.low_rate)
    rent = costs.contract_cost_per_day if costs.rents else costs.cost_per_day
    operating, contract = daily * years.days * index, times(contracted, years.days * rent * index)
    construction = times(np.diff(ordered, prepend=0), costs.construction_cost_per_bed * index)
    return pd.DataFrame(
        {
            "fiscal_year": years.labels,
            "days": years.days,
            "average_population": average,
            "peak_population": peak,
            "planned_contract_beds": planned,
            "capacity": capacity,
            "bed_surplus": capacity + planned - peak,
            "beds_needed": opened,
            "beds_ordered": ordered,
            "capacity_with_new_beds": capacity + opened,
            "contract_beds": contracted,
            "price_index": index,
            "operating_cost": operating,
            "contract_cost": contract,
            "construction_cost": construction,
            "total_cost": operating + np.nansum([contract, construction], axis=0),
            "empty_new_beds": empty.round(9) + 0.0,
        }
    )
