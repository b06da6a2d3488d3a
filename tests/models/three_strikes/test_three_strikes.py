import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, csv_of, refusal, stored_values, write
from hypothesis import given, settings, strategies as st

import slam
from slam.io.life_tables import read_life_table
from slam.io.published import Publication
from slam.log import Log
from slam.models.three_strikes.life_table import (
    LIFE,
    STATES,
    Policy,
    Rates,
    dissimilarity,
    path,
    steady_states,
    through_life,
)

FILE = ROOT / "fixtures/three_strikes_1998/fitted-rates.csv"
TABLE = pd.read_csv(FILE).to_numpy().T
RATES = Rates(TABLE[1], TABLE[2:4], TABLE[4:7], TABLE[7], TABLE[8])
NO_GRID = {"grid": {"minimums": [10], "coverages": [100], "deterrences": [0]}}
policies = st.builds(Policy, st.floats(0, 60), st.floats(0, 1), st.floats(0, 1), st.booleans())


@settings(max_examples=8)
@given(policies)
def test_people_are_conserved(policy):
    immortal = Rates(RATES.first_entry, RATES.reentry, RATES.release, 0 * RATES.mortality, 0 * RATES.mortality)
    people = np.concatenate([states for states, _, _ in through_life(immortal, [policy], 10)])
    assert people.shape == (1050, STATES) == (1050, 187)
    assert people.min() >= 0
    np.testing.assert_allclose(people.sum(axis=1), 1)


def test_zero_coverage_is_the_baseline():
    by_age = steady_states(RATES, [Policy(), Policy(30, 0), Policy(LIFE, 0, 0.5), Policy(0, 1)]).by_age
    assert (by_age == by_age[0]).all()


def test_the_path_runs_from_one_steady_state_to_the_other():
    policy = Policy(25, 0.6, 0.2)
    course, steady = path(RATES, policy, 105), steady_states(RATES, [Policy(), policy]).by_spell
    np.testing.assert_allclose(course[[0, -1]], steady, atol=1e-12)
    assert abs(course[20].sum() / steady[1].sum() - 1) > 0.01


def test_halving_the_step_changes_little():
    tenths, twentieths = (
        steady_states(RATES, [Policy(), Policy(20, 1)], steps).by_age.sum(axis=1) for steps in (10, 20)
    )
    assert tenths[1] / tenths[0] == pytest.approx(
        twentieths[1] / twentieths[0], rel=0.01
    )  # results are scaled to the baseline


def test_reentry_halves_down_to_the_first_entry_rate():
    rates = RATES.reentry_by_release_age()[:, 28 - 15]
    first, second = RATES.reentry[:, 28 - 15]
    assert rates[28 - 15 : 32 - 15] == pytest.approx([first, second, second / 2, second / 4])
    assert (rates[45 - 15], rates[75 - 15]) == (RATES.first_entry[45 - 15], 0)
    assert dissimilarity(np.array([1.0, 3]), np.array([30.0, 10])) == 0.5


def test_a_row_outside_the_fit_and_the_two_kinds_of_deterrence():
    published = Publication("three_strikes_1998").printed("A2").loc["20/100/40"]
    options = ["three-strikes", "--minimum", 20, "--coverage", 100, "--deterrence", "40%", "--years", 3]
    last = csv_of(*options, "-o", "book.xlsx", "--plot", "plot.png").iloc[-1]
    assert (last["year"], last["total"]) == ("steady state", pytest.approx(published["total"], rel=0.02))
    assert last["aged_60_plus"] == pytest.approx(published["aged_60_plus"], rel=0.1)
    assert csv_of(*options, "--deters", "third-entries")["total"].iloc[-1] > 1.15 * published["total"]
    assert any("Fitted rates" in str(value) for value in stored_values("book.xlsx").values())
    assert csv_of("three-strikes", "book.xlsx").iloc[-1].equals(last)


def test_counting_every_age_gives_the_texts_growth_and_costs_follow_age():
    table = slam.three_strikes(
        FILE, population=1000, years=0, settings=NO_GRID | {"cost_by_age": {"15": 10, "60": 30}}
    ).table
    assert table["total"].tolist() == pytest.approx([1000, 2290], abs=20)
    assert table["yearly_cost"].tolist() == pytest.approx(
        (10 * table["total"] + 20 * table["aged_60_plus"]).tolist(), abs=20
    )


def test_rates_are_recovered_from_linked_records():
    """Careers drawn from flat rates: release at 0.8, 0.6 and 0.4 by spell; reentry at 0.5, then 0.2, halving."""
    random, rows, end = np.random.default_rng(0), [], 2016 + 364 / 365
    for person in range(30000):
        age = random.uniform(18, 38)
        born = random.uniform(1985, end) - age
        for spell in range(99):
            stay = random.exponential(1 / [0.8, 0.6, 0.4][min(spell, 2)])
            if born + age > end:
                break
            rows.append((person, born, born + age, born + age + stay if born + age + stay < end else np.nan))
            age += stay
            edges = np.append(age, np.floor(age) + np.arange(1, 9))
            hazard = np.append(0, np.cumsum(np.diff(edges) * np.append(0.5, 0.2 * 0.5 ** np.arange(7))))
            age = np.interp(random.exponential(), hazard, edges, right=999)
    records = pd.DataFrame(rows, columns=["id", "birth_date", "admission_date", "release_date"])
    for name in records.columns[1:]:
        records[name] = pd.to_datetime(((records[name] - 1970) * 365.25).round(), unit="D")
    result = slam.three_strikes(
        records, years=0, settings=NO_GRID | {"rates": {"cohort_size": 100_000, "window_years": 10}}
    )
    rates = result.tables["Rates"].query("23 <= age <= 34").mean()
    assert rates.iloc[1:7].tolist() == pytest.approx([30000 / 32 / 20 / 100_000, 0.5, 0.2, 0.8, 0.6, 0.4], rel=0.1)
    assert result.tables["Dissimilarity"].set_index("baseline_against")["by_spell"]["today's prisoners"] < 0.06


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda t: t.assign(first_entry=-t["first_entry"]), ["--population", 100], "row 2, column 'first_entry'"),
        (lambda t: t[t["age"] != 40], ["--population", 100], "lacks age 40"),
        (lambda t: t.assign(release_spell_1=30), ["--population", 100], "too fast"),
        (lambda t: t, [], "--population"),
        (lambda t: t, ["--coverage", 120], "from 0% to 100%"),
        (lambda t: t, ["--deterrence", -5], "from 0% to 100%"),
        (lambda t: t, ["--coverage", 0.5], "is in percent"),
        (lambda t: t, ["--minimum", "long"], "life"),
    ],
)
def test_bad_input(change, options, message):
    assert message in refusal(
        "three-strikes", write("rates.csv", change(pd.read_csv(FILE)).to_csv(index=False)), *options
    )


def test_a_run_file_with_only_a_law_takes_the_embedded_rates():
    result = slam.three_strikes(write("run.toml", "[policy]\nminimum = 0\nyears = 0"), settings=NO_GRID)
    assert (result.table["total"].tolist(), "Fitted rates" in result.label) == ([50573, 50573], True)


def test_the_figures_that_the_docs_give_for_the_fit():
    fitted = pd.read_csv(FILE).set_index("age")["mortality"]
    in_1990 = -np.log1p(-read_life_table("ssa_1990", None, Log()).of("male")[40])
    assert fitted[40] / in_1990 == pytest.approx(0.71, abs=0.005)
    grid = slam.three_strikes(years=0, deters="third-entries").tables["Grid"]
    totals = grid.set_axis([f"{row.minimum}/{row.coverage:g}/{row.deterrence:g}" for row in grid.itertuples()])["total"]
    assert (totals / Publication("three_strikes_1998").corrected("A2")["total"]).max() == pytest.approx(1.35, abs=0.01)
