import gzip
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from helpers import (
    SHARED,
    csv_of,
    invented_records,
    needs_outside_data,
    question_of,
    refusal,
    run,
    stored_values,
    write,
)

import slam

STAYS = invented_records(per_month=4, first="2005-01").iloc[:, :4]
CLEAN = STAYS.to_csv(index=False, lineterminator="\n")
INSIDE = STAYS["release_date"].isna()


@pytest.fixture(scope="module")
def expected():
    return slam.project(STAYS, months=24).monthly


def projected(*arguments):
    return csv_of("project", *arguments, "--months", 24)


def renamed(*headers):
    return ",".join(headers) + CLEAN[CLEAN.index("\n") :]


def lined_up():
    return (
        STAYS.astype(str)
        .where(STAYS.notna(), "")
        .rename(columns=lambda name: name.replace("_", " "))
        .to_string(index=False)
    )


TEXTS = {
    "tabs": lambda: STAYS.to_csv(index=False, sep="\t", na_rep="NULL", date_format="%d%b%Y"),
    "european": lambda: (
        "sep=;\r\n"
        + STAYS.astype({"sentence_years": float}).to_csv(index=False, sep=";", decimal=",", date_format="%d.%m.%y")
    ),
    "quoted": lambda: STAYS.assign(remark='one, "two"\nthree').to_csv(
        index=False, quoting=1, na_rep="Not yet released"
    ),
    "titled": lambda: (
        "Extract\nof stays, 2016\n\n"
        + "".join(f",{line}\n" for line in CLEAN.splitlines())
        + "\n,Total,576,,\nNote: terms in years, as imposed.\n"
    ),
    "pages": lambda: CLEAN.replace("\n101,", "\n\nid,admission_date,release_date,sentence_years\n101,").replace(
        "\n", "\r"
    ),
    "other names": lambda: renamed("Inmate No.", "DATE OF ADMISSION*", "ActualReleaseDt", "Max Sentence (yrs)"),
    "two header rows": lambda: "Inmate,Admission,Release,Sentence\n" + renamed("ID", "Date", "Date", "Years"),
    "months": lambda: (
        STAYS.assign(sentence_years=12 * STAYS["sentence_years"])
        .rename(columns={"sentence_years": "sent_mos"})
        .to_csv()
    ),
    "packed": lambda: (
        STAYS.assign(sentence_years=10000 * STAYS["sentence_years"]).rename(columns={"sentence_years": "term"}).to_csv()
    ),
    "projected column": lambda: STAYS.assign(**{"Tentative Release Date": "2001-01-01"}).to_csv(index=False),
    "projected values": lambda: STAYS.fillna({"release_date": pd.Timestamp("2019-05-05")}).to_csv(index=False),
    "lined up": lined_up,
}


@pytest.mark.parametrize("form", TEXTS)
def test_text_forms_give_the_same_projection(form, expected):
    pd.testing.assert_frame_equal(projected(write("stays.txt", TEXTS[form]())), expected)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings_and_packing_across_many_blocks(encoding, expected, monkeypatch):
    monkeypatch.setattr("slam.io.tables.text.BLOCK_BYTES", 1001)
    text = STAYS.assign(county="Do\u00f1a Ana").to_csv(index=False, lineterminator="\r\n")
    Path("stays.gz").write_bytes(gzip.compress(text.encode(encoding)))
    pd.testing.assert_frame_equal(projected("stays.gz"), expected)
    assert "Do\u00f1a Ana" in set(projected("stays.gz", "--by", "county")["county"])


@pytest.mark.parametrize("name", ["stays.xlsx", "stays.ods", "stays.xls", "stays.parquet"])
def test_workbooks_and_parquet(name, expected):
    if name.endswith("parquet"):
        STAYS.to_parquet(name)
    elif name.endswith("xls"):
        book = xlwt.Workbook()
        sheet, style = book.add_sheet("Stays"), xlwt.easyxf(num_format_str="m/d/yy")
        for row, cells in enumerate([STAYS.columns, *STAYS.astype(object).to_numpy()]):
            for column, cell in enumerate(cells):
                sheet.write(row, column, None if pd.isna(cell) else cell, *[style] * (column in (1, 2)))
        book.save(name)
    else:
        with pd.ExcelWriter(name) as writer:
            pd.DataFrame({"About": ["An extract"]}).to_excel(writer, sheet_name="Cover")
            STAYS.to_excel(writer, sheet_name="Stays", index=False, startrow=3, startcol=1)
    pd.testing.assert_frame_equal(projected(name), expected)


@needs_outside_data
@pytest.mark.parametrize(
    "names", ["packed-terms.txt", "semicolons.csv", "title-and-footnote.xlsx", "pair-status.csv pair-releases.csv"]
)
def test_the_shared_forms(names):
    assert projected(*(SHARED / "forms" / name for name in names.split())).equals(projected(SHARED / "forms/clean.csv"))


def test_overlapping_files_count_each_stay_once(expected):
    STAYS[INSIDE].drop(columns="release_date").to_csv("status.csv", index=False)
    STAYS.drop(columns="release_date").assign(id=STAYS["id"].map("{:07d}".format)).to_csv("admissions.csv", index=False)
    STAYS[~INSIDE].drop(columns="sentence_years").to_csv("releases.csv", index=False)
    files = ["status.csv", "releases.csv", "admissions.csv"]
    pd.testing.assert_frame_equal(projected(*files), expected)
    assert slam.check(files).rows.groupby("outcome")["rows"].sum().to_dict() == {
        "repeating a stay": len(STAYS),
        "used": len(STAYS),
    }


def test_identical_rows_without_an_id_are_different_people():
    twice = pd.concat([STAYS, STAYS])
    assert slam.project(twice.drop(columns="id")).opening == 2 * slam.project(twice).opening == 2 * INSIDE.sum()
    assert slam.project(STAYS.assign(weight=2)).opening == 2 * INSIDE.sum()


def test_every_row_is_accounted_for():
    write(
        "stays.csv",
        CLEAN + "901,soon,,2\n902,2015-05-05,2014-01-01,2\n903,2015-05-05,,\n904,2015-05-05,,1,5\n905,,,2\n",
    )
    found = slam.check("stays.csv")
    assert found.rows["rows"].sum() == len(STAYS) + 5
    assert (found.left_out.set_index("reason")["row"] - len(STAYS)).to_dict() == {
        "an unreadable admission date": 2,
        "a release before the admission": 3,
        "more cells than the header": 5,
        "no admission date": 6,
    }
    assert "row 578, column 'admission_date': 'soon'" in refusal("project", "stays.csv", "--strict")
    assert "the limit is 0.5%" in refusal("check", "stays.csv", "--max-unusable", 0.5)
    assert "no admission date (row 582)" in run("report", "stays.csv").stderr
    assert {"no admission date", 582} <= set(stored_values("slam-report.xlsx").values())
    with pytest.warns(slam.DataWarning, match="set aside"):
        slam.project("stays.csv")


@pytest.mark.parametrize(
    ("frame", "option"),
    [
        (STAYS.rename(columns={"sentence_years": "sentence"}), "--sentence-unit years"),
        (STAYS.assign(receipt_date="2001-01-01"), "--column admission_date=admission_date"),
        (
            STAYS.rename(columns={"release_date": "release_processing_date"}),
            "--column release_date=release_processing_date",
        ),
        (STAYS.assign(weight=180), "--column weight="),
    ],
)
def test_ambiguity_stops_and_names_the_option_that_settles_it(frame, option, expected):
    frame.to_csv("stays.csv", index=False)
    assert option in refusal("project", "stays.csv").replace('"', "")
    pd.testing.assert_frame_equal(projected("stays.csv", *option.split()), expected)


def test_several_sheets_need_a_choice(expected):
    with pd.ExcelWriter("book.xlsx") as writer:
        STAYS[INSIDE].to_excel(writer, sheet_name="Status")
        STAYS[~INSIDE].to_excel(writer, sheet_name="Exits")
    assert "--sheet" in refusal("project", "book.xlsx")
    pd.testing.assert_frame_equal(projected("book.xlsx", "--sheet", "Status", "--sheet", "exits"), expected)


def test_a_formula_without_a_value_is_not_taken_for_a_blank():
    STAYS.to_excel("book.xlsx", index=False)
    book = openpyxl.load_workbook("book.xlsx")
    book.active["C5"] = "=B5+100"
    book.save("book.xlsx")
    assert "row 5, column 'release_date': a formula has no value" in refusal("project", "book.xlsx")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"a,b\n1,2\n", "found neither records"),
        (b"PK\x03\x04 broken", "could not be opened"),
        (gzip.compress(CLEAN.encode())[:-40], "could not be read"),
        (gzip.compress(CLEAN.encode() + b"\n" * 2**24) * 40, "over the limit"),
        (CLEAN.replace("\n7,", '\n"7,').encode(), "row 8: a quote opens"),
        (CLEAN.replace("\n7,", '\n"7,').replace("\n12,", '\n12",').encode(), "row 8: a quote opens"),
        (renamed("id", "admission_date", "projected_release_date", "sentence_years").encode(), "Nobody is released"),
    ],
    ids=range(8),
)
def test_bad_files(content, message):
    Path("bad.csv").write_bytes(content)
    assert message in refusal("project", "bad.csv")


def test_the_as_of_month():
    busy = invented_records(per_month=60, first="2012-01")
    part = busy[busy["admission_date"] < "2016-12-10"].assign(
        release_date=lambda f: f["release_date"].where(f["release_date"] < "2016-12-10")
    )
    assert slam.project(part).as_of == "2016-11"
    assert (
        slam.project(
            pd.concat([busy, busy[-1:].assign(admission_date=pd.Timestamp("2021-03-03"), release_date=pd.NaT)])
        ).as_of
        == "2016-12"
    )
    with pytest.raises(slam.InputError, match="after the data"):
        slam.project(busy, as_of="2018-06")


def test_names_and_ids_stay_out_and_text_stays_text():
    STAYS.assign(
        id=STAYS["id"].map("SECRET{}".format), last_name="SECRET", unit=np.where(STAYS.index % 2, "=1+1", "@x")
    ).to_csv("stays.csv")
    run("report", "stays.csv", "--by", "unit")
    cells = [cell for sheet in openpyxl.load_workbook("slam-report.xlsx") for row in sheet for cell in row]
    assert not any("SECRET" in str(cell.value) for cell in cells)
    assert {cell.data_type for cell in cells if cell.value == "=1+1"} == {"s"}
    assert set(projected("stays.csv", "--by", "unit")["unit"]) == {"total", "'=1+1", "'@x"}
    assert "identifies people" in refusal("project", "stays.csv", "--by", "last_name")


def test_init_writes_a_run_file_that_repeats_the_options(expected):
    write("stays.csv", renamed("id", "Came", "release_date", "sentence"))
    run("init", "stays.csv", "--column", "admission_date=Came", "--sentence-unit", "years", "-o", "runs/run.toml")
    pd.testing.assert_frame_equal(projected("runs/run.toml"), expected)
    assert "# months = 120" in Path("runs/run.toml").read_text()
    assert "not written over" in refusal("init", "-o", "runs/run.toml")


def test_admissions_that_neither_stayed_nor_have_a_release_are_not_inside():
    open_rows = STAYS.drop(columns="release_date")
    projection = slam.project([open_rows, open_rows[INSIDE], STAYS[STAYS["release_date"] > "2013"]])
    assert projection.opening == INSIDE.sum()
    assert "neither the status file nor a release file" in projection.warnings[0]


def test_a_status_files_overdue_projected_dates_are_not_releases():
    status = STAYS[INSIDE].assign(
        release_date=lambda f: np.where(f.index % 6, "2019-01-01", f["admission_date"].astype(str))
    )
    assert slam.project([status, STAYS[~INSIDE]]).opening == INSIDE.sum()


def test_an_id_that_does_not_tell_people_apart():
    damaged = invented_records(per_month=60, first="2012-01").assign(id="2.01E+11")
    assert question_of(damaged) == [damaged["release_date"].isna().sum()]


def test_harmless_columns_do_not_get_in_the_way(expected):
    extra = STAYS.assign(
        **{"admit_month": 1, "DOC Number": 7, "Term": 2, "Sentenced": "2001-01-01", "Mandatory Minimum": "Y", "n": 1}
    )
    pd.testing.assert_frame_equal(slam.project(extra, months=24).monthly, expected)
