"""A cache changes how long a call takes, and nothing else."""

import pandas as pd
import pytest
import surface
from helpers import ROOT, invented_counts

import slam
from slam.runs import loading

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


def assert_same(ours, theirs):
    assert (ours.headline, ours.warnings, ours.notes) == (theirs.headline, theirs.warnings, theirs.notes)
    for name, frame in surface.frames_of(theirs).items():
        pd.testing.assert_frame_equal(surface.frames_of(ours)[name], frame)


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
    reads, read, cache = [], loading.read_agency_data, slam.Cache()
    monkeypatch.setattr(loading, "read_agency_data", lambda *given, **named: reads.append(1) or read(*given, **named))
    invented_counts().to_csv("counts.csv", index=False)
    first, _ = (slam.project("counts.csv", cache=cache, capacity=beds).whole_years() for beds in (100, 200))
    assert len(reads) == 1
    invented_counts(seed=3).to_csv("counts.csv", index=False)
    assert slam.project("counts.csv", cache=cache).opening != first.opening
    assert len({slam.project(invented_counts(seed), cache=cache).opening for seed in (1, 2)}) == 2


def test_anything_else_is_refused():
    with pytest.raises(slam.InputError, match="Cache"):
        slam.project(cache=True)
