"""A bill's beds and dollars by fiscal year, and who pays them, in live formulas."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from slam.policy.money.fiscal_note import monthly_columns
from slam.policy.money.headline import by_payer, total_of
from slam.policy.money.impact import Impact
from slam.report.impact_frames import payers_frame
from slam.report.input_sheets import NO_LIMIT, Formula, Formulas, Monthly, priced, room_of, shaded, source_of
from slam.report.layout import (
    CENTS,
    CHANCE,
    DOLLARS,
    SIGNED,
    SIGNED_HUNDREDTHS,
    SIGNED_TENTHS,
    WHOLE,
    Cells,
    SheetTable,
)

HEADERS = {
    "baseline": "Average daily population",
    "change": "Change in it",
    "beyond": "Of which beyond capacity",
    "contracted": "In contract beds",
    "built": "Beds built and open",
    "paid_for": "Beds paid for",
    "avoided": "Beds not built",
    "beds": "Change in beds",
    "bed_days": "Bed-days",
    "rate": "Rate a day",
    "contract_beds": "Of which contracted",
    "beds_to_build": "Beds built, to date",
    "beds_avoided": "Beds not built, to date",
    "contract_cost": "Contract-bed cost",
    "recurring_cost": "Recurring cost",
    "construction_cost": "One-time: construction",
    "one_time_cost": "One-time cost",
    "other_cost": "Other costs, less revenues",
    "at_full_cost": "The beds at full cost",
}
_BEDS = ("beds", "contract_beds", "beds_to_build", "days", "bed_days", "price_index", "rate")
_COSTS = ("operating_cost", "contract_cost", "recurring_cost", "construction_cost", "other_cost", "total_cost")
_BESIDE = ("beds_avoided", "construction_avoided", "at_full_cost")
RECURRING, ONE_TIME = "All payers: recurring", "All payers: one-time"


def plan_of(impact: Impact, has_baseline: bool) -> Monthly:
    """The formulas of `monthly_columns`."""
    paths, costs = impact.paths, impact.baseline.costs
    pools, start = paths.pools, paths.start
    columns = [monthly_columns(*pair, start, costs) for pair in zip(pools, paths.changes, strict=True)]
    plan = Monthly(pools, paths.years, columns)

    def beyond(r: Cells) -> str:
        capacity, room = (
            room_of(pools, plan.pool(r), each) if has_baseline else NO_LIMIT for each in (True, costs.end_crowding)
        )
        change, baseline = r["change"], r["baseline"]
        return (
            f"IF({change}>0,MEDIAN(0,{baseline}+{change}-{capacity},{change}),-MEDIAN(0,{baseline}-{room},-{change}))"
        )

    formulas: Formulas = {
        "beyond": beyond,
        "contracted": lambda r: (
            f"IF(OR(builds=0,{plan.month(r)}<lead_months+IF({r['change']}>0,{start},0)),rents*{r['beyond']},0)"
        ),
        "built": lambda r: (
            f"MAX({plan.previous(r, 'built')},IF({plan.month(r) - start}>=lead_months,builds*{r['beyond']},0))"
        ),
        "paid_for": lambda r: plan.a_lead_later(r, "built"),
        "avoided": lambda r: f"builds*MAX(0,-{plan.a_lead_later(r, 'beyond')})" if plan.month(r) >= start else "",
    }
    plan.fill(HEADERS, formulas)
    return plan


def _at_todays_prices(impact: Impact, amounts: Sequence[float]) -> Formula:
    """For what is not worked out here, but grows with inflation."""
    index = impact.note["price_index"]
    return lambda r: f"{amounts[r.index] / index[r.index % len(index)]:.12g}*(1+inflation)^{r.index % len(index)}"


def _formulas(impact: Impact, plan: Monthly) -> Formulas:
    costs = impact.baseline.costs

    def rate(r: Cells) -> str:
        way = f"MEDIAN(0,(ABS({r['beds']})-1)/MAX(unit-1,1),1)"
        if not costs.priced:  # until a price is typed over
            invented = f"AND(cost_per_day={costs.cost_per_day:g},marginal_cost_per_day={costs.marginal_cost_per_day:g})"
            way = f"IF({invented},TRUNC(ROUND(ABS({r['beds']}),6)/unit)*unit/MAX(ABS({r['beds']}),1),{way})"
        return f'IF(ISNUMBER(low_rate),(low_rate+(high_rate-low_rate)*{way})*{r["price_index"]},"")'

    def building(column: str) -> Formula:
        return lambda r: priced(f"{r[column]}-{r.previous(column)}", "construction_cost_per_bed", r["price_index"])

    def summed(*columns: str) -> Formula:
        return lambda r: f'IF(ISNUMBER({r[columns[0]]}),SUM({",".join(r[each] for each in columns)}),"")'

    def cumulative(r: Cells) -> str:
        so_far = r.span("total_cost", 0, r.index)
        return f'IF(COUNT({so_far})={r.index + 1},SUM({so_far}),"")'

    return {
        "beds": plan.over_year("AVERAGE", "change"),
        "contract_beds": plan.over_year("AVERAGE", "contracted"),
        "bed_days": lambda r: f"{r['beds']}*{r['days']}",
        "price_index": lambda r: f"(1+inflation)^{r.index}",
        "rate": rate,
        "beds_to_build": plan.over_year("", "paid_for"),
        "beds_avoided": plan.over_year("", "avoided"),
        "operating_cost": lambda r: priced(f"{r['beds']}-{r['contract_beds']}", r["rate"], r["days"]),
        "contract_cost": lambda r: f"{r['contract_beds']}*{r['days']}*contract_cost_per_day*{r['price_index']}",
        "recurring_cost": summed("operating_cost", "contract_cost"),
        "construction_cost": building("beds_to_build"),
        "other_cost": _at_todays_prices(impact, impact.note["other_cost"].tolist()),
        "total_cost": summed("recurring_cost", "construction_cost", "other_cost"),
        "cumulative_cost": cumulative,
        "construction_avoided": building("beds_avoided"),
        "at_full_cost": lambda r: f'IF(COUNT(cost_per_day),{r["bed_days"]}*cost_per_day*{r["price_index"]},"")',
    }


def note_tables(impact: Impact, plan: Monthly) -> list[SheetTable]:
    """The beds, their costs, and what is shown beside those."""
    frame, formulas = pd.DataFrame({"fiscal_year": impact.baseline.years.labels} | impact.note), _formulas(impact, plan)
    formats = {name: DOLLARS if name.endswith(("_cost", "_avoided")) else SIGNED for name in impact.note}
    formats |= {"price_index": CHANCE, "rate": CENTS, "beds_avoided": SIGNED} | dict.fromkeys(
        _BEDS[:2], SIGNED_HUNDREDTHS
    )
    tables: list[SheetTable] = []
    parts = {"Beds, and the rate for a day": _BEDS, "Change in costs": (*_COSTS, "cumulative_cost")}
    for heading, columns in (parts | {"Building, and two figures that are in no total": _BESIDE}).items():
        shown = frame[["fiscal_year", *columns]]
        tables.append(SheetTable(shown, heading, HEADERS, formats, formulas, continues=tables[-1] if tables else None))
    return tables


def stage_inputs(impacts: Sequence[Impact]) -> list[SheetTable]:
    """The other stages' prices, and any caseloads."""
    rows = []
    for number, stage in enumerate(impact.baseline for impact in impacts):
        name, costs = stage.stage.capitalize(), stage.costs
        if number:
            rows.append(
                (
                    f"{name}: cost a day",
                    costs.cost_per_day,
                    source_of("cost_per_day", costs),
                    CENTS,
                    f"cost_per_day_{number}",
                )
            )
        if stage.caseload:
            rows.append((f"{name}: caseload", stage.caseload, "Given", WHOLE, f"caseload_{number}"))
    return [shaded([row[:3] for row in rows], [row[3] for row in rows], [row[4] for row in rows])] if rows else []


def payer_tables(impacts: Sequence[Impact], costs: SheetTable) -> list[SheetTable]:
    """By payer, and by stage or other item. The first stage's dollars are those of its own table of `costs`."""
    rows, years = payers_frame([impacts]).drop(columns="stage"), len(costs.frame)
    rows = rows[["fiscal_year", "item", *rows.columns[1:-1]]]

    def of_note(r: Cells, column: str, table: SheetTable | None = costs) -> str:
        return r.span(column, r.index % years, r.index % years, table)

    def recurring(r: Cells) -> str:
        if (number := r.index // years) >= len(impacts):
            return _at_todays_prices(impacts[0], rows["recurring_cost"].tolist())(r)
        factor = "*".join(of_note(r, column, costs.continues) for column in ("days", "price_index"))
        return priced(r["people"], f"cost_per_day_{number}", factor) if number else of_note(r, "recurring_cost")

    def one_time(r: Cells) -> str:
        return (
            _at_todays_prices(impacts[0], rows["one_time_cost"].tolist())(r)
            if r.index >= years
            else of_note(r, "construction_cost")
        )

    formulas: Formulas = {
        "officers": lambda r: (
            "" if pd.isna(rows["officers"][r.index]) else f"{r['people']}/caseload_{r.index // years}"
        ),
        "recurring_cost": recurring,
        "one_time_cost": one_time,
    }
    formats = {"people": SIGNED_TENTHS, "officers": SIGNED_TENTHS, "recurring_cost": DOLLARS, "one_time_cost": DOLLARS}
    by_item = SheetTable(rows, "Change by stage or other item", HEADERS, formats, formulas)

    def paid_by(payer: str | None, column: str) -> Formula:
        own = [row for row in range(0, len(rows), years) if payer in (None, rows["payer"][row].strip().casefold())]
        return lambda r: f"SUM({','.join(r.span(column, row + r.index, row + r.index, by_item) for row in own)})"

    payers, totals = by_payer(impacts), {}
    named = [(name.capitalize(), name.strip().casefold(), line) for name, line in payers.items()]
    sums: Formulas = {}
    for label, payer, line in [*named, ("All payers", None, total_of(list(payers.values())))]:
        for words, column, amounts in (
            ("recurring", "recurring_cost", line.recurring),
            ("one-time", "one_time_cost", line.one_time),
        ):
            if words == "recurring" or payer is None or np.any(amounts):
                totals[f"{label}: {words}"], sums[f"{label}: {words}"] = amounts, paid_by(payer, column)
    frame = pd.DataFrame({"fiscal_year": rows["fiscal_year"][:years]} | totals)
    heading = "Change in cost, by payer. Brackets are savings"
    return [SheetTable(frame, heading, {}, dict.fromkeys(totals, DOLLARS), sums), by_item]
