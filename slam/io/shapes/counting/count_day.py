"""Where counts come more often than monthly: each group's figure on the last day of the month that has any."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from slam.arrays import Floats
from slam.errors import InputError, named
from slam.io.shapes.counting.sums import MOSTLY, NOTABLE_GAP
from slam.log import Log
from slam.months import day_label
from slam.questions import Choice


def on_the_day(population: Floats, rows: pd.DataFrame, names: Sequence[str], absent: str | None, log: Log) -> Floats:
    """`population` has each group's last figure of each period. `rows` have a `group`, `period` and `day`."""
    last = rows.groupby(["group", "period"], as_index=False)["day"].max()
    last["waited"] = last.groupby("period")["day"].transform("max") - last["day"]
    last["people"] = np.nan_to_num(population[last["group"], last["period"]])
    stale = last[(last["waited"] > 0) & (last["people"] > 0)]
    if absent == "empty":
        population = population.copy()
        population[stale["group"], stale["period"]] = 0
        return np.where(np.isnan(population).all(axis=0), np.nan, np.nan_to_num(population))
    if stale.empty or absent:
        return population
    overdue = stale[stale["waited"] >= stale["group"].map(_rhythm(rows))]
    share = overdue.groupby("period")["people"].sum() / last.groupby("period")["people"].sum()
    example = (overdue if len(overdue) else stale).iloc[-1]
    who = named(names[group] for group in (overdue if len(overdue) else stale)["group"].iloc[::-1].unique())
    day = day_label(int(example["day"] + example["waited"]))
    problem = f"{who} had no row on the day of a month's last count, such as {day}"
    if max(share.fillna(0).median(), share.fillna(0).iloc[-1]) > NOTABLE_GAP:
        raise InputError(
            f"{problem}. Did they hold anyone then?",
            [
                Choice("A site with no row is empty", {"absent": "empty"}),
                Choice("A site keeps its last figure of the month", {"absent": "last"}),
            ],
        )
    (log.warn if len(overdue) else log.note)(f"{problem}, and keep their last figure.", "--absent empty changes that.")
    return population


def _rhythm(rows: pd.DataFrame) -> "pd.Series[float]":
    """The days between each group's reports, where it keeps to a rhythm; otherwise 1, as any day may be its own."""
    gaps = rows.sort_values("day").groupby("group")["day"].diff()
    usual = gaps.groupby(rows["group"]).transform("median")
    steady = (gaps == usual).where(gaps.notna()).groupby(rows["group"]).mean() >= MOSTLY
    monthly = rows.groupby(["group", "period"]).size().eq(1).groupby("group").mean() >= MOSTLY
    regular = rows.groupby("group")["period"].nunique() >= MOSTLY * rows["period"].nunique()
    all_monthly = bool(monthly.mean() >= MOSTLY and monthly[regular].all())  # the dates are then only those of reports
    return usual.groupby(rows["group"]).first().where(steady, 1).mask(monthly & (regular | all_monthly), np.inf)
