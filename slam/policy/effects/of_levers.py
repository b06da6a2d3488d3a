"""What levers do to the population, month by month.

Levers on admissions act first. Those on stays and one-off releases follow, by start month and then in the
file's order, each on what the last one left. Delays act last. Eligible shares are independent of each other.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from slam.arrays import Flags, Floats, combinations, rounded
from slam.errors import InputError
from slam.forecast.returns import Returns
from slam.log import Log
from slam.policy.effects.delays import kept_waiting
from slam.policy.levers.base import Aim, Lever, OnAdmissions, OnReleases, OnStays
from slam.policy.levers.reach import Reach
from slam.policy.stays.basis import Basis
from slam.policy.stays.calibrated import at_projected_rates, baseline_population
from slam.policy.stays.parts import dated, nobody, total_admissions, total_population
from slam.policy.stays.stay_mix import StayMix

FEW_ADMISSIONS = 10  # a year


@dataclass(frozen=True)
class Diversion:
    """Admissions that go to another stage instead, by month."""

    stage: str
    stay: str | None
    people: Floats
    own_population: Floats  # theirs, had they been admitted


@dataclass(frozen=True)
class Effect:
    """Scenario less baseline, with a row a group and a column a month."""

    admissions: Floats
    population: Floats
    gained: Sequence[StayMix]  # with `lost`, the rows whose difference it is
    lost: Sequence[StayMix]
    diversions: Sequence[Diversion] = ()

    def less(self, other: "Effect") -> "Effect":
        undone = [replace(each, people=-each.people, own_population=-each.own_population) for each in other.diversions]
        return Effect(
            rounded(self.admissions - other.admissions, 9),
            rounded(self.population - other.population, 6),
            [*self.gained, *other.lost],
            [*self.lost, *other.gained],
            [*self.diversions, *undone],
        )


@contextmanager
def _naming(lever: Lever, number: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"lever {number} ({lever.label}): {error}") from None


def _aimed(basis: Basis, levers: Sequence[Lever], log: Log) -> list[tuple[Lever, Aim]]:
    aimed = []
    for number, lever in enumerate(levers, 1):
        with _naming(lever, number):
            aim = lever.aim(basis, log)
        share_of_admissions = basis.admissions.people[aim.kinds[basis.admissions.kind]].sum()
        if lever.eligible and (yearly := share_of_admissions * basis.schedule.mean() * 12) < FEW_ADMISSIONS:
            log.warn(
                f"The change '{lever.label}' matches about {yearly:.0f} admissions a year, so its effect rests on "
                "very few people."
            )
        aimed.append((lever, aim))
    return aimed


def _reached_admissions(basis: Basis, reached: Sequence[Flags]) -> list[StayMix]:
    """A part for each set of levers that reach the same people."""
    if not reached:
        return []
    pattern, levers = combinations(*(kinds.astype(np.int64) for kinds in reached))
    parts = []
    for kinds in (pattern == number for number in np.flatnonzero(np.any(levers, axis=0))):
        stays = basis.admissions.where(kinds[basis.admissions.kind])
        if basis.trend and not kinds.all():
            stays = replace(
                stays, schedule=basis.schedule * basis.trend.factors(kinds, stays.people.sum(), len(basis.schedule))
            )
        parts.append(stays)
    return parts


def _after_admissions(
    parts: list[StayMix], aimed: Sequence[tuple[Lever, Aim]], basis: Basis, log: Log
) -> tuple[list[StayMix], list[Diversion]]:
    """Who comes once the levers on admissions have acted, and who is sent to another stage instead."""
    parts, diversions = parts.copy(), []
    added: list[StayMix] = []
    for number, (lever, aim) in enumerate(aimed, 1):
        if isinstance(lever, OnAdmissions):
            with _naming(lever, number):
                admitted, more = lever.admit(parts, aim, log)
            if lever.sends_to:
                people = (total_admissions(parts, basis) - total_admissions(admitted, basis)).sum(axis=0)
                population = (baseline_population(parts, basis) - baseline_population(admitted, basis)).sum(axis=0)
                diversions.append(Diversion(*lever.sends_to, people, population))
            parts, added = admitted, added + more
    return parts + added, diversions


def _months_to_date(aimed: Sequence[tuple[Lever, Aim]]) -> int:
    """Only those admitted before a lever on those inside begins, or ends, need their month of admission."""
    inside = (aim for lever, aim in aimed if lever.reaches_inside and isinstance(lever, OnStays))
    return max((aim.end or aim.start for aim in inside), default=0)


def _reached_inside(basis: Basis, aimed: Sequence[tuple[Lever, Aim]]) -> list[StayMix]:
    """One part, or none if no lever reaches those inside."""
    reached = [aim.kinds for lever, aim in aimed if lever.reaches_inside]
    return [basis.inside.where(np.any(reached, axis=0)[basis.inside.kind])] if reached else []


def _after_stays(parts: list[StayMix], aimed: Sequence[tuple[Lever, Aim]], log: Log) -> list[StayMix]:
    for lever, aim in sorted(aimed, key=lambda pair: pair[1].start):
        if isinstance(lever, OnStays):
            parts = lever.apply(parts, aim, log)
    return parts


def effect_of(basis: Basis, levers: Sequence[Lever], log: Log, standing: Sequence[Lever] = ()) -> Effect:
    """What the levers add to those of the `standing` laws, so that an overlap counts once."""
    laws = _aimed(basis, standing, Log())
    everything = [*laws, *_aimed(basis, levers, log)]
    together = _effect(basis, everything, everything, log)
    return together.less(_effect(basis, laws, everything, Log())) if laws else together


def _effect(
    basis: Basis, aimed: Sequence[tuple[Lever, Aim]], told_apart: Sequence[tuple[Lever, Aim]], log: Log
) -> Effect:
    """Of the levers `aimed`, on people who are split up as those `told_apart` need."""
    usual = _reached_admissions(basis, [aim.kinds for _, aim in told_apart])
    admitted, diversions = _after_admissions(usual, aimed, basis, log)
    admissions, population = total_admissions(admitted, basis) - total_admissions(usual, basis), nobody(basis)
    gained: list[StayMix] = []
    lost: list[StayMix] = []
    if any(isinstance(lever, OnAdmissions) for lever, _ in aimed):
        gained, lost = admitted, usual
        population += baseline_population(admitted, basis) - baseline_population(usual, basis)

    aimed, told_apart = ([pair for pair in each if pair[1].start < len(basis.schedule)] for each in (aimed, told_apart))
    if any(not isinstance(lever, OnAdmissions) for lever, _ in aimed):
        if months := _months_to_date(told_apart):
            admitted = [part for stays in admitted for part in dated(stays, months, "days" in basis.details)]
        before = at_projected_rates(_reached_inside(basis, aimed) + admitted, basis)
        after = _after_stays(before, aimed, log)
        delays = [(lever, aim) for lever, aim in aimed if isinstance(lever, OnReleases)]
        population += total_population(after, basis) - total_population(before, basis)
        population += kept_waiting(after, delays, basis)
        gained, lost = gained + after, lost + before
    return Effect(rounded(admissions, 9), rounded(population, 6), gained, lost, diversions)


def reach_of(basis: Basis, lever: Lever, standing: Sequence[Lever]) -> list[Reach]:
    """Among the admissions that the `standing` laws leave."""
    aim = lever.aim(basis, Log())

    def admitted(parts: Sequence[StayMix]) -> float:
        own = [stays.where(aim.kinds[stays.kind]) for stays in parts]
        return float(total_admissions(own, basis)[:, aim.start : aim.start + 12].sum())

    if standing and (usual := admitted([basis.admissions])):
        laws = effect_of(basis, standing, Log())
        left = max(1 + (admitted(laws.gained) - admitted(laws.lost)) / usual, 0)
        aim = replace(aim, basis=basis.admitting(left * basis.schedule))
    return lever.reached(aim)


def net_of_returns(basis: Basis, effect: Effect, returns: Returns) -> Floats:
    """The effect on the population, with the returns that its releases bring. They serve the baseline's stays."""
    releases = effect.admissions - np.diff(effect.population, prepend=0)
    survival = basis.admissions.survival(len(basis.schedule))
    returned: Floats = np.array([returns.population(row, survival) for row in releases])
    return effect.population + returned
