"""The population as a list of parts, which levers split and change."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from slam.arrays import Floats
from slam.errors import InputError
from slam.policy.basis import StayMix

MAX_ROWS = 20_000_000
ROWS_A_PART = 1000  # a part's own cost


def total_population(parts: Sequence[StayMix], horizon: int) -> Floats:
    return sum((stays.population(horizon) for stays in parts), np.zeros(horizon))


def total_admissions(parts: Sequence[StayMix], horizon: int) -> Floats:
    return sum((stays.admissions(horizon) for stays in parts), np.zeros(horizon))


def gathered(parts: Iterable[StayMix]) -> list[StayMix]:
    """Without the empty ones, stopping before they outgrow memory."""
    kept, rows = [], 0
    for stays in parts:
        rows += len(stays.people) + ROWS_A_PART
        _check_size(rows)
        if len(stays.people):
            kept.append(stays)
    return kept


def _check_size(rows: int) -> None:
    if rows > MAX_ROWS:
        raise InputError(
            "these levers split the population into too many parts. Use fewer partial shares and phase-ins, or "
            "coarser filters."
        )


def dated(stays: StayMix, months: int) -> Iterator[StayMix]:
    """Spell out the admissions of the first months, and leave the rest on their schedule."""
    assert stays.schedule is not None
    yield replace(stays, schedule=np.where(np.arange(len(stays.schedule)) < months, 0.0, stays.schedule))
    if months:
        _check_size(months * len(stays.people))
        copies = stays.where(np.tile(np.arange(len(stays.people)), months))
        admitted = np.repeat(np.arange(months), len(stays.people))
        yield replace(copies, admitted=admitted, people=copies.people * stays.schedule[admitted], schedule=None)


def share_of(stays: StayMix, share: Floats) -> StayMix:
    kept = share > 0
    part = stays.where(kept)
    return replace(part, people=part.people * share[kept])
