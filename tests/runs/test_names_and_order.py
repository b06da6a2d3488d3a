"""What things are called, and the order in which they are given, change no figure."""

import functools
import tomllib

import pandas as pd
import pytest
from helpers import write
from hypothesis import given, settings, strategies as st
from run_helpers import EXAMPLE, STAYS

import slam
from slam.policy.stage_roles import kind_in

FOLDER = EXAMPLE / "stages"
NAMES = {
    "prison": ["State prison", "DOC institutions", "Penitentiary", ("Inside", "prison")],
    "parole": ["Post-prison supervision", "Community custody", ("Prison leavers", "supervision")],
    "probation": ["Adult probation", "Home detention", ("Stage B", "supervision")],
    "jail": ["County jails", "Pretrial detention", ("Sheriffs", "jail")],
}
FIGURES = ["difference", "average_beds", "total_cost", "officers", "payer"]


def priced(renamed):
    names = {stage: new if isinstance(new, str) else new[0] for stage, new in renamed.items()}
    spells = pd.read_csv(FOLDER / "spells.csv")
    spells.replace({"stage": names}).to_csv("spells.csv", index=False)
    run = tomllib.loads((FOLDER / "run.toml").read_text(encoding="utf-8"))
    run["stages"]["jail"]["files"] = [FOLDER / "jail.csv"]
    stages = {
        names[stage]: run["stages"].get(stage, {}) | ({} if isinstance(new, str) else {"kind": new[1]})
        for stage, new in renamed.items()
    }
    bills = [
        slam.lever("stay_cap", stay="1 year", stage=names["parole"]),
        slam.lever("admissions", change="-20%", to_stage=names["jail"], to_stay="own"),
    ]
    result = slam.compare(
        "spells.csv", bills, months=24, level=0, capacity=800, settings={"budget": run["budget"], "stages": stages}
    )
    each = {stage: result.stages[name.casefold()] for stage, name in names.items()}
    return {stage: (own.annual[FIGURES], own.baseline.budget) for stage, own in each.items()}


@functools.cache
def as_published():
    return priced({stage: stage for stage in NAMES})


@settings(max_examples=5)
@given(st.fixed_dictionaries({stage: st.sampled_from(names) for stage, names in NAMES.items()}))
def test_renaming_stages(renamed):
    expected = as_published()
    assert expected["prison"][0]["difference"][2] < -10  # the cap on parole means fewer revocations
    for stage, frames in priced(renamed).items():
        for ours, theirs in zip(frames, expected[stage], strict=True):
            pd.testing.assert_frame_equal(ours, theirs, obj=stage)


@pytest.mark.parametrize("name", ["Stage B", "pretrial", "prison and jail", "parole violators in jail"])
def test_a_name_that_does_not_show_the_kind_is_asked_about(name):
    assert kind_in(name) is None
    with pytest.raises(slam.InputError, match=rf'\[stages."{name.casefold()}"\].*kind = '):
        slam.project(STAYS, settings={"stages": {name: {"files": [FOLDER / "jail.csv"]}}})


def test_without_a_prison_the_beds_are_the_jails():
    files = {"probation": {"files": [EXAMPLE / "counts.csv"]}, "jail": {"files": [FOLDER / "jail.csv"]}}
    result = slam.project(write("run.toml", ""), capacity=77, months=6, settings={"stages": files})
    assert result.stages["jail"].budget["capacity"][0] == 77 != result.stages["probation"].budget["capacity"][0]


def test_two_prisons_say_which_has_the_budget():
    files = {"Women's prison": {"files": [STAYS]}, "Men's prison": {"files": [EXAMPLE / "counts.csv"]}}
    result = slam.project(write("run.toml", ""), months=6, level=0, settings={"stages": files})
    assert "taken to be for 'women's prison'" in result.warnings[0]


def test_a_forecast_from_before_the_stages_is_the_renamed_prisons():
    saved = slam.save(slam.project(STAYS, as_of="2015-12", months=24), "old.json")
    files = {"State prison": {"files": [STAYS]}, "jail": {"files": [FOLDER / "jail.csv"]}}
    result = slam.project(write("run.toml", ""), months=12, previous=saved, settings={"stages": files})
    expected = slam.project(STAYS, months=12, previous=saved).previous.revision
    assert result.stages["state prison"].previous.revision.equals(expected)
    assert slam.track(saved, result).revision.equals(expected)


@settings(max_examples=4)
@given(st.permutations(["a", "Zebra", "m 10"]), st.permutations(range(3)))
def test_renaming_groups_and_reordering_files(labels, order):
    stays, names = pd.read_csv(STAYS), dict(zip(["drug", "property", "violent"], labels, strict=True))
    for part in range(3):
        stays[part::3].replace({"offense_group": names}).to_csv(f"{part}.csv", index=False)

    def result(data, drug):
        bill = slam.lever("time_served", change="-25%", where={"offense_group": drug})
        return slam.compare(data, bill, by="offense_group", months=36, level=0)

    ours, theirs = result([f"{part}.csv" for part in order], names["drug"]), result(STAYS, "drug")
    assert ours.monthly["baseline"].equals(theirs.monthly["baseline"])
    # Like people are drawn in the order of their rows, and whole people are dealt out to groups.
    assert ours.monthly["difference"].tolist() == pytest.approx(theirs.monthly["difference"].tolist(), abs=0.5)
    for old, new in names.items():
        found, expected = (
            each.groups.query(f"offense_group == '{name}'") for each, name in ((ours, new), (theirs, old))
        )
        assert found["scenario"].tolist() == pytest.approx(expected["scenario"].tolist(), abs=1.5)
