"""The budget sheet: live formulas over labelled inputs."""

from collections.abc import Callable, Sequence

import pandas as pd

from slam.policy.budget import Costs, FiscalYears
from slam.report.layout import CENTS, CHANCE, DOLLARS, PERCENT, PLAIN, SIGNED, WHOLE, Cells, Sheet, SheetTable

INPUTS = {
    "capacity": ("Capacity, beds", WHOLE),
    "cost_per_day": ("Full cost a day", CENTS),
    "marginal_cost_per_day": ("Marginal cost a day", CENTS),
    "unit_beds": ("Beds in a unit", WHOLE),
    "contract_cost_per_day": ("Contract bed a day", CENTS),
    "construction_cost_per_bed": ("Construction a bed", DOLLARS),
    "lead_years": ("Years to build", PLAIN),
    "inflation": ("Inflation a year", PERCENT),
}


def inputs_table(costs: Costs, names: Sequence[str]) -> SheetTable:
    rows = [
        (INPUTS[name][0], getattr(costs, name), "Illustrative" if name in costs.illustrative else "Given")
        for name in names
    ]
    return SheetTable(
        pd.DataFrame(rows, columns=["input", "value", "source"]),
        "Inputs: change the shaded cells",
        formats={"value": [INPUTS[name][1] for name in names]},
        input_names=names,
    )


def over_year(function: str, column: str, monthly: SheetTable, years: FiscalYears) -> Callable[[Cells], str]:
    """A formula over the months of the row's fiscal year."""
    ends, lengths = years.ends.tolist(), years.lengths.tolist()
    return lambda r: f"{function}({r.span(column, ends[r.index] - lengths[r.index] + 1, ends[r.index], monthly)})"


def years_before(r: Cells, ordered: str) -> str:
    """The beds that have opened: those ordered a lead time ago."""
    return f"IF({r.index}>=lead_years,INDEX({r.span(ordered)},{r.index + 1}-lead_years),0)"


def building_formulas(
    shortfall: Callable[[Cells], str], needed: str, ordered: str
) -> dict[str, Callable[[Cells], str]]:
    return {
        needed: lambda r: f"MAX({r.previous(needed)},ROUNDUP(ROUND(({shortfall(r)})/unit_beds,6),0)*unit_beds)",
        ordered: lambda r: f"INDEX({r.span(needed)},MIN({r.index + 1}+lead_years,ROWS({r.span(needed)})))",
    }


def budget_sheet(budget: pd.DataFrame, costs: Costs, monthly: SheetTable, years: FiscalYears) -> Sheet:
    formulas: dict[str, Callable[[Cells], str]] = {
        "average_population": over_year("AVERAGE", "average_population", monthly, years),
        "peak_population": over_year("MAX", "population", monthly, years),
        "capacity": lambda r: "capacity",
        "bed_surplus": lambda r: f"{r['capacity']}+{r['planned_contract_beds']}-{r['peak_population']}",
        **building_formulas(lambda r: f"-{r['bed_surplus']}", "beds_needed", "beds_ordered"),
        "capacity_with_new_beds": lambda r: f"{r['capacity']}+{years_before(r, 'beds_ordered')}",
        "contract_beds": lambda r: (
            f"MAX({r['planned_contract_beds']},{r['average_population']}-{r['capacity_with_new_beds']})"
        ),
        "price_index": lambda r: f"(1+inflation)^{r.index}",
        "operating_cost": lambda r: (
            f"({r['average_population']}-{r['contract_beds']})*{r['days']}*cost_per_day*{r['price_index']}"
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
        "beds_needed": "New beds needed",
        "beds_ordered": "New beds ordered to date",
        "contract_beds": "Contract beds used",
        "contract_cost": "Contract-bed cost",
    }
    words = [
        "Whole units are ordered, and paid for, a lead time before the peak exceeds capacity and planned contract "
        "beds. "
        "Until they open, the overflow is held in contract beds. Prices are the first year's, then grow with inflation."
    ]
    if costs.illustrative:
        words.insert(0, "Inputs marked illustrative are invented. Replace them before quoting any cost or shortfall.")
    money = ["days", *budget.columns[list(budget.columns).index("price_index") :]]
    beds = SheetTable(budget.drop(columns=money), "Beds", headers, formats, formulas)
    dollars = SheetTable(budget[["fiscal_year", *money]], "Costs", headers, formats, formulas, continues=beds)
    return Sheet(
        "Budget", "Beds and costs", [*words, inputs_table(costs, list(INPUTS)), beds, dollars], len(budget) < 30
    )
