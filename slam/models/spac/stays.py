"""How long each person stays: by the paper's adjustment, by one that also learns from those inside, or by a draw."""

from dataclasses import dataclass

import numpy as np

from slam import survival
from slam.arrays import Flags, Floats, Ints, combinations, ratio, tally
from slam.forecast.records.people import STILL_INSIDE
from slam.models.spac.persons import Persons
from slam.months import DAYS_A_YEAR, first_day, month_of_day
from slam.prbfct.classes import LIFE
from slam.prbfct.stays import INSIDE, Stays, Window

BANDS = (15, 30, 60, 180, DAYS_A_YEAR)  # days of preliminary stay
ENOUGH_EXITS = 15
MOST_CELLS = 3000


def _bands(people: Persons, exits: Flags) -> list[tuple[Ints, Flags]]:
    """At each width: everyone's cell, and whether it has enough exits. A band ends on its last day, as 301 to 315."""
    days = np.where(np.isinf(people.preliminary), -DAYS_A_YEAR, np.maximum(people.preliminary, 1))
    found = []
    for width in BANDS:
        cell = combinations(people.stratum, np.ceil(days / width).astype(np.int64))[0]
        found.append((cell, np.bincount(cell, exits)[cell] >= ENOUGH_EXITS))
    return found


def published_adjustment(people: Persons, since_day: int) -> Floats:
    """Equation 2: the mean of actual less preliminary stay, in the narrowest band with enough exits; else 0."""
    exits = (people.released >= since_day) & (people.released != STILL_INSIDE) & ~people.died & ~people.violator
    exits &= np.isfinite(people.preliminary)
    surplus, weight = (people.released - people.admitted - people.preliminary)[exits], people.weight[exits]
    adjustment = np.zeros(len(exits))
    for cell, enough in reversed(_bands(people, exits)):
        size = int(cell.max()) + 1
        mean = ratio(tally(cell[exits], weight * surplus, size), tally(cell[exits], weight, size))
        adjustment = np.where(enough, mean[cell], adjustment)
    return adjustment


@dataclass(frozen=True)
class Spread:
    """Each person's cell, and each cell's cumulative hazard by month of stay."""

    cell: Ints
    hazard: Floats

    def draw(self, rows: Ints, admitted: Ints, served: Ints | int, chance: Floats) -> Floats:
        """The stay at the given rank, among those of the cell who last the `served` month ends."""
        cell, months = self.cell[rows], self.hazard.shape[1]
        step = float(self.hazard[:, -1].max()) + 50
        end_to_end = (self.hazard + step * np.arange(len(self.hazard))[:, None]).ravel()
        passed = np.where(np.greater(served, 0), self.hazard[cell, np.clip(np.subtract(served, 1), 0, months - 1)], 0)
        level = step * cell + passed - np.log1p(-chance)
        month = np.maximum(np.searchsorted(end_to_end, level, side="right") - cell * months, served)
        # Any day of that month will do: the last digits of the rank choose one.
        leaving = month_of_day(admitted) + month
        opens, closes = np.maximum(first_day(leaving), admitted), first_day(leaving + 1)
        return np.where(month >= months, np.inf, opens + np.floor((chance * 997) % 1 * (closes - opens)) - admitted)


def survival_spread(people: Persons, window: Window) -> Spread:
    """The paper's cells, each with a product-limit curve in place of one mean. Deaths count as still inside."""
    inside = people.released == STILL_INSIDE
    released = np.where(inside, INSIDE, month_of_day(np.where(inside, people.admitted, people.released)))
    exits = (released >= window.first) & (released <= window.last) & ~people.died & ~people.violator
    bands = _bands(people, exits)
    width, cell = np.full(len(exits), len(BANDS)), bands[-1][0]
    for number, (finer, enough) in reversed(list(enumerate(bands))):
        width, cell = np.where(enough, number, width), np.where(enough, finer, cell)
    # Those left over share a cell with all of about the same length, whatever their stratum.
    lengths = np.where(np.isinf(people.preliminary), -1, 8 * np.log(np.clip(people.preliminary, 15, 1e6))).astype(
        np.int64
    )
    cell, (widths, _) = combinations(width, np.where(width == len(BANDS), lengths, cell))
    if len(widths) > MOST_CELLS:
        cell, (widths,) = combinations(lengths)
    stays = Stays.of(cell, month_of_day(people.admitted), released, people.weight).where(~people.violator)
    exposure = survival.count_exposure(stays, window, len(widths), people.died[~people.violator])
    days = ratio(tally(cell, np.minimum(people.preliminary, 1e9), len(widths)), np.bincount(cell) * 1.0)
    # The stand-in follows twice the "sentence" it is given, so this leaves room for stays of three times the estimate.
    stand_in = survival.prior_hazard(exposure, np.minimum(1.5 * days / DAYS_A_YEAR, LIFE), with_mortality=False)
    return Spread(cell, -np.cumsum(np.log1p(-survival.shrunk_hazard(exposure, stand_in)), axis=1))


def drawn_from(stays: Floats, chance: Floats) -> Floats:
    """Figure 1: the longest stay whose cumulative share is no more than the draw; the shortest if there is none."""
    days, counts = np.unique(stays, return_counts=True)
    return days[np.maximum(np.searchsorted(np.cumsum(counts) / len(stays), chance, side="right") - 1, 0)]


@dataclass(frozen=True)
class Cohort:
    """Technical violators' stays, to draw from."""

    offense_class: Ints
    days: Floats

    def draw(self, offense_class: Ints, chance: Floats) -> Floats:
        """By class; a class with nobody in the cohort draws from all of it."""
        days = np.zeros(len(chance))
        for number in np.unique(offense_class):
            own, rows = self.days[self.offense_class == number], offense_class == number
            days[rows] = drawn_from(own if len(own) else self.days, chance[rows])
        return days


def violator_cohorts(people: Persons, year_end: int, today: int) -> tuple[Cohort, Cohort]:
    """The stays of the violators admitted in the year to `year_end`, and the time left to those inside then.

    Where one has not left, the agency's projected discharge stands in, or failing that the time served so far.
    """
    people = people.where(people.violator)
    leaving: Floats = np.where(people.released == STILL_INSIDE, np.fmax(people.discharge, today + 1), people.released)
    admitted = (people.admitted > year_end - 365) & (people.admitted <= year_end)
    inside = (people.admitted <= year_end) & (leaving > year_end)
    admitted = admitted if admitted.any() else np.ones(len(leaving), np.bool_)
    new = Cohort(people.offense_class[admitted], (leaving - people.admitted)[admitted])
    return new, Cohort(people.offense_class[inside], leaving[inside] - year_end) if inside.any() else new
