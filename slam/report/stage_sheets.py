"""The sheets that set the stages side by side. They are never added up, since a caseload is not a bed."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from slam.months import month_in_words, month_number
from slam.report.common_sheets import checks_sheet
from slam.report.layout import DOLLARS, PERCENT, SIGNED, WHOLE, AsRun, Block, Chart, Sheet, SheetTable
from slam.report.results import Comparison, DataCheck, Projection, Result, workings_of
from slam.report.summary_sheet import (
    KeyFigure,
    bill_figures,
    budget_year,
    cautions,
    key_figures,
    projected_figure,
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
YEARS_DRAWN = 10
_LINK_HEADERS = {"people_a_year": "People a year", "difference_percent": "Difference, %", "sent": "Sent, by the shares"}


def staged_sheets(result: Result, own: Mapping[str, Sequence[Sheet]], checks: pd.DataFrame | None) -> list[Sheet]:
    """The first stage keeps all its sheets, and the others those without live formulas."""
    (main, first), *others = own.items()
    if isinstance(result, Comparison) and not (
        result.baseline and result.baseline.stages
    ):  # one stage has data, at most
        summary, *rest = (sheet for sheet in first if sheet.name != "Checks")
        figures, chart = summary.blocks[:2]
        return [
            replace(summary, blocks=[figures, chart, *cautions(result, checks)]),
            *rest,
            checks_sheet(result, checks),
        ]
    if isinstance(result, Projection | Comparison):
        blocks = [key_figures(_figures(result, first)), stages_chart(result), *cautions(result, checks)]
        overview = Sheet("Stages", "The stages side by side, and the flows between them", _overview(result))
        sheets = [Sheet("Summary", result.title, blocks), overview]
    else:
        sheets = [Sheet("Summary", result.title, [*result.headline, *_overview(result)])]
    sheets[1:1] = [sheet for sheet in first if sheet.name.startswith("Who pays")]
    kept = [sheet for sheet in first if not sheet.name.startswith(("Checks", "Who pays"))]
    sheets += [_of_stage(sheet, main, 1, renamed=sheet.name == "Summary") for sheet in kept]
    for number, (stage, each) in enumerate(others, 2):
        sheets += [_of_stage(sheet, stage, number, renamed=True) for sheet in each if sheet.name in OF_EVERY_STAGE]
    return [*sheets, checks_sheet(result, checks)]


def _baselines(result: Projection | Comparison) -> dict[str, Projection]:
    baseline = result.baseline if isinstance(result, Comparison) else result
    return baseline.stages if baseline else {}


def stages_chart(result: Projection | Comparison) -> Chart:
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


def _figures(result: Projection | Comparison, main_sheets: Sequence[Sheet]) -> list[KeyFigure]:
    """With a bill's effect on each stage, and what it costs each payer."""
    figures = [
        projected_figure(each, budget_year(each), f"{stage.capitalize()}, projected")
        for stage, each in _baselines(result).items()
    ]
    if isinstance(result, Comparison):
        bills = list(zip(*(workings_of(each).impacts for each in result.stages.values()), strict=True))
        notes, payers = (
            [sheet for sheet in main_sheets if re.fullmatch(rf"{name}( \d+)?", sheet.name)]
            for name in ("Impact", "Who pays")
        )
        figures += bill_figures(bills, list(zip(notes, payers, strict=True)))
    return figures


def _of_stage(sheet: Sheet, stage: str, number: int, renamed: bool) -> Sheet:
    plain = re.fullmatch(r"[a-z][a-z ]{0,15}", stage)  # a sheet's name is short, and has few characters to choose from
    name = f"{stage.capitalize() if plain else f'Stage {number}'} {sheet.name.lower()}" if renamed else sheet.name
    return replace(sheet, name=name, title=f"{stage.capitalize()}: {sheet.title}")


def _side_by_side(annual: pd.DataFrame, column: str, heading: str, pattern: str) -> SheetTable:
    wide = annual.pivot_table(column, "fiscal_year", "stage", sort=False, dropna=False)
    wide.columns = pd.Index([f"in {stage}" for stage in wide.columns])
    headers = {name: name.removeprefix("in ").capitalize() for name in wide.columns}
    return SheetTable(wide.reset_index(), heading, headers, dict.fromkeys(wide.columns, pattern))


def _overview(result: Result) -> list[Block]:
    baseline = result.baseline if isinstance(result, Comparison) else result
    tables: list[Block] = []
    if isinstance(baseline, Projection):
        tables.append(_side_by_side(baseline.annual, "population", "Population at year's end", WHOLE))
        tables.append(AsRun(1))
        tables.append(
            _side_by_side(
                baseline.budget,
                "total_cost",
                "Cost" if workings_of(baseline).costs.priced else "Cost, at invented prices",
                DOLLARS,
            )
        )
    if isinstance(baseline, Projection | DataCheck) and len(baseline.links):
        tables.append(SheetTable(baseline.links, "Flows between stages", _LINK_HEADERS, {"share_of_exits": PERCENT}))
    if isinstance(result, Comparison) and len(moved := result.links):
        for name, rows in moved.groupby("name", sort=False) if "name" in moved else [("The bill", moved)]:
            flows = rows.assign(stage=rows["from"] + " to " + rows["to"])
            tables.append(
                _side_by_side(flows, "difference", f"{name}: change in the people who move, each year", SIGNED)
            )
    if isinstance(baseline, DataCheck) and len(baseline.agreement):
        tables.append(SheetTable(baseline.agreement, "Do the agencies' flows agree?", _LINK_HEADERS))
    return tables
