"""The opening stock and each year's admissions, followed to their exits without joining them to every date."""

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from slam.arrays import EVEN_STRIDES, Floats, Ints, combinations, even_ranks, ratio, tally
from slam.errors import InputError, counted
from slam.forecast.admissions.methods import forecast_admissions
from slam.forecast.admissions.past import AdmissionForecast, Past
from slam.forecast.history import Enacted, without_laws
from slam.forecast.inputs import Series
from slam.forecast.records.from_records import history_with_shocks
from slam.forecast.records.people import STILL_INSIDE
from slam.forecast.records.record_history import checked_history, first_month_with_flows
from slam.forecast.shocks.adjusted_history import months_without_shocks, window_without_shocks
from slam.life_tables import days_to_death
from slam.log import Log
from slam.models.spac import stays
from slam.models.spac.persons import Persons
from slam.months import DAYS_A_YEAR, first_day, last_day, month_label, month_of_day
from slam.prbfct.stays import INSIDE, Stays, Window
from slam.settings import Settings
from slam.slam2.flows import Flows
from slam.survival import CURVE_MONTHS

BASE_MONTHS = 36
AGES = (25, 30, 40, 50, 60, 70)
RANKS_IN_ALL, MOST_RANKS = 50_000, 400  # the expected value follows each person at this many evenly spread ranks
NEVER = 150_000  # days


@dataclass(frozen=True)
class Simulated:
    """Simulated stays: the opening stock, or a year of admissions."""

    person: Ints  # a row of `Simulation.people`
    admitted: Ints
    stay: Floats  # days, if death does not come first
    life: Floats  # days from admission to death
    weight: Floats

    @property
    def leaving(self) -> Ints:
        return self.admitted + np.minimum(np.minimum(self.stay, self.life), NEVER).astype(np.int64)


class Simulation:
    def __init__(
        self,
        everyone: Persons,
        chances: Floats,
        as_of: int,
        settings: Settings,
        series: Series | None,
        log: Log,
        enacted: Enacted | None = None,
    ) -> None:
        self.as_of, self.today, self.months = as_of, last_day(as_of), settings.projection.months
        self.options, self.chances, self.log = settings.spac, chances, log
        self._expected: dict[int, Simulated] = {}
        self.people = people = everyone.as_known(self.today)
        self.admitted = month_of_day(people.admitted)
        left = np.where(people.released == STILL_INSIDE, INSIDE, month_of_day(np.minimum(people.released, self.today)))
        self.stays = Stays.of(0 * left, self.admitted, left, people.weight)
        self.history = history_with_shocks(
            checked_history(self.stays.counted(), people.coverage.until(as_of), as_of, log), enacted, settings
        )
        self.enacted, first = enacted, first_month_with_flows(self.history)
        self.window = window_without_shocks(Window(max(as_of - BASE_MONTHS + 1, first), as_of), self.history, first)
        self.base_months = months_without_shocks(self.history, BASE_MONTHS, first)
        if len(np.unique(self.base_months % 12)) < 12:  # each month of the year needs admissions to copy
            self.base_months = np.arange(max(as_of - BASE_MONTHS + 1, first), as_of + 1)
        self.recent = np.flatnonzero(np.isin(self.admitted, self.base_months))
        if not len(self.recent):
            raise InputError(f"Nobody was admitted in the three years to {month_label(as_of)}. Choose another --as-of.")
        self.method = self.options.adjustment
        if not ((left >= self.window.first) & (left <= as_of) & ~people.violator & ~people.died).any():
            log.warn("Nobody has left lately, so stays are the preliminary ones of equation 1, with no adjustment.")
            self.method = "published"
        self._spread = None if self.method == "published" else stays.survival_spread(people, self.window)
        self.pace, self._admissions = self.pace_for(settings, series)
        year_end = last_day(self.options.violator_year_end or as_of - 24)
        self.cohorts = stays.violator_cohorts(people, year_end, self.today) if people.violator.any() else None

    def run_on(self, settings: Settings, series: Series | None) -> "Simulation":
        """The same, for the further months of `settings`. If the user's table cannot go so far, its last year holds."""
        longer = copy(self)
        longer.months, longer.log = settings.projection.months, Log()
        try:
            longer.pace = longer.pace_for(settings, series)[0]
        except InputError:
            longer.pace = np.append(self.pace, np.resize(self.pace[-12:], longer.months - self.months))
        return longer

    def head(self, months: int) -> "Simulation":
        shorter = copy(self)
        shorter.months, shorter.pace = months, self.pace[:months]
        return shorter

    def told_apart_by(self, group: Ints) -> "Simulation":
        """With stays of each group's own, where it has enough exits. A random run keeps its draws."""
        if self._spread is None or self.options.seed is not None:
            return self
        apart = copy(self)
        stratum = combinations(self.people.stratum, group)[0]
        apart.draw_stays_from(stays.survival_spread(replace(self.people, stratum=stratum), self.window))
        return apart

    def draw_stays_from(self, spread: stays.Spread) -> None:
        self._spread, self._expected = spread, {}

    def pace_for(self, settings: Settings, series: Series | None) -> tuple[Floats, AdmissionForecast | None]:
        """The weight of a recent admission in each projected month, and any forecast that it follows."""
        span = len(self.base_months)
        if span < 12:
            raise InputError(
                "The simulation repeats whole years of admissions, and has less than one. Give more history."
            )
        copies = np.bincount((self.base_months - self.as_of - 1) % 12, minlength=12)
        as_published = self.options.adjustment == "published" and not (self.history.shocks or self.enacted)
        if as_published and series is None and settings.admissions.method == "auto":
            return np.resize(1 / copies, self.months), None
        history = without_laws(self.history, self.enacted)
        given = forecast_admissions(Past(history, series, settings, self.as_of, self.months, self.log))
        pattern = tally((self.admitted[self.recent] - self.as_of - 1) % 12, self.people.weight[self.recent], 12)
        if (given.totals * (np.resize(pattern, self.months) == 0)).any():
            self.log.warn("Some months of the year have had no admissions to copy, and stay without any.")
        return ratio(given.totals, np.resize(pattern, self.months)), given

    @property
    def level(self) -> float | None:
        """Of today's admissions, a month, where their forecaster has worked that out."""
        return self._admissions.level if self._admissions else None

    @property
    def description(self) -> str:
        span = len(self.base_months)
        if self._admissions is None:
            return f"Those of the last {span} months, repeated each year at their average."
        return f"{self._admissions.in_words(self.months)} They are like those of the last {span} months."

    @cached_property
    def published(self) -> Floats:
        adjustment = stays.published_adjustment(self.people, last_day(self.window.first - 1) + 1)
        days: Floats = np.maximum(self.people.preliminary + adjustment, 0).round()
        return days

    def _ranks(self, rows: Ints, seed: int | None, stream: int) -> tuple[Ints, Floats, Floats, float]:
        """The rows to follow, a rank for each one's stay and for its death, and the share of a person that each is."""
        if seed is not None:
            first, second = np.random.default_rng([seed, stream]).random((2, len(rows)))
            return rows, first, second, 1.0
        each = int(np.clip(RANKS_IN_ALL // max(len(rows), 1), 1, MOST_RANKS))
        # Like people are put side by side, so that between them they cover the ranks evenly.
        rows = rows[np.lexsort((self.people.admitted[rows], self.people.age[rows], self.people.preliminary[rows]))]
        first, second = (even_ranks(len(rows) * each, stride) for stride in EVEN_STRIDES)
        return np.repeat(rows, each), first, second, 1 / each

    def _follow(self, rows: Ints, seed: int | None, stream: int) -> Simulated:
        """Stream 0 is the opening stock, known to be inside and alive today."""
        rows, stay_rank, death_rank, share = self._ranks(rows, seed, stream)
        people, admitted = self.people, self.people.admitted[rows]
        behind = (self.today - admitted) * (stream == 0)
        if self._spread is None:
            stay = self.published[rows]
        else:
            stay = self._spread.draw(rows, admitted, (self.as_of + 1 - self.admitted[rows]) * (stream == 0), stay_rank)
        violators = people.violator[rows]
        stay = np.where(violators, stay, np.maximum(stay, np.ceil(DAYS_A_YEAR * people.minimum[rows])))
        if self.cohorts:
            drawn = self.cohorts[stream == 0].draw(people.offense_class[rows][violators], stay_rank[violators])
            stay[violators] = behind[violators] + drawn
        life = behind + days_to_death(
            self.chances, people.mortality[rows], people.age[rows] + behind / DAYS_A_YEAR, death_rank
        )
        if stream == 0:
            if overdue := round(float(people.weight[rows][stay <= behind].sum() * share)):
                self.log.warn(
                    f"{counted(overdue, 'person is', 'people are')} inside past their estimated exit. They leave "
                    "on the first projected day."
                )
            stay, life = np.maximum(stay, behind + 1), np.maximum(life, behind + 1)
        return Simulated(rows, admitted, stay, life, people.weight[rows] * share)

    def stock(self, seed: int | None) -> Simulated:
        return self._remembered(np.flatnonzero(self.people.released == STILL_INSIDE), seed, 0)

    def _remembered(self, rows: Ints, seed: int | None, stream: int) -> Simulated:
        """The expected value's draws are asked for several times, and never change."""
        if seed is not None:
            return self._follow(rows, seed, stream)
        if stream not in self._expected:
            self._expected[stream] = self._follow(rows, None, stream)
        return self._expected[stream]

    def intake(self, seed: int | None, year: int = 0) -> Simulated:
        """The recent admissions, on their own dates. A random third stands for three years, where that is asked for."""
        rows, years = self.recent, len(self.base_months) / 12
        if seed is None or self.options.sample == "all":
            return self._remembered(rows, seed, year + 1)
        chosen = np.random.default_rng(seed).permutation(rows)[: max(round(len(rows) / years), 1)]
        batch = self._follow(np.sort(chosen), seed, year + 1)
        return replace(batch, weight=batch.weight * len(rows) / len(chosen))

    def batches(self, seed: int | None) -> Iterator[Simulated]:
        """The stock, then a year at a time: each admission again on its anniversary."""
        yield self.stock(seed)
        for year in range(-(-self.months // 12)):
            if year == 0 or seed is not None:
                batch = self.intake(seed, year)
                month = self.admitted[batch.person]
                day, slot = batch.admitted - first_day(month), (month - self.as_of - 1) % 12
            opens = first_day(self.as_of + 1 + 12 * year + np.arange(13))
            pace = np.append(self.pace, np.zeros(12))[12 * year : 12 * year + 12]
            yield replace(
                batch, admitted=np.minimum(opens[slot] + day, opens[slot + 1] - 1), weight=batch.weight * pace[slot]
            )

    def count(
        self, group: Ints | None = None, ages: tuple[int, ...] = (), trends: Floats | None = None
    ) -> tuple[list[Flows], Floats]:
        """Each group's flows, and how many are at or over each age, from the as-of month on.

        `trends` are factors on each group's admissions, by month.
        """
        groups, size = 1 if group is None else int(group.max()) + 1, self.months + 2
        month_of = np.append(
            0, month_of_day(np.arange(self.today + 1, last_day(self.as_of + self.months) + 2)) - self.as_of
        )
        came, went, aged = np.zeros(groups * size), np.zeros(groups * size), np.zeros((len(ages), size))
        for batch in self.batches(self.options.seed):
            leaving, weight = batch.leaving, batch.weight
            entry, exit_ = (month_of.take(days - self.today, mode="clip") for days in (batch.admitted, leaving))
            offset = 0 if group is None else group[batch.person] * size
            if trends is not None:
                weight = weight * np.pad(trends, ((0, 0), (1, 1)), constant_values=1).ravel()[offset + entry]
            came += tally(offset + entry, weight, groups * size)
            went += tally(offset + exit_, weight, groups * size)
            for counts, age in zip(aged, ages, strict=True):
                days_to_go = np.ceil(np.maximum(age - self.people.age[batch.person], 0) * DAYS_A_YEAR)
                reached = batch.admitted + days_to_go.astype(np.int64)
                rows = np.flatnonzero(reached < leaving)
                counts += tally(month_of.take(reached[rows] - self.today, mode="clip"), weight[rows], size)
                counts -= tally(exit_[rows], weight[rows], size)
        arrivals, exits = (np.split(counts, groups) for counts in (came, went))
        flows = [
            Flows.from_releases(self.as_of, new[0], new[1:-1], gone[1:-1])
            for new, gone in zip(arrivals, exits, strict=True)
        ]
        return flows, np.cumsum(aged, axis=1)[:, :-1]

    def overall_curve(self) -> Floats:
        """The chance that an admission is inside at each month's end."""
        batch = self.intake(self.options.seed)
        months = np.minimum(month_of_day(batch.leaving) - self.admitted[batch.person], CURVE_MONTHS)
        left = tally(months, batch.weight, CURVE_MONTHS + 1)
        return np.maximum(1 - ratio(np.cumsum(left), left.sum()), 0)[:-1]
