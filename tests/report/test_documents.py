"""The written report and the fiscal note, and what must never be in anything that is handed over."""

import ast
import pickle
import re
import zipfile
from pathlib import Path

import docx
import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, invented_records, needs_libreoffice, printed, refusal, run, stored_values, write
from run_helpers import EXAMPLE, STAYS

import slam
from slam import lever

pytestmark = pytest.mark.filterwarnings("ignore::slam.DataWarning")
REFORM = ROOT / "reports/drug-reform.toml"
PRICES = {"capacity": 1400, "cost_per_day": 90, "marginal_cost_per_day": 20}
SIGNED = {"agency": "Budget Office", "author": "Forecast unit", "date": "May 4, 2027", "bill_number": "HB 12"}


def text_of(path):
    file = docx.Document(path)
    cells = (cell.text for table in file.tables for row in table.rows for cell in row.cells)
    return "\n".join([*(paragraph.text for paragraph in file.paragraphs), *cells])


def written(result, **options):
    return text_of(slam.write_report(result, "a.docx", **options))


def headings(path="a.docx"):
    return [each.text for each in docx.Document(path).paragraphs if each.style.name == "Heading 1"]


def yearly(population, **flows):
    return pd.DataFrame({"year": range(2020 - len(population), 2020), "population": population, **flows})


@needs_libreoffice
def test_on_paper_they_have_the_results_figures():
    slam.save(slam.project(STAYS, as_of="2015-12"), "last.json")
    options = {"by": "sex", "previous": "last.json", "settings": SIGNED | {"budget": PRICES}}
    result = slam.compare(STAYS, REFORM, **options).whole_years()
    files = {
        "report.docx": result.baseline,
        "florida.docx": slam.project(),
        "stages.docx": slam.project(EXAMPLE / "stages/run.toml"),
        "note.docx": result,
        "three.docx": slam.compare(ROOT / "reports/example.toml"),
        "cases.docx": slam.compare(ROOT / "reports/no-data/run.toml"),
    }
    documents = printed(*(slam.write_report(each, name) for name, each in files.items()))
    assert (
        [4 <= len(pages) <= 10 for pages in documents[:3]] == [len(pages) <= 2 for pages in documents[3:]] == [True] * 3
    )
    for pages in documents:
        assert [page.split()[-1] for page in pages] == [str(number + 1) for number in range(len(pages))]
        assert not re.search(r"--|\w_\w|\bnan\b|None\b(?! of)", " ".join(pages))
    report, florida, _, note, *_ = (" ".join(pages).replace("\N{MINUS SIGN}", "-") for pages in documents)
    assert all(f"{people:,}" in report for people in result.baseline.monthly["population"])
    assert all(f"${cost:,.0f}" in report for cost in result.baseline.budget["operating_cost"])
    assert all(f"-${-cost:,}" in note for cost in result.annual["recurring_cost"][1:])
    assert all(each in note for each in (*SIGNED.values(), "female", "$20.00"))
    assert "$" not in florida and "29,922" in florida
    assert headings("report.docx")[:-1] == [
        "Summary",
        "The forecast",
        "Why the population moves",
        "What changed since the last forecast",
        "Groups",
        "The budget",
        "How wrong the method has been",
        "Risks and assumptions",
    ]


def test_it_can_be_read_aloud():
    file = docx.Document(slam.write_report(slam.project(STAYS, level=0), "a.docx"))
    assert all(shape._inline.docPr.get("descr").startswith("A line chart") for shape in file.inline_shapes)
    assert all(table.rows[0]._tr.xpath("w:trPr/w:tblHeader") for table in file.tables)
    assert (file.core_properties.author, len(file.inline_shapes)) == ("", 2)
    assert "Subtitle" not in {each.style.name for each in file.paragraphs}


@pytest.mark.parametrize(
    ("data", "budget", "said", "unsaid"),
    [
        (yearly(range(1000, 2000, 100), admissions=900, releases=800), {}, "that rise", "down "),
        (yearly(range(2000, 1000, -100), admissions=800, releases=900), {}, "that fall", "up "),
        (yearly([1000] * 10, admissions=500, releases=500), {}, "1,000, no change", "The largest part"),
        (yearly([1] * 4), {"capacity": 1}, "The capacity is 1 bed.", "Why the population moves"),
        (yearly([1000] * 10), {"capacity": 800, "cost_per_day": 50}, "already 200 over its capacity", "Construction"),
        (yearly([1000]), {}, "too little history", "How wrong the method"),
    ],
    ids=["rising", "falling", "flat", "tiny", "crowded", "one count"],
)
def test_its_sentences_are_true(data, budget, said, unsaid):
    text = written(slam.project(data, settings={"budget": budget}))
    assert said in text and unsaid not in text.replace("added up", "") and not re.search(r"\bnan\b", text)


def test_a_note_has_every_warning_without_its_remedy_and_no_invented_price():
    result = slam.compare(EXAMPLE / "counts.csv", lever("minimum", years=2))
    text = written(result)
    assert "--curves" in " ".join(result.warnings) and "--" not in text and "$" not in text
    assert all(each.finding in text for each in pickle.loads(pickle.dumps(result)).warnings)


def test_no_finding_names_a_flag_or_a_key():
    for path in (ROOT / "slam").rglob("*.py"):
        if path.parent.parent.name == "models" and path.parent.name != "spac":
            continue
        for call in (node for node in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(node, ast.Call)):
            if ast.unparse(call.func).endswith("log.warn"):
                parts = getattr(call.args[0], "values", call.args[:1])
                words = " ".join(str(part.value) for part in parts if isinstance(part, ast.Constant))
                assert not re.search(r"--\w|[a-z]_[a-z]|\[\w+\]", words), (path, words)


@pytest.mark.parametrize("ending", [".docx", ".dotx"])
def test_an_agencys_template(ending):
    template = docx.Document()
    template.sections[0].header.paragraphs[0].text = "Letterhead"
    template.styles["Heading 1"].font.name = "Garamond"
    template.add_paragraph("Last year's text")
    for name in ("List Bullet", "Light List Accent 1", "Caption"):
        template.styles[name].delete()
    template.save("plain.docx")
    with zipfile.ZipFile("plain.docx") as source, zipfile.ZipFile(f"ours{ending}", "w") as target:
        for name in source.namelist():
            part = source.read(name)
            target.writestr(name, part.replace(b"document.main", b"template.main") if ending == ".dotx" else part)
    run("report", STAYS, "--level", 0, "-o", "a.docx", "-o", "a.xlsx", "--template", f"ours{ending}")
    file = docx.Document("a.docx")
    assert (file.sections[0].header.paragraphs[0].text, file.styles["Heading 1"].font.name) == (
        "Letterhead",
        "Garamond",
    )
    assert "Last year's text" not in text_of("a.docx") and Path("a.xlsx").exists()


def test_each_command_writes_its_own_document():
    for command, first in (("report", "Summary"), ("compare", "What the bill does")):
        run(command, STAYS, "--scenario", REFORM, "--level", 0, "-o", "a.docx")
        assert headings()[0] == first and ("Bills" in headings()) == (command == "report")
    assert "cannot be opened as a Word file" in refusal("report", "-o", "b.docx", "--template", write("t.docx", "text"))
    assert "has no such document" in refusal("curves", STAYS, "-o", "b.docx")
    assert not Path("b.docx").exists()


@pytest.mark.parametrize(
    ("name", "mark"), [("forecast.docx", "~$recast.docx"), ("a.xlsx", "~$a.xlsx"), ("a.docx", ".~lock.a.docx#")]
)
def test_a_file_that_is_open_is_kept(name, mark):
    write(mark, "")
    assert "is open in another program" in refusal("report", "--months", 1, "-o", write(name, "old"))
    assert Path(name).read_text() == "old"


def test_users_text_stays_text():
    name = '=1+1 <b>&"\x07 $x_1$'
    assert name.replace("\x07", " ") in written(
        slam.compare(None, slam.scenario(lever("cases", people=1, stay="1 year"), name=name))
    )


def handed_over(result):
    cells = stored_values(slam.write_report(result, "a.xlsx")).values()
    return " ".join([*map(str, cells), written(result), written(result, kind="report")])


def test_small_groups_are_pooled():
    records = invented_records(per_month=20, first="2005-01")
    inside = records.index[records["release_date"].isna()]
    records["faith"] = np.where(records.index % 2, "Common", "Usual")
    records.loc[inside[-4:], "faith"], records.loc[inside[-30:-4], "faith"] = "Rarest", "Rare"
    bill = lever("time_served", change="-10%", applies_to="whole_term")
    pooled, kept = (
        slam.compare(records, bill, by="faith", months=24, level=0, settings={"smallest_group": each})
        for each in (10, 0)
    )
    assert "Rarest" in set(pooled.groups["faith"]) and "Rarest" in handed_over(kept)
    text = handed_over(pooled)
    assert "Rarest" not in text and "Small groups, pooled" in text
    assert "Rarest" not in str(stored_values(slam.write_report(slam.estimate_curves(records, by="faith"), "c.xlsx")))


@pytest.mark.parametrize("header", ["Defendant Name", "name", "Who"])
def test_a_column_is_judged_by_what_it_holds(header):
    records = invented_records(per_month=3, first="2005-01")
    with pytest.raises(slam.InputError, match="identifies people"):
        slam.project(records.assign(**{header: [f"Person {number // 2}" for number in records.index]}), by=header)
    states = records.assign(**{header: np.where(records.index % 2, "Ohio", "Utah")})
    assert set(slam.project(states, by=header, months=1, level=0).groups[header]) == {"Ohio", "Utah"}
    assert slam.describe(states).set_index("column")["values"][header] == ("Ohio", "Utah")


def test_no_cell_of_a_record_is_quoted():
    records = (
        invented_records(per_month=20, first="2008-01").assign(minimum_years=0, age=30, jail_days=5).astype(object)
    )
    for row, column in enumerate(records.columns.drop(["id", "sex", "offense_group"])):
        records.loc[2100 + row, column] = "on dialysis"
    records.to_csv("stays.csv", index=False)
    result = slam.compare("stays.csv", lever("time_served", change="-10%"), months=12, level=0)
    assert "on dialysis" in " ".join(result.warnings) and "dialysis" not in handed_over(result)
