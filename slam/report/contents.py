"""Which sheets and charts each kind of result has."""

from slam.errors import InputError
from slam.report import projection_charts
from slam.report.audit_sheets import audit_sheets
from slam.report.common_sheets import checks_sheet, data_sheet
from slam.report.layout import Chart, Sheet
from slam.report.projection_sheets import curve_sheets, projection_sheets
from slam.report.results import Audit, CurveSet, DataCheck, Projection, Result


def sheets_of(result: Result) -> list[Sheet]:
    match result:
        case Projection():
            return projection_sheets(result)
        case CurveSet():
            return [*curve_sheets(result), checks_sheet(result)]
        case Audit():
            return audit_sheets(result)
        case DataCheck():
            return [data_sheet(result), checks_sheet(result)]
    raise InputError(f"A {type(result).__name__} has no workbook.")


def charts_of(result: Result) -> list[Chart]:
    match result:
        case Projection():
            return [projection_charts.population_chart(result), projection_charts.flows_chart(result)]
        case CurveSet():
            return [projection_charts.curves_chart(projection_charts.curves_by_month(result))]
    raise InputError(f"A {type(result).__name__} has nothing to plot.")
