import numpy as np
import pandas as pd
import pytest
from helpers import SHARED, invented_records, needs_outside_data, warnings_of

import slam

END = pd.Timestamp("2016-12-31")
STAYS = invented_records(per_month=60).drop(columns="sentence_years")
DRAWS = np.random.default_rng(0).random(len(STAYS))
YEARS_IN = ((STAYS["admission_date"] - STAYS["admission_date"].min()).dt.days / 365.25).to_numpy()


def purged(stays, share_kept):
    years_ago = ((END - stays["release_date"]).dt.days / 365.25).fillna(0).to_numpy()
    return stays[np.random.default_rng(0).random(len(stays)) < share_kept(years_ago)]


def growth(stays):
    projection = slam.project(stays, months=60, level=0)
    return projection.monthly["population"].iloc[-1] / projection.opening - 1


def said(stays):
    found = slam.check(stays)
    return " ".join([*found.warnings, *found.notes])


@pytest.mark.parametrize(
    ("share_kept", "words"),
    [
        (lambda years: years < 3, "left before 2014-01 are not in the records"),
        (lambda years: np.where(years < 2, 1, 0.05), "left before 2015-01 are missing"),
        (lambda years: np.where(years < 5, 1, 0.2), "left before 2012-01 are missing"),
        (lambda years: np.where(years < 3, 1, 0.5), "left before 2014-"),
        (lambda years: (4 - years) / 3, "left before 2015-"),
        (lambda years: 1 - years / 5, "Even those may lack"),
        (lambda years: np.exp(-years / 4), "purged"),
    ],
)
def test_a_steady_prison_stays_steady(share_kept, words):
    stays = purged(STAYS, share_kept)
    assert words in said(stays)
    gradual = "Even those may lack" in said(stays)  # then no month is quite whole
    assert growth(stays) == pytest.approx(0, abs=0.1 if gradual else 0.03)


def test_a_gradual_purge_that_leaves_no_old_case():
    stays = purged(invented_records(per_month=200), lambda years: (4 - years) / 3)
    assert growth(stays) == pytest.approx(0, abs=0.03)


def test_a_jail_that_keeps_a_few_old_cases():
    random = np.random.default_rng(0)
    admitted = pd.date_range("2010", END).repeat(40)
    released = admitted + pd.to_timedelta(np.ceil(random.lognormal(2.8, 1.3, len(admitted))), "D")
    jail = pd.DataFrame({"admission_date": admitted, "release_date": released.where(released <= END)})
    stays = purged(jail, lambda years: np.where(years < 2, 1, 0.1))
    assert "left before 2015-01 are missing" in said(stays)
    assert growth(stays) == pytest.approx(growth(jail), abs=0.1)


def test_past_forecasts_start_from_whole_months():
    stays = purged(STAYS, lambda years: np.where(years < 5, 1, 0.1))
    forecasts = slam.backtest(stays, months=12).forecasts
    assert forecasts["origin"].min() == "2014-12"
    assert (forecasts["projected"] / forecasts["actual"]).between(0.95, 1.05).all()


@pytest.mark.parametrize(
    "kept",
    [np.exp((YEARS_IN - 22) / 7) > DRAWS, np.where(YEARS_IN < 19, 0.3, 1) > DRAWS, YEARS_IN > 18],
    ids=["15% a year", "admissions treble", "newly opened"],
)
def test_real_growth_is_no_purge(kept):
    assert "purged" not in warnings_of(STAYS[kept])


@pytest.mark.parametrize("since", ["2010-01-01", "2016-06-01"])
def test_a_law_that_shortens_stays_is_no_purge(since):
    whole = invented_records(per_month=60, last="2030-12").query("admission_date <= @END")
    day = whole["admission_date"].clip(lower=pd.Timestamp(since))
    left = whole["release_date"].where(whole["release_date"] < day, day + (whole["release_date"] - day) / 3)
    assert "purged" not in warnings_of(whole.assign(release_date=left.dt.floor("D").where(left <= END)))


def test_a_mass_release_from_a_growing_prison_is_no_purge():
    stays = STAYS[np.exp((YEARS_IN - 22) / 7) > DRAWS]
    freed = stays["release_date"].isna() & (stays["admission_date"] < "2016-10") & (stays.index % 2 == 0)
    assert "purged" not in warnings_of(stays.assign(release_date=stays["release_date"].mask(freed, "2016-10-15")))


@needs_outside_data
@pytest.mark.parametrize("name", ["new-york-2016.csv.gz", "people/state-prisons.csv.gz"])
def test_real_files_that_are_whole(name):
    assert "purged" not in warnings_of(SHARED / name)
