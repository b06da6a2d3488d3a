"""One invented system, written in every shape, gives the same population back."""

import tempfile
from pathlib import Path

import pandas as pd
import pytest
from helpers import SHARED, counted, invented_records, needs_outside_data, roster_of, run
from hypothesis import given, settings, strategies as st

import slam


def counts_of(stays, freq):
    days = pd.date_range("2011-12-31", "2016-12-31", freq=freq)
    moves = [
        pd.DataFrame({"date": days, "sex": sex})
        .assign(
            **{name: own[column].sort_values().dropna().searchsorted(days, "right") for name, column in FLOWS.items()}
        )
        .assign(population=lambda f: f["admissions"] - f["releases"])
        .assign(admissions=lambda f: f["admissions"].diff(), releases=lambda f: f["releases"].diff())
        for sex, own in stays.groupby("sex")
    ]
    return pd.concat(moves)


def long(counts):
    return counts.melt(["date", "sex"], var_name="measure")


FLOWS = {"admissions": "admission_date", "releases": "release_date"}
YEAR_ENDS = pd.date_range("2013", "2016-12-31", freq="YE")
SHAPES = {
    "stays": lambda stays: [stays],
    "charges": lambda stays: [pd.concat([stays, stays[::2]]).rename(columns={"id": "Booking #"})],
    "status and releases": lambda stays: [roster_of(stays, "2016-12-31"), stays[stays["release_date"] > "2012"]],
    "years": lambda stays: [stays.assign(**{name: stays[name].dt.year for name in FLOWS.values()})],
    "one roster": lambda stays: [roster_of(stays, "2016-12-31")],
    "rosters": lambda stays: [roster_of(stays, day) for day in YEAR_ENDS],
    "stacked rosters": lambda stays: [pd.concat([roster_of(stays, day).assign(as_of=day) for day in YEAR_ENDS])],
    "daily counts": lambda stays: [counts_of(stays, "D")],
    "monthly counts": lambda stays: [counts_of(stays, "ME")],
    "with a total": lambda stays: [
        pd.concat([counts := counts_of(stays, "QE"), counts.groupby("date", as_index=False).sum().assign(sex="Both")])
    ],
    "a measure a row": lambda stays: [long(counts_of(stays, "YE"))],
    "a measure a file": lambda stays: [
        counts_of(stays, "YE")[["date", "sex", name]] for name in ("population", *FLOWS)
    ],
    "periods across": lambda stays: [
        long(counts_of(stays, "YE")).pivot(index=["sex", "measure"], columns="date", values="value").reset_index()
    ],
    "groups across": lambda stays: [
        counts_of(stays, "ME").pivot(index="date", columns="sex", values="population").reset_index()
    ],
}


@pytest.mark.parametrize("shape", SHAPES)
@settings(max_examples=4)
@given(
    seed=st.integers(0, 9999), per_month=st.integers(3, 25), separator=st.sampled_from(",\t|"), shuffled=st.booleans()
)
def test_the_population_comes_back(shape, seed, per_month, separator, shuffled):
    stays = invented_records(seed, per_month, first="2004-01").iloc[:, :5]
    tables = [table.sample(frac=1, random_state=seed) if shuffled else table for table in SHAPES[shape](stays)]
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, f"table-{letter}.txt") for letter in "abcd"[: len(tables)]]
        for table, file in zip(tables, files, strict=True):
            table.to_csv(file, index=False, sep=separator)
        assert counted(files) == (stays["release_date"].isna().sum(), "2016-12")
        assert slam.check(files).rows["rows"].sum() == sum(map(len, tables))


@needs_outside_data
@pytest.mark.parametrize("case", range(8))
def test_public_files_make_a_workbook(case):
    row = pd.read_csv(SHARED / "real/cases.csv").iloc[case]
    pattern, *options = row["arguments"].split()
    result = run("report", *sorted((SHARED / "real").glob(pattern)), *options)
    assert f"the population was {row['population']:,}." in result.stdout
