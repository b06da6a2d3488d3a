"""The sheets that set the stages side by side. They are never added up, since a caseload is not a bed."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import pandas as pd

from slam.months import month_in_words, month_number
from slam.report.budget_sheet import Formulas
from slam.report.common_sheets import checks_sheet
from slam.report.layout import CENTS, DOLLARS, PERCENT, SIGNED, SIGNED_TENTHS, WHOLE, Cells, Chart, Sheet, SheetTable
from slam.report.results import Comparison, DataCheck, Projection, Result, workings_of
from slam.report.summary_sheet import (
    KeyFigure,
    budget_year,
    cautions,
    effect_figures,
    key_figures,
    live_sum,
    projected_figure,
    table_with,
)

OF_EVERY_STAGE = (
    "Summary",
    "Accuracy",
    "Groups",
    "Time served",
    "Monthly",
    "Forecasts",
    "Tracking",
    "Revision",
    "Assumptions",
    "Data",
)
BILLS_SHOWN, YEARS_DRAWN = 4, 10
_LINK_HEADERS = {"people_a_year": "People a year", "difference_percent": "Difference, %", "sent": "Sent, by the shares"}


def staged_sheets(result: Result, own: Mapping[str, Sequence[Sheet]], checks: pd.DataFrame | None) -> list[Sheet]:
    """The first stage keeps all its sheets, and the others those without live formulas."""
    (main, first), *others = own.items()
    payers = _payer_sheets(result, first)
    if isinstance(result, Projection | Comparison):
        blocks = [key_figures(_figures(result, payers)), _chart(result), *cautions(result, checks)]
        sheets = [Sheet("Summary", result.title, blocks), *payers]
        sheets.append(Sheet("Stages", "The stages side by side, and the flows between them", _overview(result)))
    else:
        sheets = [Sheet("Summary", result.title, [*result.headline, *_overview(result)])]
    sheets += [_of_stage(sheet, main, 1, renamed=sheet.name == "Summary") for sheet in first if sheet.name != "Checks"]
    for number, (stage, each) in enumerate(others, 2):
        sheets += [_of_stage(sheet, stage, number, renamed=True) for sheet in each if sheet.name in OF_EVERY_STAGE]
    return [*sheets, checks_sheet(result, checks)]


def _baselines(result: Projection | Comparison) -> dict[str, Projection]:
    return (result.baseline if isinstance(result, Comparison) else result).stages


def _chart(result: Projection | Comparison) -> Chart:
    paths = {
        f"in {stage}": pd.concat([each.history.tail(YEARS_DRAWN * 12), each.monthly]).set_index("month")["population"]
        for stage, each in _baselines(result).items()
    }
    frame = pd.DataFrame(paths).sort_index().interpolate(limit_area="inside").rename_axis("month").reset_index()
    table = SheetTable(frame, headers={name: name.removeprefix("in ").capitalize() for name in paths})
    as_of = month_in_words(month_number(next(iter(_baselines(result).values())).as_of))
    return Chart(
        f"Each stage: actual to {as_of}, then projected", table, "month", list(paths), "People", y_range=(0, None)
    )


def _figures(result: Projection | Comparison, payer_sheets: Sequence[Sheet]) -> list[KeyFigure]:
    """A bill's effect on each stage, and what it costs each payer."""
    figures = [
        projected_figure(each, budget_year(each), f"{stage.capitalize()}, projected")
        for stage, each in _baselines(result).items()
    ]
    if isinstance(result, Comparison):
        effects = {stage: effect_figures(each, f": {stage}") for stage, each in result.stages.items()}
        for number, sheet in enumerate(payer_sheets[:BILLS_SHOWN]):
            first, *others = (each[number] for each in effects.values())
            figures += [
                first,
                *(
                    replace(each, item=f"    In {stage}")
                    for stage, each in zip(list(effects)[1:], others, strict=True)
                    if each.value
                ),
            ]
            table = table_with("One-time", sheet)
            years = table.frame["fiscal_year"].tolist()
            remark = f"In all, {years[0]} to {years[-1]}; brackets are savings"
            remark += "; some prices are illustrative" if workings_of(result.baseline).costs.illustrative else ""
            paid = [name for name in table.frame.columns[1:-2] if result.priced]
            figures += [
                KeyFigure(f"    {name}", table.frame[name].sum(), DOLLARS, remark, live_sum(table, name))
                for name in paid
            ]
    return figures


def _of_stage(sheet: Sheet, stage: str, number: int, renamed: bool) -> Sheet:
    plain = re.fullmatch(r"[a-z][a-z ]{0,15}", stage)  # a sheet's name is short, and has few characters to choose from
    name = f"{stage.capitalize() if plain else f'Stage {number}'} {sheet.name.lower()}" if renamed else sheet.name
    return replace(sheet, name=name, title=f"{stage.capitalize()}: {sheet.title}")


def _side_by_side(annual: pd.DataFrame, column: str, heading: str, pattern: str) -> SheetTable:
    wide = annual.pivot_table(column, "fiscal_year", "stage", sort=False)
    wide.columns = pd.Index([f"in {stage}" for stage in wide.columns])
    headers = {name: name.removeprefix("in ").capitalize() for name in wide.columns}
    return SheetTable(wide.reset_index(), heading, headers, dict.fromkeys(wide.columns, pattern))


def _overview(result: Result) -> list[SheetTable]:
    baseline, tables = result.baseline if isinstance(result, Comparison) else result, []
    if isinstance(baseline, Projection):
        tables.append(_side_by_side(baseline.annual, "population", "Population at year's end", WHOLE))
        tables.append(
            _side_by_side(baseline.budget, "total_cost", "Cost. Any price that was not given is invented", DOLLARS)
        )
    if isinstance(baseline, Projection | DataCheck) and len(baseline.links):
        tables.append(SheetTable(baseline.links, "Flows between stages", _LINK_HEADERS, {"share_of_exits": PERCENT}))
    if isinstance(baseline, DataCheck) and len(baseline.agreement):
        tables.append(SheetTable(baseline.agreement, "Do the agencies' flows agree?", _LINK_HEADERS))
    return tables


def _inputs_of_stages(result: Comparison, numbers: Mapping[str, int]) -> list[SheetTable]:
    inputs = [
        (f"{stage.capitalize()}: cost a day", f"cost_per_day_{numbers[stage]}", payer.cost_per_day, payer.priced, CENTS)
        for stage, payer in list(workings_of(result).payers.items())[1:]
    ]
    inputs += [
        (f"{stage.capitalize()}: caseload", f"caseload_{numbers[stage]}", payer.caseload, True, WHOLE)
        for stage, payer in workings_of(result).payers.items()
        if payer.caseload
    ]
    given = [
        priced and "cost_per_day" not in workings_of(result.baseline).costs.illustrative for *_, priced, _ in inputs
    ]
    frame = pd.DataFrame(
        {
            "input": [row[0] for row in inputs],
            "value": [row[2] for row in inputs],
            "source": ["Given" if each else "Illustrative" for each in given],
        }
    )
    table = SheetTable(
        frame,
        "Inputs: change the shaded cells",
        formats={"value": [row[4] for row in inputs]},
        input_names=[row[1] for row in inputs],
    )
    return [table] if inputs else []


def _payer_sheets(result: Result, main_sheets: Sequence[Sheet]) -> list[Sheet]:
    if not isinstance(result, Comparison):
        return []
    notes = [sheet for sheet in main_sheets if re.fullmatch(r"Impact( \d+)?", sheet.name)]
    numbers = {stage: number for number, stage in enumerate(workings_of(result).payers)}
    sheets: list[Sheet] = []
    for impact, note in zip(workings_of(result).impacts, notes, strict=False):
        rows, moved = (
            each[each["name"] == impact.name].drop(columns="name") if "name" in each else each
            for each in (result.payers, result.links)
        )
        blocks: list[str | SheetTable] = [
            *impact.levers.values(),
            *_live_tables(rows.reset_index(drop=True), numbers, note),
        ]
        if len(moved):
            flows = moved.assign(stage=moved["from"] + " to " + moved["to"])
            blocks.append(_side_by_side(flows, "difference", "Change in the people who move, each year", SIGNED))
        first = [] if sheets else _inputs_of_stages(result, numbers)
        sheets.append(Sheet(note.name.replace("Impact", "Who pays"), f"Who pays: {impact.name}", [*blocks, *first]))
    return sheets


def _live_tables(rows: pd.DataFrame, numbers: Mapping[str, int], note: Sheet) -> list[SheetTable]:
    """By payer, and by stage. The first stage's dollars are those of its own fiscal note."""
    costs = table_with("recurring_cost", note)
    beds = costs.continues
    years, number = len(costs.frame), rows["stage"].map(numbers).tolist()

    def of_note(r: Cells, column: str, table: SheetTable | None = costs) -> str:
        return r.span(column, r.index % years, r.index % years, table)

    def recurring(r: Cells) -> str:
        if not number[r.index]:
            return of_note(r, "recurring_cost")
        return (
            f"{r['people']}*cost_per_day_{number[r.index]}*{of_note(r, 'days', beds)}*{of_note(r, 'price_index', beds)}"
        )

    formulas: Formulas = {
        "officers": lambda r: "" if pd.isna(rows["officers"][r.index]) else f"{r['people']}/caseload_{number[r.index]}",
        "recurring_cost": recurring,
        "one_time_cost": lambda r: "0" if number[r.index] else of_note(r, "construction_cost"),
    }
    formats = {"people": SIGNED, "officers": SIGNED_TENTHS, "recurring_cost": DOLLARS, "one_time_cost": DOLLARS}
    by_stage = SheetTable(rows, "Change by stage", {"one_time_cost": "One-time cost"}, formats, formulas)

    def paid_by(payers: Sequence[str], column: str) -> Callable[[Cells], str]:
        firsts = [row for row in range(0, len(rows), years) if rows["payer"][row] in payers]
        return lambda r: "+".join(r.span(column, row + r.index, row + r.index, by_stage) for row in firsts)

    payers = list(dict.fromkeys(rows["payer"]))
    columns = {f"{payer.capitalize()}: recurring": ([payer], "recurring_cost") for payer in payers}
    columns |= {"All payers: recurring": (payers, "recurring_cost"), "One-time": (payers, "one_time_cost")}
    totals = {
        name: rows[rows["payer"].isin(who)][column].to_numpy().reshape(-1, years).sum(axis=0)
        for name, (who, column) in columns.items()
    }
    frame = pd.DataFrame({"fiscal_year": rows["fiscal_year"][:years]} | totals)
    by_payer = SheetTable(
        frame,
        "Change in cost, by payer. Brackets are savings",
        {},
        dict.fromkeys(columns, DOLLARS),
        {name: paid_by(*each) for name, each in columns.items()},
    )
    return [by_payer, by_stage]
