import pytest
from helpers import invented_counts

import slam

COUNTS = invented_counts(sizes={"North": 5200})


@pytest.mark.parametrize(
    ("change", "failed"),
    [
        (1, []),
        (1.2, ["population"]),
        (2.5, ["population", "admissions", "releases"]),
        (0.2, ["population", "admissions", "releases"]),
    ],
)
def test_the_checks_can_fail(change, failed):
    path = COUNTS.tail(12).assign(month=[f"2020-{month:02d}" for month in range(1, 13)])
    path = path[["month"]].assign(admissions=path["admissions"] * change)
    checks = slam.project(COUNTS, admissions=path, months=12, level=0).checks
    faults = checks.query("result == 'Failed'")["check"]
    assert len(checks) == 4 and len(faults) == len(failed)
    assert all(word in text for word, text in zip(failed, faults, strict=True))
