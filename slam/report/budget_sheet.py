"""The budget sheet: live formulas over labeled inputs."""

from collections.abc import Sequence

import pandas as pd

from slam.policy.money.budget import FiscalYears, Pool, bed_plan
from slam.policy.money.prices import Costs
from slam.report.input_sheets import (
    PAST_THE_HORIZON,
    Formulas,
    Monthly,
    inputs_table,
    priced,
    room_of,
    worked_out_table,
)
from slam.report.layout import CHANCE, DOLLARS, SIGNED, Block, Cells, Sheet, SheetTable

_HEADERS = {
    "planned": "Planned contract beds",
    "average": "Average daily population",
    "opened": "New beds open",
    "ordered": "New beds ordered",
    "contracted": "In contract beds",
    "empty": "New beds empty",
    "average_population": "Average daily population",
    "bed_surplus": "Bed surplus (shortfall)",
    "beds_needed": "New beds open",
    "beds_ordered": "New beds ordered to date",
    "contract_beds": "Contract beds used",
    "contract_cost": "Contract-bed cost",
    "construction_cost": "Construction, one-time",
}
_BEHIND = ("planned_contract_beds", "capacity_with_new_beds", "empty_new_beds")  # for which the page has no room


def _plan(pools: Sequence[Pool], costs: Costs, years: FiscalYears) -> Monthly:
    """The formulas of `bed_plan`."""
    columns = [{"population": pool.population, "planned": pool.planned} | bed_plan(pool, costs) for pool in pools]
    plan, actual = Monthly(pools, years, columns), pools[0].actual_months

    def over(r: Cells, people: str) -> str:
        return f"{people}-{room_of(pools, plan.pool(r), costs.end_crowding)}"

    def opened(r: Cells) -> str:
        units = f"ROUNDUP(ROUND(({over(r, r['population'] + '-' + r['planned'])})/unit,6),0)"
        return f"MAX({plan.previous(r, 'opened')},IF({plan.month(r) - actual}>=lead_months,builds*{units}*unit,0))"

    def contracted(r: Cells) -> str:
        rented = f"rents*({over(r, r['average'])}-{r['opened']})"
        return r["planned"] if plan.month(r) < actual else f"MAX({r['planned']},{rented})"

    formulas: Formulas = {
        "average": lambda r: f"({plan.previous(r, 'population', pools[plan.pool(r)].opening)}+{r['population']})/2",
        "opened": opened,
        "ordered": lambda r: plan.a_lead_later(r, "opened"),
        "contracted": contracted,
        "empty": lambda r: f"MAX(0,{r['opened']}-MAX(0,{over(r, r['average'])}-{r['contracted']}))",
    }
    plan.fill(_HEADERS, formulas)
    return plan


def _formulas(plan: Monthly) -> Formulas:
    def operating(r: Cells) -> str:
        own_beds = f"({r['average_population']}-{r['contract_beds']})"
        daily = f"{own_beds}*cost_per_day+{r['empty_new_beds']}*(cost_per_day-low_rate)"
        return f'IF(COUNT(cost_per_day),({daily})*{r["days"]}*{r["price_index"]},"")'

    def contract(r: Cells) -> str:
        rent, cost = (
            priced(r["contract_beds"], price, f"{r['days']}*{r['price_index']}")
            for price in ("contract_cost_per_day", "cost_per_day")
        )
        return f"IF(rents,{rent},{cost})"

    def if_known(cell: str, formula: str) -> str:
        return f'IF(ISNUMBER({cell}),{formula},"")'

    return {
        "average_population": plan.over_year("AVERAGE", "average"),
        "peak_population": plan.over_year("MAX", "population"),
        "capacity": lambda _: 'IF(COUNT(capacities),SUM(capacities),"")',
        "bed_surplus": lambda r: if_known(
            r["capacity"], f"{r['capacity']}+{r['planned_contract_beds']}-{r['peak_population']}"
        ),
        "beds_needed": plan.over_year("", "opened"),
        "beds_ordered": plan.over_year("", "ordered"),
        "capacity_with_new_beds": lambda r: (
            f'IF(COUNT(capacities),SUM(capacities)+{plan.over_year("", "opened")(r)},"")'
        ),
        "contract_beds": plan.over_year("AVERAGE", "contracted"),
        "empty_new_beds": plan.over_year("AVERAGE", "empty"),
        "price_index": lambda r: f"(1+inflation)^{r.index}",
        "operating_cost": operating,
        "contract_cost": contract,
        "construction_cost": lambda r: priced(
            f"{r['beds_ordered']}-{r.previous('beds_ordered')}", "construction_cost_per_bed", r["price_index"]
        ),
        "total_cost": lambda r: if_known(
            r["operating_cost"], f"SUM({r['operating_cost']},{r['contract_cost']},{r['construction_cost']})"
        ),
    }


def budget_sheets(
    budget: pd.DataFrame, costs: Costs, pools: Sequence[Pool], years: FiscalYears, about_years: Sequence[str]
) -> tuple[Sheet, Sheet]:
    """The budget, and its workings by month."""
    plan = _plan(pools, costs, years)
    formats = {name: DOLLARS if name.endswith("_cost") else SIGNED for name in budget.columns} | {"price_index": CHANCE}
    words = [
        "Where building has a price, whole units are paid for a lead time before they are needed, and are staffed in "
        "full even while some beds are empty. Where contract beds have a price, they hold a shortfall until then. A "
        "blank input is not counted. Prices are the first year's, and grow with any inflation.",
        *about_years,
    ]
    if costs.illustrative:
        words.insert(0, "Inputs marked illustrative are invented. Replace them before quoting any cost or shortfall.")
    if not costs.end_crowding:
        words.append("Any excess over capacity today is taken to go on being held, and ending it is not priced.")
    if len(pools) > 1:
        words.append("Each group has its own beds, so one may need building while the total shows a surplus.")
    money = ["days", "price_index", *(name for name in budget.columns if name.endswith("_cost"))]
    formulas = _formulas(plan)
    behind = SheetTable(budget[["fiscal_year", *_BEHIND]], "By year", _HEADERS, formats, formulas)
    beds = SheetTable(budget.drop(columns=[*money, *_BEHIND]), "Beds", _HEADERS, formats, formulas, continues=behind)
    dollars = SheetTable(budget[["fiscal_year", *money]], "Costs", _HEADERS, formats, formulas, continues=beds)
    workings: list[Block] = [PAST_THE_HORIZON, worked_out_table(costs), behind, *plan.tables]
    return (
        Sheet("Budget", "Beds and costs", [*words, inputs_table(costs, pools), beds, dollars]),
        Sheet("Beds by month", "Beds by month, behind the budget", workings, workings=True),
    )
