"""A scenario as a fiscal note: beds and dollars by fiscal year, in live formulas."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from slam.policy.money.budget import LASTING_MONTHS, Costs
from slam.policy.money.fiscal_note import SIDES, monthly_columns
from slam.policy.money.impact import Impact
from slam.report.budget_sheet import (
    PAST_THE_HORIZON,
    PLAN_HEADERS,
    Formulas,
    capacity_names,
    months_of,
    over_year,
    plan_formulas,
)
from slam.report.layout import CHANCE, DOLLARS, SIGNED, Block, Cells, Chart, Sheet, SheetTable, Subhead
from slam.report.projection_sheets import projection_sheets
from slam.report.results import Comparison, workings_of
from slam.report.summary_sheet import bill_figures

NOTES_SHOWN, YEARS_BY_GROUP = 25, 7
_METHOD = (
    "Beds are the change in average daily population. Each is priced at marginal cost; a unit that is built, and "
    "each whole existing unit that fills or empties, at full cost. Overflow is held in contract beds until new units "
    "open. Building that is put off for under five years is not counted as a saving. Brackets are savings. The first "
    "two tables follow the shaded inputs on the Budget sheet."
)
_HEADERS = {
    "contract_beds": "Of which contracted",
    "units": "Existing units filled (emptied)",
    "beds_to_build": "Beds ordered to date",
    "beds_put_off": "Beds whose building is put off",
    "contract_cost": "Contract-bed cost",
    "recurring_cost": "Recurring, in all",
    "construction_cost": "One-time: construction",
    "difference": "Change at year's end",
    "low": "Low end of range",
    "high": "High end of range",
    "final_difference": "Final change in population",
    "gap": "Change in beds ordered",
    "lasting": "Its highest in the next five years",
    "booked": "Change that is counted",
}


def comparison_charts(result: Comparison) -> list[Chart]:
    shown = workings_of(result).impacts[:7]
    base = result.baseline.monthly[["month", "population"]].rename(columns={"population": "baseline"})
    keys = {f"scenario {number}": each for number, each in enumerate(shown)}
    names = {key: each.name for key, each in keys.items()}
    paths = base.assign(**{key: base["baseline"] + each.difference for key, each in keys.items()})
    parts = shown[0].parts if len(shown) == 1 else {key: each.difference for key, each in keys.items()}
    return [
        Chart(
            "Population, with and without the change",
            SheetTable(paths, headers=names),
            "month",
            ["baseline", *keys],
            "People",
        ),
        Chart(
            "Difference from the baseline",
            SheetTable(base.assign(**parts), headers=names),
            "month",
            list(parts),
            "People",
            y_format=SIGNED,
        ),
    ]


def comparison_sheets(result: Comparison) -> list[Sheet]:
    rows = [(each.name, each.difference[-1], each.note["cumulative_cost"][-1]) for each in workings_of(result).impacts]
    table = SheetTable(
        pd.DataFrame(rows, columns=["scenario", "final_difference", "cumulative_cost"]),
        formats={"final_difference": SIGNED, "cumulative_cost": DOLLARS},
    )
    more = [f"The first {NOTES_SHOWN} scenarios have a fiscal note each."] if len(rows) > NOTES_SHOWN else []
    overview = Sheet(
        "Scenarios", "Scenarios against the baseline", [*comparison_charts(result), *more, table], len(rows) < 15
    )
    notes = [
        _note_sheets(result, each, f" {number}" if len(rows) > 1 else "")
        for number, each in enumerate(workings_of(result).impacts[:NOTES_SHOWN], 1)
    ]
    summary, *rest = projection_sheets(result.baseline, result, bill_figures(result, [note for note, _ in notes]))
    return [
        summary,
        *(note for note, _ in notes),
        overview,
        *rest,
        *(sheet for _, workings in notes for sheet in workings),
    ]


def _note_sheets(result: Comparison, impact: Impact, suffix: str) -> tuple[Sheet, list[Sheet]]:
    paths, plans = impact.paths, _plan_tables(impact, workings_of(result.baseline).costs)
    columns = {side: paths.total(side) for side in SIDES} | {"difference": impact.difference}
    monthly = SheetTable(
        pd.DataFrame({"month": result.baseline.monthly["month"]} | columns), formats=dict.fromkeys(columns, SIGNED)
    )
    years = paths.years
    first_year = (
        f"{years.labels[0]} counts its last {years.lengths[0]} months: a bill cannot change those that are over."
        if years.lengths[0] < 12 and len(years.labels) > 1
        else ""
    )
    blocks: list[Block] = [
        *filter(None, [impact.description]),
        *impact.headline,
        Subhead("What is priced"),
        *impact.levers.values(),
        *filter(None, [first_year]),
        *([] if result.priced else ["No prices were given: the dollars below are at invented ones."]),
        *_live_tables(impact, plans),
        _METHOD,
        *_breakdowns(impact),
        SheetTable(
            impact.sensitivity(),
            "How the answer moves with the assumptions",
            _HEADERS,
            {"final_difference": SIGNED, "cumulative_cost": DOLLARS},
            label_columns=4,
        ),
    ]
    title = re.sub(r"\s+", " ", impact.name)
    about = [f"Populations leave out planned contract beds. {PAST_THE_HORIZON}"]
    return Sheet(f"Impact{suffix}", f"Fiscal note: {title}", blocks, two_pages=True), [
        Sheet(f"Impact{suffix} workings", f"Beds behind the fiscal note: {title}", [*about, *plans], workings=True),
        Sheet(f"Impact{suffix} by month", f"By month: {title}", [monthly], workings=True, by_month=True),
    ]


def _breakdowns(impact: Impact) -> list[SheetTable]:
    """At each year's end: the range, each lever's part, and each group's."""
    years, tables = impact.paths.years, []
    columns = {"difference": impact.difference}
    if impact.width is not None:
        columns |= {"low": impact.difference - impact.width, "high": impact.difference + impact.width}
    columns |= {name: part for name, part in impact.parts.items() if name != "total"}
    if len(columns) > 1:
        frame = pd.DataFrame({"fiscal_year": years.labels} | {name: path[years.ends] for name, path in columns.items()})
        heading = "Change in population" + (", and each lever alone" if len(impact.parts) > 1 else "")
        tables.append(SheetTable(frame, heading, _HEADERS, dict.fromkeys(columns, SIGNED)))
    if impact.groups:
        shown = np.unique(np.linspace(0, len(years.ends) - 1, YEARS_BY_GROUP).round().astype(np.int64))
        rows = [(", ".join(labels), *path[years.ends[shown]]) for labels, path in impact.groups.items()]
        frame = pd.DataFrame(rows, columns=["group", *(years.labels[year] for year in shown)])
        tables.append(
            SheetTable(
                frame,
                "Change in population at year's end, by group",
                formats=dict.fromkeys(years.labels, SIGNED),
                label_columns=2,
            )
        )
    return tables


def _plan_tables(impact: Impact, costs: Costs) -> list[SheetTable]:
    paths, tables = impact.paths, []
    last = len(paths.baseline[0].population) - 1

    def behind(r: Cells, column: str) -> str:
        return r.span(column, max(r.index - LASTING_MONTHS + 1, 0), r.index)

    orders: Formulas = {
        "gap": lambda r: f"{r['scenario_ordered']}-{r['baseline_ordered']}",
        "lasting": lambda r: f"MAX({r.span('gap', r.index, min(r.index + LASTING_MONTHS - 1, last))})",
        "booked": lambda r: f"MIN({behind(r, 'lasting')},MAX(0,{behind(r, 'gap')}))",
        "put_off": lambda r: f"MIN({r['booked']},0)-MIN({r['gap']},0)",
    }
    headers = {
        f"{side}_{name}": f"{side.capitalize()}: {words}" for side in SIDES for name, words in PLAN_HEADERS.items()
    }
    for baseline, scenario, capacity in zip(
        paths.baseline, paths.scenario, capacity_names(paths.baseline), strict=True
    ):
        columns, formulas = monthly_columns(baseline, scenario, costs), orders.copy()
        for side in SIDES:
            formulas |= plan_formulas(side, f"{side}_", capacity, baseline, has_planned=False)
        frame = pd.DataFrame({"month": months_of(baseline, paths.years)} | columns)
        tables.append(SheetTable(frame, baseline.label, headers | _HEADERS, dict.fromkeys(columns, SIGNED), formulas))
    return tables


def _live_tables(impact: Impact, plans: list[SheetTable]) -> list[SheetTable]:
    years = impact.paths.years

    def change(name: str, tables: list[SheetTable] = plans) -> Callable[[Cells], str]:
        after, before = (over_year("AVERAGE", f"{side}_{name}", tables, years) for side in reversed(SIDES))
        return lambda r: f"{after(r)}-{before(r)}"

    def staffing(r: Cells) -> str:
        return f"({r['units']}*unit_beds+{r['new_beds_open']})*(cost_per_day-marginal_cost_per_day)"

    formulas: Formulas = {
        "beds": change("average"),
        "contract_beds": change("contracted"),
        "units": lambda r: "+".join(
            f"TRUNC(ROUND(({change('in_old_beds', [plan])(r)})/unit_beds,6))" for plan in plans
        ),
        "new_beds_open": change("opened"),
        "beds_to_build": over_year("", "booked", plans, years),
        "beds_put_off": over_year("MAX", "put_off", plans, years),
        "price_index": lambda r: f"(1+inflation)^{r.index}",
        "operating_cost": lambda r: (
            f"(({r['beds']}-{r['contract_beds']})*marginal_cost_per_day+{staffing(r)})*{r['days']}*{r['price_index']}"
        ),
        "contract_cost": lambda r: f"{r['contract_beds']}*contract_cost_per_day*{r['days']}*{r['price_index']}",
        "recurring_cost": lambda r: f"{r['operating_cost']}+{r['contract_cost']}",
        "construction_cost": lambda r: (
            f"({r['beds_to_build']}-{r.previous('beds_to_build')})*construction_cost_per_bed*{r['price_index']}"
        ),
        "total_cost": lambda r: f"{r['recurring_cost']}+{r['construction_cost']}",
        "cumulative_cost": lambda r: f"{r.previous('cumulative_cost')}+{r['total_cost']}",
    }
    frame = pd.DataFrame({"fiscal_year": years.labels} | impact.note)
    money = [name for name in impact.note if name.endswith("_cost")]
    formats = dict.fromkeys(impact.note, SIGNED) | dict.fromkeys(money, DOLLARS) | {"price_index": CHANCE}
    beds = SheetTable(frame.drop(columns=money), "Change in beds", _HEADERS, formats, formulas)
    return [
        beds,
        SheetTable(frame[["fiscal_year", *money]], "Change in costs", _HEADERS, formats, formulas, continues=beds),
    ]
