"""Extracts from which closed cases have been dropped, so that a steady prison seems to have grown.

Real growth brings more admissions, and people leave at the same rate as before. A real rise in that rate empties the
prison. Only a purge makes it seem both that people used not to leave, and that far fewer used to come.
"""

from dataclasses import dataclass

import numpy as np

from slam.arrays import Floats, Ints, ratio, tally
from slam.log import Log
from slam.months import month_label
from slam.prbfct.stays import Stays
from slam.survival import cohort_risk_sets

# These thresholds are judgments, tried on invented purges and on real files that have none.
RECENT_MONTHS = (6, 12)  # the least and most that set today's rate of release; the later, the more surely whole
RECENT_RELEASES = 200  # which give that rate to about 7%
PURGED_SHARE = 0.6  # of the releases due at today's rate; laws seldom move it so far
COMPLETE_SHARE = 0.9  # likewise; an ordinary year may be this far below another
PURGE_Z_SCORE = 4  # standard errors; more than the usual 2, since the worst stretch is picked
SUDDEN_RATIO = 0.5  # releases just before its end, for each one just after; chance seldom halves them
EXTENSION_Z_SCORE = 3  # standard errors, for the months that follow it
LOW_FLOW_RATIO = 0.7  # of today's releases or admissions: if earlier years have more, closed cases were kept
EMPTYING_RATIO = 1.25  # releases for each admission, past which the prison is really emptying


@dataclass(frozen=True)
class Purge:
    complete_from: int  # the first month whose releases are all there, as far as can be told
    sudden: bool  # and long enough ago to be sure of it. If not, even the latest months may lack some


def find_purge(stays: Stays, first: int, last: int) -> Purge | None:
    """Among the months from `first` to `last`."""
    weight = stays.weight * ratio(stays.records.sum(), stays.weight.sum())  # as many as there are records
    came, left = (
        _monthly_totals(month - first, weight, last - first + 1) for month in (stays.admitted, stays.released)
    )
    recent = int(np.clip(np.searchsorted(np.cumsum(left[::-1]), RECENT_RELEASES) + 1, *RECENT_MONTHS))
    lately = float(left[-recent:].sum())
    if len(left) <= recent or not 0 < lately <= EMPTYING_RATIO * came[-recent:].sum():
        return None
    if not (doubted := _early_months_with_few_releases(left[:-recent], LOW_FLOW_RATIO * lately / recent)):
        return None
    # A closed case takes its admission with it, though that hardly shows where the records open with a full prison.
    opens_full = weight[stays.admitted < first].sum() > came[:12].sum()
    if not opens_full and min(came[:doubted].mean(), came[:12].mean()) > LOW_FLOW_RATIO * came[doubted:].mean():
        return None
    due = _expected_releases(stays, weight, first, last, recent)
    begin, end = _largest_shortfall_span((PURGED_SHARE * due - left)[:doubted])
    if not _is_significant_shortfall(float(left[begin:end].sum()), float(due[begin:end].sum()), lately):
        return None
    sudden = left[max(end - recent, 0) : end].mean() < SUDDEN_RATIO * left[end : end + recent].mean()
    end += _further_incomplete_months(left, due, end, recent, sudden)
    return Purge(first + end, bool(sudden) and len(left) - end > recent)


def _monthly_totals(offset: Ints, weight: Floats, months: int) -> Floats:
    return tally(np.maximum(offset + 1, 0), weight, months + 1)[1:]


def _early_months_with_few_releases(left: Floats, monthly: float) -> int:
    """The months before the end of the first year that averages so many releases; none, if that is the first year."""
    year = min(len(left), 12)
    busy = np.flatnonzero(np.convolve(left, np.ones(year) / year, "valid") > monthly)
    if not len(busy):
        return len(left)
    return int(busy[0]) + year - 1 if busy[0] else 0


def _expected_releases(stays: Stays, weight: Floats, first: int, last: int, recent: int) -> Floats:
    """Each month's releases, had those then inside left at the recent hazard for their time served."""
    pooled = Stays.of(np.broadcast_to(0, len(weight)), stays.admitted, stays.released, weight)
    risk_sets = cohort_risk_sets(pooled, first, last)
    served = risk_sets.served.clip(min=0)
    recent_exits, recent_risk = (
        tally(served[:, -recent:].ravel(), counts[:, -recent:].ravel(), int(served.max()) + 1)
        for counts in (risk_sets.exits, risk_sets.at_risk)
    )
    due: Floats = (risk_sets.at_risk * ratio(recent_exits, recent_risk)[served]).sum(axis=0)
    return due


def _largest_shortfall_span(shortfall: Floats) -> tuple[int, int]:
    """The run of months with the largest sum: its first, and the one after its last."""
    total = np.append(0, np.cumsum(shortfall))
    end = int((total - np.minimum.accumulate(total)).argmax())
    return int(total[: end + 1].argmin()), end


def _further_incomplete_months(left: Floats, due: Floats, start: int, recent: int, sudden: bool) -> int:
    """From `start`. A gradual purge lasts until releases level off. After a sudden one, slow months may be chance."""
    due = due if sudden else np.maximum(due, left[-recent:].mean())
    months = int(np.cumsum(np.append(0, (COMPLETE_SHARE * due - left)[start:-recent])).argmax())
    expected, found = (float(each[start : start + months].sum()) for each in (due, left))
    return months if not sudden or expected - found > EXTENSION_Z_SCORE * expected**0.5 else 0


def _is_significant_shortfall(found: float, due: float, lately: float) -> bool:
    """The test of two rates: whether the stretch has far less than its share of its own and the recent releases."""
    share, both = due / (due + lately), found + lately
    return bool(both * share - found > PURGE_Z_SCORE * (both * share * (1 - share)) ** 0.5)


def warn_of_purge(purge: Purge, log: Log) -> None:
    month = month_label(purge.complete_from)
    log.warn(
        f"These records seem to have been purged of closed cases: many who left before {month} are missing, so the "
        f"prison would seem to have grown. Only the months from {month} on are used for time served, trends and past "
        "forecasts."
        + ("" if purge.sudden else " Even those may lack some releases, which would make the projection too high."),
        "An extract that keeps everyone who has left would be better.",
    )
