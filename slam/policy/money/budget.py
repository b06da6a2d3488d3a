"""Beds and dollars by fiscal year. The workbook repeats this arithmetic as live formulas."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from slam.arrays import Floats, Ints, tally
from slam.months import first_day, fiscal_year, fiscal_year_label
from slam.settings import BudgetSettings

LASTING_MONTHS = 60  # a build that is put off for less than this saves nothing
SPARE_LEAD_MONTHS = 60  # the workbook's lead time can be raised this far


@dataclass(frozen=True)
class Costs:
    """The defaults are round, invented placeholders."""

    capacity: float
    cost_per_day: float = 100.0
    marginal_cost_per_day: float = 25.0
    unit_beds: int = 250
    contract_cost_per_day: float = 80.0
    construction_cost_per_bed: float = 150_000.0
    lead_years: float = 3
    inflation: float = 0.03
    illustrative: frozenset[str] = frozenset()
    given: frozenset[str] = frozenset()

    @classmethod
    def of(cls, settings: BudgetSettings, peak: float) -> "Costs":
        """With no capacity given, there is room for the `peak`, so that no invented shortfall is priced."""
        names = [field.name for field in fields(cls) if field.name not in ("illustrative", "given")]
        stated = {name: getattr(settings, name) for name in names} | {"capacity": settings.total_capacity}
        given: dict[str, Any] = {name: value for name, value in stated.items() if value is not None}
        invented = frozenset(name for name in names if settings.illustrative or name not in given)
        full = given.get("cost_per_day", cls.cost_per_day)
        placeholders = {"capacity": peak, "marginal_cost_per_day": full / 4, "contract_cost_per_day": 0.8 * full}
        return cls(**(placeholders | given), illustrative=invented, given=frozenset(given))

    @property
    def lead_months(self) -> int:
        return int(12 * self.lead_years + 0.5)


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


def mid_month(population: Floats, opening: float) -> Floats:
    """A month's average daily population: halfway between its opening and closing counts."""
    return np.convolve(np.append(opening, population), [0.5, 0.5], "valid")


def months_looked_ahead(settings: BudgetSettings) -> int:
    """Past the horizon: what is ordered in its last month depends on them."""
    return max(Costs.of(settings, 0).lead_months, SPARE_LEAD_MONTHS) + LASTING_MONTHS


@dataclass(frozen=True)
class Pool:
    """People who can use each other's beds, by month, to the horizon and past it."""

    label: str  # empty for everyone
    share: float  # of the capacity
    opening: float
    population: Floats
    planned: Floats  # in contract beds whatever happens
    actual_months: int = 0  # at its start: they are over, so nothing can be ordered in them


def bed_plan(pool: Pool, costs: Costs) -> dict[str, Floats]:
    """By month. Whole units open when they are first needed, and are ordered a lead time before.

    A shortfall that comes sooner than any could open is held in contract beds.
    """
    month, capacity = np.arange(len(pool.population)), pool.share * costs.capacity
    units_short = np.ceil((np.maximum(pool.population - pool.planned - capacity, 0) / costs.unit_beds).round(6))
    opened = np.maximum.accumulate(
        np.where(month >= pool.actual_months + costs.lead_months, units_short * costs.unit_beds, 0.0)
    )
    average = mid_month(pool.population, pool.opening)
    contracted = np.maximum(pool.planned, average - capacity - opened)
    return {
        "average": average,
        "opened": opened,
        "ordered": opened[np.minimum(month + costs.lead_months, month[-1])],
        "contracted": contracted,
        "in_old_beds": np.minimum(average - contracted, capacity),
    }


def budget_table(years: FiscalYears, pools: Sequence[Pool], costs: Costs) -> pd.DataFrame:
    plans = [bed_plan(pool, costs) for pool in pools]
    plan = {name: np.sum([each[name] for each in plans], axis=0) for name in plans[0]}
    capacity = costs.capacity * sum(pool.share for pool in pools)
    average, contracted, in_old_beds = (years.mean(plan[name]) for name in ("average", "contracted", "in_old_beds"))
    peak = years.peak(np.sum([pool.population for pool in pools], axis=0))
    planned = years.mean(np.sum([pool.planned for pool in pools], axis=0))
    opened, ordered = plan["opened"][years.ends], plan["ordered"][years.ends]
    empty = years.mean(plan["opened"]) - (average - contracted - in_old_beds)
    prices = (1 + costs.inflation) ** np.arange(len(average))
    daily = (average - contracted) * costs.cost_per_day + empty * (costs.cost_per_day - costs.marginal_cost_per_day)
    money = {
        "operating_cost": daily * years.days * prices,
        "contract_cost": contracted * years.days * costs.contract_cost_per_day * prices,
        "construction_cost": np.diff(ordered, prepend=0) * costs.construction_cost_per_bed * prices,
    }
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
            "price_index": prices,
            **money,
            "total_cost": sum(money.values()),
            "empty_new_beds": empty.round(9) + 0.0,
        }
    )
