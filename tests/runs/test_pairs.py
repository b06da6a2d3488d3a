"""Each pair of features works together, or is refused. Neither is ever dropped in silence."""

import functools
from itertools import combinations

import pytest
from helpers import assert_balanced
from run_helpers import EXAMPLE, law

import slam

SPELLS = EXAMPLE / "stages/spells.csv"
FEATURES = {
    "stages": {"where": None},
    "groups": {"by": "offense_group"},
    "laws": {"enacted": "law.toml"},
    "shocks": {"shocks": {"2016-01..2016-12": "temporary"}},
    "forecasters": {"forecasters": ["recent_growth", "default"]},
    "curves": {"curves": "curves.csv"},
    "spac": {"model": "spac"},
}
REFUSED = {("forecasters", "spac"): "takes no forecaster", ("curves", "spac"): "takes no .curves"}


@functools.cache
def compared(*features):
    law("law", "time_served", "2016-01", change="-30%")
    slam.save(slam.estimate_curves(EXAMPLE / "counts.csv"), "curves.csv")
    options = {"where": {"stage": "prison"}} | {
        key: value for each in features for key, value in FEATURES[each].items()
    }
    result = slam.compare(SPELLS, slam.lever("admissions", change="-10%"), months=30, level=0, **options)
    return result.stages.get("prison", result)


@pytest.mark.parametrize("pair", list(combinations(FEATURES, 2)), ids="+".join)
def test_a_pair(pair):
    if pair in REFUSED:
        with pytest.raises(slam.InputError, match=REFUSED[pair]):
            compared(*pair)
        return
    result = compared(*pair)
    baseline = result.baseline
    assert_balanced(baseline.opening, baseline.monthly)
    assert -0.15 < result.monthly["difference"].iloc[-1] / baseline.monthly["population"].iloc[-1] < -0.02
    for feature, other in (pair, pair[::-1]):
        gap = (baseline.monthly["population"] - compared(other).baseline.monthly["population"]).abs().max()
        if feature == "groups" or (feature == "stages" and other != "laws"):
            assert gap == 0, feature
        elif feature != "stages":  # which carry the law to parole, and some of it back
            assert gap > 0, feature
    if "groups" in pair:
        totals = result.groups.groupby("month")[["baseline", "difference"]].sum()
        assert totals["baseline"].tolist() == result.monthly["baseline"].tolist()
        assert totals["difference"].tolist() == pytest.approx(result.monthly["difference"].tolist(), abs=0.03)
