"""Sheets and charts for backtests and for tracking a saved forecast."""

import pandas as pd

from slam.report.common_sheets import assumptions_sheet, checks_sheet
from slam.report.layout import HUNDREDTHS, SIGNED, Chart, Sheet, SheetTable
from slam.report.results import Backtest, Tracking

_HEADERS = {
    "horizon_months": "Months ahead",
    "error_percent": "Error, %",
    "bias_percent": "Bias, %",
    "no_change_error": "No change: error, %",
    "no_change_bias": "No change: bias, %",
    "straight_line_error": "Straight line: error, %",
    "straight_line_bias": "Straight line: bias, %",
    "from_admissions": "Error from admissions, %",
    "from_time_served": "Error from time served, %",
    "in_range_percent": "In range, %",
}


def accuracy_chart(accuracy: pd.DataFrame) -> Chart:
    names = {"error_percent": "This method", "no_change_error": "No change", "straight_line_error": "Straight line"}
    return Chart(
        "Mean error of past forecasts",
        SheetTable(accuracy, headers=names),
        "horizon_months",
        list(names),
        "Percent of the actual population",
        "Months ahead",
        "bar",
        y_format="0.0",
    )


def accuracy_sheet(accuracy: pd.DataFrame, words: list[str]) -> Sheet:
    table = SheetTable(accuracy, headers=_HEADERS, formats=dict.fromkeys(accuracy.columns[2:], HUNDREDTHS))
    return Sheet(
        "Accuracy",
        "How wrong this method has been",
        [*words, accuracy_chart(accuracy), table] if len(accuracy) else words,
    )


def backtest_sheets(result: Backtest) -> list[Sheet]:
    rows = SheetTable(result.forecasts, formats=dict.fromkeys(result.forecasts.columns[1:], SIGNED))
    return [
        accuracy_sheet(result.accuracy, list(result.headline)),
        Sheet("Forecasts", "Every past forecast", [rows]),
        assumptions_sheet(result),
        checks_sheet(result),
    ]


def tracking_charts(result: Tracking) -> list[Chart]:
    charts = []
    if len(result.monthly):
        band = ("low", "high", "Range") if "low" in result.monthly else None
        charts.append(
            Chart(
                "Projected and actual population",
                SheetTable(result.monthly),
                "month",
                ["actual", "projected"],
                "People",
                band=band,
            )
        )
    if len(result.revision):
        reasons = ["revision", "opening_stock", "admissions", "sentence_mix", "time_served"]
        charts.append(
            Chart("Why the forecast moved", SheetTable(result.revision), "month", reasons, "People", y_format=SIGNED)
        )
    return charts


def tracking_sheets(result: Tracking) -> list[Sheet]:
    charts = tracking_charts(result)
    sheets = [Sheet("Summary", result.title, [*result.headline, *charts])]
    for name, frame in (("Tracking", result.monthly), ("Revision", result.revision)):
        if len(frame):
            sheets.append(Sheet(name, name, [SheetTable(frame, formats=dict.fromkeys(frame.columns[1:], SIGNED))]))
    return [*sheets, assumptions_sheet(result), checks_sheet(result)]
