"""A scenario as a fiscal note: beds and dollars by fiscal year, in live formulas."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from slam.policy.money.headline import sentences
from slam.policy.money.impact import Impact
from slam.report.common_sheets import assumptions_sheet, checks_sheet
from slam.report.impact_frames import reached_frame
from slam.report.input_sheets import PAST_THE_HORIZON, inputs_table, worked_out_table
from slam.report.layout import DOLLARS, SIGNED, SIGNED_TENTHS, TENTHS, AsRun, Block, Chart, Sheet, SheetTable, Subhead
from slam.report.note_tables import note_tables, payer_tables, plan_of, stage_inputs
from slam.report.projection_sheets import projection_sheets
from slam.report.results import Comparison, workings_of
from slam.report.summary_sheet import bill_figures, cautions, key_figures

NOTES_SHOWN, YEARS_BY_GROUP = 25, 6
_METHOD = (
    "Beds are the change in average daily population, and their cost is bed-days times the rate. The rate is the "
    "marginal cost; with a full cost and a unit size too, it slides to the full cost for a change of a unit or more. "
    "Beds beyond capacity are at any contract price until new ones can open. Brackets are savings."
)
_HEADERS = {
    "difference": "Change at year's end",
    "low": "Low end of range",
    "high": "High end of range",
    "final_difference": "Final change in population",
    "lever": "Change in the law",
    "months_before": "Mean stay before, months",
    "months_after": "Mean stay after, months",
}


def comparison_charts(result: Comparison) -> list[Chart]:
    """The difference comes last."""
    shown = workings_of(result).impacts[:7]
    base = result.monthly[["month", "baseline"]].head(len(shown[0].difference))
    keys = {f"scenario {number}": each for number, each in enumerate(shown)}
    names = {key: each.name for key, each in keys.items()}
    paths = base.assign(**{key: base["baseline"] + each.difference for key, each in keys.items()})
    parts = shown[0].parts if len(shown) == 1 else {key: each.difference for key, each in keys.items()}
    both = Chart(
        "Population, with and without the bill",
        SheetTable(paths, headers=names),
        "month",
        ["baseline", *keys],
        "People",
    )
    change = SheetTable(base[["month"]].assign(**parts), headers=names)
    return [
        *([both] if result.baseline else []),
        Chart("Change in population", change, "month", list(parts), "People", y_format=SIGNED),
    ]


def comparison_sheets(result: Comparison, other_stages: Sequence[Comparison] = ()) -> list[Sheet]:
    """`result` is the main stage's."""
    bills = list(zip(*(workings_of(each).impacts for each in (result, *other_stages)), strict=True))
    shown, workings = [], []
    for number, impacts in enumerate(bills[:NOTES_SHOWN], 1):
        own = _note_sheets(result, impacts, f" {number}" if len(bills) > 1 else "", number == 1)
        shown.append([sheet for sheet in own if not sheet.workings])
        workings += [sheet for sheet in own if sheet.workings]
    figures = bill_figures(bills, shown)
    if result.baseline:
        summary, *rest = projection_sheets(result.baseline, result, figures)
    else:
        costs = bills[0][0].baseline.costs
        summary = Sheet(
            "Summary", result.title, [key_figures(figures), comparison_charts(result)[-1], *cautions(result, None)]
        )
        prices = Sheet(
            "Prices",
            "Prices",
            ["A blank input is not counted.", inputs_table(costs, ()), worked_out_table(costs)],
        )
        rest = [prices, assumptions_sheet(result), checks_sheet(result)]
    return [summary, *(sheet for each in shown for sheet in each), _overview(result), *rest, *workings]


def _overview(result: Comparison) -> Sheet:
    rows = [(each.name, each.difference[-1], each.note["cumulative_cost"][-1]) for each in workings_of(result).impacts]
    table = SheetTable(
        pd.DataFrame(rows, columns=["scenario", "final_difference", "cumulative_cost"]),
        headers=_HEADERS | {"scenario": "Bill"},
        formats={"final_difference": SIGNED, "cumulative_cost": DOLLARS},
    )
    more = [f"The first {NOTES_SHOWN} bills have a fiscal note each."] if len(rows) > NOTES_SHOWN else []
    return Sheet("Scenarios", "The bills side by side", [*comparison_charts(result), *more, AsRun(1), table])


def _reached_table(impacts: Sequence[Impact]) -> list[SheetTable]:
    frame = pd.concat([reached_frame([each]) for each in impacts], ignore_index=True)
    frame = frame.assign(lever=frame["lever"] + ": " + frame["who"]).drop(columns="who")
    formats = dict.fromkeys(frame.columns[1:], TENTHS)
    return [SheetTable(frame, "Whom it reaches", _HEADERS, formats, label_columns=3)] if len(frame) else []


def _note_sheets(result: Comparison, impacts: Sequence[Impact], suffix: str, is_first: bool) -> list[Sheet]:
    impact, years = impacts[0], impacts[0].baseline.years
    plan, title = plan_of(impact, result.baseline is not None), re.sub(r"\s+", " ", impact.name)
    tables = note_tables(impact, plan)
    partial = years.lengths[0] < 12 and len(years.labels) > 1
    said = sentences(impacts)
    blocks: list[Block] = [
        *filter(None, [impact.bill.description]),
        AsRun(len(said)),
        *said,
        Subhead("What is priced"),
        *impact.assumptions.values(),
        *([f"Only the months of {years.labels[0]} that are still to come are counted."] if partial else []),
        *([] if result.priced else ["No prices were given: the dollars below are at invented ones."]),
        *_reached_table(impacts),
        *tables[:2],
        _METHOD,
        *_breakdowns(impact),
        AsRun(1),
        SheetTable(
            impact.sensitivity(),
            "How the answer moves with the assumptions",
            _HEADERS,
            {"final_difference": SIGNED, "cumulative_cost": DOLLARS},
            label_columns=4,
        ),
    ]
    sheets = [Sheet(f"Impact{suffix}", f"Fiscal note: {title}", blocks)]
    if len(impacts) > 1 or any(each.other_lines for each in workings_of(result).impacts):
        inputs = stage_inputs(impacts) if is_first else []
        sheets.append(Sheet(f"Who pays{suffix}", f"Who pays: {title}", [*payer_tables(impacts, tables[1]), *inputs]))
    own = result.monthly[result.monthly["name"] == impact.name] if "name" in result.monthly else result.monthly
    columns = own[["month", "baseline", "scenario", "difference"]].dropna(axis=1).reset_index(drop=True)
    monthly = SheetTable(
        columns, formats=dict.fromkeys(columns.columns[1:], SIGNED if result.baseline else SIGNED_TENTHS)
    )
    about = f"Populations leave out planned contract beds. {PAST_THE_HORIZON}"
    return [
        *sheets,
        Sheet(
            f"Impact{suffix} workings",
            f"Beds behind the fiscal note: {title}",
            [tables[2], about, *plan.tables],
            workings=True,
        ),
        Sheet(f"Impact{suffix} by month", f"By month: {title}", [monthly], workings=True, by_month=True),
    ]


def _breakdowns(impact: Impact) -> list[SheetTable]:
    """At each year's end: the range, each lever's part, and each group's."""
    years, tables = impact.baseline.years, []
    columns = {"difference": impact.difference}
    if impact.width is not None:
        columns |= {"low": impact.difference - impact.width, "high": impact.difference + impact.width}
    columns |= {name: part for name, part in impact.parts.items() if name != "total"}
    if len(columns) > 1:
        frame = pd.DataFrame({"fiscal_year": years.labels} | {name: path[years.ends] for name, path in columns.items()})
        heading = "Change in population" + (", and each change alone" if len(impact.parts) > 1 else "")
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
