"""What the page does with files and edits, without a browser."""

import html
import re
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, invented_counts, invented_records, refusal, write

import slam
from slam.app import bill_form, data_form, edits, run_forms, views
from slam.app.data_form import Holdings
from slam.app.intake import take_in
from slam.app.keys import keys_of, value_of
from slam.app.workspace import BILL, EXAMPLES, FORECAST, RUN, WORKBOOK, Workspace
from slam.policy.levers import KINDS

COOKBOOK = sorted((ROOT / "reports/cookbook").glob("*.toml"))


@pytest.fixture
def work():
    return Workspace(Path("work").resolve())


def drop(work, *paths, name=None):
    copies = [Path(shutil.copy(path, f"upload-{number}")) for number, path in enumerate(paths)]
    return take_in(work, [(name or Path(path).name, copy) for path, copy in zip(paths, copies, strict=True)])


def counts(name="counts.csv", **options):
    invented_counts(**options).to_csv(name, index=False)
    return name


def read_as(work, column, label):
    form = str(data_form.columns_form(work, Holdings.of(work))).partition(f"Read {column} as")[2]
    value = re.search(rf'<option value="([^"]*)"[^>]*>{re.escape(label)}<', form)[1]
    edits.role(work, html.unescape(value), column)


def price(work, key, text):
    edits.typed(work, text, ("run", "budget", key), keys_of("budget")[key].type, False)


@pytest.mark.parametrize(
    ("typed", "kind", "value"),
    [
        ("$1,250.50", "number", 1250.5),
        ("1,5", "number", "1,5"),
        ("2.5", "percent", "2.5%"),
        ("-200", "number or text", -200),
        ("-10%", "number or text", "-10%"),
        ("007", "text", "007"),
        ("nan", "number", "nan"),
    ],
)
def test_what_is_typed(typed, kind, value):
    assert value_of(typed, kind) == value


@pytest.mark.parametrize("title", EXAMPLES)
def test_an_examples_run_file_works_anywhere(work, title):
    work.open_example(title)
    shown, holdings = work.call(slam.project), Holdings.of(work)
    assert shown.label in str(views.projection_view(work, shown))
    assert "Full cost a day" in str(run_forms.prices_form(work, holdings))
    assert slam.project(write("elsewhere.toml", work.text_of(RUN))).annual.equals(shown.annual)


def test_an_examples_prices_and_label_go_with_it_and_the_users_stay(work):
    work.open_example("Florida, 1978 (reconstructed)")
    price(work, "cost_per_day", "77")
    assert drop(work, counts()) == []
    assert work.run == {"budget": {"cost_per_day": 77}, "data": {"files": ["counts.csv"]}}


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("empty.csv", ""),
        ("counts.csv", "PK\x03\x04 cut short"),
        ("run.toml", "[budget\n"),
        ("run.toml", "[budget]\ncapcity = 5"),
        ("bill.toml", '[[lever]]\nkind = "parole"'),
        ("letter.csv", "Dear colleague\nplease find\nthe file attached"),
        ("last.json", "{}"),
    ],
)
def test_a_bad_file_gets_the_commands_message_and_loses_nothing(work, name, text):
    drop(work, shutil.move(counts(), "good.csv"), name="counts.csv")
    price(work, "capacity", "9,000")
    edits.new_lever(work, None)
    before = work.text_of(RUN), work.text_of(BILL), work.call(slam.project).opening
    (problem,) = drop(work, write(name, text))
    flag = {"bill.toml": "--scenario", "last.json": "--previous"}.get(name)
    said = refusal("report", *(["good.csv", flag] if flag else []), name)
    assert problem.splitlines()[0] in said
    assert (work.text_of(RUN), work.text_of(BILL), work.call(slam.project).opening) == before


def test_how_one_file_was_read_is_not_applied_to_the_next_but_is_remembered(work):
    drop(work, counts())
    edits.ticked(work, ["West"], ("run", "data", "where", "region"))
    west = work.call(slam.project).opening
    drop(work, counts(seed=1))
    assert work.in_use == ["counts (2).csv"]
    assert work.call(slam.project).opening == slam.project("counts.csv").opening
    edits.only_file(work, None, "counts.csv")
    assert work.call(slam.project).opening == west


def test_names_cannot_lead_out_of_the_folder(work):
    drop(work, counts(), name="../../above.csv")
    assert work.in_use == ["above.csv"]
    for name in (
        Path("counts.csv").resolve().as_posix(),
        "../counts.csv",
        "embedded:../../counts.csv",
        "embedded:/counts.csv",
    ):
        drop(work, write("theirs.toml", f"data.files = ['{name}']"))
        with pytest.raises(slam.InputError, match=r"names counts\.csv"):
            work.call(slam.project)


def test_the_best_guess_and_a_column_left_out(work):
    invented_records(per_month=5).rename(columns={"admission_date": "Kam"}).to_csv("stays.csv", index=False)
    drop(work, "stays.csv")
    edits.answer(work, None, Holdings.of(work).refusal.choices[0].settings)
    assert Holdings.of(work).roles["Kam"] == "admission_date"
    read_as(work, "id", "(not used)")
    assert "id" not in Holdings.of(work).roles
    read_as(work, "id", "(automatic)")
    assert Holdings.of(work).roles["id"] == "id"


def test_columns_are_added_only_when_that_is_chosen(work):
    pd.DataFrame({"year": range(2010, 2020), "JA": 1000, "JB": 200, "JC": 30}).to_csv("coded.csv", index=False)
    drop(work, "coded.csv")
    for column, label, people in [
        ("JA", "Population", 1000),
        ("JB", "Population", 200),
        ("JC", "Add to the population", 230),
        ("JA", "Add to the population", 1230),
        ("JB", "(not used)", 1030),
    ]:
        read_as(work, column, label)
        assert work.call(slam.project).opening == people


def test_groups_that_run_across_the_columns_can_be_chosen(work):
    pd.DataFrame({"year": range(2010, 2020), "Male": range(1000, 1010), "Female": 90}).to_csv("wide.csv", index=False)
    drop(work, "wide.csv")
    assert Holdings.of(work).groups == {"group": ("Male", "Female")}


def test_a_shock_can_be_read_another_way(work):
    months = pd.date_range("2012-01-31", "2021-12-31", freq="ME")
    fall = np.interp(np.arange(120), [97, 109], [20000, 16000]).round()
    pd.DataFrame({"date": months, "population": fall}).to_csv("pandemic.csv", index=False)
    drop(work, "pandemic.csv")
    refilled = work.call(slam.project).monthly["population"].iloc[-1]
    for reading in ("lasting", "ordinary"):
        assert "Read the shock of 2020-03 as" in str(views.projection_view(work, work.call(slam.project)))
        edits.typed(work, reading, ("run", "projection", "shocks", "2020-03"), "text", False)
        assert work.call(slam.project).monthly["population"].iloc[-1] < refilled - 500
    assert "Read the shock of 2020-03 as" in str(views.projection_view(work, work.call(slam.project)))


def test_names_of_people_are_never_on_the_page(work):
    invented_records(per_month=5).assign(last_name="Quillfeather").to_csv("stays.csv", index=False)
    drop(work, "stays.csv")
    edits.new_lever(work, None)
    page = str(data_form.columns_form(work, Holdings.of(work))) + str(bill_form.bill_form(work, Holdings.of(work)))
    assert "female" in page
    assert "Quillfeather" not in page


def test_every_key_of_every_lever_has_a_control(work):
    work.open_example("Prison, parole, probation and jail (invented)")
    holdings = Holdings.of(work)
    edits.new_lever(work, None)
    for kind in KINDS:
        edits.lever_kind(work, kind, 0)
        form = str(bill_form.bill_form(work, holdings))
        assert [key for key in keys_of("lever", kind) if f"0, &quot;{key}&quot;]" not in form] == ["kind"]


def test_every_bill_of_the_cookbook_loads_and_comes_back_the_same(work):
    drop(work, ROOT / "reports/cookbook/stays.csv")
    holdings = Holdings.of(work)
    for path in COOKBOOK:
        assert drop(work, path) == bill_form.unfinished(work) == []
        assert "Change 1" in str(bill_form.bill_form(work, holdings))
        assert tomllib.loads(work.text_of(BILL)) == {"version": 1} | tomllib.loads(path.read_text())
    expected = slam.compare(ROOT / "reports/cookbook/stays.csv", COOKBOOK[-1], whole_years=True)
    pd.testing.assert_frame_equal(work.priced().annual, expected.annual)


def test_a_run_file_with_several_bills_keeps_them_all(work):
    reports = ROOT / "reports"
    bills = [reports / f"{name}.toml" for name in ("early-release", "drug-reform", "truth-in-sentencing")]
    assert drop(work, *bills, reports / "example.toml") == []
    assert work.bill["name"] == "Drug reform"
    assert work.call(slam.run).annual.equals(slam.run(reports / "example.toml", whole_years=True).annual)


def test_a_run_file_without_its_bill_says_so_and_a_new_bill_is_priced_once(work):
    drop(work, counts())
    work.call(slam.project)
    (problem,) = drop(work, write(RUN, 'scenarios = ["bill.toml"]\ndata.files = ["counts.csv"]'))
    assert "Drop that too" in problem
    assert isinstance(work.call(slam.run), slam.Projection)
    work.levers.append({"kind": "admissions", "change": "-5%"})
    assert tomllib.loads(work.text_of(RUN))["scenarios"] == [BILL]


def test_a_workbook_and_a_saved_forecast_carry_on(work):
    drop(work, counts())
    edits.capacity_column(work, "region")
    for region in ("North", "South", "West"):
        edits.typed(work, "3000", ("run", "budget", "capacity_by_group", "region", region), "number", False)
    assert work.file_name(FORECAST) == "forecast-2019-12.json"
    later = Workspace(Path("later").resolve())
    assert drop(later, work.written(WORKBOOK), "counts.csv", work.written(FORECAST)) == []
    projection = later.call(slam.project)
    assert projection.budget["capacity"][0] == 9000
    assert not projection.previous.revision["revision"].any()
