"""A cache changes how long a call takes, and nothing else."""

import os
from pathlib import Path

import pandas as pd
import pytest
import surface
from helpers import ROOT, invented_counts
from run_helpers import COUNTS, assert_same, law

import slam
from slam.runs import slam_inputs

DRUG = slam.lever("time_served", change="-20%", where={"offense_group": "drug"})
TRUTH = slam.lever("truth_in_sentencing", serve="85%")
CALLS = [
    (DRUG, {}),
    (DRUG, {"settings": {"adjustments": {"status_factor": 1.1}}}),
    (TRUTH, {"capacity": 1200}),
    (DRUG, {"settings": {"budget": {"lead_years": 8, "capacity": 1200, "cost_per_day": 50}}}),
    (DRUG, {"months": 24, "by": "sex"}),
    (DRUG, {"as_of": "2015-06", "fiscal_year_start": 1}),
    (DRUG, {"model": "spac", "level": 0}),
    (DRUG, {}),
]


def test_results_and_messages_are_the_same():
    cache = slam.Cache()
    for bill, options in CALLS:
        kept, fresh = (slam.compare(surface.STAYS, bill, cache=each, **options) for each in (cache, None))
        assert_same(kept, fresh)
        assert kept.baseline.budget.equals(fresh.baseline.budget)


def test_with_stages():
    cache, run_file = slam.Cache(), ROOT / "fixtures/example/stages/run.toml"
    bill = slam.lever("time_served", change="-20%")
    slam.compare(run_file, slam.lever("admissions", change="5%"), cache=cache, level=0)
    assert_same(slam.compare(run_file, bill, cache=cache, level=0), slam.compare(run_file, bill, level=0))


def test_a_file_is_read_once_until_it_changes(monkeypatch):
    reads, read, cache = [], slam_inputs.read_agency_data, slam.Cache()
    monkeypatch.setattr(
        slam_inputs, "read_agency_data", lambda *given, **named: reads.append(1) or read(*given, **named)
    )
    invented_counts().to_csv("counts.csv", index=False)
    first, _ = (slam.project("counts.csv", cache=cache, capacity=beds).whole_years() for beds in (100, 200))
    assert len(reads) == 1
    invented_counts(seed=3).to_csv("counts.csv", index=False)
    assert slam.project("counts.csv", cache=cache).opening != first.opening
    assert len({slam.project(invented_counts(seed), cache=cache).opening for seed in (1, 2)}) == 2


def test_anything_else_is_refused():
    with pytest.raises(slam.InputError, match="Cache"):
        slam.project(cache=True)


def test_changing_a_result_changes_no_later_one():
    cache, options = slam.Cache(), {"by": "sex", "months": 12, "capacity": 1200}
    first = slam.compare(surface.STAYS, DRUG, cache=cache, **options)
    for result in (first, first.baseline, first.baseline.curves, first.baseline.data):
        for frame in surface.frames_of(result).values():
            for column in frame.select_dtypes("number"):
                frame.loc[:, column] = 0
    assert_same(slam.compare(surface.STAYS, DRUG, cache=cache, **options), slam.compare(surface.STAYS, DRUG, **options))


@pytest.mark.parametrize("name", ["counts.csv", "law.toml"])
def test_an_edit_that_keeps_the_size_and_the_time_is_seen(name):
    cache, path = slam.Cache(), Path(name)
    Path("counts.csv").write_text("year,population,admissions\n" + "".join(f"{2010 + n},5000,2500\n" for n in range(7)))
    options = {"enacted": law("law", "admissions", "2017-07", change="-50%"), "months": 12}
    before, times = slam.project("counts.csv", cache=cache, **options), path.stat()
    path.write_text(path.read_text().replace("50", "40"))
    os.utime(path, ns=(times.st_atime_ns, times.st_mtime_ns))
    after = slam.project("counts.csv", cache=cache, **options)
    assert not after.monthly.equals(before.monthly)
    assert_same(after, slam.project("counts.csv", **options))


def other_value(key):
    """Of the key's type, and unlike its default. It need not be a sensible one: a refusal must be the same too."""
    name = f"{key.section}.{key.key}".lstrip(".")
    by_type = {"file": "other.csv", "month": "2015-12", "percent": "20%", "text": "sex", "whole": 2, "number": 2.5}
    if name in SAMPLES:
        return SAMPLES[name]
    if key.type == "flag":
        return not key.default
    return next(each for each in key.choices if each != key.default) if key.choices else by_type[key.type]


SAMPLES = {
    "enacted": "law.toml",
    "scenarios": "law.toml",
    "previous": "old.json",
    "data.files": str(COUNTS),
    "data.header": 1,
    "data.columns": {"sentence_years": ""},
    "data.where": {"sex": "male"},
    "projection.shocks": {"2016-01..2016-12": "temporary"},
    "projection.forecasters": "no_change",
    "curves.classes": [1, 5],
    "curves.file": "curves.csv",
    "curves.fiscal_years": [2012, 2013],
    "admissions.coefficients": {"x": 1.0},
    "budget.capacity_by_group": {"sex": {"male": 1000, "female": 100}},
    "budget.lead_years": 9,
    "stages.then": {"jail": "5%"},
    "stages.files": str(COUNTS),
    "spac.mortality_by_group": {"male": 0.5},
}
NEEDED_BESIDE = {
    "adjustments.delay": {"from": "2017-02", "shares": [0.5, 0.5]},
    "adjustments.calendar_shift": {"from": "2017-02", "until": "2017-12"},
}


@pytest.mark.parametrize("model", ["slam", "spac"])
def test_a_warm_cache_under_a_change_of_every_setting(model):
    def outcome(changes, cache):
        try:
            return slam.compare("run.toml", DRUG, settings=changes, cache=cache)
        except slam.InputError as error:
            return str(error)

    pd.read_csv(surface.STAYS)[::4].to_csv("stays.csv", index=False)
    Path("run.toml").write_text(
        f'model = "{model}"\n[data]\nfiles = ["stays.csv"]\n[projection]\nmonths = 18\nlevel = 0'
    )
    Path("other.csv").write_text("fiscal_year,admissions\n2017,100\n")
    law("law", "admissions", "2017-07", change="-50%")
    slam.save(slam.project("stays.csv", as_of="2015-12", level=0), "old.json")
    slam.save(slam.estimate_curves(COUNTS), "curves.csv")
    cache, ran = slam.Cache(), 0
    keys = slam.keys().query("section not in ('lever', 'lever.rows', 'returns', 'cost')")
    for key in keys[(keys["section"] == "spac") == (model == "spac")].itertuples():
        changes = NEEDED_BESIDE.get(key.section, {}) | {key.key: other_value(key)}
        for part in reversed(key.section.replace("stages", "stages.prison").split(".") if key.section else []):
            changes = {part: changes}
        outcome({}, cache)
        warm, fresh = outcome(changes, cache), outcome(changes, None)
        if isinstance(fresh, str):
            assert warm == fresh
        else:
            assert_same(warm, fresh)
            ran += 1
    assert ran > (45 if model == "slam" else 4)
