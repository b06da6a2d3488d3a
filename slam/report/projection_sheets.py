"""The budget workbook."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from slam.arrays import mid_month
from slam.months import NAMES, month_in_words, month_labels, month_number
from slam.policy.money.budget import FiscalYears
from slam.report.accuracy_sheets import accuracy_sheet
from slam.report.budget_sheet import budget_sheets
from slam.report.common_sheets import assumptions_sheet, checks_sheet, data_sheet
from slam.report.layout import HUNDREDTHS, PERCENT, SIGNED, TENTHS, WHOLE, AsRun, Block, Chart, Sheet, SheetTable
from slam.report.projection_charts import (
    curves_by_month,
    curves_chart,
    flows_charts,
    groups_chart,
)
from slam.report.results import CurveSet, Projection, Result, workings_of
from slam.report.revision_sheet import revision_sheet
from slam.report.summary_sheet import KeyFigure, budget_year, projection_figures, summary_sheet
from slam.validation.accuracy import accuracy_in_words

YEARS_ACROSS = 8
_HEADERS = {
    "population": "Population at year's end",
    "low": "Low end of range",
    "high": "High end of range",
    "other_reading": "If the shock is read the other way",
    "enacted": "Of which still to come from enacted laws",
}


def projection_sheets(
    projection: Projection, comparison: Result | None = None, of_bills: Sequence[KeyFigure] = (), live: bool = True
) -> list[Sheet]:
    """A comparison adds its figures to the summary, and its own notes to the checks.

    Without `live`, no other sheet refers to the budget's, which can then be left out.
    """
    options, pools = workings_of(projection).options, workings_of(projection).pools
    actual = pools[0].actual_months
    months = month_number(projection.as_of) + 1 + np.arange(-actual, len(projection.monthly))
    years = FiscalYears(months, options.fiscal_year_start)
    average = mid_month(projection.monthly["population"].to_numpy(np.float64), projection.opening)
    monthly = SheetTable(
        projection.monthly.assign(average_population=average),
        formats={"average_population": TENTHS, "chance_over_capacity": "0%"},
    )
    short = max(options.short_range_years + budget_year(projection), 1)
    about = _about_years(projection, years)
    budget, beds_by_month = budget_sheets(projection.budget, workings_of(projection).costs, pools, years, about)
    figures = [*projection_figures(projection, budget if live else None), *of_bills]
    as_run = [AsRun(1)] if "chance_over_capacity" in projection.monthly else []
    sheets = [
        summary_sheet(projection, figures, comparison or projection),
        Sheet("Short range", "Short-range projection", [*as_run, _annual(projection, short), *about]),
        Sheet("Month by year", "Population at each month's end", [_month_by_year(projection, years, short), *about]),
        Sheet("Long range", "Long-range projection", [*about, *as_run, _annual(projection), *flows_charts(projection)]),
        budget,
    ]
    if projection.previous:
        sheets.append(revision_sheet(projection, projection.previous))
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
    sheets += workings_of(projection).own_sheets
    if projection.curves:
        sheets.append(_admissions(projection, about[:1] if actual else []))
    sheets += curve_sheets(projection.curves) if projection.curves else []
    sheets += [
        Sheet("Monthly", "Monthly projection", [*as_run, monthly], workings=True, by_month=True),
        beds_by_month,
        assumptions_sheet(projection),
        checks_sheet(comparison or projection, projection.checks),
    ]
    return sheets + ([data_sheet(projection.data)] if projection.data else [])


def _about_years(projection: Projection, years: FiscalYears) -> list[str]:
    said, actual = [], workings_of(projection).pools[0].actual_months
    if actual:
        as_of = month_in_words(month_number(projection.as_of))
        said.append(
            f"{years.labels[0]} joins {actual} actual month{'s' * (actual > 1)}, to {as_of}, to those that "
            "are projected."
        )
        if not set(month_labels(years.months[:actual])) <= set(projection.history.dropna(subset="population")["month"]):
            said[0] += " The data do not count every month, so those between counts are interpolated."
    if (years.lengths < 12).any():
        short = " and ".join(
            f"{label} has {count}" for label, count in zip(years.labels, years.lengths, strict=True) if count < 12
        )
        said.append(f"Of the 12 months, {short}: the input does not give the others.")
    return said


def _annual(projection: Projection, years: int | None = None) -> SheetTable:
    frame = projection.annual.iloc[:years].drop(columns=["month", "actual_months"], errors="ignore")
    if (frame["months"] == 12).all():
        frame = frame.drop(columns=["months"])
    frame = frame.dropna(axis=1, how="all")  # flows, where only a population is known
    return SheetTable(
        frame, headers=_HEADERS, formats={"net_gain": SIGNED, "enacted": SIGNED, "chance_over_capacity": "0%"}
    )


def _month_by_year(projection: Projection, years: FiscalYears, shown: int) -> SheetTable:
    actual = sum(pool.population[: pool.actual_months] for pool in workings_of(projection).pools)
    grid = np.full((12, len(years.labels)), np.nan)
    grid[(years.months + 1 - years.first_month) % 12, years.index] = np.append(actual, projection.monthly["population"])
    frame = pd.DataFrame(grid[:, :shown], columns=years.labels[:shown])
    frame.insert(0, "month", np.roll(NAMES, 1 - years.first_month))
    return SheetTable(frame)


def _groups(projection: Projection) -> list[Sheet]:
    chart = groups_chart(projection)
    names = list(projection.groups.columns.difference(projection.monthly.columns, sort=False))
    yearly = (
        projection.groups_annual.pivot(index=names, columns="fiscal_year", values="population")
        .iloc[:, :YEARS_ACROSS]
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


def _admissions(projection: Projection, about_years: Sequence[str]) -> Sheet:
    frame = projection.admissions
    table = SheetTable(frame, formats=dict.fromkeys(("actual", "projected", "by_equation"), WHOLE))
    said = projection.assumptions.set_index("topic")["assumption"]
    blocks: list[Block] = [*said.filter(["Admissions"]), *about_years]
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
        "Admissions, past and projected",
        [*blocks, table] if len(frame) else [*blocks, "No whole fiscal year is covered."],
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
            "Time served, by length of sentence",
            [*curves.headline, curves_chart(wide), served, *groups],
        ),
        Sheet("Curves", "Chance of still being inside, by class", [wide], workings=True),
    ]
