"""Where a change in one stage's exits leads, by month."""

from collections.abc import Mapping, Sequence, Set
from dataclasses import replace

import numpy as np

from slam.arrays import Floats, mid_month
from slam.policy.stays.basis import Basis, Draws
from slam.policy.stays.parts import total_population, total_releases
from slam.policy.stays.stay_mix import LIFELONG, StayMix


def exits_to(
    parts: Sequence[StayMix], basis: Basis, shares: Mapping[str, float], revoked_to: Set[str]
) -> dict[str, Floats]:
    """By the run file's `shares` if there are any, and otherwise as the records' own people moved."""
    if shares:
        return _by_shares(parts, basis, shares, revoked_to)
    stages = dict.fromkeys(filter(None, basis.draws.leads_to)) if basis.draws else {}
    return {
        stage: total_releases([_bound_for(stage, stays, basis.draws) for stays in parts], basis).sum(axis=0)
        for stage in stages
        if basis.draws
    }


def _bound_for(stage: str, stays: StayMix, draws: Draws) -> StayMix:
    """Someone who is let out early goes where they would have gone. The dead go nowhere."""
    ways, cell = np.array(draws.leads_to) == stage, draws.cell[stays.draw]
    share = draws.hazards.paced(stays.pace).shares_of(ways, cell, stays.level)
    if draws.failing is not None:
        revoked = draws.failing.paced(stays.pace).shares_of(ways, cell, stays.failing_level)
        share = np.where(stays.failing <= stays.months, revoked, share)
    return replace(stays, people=stays.people * share * (stays.life > np.minimum(stays.months, stays.failing)))


def _by_shares(
    parts: Sequence[StayMix], basis: Basis, shares: Mapping[str, float], revoked_to: Set[str]
) -> dict[str, Floats]:
    """Revocations come at a steady rate from those under supervision. Other exits go by their shares."""
    releases, failing = total_releases(parts, basis).sum(axis=0), basis.failure_share
    if not 0 < failing < 1:
        return {stage: share * releases for stage, share in shares.items()}
    mean_stay = float(basis.admissions.people @ np.minimum(basis.admissions.leaving, LIFELONG / 100))
    revoked = np.zeros(len(releases))
    for stays in parts:
        population = total_population([stays], basis).sum(axis=0)
        opening = float(stays.people.sum()) if stays.came_earlier else 0.0
        revoked += mid_month(population, opening) * failing / mean_stay * (stays.pace or (1.0,))[0]
    return {
        stage: share * (revoked / failing if stage in revoked_to else (releases - revoked) / (1 - failing))
        for stage, share in shares.items()
    }
