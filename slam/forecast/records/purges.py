"""Detection of extracts from which closed cases have been purged, so that a stable population appears to have grown.

Real growth raises admissions and leaves the release rate unchanged. A real rise in the release rate empties the prison.
Only a purge makes both the release rate and admissions appear to have been much lower in the past.
"""

from dataclasses import dataclass

import numpy as np

from slam.arrays import Floats, Ints, ratio, tally
from slam.log import Log
from slam.months import month_label
from slam.prbfct.stays import Stays
from slam.survival import cohort_risk_sets

# These thresholds are judgments, tested on simulated purges and on real files that have none.
RECENT_MONTHS = (6, 12)  # The shortest and longest period for the current hazard. Later months are more complete.
RECENT_RELEASES = 200  # This many releases estimate the current hazard to about 7%.
PURGED_SHARE = 0.6  # Purged months have less than this share of expected releases. Laws seldom have so large an effect.
COMPLETE_SHARE = 0.9  # Complete months have at least this share. Ordinary years can differ by this much.
PURGE_Z_SCORE = 4  # This exceeds the usual 2 because the test is applied to the worst span of months.
EXTENSION_Z_SCORE = 3  # This applies to the months that follow a sudden purge.
SUDDEN_RATIO = 0.5  # A purge is sudden if releases just before its end are under this share of those just after.
LOW_FLOW_RATIO = 0.7  # If early releases or admissions exceed this share of later ones, closed cases were kept.
EMPTYING_RATIO = 1.25  # With more releases per admission than this, the prison is really emptying.


@dataclass(frozen=True)
class Purge:
    """A purge of closed cases. Unless it is `sudden`, even the latest months may lack some releases."""

    complete_from: int  # The first month whose releases appear to be complete.
    sudden: bool  # The purge ends at a sharp cutoff, early enough for the later months to confirm it.


def find_purge(stays: Stays, first: int, last: int) -> Purge | None:
    """Return the purge of closed cases that affects the months from `first` through `last`, or None if none does.

    A purge is a span of early months with significantly fewer releases than the current hazard would have produced.
    """
    # The weights are rescaled to sum to the number of records, so that the tests use the true sample size.
    weight = stays.weight * ratio(stays.records.sum(), stays.weight.sum())
    admissions = _monthly_totals(stays.admitted - first, weight, last - first + 1)
    releases = _monthly_totals(stays.released - first, weight, last - first + 1)
    recent_months = int(np.clip(np.searchsorted(np.cumsum(releases[::-1]), RECENT_RELEASES) + 1, *RECENT_MONTHS))
    recent_releases = float(releases[-recent_months:].sum())
    if len(releases) <= recent_months or not 0 < recent_releases <= EMPTYING_RATIO * admissions[-recent_months:].sum():
        return None

    threshold = LOW_FLOW_RATIO * recent_releases / recent_months
    suspect_months = _early_months_with_few_releases(releases[:-recent_months], threshold)
    if not suspect_months:
        return None
    opening_population = weight[stays.admitted < first].sum()
    if _admissions_rule_out_purge(admissions, suspect_months, opening_population):
        return None

    expected = _expected_releases(stays, weight, first, last, recent_months)
    start, stop = _largest_shortfall_span((PURGED_SHARE * expected - releases)[:suspect_months])
    span_releases, span_expected = float(releases[start:stop].sum()), float(expected[start:stop].sum())
    if not _is_significant_shortfall(span_releases, span_expected, recent_releases):
        return None

    mean_before = releases[max(stop - recent_months, 0) : stop].mean()
    mean_after = releases[stop : stop + recent_months].mean()
    sudden = bool(mean_before < SUDDEN_RATIO * mean_after)
    stop += _further_incomplete_months(releases, expected, stop, recent_months, sudden)
    return Purge(first + stop, sudden and len(releases) - stop > recent_months)


def _monthly_totals(offset: Ints, weight: Floats, months: int) -> Floats:
    """Sum the weights at each offset from 0 to `months - 1`, ignoring offsets outside that range."""
    return tally(np.maximum(offset + 1, 0), weight, months + 1)[1:]


def _early_months_with_few_releases(releases: Floats, threshold: float) -> int:
    """Return how many months pass before the 12-month trailing mean of `releases` first exceeds `threshold`.

    The result is 0 if the first 12 months already exceed it.
    """
    width = min(len(releases), 12)
    starts_above = np.flatnonzero(np.convolve(releases, np.ones(width) / width, "valid") > threshold)
    if not len(starts_above):
        return len(releases)
    return int(starts_above[0]) + width - 1 if starts_above[0] else 0


def _admissions_rule_out_purge(admissions: Floats, suspect_months: int, opening_population: float) -> bool:
    """Return whether the first `suspect_months` have too many admissions to have been purged.

    Purging a case also removes its admission, although that hardly shows if the records open with a full prison.
    """
    if opening_population > admissions[:12].sum():
        return False
    early_mean = min(admissions[:suspect_months].mean(), admissions[:12].mean())
    return bool(early_mean > LOW_FLOW_RATIO * admissions[suspect_months:].mean())


def _expected_releases(stays: Stays, weight: Floats, first: int, last: int, recent_months: int) -> Floats:
    """Return the releases expected in each month from `first` through `last` at the current hazard.

    The current hazard is estimated by month of stay from the last `recent_months`, with all sentence classes pooled.
    """
    pooled = Stays.of(np.broadcast_to(0, len(weight)), stays.admitted, stays.released, weight)
    risk_sets = cohort_risk_sets(pooled, first, last)
    served = risk_sets.served.clip(min=0)
    recent_served, size = served[:, -recent_months:].ravel(), int(served.max()) + 1
    recent_exits = tally(recent_served, risk_sets.exits[:, -recent_months:].ravel(), size)
    recent_at_risk = tally(recent_served, risk_sets.at_risk[:, -recent_months:].ravel(), size)
    hazard = ratio(recent_exits, recent_at_risk)
    expected: Floats = (risk_sets.at_risk * hazard[served]).sum(axis=0)
    return expected


def _largest_shortfall_span(shortfall: Floats) -> tuple[int, int]:
    """Return the start and exclusive stop of the run of months whose `shortfall` has the largest sum."""
    cumulative = np.append(0, np.cumsum(shortfall))
    stop = int((cumulative - np.minimum.accumulate(cumulative)).argmax())
    return int(cumulative[: stop + 1].argmin()), stop


def _further_incomplete_months(releases: Floats, expected: Floats, start: int, recent_months: int, sudden: bool) -> int:
    """Return how many months from index `start` onward still have fewer than COMPLETE_SHARE of expected releases.

    A gradual purge lasts until releases level off. After a sudden purge, a shortfall counts only if it is significant.
    """
    if not sudden:
        expected = np.maximum(expected, releases[-recent_months:].mean())
    shortfall = (COMPLETE_SHARE * expected - releases)[start:-recent_months]
    months = int(np.cumsum(np.append(0, shortfall)).argmax())
    if not sudden:
        return months
    total_expected = float(expected[start : start + months].sum())
    total_observed = float(releases[start : start + months].sum())
    return months if total_expected - total_observed > EXTENSION_Z_SCORE * total_expected**0.5 else 0


def _is_significant_shortfall(observed: float, expected: float, recent_releases: float) -> bool:
    """Test whether a span's release rate is below the recent one, by the conditional test of two Poisson rates.

    If the rates are equal, the span's part of the combined releases is binomial, with probability
    `expected / (expected + recent_releases)`. The test uses the normal approximation.
    """
    probability = expected / (expected + recent_releases)
    mean = (observed + recent_releases) * probability
    return bool(mean - observed > PURGE_Z_SCORE * (mean * (1 - probability)) ** 0.5)


def warn_of_purge(purge: Purge, log: Log) -> None:
    month = month_label(purge.complete_from)
    log.warn(
        f"These records seem to have been purged of closed cases: many who left before {month} are missing, so the "
        f"prison would seem to have grown. Only the months from {month} on are used for time served, trends and past "
        "forecasts."
        + ("" if purge.sudden else " Even those may lack some releases, which would make the projection too high."),
        "An extract that keeps everyone who has left would be better.",
    )
