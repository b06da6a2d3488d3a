"""The population as a list of parts, which levers split and change."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from slam.arrays import GOLDEN_STRIDE, Floats, even_ranks, ratio, tally
from slam.errors import InputError
from slam.log import Log
from slam.policy.stays.basis import Basis
from slam.policy.stays.filters import Eligible
from slam.policy.stays.stay_mix import StayMix

MAX_ROWS = 20_000_000  # a judgment of what fits in memory
ROWS_A_PART = 1000  # a part's own cost
DATED_ROWS = 40_000  # past this, each month of admission takes its turn of the rows
DATED_ROWS_BY_MONTH = MAX_ROWS // 10  # the same for stays in whole months; it leaves room for levers to split them


def total_population(parts: Sequence[StayMix], basis: Basis) -> Floats:
    """A row a group, and a column a month."""
    return sum((stays.population(len(basis.schedule), basis.group) for stays in parts), nobody(basis))


def total_admissions(parts: Sequence[StayMix], basis: Basis) -> Floats:
    return sum((stays.admissions(len(basis.schedule), basis.group) for stays in parts), nobody(basis))


def total_releases(parts: Sequence[StayMix], basis: Basis) -> Floats:
    opening = nobody(basis)[:, 0]
    for stays in (stays for stays in parts if stays.came_earlier):
        opening += tally(basis.group[stays.kind], stays.people, len(opening))
    return total_admissions(parts, basis) - np.diff(total_population(parts, basis), prepend=opening[:, None])


def nobody(basis: Basis) -> Floats:
    return np.zeros((int(basis.group.max()) + 1, len(basis.schedule)))


def gathered(parts: Iterable[StayMix]) -> list[StayMix]:
    """Without the empty ones, stopping before they outgrow memory."""
    kept, rows = [], 0
    for stays in parts:
        rows += len(stays.people) + ROWS_A_PART
        if rows > MAX_ROWS:
            raise InputError(
                "these levers split the population into too many parts. Use fewer partial shares and phase-ins, or "
                "coarser filters."
            )
        if len(stays.people):
            kept.append(stays)
    return kept


def dated(stays: StayMix, months: int, by_day: bool) -> Iterator[StayMix]:
    """Spell out the admissions of the first months, and leave the rest on their schedule."""
    assert stays.schedule is not None
    yield replace(stays, schedule=np.where(np.arange(len(stays.schedule)) < months, 0.0, stays.schedule))
    size = len(stays.people)
    turns = max(-(-months * size // (DATED_ROWS if by_day else DATED_ROWS_BY_MONTH)), 1)
    rows = [np.arange(month % turns, size, turns) for month in range(months)]
    admitted = np.repeat(np.arange(months), list(map(len, rows)))
    copies = stays.where(np.concatenate(rows))
    each_month = ratio(stays.schedule[:months] * stays.people.sum(), tally(admitted, copies.people, months))
    entered = admitted + even_ranks(len(admitted), GOLDEN_STRIDE) if by_day else copies.entered
    yield replace(
        copies, admitted=admitted, entered=entered, people=copies.people * each_month[admitted], schedule=None
    )


def like_admissions(basis: Basis, to: Eligible, people: StayMix) -> StayMix:
    """One admission with the stays of those who match `to`. It stays in `people`'s groups, where `to` allows."""
    stays = basis.admissions.where(basis.matching(to, Log())[basis.admissions.kind])
    if not stays.people.sum() > 0:
        raise InputError(f"nobody has been admitted lately {to.in_words()}. Choose another group.")
    group = basis.grouped(tuple(name for name in basis.by if name not in to.columns))
    wanted, present = (tally(group[each.kind], each.people, len(group)) for each in (people, stays))
    claims: Floats = stays.people * ratio(wanted, present)[group[stays.kind]]
    claims = claims if claims.any() else stays.people
    return replace(stays, people=claims / claims.sum())
