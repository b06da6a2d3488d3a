"""Counts: a population by date, with any admissions and releases, in total or by group."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from slam.arrays import Flags, Floats, Ints
from slam.errors import InputError
from slam.forecast.inputs import Category, Counts
from slam.io.shapes import account
from slam.io.shapes.batch import Batch, Reading
from slam.io.shapes.counting.absences import Absences, fill_flows
from slam.io.shapes.counting.calendar import PERIOD_NAMES, Calendar, last_whole_month, within_months
from slam.io.shapes.counting.count_day import on_the_day
from slam.io.shapes.counting.groups import Groups
from slam.io.shapes.counting.names import GROUP, MEASURES, measure_in
from slam.io.shapes.counting.observations import Observations, read_observations
from slam.io.shapes.counting.outcome import FEWEST_TELLING, check_outcome, doubt_emptied
from slam.io.shapes.counting.overlaps import separate
from slam.io.shapes.counting.proposals import as_population, counting_rows
from slam.io.shapes.counting.recognizing import holds_counts
from slam.io.shapes.headers import words_of
from slam.io.tables.other_tables import other_sheets_of
from slam.log import Log
from slam.months import last_day, month_label, month_of_day
from slam.questions import Choice
from slam.settings import MAX_GROUPS


def read(batch: Batch) -> Reading:
    for other in (headers for headers in batch.tables if not holds_counts(headers, batch.options)):
        of_counts = next(headers for headers in batch.tables if holds_counts(headers, batch.options))
        raise InputError(f"{of_counts.table} holds counts, and {other.table} does not. Give them apart.")
    found = read_observations(batch)
    calendar = _calendar(found, batch)
    series, labels = _series(found)
    counted = _populations(found, series, calendar)
    figures, blank = _grids(found, counted, series, len(labels), calendar)
    _doubt_zeros(figures, calendar, batch.log)
    groups = _groups(found, labels, figures, batch)
    rows = np.flatnonzero(separate(groups))
    if len(rows) > MAX_GROUPS:
        raise InputError(
            f"That makes {len(rows):,} groups, over the limit of {MAX_GROUPS:,}. Choose some with --where."
        )
    totals, from_totals = _flows_in_total(groups)
    found.leave_out(
        ~series.isin(np.flatnonzero(groups.kept | from_totals)), "a total of other rows, or the same people"
    )

    population, reporting = _settled(groups, rows, counted, blank, calendar, batch)
    found.leave_out(series.isin(rows[~reporting]), "of a group that stopped reporting")
    others = _other_readings(found, groups)
    doubt_emptied(groups.figures[rows, 0], groups.names(rows), calendar, batch.options)
    counts = _counts(groups, rows[reporting], population[reporting], totals, calendar, others)
    found.leave_out(found.frame["day"] > last_day(counts.as_of), "not yet complete")
    check_outcome(counts, found.last_day, others, batch)
    found.close_accounts(batch.options.count_rows)
    account.report(found.accounts, batch.options, batch.log)
    return Reading(
        counts, found.accounts, [*others, *other_sheets_of(batch.tables[0].source), *_other_options(counts, batch)]
    )


def _groups(found: Observations, labels: pd.DataFrame, figures: Floats, batch: Batch) -> Groups:
    listed = {words_of(name) for name, values in batch.selection.wanted.items() if len(set(values)) > 1}
    named = words_of(batch.options.columns.get(GROUP, ""))
    vouched = [key for key in found.keys if words_of(key) in (*listed, named) or (named and key == GROUP)]
    keys = sorted(found.keys, key=lambda key: key not in batch.wanted)
    return Groups(labels, keys, figures, batch.log, vouched, batch.wanted, found.across)


def _settled(
    groups: Groups, rows: Ints, counted: pd.DataFrame, blank: Flags, calendar: Calendar, batch: Batch
) -> tuple[Floats, Flags]:
    """The population of these series, with 0 for empty and NaN for not reported; and which of them still report."""
    names = groups.names(rows)
    own = counted[counted["series"].isin(rows) & counted["value"].notna()]
    own = own.assign(group=np.searchsorted(rows, own["series"]))
    absent = "empty" if batch.options.count_rows else batch.options.absent
    population = on_the_day(groups.figures[rows, 0], own, names, absent, batch.log)
    return Absences(population, blank[rows], names, calendar, batch.log).settle()


def _counts(
    groups: Groups, rows: Ints, population: Floats, totals: Floats | None, calendar: Calendar, others: Sequence[Choice]
) -> Counts:
    """From the first to the last date at which every group has a figure."""
    complete = np.flatnonzero(~np.isnan(population).any(axis=0))
    if not len(complete) or not len(rows):
        raise InputError(
            "There is no date at which every group has a population. Choose one group with --where.", others
        )
    span = slice(complete[0], complete[-1] + 1)
    population, admissions, releases = population[:, span], groups.figures[rows, 1, span], groups.figures[rows, 2, span]
    fill_flows(population, admissions, releases, groups.log)
    if totals is not None:
        totals = totals[:, span]
        fill_flows(population.sum(axis=0, keepdims=True), totals[:1], totals[1:], groups.log)
    columns = {key: _category(groups.labels[key].iloc[rows]) for key in groups.labels.columns if key in groups.keys}
    return Counts(int(calendar.months[complete[-1]]), calendar.step, admissions, releases, population, columns, totals)


def _other_readings(found: Observations, groups: Groups) -> list[Choice]:
    """Each series as the population, and each group alone."""
    alone = [choice for key in groups.keys if not groups.are_columns(key) for choice in groups.each_alone(key)]
    return [*_as_population(found), *alone]


def _as_population(found: Observations) -> list[Choice]:
    flows = ("admissions", "releases")
    return as_population({name: figures for name, figures in found.series.items() if measure_in(name) not in flows})


def _other_options(counts: Counts, batch: Batch) -> list[Choice]:
    """What only an official count could show to be wanted."""
    people = round(float(counts.population[:, -1].sum()))
    return [
        Choice("The figures are in thousands", {"scale": 1000}, 1000 * people),
        Choice("The figures are people", {"scale": 1}, people // 1000),
        Choice("A site with no row is empty", {"absent": "empty"}),
        Choice("Rows of one date and group are added", {"repeats": "add"}),
        *([] if batch.options.count_rows else [counting_rows()]),
    ]


def _category(labels: "pd.Series[str]") -> Category:
    spelled = sorted(set(labels), key=lambda label: (label != "(blank)", label.casefold()))
    return Category(np.array([spelled.index(label) for label in labels]), spelled)


def _calendar(found: Observations, batch: Batch) -> Calendar:
    """From the dates that have a population, up to the last whole period."""
    frame, as_of, log = found.frame, batch.options.as_of, batch.log
    table = found.accounts[0].name
    counted = frame[(frame["measure"] == "population") & (frame["outcome"] == "") & frame["value"].notna()]
    if not (frame["measure"] == "population").any():
        raise batch.tables[0].unknown(
            "these counts need a population, and only flows are found.", _as_population(found)
        )
    if counted.empty:
        raise InputError(f"{table} gives no population. Fill in that column.")
    days = np.unique(counted["day"])
    last = last_whole_month(days)
    if as_of is not None:
        found.leave_out(frame["day"] > last_day(as_of), f"after {month_label(as_of)}")
        last = as_of if as_of <= month_of_day(days[-1:])[0] else last
    months = np.unique(month_of_day(days[days <= last_day(last)]))
    if not len(months):
        raise InputError(f"{table} begins after --as-of {month_label(last)}. Choose a later month.")
    calendar = Calendar.of(months)
    if within_months(days):
        log.note("The counts are more frequent than monthly. Each month takes its last population, and its flows' sum.")
    if len(months) == 1 and (frame["measure"] != "population").any():
        log.warn("There is only one date, so its admissions and releases are taken to be a year's.")
    if absent := calendar.periods - len(months):
        first = int(np.setdiff1d(calendar.months, months)[0])
        log.warn(
            f"There is no population for {absent:,} of the {calendar.periods:,} {PERIOD_NAMES[calendar.step]}s, such "
            f"as {month_label(first)}. The trend is drawn across them."
        )
    return calendar


def _series(found: Observations) -> tuple["pd.Series[int]", pd.DataFrame]:
    """Each figure's series; and each series' labels, with any other column that sorts the series into sets."""
    if not found.keys:
        return pd.Series(0, found.frame.index), pd.DataFrame(index=[0])
    by_series = found.labels.groupby(found.keys, sort=False)
    series = by_series.ngroup()
    steady = [name for name in found.labels if (found.labels[name].groupby(series).nunique() == 1).all()]
    return series, found.labels[steady].groupby(series).first()


def _populations(found: Observations, series: "pd.Series[int]", calendar: Calendar) -> pd.DataFrame:
    """Those of the months that end a period, in order of their days, each with its `series` and `period`."""
    used = found.used
    counted = used[used["measure"] == "population"][["day", "value"]].assign(series=series)
    counted = counted[np.isin(month_of_day(counted["day"].to_numpy()), calendar.months)].sort_values(
        "day", kind="stable"
    )
    return counted.assign(period=calendar.period_of(counted["day"].to_numpy()))


def _grids(
    found: Observations, counted: pd.DataFrame, series: "pd.Series[int]", size: int, calendar: Calendar
) -> tuple[Floats, Flags]:
    """By series, measure and period; and where a population's cell is there but empty."""
    figures = np.full((size, len(MEASURES), calendar.periods), np.nan)
    blank = np.zeros((size, calendar.periods), np.bool_)
    used = found.used.assign(series=series)
    latest = counted.groupby(["series", "period"])["value"].last().reset_index()
    figures[latest["series"], 0, latest["period"]] = latest["value"]
    blank[latest["series"], latest["period"]] = latest["value"].isna()
    for (_, measure), flows in used[used["measure"] != "population"].groupby(["table", "measure"]):
        wide = flows.pivot(index="series", columns="day", values="value")
        totals = calendar.flows(wide.columns.to_numpy(np.int64), wide.to_numpy(np.float64))
        place = (wide.index.to_numpy(), MEASURES.index(str(measure)))
        figures[place] = np.where(np.isnan(totals), figures[place], totals)
    return figures, blank


def _doubt_zeros(figures: Floats, calendar: Calendar, log: Log) -> None:
    """A template runs on with zeros, and a report that never came may be typed as 0."""
    population, flows = figures[:, 0], figures[:, 1:]
    moved = np.nansum(flows, axis=1)
    everyone, busy = np.nansum(population, axis=0), np.nansum(moved, axis=0)
    usual = np.median(busy[busy > 0]) if busy.any() else 0
    silent = (busy == 0) & (usual >= FEWEST_TELLING) & (flows == 0).any(axis=(0, 1))
    to_the_end = np.logical_and.accumulate(silent[::-1])[::-1]
    unfilled = (everyone == 0) & (everyone.max() >= FEWEST_TELLING) & (population == 0).any(axis=0)
    unfilled |= to_the_end & (np.diff(everyone, prepend=-1) == 0)
    if unfilled.any() or silent.any():
        first = month_label(int(calendar.months[(unfilled | silent).argmax()]))
        log.warn(f"The zeros of {first}, and any like them, are taken as not yet filled in.")
    flows[:, :, silent] = np.nan
    figures[:, :, unfilled] = np.nan
    if calendar.periods > 1:  # nobody is left, though nobody has left
        emptied = (population[:, -1] == 0) & (flows[:, :, -1] == 0).any(axis=1) & (moved[:, -1] == 0)
        figures[emptied & (population[:, -2] >= FEWEST_TELLING) & (moved[:, -2] > 0), :, -1] = np.nan


def _flows_in_total(groups: Groups) -> tuple[Floats | None, Flags]:
    """Flows that are given for everyone, or by other groups, where the population's groups have none."""
    figures, used = groups.figures, np.zeros(len(groups.kept), np.bool_)
    if not np.isnan(figures[groups.kept, 1:]).all():
        return None, used
    totals = np.full((2, figures.shape[2]), np.nan)
    for flow, total in enumerate(totals, 1):
        if not np.isnan(figures[:, flow]).all():
            parts = separate(replace(groups, figures=figures[:, flow : flow + 1], across={}, proven={}))
            total[:] = figures[parts, flow].sum(axis=0)
            used |= parts
    return (totals if used.any() else None), used
