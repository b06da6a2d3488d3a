"""Rates from linked records: events over exposure by age, smoothed."""

from dataclasses import dataclass

import numpy as np

from slam.arrays import Flags, Floats, Ints, ratio, tally
from slam.errors import InputError
from slam.models.three_strikes.life_table import AGES, END_AGE, FIRST_AGE, LAST_ENTRY_AGE, Rates

ENOUGH_EVENTS = 100
WIDTHS = (1, 1.5, 2.5, 4, 7, 12, 25, 200)  # years of age


@dataclass(frozen=True)
class Spells:
    """A row a stay, in order of person and admission. Times are in years; `released` is infinite if inside."""

    person: Ints
    born: Floats
    admitted: Floats
    released: Floats
    died: Flags
    prior: Ints  # spells before this one
    weight: Floats


def smoothed(events: Floats, exposure: Floats, weight: float = 1.0) -> Floats:
    """At each age, the rate over the narrowest bell of nearby ages that holds enough events."""
    rate = np.zeros(len(AGES))
    for width in reversed(WIDTHS):
        bell = np.exp(-(((AGES[:, None] - AGES) / width) ** 2) / 2)
        enough = (bell @ events >= ENOUGH_EVENTS * weight) | (width == WIDTHS[-1])
        rate = np.where(enough, ratio(bell @ events, bell @ exposure), rate)
    return rate


def _by_age(ages: Floats, weight: Floats) -> Floats:
    return tally(np.clip(ages, FIRST_AGE, END_AGE - 1).astype(np.int64) - FIRST_AGE, weight, len(AGES))


def _years_lived(begin: Floats, end: Floats, weight: Floats) -> Floats:
    """Years spent at each age between two exact ages."""
    begin, end = (np.clip(ages, FIRST_AGE, END_AGE - 1e-9) for ages in (begin, np.maximum(end, begin)))
    lived: Floats = (
        np.cumsum(_by_age(begin, weight) - _by_age(end, weight))
        - _by_age(begin, weight * (begin % 1))
        + _by_age(end, weight * (end % 1))
    )
    return np.maximum(lived, 0)


def estimate_rates(spells: Spells, opens: float, closes: float, mortality: Floats, cohort_size: float) -> Rates:
    """From what happened between the times `opens` and `closes`."""
    typical, released = float(spells.weight.mean()), (spells.released > opens) & (spells.released <= closes)
    begin, end = np.maximum(spells.admitted, opens) - spells.born, np.minimum(spells.released, closes) - spells.born

    def exit_rate(members: Flags, events: Flags) -> Floats:
        weight = spells.weight * members
        return smoothed(_by_age(end, weight * events), _years_lived(begin, end, weight), typical)

    freed = released & ~spells.died
    by_spell = [np.minimum(spells.prior, 2) == number for number in range(3)]
    everyone = np.ones_like(freed)
    release = np.array([exit_rate(members if (members & freed).any() else everyone, freed) for members in by_spell])
    release[:, AGES >= LAST_ENTRY_AGE] = release[:, [LAST_ENTRY_AGE - 1 - FIRST_AGE]]

    # The life table's "first year out" is the rest of the year of age at release, so these are counted the same way.
    back = np.where(np.append(spells.person[1:] == spells.person[:-1], False), np.roll(spells.admitted, -1), np.inf)
    out = np.flatnonzero((spells.released >= opens) & (spells.released <= closes) & ~spells.died)
    age, returned = spells.released[out] - spells.born[out], back[out] - spells.born[out]
    seen, reentry = np.minimum(returned, closes - spells.born[out]), []
    for year in (0, 1):
        low, high = np.maximum(np.floor(age) + year, age), np.floor(age) + year + 1
        events = _by_age(age, spells.weight[out] * ((returned >= low) & (returned < high)))
        at_risk = np.maximum(np.minimum(seen, high) - low, 0)
        reentry.append(smoothed(events, _by_age(age, spells.weight[out] * at_risk), typical))
    if not freed.any() or not np.any(reentry):
        raise InputError(
            "The records show nobody released and admitted again. They need an id that follows the person across stays."
        )

    new = (spells.prior == 0) & (spells.admitted > opens)
    entries = smoothed(
        _by_age(spells.admitted - spells.born, spells.weight * new), np.full(len(AGES), closes - opens), typical
    )
    first, never = np.zeros(len(AGES)), cohort_size
    for year in range(LAST_ENTRY_AGE - FIRST_AGE):
        if never <= 2 * entries[year]:
            raise InputError(f"rates.cohort_size is {cohort_size:,.0f}, too few for these first admissions. Raise it.")
        first[year] = entries[year] / (never - entries[year] / 2)
        never = never * np.exp(-mortality[year]) - entries[year]
    return Rates(first, np.array(reentry), release, mortality, exit_rate(freed | True, released & spells.died))
