"""The 187 states, stepped through age to a steady state, or through time from one to another."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from slam.arrays import Floats, Ints
from slam.errors import InputError

FIRST_AGE, LAST_ENTRY_AGE, END_AGE = 15, 75, 120
AGES = np.arange(FIRST_AGE, END_AGE)
ENTRY_AGES = np.arange(FIRST_AGE, LAST_ENTRY_AGE + 1)  # the last stands for 75 and over
LIFE = 200.0
TERM_OFFSET = 0.5  # ages of entry are whole years, so a term runs from the middle of one

# The paper's states 1 to 187, from 0. The slices hold a state for each age of entering it.
NEVER, SPELL_1, FREE_ONCE, SPELL_2 = 0, 1, slice(2, 63), 63
FREE_AGAIN, SPELL_3, STRUCK_OUT, STATES = slice(64, 125), 125, slice(126, 187), 187


@dataclass(frozen=True)
class Rates:
    """Yearly hazards, for each of `AGES`."""

    first_entry: Floats
    reentry: Floats  # in the first year out and in the second, by age at release
    release: Floats  # from the first spell, the second, and later ones
    mortality: Floats
    prison_mortality: Floats

    def reentry_by_release_age(self) -> Floats:
        """By age and by age at release: halving each year after the second, down to the first-entry rate."""
        years_out = AGES[:, None] - ENTRY_AGES
        first, second = self.reentry[:, : len(ENTRY_AGES)]
        rate = np.where(years_out < 1, first, second * 0.5 ** np.maximum(years_out - 1, 0))
        return np.where(AGES[:, None] < LAST_ENTRY_AGE, np.maximum(rate, self.first_entry[:, None]), 0.0)


@dataclass(frozen=True)
class Policy:
    minimum: float = 0.0
    coverage: float = 0.0
    deterrence: float = 0.0
    deters_all: bool = True


class _Stepper:
    """N(a + step) = [I + M(a) step] N(a), for rows that differ in age or in policy."""

    def __init__(self, rates: Rates, policies: Sequence[Policy], steps_a_year: int) -> None:
        self.step, self.ages = 1 / steps_a_year, FIRST_AGE + np.arange(len(AGES) * steps_a_year) / steps_a_year
        self.year = np.repeat(np.arange(len(AGES)), steps_a_year)
        self.first = rates.first_entry * (AGES < LAST_ENTRY_AGE) * self.step
        self.reentry, self.release = rates.reentry_by_release_age() * self.step, rates.release * self.step
        fastest = max(self.first.max(), self.reentry.max(), self.release.max())
        if fastest > 0.9:
            raise InputError(
                f"A rate of {fastest / self.step:g} a year is too fast for steps of {self.step:g} years. Check it, "
                "or raise rates.steps_a_year."
            )
        mortality = np.array([rates.mortality, np.maximum(rates.mortality, rates.prison_mortality)])
        self.dying = np.minimum(mortality * self.step, 1 - fastest)
        # Without a law there is nothing to cover, or to deter.
        laws = [policy if policy.minimum and policy.coverage else Policy() for policy in policies]
        self.coverage = np.array([law.coverage for law in laws])
        self.undeterred = np.array([[1 - law.deterrence * law.deters_all, 1 - law.deterrence] for law in laws]).T
        self.term_ends = ENTRY_AGES + TERM_OFFSET + np.array([[law.minimum] for law in laws])

    def advance(self, people: Floats, index: Ints) -> tuple[Floats, Floats, Floats]:
        """The rows one step on, with admissions and releases. `index` is each row's step of age, or one for all."""
        year, rows = self.year[index], np.arange(len(people))
        free_dying, dying = self.dying[:, year]
        entered, reentry = np.minimum(year, len(ENTRY_AGES) - 1), self.reentry[year]
        later = np.empty_like(people)
        first = people[:, NEVER] * self.first[year]
        later[:, NEVER] = people[:, NEVER] * (1 - free_dying) - first
        back = []
        for states, undeterred in zip((FREE_ONCE, FREE_AGAIN), self.undeterred, strict=True):
            leaving = people[:, states] * reentry * undeterred[:, None]
            later[:, states] = people[:, states] * (1 - free_dying[:, None]) - leaving
            back.append(leaving.sum(axis=1))
        entries = (first, back[0], back[1] * (1 - self.coverage))
        freed = [
            people[:, state] * rate[year] for state, rate in zip((SPELL_1, SPELL_2, SPELL_3), self.release, strict=True)
        ]
        for state, arriving, going in zip((SPELL_1, SPELL_2, SPELL_3), entries, freed, strict=True):
            later[:, state] = people[:, state] * (1 - dying) + arriving - going
        held = people[:, STRUCK_OUT] * (1 - dying[:, None])
        done = held * np.clip((self.ages[index, None] + self.step - self.term_ends) / self.step + 1, 0, 1)
        later[:, STRUCK_OUT] = held - done
        later[rows, STRUCK_OUT.start + entered] += back[1] * self.coverage
        later[rows, FREE_ONCE.start + entered] += freed[0]
        later[rows, FREE_AGAIN.start + entered] += freed[1] + freed[2] + done.sum(axis=1)
        return later, first + back[0] + back[1], sum(freed) + done.sum(axis=1)


@dataclass(frozen=True)
class Prisoners:
    """For each policy, or each year, by single year of age. One person turns 15 each year."""

    by_spell: Floats  # the first, the second, later ones, and those under the law
    admissions: Floats
    releases: Floats

    @property
    def by_age(self) -> Floats:
        total: Floats = self.by_spell.sum(axis=-1)
        return total


def _by_spell(people: Floats) -> Floats:
    return np.column_stack([people[:, [SPELL_1, SPELL_2, SPELL_3]], people[:, STRUCK_OUT].sum(axis=1)])


def _yearly(by_step: Floats, steps_a_year: int) -> Floats:
    """Sum over each year of age, which is the first axis."""
    yearly: Floats = by_step.reshape(len(AGES), steps_a_year, *by_step.shape[1:]).sum(axis=1)
    return yearly


def through_life(
    rates: Rates, policies: Sequence[Policy], steps_a_year: int
) -> Iterator[tuple[Floats, Floats, Floats]]:
    """A cohort under each policy: at each step of age, its states, admissions and releases."""
    stepper = _Stepper(rates, policies, steps_a_year)
    people: Floats = np.zeros((len(policies), STATES))
    people[:, NEVER] = 1.0
    for index in range(len(stepper.ages)):
        later, admissions, releases = stepper.advance(people, np.array([index]))
        yield people, admissions, releases
        people = later


def steady_states(rates: Rates, policies: Sequence[Policy], steps_a_year: int = 10) -> Prisoners:
    steps = [
        (_by_spell(people) / steps_a_year, *flows) for people, *flows in through_life(rates, policies, steps_a_year)
    ]
    by_year = (_yearly(np.array(part), steps_a_year) for part in zip(*steps, strict=True))
    return Prisoners(*(np.moveaxis(part, 0, 1) for part in by_year))


def path(rates: Rates, policy: Policy, years: int, steps_a_year: int = 10) -> Floats:
    """Prisoners by year, age and spell, from today's steady state. The law reaches new admissions only."""
    people = np.concatenate([states for states, _, _ in through_life(rates, [Policy()], steps_a_year)])
    stepper, found = _Stepper(rates, [policy], steps_a_year), [_by_spell(people)]
    for step in range(years * steps_a_year):
        # Cohorts that have lived all their years under the law are in its steady state.
        if step < len(people) - 1:
            people[step + 1 :] = stepper.advance(people[step:-1], np.arange(step, len(people) - 1))[0]
        if (step + 1) % steps_a_year == 0:
            found.append(_by_spell(people))
    return np.array([_yearly(spells, steps_a_year) for spells in found]) / steps_a_year


def dissimilarity(one: Floats, other: Floats) -> float:
    """The share of either population that would have to move for the two to be alike."""
    return float(np.abs(one / one.sum() - other / other.sum()).sum() / 2)
