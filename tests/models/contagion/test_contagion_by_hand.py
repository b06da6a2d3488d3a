from dataclasses import replace

import numpy as np
import pytest
from helpers import floats
from pytest import approx

from slam.life_tables import LifeTable
from slam.models.contagion import epidemic, experiment, population, rates
from slam.models.contagion.population import Person
from slam.models.contagion.settings import ContagionSettings, RunSettings

CHANCES = np.outer([0.1, 0.2, 0.3, 0.4, 0.5, 0.6], [1, 0.1])
RANDOM = np.random.default_rng


def test_ties_their_chances_and_their_dates():
    people = [
        Person(False, 0, 21, children=[2], partner=1, married=3),
        Person(True, 1, 99),
        Person(True, 5, 99, parents=[0, 1], siblings=[3], friends=[4]),
        Person(False, 21, 99),
        Person(False, 6, 99),
    ]
    network = epidemic.Network(people, CHANCES, 20, 13, 15, 1.0)
    assert network.target.tolist() == [1, 2, 0, 1, 3, 4, 2]
    assert (network.since // 12 + 20).tolist() == [3, 0, 5, 5, 5, 15, 15]
    assert 1 - np.exp(-np.diff(network.cumulative_hazard, prepend=0)) == approx([0.5, 0.6, 0.01, 0.02, 0.03, 0.03, 0.4])
    assert network.living.tolist() == [4] * 14
    eligible = [np.flatnonzero(network.can_enter(np.arange(5), month)).tolist() for month in (11, 12)]
    assert eligible == [[0, 1, 2], [1, 2, 4]]


@pytest.mark.parametrize("share", [0, 0.41, 1])
def test_a_share_of_friendships_run_both_ways(share):
    people = [Person(False, 0, 99, friends=[(number + 1) % 200]) for number in range(200)]
    assert len(epidemic.Network(people, CHANCES, 20, 1, 15, share).target) == approx(200 * (1 + share), abs=1)


def test_a_chain_is_passed_along_a_month_at_a_time_until_death():
    people = [Person(False, 0, 21, siblings=[1]), Person(False, 6, 99, siblings=[2]), Person(False, 6, 99)]
    network = epidemic.Network(people, np.full((6, 2), 1 - 1e-12), 20, 30, 15, 0)
    runs = epidemic.simulate(network, np.eye(15)[14], 1 / 3, 0, True, 2, RANDOM(0))
    # The first dies inside at month 12, when the second comes of age. The third follows, and is sent back at once.
    assert runs.spells[:, runs.spells[0] < 3].T.tolist() == [[0, 0, 14], [1, 12, 14], [2, 13, 14]]
    assert runs.prevalence[0].tolist() == [1 / 3] * 12 + [0.5] + [1] * 13 + [0.5] + [0] * 4
    assert (runs.transmissions, runs.prisoner_months) == (4, 2 * (12 + 14 + 14))


def test_spontaneous_entry_and_sentences_of_no_months():
    network = epidemic.Network([Person(False, 0, 99)] * 1000, CHANCES, 20, 1, 15, 0)
    runs = epidemic.simulate(network, floats(0.5, 0.5), 0.1, 0.4, False, 40, RANDOM(0))
    assert runs.prevalence[:, 0].tolist() == [0.1] * 40
    assert runs.prevalence[:, 1].mean() == approx(0.9 * 0.4 * 0.5, rel=0.03)


def test_releases_are_followed_for_three_years():
    network = epidemic.Network([Person(False, 0, 99), Person(False, -10, 21)], CHANCES, 20, 100, 15, 0)
    spells = np.array([(0, 0, 10), (1, 2, 10), (2, 5, 59), (0, 46, 3), (3, 0, 11), (0, 60, 5)]).T
    found = epidemic.releases_followed(network, epidemic.Runs(None, 0, 0, spells))
    assert {name: values.tolist() for name, values in found.items()} == {
        "spells": [1, 2, 1, 1],
        "age": [20, 24, 25, 30],
        "sentence": [10, 3, 59, 11],
        "months_out": [36, 11, 37, 37],
    }


def test_returns_are_counted_in_the_papers_groups():
    edges = {"spells": [2, 3, 4, 5, 6], "age": [20, 25, 30, 35, 40, 50, 60], "sentence": [7, 13, 19, 25, 37, 61]}
    edges["months_out"] = [7, 13, 19, 25, 31]
    start = 0
    for factor, lows in edges.items():
        values = np.array([value for low in lows for value in (low - 1, low)])
        back, everyone = experiment._count_returns(dict.fromkeys(edges, np.ones_like(values)) | {factor: values})
        own = slice(start, start := start + len(lows) + 1)
        assert back[own].tolist() == [1, *[2] * (len(lows) - 1), 1]
        assert everyone[own].tolist() == ([len(values)] * 6 if factor == "months_out" else back[own].tolist())


@pytest.mark.parametrize(
    ("start", "shares", "years"), [("equal", [0.01, 0.01], 50), ("california", [0.0015, 0.01], 25)]
)
def test_the_starts_and_the_control(start, shares, years):
    people = [Person(False, 100, 999)] * 1500 + [Person(False, 150, 999)] * 500
    settings = ContagionSettings(simulation=RunSettings(runs=3, start=start, transmission=False))
    assert experiment.years_of(settings) == years
    settings, done = replace(settings, simulation=replace(settings.simulation, years=1)), []
    outcome = experiment.run_experiment(people, CHANCES, settings, lambda _, share: done.append(share))
    assert [runs[:, 0].tolist() for runs in outcome.prevalence.values()] == [[share] * 3 for share in shares]
    assert outcome.spontaneous * 17 * (0.75 - 0.03) == approx(0.03)  # entries balance releases at 3%
    assert (outcome.living_at_start, outcome.transmissions, done) == (2000, 0, [0.5, 1])


def test_the_mean_field_below_its_critical_point():
    assert (rates.steady_prevalence(0.05, 10), rates.steady_prevalence(0.05, 40)) == (0, 0.5)
    assert rates.mean_field(0.1, 10, 0.5, floats(20))[0] == approx(0.25)  # on it, 1/I grows by p a month


def test_families_and_friends_follow_their_distributions():
    everyone_to_80 = LifeTable({("all", "all"): np.append(np.zeros(80), 1)})
    people = population.synthesize(everyone_to_80, 3000, 0, 55, 0)
    founders = people[:3000]
    assert {person.birth for person in founders} == set(range(25)) and {p.death - p.birth for p in people} == {80}
    assert np.mean([person.male for person in people]) == approx(0.5, abs=0.02)
    assert np.mean([len(person.friends) for person in founders]) == approx(0.5 * 2845 / 1426, rel=0.05)
    mothers = [person for person in founders if person.children and not person.male]
    births = [[people[child].birth for child in mother.children] for mother in mothers]
    assert np.mean([own[0] - mother.birth for own, mother in zip(births, mothers, strict=True)]) == approx(
        25.6, abs=0.3
    )
    assert np.mean([later - own[0] for own in births for later in own[1:]]) == approx(4.5, abs=0.2)
    gaps = {mother.birth - people[mother.partner].birth for mother in mothers if mother.partner is not None}
    assert gaps == set(range(1, 10))
    assert {people[other].birth - person.birth for person in founders for other in person.friends} == {-1, 0, 1}


def test_a_surveys_share_is_reached_in_fourteen_months():
    assert rates.monthly_chances(floats(1 - 0.9**14)) == approx([0.1])


def test_the_living_are_counted_at_the_start():
    people = [Person(False, 100, 999)] * 50 + [Person(False, 100, 150 + 1 / 12)] * 9
    settings = ContagionSettings(simulation=RunSettings(runs=1, years=1))
    assert experiment.run_experiment(people, CHANCES, settings, None).living_at_start == 59
