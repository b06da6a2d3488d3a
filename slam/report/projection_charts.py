"""The charts of a projection and of its curves."""

import numpy as np
import pandas as pd

from slam.months import month_labels, month_number
from slam.report.input_sheets import Formulas
from slam.report.layout import CHANCE, Chart, SheetTable
from slam.report.results import CurveSet, Projection, workings_of

EVERY_MONTH_UNTIL = 240
GROUPS_DRAWN, SHOCKS_DRAWN = 7, 2


def population_chart(projection: Projection) -> Chart:
    monthly = projection.monthly
    ahead = monthly.filter(["month", "population", "low", "high", "other_reading"]).rename(
        columns={"population": "projected"}
    )
    if "enacted" in monthly:
        ahead["without_laws"] = monthly["population"] - monthly["enacted"]
    joint = pd.DataFrame([dict.fromkeys(ahead.columns, projection.opening) | {"month": projection.as_of}])
    past = projection.history[["month", "population"]].dropna().tail(240).rename(columns={"population": "actual"})
    if len(past) > 1:  # yearly counts are joined month by month, as a chart's date axis needs
        counted = [month_number(month) for month in past["month"]]
        months = np.arange(max(counted[0], counted[-1] - 240), counted[-1] + 1)
        past = pd.DataFrame({"month": month_labels(months), "actual": np.interp(months, counted, past["actual"])})
    frame = past.merge(pd.concat([joint, ahead]), how="outer", on="month")
    band = None
    if "low" in frame:
        band = ("low", "high", f"{workings_of(projection).options.level:g}% range")
        frame = frame.assign(low=frame["low"].fillna(frame["actual"]), high=frame["high"].fillna(frame["actual"]))
    series = ["actual", "projected"] if len(past) > 1 else ["projected"]
    series += [name for name in ("other_reading", "without_laws") if name in frame]
    headers = {
        "other_reading": "If the shock is read the other way",
        "without_laws": "Without what enacted laws have yet to do",
    }
    for shock in projection.shocks.tail(SHOCKS_DRAWN).to_dict("records"):
        during = frame["month"].map(month_number).between(month_number(shock["from"]) - 1, month_number(shock["until"]))
        if "actual" in series and frame["actual"][during].notna().sum() > 1:
            name = f"shock {shock['from']}"
            frame[name], headers[name] = frame["actual"].where(during), f"Shock, {shock['from']} to {shock['until']}"
            series.append(name)
    formulas: Formulas = {}
    if "capacity" in workings_of(projection).costs.given:
        planned = frame["month"].map(monthly.set_index("month").get("contract_beds", {})).bfill().fillna(0).tolist()
        frame["capacity"] = workings_of(projection).costs.capacity + np.array(planned)
        headers["capacity"] = "Capacity, with contract beds" if any(planned) else "Capacity"
        formulas["capacity"] = lambda r: f"SUM(capacities)+{planned[r.index]:.0f}"
    return Chart(
        "Population at month's end",
        SheetTable(frame, headers=headers, formulas=formulas),
        "month",
        [*series, *formulas],
        "People",
        band=band,
        limits=list(formulas),
        y_range=(0, None),
    )


def flows_charts(projection: Projection) -> list[Chart]:
    """None, where the flows are not known."""
    return [_flows_chart(projection)] if projection.monthly["admissions"].notna().any() else []


def _flows_chart(projection: Projection) -> Chart:
    whole_years = projection.annual[projection.annual["months"] == 12].dropna(subset="admissions")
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
    names = (
        groups[groups.columns.difference(projection.monthly.columns, sort=False)]
        .agg(", ".join, axis=1)
        .str.rstrip(", ")
    )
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
