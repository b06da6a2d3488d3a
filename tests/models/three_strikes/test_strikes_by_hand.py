import math
from collections import defaultdict

import numpy as np
import pytest
from helpers import floats
from pytest import approx

from slam import InputError
from slam.models.three_strikes import estimation, life_table
from slam.models.three_strikes.life_table import AGES, Policy, Rates

RATES = Rates(
    0.02 - AGES / 1e4,
    np.array([0.4 - AGES / 400, 0.3 - AGES / 500]),
    np.array([0.5 - AGES / 1000, 0.4 - AGES / 1000, 0.3 - AGES / 1000]),
    AGES / 2000,
    0.08 - AGES / 2000,
)


def followed(policy, steps):
    """The paper's model, a state at a time: for each year of age, prisoners by spell, admissions and releases."""
    people, found = {("free", 0, None): 1.0}, np.zeros((len(AGES), 6))
    for index in range(len(AGES) * steps):
        year, later = index // steps, defaultdict(float)
        age, since_now = 15 + year, min(15 + year, 75)
        for (place, spells, since), count in people.items():
            dying = max(RATES.mortality[year], RATES.prison_mortality[year] * (place != "free")) / steps
            if place == "free":
                rate = RATES.first_entry[year]
                if spells:
                    own = RATES.reentry[min(age - since, 1), since - 15] / 2 ** max(age - since - 1, 0)
                    rate = max(rate, own) * (1 - policy.deterrence * (policy.deters_all or spells > 1))
                moving = count * rate / steps * (age < 75)
                struck = moving * policy.coverage * (spells == 2)
                later["inside", spells + 1, None] += moving - struck
                later["struck", 4, since_now] += struck
                found[year, 4] += moving
            else:
                done = place == "struck" and 15 + (index + 1) / steps >= since + 0.5 + policy.minimum
                moving = (
                    count * (1 - dying) * done if place == "struck" else count * RATES.release[spells - 1, year] / steps
                )
                later["free", min(spells, 2), since_now] += moving
                found[year, [spells - 1, 5]] += count / steps, moving
            later[place, spells, since] += count * (1 - dying) - moving
        people = {state: count for state, count in later.items() if count > 1e-13}
    return found


@pytest.mark.parametrize("policy", [Policy(), Policy(10, 0.6, 0.2), Policy(20, 1, 0.3, deters_all=False)])
def test_the_steady_state_agrees_with_following_each_state(policy):
    found = life_table.steady_states(RATES, [policy], 2)
    ours = np.column_stack([found.by_spell[0], found.admissions[0], found.releases[0]])
    np.testing.assert_allclose(ours, followed(policy, 2), atol=1e-9)


def test_the_path_starts_from_today_and_reaches_the_young_first():
    law = Policy(10, 1)
    path, (today, steady) = (
        life_table.path(RATES, law, 6, 2),
        life_table.steady_states(RATES, [Policy(), law], 2).by_spell,
    )
    assert path.shape[0] == 7 and path[0] == approx(today)
    assert path[6, :6] == approx(steady[:6])
    assert (path[1:, 30, 3] > 0).all() and path[6, 30, 3] < steady[30, 3]


def test_rates_too_fast_for_the_step_and_dissimilarity():
    with pytest.raises(InputError, match=r"0\.95 a year is too fast"):
        life_table.steady_states(Rates(**vars(RATES) | {"release": np.full((3, len(AGES)), 0.95)}), [Policy()], 1)
    with pytest.raises(InputError, match="too fast"):
        life_table.steady_states(Rates(**vars(RATES) | {"first_entry": 0.95 * (AGES == 20)}), [Policy()], 1)
    assert life_table.dissimilarity(floats(1, 3), floats(10, 10)) == 0.25


def test_years_lived_at_each_age():
    lived = estimation._years_lived(floats(20.25, 10, 30), floats(22.5, 15.5, 29), floats(2, 1, 9))
    assert {int(AGES[at]): lived[at] for at in np.flatnonzero(lived)} == {15: 0.5, 20: 1.5, 21: 2, 22: 1}


@pytest.mark.parametrize(
    ("events", "width"), [(100, 1), (99, 1.5), (79, 2.5), (60, 4), (50, 7), (47, 12), (45.5, 25), (1, 200)]
)
def test_the_narrowest_bell_with_a_hundred_events(events, width):
    nearby = {1: 0, 1.5: 8, 2.5: 55, 4: 55, 7: 55, 12: 55, 25: 55, 200: 55}[width]
    counted = np.zeros(len(AGES))
    counted[[20, 23]] = events, nearby
    exposure = 1000.0 + AGES**2
    bells = {each: np.exp(-(((AGES - 35) / each) ** 2) / 2) for each in (1, 1.5, 2.5, 4, 7, 12, 25, 200)}
    bell = next((bell for bell in bells.values() if bell @ counted >= 100), bells[200])
    assert estimation.smoothed(counted, exposure)[20] == approx(bell @ counted / (bell @ exposure))
    assert estimation.smoothed(3 * counted, 3 * exposure, 3)[20] == approx(bell @ counted / (bell @ exposure))


def test_rates_from_a_thousand_people_with_the_same_three_lives():
    """All are born at time 0, and are watched from age 30 to 34."""
    lives = [
        [(29, 30.5), (30.75, 30.875), (31.25, np.inf)],  # back in the year of age at release, then in the next
        [(30.25, 30.75)],
        [(30.5, 30.625)],  # who dies inside
    ]
    rows = [
        (3 * copy + who, *stay, who == 2, prior)
        for copy in range(1000)
        for who, life in enumerate(lives)
        for prior, stay in enumerate(life)
    ]
    person, admitted, released, died, prior = map(np.array, zip(*rows, strict=True))
    spells = estimation.Spells(person, 0 * admitted, admitted, released, died, prior, np.full(len(rows), 2.0))
    rates = estimation.estimate_rates(spells, 30, 34, np.full(len(AGES), 0.01), 1e6)
    assert rates.release[:2, 15] == approx([2 / 1.125, 1 / 0.125])
    later_spell = 0.75 * math.exp(-0.5) + math.exp(-2) + math.exp(-4.5)  # as a bell one year wide sees it from 30
    assert (rates.release[2, 15], rates.prison_mortality[15]) == approx(floats(3, 1) / (1.25 + later_spell))
    assert rates.reentry[:, 15] == approx([1 / (0.25 + 0.125 + 0.25), 1 / (0.25 + 1)])
    assert (rates.release[:, 60:] == rates.release[:, [59]]).all()
    entries = estimation.smoothed(4000.0 * (AGES == 30), np.full(len(AGES), 4.0), 2)
    never = 1e6
    for year in range(15):
        never = never * math.exp(-0.01) - entries[year]
    assert rates.first_entry[15] == approx(entries[15] / (never - entries[15] / 2))
    assert rates.first_entry[59] > 0 == rates.first_entry[60]
