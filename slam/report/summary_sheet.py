"""The first sheet: a few key figures, the chart, and what a reader should be wary of."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from slam.months import month_in_words, month_number
from slam.policy.money.headline import comes_in_waves, final_range, headline_year
from slam.policy.money.impact import Impact
from slam.report.layout import DOLLARS, SIGNED, WHOLE, AsRun, Block, Cells, Sheet, SheetTable, Subhead
from slam.report.narrative import change_in_words
from slam.report.note_tables import ONE_TIME, RECURRING
from slam.report.projection_charts import population_chart
from slam.report.results import Projection, Result, workings_of

WARNINGS_SHOWN, BILLS_SHOWN = 4, 3
PLUS_OR_MINUS = "+#,##0;-#,##0;0"


@dataclass(frozen=True)
class KeyFigure:
    item: str
    value: float
    pattern: str = WHOLE
    remark: str = ""
    formula: Callable[[Cells], str] = lambda _: ""  # money and beds follow the inputs on the Budget sheet


def key_figures(figures: Sequence[KeyFigure]) -> SheetTable:
    frame = pd.DataFrame(
        [(each.item, each.value, each.remark) for each in figures], columns=["item", "figure", "remark"]
    )
    return SheetTable(
        frame,
        headers={"item": "Key figures", "figure": " ", "remark": " "},
        formats={"figure": [each.pattern for each in figures]},
        formulas={"figure": lambda r: figures[r.index].formula(r)},
        large="figure",
    )


def table_with(column: str, sheet: Sheet) -> SheetTable:
    return next(block for block in sheet.blocks if isinstance(block, SheetTable) and column in block.frame)


def live_sum(table: SheetTable, column: str, first: int = 0, last: int = -1) -> Callable[[Cells], str]:
    return lambda r: f"SUM({r.span(column, first, last, table)})"


def budget_year(projection: Projection) -> int:
    """The row of the first fiscal year that has not begun."""
    begun = (month_number(projection.as_of) + 2 - workings_of(projection).options.fiscal_year_start) % 12 > 0
    return min(int(begun), len(projection.annual) - 1)


def projected_figure(projection: Projection, row: int, name: str = "Projected") -> KeyFigure:
    year = projection.annual.iloc[row]
    within = (
        f"; {workings_of(projection).options.level:g}% range {year['low']:,} to {year['high']:,}"
        if "low" in year
        else ""
    )
    change = change_in_words(projection.opening, year["population"]).capitalize()
    return KeyFigure(
        f"{name}, {month_in_words(month_number(year['month']))}", year["population"], remark=change + within
    )


def projection_figures(projection: Projection, budget: Sheet | None) -> list[KeyFigure]:
    annual, costs, row = projection.annual, workings_of(projection).costs, budget_year(projection)
    when = month_in_words(month_number(projection.as_of))
    figures = [KeyFigure(f"Population, {when}", projection.opening, remark="At the month's end")]
    short = min(row + max(workings_of(projection).options.short_range_years, 1), len(annual)) - 1
    figures += [projected_figure(projection, each) for each in sorted({row, short, len(annual) - 1})]
    year = projection.budget.iloc[row]
    if projection.previous and annual["month"][row] in set(projection.previous.revision.get("month", ())):
        moved = projection.previous.revision.set_index("month").loc[annual["month"][row]].to_dict()
        item = f"Change from the previous forecast, {year['fiscal_year']}"
        figures.append(
            KeyFigure(item, moved["revision"], PLUS_OR_MINUS, f"It had {moved['old']:,.0f} at the year's end")
        )
    if budget and "capacity" in costs.given:
        remark = "At the year's peak" + ("; the capacity is illustrative" if "capacity" in costs.illustrative else "")
        formula = live_sum(table_with("bed_surplus", budget), "bed_surplus", row, row)
        figures.append(
            KeyFigure(f"Bed surplus (shortfall), {year['fiscal_year']}", year["bed_surplus"], SIGNED, remark, formula)
        )
    if budget and "cost_per_day" in costs.given:
        formula = live_sum(table_with("total_cost", budget), "total_cost", row, row)
        remark = "With any construction" + ("; some prices are illustrative" if costs.illustrative else "")
        figures.append(KeyFigure(f"Cost, {year['fiscal_year']}", year["total_cost"], DOLLARS, remark, formula))
    return figures


def bill_figures(bills: Sequence[Sequence[Impact]], sheets: Sequence[Sequence[Sheet]]) -> list[KeyFigure]:
    """Each bill has an impact on every stage, and its own sheets. With a few bills, also their money."""
    figures = []
    for impacts, own in zip(bills[: 3 * BILLS_SHOWN], sheets, strict=False):
        first, *others = impacts
        figures.append(_effect_figure(first, first.name + (f": {first.baseline.stage}" if others else "")))
        figures += [_effect_figure(each, f"    In {each.baseline.stage}") for each in others if each.difference.any()]
        if len(bills) <= BILLS_SHOWN and first.baseline.costs.priced:
            figures += _money_figures(first, own)
    return figures


def _effect_figure(impact: Impact, item: str) -> KeyFigure:
    baseline = impact.baseline
    if comes_in_waves(impact):
        remark = f"People on an average day of {baseline.years.labels[baseline.last_year]}"
        return KeyFigure(item, round(impact.note["beds"][baseline.last_year], 1), "+#,##0.0;-#,##0.0;0", remark)
    remark = f"People, by {month_in_words(int(baseline.years.months[-1]))}"
    remark += f"; {baseline.level:g}% {within}" if (within := final_range(impact)) else ""
    return KeyFigure(item, round(impact.difference[-1]), PLUS_OR_MINUS, remark)


def _money_figures(impact: Impact, sheets: Sequence[Sheet]) -> list[KeyFigure]:
    """Those of the headline's year: by payer, if the bill has a sheet for that."""
    table, labels = table_with("recurring_cost", sheets[0]), impact.baseline.years.labels
    recurring, once = {"recurring_cost": "Recurring cost (saving)"}, {"construction_cost": "One-time cost"}
    if len(sheets) > 1:
        table, once = table_with(ONE_TIME, sheets[1]), {ONE_TIME: ONE_TIME}
        recurring = {name: name for name in table.frame.columns if name.endswith(": recurring") and name != RECURRING}
    invented, figures = "; at illustrative prices" if impact.baseline.costs.illustrative else "", []
    for name, words in (recurring | once).items():
        amounts = table.frame[name].to_numpy(np.float64)
        last = impact.baseline.last_year if name in once else headline_year(impact, np.nan_to_num(amounts))
        first, when = (0, f"In all, to {labels[last]}") if name in once else (last, f"In {labels[last]}")
        if not np.isnan(amount := amounts[first : last + 1].sum()) and (
            name in recurring or "capacity" in impact.baseline.costs.given or amount
        ):
            figures.append(
                KeyFigure(f"    {words}", amount, DOLLARS, when + invented, live_sum(table, name, first, last))
            )
    return figures


def cautions(result: Result, checks: pd.DataFrame | None) -> list[Block]:
    failed = [] if checks is None else checks["check"][checks["result"] == "Failed"].tolist()
    said = [*(f"A check failed. {check}." for check in failed), *result.warnings]
    if not said:
        return []
    more = [f"The Checks sheet has {len(said) - WARNINGS_SHOWN} more."] if len(said) > WARNINGS_SHOWN else []
    return [Subhead("Warnings"), *(f"\N{BULLET} {text}" for text in said[:WARNINGS_SHOWN]), *more]


def summary_sheet(projection: Projection, figures: Sequence[KeyFigure], told: Result) -> Sheet:
    """`told` has the warnings: the projection's own, or those of its comparison."""
    findings = workings_of(projection).findings
    blocks: list[Block] = [
        key_figures(figures),
        population_chart(projection),
        *([AsRun(len(findings))] if findings else []),
        *findings,
        *cautions(told, projection.checks),
    ]
    return Sheet("Summary", projection.title, blocks)
