from datetime import date, datetime
from decimal import Decimal
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from table_helpers import cells_of, source_of

from slam import InputError

COLUMNS = {
    "bytes": (pa.array([b"male", b"Do\xf1a", "Do\u00f1a".encode(), None]), ["male", "Do\u00f1a", "Do\u00f1a", ""]),
    "fixed bytes": (pa.array([b"ab\0"], pa.binary(3)), ["ab"]),
    "decimals": (pa.array([Decimal("1.500"), Decimal("100"), Decimal(0), None]), ["1.5", "100", "0", ""]),
    "tiny decimals": (pa.array([Decimal("0E-10")]), ["0"]),
    "short floats": (pa.array([2.1, None], pa.float32()), ["2.1", ""]),
    "dates": (pa.array([date(9999, 12, 31), date(1, 1, 1), None]), ["9999-12-31", "0001-01-01", ""]),
    "local times": (pa.array([datetime(2015, 1, 2, 3)], pa.timestamp("s", "America/Chicago")), ["2015-01-01"]),
    "categories": (pa.array(["a", None, "a"]).dictionary_encode(), ["a", "", "a"]),
    "nothing": (pa.nulls(1), [""]),
    "lists": (pa.array([[1, 2], None]), ["[1 2]", ""]),
}


def texts(item):
    source = source_of(item)
    loaded = source.load([0]).columns[0].texts()
    assert [row[0] for row in source.sample()] == loaded
    return loaded


@pytest.mark.parametrize("kind", COLUMNS)
def test_values_as_text(kind):
    values, expected = COLUMNS[kind]
    table = pa.table({"x": values})
    pq.write_table(table, "a.parquet")
    assert texts("a.parquet") == texts(table.to_pandas()) == expected


def test_int96_dates_do_not_wrap_around():
    days = pa.array([datetime(9999, 12, 31), datetime(1, 1, 1), datetime(2015, 1, 2, 23), None])
    pq.write_table(pa.table({"x": days}), "a.parquet", use_deprecated_int96_timestamps=True, store_schema=False)
    assert texts("a.parquet") == ["9999-12-31", "0001-01-01", "2015-01-02", ""]


def test_long_whole_numbers_beside_a_blank_stay_exact():
    pq.write_table(pa.table({"x": [2**60 + 1, None]}), "a.parquet")
    assert texts("a.parquet") == [str(2**60 + 1), ""]


@pytest.mark.parametrize(
    ("index", "expected"),
    [
        (pd.RangeIndex(2014, 2016), ["2014", "2015"]),
        (pd.PeriodIndex(["2015-02", None], freq="M"), ["2015-02-28", ""]),
    ],
)
def test_an_index_that_pandas_saved_is_a_column(index, expected):
    pd.DataFrame({"population": [1, 2]}, index.rename("date")).to_parquet("a.parquet")
    position = source_of("a.parquet").header.names.index("date")
    assert cells_of("a.parquet", position) == {1: expected[:1], 2: expected[1:]}


def test_only_wanted_columns_are_read_and_the_limit_needs_none(monkeypatch):
    pq.write_table(pa.table({"broken": ["a", "b"], "sound": ["c", "d"]}), "a.parquet")
    contents = Path("a.parquet").read_bytes()
    Path("a.parquet").write_bytes(contents[:4] + b"\xff" * 20 + contents[24:])
    assert cells_of("a.parquet", 1) == {1: ["c"], 2: ["d"]}
    with pytest.raises(InputError, match="could not be read as Parquet"):
        cells_of("a.parquet", 0)
    monkeypatch.setattr("slam.io.tables.table.MAX_ROWS", 1)
    with pytest.raises(InputError, match="over the limit"):
        source_of("a.parquet")
