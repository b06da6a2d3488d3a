"""Among one column's labels: totals, subtotals, and second breakdowns of the same people."""

from collections.abc import Sequence

import numpy as np

from slam.errors import named
from slam.io.shapes.counting import sums, wording
from slam.io.shapes.counting.groups import Groups, Unit, labels_of
from slam.io.shapes.counting.not_people import drop_inner_ranges
from slam.io.shapes.counting.sums import NEAR, NOTABLE_GAP

FEWEST_IN_A_BLOCK = 200  # people: smaller sums agree by chance
FEW_PERIODS, SEVERAL_PERIODS = 3, 5  # over more than these, an exact sum, or a near one, is no chance
FEW_LABELS = 3  # no more than a total and two parts
BREAKDOWNS_OF_A_TOTAL = (2, 3, 4)
SMALL_BESIDE_THE_SEXES = 0.1  # of their sum: such a group is likelier those of unknown sex


def resolve(groups: Groups, key: str) -> None:
    if len(units := groups.units(key)) < 2:
        return
    largest = max(map(groups.size, units))
    grand = [unit for unit in units if wording.is_grand_total(unit.label) and groups.size(unit) > (1 - NEAR) * largest]
    groups.drop(grand[1:])
    if not (parts := [unit for unit in units if unit not in grand]):
        return
    _drop_subtotals(groups, key, parts)
    drop_equal_blocks(groups, key, groups.live(parts))
    if not (grand and groups.compare(grand[:1], groups.live(parts)).near):
        drop_inner_ranges(groups, key, groups.live(parts))
    if grand:
        _check_against(groups, key, grand[0], groups.live(parts))
        return
    _drop_unnamed_total(groups, key, groups.live(parts))
    _drop_beside_sexes(groups, key, groups.live(parts))
    _doubt_subtotals(groups, key, groups.live(parts))
    _drop_second_half(groups, key, groups.live(parts))


def parts_will_do(groups: Groups, total: Unit, parts: Sequence[Unit]) -> bool:
    """Whether they add up to it, usually and also at its last date. If not, the published total is preferred."""
    if not parts or not groups.compare([total], parts).near:
        return False
    published, summed = groups.population(total), sums.total_of(groups.populations(parts))
    last = np.flatnonzero(published > 0)[-1:]
    runs_on = (summed[last[0] + 1 :] > 0).any() if len(last) else True
    return bool(runs_on or np.abs(summed - published)[last[0]] <= NEAR * published[last[0]] + len(parts))


def _drop_total(groups: Groups, key: str, total: Unit, parts: Sequence[Unit]) -> None:
    """Or its parts, if they stop before it does."""
    agreement, log = groups.compare([total], parts), groups.log
    if not parts_will_do(groups, total, parts):
        groups.drop(parts)
        groups.proven[key] = {total.label}
        log.warn(f"In '{key}', the groups do not add up to '{total.label}', which is used alone.")
        return
    groups.drop([total])
    groups.proven[key] = set(labels_of(parts))
    if agreement.usual_gap > NOTABLE_GAP:
        log.warn(
            f"In '{key}', '{total.label}' is left out as a total, though it is {agreement.excess:+.1%} off its parts."
        )
    elif not (wording.is_grand_total(total.label) or wording.says_total(total.label)):
        log.warn(f"In '{key}', '{total.label}' equals the sum of other groups, and is left out as their total.")


def _drop_breakdown(groups: Groups, key: str, dropped: Sequence[Unit], kept: Sequence[Unit]) -> None:
    groups.drop(dropped)
    groups.proven[key] = set(labels_of(kept))
    groups.log.note(
        f"In '{key}', {named(labels_of(dropped))} count the same people as {named(labels_of(kept))}, and are left out."
    )


def _drop_subtotals(groups: Groups, key: str, units: list[Unit]) -> None:
    subtotals = [unit for unit in units if wording.says_total(unit.label)]
    for unit in sorted(subtotals, key=groups.size):
        if not (rest := [other for other in groups.live(units) if other not in subtotals]):
            continue
        block = sums.block_equal_to(groups.population(unit), groups.populations(rest))
        parts = rest if block is None else [rest[at] for at in block]
        if groups.compare([unit], parts).near:
            _drop_total(groups, key, unit, parts)


def drop_equal_blocks(groups: Groups, key: str, units: list[Unit]) -> None:
    """Subtotals and breakdowns that only their numbers give away."""
    if not FEW_LABELS < len(units) <= sums.MOST_FOR_RUNS:
        return
    for first, second in sums.equal_blocks(groups.populations(units), NOTABLE_GAP):
        blocks = sorted((first, second), key=lambda block: (-len(block), block[0]))
        one, other = ([units[at] for at in block] for block in blocks)
        if len(one) < 2 or len(groups.live([*one, *other])) < len(one) + len(other):
            continue
        beside = units[min(*first, *second) : max(*first, *second) + 1] in ([*other, *one], [*one, *other])
        if not _beyond_chance(groups, one, other, beside):
            continue
        if len(other) == 1:
            _drop_total(groups, key, other[0], one)
        else:
            _drop_breakdown(groups, key, other, one)


def _beyond_chance(groups: Groups, parts: list[Unit], other: list[Unit], beside: bool) -> bool:
    """Few periods are enough where a row stands right `beside` the rows that it sums to the person."""
    if np.nansum(list(map(groups.size, parts))) < FEWEST_IN_A_BLOCK:
        return False
    agreement, is_one = groups.compare(other, parts), len(other) == 1
    close = agreement.exact or (is_one and agreement.wide_gap <= NOTABLE_GAP and agreement.periods > SEVERAL_PERIODS)
    if close and agreement.together and agreement.periods > FEW_PERIODS:
        return True
    return beside and is_one and agreement.identical and agreement.varying


def _check_against(groups: Groups, key: str, total: Unit, parts: list[Unit]) -> None:
    """A named total has the last word: its parts are used only if they add up to it."""
    if not groups.compare([total], parts).near:
        block = sums.block_equal_to(groups.population(total), groups.populations(parts))
        chosen = [] if block is None else [parts[at] for at in block]
        if chosen and groups.compare([total], chosen).wide_gap <= NOTABLE_GAP:
            _drop_breakdown(groups, key, [unit for unit in parts if unit not in chosen], chosen)
            parts = chosen
    _drop_total(groups, key, total, parts)


def _same_people(one: Sequence[Unit], other: Sequence[Unit]) -> str:
    return f"{named(labels_of(one))} may count the same people as {named(labels_of(other))}"


def _drop_unnamed_total(groups: Groups, key: str, units: list[Unit]) -> None:
    if len(units) < 2:
        return
    total = max(units, key=groups.size)
    rest = [unit for unit in units if unit is not total]
    agreement, several = groups.compare([total], rest), len(rest) > 1
    suggestive = wording.may_be_total(total.label) and (several or agreement.exact)
    if (agreement.near and suggestive) or (several and agreement.telling):
        _drop_total(groups, key, total, rest)
    elif agreement.varying and agreement.wide_gap <= (1 + several) * NOTABLE_GAP:
        groups.ask(key, _same_people([total], rest))
    elif len(rest) > FEW_LABELS:
        _drop_its_breakdowns(groups, key, total, rest)


def _drop_its_breakdowns(groups: Groups, key: str, total: Unit, rest: list[Unit]) -> None:
    for times in BREAKDOWNS_OF_A_TOTAL:
        repeated = sums.compare(times * groups.of([total]), groups.of(rest))
        if repeated.wide_gap <= NOTABLE_GAP and repeated.together:
            groups.drop(rest)
            groups.log.warn(
                f"In '{key}', the other groups count '{total.label}' {times} times over, so it is used alone."
            )


def _drop_beside_sexes(groups: Groups, key: str, units: list[Unit]) -> None:
    """Men and women are everyone, so other groups of about their sum are the same people."""
    sexes = [unit for names in wording.SEXES for unit in units if unit.words in names]
    rest = [unit for unit in units if unit not in sexes]
    if not (rest and all(any(unit.words in names for unit in sexes) for names in wording.SEXES)):
        return
    times = np.exp(groups.compare(rest, sexes).excess)
    if round(times) >= 1 and abs(times / round(times) - 1) <= 2 * NEAR:
        if len(rest) == 1 and not parts_will_do(groups, rest[0], sexes):
            _drop_total(groups, key, rest[0], sexes)
        else:
            _drop_breakdown(groups, key, rest, sexes)
    elif times > SMALL_BESIDE_THE_SEXES and min(len(unit.words) for unit in sexes) > 1:
        groups.ask(key, _same_people(sexes, rest), sexes, rest)


def _doubt_subtotals(groups: Groups, key: str, units: list[Unit]) -> None:
    """Those that no set of the others adds up to."""
    subtotals = [unit for unit in units if wording.says_total(unit.label) and not wording.is_grand_total(unit.label)]
    if 0 < len(subtotals) < len(units):
        rest = [unit for unit in units if unit not in subtotals]
        groups.ask(key, _same_people(subtotals, rest), subtotals, rest)


def _drop_second_half(groups: Groups, key: str, units: list[Unit]) -> None:
    """Two breakdowns, one under the other, that are too long for every set of them to be tried."""
    sizes = np.array(list(map(groups.size, units)))
    halves = np.abs(2 * np.cumsum(sizes) / max(sizes.sum(), 1) - 1)[:-2] <= NEAR
    for cut in (cut for cut in np.flatnonzero(halves) + 1 if cut > 1):
        upper, lower = units[:cut], units[cut:]
        agreement = groups.compare(upper, lower)
        if agreement.together and agreement.wide_gap <= NOTABLE_GAP:
            _drop_breakdown(groups, key, lower, upper)
            return
        if agreement.exact and agreement.varying and sizes.max() > (1 + 2 * NOTABLE_GAP) * sizes.min():
            groups.ask(key, _same_people(upper, lower), upper, lower)
