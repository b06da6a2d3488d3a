"""First admissions, returns and releases by class and year (equations 3 to 12)."""

from dataclasses import dataclass

import numpy as np

from slam.arrays import Floats, Ints, ratio
from slam.errors import InputError
from slam.forecast.counts.turnover import staying_shares
from slam.forecast.returns import returned_by

RETURN = 1  # the recidivists' position, after the first-timers'


@dataclass(frozen=True)
class ReturnSystem:
    """Arrays end in a class: a group and an age at admission. With no returns, this is Stollmack's model by class."""

    start_year: int
    groups: list[str]
    age_from: Ints
    first_admissions: Floats  # by year
    ever_return: Floats
    mu: Floats
    sigma: Floats
    stay_years: Floats  # of first-timers, and of recidivists
    opening: Floats  # likewise
    past_releases: Floats  # by year, ending with the start year


@dataclass(frozen=True)
class Limit:
    capacity: float
    first_year: int
    shortest_stay_years: float


@dataclass(frozen=True)
class Course:
    """By year, then first-timers and recidivists, then class."""

    admissions: Floats
    releases: Floats
    population: Floats
    stay_years: Floats
    early_releases: Floats  # by year
    pool: Floats  # former prisoners who are free, from the start year on


def aging(system: ReturnSystem, lags: int) -> Floats:
    """For each number of years outside: the share of each class that has aged into each other one.

    Ages are even within a class, and advance by the mean stay as well. A group's last class has no end.
    """
    same = np.equal.outer(system.groups, system.groups)
    low = system.age_from.astype(np.float64)
    high = np.where(same & (low > low[:, None]), low, np.inf).min(axis=1)
    width = np.where(np.isinf(high), 1.0, high - low)
    start = low + system.stay_years.mean(axis=0) + np.arange(1, lags + 1)[:, None]
    overlap = np.minimum((start + width)[..., None], high) - np.maximum(start[..., None], low)
    shares: Floats = np.maximum(overlap, 0) * same / width[:, None]
    return shares


def inside_after(inside: Floats, admitted: Floats, stay_years: Floats) -> Floats:
    """Equation 7."""
    kept, arriving = staying_shares(stay_years)
    return inside * kept + admitted * arriving


def shortened(inside: Floats, admitted: Floats, stay_years: Floats, wanted: Floats) -> Floats:
    """Equation 12, by bisection: the mean stays that leave the wanted numbers inside."""
    low, high = np.zeros(stay_years.shape), stay_years
    for _ in range(45):
        middle = (low + high) / 2
        too_many = inside_after(inside, admitted, middle) > wanted
        low, high = np.where(too_many, low, middle), np.where(too_many, middle, high)
    return high


def project(system: ReturnSystem, limit: Limit | None = None) -> Course:
    years, earlier = len(system.first_admissions), len(system.past_releases)
    lags = years + earlier
    # Equation 4: those released last year return in their first twelve months, and so on.
    back_by = returned_by(12.0 * np.arange(lags + 1)[:, None], system.ever_return, system.mu, system.sigma)
    returning = np.diff(back_by, axis=0)[..., None] * aging(system, lags)
    freed = np.concatenate([system.past_releases, np.zeros(system.first_admissions.shape)])
    admissions, releases, population, stays = np.zeros((4, years, *system.opening.shape))
    inside, early = system.opening, np.zeros(years)
    for year in range(years):
        returns = np.einsum("lc,lcd->d", freed[: earlier + year][::-1], returning[: earlier + year])
        admitted = admissions[year] = np.array([system.first_admissions[year], returns])
        stays[year], after = system.stay_years, inside_after(inside, admitted, system.stay_years)
        if limit and system.start_year + 1 + year >= limit.first_year and after.sum() > limit.capacity:
            early[year] = after.sum() - limit.capacity
            after = after * limit.capacity / after.sum()  # every class gives up the same share
            stays[year] = shortened(inside, admitted, system.stay_years, after)
            _check_possible(mean_stay(stays[year], inside + admitted), limit, system.start_year + 1 + year)
        releases[year], population[year] = inside + admitted - after, after
        inside, freed[earlier + year] = after, releases[year].sum(axis=0)
    pool = [(freed[:count][::-1] * (1 - back_by[:count])).sum() for count in range(earlier, lags + 1)]
    return Course(admissions, releases, population, stays, early, np.array(pool))


def mean_stay(stay_years: Floats, people: Floats) -> float:
    return float((stay_years * ratio(people, people.sum())).sum())


def _check_possible(stay_years: float, limit: Limit, year: int) -> None:
    if stay_years < limit.shortest_stay_years:
        raise InputError(
            f"A capacity of {limit.capacity:,.0f} is impossible: in {year} it needs a mean stay of "
            f"{365.25 * stay_years:.0f} days, "
            f"under the shortest allowed of {365.25 * limit.shortest_stay_years:.0f}. Raise the capacity, or lower "
            "system.shortest_stay_months."
        )
