"""Abrupt changes in one series: too large for chance, for the season, or for the usual drift from year to year."""

from dataclasses import dataclass

import numpy as np

from slam.arrays import Floats, ratio

# These thresholds are judgments, set high because a false break distorts the trend that is learned.
LEAST_CHANGE = 0.25  # in a flow, on the scale of `_change`
LEAST_VOLUME = 0.08  # of a year's flow, so that one busy month is no break
LEAST_SCORE = 4.5  # standard deviations, for a flow; high, since every period is tried
USUAL_DRIFT = 0.04  # the share by which a flow moves in a year with no break
LONGEST_TEMPORARY = 36  # months; a change that goes on longer is a new level
LEAST_JUMP = {1: 0.04, 3: 0.06, 6: 0.08, 12: 0.12}  # in a population, by the months in which it happens
JUMP_SCORE = 6  # standard deviations, for a population
MOST_BREAKS = 12  # in one series, which bounds the search in an erratic one
FEWEST_YEARS = 3  # of changes; a median or a spread of no more would follow the break itself
FEWEST_MOVES = 3  # a population needs more spans than this, of the length tried, to show what is usual
FEWEST_BACK = 2  # periods at the old level, since one alone may be chance
BACK_WITHIN = 0.5  # of the change: a flow nearer its old level than its new one has returned
LEAST_LEFT = 0.01  # of the earlier flow, so that a fall to nothing leaves something to compare with
CHANCE_MONTHS, MOST_CHANCE = 6, 2  # chance adds a variance of 1 / population in so many months, up to twice that
SPREAD_PER_DEVIATION = 1.48  # no judgment: a normal standard deviation, in median absolute deviations


@dataclass(frozen=True)
class Break:
    """Periods are positions in the series."""

    first: int
    last: int
    change: float
    returned: bool  # whether the series is back at its earlier level


def _change(after: Floats, before: Floats) -> Floats:
    """Near the percentage change where that is small, but with the same noise at any level."""
    change: Floats = 2 * (np.sqrt(ratio(after, before, 1.0)) - 1)
    return change


def _middle(values: Floats) -> float:
    return float(np.sort(values)[len(values) // 2]) if len(values) else 0.0


def _spread(values: Floats) -> float:
    """A standard deviation that a few breaks do not move."""
    return SPREAD_PER_DEVIATION * _middle(np.abs(values - _middle(values)))


def flow_breaks(flow: Floats, counts: Floats, a_year: int) -> list[Break]:
    """`counts` are the people behind each value, which say how much of its movement is chance."""
    flow, start = flow.copy(), a_year
    found: list[Break] = []
    while len(found) < MOST_BREAKS and (onset := _next_onset(flow, counts, a_year, start)):
        each = _extent(flow, a_year, *onset)
        found.append(each)
        if each.returned:
            flow[each.first : each.last + 1] = np.resize(
                flow[each.first - a_year : each.first], each.last + 1 - each.first
            )
        else:
            flow[: each.first] *= max(1 + each.change, LEAST_LEFT)
        start = each.last + 1
    return found


def _next_onset(flow: Floats, counts: Floats, a_year: int, start: int) -> tuple[int, int, float] | None:
    """The first run of periods that differs from the same ones a year earlier, and from the whole year before it."""
    size = len(flow)
    if size <= start:
        return None
    yearly = _change(flow[a_year:], flow[:-a_year])
    noise = _spread(np.diff(yearly)) / 2**0.5 if a_year > 1 else _spread(yearly) * (len(yearly) > FEWEST_YEARS)
    growth = _middle(yearly) if len(yearly) > FEWEST_YEARS * a_year else 0.0
    totals, people = np.append(0, np.cumsum(flow)), np.append(0, np.cumsum(counts))
    # A row for each length of run, and a column for each period in which it may begin.
    length, at = (
        np.array(sorted({1, max(a_year // 4, 1), max(a_year // 2, 1), a_year}))[:, None],
        np.arange(start, size),
    )
    now, earlier = totals[np.minimum(at + length, size)] - totals[at], totals[at - a_year]
    on_season = _change(now, totals[at - a_year + length] - earlier) - growth
    on_level = _change(now, (totals[at] - earlier) * length / a_year) - growth
    change = np.where(
        (on_season * on_level > 0) & (at + length <= size), np.minimum(np.abs(on_season), np.abs(on_level)), 0
    )
    chance = 2 * a_year / np.maximum(people[at] - people[at - a_year], 1e-9)
    least = LEAST_SCORE * np.sqrt(np.maximum(noise**2, chance) / length + USUAL_DRIFT**2)
    hits = change > np.maximum(least, np.maximum(LEAST_CHANGE, LEAST_VOLUME * a_year / length))
    if not hits.any():
        return None
    column = int(hits.any(axis=0).argmax())
    row = int(hits[:, column].argmax())
    return int(at[column]), int(length[row, 0]), float(np.sign(on_level[row, column]))


def _extent(flow: Floats, a_year: int, onset: int, length: int, sign: float) -> Break:
    """The run of periods, beginning within the onset's, that stands out most from the year before."""
    longest = LONGEST_TEMPORARY * a_year // 12
    seen = flow[onset : onset + length + longest + a_year]
    before = flow[onset - a_year : onset]
    usual = np.resize((before + before.mean()) / 2, len(seen))  # half the season, so that one year's noise counts less
    totals = np.append(0, np.cumsum(sign * _change(seen, usual)))
    periods = np.arange(len(totals)) - np.arange(length)[:, None]
    score = (totals - totals[:length, None]) / np.sqrt(np.maximum(periods, 1)) * (periods > 0)
    first, end = map(int, np.unravel_index(score.argmax(), score.shape))
    later = slice(end, end + a_year)
    change = float(seen[first:end].sum() / usual[first:end].sum() - 1)
    enough = len(seen[later]) >= min(FEWEST_BACK, a_year)
    returned = (
        enough
        and end - first <= longest
        and sign * (seen[later].sum() / usual[later].sum() - 1) < sign * change * BACK_WITHIN
    )
    if not returned:
        end = min(first + a_year, len(seen))
        change = float(seen[first:end].sum() / usual[first:end].sum() - 1)
    return Break(onset + first, onset + end - 1, change, bool(returned))


def population_breaks(growth: Floats, population: Floats, step: int) -> list[Break]:
    """Jumps in one period, and failing those, in a year. `growth` is each period's change in the log."""
    growth = growth - _middle(growth)
    found: list[Break] = []
    for length in sorted({1, 12 // step}):
        while len(growth) >= FEWEST_MOVES * length + 1 and len(found) < MOST_BREAKS:
            moves = np.convolve(growth, np.ones(length), "valid")
            chance = np.sqrt(
                np.minimum(length * step / CHANCE_MONTHS, MOST_CHANCE) / np.maximum(population[length - 1 :], 1)
            )
            least = np.maximum(
                JUMP_SCORE * np.maximum(_spread(moves), chance), LEAST_JUMP.get(length * step, LEAST_JUMP[3])
            )
            excess = np.abs(moves) / least
            if excess[at := int(excess.argmax())] <= 1:
                break
            found.append(Break(at, at + length - 1, float(np.expm1(moves[at])), False))
            growth[at : at + length] = 0
    return found
