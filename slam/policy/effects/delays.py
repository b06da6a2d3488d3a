"""The people who are inside only because their release is late."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from slam.arrays import Floats, combinations, ratio
from slam.policy.levers.base import Aim, OnReleases
from slam.policy.stays.basis import Basis
from slam.policy.stays.parts import nobody, total_releases
from slam.policy.stays.stay_mix import StayMix
from slam.slam2.adjustments import postponed


def kept_waiting(parts: Sequence[StayMix], aimed: Sequence[tuple[OnReleases, Aim]], basis: Basis) -> Floats:
    waiting = nobody(basis)
    if not aimed:
        return waiting
    pattern, reached_by = combinations(*(aim.kinds.astype(np.int64) for _, aim in aimed))
    for number, flags in enumerate(np.transpose(reached_by)):
        if not flags.any():
            continue
        own = [stays.where(pattern[stays.kind] == number) for stays in parts]
        releases = due = total_releases(own, basis)
        for lever, aim in compress(aimed, flags):
            late = [
                share * ratio(total_releases(_able(own, lever, aim, months), basis), due)
                for months, share in enumerate(lever.late_shares, 1)
            ]
            reach = aim.reach if lever.offense_lag is None else 1.0
            at_least = np.array([np.ones(due.shape), *(reach * np.clip(share, 0, 1) for share in late)])
            shares = -np.diff(at_least, axis=0, append=0)
            releases = np.array([postponed(row, list(shares[:, group])) for group, row in enumerate(releases)])
        waiting += np.cumsum(due - releases, axis=1)
    return waiting


def _able(parts: Sequence[StayMix], lever: OnReleases, aim: Aim, months: int) -> list[StayMix]:
    """Those who can be held so much longer: neither their sentence nor their life ends first."""
    able = []
    for stays in parts:
        share = np.clip(np.minimum(stays.expires, stays.cut_short) - stays.months - months + 1, 0, 1)
        share = share if lever.reaches_life else np.where(np.isinf(stays.sentence), 0.0, share)
        if lever.offense_lag is not None and stays.schedule is not None:
            stays = replace(stays, schedule=stays.schedule * aim.reach)
        elif lever.offense_lag is not None:
            share = np.where(stays.admitted < 0, 0.0, share * aim.reach[np.maximum(stays.admitted, 0)])
        able.append(replace(stays, people=stays.people * share))
    return able
