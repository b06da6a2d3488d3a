"""Counts: a population by date, with any admissions and releases, in total or by group."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from slam.arrays import Flags, Floats
from slam.errors import InputError
from slam.forecast.inputs import Category, Counts
from slam.io.shapes import account
from slam.io.shapes.batch import Batch, Reading
from slam.io.shapes.counting.absences import Absences, fill_flows
from slam.io.shapes.counting.calendar import PERIOD_NAMES, Calendar, last_whole_month, within_months
from slam.io.shapes.counting.measures import MEASURES
from slam.io.shapes.counting.observations import Observations, read_observations
from slam.io.shapes.counting.overlaps import Overlaps
from slam.io.shapes.counting.recognizing import holds_counts
from slam.io.shapes.headers import as_column, words_of
from slam.log import Log
from slam.months import last_day, month_label, month_of_day
from slam.settings import MAX_GROUPS

FEWEST_TELLING = 30  # people, or movements in a period, below which a zero may be true
LONGEST_STAY_YEARS = 40


def read(batch: Batch) -> Reading:
    for other in (headers for headers in batch.tables if not holds_counts(headers)):
        counted = next(filter(holds_counts, batch.tables))
        raise InputError(f"{counted.table} holds counts, and {other.table} does not. Give them apart.")
    found, log = read_observations(batch), batch.log
    calendar = _calendar(found, batch)
    series, labels = _series(found)
    figures, blank = _grids(found, series, len(labels), calendar)
    _doubt_zeros(figures, calendar, log)
    keys = sorted(found.keys, key=lambda key: key not in batch.wanted)
    vouched = [key for key in keys if len(_asked_values(batch, key)) > 1]
    kept = Overlaps(labels, keys, figures, vouched, log).separate()
    if kept.sum() > MAX_GROUPS:
        raise InputError(
            f"That makes {kept.sum():,} groups, over the limit of {MAX_GROUPS:,}. Choose some with --where."
        )
    totals, from_totals = _flows_in_total(labels, keys, figures, kept, log)
    found.leave_out(~series.isin(np.flatnonzero(kept | from_totals)), "a total of other rows, or the same people")

    rows = np.flatnonzero(kept)
    names = labels[found.keys].iloc[rows].agg(", ".join, axis=1).tolist() if found.keys else [""]
    population, reporting = Absences(figures[rows, 0], blank[rows], names, calendar, log).settle()
    found.leave_out(series.isin(rows[~reporting]), "of a group that stopped reporting")
    rows, population = rows[reporting], population[reporting]
    complete = np.flatnonzero(~np.isnan(population).any(axis=0))
    if not len(complete) or not len(rows):
        raise InputError("There is no date at which every group has a population. Choose one group with --where.")
    span = slice(complete[0], complete[-1] + 1)
    as_of = int(calendar.months[complete[-1]])
    found.leave_out(found.frame["day"] > last_day(as_of), "not yet complete")
    population, admissions, releases = population[:, span], figures[rows, 1, span], figures[rows, 2, span]
    fill_flows(population, admissions, releases, log)
    if totals is not None:
        totals = totals[:, span]
        fill_flows(population.sum(axis=0, keepdims=True), totals[:1], totals[1:], log)
    columns = {key: _category(labels[key].iloc[rows]) for key in found.keys}
    counts = Counts(as_of, calendar.step, admissions, releases, population, columns, totals)
    _check(counts, found, batch)
    found.close_accounts()
    account.report(found.accounts, batch.options, log)
    return Reading(counts, found.accounts)


def _asked_values(batch: Batch, key: str) -> Sequence[str | float]:
    return next((values for name, values in batch.selection.wanted.items() if words_of(name) == words_of(key)), ())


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
            "these counts need a population, and have only flows. Add its column or its file, or name it with "
            "--column population=HEADER.",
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


def _grids(found: Observations, series: "pd.Series[int]", size: int, calendar: Calendar) -> tuple[Floats, Flags]:
    """By series, measure and period; and where a population's cell is there but empty."""
    figures = np.full((size, len(MEASURES), calendar.periods), np.nan)
    blank = np.zeros((size, calendar.periods), np.bool_)
    used = found.used.assign(series=series)
    counted = used[used["measure"] == "population"].sort_values("day", kind="stable")
    month = month_of_day(counted["day"].to_numpy())
    counted = counted.assign(period=calendar.period_of(counted["day"].to_numpy()))[np.isin(month, calendar.months)]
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


def _flows_in_total(
    labels: pd.DataFrame, keys: Sequence[str], figures: Floats, kept: Flags, log: Log
) -> tuple[Floats | None, Flags]:
    """Flows that are given for everyone, or by other groups, where the population's groups have none."""
    used = np.zeros(len(kept), np.bool_)
    if not np.isnan(figures[kept, 1:]).all():
        return None, used
    totals = np.full((2, figures.shape[2]), np.nan)
    for flow, total in enumerate(totals, 1):
        if not np.isnan(figures[:, flow]).all():
            parts = Overlaps(labels, keys, figures[:, flow : flow + 1], (), log).separate()
            total[:] = figures[parts, flow].sum(axis=0)
            used |= parts
    return (totals if used.any() else None), used


def _check(counts: Counts, found: Observations, batch: Batch) -> None:
    log, wanted, history = batch.log, batch.options.as_of, counts.history(counts.as_of)
    if wanted is not None and counts.as_of < wanted:
        log.warn(
            f"The last population by {month_label(wanted)} is that of {month_label(counts.as_of)}, so the projection "
            "starts there."
        )
    elif wanted is None:
        log.note(f"As of {month_label(counts.as_of)}, the last period with a whole population. --as-of changes that.")
    flows = history.admissions + history.releases
    if len(flows) > 1 and (usual := flows[-4:-1].mean()) >= FEWEST_TELLING and flows[-1] < usual / 2:
        log.warn(
            f"The flows of {month_label(counts.as_of)} are under half the usual. If that period is unfinished, set an "
            "earlier --as-of."
        )
    known = history.population[~np.isnan(history.population)]
    if len(known) > 1 and abs(known[-1] - known[-2]) > 0.25 * known[-2] + 5 * known[-2] ** 0.5:
        log.warn(
            f"The population goes from {known[-2]:,.0f} to {known[-1]:,.0f} in its last step. If the last figure is "
            "incomplete or mistyped, set an earlier --as-of."
        )
    admitted = history.admissions[history.admissions > 0]
    years = known[-1] / (np.median(admitted) * 12 / counts.step) if len(admitted) else 0
    if years > LONGEST_STAY_YEARS and known[-1] > 20_000 and "population" not in batch.options.columns:
        headers = batch.tables[0]
        read = {name for each in found.accounts for name in each.roles.values()}
        others = [name for at, name in headers.free.items() if name not in read and headers.look(at).numeric]
        raise headers.unknown(
            f"the population is {years:,.0f} years' admissions, so it may be residents, not prisoners.",
            [as_column("population", name) for name in others],
        )
