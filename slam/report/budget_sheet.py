"""The budget sheet: live formulas over labelled inputs."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from slam.months import month_labels
from slam.policy.money.budget import Costs, FiscalYears, Pool, bed_plan
from slam.report.layout import CENTS, CHANCE, DOLLARS, PERCENT, SIGNED, WHOLE, Cells, Sheet, SheetTable

INPUTS = {
    "cost_per_day": ("Full cost a day", CENTS),
    "marginal_cost_per_day": ("Marginal cost a day", CENTS),
    "unit_beds": ("Beds in a unit", WHOLE),
    "contract_cost_per_day": ("Contract bed a day", CENTS),
    "construction_cost_per_bed": ("Construction a bed", DOLLARS),
    "lead_years": ("Years to build", "General"),
    "inflation": ("Inflation a year", PERCENT),
}
Formulas = dict[str, Callable[[Cells], str]]
PLAN_HEADERS = {
    "average": "average daily population",
    "opened": "new beds open",
    "ordered": "new beds ordered",
    "contracted": "in contract beds",
    "in_old_beds": "in today's beds",
}
PAST_THE_HORIZON = (
    "The months run on past the projection, because a unit is ordered a lead time before it is needed. They allow a "
    "lead time of up to five years, or the one that was given."
)
_LEAD = "ROUND(12*lead_years,0)"


def capacity_names(pools: Sequence[Pool]) -> list[str]:
    return [f"capacity_{number}" if pool.label else "capacity" for number, pool in enumerate(pools, 1)]


def inputs_table(costs: Costs, pools: Sequence[Pool]) -> SheetTable:
    def source(name: str) -> str:
        return "Illustrative" if name in costs.illustrative else "Given"

    rows = [
        (f"Capacity, beds: {pool.label}".removesuffix(": "), pool.share * costs.capacity, source("capacity"))
        for pool in pools
    ]
    rows += [(words, getattr(costs, name), source(name)) for name, (words, _) in INPUTS.items()]
    return SheetTable(
        pd.DataFrame(rows, columns=["input", "value", "source"]),
        "Inputs: change the shaded cells",
        formats={"value": [WHOLE] * len(pools) + [pattern for _, pattern in INPUTS.values()]},
        input_names=[*capacity_names(pools), *INPUTS],
    )


def over_year(function: str, column: str, tables: Sequence[SheetTable], years: FiscalYears) -> Callable[[Cells], str]:
    """A formula over the row's fiscal year, added up over the tables. With no function, its last month's value."""
    ends, lengths = years.ends.tolist(), years.lengths.tolist()

    def formula(r: Cells) -> str:
        first = ends[r.index] - (lengths[r.index] - 1 if function else 0)
        return "(" + "+".join(f"{function}({r.span(column, first, ends[r.index], table)})" for table in tables) + ")"

    return formula


def plan_formulas(population: str, prefix: str, capacity: str, pool: Pool, has_planned: bool) -> Formulas:
    """Those of `bed_plan`. Its columns' names begin with `prefix`."""
    average, opened, ordered, contracted, in_old_beds = (prefix + name for name in PLAN_HEADERS)

    def planned(r: Cells) -> str:
        return r["planned"] if has_planned else "0"

    def beds_short(r: Cells) -> str:
        return f"ROUNDUP(ROUND(({r[population]}-{planned(r)}-{capacity})/unit_beds,6),0)*unit_beds"

    return {
        average: lambda r: f"({r.previous(population) if r.index else pool.opening}+{r[population]})/2",
        opened: lambda r: f"MAX({r.previous(opened)},IF({r.index - pool.actual_months}>={_LEAD},{beds_short(r)},0))",
        ordered: lambda r: f"INDEX({r.span(opened)},MIN({r.index + 1}+{_LEAD},ROWS({r.span(opened)})))",
        contracted: lambda r: f"MAX({planned(r)},{r[average]}-{capacity}-{r[opened]})",
        in_old_beds: lambda r: f"MIN({r[average]}-{r[contracted]},{capacity})",
    }


def months_of(pool: Pool, years: FiscalYears) -> list[str]:
    return month_labels(years.months[0] + np.arange(len(pool.population)))


def plan_tables(pools: Sequence[Pool], costs: Costs, years: FiscalYears) -> list[SheetTable]:
    headers = {name: words.capitalize() for name, words in PLAN_HEADERS.items()} | {"planned": "Planned contract beds"}
    tables = []
    for pool, capacity in zip(pools, capacity_names(pools), strict=True):
        columns = {"population": pool.population, "planned": pool.planned} | bed_plan(pool, costs)
        frame = pd.DataFrame({"month": months_of(pool, years)} | columns)
        formulas = plan_formulas("population", "", capacity, pool, has_planned=True)
        tables.append(SheetTable(frame, pool.label, headers, dict.fromkeys(columns, WHOLE), formulas))
    return tables


def budget_sheets(
    budget: pd.DataFrame, costs: Costs, pools: Sequence[Pool], years: FiscalYears, about_years: Sequence[str]
) -> tuple[Sheet, Sheet]:
    """The budget, and its workings by month."""
    plans = plan_tables(pools, costs, years)
    together = plans[0].frame[["month"]].assign(population=sum(plan.frame["population"] for plan in plans))
    everyone = [SheetTable(together, "Everyone", formats={"population": WHOLE})] if len(plans) > 1 else []

    def mean(column: str) -> Callable[[Cells], str]:
        return over_year("AVERAGE", column, plans, years)

    def own_beds(r: Cells) -> str:
        return f"({r['average_population']}-{r['contract_beds']})"

    formulas: Formulas = {
        "average_population": mean("average"),
        "peak_population": over_year("MAX", "population", everyone or plans, years),
        "capacity": lambda r: "+".join(capacity_names(pools)),
        "bed_surplus": lambda r: f"{r['capacity']}+{r['planned_contract_beds']}-{r['peak_population']}",
        "beds_needed": over_year("", "opened", plans, years),
        "beds_ordered": over_year("", "ordered", plans, years),
        "capacity_with_new_beds": lambda r: f"{r['capacity']}+{r['beds_needed']}",
        "contract_beds": mean("contracted"),
        "empty_new_beds": lambda r: f"{mean('opened')(r)}+{mean('in_old_beds')(r)}-{own_beds(r)}",
        "price_index": lambda r: f"(1+inflation)^{r.index}",
        "operating_cost": lambda r: (
            f"({own_beds(r)}*cost_per_day+{r['empty_new_beds']}*(cost_per_day-marginal_cost_per_day))"
            f"*{r['days']}*{r['price_index']}"
        ),
        "contract_cost": lambda r: f"{r['contract_beds']}*{r['days']}*contract_cost_per_day*{r['price_index']}",
        "construction_cost": lambda r: (
            f"({r['beds_ordered']}-{r.previous('beds_ordered')})*construction_cost_per_bed*{r['price_index']}"
        ),
        "total_cost": lambda r: f"{r['operating_cost']}+{r['contract_cost']}+{r['construction_cost']}",
    }
    formats = {name: DOLLARS if name.endswith("_cost") else SIGNED for name in budget.columns} | {"price_index": CHANCE}
    headers = {
        "average_population": "Average daily population",
        "bed_surplus": "Bed surplus (shortfall)",
        "beds_needed": "New beds open",
        "beds_ordered": "New beds ordered to date",
        "contract_beds": "Contract beds used",
        "contract_cost": "Contract-bed cost",
        "construction_cost": "Construction, one-time",
    }
    words = [
        "Whole units are ordered, and paid for, a lead time before the population exceeds capacity and planned "
        "contract beds. A shortfall that comes sooner is held in contract beds. A new unit is staffed in full even "
        "while some of its beds are empty. Prices are the first year's, then grow with inflation."
    ]
    words += about_years
    if costs.illustrative:
        words.insert(0, "Inputs marked illustrative are invented. Replace them before quoting any cost or shortfall.")
    if len(pools) > 1:
        words.append("Each group has its own beds, so one may need building while the total shows a surplus.")
    money = ["days", "price_index", *(name for name in budget.columns if name.endswith("_cost"))]
    beds = SheetTable(budget.drop(columns=money), "Beds", headers, formats, formulas)
    dollars = SheetTable(budget[["fiscal_year", *money]], "Costs", headers, formats, formulas, continues=beds)
    return (
        Sheet("Budget", "Beds and costs", [*words, inputs_table(costs, pools), beds, dollars], len(budget) < 30),
        Sheet(
            "Beds by month", "Beds by month, behind the budget", [PAST_THE_HORIZON, *plans, *everyone], workings=True
        ),
    )
