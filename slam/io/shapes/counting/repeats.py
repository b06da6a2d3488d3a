"""Rows that give a figure for the same date and group."""

import re
from typing import TYPE_CHECKING

import pandas as pd

from slam.errors import InputError
from slam.io.shapes.counting.grouping import REVISION
from slam.io.shapes.counting.names import FILE, GROUP
from slam.io.shapes.counting.proposals import counting_rows
from slam.log import Log
from slam.months import day_label
from slam.questions import Choice
from slam.settings import DataSettings

if TYPE_CHECKING:
    from slam.io.shapes.counting.observations import Observations

ADDED = "added to another row"
MOST_FIGURES_OF_A_GROUP = 5  # for one date: more rows than this are likelier people than corrections


def settle_repeats(found: "Observations", options: DataSettings, log: Log) -> None:
    """Unless the user says otherwise, a figure and its correction count once, and anything else is a question."""
    used = found.used
    alike = found.labels.loc[used.index, found.keys].assign(_day=used["day"], _measure=used["measure"])
    same = alike.groupby(list(alike.columns), sort=False).ngroup()
    if not (repeated := same.duplicated(keep=False)).any():
        return
    rows, same = used[repeated], same[repeated]
    values = rows["value"].groupby(same)
    if options.repeats == "add" or options.count_rows:
        found.frame.loc[rows.index, "value"] = values.transform("sum").where(values.transform("count") > 0)
        found.leave_out(_among(found, same.duplicated()), ADDED)
        return
    high, low = values.transform("max"), values.transform("min")
    days = rows["day"][high > low].unique()
    if options.repeats is None:
        conflicting = (high > (1 + REVISION) * low + 1) & (rows["measure"] == "population")
        if conflicting.any() or len(days) > used["day"].nunique() / 2:
            first = same[conflicting if conflicting.any() else high > low].iloc[0]
            raise _question(found, rows[same == first])
    found.leave_out(_among(found, _superseded(found, rows, same, options.repeats is None)), "repeating a date")
    if len(days) and options.repeats is None:
        log.warn(
            f"Some dates, such as {day_label(int(days[0]))}, are given twice with different figures ({len(days):,} in "
            "all). The later row is used, or the one marked as revised."
        )


def _among(found: "Observations", some: "pd.Series[bool]") -> "pd.Series[bool]":
    return some.reindex(found.frame.index, fill_value=False)


def _superseded(found: "Observations", rows: pd.DataFrame, same: "pd.Series[int]", by_marks: bool) -> "pd.Series[bool]":
    """All but the last that has a figure, or `by_marks` the last that is marked as revised."""
    remarks = found.labels.loc[rows.index].drop(columns=found.keys)
    marks = [
        text
        for name in remarks
        for text in remarks[name].unique()
        if re.search("revis|correct|final|amend", text, re.I)
    ]
    ranks = pd.DataFrame({"known": rows["value"].notna(), "revised": remarks.isin(marks).any(axis=1) & by_marks})
    return same[ranks.sort_values(["known", "revised"], kind="stable").index].duplicated(keep="last")


def _question(found: "Observations", rows: pd.DataFrame) -> InputError:
    """`rows` are those of one date, measure and group."""
    one, other = rows.iloc[rows["value"].argmin()], rows.iloc[rows["value"].argmax()]
    places = [f"{found.accounts[row['table']].name}, row {row['row']}" for row in (one, other)]
    problem = (
        f"{places[0]} gives {one['value']:,.0f} as the {one['measure']} of {day_label(int(one['day']))}, for which "
        f"{places[1]} already has {other['value']:,.0f}. How should such rows be read?"
    )
    labels = found.labels.loc[rows.index]
    by_column = [
        Choice(f"They are different people, told apart by '{name}'", {"columns": {GROUP: name}})
        for name in labels.columns
        if 1 < labels[name].nunique() <= MOST_FIGURES_OF_A_GROUP
    ]
    proposals = [
        *by_column[:1],
        Choice("They are different people: add them", {"repeats": "add"}),
        Choice("The later row corrects the earlier: keep the last", {"repeats": "last"}),
    ]
    if one["table"] != other["table"]:
        proposals[:-1] = [Choice("The files count different people: add them", {"columns": {GROUP: FILE}})]
    elif len(rows) > MOST_FIGURES_OF_A_GROUP:
        proposals.insert(0 if found.across else len(proposals), counting_rows())
    return InputError(problem, proposals)
