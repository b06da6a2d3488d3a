"""What it means when a group has no figure for a date: it was empty, or it did not report."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from slam.arrays import Flags, Floats, ratio
from slam.errors import named
from slam.io.shapes.counting.calendar import Calendar
from slam.io.shapes.counting.outcome import LATEST_REPORT
from slam.log import Log
from slam.months import month_label

FEW_PEOPLE, TINY_SHARE = 10, 0.002  # tables leave out the rows of such groups when they are empty
BREAK_SHARE = 0.05  # a group this large that joins the table makes earlier totals incomparable
SMALL_SHARE = 0.05  # of the people: groups this small may borrow the others' rate of admission
LONGEST_WITHHELD = 3  # periods for which a tiny group's blank is a figure kept private, not an empty group
DWINDLING = 1.5  # a group that has just shrunk by this factor is closing
USUAL_DELAY = 3  # months
NEARBY = 12  # periods either side, whose changes show what is ordinary
BEYOND_NOISE, LEAST_PLAIN = 3, 0.01  # a plain move is so many times the ordinary change, and this share of everyone
UNBALANCED = 0.02  # of the population: flows miss its change by less through transfers and timing alone
Run = tuple[int, int, int]  # a group, its first period without a figure, and its next with one


class Absences:
    """`population` has a row a group, and NaN for no figure. `blank` marks rows that are there without one."""

    def __init__(self, population: Floats, blank: Flags, names: Sequence[str], calendar: Calendar, log: Log) -> None:
        self._counted = np.flatnonzero(~np.isnan(population).all(axis=0))
        self._all, self._given, self._blank = population, population[:, self._counted], blank[:, self._counted]
        self._names, self._months, self._step, self._log = names, calendar.months[self._counted], calendar.step, log

    def settle(self) -> tuple[Floats, Flags]:
        """The population, with 0 for empty and NaN for not reported; and the groups that still report."""
        given, missing = self._given, np.isnan(self._given)
        settled, reporting = given.copy(), np.ones(len(given), np.bool_)
        runs: dict[str, list[Run]] = defaultdict(list)
        for group in np.flatnonzero(missing.any(axis=1)).tolist():
            edges = np.flatnonzero(np.diff(missing[group], prepend=False, append=False)).reshape(-1, 2)
            for start, end in edges.tolist():
                verdict = self._verdict(group, start, end)
                runs[verdict].append((group, start, end))
                if verdict == "empty":
                    settled[group, start:end] = 0.0
                elif verdict == "withheld":
                    settled[group, start:end] = given[group, start - 1 if start else end]
                elif verdict == "stopped":
                    reporting[group] = False
        self._tell(
            {
                verdict: [run for run in found if reporting[run[0]] or verdict == "stopped"]
                for verdict, found in runs.items()
            }
        )
        population = self._all.copy()
        population[:, self._counted] = settled
        return population, reporting

    def _verdict(self, group: int, start: int, end: int) -> str:
        periods = len(self._months)
        edge, beside = (start, start - 1) if start else (end, end)
        size = self._given[group, beside]
        share = size / max(np.nansum(self._given[:, beside]), 1)
        blank = self._blank[group, start:end].any()
        if size < FEW_PEOPLE or share < TINY_SHARE:
            return "withheld" if blank and end - start <= LONGEST_WITHHELD else "empty"
        moved, broken, replaced = self._at_edge(edge)
        if not start:
            return "joined" if broken and share > BREAK_SHARE else "empty"
        dwindled = start > 1 and self._given[group, start - 2] > DWINDLING * size
        unexplained = blank or not (moved or replaced or dwindled)
        if end < periods:
            return "hole" if unexplained else "empty"
        silence = self._months[-1] - self._months[start - 1]
        if silence <= max(USUAL_DELAY, self._step) and unexplained:
            return "late"
        if not broken or dwindled:
            return "empty"
        return "late" if silence <= max(LATEST_REPORT, 2 * self._step) else "stopped"

    def _at_edge(self, period: int) -> tuple[bool, bool, bool]:
        """Between a period and the one before: whether the other groups plainly took in, or gave up, the people
        of those that came or went; whether they plainly did not; and whether new groups took the old ones' place.
        """
        before, after = self._given[:, period - 1], self._given[:, period]
        staying = ~np.isnan(before) & ~np.isnan(after)
        came, went = np.nansum(after[np.isnan(before)]), np.nansum(before[np.isnan(after)])
        changes = np.nansum(np.diff(self._given[staying], axis=1), axis=0)
        nearby = np.delete(changes, period - 1)[max(period - 1 - NEARBY, 0) : period + NEARBY]
        drift = np.median(nearby) if len(nearby) else 0.0
        noise = np.median(np.abs(nearby - drift)) if len(nearby) else 0.0
        surprise, net = changes[period - 1] - drift, came - went
        plain = abs(net) > max(BEYOND_NOISE * noise, LEAST_PLAIN * np.nansum(before))
        absorbed = abs(surprise + net) < abs(surprise)
        replaced = min(came, went) > max(came, went) / 2
        return bool(plain and absorbed), bool(plain and not absorbed and not replaced), bool(replaced)

    def _tell(self, runs: Mapping[str, Sequence[Run]]) -> None:
        def who(verdict: str) -> str:
            return named(dict.fromkeys(self._names[group] for group, _, _ in runs[verdict]))

        def month(period: int) -> str:
            return month_label(int(self._months[period]))

        if runs.get("late"):
            self._log.warn(
                f"There is no figure yet for {who('late')} in {month(-1)}, so the projection starts when all had "
                "reported.",
                "If a group has closed, give it a row with 0.",
            )
        if runs.get("hole"):
            self._log.warn(
                f"There is no figure for {who('hole')} at some dates, such as {month(runs['hole'][0][1])}. The total "
                "is left unknown then."
            )
        if runs.get("joined"):
            since = month(max(end for _, _, end in runs["joined"]))
            self._log.warn(
                f"The figures for {who('joined')} begin late, so the total is known only from {since}.",
                "If a group really opened then, give it a row with 0 for the date before.",
            )
        if runs.get("stopped"):
            self._log.warn(f"The figures for {who('stopped')} stopped long ago. They are left out throughout.")
        if runs.get("withheld"):
            self._log.note("Blank figures of very small groups are taken from the nearest date.")
        if runs.get("empty"):
            self._log.note("Some groups have no figure for some dates, and count as empty then.")


def fill_flows(population: Floats, admissions: Floats, releases: Floats, log: Log) -> None:
    """A flow that is not given follows from the other and the change in population. Both may stay unknown."""
    growth = np.diff(population, prepend=np.nan)
    gap = np.abs(np.nansum(growth - admissions + releases, axis=0))[-3:]
    if (gap > UNBALANCED * np.nansum(population, axis=0)[-3:]).any():
        log.warn(
            f"Lately, admissions less releases miss the change in population by up to {gap.max():,.0f}. The "
            "projection starts from the population as given."
        )
    _fill_from_balance(admissions, releases, growth, log)
    # A small group that comes or goes may have no flows at all, at a date when the others do.
    silent = np.isnan(admissions) & np.isnan(releases) & ~np.isnan(population)
    people = np.nansum(population, axis=0)
    heard = np.nansum(np.where(np.isnan(admissions), 0, population), axis=0)
    silent &= (heard >= (1 - SMALL_SHARE) * people) & (heard > 0)
    if (silent & (population > 0)).any():
        log.note("Some small groups lack their flows at some dates, and are given the others' rate of admission.")
    at_their_rate = population * ratio(np.nansum(admissions, axis=0), heard)
    admissions[silent] = np.fmax(at_their_rate, growth)[silent]
    releases[silent] = np.maximum(admissions - np.nan_to_num(growth), 0)[silent]


def _fill_from_balance(admissions: Floats, releases: Floats, growth: Floats, log: Log) -> None:
    for name, flow, balance in (
        ("admissions", admissions, releases + growth),
        ("releases", releases, admissions - growth),
    ):
        if (blank := np.isnan(flow) & ~np.isnan(balance)).any():
            log.note(f"{int(blank.sum()):,} missing counts of {name} are worked out from the change in population.")
            flow[blank] = np.maximum(balance[blank], 0)
