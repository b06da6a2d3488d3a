"""The hazard of release at each share of the sentence, by the Kaplan-Meier estimator with left truncation.

A stay ends where its cumulative hazard reaches a level drawn from an exponential distribution.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from slam.arrays import Flags, Floats, Ints, ratio
from slam.survival import TAIL_EXITS, count_at_risk, count_exits, shrink_toward_prior

EVEN_STEPS, STEP = 1200, 0.001  # thousandths of the sentence, and past them steps that grow
LONGEST_SHARE, LATE_STEPS = 240, 200  # sentences: far enough for a short term that is long overstayed. A judgment
EDGES = np.append(STEP * np.arange(EVEN_STEPS), np.geomspace(STEP * EVEN_STEPS, LONGEST_SHARE, LATE_STEPS + 1))
STEPS = len(EDGES) - 1
STAND_IN_SENTENCE = 1000  # days, for a stay that has no term: each even step is then a day
LIKENESS_POWER = 3  # a term half as long counts an eighth as much. A judgment
OVERDUE_PACE = 4  # with no evidence, the share still inside past the term falls by this power of time. A judgment
ROUNDING = 1e-6  # of a step or a day, so that a value on an edge does not round to the one before
NEARLY_CERTAIN = 1 - 1e-6  # the most that a chance may be, so that its hazard is finite
_GROWTH = np.log(EDGES[-1] / EDGES[-2])


def step_of(share: Floats) -> Ints:
    late = EVEN_STEPS + np.log(np.maximum(share, EDGES[EVEN_STEPS]) / EDGES[EVEN_STEPS]) / _GROWTH
    return np.minimum(np.where(share < EDGES[EVEN_STEPS], share / STEP, late) + ROUNDING, STEPS - 1).astype(np.int64)


@dataclass(frozen=True)
class CumulativeHazards:
    chances: Floats  # by way out, cell and step

    @cached_property
    def cumulative(self) -> Floats:
        """By cell and edge."""
        hazard = -np.log1p(-np.minimum(self.chances.sum(axis=0), NEARLY_CERTAIN))
        return np.pad(np.cumsum(hazard, axis=1), ((0, 0), (1, 0)))

    def paced(self, pace: tuple[float, ...]) -> "CumulativeHazards":
        """With each way out that many times as likely."""
        return CumulativeHazards(self.chances * np.array(pace)[:, None, None]) if pace else self

    def _around(self, cell: Ints, step: Ints) -> tuple[Floats, Floats]:
        cumulative, at = self.cumulative.ravel(), cell * (STEPS + 1) + step
        return cumulative[at], cumulative[at + 1]

    def level_at(self, cell: Ints, share: Floats) -> Floats:
        step = step_of(share)
        below, above = self._around(cell, step)
        within = np.clip((share - EDGES[step]) / np.diff(EDGES)[step], 0, 1)
        level: Floats = below + within * (above - below)
        return level

    def shares_of(self, ways: Flags, cell: Ints, level: Floats) -> Floats:
        """Of the exits at each level, the share that are by these ways. Past the top, that of all exits."""
        step, some = step_of(np.minimum(self.share_at(cell, level), EDGES[-1])), self.chances[ways].sum(axis=0)
        reaching = np.exp(-self.cumulative)
        everyone = float(np.sum(some * reaching[:, :-1]) / max(float(np.sum(1 - reaching[:, -1])), 1e-12))
        return ratio(some[cell, step], self.chances[:, cell, step].sum(axis=0), everyone)

    def level_of_exit(self, cell: Ints, share: Floats, rank: Floats) -> Floats:
        """For those known to have left: a level within their step, at each rank."""
        below, above = self._around(cell, step_of(share))
        return below - np.log1p(rank * np.expm1(below - above))

    def share_at(self, cell: Ints, level: Floats) -> Floats:
        """Infinite where the cumulative hazard never gets so high."""
        gap = self.cumulative[:, -1].max() + 1
        end_to_end = (self.cumulative + gap * np.arange(len(self.cumulative))[:, None]).ravel()
        step = np.searchsorted(end_to_end, level + gap * cell, side="right") - 1 - cell * (STEPS + 1)
        step = np.clip(step, 0, STEPS - 1)
        below, above = self._around(cell, step)
        share = EDGES[step] + np.clip(ratio(level - below, above - below), 0, 1) * np.diff(EDGES)[step]
        return np.where(level < self.cumulative[:, -1][cell], share, np.inf)


@dataclass(frozen=True)
class AtRisk:
    """Stays within the window, a row each."""

    first_step: Ints
    last_step: Ints
    weight: Floats
    scale: Floats  # days
    hidden_deaths: Floats | None  # expected in a whole sentence, where the exits include deaths


def estimate_hazards(
    exposed: AtRisk, stratum: Ints, group: Ints, way: Ints, sizes: tuple[int, int], years: Floats, by_term: bool = True
) -> CumulativeHazards:
    """A cell is a stratum's class. `way` is -1 for no exit, and `years` is each class's term, or NaN if it has none.

    `sizes` are the numbers of strata and of ways out. Where few are at risk, a cell's hazard is shrunk toward that
    of similar sentences in its stratum, which is in turn shrunk toward that of similar sentences in all strata.
    Without `by_term`, as for revocations, nothing has to happen by a term's end.
    """
    shape, ways = (sizes[0], len(years), STEPS), sizes[1]
    cells, cell, left = shape[0] * shape[1], stratum * len(years) + group, way >= 0

    def over_steps(weight: Floats) -> Floats:
        return count_at_risk(cell, exposed.first_step, exposed.last_step, weight, (cells, STEPS)).reshape(shape)

    records = over_steps(np.ones(len(cell)))
    at_risk = records if (exposed.weight == 1).all() else over_steps(exposed.weight)
    exits = count_exits(way * cells + cell, exposed.last_step, left, exposed.weight, (ways * cells, STEPS))
    exits = exits.reshape(ways, *shape)

    likeness = ratio(np.minimum.outer(years, years), np.maximum.outer(years, years)) ** LIKENESS_POWER
    np.fill_diagonal(likeness, 1.0)
    related = (likeness > 0).astype(np.float64)
    all_exits, all_at_risk, all_records = exits.sum(axis=1), at_risk.sum(axis=0), records.sum(axis=0)
    chances = _without_evidence(all_exits, all_at_risk, ~np.isnan(years) & by_term, _daily_rate(exposed, left))
    chances = shrink_toward_prior(likeness @ all_exits, likeness @ all_at_risk, related @ all_records, chances)[:, None]
    if shape[0] > 1:
        chances = shrink_toward_prior(likeness @ exits, likeness @ at_risk, related @ records, chances)
    chances = shrink_toward_prior(exits, at_risk, records, chances).reshape(ways, cells, STEPS)
    if exposed.hidden_deaths is None:
        return CumulativeHazards(chances)
    deaths = ratio(over_steps(exposed.weight * exposed.hidden_deaths), at_risk).reshape(cells, STEPS) * np.diff(EDGES)
    return _net_of(CumulativeHazards(chances), deaths)


def _daily_rate(exposed: AtRisk, left: Flags) -> float:
    days = (EDGES[exposed.last_step + 1] - EDGES[exposed.first_step]) * exposed.scale
    return float(exposed.weight[left].sum() / max(exposed.weight @ days, 1.0))


def _without_evidence(exits: Floats, at_risk: Floats, terms: Flags, daily_rate: float) -> Floats:
    """Terms end evenly by the end of the sentence. Other stays keep their own early and late rates of exit."""
    widths, chances = np.diff(EDGES), np.zeros(exits.shape)
    within_term = widths / np.maximum(1 - EDGES[:-1], 2 * widths)
    by_way = ratio(exits.sum(axis=(1, 2)), float(exits.sum()), 1 / len(exits))
    chances[:, terms] = by_way[:, None, None] * np.where(
        EDGES[:-1] < 1 - STEP / 2, within_term, OVERDUE_PACE * widths / EDGES[1:]
    )
    for group in np.flatnonzero(~terms):
        from_the_end = np.cumsum(exits[:, group].sum(axis=0)[::-1])[::-1]
        late = int((from_the_end >= min(TAIL_EXITS, from_the_end[0]) - 1e-9).sum()) - 1
        for part in (slice(0, late), slice(late, None)):
            rates = ratio(exits[:, group, part].sum(axis=1), float(at_risk[group, part] @ widths[part]))
            chances[:, group, part] = -np.expm1(-np.outer(rates, widths[part]))
    if not exits[:, -1].any():  # unknown sentences, with no exits of their own, are like everyone
        chances[:, -1] = np.outer(by_way, -np.expm1(-daily_rate * STAND_IN_SENTENCE * widths))
    return chances


def _net_of(hazards: CumulativeHazards, deaths: Floats) -> CumulativeHazards:
    """Take the expected deaths out of the exits, as far as there have been exits to take them from."""
    net = np.maximum.accumulate(hazards.cumulative - np.pad(np.cumsum(deaths, axis=1), ((0, 0), (1, 0))), axis=1)
    return CumulativeHazards(hazards.chances * ratio(-np.expm1(-np.diff(net, axis=1)), hazards.chances.sum(axis=0)))
