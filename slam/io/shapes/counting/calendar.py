"""Figures of any days, put on one run of months, quarters or years."""

from dataclasses import dataclass

import numpy as np

from slam.arrays import Floats, Ints
from slam.months import first_day, last_day, month_of_day

STEPS = (12, 6, 3, 1)
PERIOD_NAMES = {1: "month", 3: "quarter", 6: "half-year", 12: "year"}
LONG_WEEKEND = 4  # days
FREQUENT = 20  # days apart: counts that come more often than this are not monthly
RECENT = 10  # counts, which show today's rhythm
MISSED_ONE = 1.5  # times the usual gap
LEAST_COVERED = 0.75  # of a month, for its flows to be scaled up from the weeks that are known


def within_months(days: Ints) -> bool:
    """Whether the distinct `days` are daily, weekly or the like."""
    return len(days) > 2 and bool(np.median(np.diff(days)) < FREQUENT)


def last_whole_month(days: Ints) -> int:
    """Frequent counts that stop early in a month say nothing of its end."""
    month = int(month_of_day(days[-1:])[0])
    days_left = last_day(month) - days[-1]
    recent = days[-RECENT:]
    stops_early = within_months(recent) and days_left >= max(int(np.median(np.diff(recent))), LONG_WEEKEND)
    return month - 1 if stops_early and month_of_day(days[:1])[0] < month else month


@dataclass(frozen=True)
class Calendar:
    """Periods of `step` months, the last of which ends with month `last`."""

    last: int
    step: int
    periods: int

    @classmethod
    def of(cls, months: Ints) -> "Calendar":
        """The longest period that ends with each of the distinct, rising `months`."""
        step = next(step for step in STEPS if not ((months[-1] - months) % step).any())
        return cls(int(months[-1]), step, int(months[-1] - months[0]) // step + 1)

    @property
    def months(self) -> Ints:
        return self.last - self.step * np.arange(self.periods)[::-1]

    def period_of(self, days: Ints) -> Ints:
        return (month_of_day(days) - int(self.months[0])) // self.step

    def flows(self, days: Ints, figures: Floats) -> Floats:
        """Each period's total, from `figures` with a column for each of the distinct, rising `days`."""
        months = np.arange(self.months[0] - self.step + 1, self.last + 2)
        if within_months(days):
            closes, edges = days + 1, first_day(months)
            lengths = _days_covered(days)
        else:
            month = month_of_day(days)
            closes, edges = month + 1, months
            lengths = _months_covered(month, self.step)
        overlap = np.minimum(closes[:, None], edges[1:]) - np.maximum((closes - lengths)[:, None], edges[:-1])
        overlap = np.maximum(overlap, 0).astype(np.float64)
        covered = ~np.isnan(figures) @ overlap / np.diff(edges)
        totals = np.nan_to_num(figures) @ (overlap / np.maximum(lengths, 1)[:, None])
        monthly = np.where(covered >= LEAST_COVERED, totals / np.clip(covered, LEAST_COVERED, 1), np.nan)
        by_period: Floats = monthly.reshape(len(figures), self.periods, self.step).sum(axis=2).round(6)
        return by_period


def _days_covered(days: Ints) -> Ints:
    """Each row's flows are those since the row before, unless rows are missing between."""
    gaps = np.diff(days)
    usual = max(int(np.median(gaps)), 1)
    return np.append(usual, np.where(gaps <= max(MISSED_ONE * usual, LONG_WEEKEND), gaps, usual))


def _months_covered(months: Ints, step: int) -> Ints:
    """A table may change from years to months. Where its dates keep no rhythm, 0 marks the flows as unusable."""
    if len(months) < 2:
        return np.array([step])
    gaps = np.diff(months)
    gaps = np.append(gaps[0], gaps)
    values, counts = np.unique(gaps[1:], return_counts=True)
    commonest = int(values[counts.argmax()])
    as_neighbor = (gaps == np.append(-1, gaps[:-1])) | (gaps == np.append(gaps[1:], -1))
    usual = commonest if commonest in STEPS else step if step > 1 else 0
    after_missing_rows = (gaps % max(usual, 1) == 0) & (gaps > 0)
    return np.select([as_neighbor & np.isin(gaps, STEPS), after_missing_rows], [gaps, usual], 0)
