"""Beds and dollars by fiscal year. The workbook repeats this arithmetic as live formulas."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
import pandas as pd

from slam.arrays import Floats, Ints, tally
from slam.months import first_day, fiscal_year, fiscal_year_label
from slam.settings import BudgetSettings
from slam.slam2.flows import Flows


@dataclass(frozen=True)
class Costs:
    """The defaults are round, invented placeholders."""

    capacity: float
    cost_per_day: float = 100.0
    marginal_cost_per_day: float = 25.0
    unit_beds: int = 250
    contract_cost_per_day: float = 80.0
    construction_cost_per_bed: float = 150_000.0
    lead_years: int = 3
    inflation: float = 0.03
    illustrative: frozenset[str] = frozenset()

    @classmethod
    def of(cls, settings: BudgetSettings, peak: float) -> "Costs":
        """With no capacity given, there is room for the `peak`, so that no invented shortfall is priced."""
        names = [field.name for field in fields(cls) if field.name != "illustrative"]
        given = {name: getattr(settings, name) for name in names if getattr(settings, name) is not None}
        invented = frozenset(name for name in names if settings.illustrative or name not in given)
        full = given.get("cost_per_day", cls.cost_per_day)
        placeholders = {"capacity": peak, "marginal_cost_per_day": full / 4, "contract_cost_per_day": 0.8 * full}
        return cls(**(placeholders | given), illustrative=invented)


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
        return tally(self.index, monthly, len(self.lengths))

    def mean(self, monthly: Floats) -> Floats:
        return self.total(monthly) / self.lengths

    def peak(self, monthly: Floats) -> Floats:
        return np.maximum.reduceat(monthly, self.ends - self.lengths + 1)


def mid_month(population: Floats, opening: float) -> Floats:
    """A month's average daily population: halfway between its opening and closing counts."""
    return np.convolve(np.append(opening, population), [0.5, 0.5], "valid")


def building(shortfall: Floats, costs: Costs) -> tuple[Floats, Floats, Floats]:
    """New beds to date, in whole units: those needed, those ordered a lead time ahead, and those open."""
    needed = np.maximum.accumulate(np.ceil((np.maximum(shortfall, 0) / costs.unit_beds).round(6))) * costs.unit_beds
    year = np.arange(len(needed))
    ordered = needed[np.minimum(year + costs.lead_years, year[-1])]
    return needed, ordered, np.where(year >= costs.lead_years, needed, 0.0)


def budget_table(flows: Flows, contract_beds: Floats, costs: Costs, first_month: int) -> pd.DataFrame:
    """A shortfall at the peak is built for ahead of time, and contracted out until the beds can open."""
    years = FiscalYears(flows.months, first_month)
    average, peak = years.mean(mid_month(flows.population, flows.opening)), years.peak(flows.population)
    planned = years.mean(contract_beds)
    needed, ordered, opened = building(peak - planned - costs.capacity, costs)
    capacity = costs.capacity + opened
    contracted = np.maximum(planned, average - capacity)
    prices = (1 + costs.inflation) ** np.arange(len(average))
    money = {
        "operating_cost": (average - contracted) * years.days * costs.cost_per_day * prices,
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
            "capacity": costs.capacity,
            "bed_surplus": costs.capacity + planned - peak,
            "beds_needed": needed,
            "beds_ordered": ordered,
            "capacity_with_new_beds": capacity,
            "contract_beds": contracted,
            "price_index": prices,
            **money,
            "total_cost": sum(money.values()),
        }
    )
