"""When one spell is taken to lead to another."""

import numpy as np
import pandas as pd
import pytest

import slam


def spells(gap):
    """A year in prison, and then a year on parole. For every other person it begins `gap` days after the release."""
    admitted = pd.Series(pd.date_range("2010-01-01", "2016-12-31", freq="3D"))
    year, ids = pd.Timedelta(days=365), np.arange(len(admitted)) + 1
    paroled = admitted + year + pd.to_timedelta(gap * (ids % 2), "D")
    rows = pd.concat(
        pd.DataFrame({"id": ids, "stage": stage, "admission_date": begins, "release_date": begins + year})
        for stage, begins in (("prison", admitted), ("parole", paroled))
    )
    rows["release_date"] = rows["release_date"].where(rows["release_date"] < "2017")
    return rows[rows["admission_date"] < "2017"].reset_index(drop=True)


@pytest.mark.parametrize(("gap", "share"), [(31, 1), (-31, 1), (32, 0.5), (-32, 0.5)])
def test_a_spell_within_31_days_of_another_is_a_move(gap, share):
    links = slam.check(spells(gap)).links.set_index(["from", "to"])
    # The last month's releases may have yet to begin their parole.
    assert links["share_of_exits"]["prison", "parole"] == pytest.approx(share, abs=0.03)
