"""Whether two sets of series count the same people, judged from their numbers."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from slam.arrays import Flags, Floats, Ints

NEAR = 0.03  # how far a total may be from its parts
NOTABLE_GAP = 0.005  # more than rounding and late corrections explain
MOST_FOR_ALL_SUBSETS, MOST_FOR_RUNS, MOST_PAIRS = 12, 150, 2000  # beyond these, the search takes too long
TELLING_FLOWS = 30  # movements in a period: fewer may agree by chance
MOSTLY = 0.8  # of the periods, which leaves room for late reports and misprints
ROUNDED_AT_MOST, MISPRINTED = 0.01, 0.0002  # shares of a sum by which it may be off, and still be exact
LEAST_WANDER = 0.002  # shares that move less than this are fixed, and tell nothing
FAR_MORE_ALIKE = 0.35  # of how much they would differ as different people; a judgment
NEAREST_BLOCK = 0.01  # the share by which a set of series may miss a named total


def total_of(figures: Floats) -> Floats:
    """Over the first axis. A series with no figure counts as nobody, unless none has one."""
    return np.where(np.isnan(figures).all(axis=0), np.nan, np.nansum(figures, axis=0))


@dataclass(frozen=True)
class Agreement:
    """How two sums compare. Gaps are relative."""

    periods: int
    excess: float  # of the first over the second, typically
    usual_gap: float
    wide_gap: float  # passed in one period in five
    exact: bool  # but for rounding
    identical: bool  # to the person, in every period
    flows_exact: bool
    varying: bool
    together: bool  # the sums move far more alike than their own parts do

    @property
    def near(self) -> bool:
        return self.periods > 0 and self.usual_gap <= NEAR

    @property
    def telling(self) -> bool:
        """Near, in a way that chance cannot explain."""
        return self.near and (self.exact or self.together or self.flows_exact)


def compare(one: Floats, other: Floats) -> Agreement:
    """Each is by series, measure and period, with the population first."""
    first, second = total_of(one), total_of(other)
    both = (first > 0) & (second > 0)
    lead = int(both.any(axis=1).argmax())
    if not both[lead].any():
        return Agreement(0, 0.0, np.inf, np.inf, False, False, False, False, False)
    ratio = np.log(first[lead, both[lead]] / second[lead, both[lead]])
    rounding = np.minimum((len(one) + len(other)) / 2, ROUNDED_AT_MOST * first) + MISPRINTED * first
    equal = np.abs(first - second) <= rounding
    flows = both[1:] & (first[1:] >= TELLING_FLOWS)
    wander = max(_wander(side[:, lead, both[lead]]) for side in (one, other))
    rounding_alone = max(LEAST_WANDER, 2 / float(np.median(first[lead, both[lead]])))
    return Agreement(
        len(ratio),
        float(np.median(ratio)),
        float(np.median(np.abs(ratio))),
        float(np.quantile(np.abs(ratio), MOSTLY)),
        exact=bool(equal[lead, both[lead]].mean() >= MOSTLY),
        identical=bool((np.abs(first - second)[lead, both[lead]] < 0.5).all()),
        flows_exact=bool(flows.sum() > 2 and equal[1:][flows].mean() >= MOSTLY),
        varying=len(np.unique(first[lead, both[lead]])) > min(2, len(ratio) - 1) and len(ratio) > 1,
        together=len(ratio) > 2 and wander > rounding_alone and _spread(ratio) < FAR_MORE_ALIKE * wander,
    )


def _spread(values: Floats) -> float:
    """Like a standard deviation, but deaf to a late report or a misprint."""
    return float(np.quantile(np.abs(values - np.median(values)), MOSTLY))


def _wander(figures: Floats) -> float:
    """How much the parts' shares of their sum move over time, the larger counting more."""
    shares = np.nan_to_num(figures) / np.nansum(figures, axis=0)
    typical = np.median(shares, axis=1, keepdims=True)
    return float(np.quantile(np.abs(shares - typical), MOSTLY, axis=1).sum())


def _blocks(size: int) -> Flags:
    """Every set of few series; of more, every run of neighbors."""
    if size <= MOST_FOR_ALL_SUBSETS:
        return np.array(list(product((False, True), repeat=size)))[1:]
    first, last = np.triu_indices(size if size <= MOST_FOR_RUNS else 0)
    return (np.arange(size) >= first[:, None]) & (np.arange(size) <= last[:, None])


def _probes(population: Floats) -> Floats:
    """Each series in three well-reported periods, to sift candidates quickly."""
    reported = (population > 0).sum(axis=0)
    full = np.flatnonzero(reported == reported.max())
    return np.nan_to_num(population[:, full[[0, len(full) // 2, -1]]])


def equal_blocks(population: Floats, tolerance: float) -> Iterator[tuple[Ints, Ints]]:
    """Pairs of separate sets with about equal sums, the pairs with fewest series first."""
    blocks = _blocks(len(population))
    sums = blocks @ _probes(population)
    order = np.flatnonzero(sums.min(axis=1) > 0)
    order = order[np.argsort(sums[order, 0], kind="stable")]
    blocks, sums = blocks[order], sums[order]
    reach = np.searchsorted(sums[:, 0], sums[:, 0] * (1 + tolerance), side="right")
    pairs = []
    for one in np.flatnonzero(reach > np.arange(len(reach)) + 1).tolist():
        others = np.arange(one + 1, reach[one])
        others = others[(np.abs(sums[others] / sums[one] - 1) <= tolerance).all(axis=1)]
        pairs += [(one, other) for other in others[~(blocks[others] & blocks[one]).any(axis=1)].tolist()]
    sizes = blocks.sum(axis=1)
    for one, other in sorted(pairs, key=lambda pair: sizes[pair[0]] + sizes[pair[1]])[:MOST_PAIRS]:
        yield np.flatnonzero(blocks[one]), np.flatnonzero(blocks[other])


def block_equal_to(total: Floats, population: Floats) -> Ints | None:
    """The set of series whose sum is nearest a known total, if any is near."""
    blocks, probes = _blocks(len(population)), _probes(np.vstack([total, population]))
    if not len(blocks) or not probes[0].all():
        return None
    gaps = np.abs(blocks @ probes[1:] / probes[0] - 1).max(axis=1)
    return np.flatnonzero(blocks[gaps.argmin()]) if gaps.min() <= NEAREST_BLOCK else None
