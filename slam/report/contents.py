"""Which sheets and charts each kind of result has."""

from dataclasses import replace

from slam.errors import InputError, choices
from slam.report import projection_charts
from slam.report.accuracy_sheets import accuracy_chart, backtest_sheets, tracking_charts, tracking_sheets
from slam.report.audit_sheets import audit_sheets
from slam.report.common_sheets import checks_sheet, data_sheet, model_sheets
from slam.report.documents.fiscal_note import fiscal_note
from slam.report.documents.forecast_report import forecast_report
from slam.report.documents.parts import Document
from slam.report.impact_sheets import comparison_charts, comparison_sheets
from slam.report.layout import Chart, Contents, Sheet, SheetTable, Subhead
from slam.report.projection_sheets import curve_sheets, projection_sheets
from slam.report.results import (
    Audit,
    Backtest,
    Comparison,
    CurveSet,
    DataCheck,
    ModelResult,
    Projection,
    Result,
    Tracking,
    workings_of,
)
from slam.report.stage_sheets import staged_sheets

FEWEST_LISTED = 6
PRESENTED = ("Summary", "Impact", "Who pays", "Stages", "Long range", "Budget", "Prices", "Revision", "Groups")


def sheets_of(result: Result, months_asked: int) -> list[Sheet]:
    """With the workings last. The summary of a large workbook lists the other sheets."""
    sheets = [_first_rows(sheet, months_asked) if sheet.by_month else sheet for sheet in _sheets(result)]
    if isinstance(result, Projection | Comparison):
        sheets = [replace(sheet, printed=sheet.name.rstrip(" 0123456789") in PRESENTED) for sheet in sheets]
    first, *rest = sorted(sheets, key=lambda sheet: sheet.workings)
    if first.name == "Summary" and len(rest) >= FEWEST_LISTED:
        first = replace(first, blocks=[*first.blocks, Subhead("Contents"), Contents()])
    return [first, *rest]


def _first_rows(sheet: Sheet, rows: int) -> Sheet:
    blocks = [
        replace(each, frame=each.frame.head(rows)) if isinstance(each, SheetTable) else each for each in sheet.blocks
    ]
    return replace(sheet, blocks=blocks)


def _sheets(result: Result) -> list[Sheet]:
    if result.stages:
        (main, first), *others = result.stages.items()
        if isinstance(first, Comparison):
            own = {main: comparison_sheets(first, [each for _, each in others if isinstance(each, Comparison)])}
        else:
            own = {main: _sheets(first)}
        for name, each in ((name, getattr(each, "baseline", each)) for name, each in others):
            own[name] = (
                projection_sheets(each, live=False) if isinstance(each, Projection) else _sheets(each) if each else []
            )
        checks = getattr(result.baseline if isinstance(result, Comparison) else result, "checks", None)
        return staged_sheets(result, own, checks)
    match result:
        case Projection():
            return projection_sheets(result)
        case CurveSet():
            return [*curve_sheets(result), checks_sheet(result)]
        case Backtest():
            return backtest_sheets(result)
        case Tracking():
            return tracking_sheets(result)
        case Comparison():
            return comparison_sheets(result)
        case ModelResult():
            return model_sheets(result)
        case Audit():
            return audit_sheets(result)
        case DataCheck():
            return [data_sheet(result), checks_sheet(result)]
    raise InputError(f"A {type(result).__name__} has no workbook.")


def charts_of(result: Result) -> list[Chart]:
    if result.stages:
        main = {
            name: charts_of(each)[-1 if isinstance(each, Comparison) else 0] for name, each in result.stages.items()
        }
        return [replace(chart, title=f"{name.capitalize()}: {chart.title}") for name, chart in main.items()]
    match result:
        case Projection():
            groups = [projection_charts.groups_chart(result)] if len(result.groups) else []
            own = [
                block for sheet in workings_of(result).own_sheets for block in sheet.blocks if isinstance(block, Chart)
            ]
            return [
                projection_charts.population_chart(result),
                *(groups or projection_charts.flows_charts(result)),
                *own,
            ]
        case Backtest():
            return [accuracy_chart(result.accuracy)]
        case Tracking():
            return tracking_charts(result)
        case Comparison():
            return comparison_charts(result)
        case ModelResult():
            return list(workings_of(result).charts)
        case CurveSet():
            return [projection_charts.curves_chart(projection_charts.curves_by_month(result))]
    raise InputError(f"A {type(result).__name__} has nothing to plot.")


def document_of(result: Result, kind: str | None) -> Document:
    if kind not in (None, "report", "note"):
        raise InputError(f"'{kind}' is no kind of document. {choices(kind, ['report', 'note'])}")
    if isinstance(result, Comparison):
        return forecast_report(result.baseline, result) if kind == "report" and result.baseline else fiscal_note(result)
    if isinstance(result, Projection) and kind != "note":
        return forecast_report(result, None)
    raise InputError(f"A {type(result).__name__} has no such document. End the name in .xlsx, for a workbook.")
