import re
import subprocess
import zipfile
from datetime import date
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import xlsxwriter
import xlwt
from helpers import ROOT, needs_libreoffice, run
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from table_helpers import NAMES, cells_of, recognize, source_of, sources_of

from slam import InputError
from slam.io.tables.sources import open_all
from slam.log import Log
from slam.settings import DataSettings

DAY = date(2015, 1, 2)
STAYS = [NAMES, [1, DAY, DAY], [2, DAY]]


def workbook(rows, merged=(), name="a.xlsx", sheets=("Data",), hidden=(), **cells):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title in sheets:
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row in rows:
            sheet.append(row)
        for address, value in cells.items():
            sheet[address] = value
        for area in merged:
            sheet.merge_cells(area)
    book.save(name)
    return name


def edited(name, change, part="xl/worksheets/sheet1.xml"):
    with zipfile.ZipFile(name) as archive:
        parts = {member: archive.read(member) for member in archive.namelist()}
    parts[part] = change(parts[part].decode())
    with zipfile.ZipFile(name, "w") as archive:
        for member, contents in parts.items():
            archive.writestr(member, contents)
    return name


def with_release(cell_xml):
    """A library's workbook whose cell C3 is this."""
    return edited(workbook(STAYS, C3=5), lambda xml: re.sub('<c r="C3".*?</c>', cell_xml, xml))


def prefixed(xml):
    return re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x=")


def without_addresses(xml):
    return re.sub(r' r="\w+"', "", xml)


def saved_by_libreoffice(name, suffix):
    profile = f"-env:UserInstallation={Path('profile').resolve().as_uri()}"
    convert = ["soffice", profile, "--headless", "--convert-to", suffix, "--outdir", "saved", name]
    subprocess.run(convert, check=True, capture_output=True, timeout=180)
    return Path("saved", name).with_suffix(f".{suffix}")


@pytest.mark.parametrize("respell", [str, prefixed, without_addresses])
@pytest.mark.parametrize("error", ["#VALUE!", "#N/A", "#SPILL!"])
def test_an_error_is_its_text(error, respell):
    name = edited(with_release(f'<c t="e" r="C3"><f>X()</f><v>{error}</v></c>'), respell)
    assert cells_of(name, 1, 2) == {2: ["2015-01-02", "2015-01-02"], 3: ["2015-01-02", error]}
    assert source_of(name).sample()[1][2] == error


@pytest.mark.parametrize("respell", [str, prefixed, without_addresses])
@pytest.mark.parametrize(
    "cell",
    [
        '<c r="C3"><f>B3+1</f></c>',
        '<c r="C3"><f>B3+1</f><v>0</v></c>',
        '<c s="1" t="n" r="C3"><f t="shared" si="0"/><v/></c>',
        '<c r="C3" t="str"><f>B3</f></c>',
        '<c r="C3" t="str">\n <f>B3</f>\n <v></v>\n</c>',
    ],
)
def test_a_formula_that_was_never_calculated_stops_its_own_column(cell, respell):
    name = edited(with_release(cell), respell)
    with pytest.raises(InputError, match="row 3, column 'released': a formula"):
        cells_of(name, 1, 2)
    with pytest.raises(InputError, match="formula"):
        source_of(name).load([1], id_position=2)
    assert len(cells_of(name, 0, 1)) == 2


@pytest.mark.parametrize("mode", ["auto", "manual"])
def test_xlsxwriters_zeros_in_every_column_of_an_array(mode):
    with xlsxwriter.Workbook("a.xlsx") as book:
        book.set_calc_mode(mode)
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, NAMES)
        sheet.write_array_formula("B2:C2", "{=X1:Y1}")
    with pytest.raises(InputError, match="column 'released': a formula"):
        cells_of("a.xlsx", 2)


def test_a_row_of_nothing_but_formulas_is_not_blank():
    with pytest.raises(InputError, match=r"row 4.*formula"):
        cells_of(workbook([*STAYS, ["=A3", "=B3", "=C3"]]), 1)


def test_formulas_that_do_no_harm():
    assert list(cells_of(workbook([*STAYS, ["Total", "=COUNT(B2:B3)"]]), 1)) == [2, 3]
    assert cells_of(with_release('<c r="C3"><f>1+1</f><v>2</v></c>'), 1, 2)[3][1] == "2"


def test_this_packages_own_formulas_are_trusted_until_their_values_are_dropped():
    Path("none.toml").write_text(
        'name = "No change"\n[[lever]]\nkind = "admissions"\nchange = "0%"\nfrom = "2017-07"\n'
    )
    run("compare", ROOT / "fixtures/example/stays.csv", "--scenario", "none.toml", "-o", "slam-report.xlsx")
    book = openpyxl.load_workbook("slam-report.xlsx")
    book.save("stripped.xlsx")

    def load_all(name):
        for source in sources_of(name, sheet=tuple(book.sheetnames)):
            source.load(range(len(source.header.names)))

    load_all("slam-report.xlsx")
    with pytest.raises(InputError, match="formula"):
        load_all("stripped.xlsx")


@needs_libreoffice
@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_what_a_spreadsheet_program_saves(suffix):
    results = ["=1/0", "=NA()", "=1-1", '=""']
    rows = [["group", "admitted", "released"], *(["Male", DAY, result] for result in results)]
    book = openpyxl.load_workbook(workbook(rows, ["A2:A5"], sheets=["Data", "Old"], hidden=["Old"], IV60000="x"))
    book.epoch = CALENDAR_MAC_1904
    book.save("a.xlsx")
    saved = saved_by_libreoffice("a.xlsx", suffix)
    expected = [["2015-01-02", "Male", text] for text in ("#DIV/0!", "#N/A", "0", "")]
    assert list(cells_of(saved, 1, 0, 2).values()) == expected
    assert source_of(saved).load([1]).counts_from_1904


def test_an_xls_formula_that_a_library_wrote():
    book = xlwt.Workbook()
    book.add_sheet("Cover")
    sheet = book.add_sheet("Data")
    for row, cells in enumerate([NAMES, [1, "2015-01-02", xlwt.Formula("B2+1")]]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    book.save("a.xls")
    assert cells_of("a.xls", 1) == {2: ["2015-01-02"]}
    with pytest.raises(InputError, match="row 2, column 'released': a formula"):
        cells_of("a.xls", 1, 2)


def test_an_ods_formula_without_a_value():
    pd.DataFrame([[1, DAY, "here"]], columns=NAMES).to_excel("a.ods", index=False)
    formula = '<table:table-cell table:formula="of:=1"/>'
    edited(
        "a.ods", lambda xml: re.sub('<table:table-cell[^>]*"here".*?</table:table-cell>', formula, xml), "content.xml"
    )
    with pytest.raises(InputError, match="row 2, column 'released': a formula"):
        cells_of("a.ods", 1, 2)


def test_the_origin_of_day_numbers():
    assert not source_of(workbook(STAYS)).load([1]).counts_from_1904
    edited("a.xlsx", lambda xml: xml.replace("<workbookPr", '<workbookPr date1904="1"', 1), "xl/workbook.xml")
    assert source_of("a.xlsx").load([1]).counts_from_1904


@pytest.mark.parametrize("address", ["XFD1048576", "XFD1", "XFD2", "A1048576", "B500", "GR70000", "Z9"])
@pytest.mark.parametrize("value", [5, "x", DAY])
def test_a_stray_cell_changes_nothing(address, value):
    name = workbook(STAYS, **{address: value})
    assert list(filter(None, source_of(name).header.names)) == NAMES
    assert cells_of(name, 1, 2) == {2: ["2015-01-02", "2015-01-02"], 3: ["2015-01-02", ""]}


def test_a_far_row_is_data_and_a_stray_cell_is_accounted_for():
    table = source_of(workbook(STAYS, A500=3, B500=DAY, B900=5)).load([1])
    assert (table.rows.tolist(), table.skipped["stray cell"]) == ([2, 3, 500], [900])
    assert len(table.skipped["blank"]) == 899 - 4


def test_a_merged_name_is_repeated_down_but_not_a_title_or_a_footnote():
    rows = [
        ["Population by group"],
        ["group", "date", "population"],
        ["Male", "2015", 1],
        [None, "2016", 2],
        [None, "Total", 3],
        ["FY 2016"],
        [],
    ]
    log = Log()
    source = source_of(workbook(rows, ["A1:C1", "A3:A5", "A6:C7"]), log)
    table = source.load([1, 0])
    assert (source.header.names, source.header.titles) == (rows[1], ("Population by group",))
    assert (table.columns[0].texts(), table.skipped) == (["Male", "Male"], {"total": [5], "note": [6]})
    assert [row[0] for row in source.sample()[:2]] == ["Male", "Male"]
    assert "merged cell of 'group'" in log.notes[0]


FLOWS = ["Population", "Admissions"]
BY_SEX = ["Date", "Male Population", "Male Admissions", "Female Population", "Female Admissions"]


@pytest.mark.parametrize(
    ("top", "merged", "names"),
    [
        ([["Date", "Male", None, "Female"], [None, *FLOWS, *FLOWS]], ["A1:A2", "B1:C1", "D1:E1"], BY_SEX),
        ([[None, "Male", None, "Female"], ["Date", *FLOWS, *FLOWS]], ["B1:C1", "D1:E1"], BY_SEX),
        ([["Title"], ["Date", "Male", None, "Female"], [None, *FLOWS, *FLOWS]], ["A1:E1", "B2:C2", "D2:E2"], BY_SEX),
        (
            [["Date", "Population", None, "Admissions"], [None, "M", "F", "M", "F"]],
            ["B1:C1", "D1:E1"],
            ["Date", "Population M", "Population F", "Admissions M", "Admissions F"],
        ),
        (
            [[None, "A", None, None, None, "B"], [None, *["M", None, "F", None] * 2], ["Date", *FLOWS * 4]],
            ["B1:E1", "F1:I1", "B2:C2", "D2:E2", "F2:G2", "H2:I2"],
            ["Date", *(f"{site} {sex} {flow}" for site in "AB" for sex in "MF" for flow in FLOWS)],
        ),
        ([["Title"], ["Date", *FLOWS, *FLOWS]], ["A1:E1"], ["Date", *FLOWS, *FLOWS]),
        ([[None, "A centered title"], ["Date", *FLOWS, "x", "y"]], ["B1:D1"], ["Date", *FLOWS, "x", "y"]),
        ([["Date", *FLOWS, "Remarks"]], ["D1:E1"], ["Date", *FLOWS, "Remarks", ""]),
        ([["Date", *FLOWS, "x", "y"], []], ["A1:A2", "B1:B2"], ["Date", *FLOWS, "x", "y"]),
    ],
    ids=range(9),
)
def test_merged_headings(top, merged, names):
    name = workbook([*top, [DAY, 5, 5, 5, 5]], merged)
    assert source_of(name).header.names == names
    assert cells_of(name, 0, 1) == {len(top) + 1: ["2015-01-02", "5"]}


def test_a_hidden_sheet_is_read_only_when_named():
    name, log = workbook(STAYS, sheets=["Old", "Data"], hidden=["Old"]), Log()
    assert source_of(name, log).name == "a.xlsx, sheet 'Data'"
    assert "'Old'" in log.notes[0]
    assert source_of(name, sheet=("old",)).name == "a.xlsx, sheet 'Old'"


def test_a_sheet_must_be_in_one_of_the_workbooks():
    books = {"a.xlsx": ["Status", "Old"], "b.xlsx": ["Exits", "Older"], "c.xlsx": ["Sheet1"]}
    for name, sheets in books.items():
        workbook(STAYS, name=name, sheets=sheets)

    def opened(names, *sheets):
        return [
            source.name for source in open_all(list(map(Path, names)), recognize, DataSettings(sheet=sheets), Log())
        ]

    assert opened(books, "Status", "exits") == ["a.xlsx, sheet 'Status'", "b.xlsx, sheet 'Exits'", "c.xlsx"]
    assert opened(["c.xlsx"], "Status") == ["c.xlsx"]
    for names, right in ((books, ["Status", "Exits"]), (["a.xlsx"], ["Status"]), (["c.xlsx"], ["Sheet1"])):
        with pytest.raises(InputError, match="sheet 'Exist'"):
            opened(names, *right, "Exist")


@pytest.mark.parametrize("part", ["xl/workbook.xml", "xl/_rels/workbook.xml.rels", "xl/worksheets/sheet1.xml"])
def test_a_damaged_workbook(part):
    with pytest.raises(InputError, match="could not be opened as a workbook"):
        cells_of(edited(workbook(STAYS), lambda xml: xml[: len(xml) * 3 // 4], part), 1)
