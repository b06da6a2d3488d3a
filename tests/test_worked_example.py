"""The tables that docs/slam-1978.md works by hand agree with the public functions."""

import re

import numpy as np
import pytest
from helpers import ROOT

from slam.months import month_number
from slam.prbfct import survival_curve
from slam.slam2 import project_population

PAGE = (ROOT / "docs/slam-1978.md").read_text(encoding="utf-8")
WINDOW = ("2024-04", "2024-06")
MONTHS_AHEAD = ("July", "August", "September")


def read_table(text):
    header, _, *rows = ([cell.strip() for cell in line[1:-1].split("|")] for line in text.splitlines())
    return [dict(zip(header, row, strict=True)) for row in rows]


RECORDS, COUNTS, SHARES, CONTRIBUTIONS, BALANCE = map(read_table, re.findall(r"(?:^\|.*\n)+", PAGE, re.M))
INSIDE = [record for record in RECORDS if record["Released"] == "still inside"]


def column(rows, heading):
    return [float(row[heading]) for row in rows]


def curve_of(records, **options):
    released = [None if record in INSIDE else record["Released"] for record in records]
    return survival_curve([record["Admitted"] for record in records], released, WINDOW, **options)


@pytest.mark.parametrize("record", RECORDS, ids=lambda record: record["Person"])
def test_each_person_counts_where_the_page_says(record):
    everyone, others = curve_of(RECORDS), curve_of([other for other in RECORDS if other != record], max_months=4)
    for letter, added in {"Q": everyone.q - others.q, "R": everyone.r - others.r}.items():
        assert (", ".join(map(str, np.flatnonzero(added) + 1)) or "none") == record[f"Counts in {letter} at t ="]
    first_month_outside = month_number(WINDOW[1]) + 1 if record in INSIDE else month_number(record["Released"])
    assert int(record["Months served"]) == first_month_outside - month_number(record["Admitted"])


def test_q_r_and_p():
    curve = curve_of(RECORDS)
    assert column(COUNTS, "t") == [1, 2, 3, 4]
    for heading, values in {"Q(t)": curve.q, "R(t)": curve.r, "P(t)": curve.p}.items():
        assert column(COUNTS, heading) == pytest.approx(values)


def test_the_mean_and_the_median():
    curve = curve_of(RECORDS)
    shares = -np.diff(curve.p, append=0)
    assert column(SHARES, "P(t)") == pytest.approx([*curve.p, curve.mean_months])
    assert column(SHARES, "Share who serve exactly t months") == pytest.approx([*shares, 1])
    assert column(SHARES, "Share times t") == pytest.approx([*shares * column(SHARES[:-1], "t"), curve.mean_months])
    assert f"here {curve.median_months:g} months" in " ".join(PAGE.split())


@pytest.mark.parametrize("row", CONTRIBUTIONS[:-1], ids=lambda row: row["Who"])
def test_each_contribution_to_the_population(row):
    people = float(row["People"])
    if row["Months served"]:
        assert (row["Who"], row["Months served"]) in [(record["Person"], record["Months served"]) for record in INSIDE]
        flows = project_population(curve_of(RECORDS), [0, 0, 0], [int(row["Months served"])], counts=[people])
    else:
        admissions = [people if row["Who"] == f"Admitted in {month}" else 0 for month in MONTHS_AHEAD]
        flows = project_population(curve_of(RECORDS), admissions)
    assert [float(row[month]) for month in MONTHS_AHEAD] == pytest.approx(flows.population)


def test_the_population_and_the_balance():
    flows = project_population(curve_of(RECORDS), column(BALANCE, "Admissions"), column(INSIDE, "Months served"))
    for month, population in zip(MONTHS_AHEAD, flows.population, strict=True):
        *parts, total = column(CONTRIBUTIONS, month)
        assert [sum(parts), total] == pytest.approx([population, population])
    assert column(BALANCE, "Previous population") == pytest.approx([flows.opening_population, *flows.population[:-1]])
    assert column(BALANCE, "Population") == pytest.approx(flows.population)
    assert column(BALANCE, "Releases") == pytest.approx(flows.releases)
