"""The budget workbook."""

import numpy as np
import pandas as pd

from slam.months import NAMES, month_number
from slam.policy.budget import FiscalYears, mid_month
from slam.report.accuracy_sheets import accuracy_sheet
from slam.report.budget_sheet import budget_sheets
from slam.report.common_sheets import assumptions_sheet, checks_sheet, data_sheet
from slam.report.layout import HUNDREDTHS, PERCENT, SIGNED, TENTHS, WHOLE, Chart, Sheet, SheetTable
from slam.report.projection_charts import (
    curves_by_month,
    curves_chart,
    flows_charts,
    groups_chart,
    population_chart,
)
from slam.report.results import CurveSet, Projection, Result
from slam.validation.backtest import accuracy_in_words

_HEADERS = {
    "population": "Population at year's end",
    "low": "Low end of range",
    "high": "High end of range",
    "other_reading": "If the shock is read the other way",
    "enacted": "Of which still to come from enacted laws",
}


def projection_sheets(projection: Projection, comparison: Result | None = None) -> list[Sheet]:
    """A comparison adds its findings to the summary, and its own notes to the checks."""
    findings = [*projection.headline, *(comparison.headline[:8] if comparison else ())]
    options = projection._options
    months = month_number(projection.as_of) + 1 + np.arange(len(projection.monthly))
    years = FiscalYears(months, options.fiscal_year_start)
    average = mid_month(projection.monthly["population"].to_numpy(np.float64), projection.opening)
    monthly = SheetTable(
        projection.monthly.assign(average_population=average),
        formats={"average_population": TENTHS, "chance_over_capacity": "0%"},
    )
    short = max(options.short_range_years + int(years.lengths[0] < 12), 1)
    partial = (
        []
        if (years.lengths == 12).all()
        else ["A year of fewer than 12 months shows only the months that are projected."]
    )
    budget, beds_by_month = budget_sheets(projection.budget, projection._costs, projection._pools, monthly, years)
    sheets = [
        Sheet(
            "Summary",
            projection.title,
            [*findings, _annual(projection, short, brief=True), population_chart(projection)],
            True,
        ),
        Sheet("Short range", "Short-range projection", [_annual(projection, short), *partial], True),
        Sheet("Month by year", "Population at each month's end", [_month_by_year(projection, years, short)], True),
        Sheet("Long range", "Long-range projection", [*flows_charts(projection), *partial, _annual(projection)]),
        budget,
    ]
    if len(projection.against_actual):
        sheets.append(_against_actual(projection.against_actual))
    if "low" in projection.monthly:
        words = [
            accuracy_in_words(projection.accuracy),
            "Each was made on a past anniversary of this projection, from the data known then, with admissions "
            "found from their own history.",
        ]
        sheets.append(accuracy_sheet(projection.accuracy, words if len(projection.accuracy) else words[:1]))
    if len(projection.groups):
        sheets += _groups(projection)
    sheets += projection._own_sheets
    if projection.curves:
        sheets.append(_admissions(projection))
    sheets += curve_sheets(projection.curves) if projection.curves else []
    sheets += [
        Sheet("Monthly", "Monthly projection", [monthly]),
        beds_by_month,
        assumptions_sheet(projection),
        checks_sheet(comparison or projection, projection.checks),
    ]
    return sheets + ([data_sheet(projection.data)] if projection.data else [])


def _annual(projection: Projection, years: int | None = None, brief: bool = False) -> SheetTable:
    frame = projection.annual.iloc[:years].drop(columns=["month"])
    if (frame["months"] == 12).all():
        frame = frame.drop(columns=["months"])
    frame = frame.dropna(axis=1, how="all")  # flows, where only a population is known
    if brief:
        frame = frame.filter(
            ["fiscal_year", "population", "net_gain", "low", "high", "chance_over_capacity", "enacted"]
        )
    return SheetTable(
        frame, headers=_HEADERS, formats={"net_gain": SIGNED, "enacted": SIGNED, "chance_over_capacity": "0%"}
    )


def _month_by_year(projection: Projection, years: FiscalYears, shown: int) -> SheetTable:
    grid = np.full((12, len(years.labels)), np.nan)
    grid[(years.months + 1 - years.first_month) % 12, years.index] = projection.monthly["population"]
    frame = pd.DataFrame(grid[:, :shown], columns=years.labels[:shown])
    frame.insert(0, "month", np.roll(NAMES, 1 - years.first_month))
    return SheetTable(frame)


def _groups(projection: Projection) -> list[Sheet]:
    chart = groups_chart(projection)
    names = list(projection.groups.columns.difference(projection.monthly.columns, sort=False))
    yearly = (
        projection.groups_annual.pivot(index=names, columns="fiscal_year", values="population")
        .iloc[:, :15]
        .reset_index()
    )
    total = dict.fromkeys(names, "Total") | dict(
        zip(projection.annual["fiscal_year"], projection.annual["population"], strict=True)
    )
    yearly.loc[len(yearly)] = [total[column] for column in yearly.columns]
    flows = projection.groups_annual[[*names, "fiscal_year", "admissions", "releases", "population"]]
    sheets = [Sheet("Groups", "Population at year's end, by group", [chart, SheetTable(yearly)])]
    if flows["admissions"].notna().any():
        sheets.append(Sheet("Group flows", "Admissions and releases, by group", [SheetTable(flows, headers=_HEADERS)]))
    return sheets


def _against_actual(frame: pd.DataFrame) -> Sheet:
    headers = {"over": "Over (under)", "over_with_backlog": "Over (under), with backlog"}
    table = SheetTable(frame, headers=headers, formats=dict.fromkeys(frame.columns[1:], SIGNED))
    error = frame["over"].abs()
    words = (
        f"Over {len(frame)} months the model is off by {error.mean():,.0f} people on average, and by "
        f"{error.max():,.0f} at most."
    )
    chart = Chart("The model run over the past", table, "month", ["actual", "projected"], "People")
    return Sheet("Against actual", "Projected against actual", [words, chart, table])


def _admissions(projection: Projection) -> Sheet:
    frame = projection.admissions
    table = SheetTable(frame, formats=dict.fromkeys(("actual", "projected", "by_equation"), WHOLE))
    said = projection.assumptions.set_index("topic")["assumption"]
    blocks: list[str | SheetTable | Chart] = [said["Admissions"]] if "Admissions" in said else []
    series = [name for name in ("actual", "projected", "by_equation") if name in frame and frame[name].notna().any()]
    if len(frame) > 1:
        blocks.append(
            Chart("Admissions by fiscal year", table, "fiscal_year", series, "People a year", y_range=(0, None))
        )
    if len(projection.regression):
        formats = dict.fromkeys(projection.regression.columns[1:], "#,##0.000")
        blocks.append(SheetTable(projection.regression, "Regression fitted to the actual years", formats=formats))
    return Sheet(
        "Admissions",
        "Admissions",
        [*blocks, table] if len(frame) else [*blocks, "No whole fiscal year is covered."],
        len(frame) < 60,
    )


def curve_sheets(curves: CurveSet) -> list[Sheet]:
    wide = curves_by_month(curves)
    months = HUNDREDTHS if "median_days" in curves.time_served else TENTHS
    formats = {"mean_months": months, "median_months": months, "share_of_admissions": PERCENT}
    formats |= {"mean_days": TENTHS, "median_days": TENTHS}
    served = SheetTable(curves.time_served, formats=formats)
    groups = [SheetTable(curves.groups, "By group", formats=formats)] if len(curves.groups) else []
    return [
        Sheet(
            "Time served",
            "Time served",
            [*curves.headline, curves_chart(wide), served, *groups],
            len(curves.groups) < 20,
        ),
        Sheet("Curves", "Chance of still being inside, by class", [wide]),
    ]
