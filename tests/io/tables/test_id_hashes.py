import pandas as pd
import pytest
from table_helpers import source_of

from slam.io.tables.table import encode_ids


@pytest.mark.parametrize(
    "spellings",
    [
        ["123", "000123", " 123 ", "123.0", '="0123"', "'123", "\u200b123\u00a0"],
        ["A12b", "a12B"],
        ["0", "000"],
        ["x" * 100, "X" * 100],
    ],
)
def test_spellings_of_one_id_match_whatever_else_is_in_the_column(spellings):
    alone = {int(encode_ids([spelling])[0]) for spelling in spellings}
    assert alone == set(encode_ids([*spellings, "a much longer id than those"])[:-1].tolist())
    assert len(alone) == 1
    assert alone != {0}


def test_different_ids_differ():
    ids = [*map(str, range(100_000)), "1.5", "a@", "a`", "x" * 100 + "1", "x" * 100 + "2", "\u00f1", "\u00e9"]
    assert len(set(encode_ids(ids).tolist())) == len(ids)


def test_blanks_and_errors_are_nobody():
    assert not encode_ids(["", " ", "NULL", "#REF!", "#N/A"]).any()


@pytest.mark.parametrize("ids", [["007", "12.0", "A5", None, "\u00d1o"], [7, 2**52 + 1, 2**52 + 2, 0, 5]])
@pytest.mark.parametrize("kind", ["csv", "xlsx", "parquet", "frame"])
def test_every_source_gives_the_same_numbers(ids, kind):
    frame = pd.DataFrame({"id": ids, "admitted": "2015-01-01"})
    frame.to_csv("csv", index=False)
    frame.to_parquet("parquet")
    frame.to_excel("a.xlsx", index=False)
    source = source_of({"frame": frame, "xlsx": "a.xlsx"}.get(kind, kind))
    expected = encode_ids(["" if cell is None else str(cell) for cell in ids])
    assert source.load([1], 0).ids.tolist() == source.load([], 0).ids.tolist() == expected.tolist()
