"""A run is projected once, and cut to the months that are asked for."""

import pandas as pd
import pytest
from run_helpers import COUNTS, STAYS, assert_same

import slam
from slam.runs import slam_model

BILL = slam.lever("time_served", change="-20%")


@pytest.mark.parametrize("data", [STAYS, COUNTS])
def test_a_workbook_projects_nothing_again(data, monkeypatch):
    made, forecast = [], slam_model.forecast
    monkeypatch.setattr(slam_model, "forecast", lambda *given: made.append(1) or forecast(*given))
    result = slam.compare(data, BILL, months=24, capacity=1200)
    slam.write_report(result, "book.xlsx")
    assert len(made) == 1
    assert_same(result.whole_years(), slam.compare(data, BILL, months=24, capacity=1200, whole_years=True))


def test_a_table_that_ends_is_warned_of_only_where_that_shows():
    table = pd.DataFrame({"fiscal_year": [2017, 2018], "admissions": [600, 620]})
    within, past = (" ".join(slam.project(STAYS, admissions=table, months=months).warnings) for months in (18, 19))
    assert "Later years repeat" in past
    assert "Later years repeat" not in within


def test_a_gap_past_the_horizon_leaves_the_year_cut_short():
    table = pd.DataFrame({"month": ["2017-01", "2017-02", "2017-05"], "admissions": 50})
    result = slam.compare(STAYS, BILL, admissions=table, months=2).whole_years()
    assert len(result.monthly) == 2
    assert "could not be made whole" in " ".join(result.warnings)
    with pytest.raises(slam.InputError, match="no admissions for 2017-03"):
        slam.project(STAYS, admissions=table, months=2, whole_years=True)
