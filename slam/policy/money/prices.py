"""The prices and the capacity of one stage. What was not given is NaN, unless no price at all was."""

from dataclasses import dataclass, replace
from math import isnan, nan
from typing import Any

import numpy as np

from slam.arrays import Floats
from slam.log import Log
from slam.settings import BudgetSettings

DAILY = {
    "marginal_cost_per_day": "the marginal cost",
    "cost_per_day": "the full cost",
    "contract_cost_per_day": "the contract price",
}
BUILDING = "construction_cost_per_bed"
KEYS = ("capacity", *DAILY, BUILDING, "unit_beds", "lead_years", "inflation")
SPARE_LEAD_MONTHS = 60  # the workbook's lead time can be raised this far
# Round and invented.
PLACEHOLDERS = {
    "cost_per_day": 100.0,
    "marginal_cost_per_day": 25.0,
    "contract_cost_per_day": 80.0,
    BUILDING: 150_000.0,
    "unit_beds": 250,
    "lead_years": 3,
    "inflation": 0.03,
}
CUSTODY_PLACEHOLDER, SUPERVISION_PLACEHOLDER = 60.0, 8.0  # a day, in a stage other than the main one
# Dollars. These are judgments, wide enough for the dearest American jail, at about 1,500 a day.
USUAL = {"cost_per_day": (3, 2000), "marginal_cost_per_day": (1, 600), "contract_cost_per_day": (10, 1000)}
USUAL |= {BUILDING: (3000, 5_000_000)}
MOST_FOR_SUPERVISION, MOST_INFLATION = 200, 0.15


@dataclass(frozen=True)
class Costs:
    capacity: float = nan
    cost_per_day: float = nan
    marginal_cost_per_day: float = nan
    unit_beds: float = nan
    contract_cost_per_day: float = nan
    construction_cost_per_bed: float = nan
    lead_years: float = nan
    inflation: float = nan
    given: frozenset[str] = frozenset()
    illustrative: frozenset[str] = frozenset()
    priced: bool = True  # not if its prices are placeholders
    end_crowding: bool = False

    @classmethod
    def of(cls, settings: BudgetSettings) -> "Costs":
        stated = {name: getattr(settings, name) for name in KEYS} | {"capacity": settings.total_capacity}
        given: dict[str, Any] = {name: value for name, value in stated.items() if value is not None}
        illustrative = frozenset(given if settings.illustrative else ())
        return cls(**given, given=frozenset(given), illustrative=illustrative, end_crowding=settings.end_crowding)

    def with_placeholders(self, peak: float, daily: float | None) -> "Costs":
        """With room for the `peak`, so that no invented shortfall is priced. `daily` is a stage's one price."""
        own = {} if daily is None else {"cost_per_day": daily, "marginal_cost_per_day": daily}
        every = PLACEHOLDERS | own | {"capacity": peak}
        invented: dict[str, Any] = {name: value for name, value in every.items() if name not in self.given}
        return replace(self, **invented, illustrative=self.illustrative | set(invented), priced=False)

    @property
    def has_a_price(self) -> bool:
        return bool(self.given & {*DAILY, BUILDING})

    @property
    def builds(self) -> bool:
        return not (isnan(self.construction_cost_per_bed) and isnan(self.lead_years))

    @property
    def rents(self) -> bool:
        return not isnan(self.contract_cost_per_day)

    @property
    def lead_months(self) -> int:
        return int(12 * np.nan_to_num(self.lead_years) + 0.5)

    @property
    def unit(self) -> float:
        return 1 if isnan(self.unit_beds) else self.unit_beds

    @property
    def low_rate_key(self) -> str | None:
        """One price is the price."""
        return next((name for name in DAILY if not isnan(getattr(self, name))), None)

    @property
    def low_rate(self) -> float:
        return getattr(self, self.low_rate_key) if self.low_rate_key else nan

    @property
    def high_rate(self) -> float:
        return self.low_rate if isnan(self.cost_per_day + self.unit_beds) else self.cost_per_day

    def rate(self, beds: Floats) -> Floats:
        """For a change of so many beds: the low rate for one, sliding to the high one for a unit or more."""
        way = np.clip((np.abs(beds) - 1) / max(self.unit - 1, 1), 0, 1)
        if not self.priced:  # placeholders count whole units only
            way = np.trunc(np.abs(beds).round(6) / self.unit) * self.unit / np.maximum(np.abs(beds), 1)
        rate: Floats = self.low_rate + (self.high_rate - self.low_rate) * way
        return rate

    def price_index(self, years: int) -> Floats:
        index: Floats = (1 + np.nan_to_num(self.inflation)) ** np.arange(years)
        return index


def times(quantity: Floats, price: Floats | float) -> Floats:
    """Blank only where there is something to price, and no price."""
    return np.where(quantity == 0, 0.0, quantity * price)


def months_looked_ahead(settings: BudgetSettings) -> int:
    """Past the horizon: what is paid for in its last month depends on them."""
    return max(Costs.of(settings).lead_months, SPARE_LEAD_MONTHS)


def warn_of_odd_prices(costs: Costs, is_custody: bool, log: Log) -> None:
    for name in (name for name in USUAL if name in costs.given):
        price, (low, high) = getattr(costs, name), USUAL[name] if is_custody else (0, MOST_FOR_SUPERVISION)
        what = f"{DAILY[name].capitalize()}, ${price:,.2f} a day," if name in DAILY else f"A bed at ${price:,.0f}"
        if price > high:
            hint = f" If it is a year's, a day's is ${price / 365:,.2f}." if name in DAILY else " Is it a whole unit's?"
            log.warn(f"{what} is far above any real one.{hint}")
        elif price < low:
            log.warn(f"{what} is far below any real one.", "Check that it is in dollars.")
    if costs.marginal_cost_per_day > costs.cost_per_day:
        log.warn("The marginal cost is above the full cost.", "Check whether they are swapped.")
    if abs(costs.inflation) > MOST_INFLATION:
        log.warn(f"Inflation of {costs.inflation:.0%} a year is far from any usual rate.", "Check it.")
