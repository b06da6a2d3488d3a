"""One run's records by the day, as the hazards of release and the levers need them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from slam.arrays import Flags, Floats, Ints, combinations, example_rows
from slam.forecast.records.estimation import RELEASE_TYPE
from slam.forecast.records.people import STILL_INSIDE, People
from slam.life_tables import TYPICAL_AGE
from slam.months import DAYS_A_MONTH, DAYS_A_YEAR, last_day, month_of_day
from slam.policy.stays.basis import Detail, Needs
from slam.policy.stays.filters import AGE_NOW, CLASS, MINIMUM, PREVIOUS_STAGE, SENTENCE
from slam.policy.stays.hazards import STAND_IN_SENTENCE, AtRisk, step_of
from slam.policy.stays.moves import Moves
from slam.prbfct.classes import FLORIDA_BOUNDS, LIFE, UNKNOWN, SentenceClasses
from slam.prbfct.stays import Window

JAIL_BOUNDS = (0.01, 0.03, 0.1, 0.3)  # years
PRIOR_DEATHS = 5  # the life table counts as this many deaths, beside the records' own
_DETAILS: dict[str, Detail] = {"sentence": "sentence", "minimum": "minimum", "jail credit": "jail_days", "age": "age"}
JAIL_SHARE = 0.01  # of stays: with fewer short terms, finer classes would be nearly empty. A judgment
LONGEST_MINIMUM = 100  # years: past any life, so that a minimum of life is a finite number


@dataclass(frozen=True)
class Mortality:
    chances: Floats  # of death within a year, by table and age
    table: Ints  # each person's
    died: Flags | None  # None if the records do not mark deaths
    fitted: bool = True  # whether the level of the chances follows those deaths


@dataclass(frozen=True)
class Followed:
    """One run's people, from which each bill's basis is made."""

    people: People
    window: Window  # whose exits teach the hazards
    mix_months: Ints  # those whose admissions future ones are like
    first_month: int  # from which every admission is in the records
    schedule: Floats
    classes: SentenceClasses  # the run's own, which a lever may select on
    mortality: Mortality
    stratum: Ints | None = None  # people whom the model itself tells apart
    planned: Floats | None = None  # days, where the model has its own stay for someone; else NaN
    stock_factor: float = 1.0
    moves: Moves | None = None

    @cached_property
    def failed(self) -> Flags:
        marked = None if self.moves is None else self.moves.failed
        return np.zeros(len(self.years), np.bool_) if marked is None else marked & ~self.died

    def _number(self, name: str, default: float) -> Floats:
        values = self.people.numbers.get(name)
        return np.full(len(self.people.admitted), default) if values is None else np.nan_to_num(values, nan=default)

    @cached_property
    def years(self) -> Floats:
        return self._number("sentence", UNKNOWN)

    @cached_property
    def has_term(self) -> Flags:
        return (self.years > 0) & (self.years < LIFE)

    @cached_property
    def hazard_classes(self) -> SentenceClasses:
        """A jail's terms get finer classes, since a day is a large share of the shortest."""
        short = np.mean(self.has_term & (self.years < JAIL_BOUNDS[-1])) > JAIL_SHARE
        return SentenceClasses.from_bounds((*JAIL_BOUNDS, *FLORIDA_BOUNDS) if short else FLORIDA_BOUNDS).with_unknown()

    @cached_property
    def group(self) -> Ints:
        return self.hazard_classes.classify(np.where(self.years > 0, self.years, UNKNOWN))

    @cached_property
    def scale(self) -> Floats:
        return np.where(self.has_term, self.years * DAYS_A_YEAR, STAND_IN_SENTENCE)

    @cached_property
    def credit(self) -> Floats:
        return self._number("jail credit", 0.0)

    @cached_property
    def head_start(self) -> Floats:
        """The days by which someone is already into their sentence at admission."""
        return np.where(self.has_term, self.credit, 0.0)

    @cached_property
    def minimum(self) -> Floats:
        return np.minimum(self._number("minimum", 0.0), LONGEST_MINIMUM)

    @cached_property
    def least(self) -> Floats:
        return np.maximum(self.minimum * DAYS_A_YEAR - self.credit, 0)

    @cached_property
    def age(self) -> Floats:
        ages = self._number("age", np.nan)
        return np.nan_to_num(ages, nan=TYPICAL_AGE if np.isnan(ages).all() else float(np.nanmedian(ages)))

    @cached_property
    def weight(self) -> Floats:
        return self._number("weight", 1.0)

    @cached_property
    def served(self) -> Floats:
        """Days: the whole stay, or the shortest that is still possible."""
        days: Floats = np.minimum(self.people.released, last_day(self.people.as_of) + 1) - self.people.admitted * 1.0
        return days

    def share(self, rows: Ints, days: Floats) -> Floats:
        return (days + self.head_start[rows]) / self.scale[rows]

    def _side_by_side(self, chosen: Flags) -> Ints:
        """Like people next to each other, so that between them they cover the ranks evenly."""
        rows = np.flatnonzero(chosen & (self.weight > 0))
        return rows[np.lexsort((self.served[rows], self.years[rows]))]

    @cached_property
    def month(self) -> Ints:
        return month_of_day(self.people.admitted)

    @cached_property
    def inside(self) -> Ints:
        return self._side_by_side(self.people.released == STILL_INSIDE)

    @cached_property
    def recent(self) -> Ints:
        return self._side_by_side(np.isin(self.month, self.mix_months))

    @cached_property
    def _spells(self) -> tuple[Ints, Ints, Ints]:
        """Who is at risk in each part of the window, and that part's first and last day."""
        people, spells = self.people, []
        telling = (self.served > 0) | (self.head_start == 0)  # a stay that jail credit used up shows no share served
        for part in self.window.parts:
            opens, closes = last_day(part.first - 1) + 1, last_day(part.last)
            rows = np.flatnonzero(telling & (people.released >= opens) & (people.admitted <= closes))
            spells.append((rows, np.full(len(rows), opens), np.full(len(rows), closes)))
        rows, first_days, last_days = map(np.concatenate, zip(*spells, strict=True))
        return rows, first_days, last_days

    @property
    def seen(self) -> Ints:
        return self._spells[0]

    @cached_property
    def _days_seen(self) -> tuple[Floats, Floats]:
        rows, opens, closes = self._spells
        admitted = self.people.admitted[rows]
        return np.maximum(opens - admitted, 0) * 1.0, np.minimum(self.served[rows], closes - admitted)

    @cached_property
    def _daily_mortality(self) -> Floats:
        """Of those seen, by the life table."""
        chances, rows = self.mortality.chances, self.seen
        age = np.minimum(self.age[rows] + sum(self._days_seen) / 2 / DAYS_A_YEAR, chances.shape[1] - 2)
        daily: Floats = chances[self.mortality.table[rows], age.astype(np.int64)] / DAYS_A_YEAR
        return daily

    @cached_property
    def ended(self) -> Flags:
        """Of those seen, who left within the window."""
        return self.people.released[self.seen] <= self._spells[2]

    @cached_property
    def died(self) -> Flags:
        return np.zeros(len(self.years), np.bool_) if self.mortality.died is None else self.mortality.died

    @cached_property
    def death_chances(self) -> Floats:
        chances, (first, last) = self.mortality.chances, self._days_seen
        if self.mortality.died is None or not self.mortality.fitted:
            return chances
        observed, expected = (self.died[self.seen] & self.ended).sum(), self._daily_mortality @ (last - first)
        return np.where(chances < 1, np.minimum(chances * (observed + PRIOR_DEATHS) / (expected + PRIOR_DEATHS), 1), 1)

    @cached_property
    def exposed(self) -> AtRisk:
        rows, (first, last) = self.seen, self._days_seen
        binding = np.where(self.ended & (last < self.least[rows] - DAYS_A_MONTH), 0, self.least[rows])
        first = np.maximum(first, np.where(self.ended, np.minimum(binding, last), binding))
        hidden = self._daily_mortality * self.scale[rows] if self.mortality.died is None else None
        steps = (step_of(self.share(rows, days)) for days in (first, last))
        return AtRisk(next(steps), next(steps), self.weight[rows], self.scale[rows], hidden)

    @cached_property
    def _sentence_codes(self) -> Ints:
        return pd.factorize(self.years)[0]

    def kinds(self, needs: Needs) -> tuple[pd.DataFrame, Ints, Ints]:
        """The kinds; each person's as an admission; and each person's today, which differs only by age."""
        people, named = self.people, {name for where in needs.filters for name in where.columns}
        own = {name: people.columns[name] for name in needs.columns} | (
            {PREVIOUS_STAGE: self.moves.came_from} if self.moves else {}
        )
        codes = [np.zeros(len(self.years), np.int64), *(column.codes for column in own.values())]
        codes += [self._sentence_codes] if named & {SENTENCE, CLASS} else []
        codes += [pd.factorize(self.minimum)[0]] if MINIMUM in named else []
        by_age = AGE_NOW in named and "age" in people.numbers
        if by_age:
            ages = np.append(self.age, self.age + self.served / DAYS_A_YEAR).astype(np.int64)
            codes = [*(np.tile(column, 2) for column in codes), ages]
        kind, distinct = combinations(*codes)
        example = example_rows(kind, len(distinct[0])) % len(self.years)
        columns = {name: np.array(column.labels)[column.codes[example]] for name, column in own.items()}
        if named & {SENTENCE, CLASS}:
            years = self.years[example]
            labels = np.array(self.classes.labels)[self.classes.classify(years)]
            columns |= (
                {CLASS: labels, SENTENCE: np.where(years == UNKNOWN, np.nan, years)} if (years < UNKNOWN).any() else {}
            )
        if MINIMUM in named and self.minimum.any():
            columns[MINIMUM] = (12 * self.minimum[example]).round() / 12
        if by_age:
            columns[AGE_NOW] = distinct[-1]
        return pd.DataFrame(columns, index=range(len(example))), kind[: len(self.years)], kind[-len(self.years) :]

    @property
    def details(self) -> frozenset[Detail]:
        known = {
            detail for name, detail in _DETAILS.items() if not np.isnan(self.people.numbers.get(name, np.nan)).all()
        }
        if not self.minimum.any():
            known.discard("minimum")
        if RELEASE_TYPE in self.people.columns:
            known.add("release_type")
        return frozenset({*known, "days"})
