import csv
import io
import subprocess
import sys

import pytest
from helpers import write
from hypothesis import given, strategies as st
from table_helpers import cells_of, source_of

from slam import InputError
from slam.io.tables.table import SAMPLE_ROWS

HEADER = "id,admitted,released\n"


def padded(rows=40):
    """Enough plain rows that those above them are not checked merely for being last."""
    return "".join(f"{number},2015-01-01,\n" for number in range(rows))


@given(
    rows=st.lists(st.lists(st.text('ab1,"\n\u00f1', max_size=4), max_size=5), max_size=40),
    block_bytes=st.sampled_from([64, 4096]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_rows_of_any_length_keep_their_cells_and_numbers(rows, block_bytes, quoting):
    rows = [[f"<{cell}>" for cell in row] for row in rows]
    text = io.StringIO()
    csv.writer(text, quoting=quoting).writerows(rows)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("slam.io.tables.text.BLOCK_BYTES", block_bytes)
        table = source_of(write("a.csv", HEADER + text.getvalue())).load([0, 2], skip=lambda row, header: None)
    assert table.rows.tolist() == list(range(2, len(rows) + 2))
    assert table.columns[2].texts() == [row[2] if len(row) > 2 else "" for row in rows]
    assert table.ragged == [number for number, row in enumerate(rows, 2) if len(row) > 3]


def test_what_is_not_data_is_found_in_the_middle():
    lines = "1,2015-01-02\n\nTotal,,1\n" + HEADER + "2,2015-01-03,,extra\n3,2015-01-04,,\n"
    table = source_of(write("a.csv", "Stays\n" + HEADER + lines + padded())).load([1, 2])
    assert table.skipped == {"blank": [4], "total": [5], "repeated header": [6]}
    assert (table.rows[:3].tolist(), table.ragged) == ([3, 7, 8], [7])
    assert table.columns[1].cells == ["2015-01-02", "2015-01-03", "2015-01-04", "2015-01-01"]


def test_a_separator_at_the_end_of_every_row_hides_no_extra_cell():
    text = HEADER + "1,2015-01-02,,extra\n" + padded().replace("\n", ",\n")
    assert source_of(write("a.csv", text)).load([1]).ragged == [2]


def test_a_column_that_no_row_reaches_is_blank():
    assert cells_of(write("a.csv", HEADER + "1,2015-01-02\n"), 1, 2) == {2: ["2015-01-02", ""]}


def test_a_space_may_come_before_a_quote():
    text = HEADER + '1, "May 2, 2015"\n' + padded()
    assert cells_of(write("a.csv", text), 1, 2)[2] == ["May 2, 2015", ""]


def test_a_heading_may_take_two_lines():
    text = 'id,"Day\nadmitted",released\n1,2015-01-02,\n'
    assert cells_of(write("a.csv", text), 1) == {2: ["2015-01-02"]}


def test_cells_that_differ_only_in_padding_are_one():
    column = source_of(write("a.csv", HEADER + "1,2015-01-02,x\n2,2015-01-02,x \n")).load([1, 2]).columns[2]
    assert (column.cells, column.codes.tolist()) == (["x"], [0, 0])


@pytest.mark.parametrize("rest", ["", "x\n", padded()], ids=["last", "before a word", "before rows"])
@pytest.mark.parametrize("line", ['"1,2015-01-02,\n', '1,2015-01-02,"\n'])
def test_an_open_quote_is_named_wherever_it_is(line, rest):
    with pytest.raises(InputError, match="row 5: a quote opens"):
        source_of(write("a.csv", HEADER + padded(3) + line + rest)).load([1])


def test_a_mark_for_inches_does_not_close_a_later_quote():
    with pytest.raises(InputError, match="row 3: a quote opens"):
        source_of(write("a.csv", HEADER + '1,2015-01-02,71"\n2,2015-01-02,"\n')).load([1])


def test_a_header_alone_has_no_rows():
    source = source_of(write("a.csv", HEADER))
    table = source.load([1], 0)
    assert (source.sample(), len(table.rows), len(table.ids), table.columns[1].cells) == ([], 0, 0, [])


def test_the_sample_is_full_even_when_rows_are_long():
    sample = source_of(write("a.csv", HEADER + padded(2500).replace("\n", "x" * 400 + "\n"))).sample()
    assert [row[0] for row in sample] == list(map(str, range(SAMPLE_ROWS)))


def test_the_row_limit(monkeypatch):
    monkeypatch.setattr("slam.io.tables.table.MAX_ROWS", 40)
    assert len(cells_of(write("a.csv", HEADER + padded(40)), 1)) == 40
    with pytest.raises(InputError, match="limit of 40 rows"):
        cells_of(write("a.csv", HEADER + padded(41)), 1)


def test_the_tape_readers_import_no_table_library():
    script = "import sys, slam.cli, slam.io.tapes.slam2; sys.exit('pandas' in sys.modules or 'pyarrow' in sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)
