"""What levers do to the population, month by month.

Levers on admissions act first. Those on stays and one-off releases follow, by start month and then in the
file's order, each on what the last one left. Delays act last. Eligible shares are independent of each other.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from slam.arrays import Floats, combinations, rounded
from slam.errors import InputError
from slam.forecast.returns import Returns
from slam.log import Log
from slam.policy.basis import Basis, StayMix
from slam.policy.levers.base import Aim, Lever, OnAdmissions, OnReleases, OnStays
from slam.policy.parts import dated, total_admissions, total_population

FEW_ADMISSIONS = 10  # a year


@dataclass(frozen=True)
class Effect:
    """Scenario less baseline, by month."""

    admissions: Floats
    population: Floats


@contextmanager
def _naming(lever: Lever, number: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"lever {number} ({lever.label}): {error}") from None


def _aimed(basis: Basis, levers: Sequence[Lever], schedule: Floats, log: Log) -> list[tuple[Lever, Aim]]:
    aimed = []
    for number, lever in enumerate(levers, 1):
        with _naming(lever, number):
            aim = lever.aim(basis, len(schedule))
        share_of_admissions = basis.admissions.people[aim.kinds[basis.admissions.kind]].sum()
        if lever.where and (yearly := share_of_admissions * schedule.mean() * 12) < FEW_ADMISSIONS:
            log.warn(
                f"The lever '{lever.label}' matches about {yearly:.0f} admissions a year, so its effect rests on very "
                "few people."
            )
        aimed.append((lever, aim))
    return aimed


def effect_of(basis: Basis, levers: Sequence[Lever], log: Log) -> Effect:
    assert basis.admissions.schedule is not None
    aimed, horizon = _aimed(basis, levers, basis.admissions.schedule, log), len(basis.admissions.schedule)
    touched = np.any([np.zeros(len(basis.kinds), np.bool_), *(aim.kinds for _, aim in aimed)], axis=0)
    before = after = [basis.admissions.where(touched[basis.admissions.kind])]
    added = []
    for number, (lever, aim) in enumerate(aimed, 1):
        if isinstance(lever, OnAdmissions):
            with _naming(lever, number):
                after, more = lever.admit(after, aim, basis, log)
            added += more
    after = after + added

    aimed = [(lever, aim) for lever, aim in aimed if aim.start < horizon]
    if reaching := [(lever, aim) for lever, aim in aimed if lever.reaches_inside]:
        stock = basis.inside(np.any([aim.kinds for _, aim in reaching], axis=0))
        # Only those admitted before such a lever starts need to be followed by their month of admission.
        followed = max((aim.start for lever, aim in reaching if isinstance(lever, OnStays)), default=0)
        before, after = [*before, stock], [stock, *(part for stays in after for part in dated(stays, followed))]
    for lever, aim in sorted(aimed, key=lambda pair: pair[1].start):
        if isinstance(lever, OnStays):
            after = lever.apply(after, aim, log)

    waiting = _kept_waiting(after, [(lever, aim) for lever, aim in aimed if isinstance(lever, OnReleases)], horizon)
    population = total_population(after, horizon) - total_population(before, horizon) + waiting
    admissions = total_admissions(after, horizon) - total_admissions(before, horizon)
    return Effect(rounded(admissions, 9), rounded(population, 6))


def net_of_returns(basis: Basis, effect: Effect, returns: Returns) -> Floats:
    """The effect on the population, with the returns that its releases bring. They serve the baseline's stays."""
    releases = effect.admissions - np.diff(effect.population, prepend=0)
    survival = replace(basis.admissions, schedule=None).population(len(releases))
    return effect.population + returns.population(releases, survival)


def _kept_waiting(parts: Sequence[StayMix], aimed: Sequence[tuple[OnReleases, Aim]], horizon: int) -> Floats:
    """The people who are inside only because their release is late."""
    waiting = np.zeros(horizon)
    if not aimed:
        return waiting
    pattern, reached_by = combinations(*(aim.kinds.astype(np.int64) for _, aim in aimed))
    for number, flags in enumerate(np.transpose(reached_by)):
        if not flags.any():
            continue
        own = [stays.where(pattern[stays.kind] == number) for stays in parts]
        opening = sum(float(stays.people[stays.admitted < 0].sum()) for stays in own)
        due: Floats = total_admissions(own, horizon) - np.diff(total_population(own, horizon), prepend=opening)
        releases = due
        for lever, aim in compress(aimed, flags):
            releases = lever.reschedule(releases, aim)
        waiting += np.cumsum(due - releases)
    return waiting
