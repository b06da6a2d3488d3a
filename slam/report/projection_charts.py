"""The charts of a projection and of its curves."""

import numpy as np
import pandas as pd

from slam.months import month_labels, month_number
from slam.report.layout import CHANCE, Chart, SheetTable
from slam.report.results import CurveSet, Projection

EVERY_MONTH_UNTIL = 240
GROUPS_DRAWN = 7


def population_chart(projection: Projection) -> Chart:
    monthly = projection.monthly
    ahead = monthly.filter(["month", "population", "low", "high"]).rename(columns={"population": "projected"})
    joint = pd.DataFrame([dict.fromkeys(ahead.columns, projection.opening) | {"month": projection.as_of}])
    past = projection.history[["month", "population"]].dropna().tail(240).rename(columns={"population": "actual"})
    if len(past) > 1:  # yearly counts are joined month by month, as a chart's date axis needs
        counted = [month_number(month) for month in past["month"]]
        months = np.arange(max(counted[0], counted[-1] - 240), counted[-1] + 1)
        past = pd.DataFrame({"month": month_labels(months), "actual": np.interp(months, counted, past["actual"])})
    frame = past.merge(pd.concat([joint, ahead]), how="outer", on="month")
    band = None
    if "low" in frame:
        band = ("low", "high", f"{projection._options.level:g}% range")
        frame = frame.assign(low=frame["low"].fillna(frame["actual"]), high=frame["high"].fillna(frame["actual"]))
    series = ["actual", "projected"] if len(past) > 1 else ["projected"]
    return Chart(
        "Population at month's end", SheetTable(frame), "month", series, "People", band=band, y_range=(0, None)
    )


def flows_charts(projection: Projection) -> list[Chart]:
    """None, where the flows are not known."""
    return [_flows_chart(projection)] if projection.monthly["admissions"].notna().any() else []


def _flows_chart(projection: Projection) -> Chart:
    whole_years = projection.annual[projection.annual["months"] == 12]
    if len(whole_years) < 3:
        table = SheetTable(projection.monthly)
        return Chart(
            "Admissions and releases", table, "month", ["admissions", "releases"], "People a month", y_range=(0, None)
        )
    return Chart(
        "Admissions and releases",
        SheetTable(whole_years),
        "fiscal_year",
        ["admissions", "releases"],
        "People a year",
        y_range=(0, None),
    )


def groups_chart(projection: Projection) -> Chart:
    groups = projection.groups
    names = groups[groups.columns.difference(projection.monthly.columns, sort=False)].agg(", ".join, axis=1)
    wide = groups.pivot_table(
        index="month", columns=names.replace("month", "month "), values="population", aggfunc="sum"
    )
    largest = list(wide.sum().nlargest(GROUPS_DRAWN).index)
    title = "Population by group" if len(largest) == wide.shape[1] else f"The {GROUPS_DRAWN} largest groups"
    return Chart(title, SheetTable(wide[largest].reset_index()), "month", largest, "People", y_range=(0, None))


def curves_by_month(curves: CurveSet) -> SheetTable:
    """A column a class. Very long curves are shown yearly after their first ten years."""
    wide = curves.table.pivot(index="months_served", columns="class", values="probability").fillna(0.0)
    wide = wide[[name for name in curves.time_served["class"] if name in wide]]
    wide = wide.loc[: max(wide.index[(wide >= 0.0005).any(axis=1)], default=1)]
    if len(wide) > EVERY_MONTH_UNTIL:
        wide = wide[(wide.index <= 120) | (wide.index % 12 == 0)]
    return SheetTable(wide.reset_index(), formats=dict.fromkeys(wide.columns, CHANCE))


def curves_chart(table: SheetTable) -> Chart:
    shown = (
        table
        if len(table.frame) <= EVERY_MONTH_UNTIL and table.frame["months_served"].max() <= 360
        else SheetTable(table.frame.query("months_served <= 360"))
    )
    classes = list(table.frame.columns[1:22])
    return Chart(
        "Chance of still being inside",
        shown,
        "months_served",
        classes,
        "Share still inside",
        "Months since admission",
        y_format="0%",
        y_range=(0, 1),
    )
