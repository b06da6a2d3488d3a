import csv
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import xlwt
from helpers import counted, question_of, refusal, run, warnings_of, write
from table_helpers import source_of

import slam
from slam import InputError
from slam.io.agency import open_tables
from slam.io.tables.other_tables import other_headers_of, other_sheets_of
from slam.log import Log
from slam.settings import DataSettings

YEARS = [[year, 1000 + 7 * (year - 2010)] for year in range(2010, 2020)]
COUNTS = [["year", "population"], *YEARS]
NOW = (1063, "2019-12")
FORMS = ["csv", "xlsx", "xls", "ods"]


def saved(rows, form="csv"):
    name = f"a.{form}"
    if form == "csv":
        with Path(name).open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(rows)
    elif form == "xls":
        book = xlwt.Workbook()
        sheet = book.add_sheet("Data")
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                sheet.write(row, column, cell)
        book.save(name)
    else:
        width = max(map(len, rows))
        pd.DataFrame([row + [None] * (width - len(row)) for row in rows]).to_excel(name, header=False, index=False)
    return name


def book_of(sheets, name="a.xlsx", hidden=(), merged=()):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row in rows:
            sheet.append(row)
        for area in merged:
            sheet.merge_cells(area)
    book.save(name)
    return name


def opened(name, **options):
    """With the words that the readers really know."""
    return open_tables([Path(name)], DataSettings(**options), (), Log(), None)[0].source


def read(name, **options):
    source = opened(name, **options)
    table = source.load(range(len(source.header.names)), skip=lambda row, header: None)
    assert not table.ragged
    rows = [list(row) for row in zip(*(column.texts() for column in table.columns.values()), strict=True)]
    assert source.sample() == rows
    return source.header.names, dict(zip(table.rows.tolist(), rows, strict=True))


def times(factor):
    return [COUNTS[0], *([year, factor * count] for year, count in YEARS)]


TIERS = [
    ["Held,\nby month"],
    ["Who", 2023.0, "", "", 2024.0, "All"],
    ["Who", "June", "", "July", "June", ""],
    ["", "mid ", "end", "end", "end", "ever"],
    ["Men", 1, 2, 3, 4, 5],
    ["Women", 6, 7, 8, 9, 10],
    ["Total", 7, 9, 11, 13, 15],
    ["Staff", 1, 1, 1, 1, 1],
]


@pytest.mark.parametrize("form", FORMS)
def test_named_rows_are_joined_over_a_range(form):
    name = saved(TIERS, form)
    names = ["Who", "2023 June mid", "2023 June end", "2023 July end", "2024 June end", "All ever"]
    assert read(name, header="2-4", cells="A7:F7") == (names, {7: ["Total", "7", "9", "11", "13", "15"]})
    assert read(name, header="2-4", cells="$c$5:d6") == (names[2:4], {5: ["2", "3"], 6: ["7", "8"]})
    assert list(read(name, header=4)[1]) == [5, 6, 7, 8]
    assert opened(name, header="2-4").header.titles == ("Held,\nby month",)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("cells", "people"), [("A:B", 1063), ("D:E", 2126), ("D2:E7", 2056), ("D2:E", 2126)])
def test_a_range_picks_one_of_two_tables_side_by_side(form, cells, people):
    rows = [["Two jails"], *([*left, "", *right] for left, right in zip(COUNTS, times(2), strict=True))]
    assert counted(saved(rows, form), cells=cells)[0] == people


@pytest.mark.parametrize("form", ["csv", "xlsx"])
def test_a_table_far_down_keeps_its_row_numbers(form):
    name = saved([*[["year", "population", "admissions"]] * 2500, *COUNTS, [2020, "many"]], form)
    assert counted(name, cells="2501:2511") == NOW
    assert "row 2512," in refusal("check", name, "--header", "2501")


def test_a_lower_table_is_known_by_its_own_title():
    rows = [["Admissions"], ["year", "n"], *times(3)[1:], [], ["Population"], ["year", "n"], *YEARS]
    assert opened(saved(rows), header=15).header.titles == ("Population", "Admissions", "year n")


def test_what_lies_outside_a_range_is_no_fault():
    text = "x,id,admitted\n,1,2015-01-02,a remark\n,2,2015-01-03\n" + '"an open quote\n'
    table = source_of(write("a.csv", text), cells="B1:C3").load([1], id_position=0)
    assert (table.columns[1].texts(), table.ragged, len(set(table.ids))) == (["2015-01-02", "2015-01-03"], [], 2)
    rows = [["=1+1", *row] for row in COUNTS] + [[None, 2020, "=C2"]]
    assert counted(book_of({"Data": rows}), cells="B1:C11") == NOW
    assert "row 12, column 'population': a formula" in refusal("check", "a.xlsx", "--cells", "B:C")


def test_a_range_ends_in_a_later_block(monkeypatch):
    monkeypatch.setattr("slam.io.tables.text.BLOCK_BYTES", 32)
    assert list(read(saved(COUNTS), cells="1:9")[1]) == list(range(2, 10))


def test_merged_cells_reach_into_named_rows_and_a_range():
    rows = [["site", "Held"], [None, "year", "population"], ["North", 2018, 5], [None, 2019, 6]]
    name = book_of({"Data": rows}, merged=["A1:A2", "A3:A4"])
    assert read(name, header=2, cells="4:4") == (["site", "year", "population"], {4: ["North", "2019", "6"]})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *(({"header": text}, "is not a row") for text in ("x", "5-3", "0-2", "1,2")),
        *(({"cells": text}, "is not a range") for text in ("A1", "C1:A5", "A9:B2", "A0:B2", "A:5", ":")),
        ({"header": 99}, "nothing in row 99"),
        ({"header": "1-99"}, "nothing in row 99"),
        ({"cells": "X:Z"}, "nothing in that range"),
        ({"cells": "50:60"}, "nothing in that range"),
        ({"header": 5, "cells": "1:5"}, "no row under"),
    ],
)
@pytest.mark.parametrize("form", ["csv", "xlsx"])
def test_a_place_that_cannot_be(form, options, message):
    with pytest.raises(InputError, match=message):
        slam.check(saved(COUNTS, form), **options)


def test_named_columns_have_no_place():
    frame = pd.DataFrame(YEARS, columns=COUNTS[0])
    frame.to_parquet("a.parquet")
    for data in (frame, "a.parquet"):
        with pytest.raises(InputError, match="has named columns"):
            slam.check(data, header=2)


def test_a_place_is_not_for_the_tables_beside_the_data():
    saved([["Title"], [], *([*row, 100] for row in YEARS)])
    write("a.csv", Path("a.csv").read_text().replace("\n\n", "\nyear,population,admissions\n"))
    write("actuals.csv", "month,population\n2020-01,1070\n")
    write("run.toml", '[data]\nfiles = ["a.csv"]\nheader = 2\ncells = "2:12"\n[actuals]\nfile = "actuals.csv"\n')
    run("project", "run.toml")


WIDE = [[*row, 3, 4] for row in YEARS]
ABOVE = {
    "a band": (
        [["", "", "Population", "Releases"]],
        ["Tally day", "Sick", "Population (held, today)", "Let out while sick"],
        WIDE,
    ),
    "two bands": ([["", "Admissions", "Releases"], ["", "Old", "", "New"]], ["When", "A", "B", "C"], WIDE),
    "a band over a blank corner": ([["", "Men", "", "Women"]], ["", "Held", "Sick", "Out"], WIDE),
    "labeled notes": ([["About", "Counts"], ["Refreshed", "2024-01-05"], []], ["DAY", "Total"], YEARS),
    "notes that touch": ([["Subject", "Population"], ["Owner", "Research"]], ["Rok", "Osadzeni"], YEARS),
    "dated notes": ([["Sivu", "Vangit"], ["Alku", 2010], ["Loppu", 2019]], ["Vuosi", "Vankeja"], YEARS),
    "wide notes": ([["Quelle", "Amt", "Referat", "Wien"]], ["Jahr", "Insassen"], YEARS),
    "numbers for names": ([["Title", "Wings"]], ["Jahr", "1", "2", "3"], WIDE),
    "units below": ([], ["Jahr", "Alt", "Neu", "Rest"], [["Einheit", "Zahl", "Zahl", "Zahl"], *WIDE]),
    "no figures at first": ([], ["Land", "Alt", "Neu", "Rest"], [["Tirol", "n/a", "-", ".."], *WIDE]),
    "a short first page": ([], ["Jahr", "Alt"], [YEARS[0], ["Jahr", "Alt"], *YEARS]),
    "a short first table": ([], COUNTS[0], [YEARS[0], ["date", "population"], *YEARS]),
    "a second table": ([], ["Jahr", "Alt"], [*YEARS[:4], ["Jahr", "Neu"], *YEARS]),
}


@pytest.mark.parametrize("form", ["csv", "xlsx"])
@pytest.mark.parametrize("kind", ABOVE)
def test_the_header_is_the_row_of_words_over_the_figures(kind, form):
    above, names, rows = ABOVE[kind]
    header = opened(saved([*above, names, *rows], form)).header
    assert (header.names[: len(names)], header.rows_above_data) == (names, len(above) + 1)
    assert len(header.titles) == sum(map(any, above))


def test_decimal_commas_do_not_part_columns_with_unknown_names():
    assert opened(write("a.csv", "Ano;Presos\n1990;90,5\n1991;91,5\n")).header.names == ["Ano", "Presos"]


def test_semicolons_in_a_note_do_not_part_columns():
    header = opened(saved([["Unidade", "mil"], ["Notas", "um;dois;tres"], ["Ano", "Presos"], *YEARS])).header
    assert (header.names, header.titles) == (["Ano", "Presos"], ("Unidade mil", "Notas um;dois;tres"))


def test_other_rows_are_proposed_by_the_sheets_own_numbers():
    rows = [[], [], ["Jahr", "Alt"], *YEARS, [], ["Gruppe", "Frauen"], ["Jahr", "Neu"], *YEARS]
    for options in ({}, {"cells": "3:40"}):
        proposals = other_headers_of(opened(saved(rows), **options))
        assert [each.settings for each in proposals] == [{"header": "16"}, {"header": "15"}]
        assert proposals[0].label == "The header is row 16 ('Jahr' and 'Neu')"
    assert not other_headers_of(opened("a.csv", header=3))


def test_headings_are_proposed_with_the_names_under_them():
    proposals = other_headers_of(opened(saved([["Title"], ["", "Old", "", "New"], ["When", "A", "B", "A"], *WIDE])))
    assert [each.label for each in proposals] == ["The header is rows 2-3 ('When', 'Old A', 'Old B' and 1 more)"]


@pytest.mark.parametrize(
    "rows",
    [
        [["name", "admitted"], ["Roe", "2015-01-02"], ["Doe", "pending"], ["Poe", "2015-01-03"]],
        [["who", "sex", "admitted"], ["Roe", "F", "2015-01-02"], ["Doe", "M", ""], ["Poe", "M", "2015-01-03"]],
        [["", "List"], ["", "Roe", "2015-01-02"], ["", "Poe", "2015-01-03"]],
    ],
)
def test_a_persons_record_is_never_proposed(rows):
    assert not other_headers_of(opened(saved(rows)))


def test_several_sheets_are_a_question():
    sheets = {"Key": [["date", "population"], ["The day", "Those held"]], " North": COUNTS, "South": times(2)}
    name = book_of(sheets)
    with pytest.raises(InputError) as raised:
        opened(name)
    assert [each.settings["sheet"] for each in raised.value.choices] == [["North", "South"], ["North"], ["South"]]
    assert counted(name, sheet=" North") == counted(name, sheet="North") == NOW
    assert {1063, 2126} <= set(question_of(name))


def test_like_sheets_are_a_question_in_any_language():
    with pytest.raises(InputError, match="several sheets"):
        opened(book_of({"Homens": [["Ano", "Presos"], *YEARS], "Mulheres": [["Ano", "Presas"], *YEARS]}))


def test_a_sheet_of_figures_is_not_passed_over_in_silence():
    name = book_of(
        {"Beds": [["year", "beds"], *YEARS], "Data": COUNTS, "Cover": [["A"]], "Old": COUNTS}, hidden=["Old"]
    )
    assert counted(name) == NOW
    assert "not 'Beds'" in warnings_of(name)
    assert [each.settings for each in other_sheets_of(opened(name))] == [{"sheet": ["Beds"]}, {"sheet": ["Old"]}]
    assert not other_sheets_of(opened(name, sheet=("Data",)))


def test_hidden_sheets_are_offered_when_no_other_has_a_table():
    assert question_of(book_of({"Cover": [["Hello"]], "Old": COUNTS}, hidden=["Old"])) == [1063]


def test_each_workbook_is_asked_for_its_sheet():
    books = [book_of({"Early": COUNTS[:6], "X": [["x"]]}), book_of({"Late": COUNTS, "More": times(2)}, "b.xlsx")]
    with pytest.raises(InputError, match=r"b\.xlsx has no sheet 'Early'") as raised:
        slam.check(books, sheet=["Early"])
    assert [each.settings["sheet"][-1] for each in raised.value.choices] == ["Late", "More"]
    assert raised.value.choices[0].population == 1063


def test_a_table_beside_the_data_asks_nothing_about_sheets():
    with pytest.raises(InputError, match="Save it alone") as raised:
        source_of(book_of({"A": COUNTS, "B": COUNTS}))
    assert not raised.value.choices


def test_a_mark_that_may_be_thousands_is_a_question():
    text = "year;population\n" + "".join(f"{year};{count:,}\n" for year, count in times(100)[1:])
    assert question_of(write("a.csv", text)) == [106, 106300]


def test_a_wrong_encoding_offers_the_others():
    with pytest.raises(InputError, match="which encoding") as raised:
        opened(write("a.csv", "a\u00f1o,population\n2019,5\n", "cp1252"), encoding="utf-8")
    assert [each.settings["encoding"] for each in raised.value.choices] == ["cp1252", "cp850", "mac-roman"]
