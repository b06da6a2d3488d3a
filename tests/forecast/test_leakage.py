import numpy as np
import pytest
from helpers import invented_records

import slam

STAYS = invented_records(per_month=8, first="2005-01")
INSIDE = STAYS["release_date"].isna()
WAY_OUT = np.where(STAYS.index % 3, "parole", "expiration")


@pytest.mark.parametrize("model", ["slam", "spac"])
@pytest.mark.parametrize(("header", "while_inside"), [("release_type", ""), ("Outcome", "pending"), ("county", None)])
def test_a_column_that_is_known_only_at_release_is_refused(model, header, while_inside):
    stays = STAYS.assign(**{header: np.where(INSIDE, while_inside, WAY_OUT)})
    with pytest.raises(slam.InputError, match="known only for those who have left"):
        slam.project(stays, by=header, model=model)
    with pytest.raises(slam.InputError, match="known only for those who have left"):
        slam.compare(stays, slam.lever("time_served", change="-10%", where={header: "parole"}), model=model)


def test_a_column_that_is_mostly_one_value_for_everyone_is_kept():
    stays = STAYS.assign(unit=np.where(STAYS.index % 50, "general", "medical"))
    assert set(slam.project(stays, by="unit", months=1, level=0).groups["unit"]) == {"general", "medical"}


def test_a_flag_that_only_some_who_left_have_is_refused_and_a_group_of_short_stays_is_not():
    stays = invented_records(per_month=60, first="2005-01")
    paroled = np.where(stays["release_date"].notna() & (stays.index % 3 == 0), "yes", "no")
    with pytest.raises(slam.InputError, match="'release_rate'"):
        slam.project(stays.assign(paroled=paroled), by="paroled")
    brief = (stays.index % 3 == 0) & (stays["admission_date"] < "2016-12-27")
    stays["release_date"] = stays["release_date"].mask(brief, stays["admission_date"] + np.timedelta64(2, "D"))
    assert len(slam.project(stays.assign(weekend=brief), by="weekend", months=1, level=0).groups) == 2
