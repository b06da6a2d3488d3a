"""Rules of the readers that no larger case turns on."""

import pandas as pd
import pytest
from helpers import counted, invented_records

import slam


def test_jail_credit_in_words_is_the_same_as_in_days():
    stays, bill = invented_records(per_month=10), slam.lever("truth_in_sentencing", serve="85%")
    in_days, in_words = (
        slam.compare(stays.assign(jail_days=credit), bill, months=36, level=0).monthly["difference"].iloc[-1]
        for credit in (183, "6 months")
    )
    assert in_words == pytest.approx(in_days, rel=0.02)


@pytest.mark.parametrize("date", ["JA+MO", "MO+JA"])
def test_a_date_in_two_columns_is_named_in_either_order(date):
    frame = pd.DataFrame([(year, month, 500) for year in (2018, 2019) for month in range(1, 13)])
    frame.columns = ["JA", "MO", "population"]
    assert counted(frame.head(20), columns={"date": date}) == (500, "2019-08")


def test_a_release_after_the_end_of_follow_up_is_refused():
    people = pd.DataFrame({"release_date": ["2015-01-20", "2021-01-20"], "return_date": ["2016-01-20", ""]})
    with pytest.raises(slam.InputError, match="on or before --as-of"):
        slam.fit_returns(people, as_of="2019-12")


def test_an_option_for_records_is_refused_on_rates():
    with pytest.raises(slam.InputError, match="are for records"):
        slam.three_strikes(as_of="2010-12")


def test_a_few_blanks_are_mentioned():
    stays = invented_records(per_month=5)
    holds = slam.describe(stays.assign(sex=stays["sex"].mask(stays.index % 20 == 0))).set_index("column")["holds"]
    assert ("5% blank" in holds["sex"], "blank" in holds["offense_group"]) == (True, False)
