import json

import numpy as np
import pytest
from helpers import SHARED, csv_of, needs_outside_data, refusal, run, write
from scipy.integrate import solve_ivp
from scipy.stats import nbinom

import slam
from slam.io.life_tables import read_life_table
from slam.log import Log
from slam.models.contagion import epidemic, rates
from slam.models.contagion.population import Person, count_ties, family_sizes, synthesize

SMALL = {"population": {"founders": 300}}


def test_the_population_is_like_the_papers():
    people = synthesize(read_life_table("ssa_2009", None, Log()), 1500, 150, 200, 0)
    assert (len(people), count_ties(people)) == pytest.approx((8856, 61376), rel=0.15)
    assert family_sizes() @ np.arange(9) == pytest.approx(2.07, abs=0.001)
    for number, person in enumerate(people):
        assert all(
            number in people[parent].children and person.birth - people[parent].birth >= 15 for parent in person.parents
        )
        assert all(
            abs(people[friend].birth - person.birth) <= 1 and friend not in person.siblings for friend in person.friends
        )
        if person.male and person.partner is not None:
            assert people[person.partner].partner == number
            assert 1 <= people[person.partner].birth - person.birth <= 9


@pytest.mark.parametrize(("mean", "median"), [(14, 10), (17, 12), (30, 12), (20, 19)])
def test_sentences_have_their_mean_and_median(mean, median):
    shares = rates.sentence_shares(mean, median)
    assert shares @ np.arange(len(shares)) == pytest.approx(mean)
    assert shares[:median].sum() < 0.5 <= shares[: median + 1].sum()
    if mean < 20:
        assert shares[:50] == pytest.approx(nbinom.pmf(np.arange(50), 1.2, 1.2 / (1.2 + mean)))


def test_each_tie_carries_its_own_chance():
    """A woman serves 12 months. Only she can be inside at the start, as her relatives come of age a year later."""
    people = [
        Person(False, 0, 99, siblings=[1], children=[2], friends=[3]),
        Person(True, 6, 99),
        Person(True, 6, 99),
        Person(False, 6, 99),
    ]
    chances = np.outer([0, 0, 0.1, 0.3, 0, 0.5], [1, 0])
    network = epidemic.Network(people, chances, 20, 20, 15, mutual_share=0)
    found = epidemic.simulate(network, np.eye(13)[12], 0.25, 0, True, 4000, np.random.default_rng(0))
    assert np.bincount(found.spells[0] % 4) / 4000 == pytest.approx([1, 0.3, 0.5, 0.1], abs=0.025)
    assert found.prevalence[:, :12].mean(axis=0).tolist() == [0.25] * 12


def test_the_mean_field_solves_its_equation():
    months = np.arange(0, 601, 60.0)
    for sentence in (14, 17):
        solved = solve_ivp(
            lambda _, i, s=sentence: 0.0612 * i * (1 - i) - i / s,
            (0, 600),
            [0.01],
            t_eval=months,
            rtol=1e-9,
            atol=1e-12,
        )
        assert rates.mean_field(0.0612, sentence, 0.01, months) == pytest.approx(solved.y[0], rel=1e-5)


def test_transmission_turns_a_small_gap_into_a_large_one():
    result = slam.contagion()
    assert result.table["prevalence_long"].iloc[-1] > 3 * result.table["prevalence_short"].iloc[-1]
    assert result.tables["Returns"].query("by == 'number of spells'")["long"].is_monotonic_increasing
    control = csv_of("contagion", "--no-transmission", "--runs", 60)
    assert control.columns[:3].tolist() == ["month", "prevalence_short", "prevalence_long"]
    assert control["prevalence_long"].iloc[-1] / control["prevalence_short"].iloc[-1] == pytest.approx(
        17 / 14, abs=0.05
    )
    assert control["prevalence_long"].iloc[-1] == pytest.approx(0.03, rel=0.06)


def test_the_same_seed_gives_the_same_result():
    first, again, other = (slam.contagion(runs=5, years=5, seed=seed, settings=SMALL).table for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)


def test_the_california_start_and_the_workbook():
    rows = csv_of("contagion", "--start", "california", "--runs", 4, "-o", "book.xlsx", "--plot", "plot.png")
    assert rows.iloc[0, 1:3].tolist() == pytest.approx([0.0015, 0.01], abs=0.0002)
    assert rows["month"].iloc[-1] == 300
    assert csv_of("contagion", "book.xlsx").equals(rows)
    assert "not a forecast" in run("contagion", "book.xlsx").stderr


def test_your_own_network_as_json_lines_or_a_table():
    people = [
        {"id": f"p{n}", "sex": "mf"[n % 2], "birth": 120, "death": 210, "siblings": [f"p{n ^ 2}", "gone"]}
        for n in range(400)
    ]
    lines = write("people.jsonl", "\n".join(map(json.dumps, people)))
    table = write(
        "people.csv",
        "id,sex,birth,death,siblings\n"
        + "".join(f"{p['id']},{p['sex']},120,210,{' '.join(p['siblings'])}\n" for p in people),
    )
    assert csv_of("contagion", lines, "--runs", 3).equals(csv_of("contagion", table, "--runs", 3))
    assert "alive in year 210" in refusal("contagion", lines, "--years", 70)
    assert "line 1" in refusal("contagion", write("bad.jsonl", '{"id": 1, "sex": "x", "birth": 1, "death": 2}'))
    assert "from 1 to 10000" in refusal("contagion", "--runs", 0)
    assert "No negative binomial" in refusal(
        "contagion", write("run.toml", "[sentences]\nshort_median = 20\n[population]\nfounders = 200")
    )


@needs_outside_data
def test_the_authors_network():
    result = slam.contagion(SHARED / "contagion-network.jsonl.gz", runs=100)
    assert result.tables["Network"].iloc[0, :2].tolist() == [8856, 61376]
    assert result.table["prevalence_long"].iloc[-1] > 3 * result.table["prevalence_short"].iloc[-1]
