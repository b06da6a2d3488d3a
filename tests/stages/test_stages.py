"""Prison, parole and probation together."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import (
    ROOT,
    assert_same_values,
    csv_of,
    invented_counts,
    needs_libreoffice,
    recalculated,
    refusal,
    run,
    stored_values,
    write,
)
from hypothesis import given, settings, strategies as st
from invented import YEAR
from invented_stages import PRISON, PROBATION, exported, populations, spells
from pytest import approx

import slam
from slam import lever
from slam.runs import slam_inputs

EXAMPLE = ROOT / "fixtures/example/stages"
SMALL = exported(spells(yearly=300))
YEARLY = 15000
LEVELS = {"prison": (2400, 1200), "parole": (1350, 900), "probation": (6000, 2000)}
COUNTS = pd.DataFrame(
    [(year, stage, people, flow, flow) for year in range(2014, 2020) for stage, (people, flow) in LEVELS.items()],
    columns=["year", "Stage", "population", "admissions", "releases"],
)
SHARES = {
    "prison": {"then": {"parole": "75%"}},
    "parole": {"then": {"prison": "40%"}},
    "probation": {"then": {"prison": "15%"}},
}
LAWS = {
    "a cap on probation": (
        lever("stay_cap", stage="probation", stay="18 months"),
        {"law": lambda stage, term, new: np.where(new & (stage == PROBATION), np.minimum(term, 1.5 * YEAR), term)},
    ),
    "earned discharge": (
        lever("gain_time", stage="Probation", days_per_month=30.4375),
        {"law": lambda stage, term, new: np.where(new & (stage == PROBATION), term / 2, term)},
    ),
    "fewer revocations": (
        lever("release_rate", stage="parole", release_type="revoked", change="-60%"),
        {"revoking": 0.4},
    ),
    "shorter prison stays": (
        lever("time_served", change="-40%"),
        {"law": lambda stage, term, new: np.where(new & (stage == PRISON), 0.6 * term, term)},
    ),
    "a diversion": (
        lever("admissions", change="-50%", where={"previous_stage": "(none)"}, to_stage="probation"),
        {"diverted": 0.5},
    ),
}


@cache
def priced():
    bills = [slam.scenario(each, name=name) for name, (each, _) in LAWS.items()]
    return slam.compare(exported(spells(yearly=YEARLY)), bills, level=0), populations(spells(yearly=YEARLY))


def halves(path):
    return np.reshape(path, (2, 60)).mean(axis=1)


@pytest.mark.parametrize("law", LAWS)
def test_a_bill_is_carried_as_it_is_person_by_person(law):
    result, before = priced()
    after = populations(spells(yearly=YEARLY, **LAWS[law][1]))
    for stage, rows in result.monthly.query("name == @law").groupby("stage"):
        assert halves(rows["baseline"]) == approx(halves(before[stage]), rel=0.03)
        assert halves(rows["difference"]) == approx(halves(after[stage] - before[stage]), rel=0.1, abs=130), stage


def test_links_are_found_from_ids():
    links = priced()[0].baseline.links.set_index(["from", "to"])["share_of_exits"].to_dict()
    revoked = {rate: np.mean(1 - np.exp(-rate * np.array([1, 2, 4]))) for rate in (0.3, 0.1)}
    expected = {("prison", "parole"): 0.6, ("parole", "prison"): revoked[0.3], ("probation", "prison"): revoked[0.1]}
    assert links == approx(expected, abs=0.02)


@pytest.mark.parametrize("data", [SMALL.drop(columns="id"), COUNTS], ids=["records", "counts"])
def test_with_no_links_each_stage_equals_its_run_alone(data):
    bill = lever("time_served", stage="parole", change="-20%")
    together = slam.compare(data, bill, months=24)
    assert any("Nobody is known to move" in text for text in together.warnings)
    for stage, own in together.stages.items():
        alone = slam.compare(data, bill if stage == "parole" else slam.scenario(), where={"stage": stage}, months=24)
        assert own.baseline.monthly.equals(alone.baseline.monthly)
        assert own.monthly.to_numpy()[:, 1:].astype(float) == approx(
            alone.monthly.to_numpy()[:, 1:].astype(float), abs=0.02
        )


@settings(max_examples=6)
@given(st.sampled_from(list(LEVELS)), st.integers(-90, 90), st.sampled_from(["new_admissions", "whole_term"]))
def test_people_are_conserved_where_nobody_goes_free(stage, percent, scope):
    closed = {
        "prison": {"then": {"parole": "60%", "probation": "40%"}},
        "parole": {"then": {"prison": "70%", "probation": "30%"}},
    }
    closed |= {"probation": {"then": {"prison": "100%"}}}
    bill = lever("time_served", stage=stage, change=f"{percent}%", applies_to=scope)
    monthly = slam.compare(COUNTS, bill, settings={"stages": closed}, months=36, level=0).monthly
    assert monthly.groupby("month")["difference"].sum().to_numpy() == approx(0, abs=1)
    assert monthly["difference"].abs().max() >= abs(percent)


def test_what_leaves_one_stage_of_records_enters_the_next():
    result = slam.compare(SMALL, lever("admissions", change=1200, until="2020-01"), months=600, level=0)
    moved = result.links.groupby(["from", "to"])["difference"].sum()
    shares = result.baseline.links.set_index(["from", "to"])["share_of_exits"]
    assert moved["prison", "parole"] == approx(shares["prison", "parole"] * (100 + moved["parole", "prison"]), rel=0.15)
    assert result.monthly.groupby("stage")["difference"].last().abs().max() < 0.5


def settled(bill, **more):
    result = slam.compare(COUNTS, bill, settings={"stages": SHARES | more}, months=600, level=0)
    return result.monthly.groupby("stage", sort=False)["difference"].last().tolist()


def test_on_counts_the_run_files_shares_carry_it_round_after_round():
    rounds = 1 / (1 - 0.75 * 0.4)
    assert settled(lever("admissions", change=100)) == approx([200 * rounds, 112.5 * rounds, 0], abs=0.5)
    # Probation half as long has half the revocations: 150 fewer a year.
    assert settled(lever("time_served", stage="probation", change="-50%")) == approx(
        [-300 * rounds, -168.75 * rounds, -3000], abs=2
    )
    never = settled(lever("release_rate", stage="parole", release_type="revoked", change="-100%"))
    assert never == approx([-720, (900 - 270) * 2.5 - 1350, 0], abs=2)


@pytest.mark.parametrize(("stay", "months"), [(None, 36), ("own", 24), ("1 year", 12)])
def test_the_stay_of_those_diverted(stay, months):
    bill = lever("admissions", change=-120, to_stage="probation", to_stay=stay)
    assert settled(bill, prison={}, probation={}) == approx([-240, 0, 10 * months], abs=0.5)


def test_a_cost_that_moves_to_the_counties_is_no_saving():
    result = slam.compare(EXAMPLE / "run.toml", EXAMPLE / "county-jails.toml", level=0)
    paid = result.payers.groupby("payer")["recurring_cost"].sum()
    assert paid["state"] < 0 < paid["counties"]
    last = result.payers.query("fiscal_year == 'FY2025-26'")["recurring_cost"].sum()
    assert f"for all payers together, it saves ${-last / 1e6:.2f} million in FY2025-26" in result.headline[0]
    parole = result.payers.query("stage == 'parole'").iloc[1]
    assert (parole["officers"], parole["recurring_cost"]) == approx((parole["people"] / 55, parole["people"] * 9 * 365))
    unpriced = slam.compare(
        COUNTS, lever("admissions", change="-5%"), settings={"stages": SHARES, "budget": {"cost_per_day": 90}}
    )
    assert "No cost a day is given for parole" in unpriced.headline[0] and "together" not in unpriced.headline[0]


def test_every_command_gives_rows_by_stage():
    COUNTS.to_csv("counts.csv", index=False)
    write("bill.toml", '[[lever]]\nkind = "admissions"\nchange = "-5%"')
    run("project", "counts.csv", "--as-of", "2017-12", "--save", "old.json", "--plot", "stages.png")
    commands = [
        ("project",),
        ("report",),
        ("backtest",),
        ("curves",),
        ("check",),
        ("compare", "--scenario", "bill.toml"),
        ("track", "old.json"),
    ]
    for command in commands:
        rows = csv_of(*command, "counts.csv", "-o", "book.xlsx")
        assert (rows.columns[-1], rows["stage"].unique().tolist()) == ("stage", list(LEVELS)), command
    assert csv_of("project", "counts.csv").groupby("stage")["population"].last().to_dict() == {
        name: level[0] for name, level in LEVELS.items()
    }
    assert "stage" not in csv_of("project", "counts.csv", "--where", "stage=parole")
    assert csv_of("project", "counts.csv", "--by", "stage").equals(csv_of("project", "counts.csv"))


def test_stages_in_files_of_their_own_are_linked_and_brought_to_one_month():
    for stage, rows in SMALL.groupby("stage"):
        rows.drop(columns="stage")[(stage != "probation") | (rows["admission_date"] < "2019-10")].to_csv(
            f"{stage}.csv", index=False
        )
    write(
        "run.toml",
        '[data]\nfiles = ["prison.csv"]\n[stages.parole]\nfiles = ["parole.csv"]\n[stages.probation]\nfiles = '
        '["probation.csv"]',
    )
    apart, together = slam.project("run.toml", level=0), slam.project(SMALL, as_of="2019-09", level=0)
    assert apart.monthly.equals(together.monthly) and apart.links.equals(together.links)
    assert "all stages start from that month" in apart.warnings[0]


def test_overlapping_spells_count_once_within_a_stage_and_are_reported_across_them():
    inside = SMALL[SMALL["release_date"].isna() & (SMALL["stage"] == "prison") & (SMALL["admission_date"] < "2019-06")][
        :8
    ]
    later = inside[3:5].assign(admission_date=pd.Timestamp("2019-07-01"))
    result = slam.project(pd.concat([SMALL, inside[:3], later, inside[5:].assign(stage="parole")]), months=1, level=0)
    usual = slam.project(SMALL, months=1, level=0)
    assert [each.opening - usual.stages[name].opening for name, each in result.stages.items()] == [0, 3, 0]
    assert any("3 people are in two stages at once" in text for text in result.warnings)


def test_check_shows_where_two_agencies_disagree():
    assert slam.check(COUNTS, settings={"stages": SHARES}).agreement["agrees"].all()
    result = slam.check(COUNTS, settings={"stages": SHARES | {"prison": {"then": {"parole": "50%"}}}})
    assert result.agreement.query("not agrees").iloc[-1].tolist() == [
        "2019-12",
        "parole",
        "prison",
        600,
        900,
        -33.3,
        False,
    ]
    assert "disagree in 5 of 5 years" in result.warnings[0]


@pytest.mark.parametrize(
    ("stages", "keys", "words"),
    [
        ({"parol": {}}, {}, "Did you mean 'parole'"),
        ({"prison": {"then": {"jail": "5%"}}}, {}, "names the stage 'jail'"),
        ({"prison": {"then": {"parole": "70%", "probation": "40%"}}}, {}, "sum to 110.0%"),
        ({"prison": {"then": {"prison": "5%"}}}, {}, "for other stages"),
        ({}, {"stage": "probaton"}, "Did you mean 'probation'"),
        ({}, {"to_stage": "jail"}, "names the stage 'jail'"),
        ({}, {"to_stage": "prison"}, "that they came from"),
    ],
)
def test_bad_stages(stages, keys, words):
    with pytest.raises(slam.InputError, match=words):
        slam.compare(COUNTS, lever("admissions", change="-5%", **keys), settings={"stages": stages}, level=0)


def test_what_cannot_take_stages_says_so():
    with pytest.raises(slam.InputError, match="this input has no stages"):
        slam.compare(ROOT / "fixtures/example/counts.csv", lever("admissions", change="-5%", stage="parole"))
    assert "one stage at a time" in refusal("curves", EXAMPLE / "spells.csv", "--save", "curves.csv")
    blank = slam.check(SMALL.assign(stage=SMALL["stage"].mask(SMALL.index < 4, "")))
    assert "4 rows have no 'stage'" in blank.warnings[0]


@needs_libreoffice
def test_the_examples_workbook_is_live_and_repeats_its_run():
    run("init")
    bills = ["--scenario", "stages/county-jails.toml", "--months", 30, "--level", 0]
    rows = csv_of("report", "stages/run.toml", *bills, "-o", "book.xlsx")
    assert {"Who pays", "Prison summary", "Jail summary"} <= {sheet for sheet, _ in stored_values("book.xlsx")}
    assert csv_of("report", "book.xlsx", "-o", "again.xlsx").equals(rows)
    write("stages/run.toml", Path("stages/run.toml").read_text().replace("= 70", "= 50").replace("= 55", "= 40"))
    run("report", "stages/run.toml", *bills, "-o", "changed.xlsx")
    assert_same_values(recalculated("book.xlsx", cost_per_day_3=50, caseload_1=40), "changed.xlsx")


def test_a_stray_stage_does_not_set_the_others_back_in_time():
    spells = pd.read_csv(ROOT / "fixtures/example/stages/spells.csv")
    spells.loc[spells.index[spells["admission_date"].str.startswith("2012")][:3], "stage"] = "parol"
    with pytest.raises(slam.InputError, match=r"'parol' does not show.*misspelled"):
        slam.project(spells)
    with pytest.raises(slam.InputError, match=r"'parolee' ends in 201[2-4].*misspelled"):
        slam.project(spells.replace("parol", "parolee"))


def test_with_files_for_each_stage_the_prisons_is_read_once_and_needs_no_other_stages_columns(monkeypatch):
    reads, read = [], slam_inputs.read_agency_data
    monkeypatch.setattr(
        slam_inputs, "read_agency_data", lambda *given, **named: reads.append(1) or read(*given, **named)
    )
    invented_counts().to_csv("parole.csv", index=False)
    invented_counts(seed=1).drop(columns="region").groupby("date").sum().to_csv("prison.csv")
    bill = slam.lever("admissions", change="-10%", stage="parole", where={"region": "West"})
    result = slam.compare("prison.csv", bill, months=12, settings={"stages": {"parole": {"files": ["parole.csv"]}}})
    assert len(reads) == 2
    alone = slam.compare("parole.csv", slam.lever("admissions", change="-10%", where={"region": "West"}), months=12)
    assert result.stages["parole"].monthly["difference"].equals(alone.monthly["difference"])
