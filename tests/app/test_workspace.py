"""What the page does with files and edits, without a browser."""

import html
import re
import shutil
import tomllib
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, invented_counts, invented_records, refusal, write

import slam
from slam.app import bill_form, bills, data_form, downloads, edits, run_forms, views
from slam.app.bill_view import bills_view
from slam.app.capacity import capacities_in, review_capacity
from slam.app.downloads import FORECAST, WITH_DATA, WITHOUT_DATA, WORKBOOK, written
from slam.app.holdings import Holdings
from slam.app.intake import take_in
from slam.app.keys import keys_of, value_of
from slam.app.wording import for_the_page
from slam.app.workspace import EXAMPLES, RUN, Workspace
from slam.forecast.returns import Returns, returned_by
from slam.log import Message
from slam.policy.levers import KINDS

BILL = "bill.toml"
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
        *(
            (text, "month", "2027-09")
            for text in ("Sept. 1st, 2027", "9/1/27", "9/2027", "30/9/2027", "1-Sep-27", "2027-9")
        ),
        ("Sep 27", "month", "Sep 27"),
        ("6 months = 40%; 7 years = 60%", "stay", {"6 months": "40%", "7 years": "60%"}),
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
    assert slam.project(write("elsewhere.toml", work.texts()[RUN])).annual.equals(shown.annual)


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
    edits.new_bill(work, None)
    before = work.texts(), str(work.bills), work.call(slam.project).opening
    (problem,) = drop(work, write(name, text))
    flag = {"bill.toml": "--scenario", "last.json": "--previous"}.get(name)
    said = refusal("report", *(["good.csv", flag] if flag else []), name)
    assert problem.splitlines()[0] in said
    assert (work.texts(), str(work.bills), work.call(slam.project).opening) == before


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
    read_as(work, "JA", "Population")
    read_as(work, "JB", "Population")
    assert work.call(slam.project).opening == 1000
    form = html.unescape(str(data_form.columns_form(work, Holdings.of(work))))
    assert "The population is now read from JA. Add JB to that?" in form
    edits.settle_role(work, None, '{"population": "JA+JB"}', "JB")
    assert work.call(slam.project).opening == 1200
    work.asked = None
    read_as(work, "JA", "(not used)")
    assert work.call(slam.project).opening == 200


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
    edits.new_bill(work, None)
    page = str(data_form.columns_form(work, Holdings.of(work))) + str(bill_form.bill_form(work, Holdings.of(work)))
    assert "female" in page
    assert "Quillfeather" not in page


def test_every_key_of_every_lever_has_a_control(work):
    work.open_example("Prison, parole, probation and jail (invented)")
    holdings = Holdings.of(work)
    edits.new_bill(work, None)
    for kind in KINDS:
        edits.lever_kind(work, kind, ("bills", 0, "lever", 0))
        form = str(bill_form.bill_form(work, holdings))
        assert [key for key in keys_of("lever", kind) if f"0, &quot;{key}&quot;]" not in form] == ["kind"]


def test_every_bill_of_the_cookbook_loads_and_comes_back_the_same(work):
    drop(work, ROOT / "reports/cookbook/stays.csv")
    holdings = Holdings.of(work)
    for path in COOKBOOK:
        work.bills.clear()
        assert drop(work, path) == work.unfinished() == []
        assert "Change 1" in str(bill_form.bill_form(work, holdings))
        assert tomllib.loads(work.texts()[BILL]) == {"version": 1} | tomllib.loads(path.read_text())
    expected = slam.compare(ROOT / "reports/cookbook/stays.csv", COOKBOOK[-1], whole_years=True)
    pd.testing.assert_frame_equal(work.call(slam.compare).annual, expected.annual)


def test_a_run_file_with_several_bills_keeps_them_all(work):
    reports = ROOT / "reports"
    bills = [reports / f"{name}.toml" for name in ("early-release", "drug-reform", "truth-in-sentencing")]
    assert drop(work, *bills, reports / "example.toml") == []
    assert (len(work.bills), work.bills[0]["name"]) == (3, "Drug reform")
    assert work.call(slam.run).annual.equals(slam.run(reports / "example.toml", whole_years=True).annual)


def test_a_run_file_without_its_bill_says_so_and_a_new_bill_is_priced_once(work):
    drop(work, counts())
    work.call(slam.project)
    drop(work, write(RUN, 'scenarios = ["bill.toml"]\ndata.files = ["counts.csv"]'))
    assert "Drop that too" in work.news
    assert isinstance(work.call(slam.run), slam.Projection)
    work.add_bill({"lever": [{"kind": "admissions", "change": "-5%"}]})
    assert tomllib.loads(work.texts()[RUN])["scenarios"] == [BILL]


def test_a_workbook_and_a_saved_forecast_carry_on(work):
    drop(work, counts())
    edits.capacity_column(work, "region")
    for region in ("North", "South", "West"):
        edits.typed(work, "3000", ("run", "budget", "capacity_by_group", "region", region), "number", False)
    assert downloads.file_name(work, FORECAST) == "forecast-2019-12.json"
    later = Workspace(Path("later").resolve())
    assert drop(later, written(work, WORKBOOK), "counts.csv", written(work, FORECAST)) == []
    projection = later.call(slam.project)
    assert projection.budget["capacity"][0] == 9000
    assert not projection.previous.revision["revision"].any()


def test_a_column_is_described_whole_and_offered_the_roles_that_suit_it(work):
    records = invented_records(per_month=40).sort_values("release_date")
    records.to_csv("stays.csv", index=False)
    drop(work, "stays.csv")
    form = str(data_form.columns_form(work, Holdings.of(work)))
    assert f"{records['release_date'].isna().mean():.0%} blank" in form
    offered = form.partition("Read release_date as")[2].partition("</select>")[0]
    assert (">Birth date<" in offered, ">Population<" in offered) == (True, False)
    read_as(work, "release_date", "(show every role)")
    read_as(work, "release_date", "Population")
    assert work.run["data"]["columns"] == {"population": "release_date"}


def test_a_column_of_capacity_is_added_up_as_the_population_is(work):
    sites = {"East": (900, 819), "West": (400, 450), "North": (650, 700)}
    rows = [
        (year, site, people + year % 7, beds) for year in range(2010, 2020) for site, (people, beds) in sites.items()
    ]
    frame = pd.DataFrame(rows, columns=["year", "facility", "population", "Design capacity"])
    frame.assign(**{"Percent of capacity": 111}).to_csv("sites.csv", index=False)
    drop(work, "sites.csv")
    assert capacities_in(work, Holdings.of(work).numeric) == {"Design capacity": 819 + 450 + 700}
    edits.ticked(work, ["East"], ("run", "data", "where", "facility"))
    assert capacities_in(work, Holdings.of(work).numeric) == {"Design capacity": 819}


def test_a_capacity_is_held_back_from_data_of_another_size(work):
    drop(work, counts())
    price(work, "capacity", "9000")
    for regions, capacity in (([], 9000), (["West"], None), ([], 9000), (["West"], None)):
        edits.ticked(work, regions, ("run", "data", "where", "region"))
        review_capacity(work)
        assert work.run["budget"].get("capacity") == capacity
    edits.keep_capacity(work, None, True)
    assert not review_capacity(work)
    assert work.call(slam.project).budget["capacity"][0] == 9000


def test_every_recipe_can_be_started_on_later_data(work):
    stays = pd.read_csv(ROOT / "reports/cookbook/stays.csv")
    for name in stays.filter(like="_date"):
        stays[name] = pd.to_datetime(stays[name]) + pd.DateOffset(years=8)
    stays.to_csv("later.csv", index=False)
    drop(work, "later.csv")
    for name in bills.cookbook(has_data=True):
        edits.cookbook_bill(work, name)
    assert work.call(slam.compare, level=0).annual["name"].nunique() == len(COOKBOOK)


def test_bills_of_one_name_are_both_priced_by_stage_beside_a_law(work):
    work.open_example("Prison, parole, probation and jail (invented)")
    for change in ("-5%", "-10%", "+2%"):
        drop(work, write(BILL, f'name = "HB 1"\n[[lever]]\nkind = "admissions"\nchange = "{change}"\nfrom = "2018-01"'))
    edits.flagged(work, ["yes"], ("bills", 2, bills.LAW))
    shown = str(bills_view(work))
    assert shown.count("HB 1 (2): people at year") == 4
    assert "HB 1 (3):" not in shown
    assert work.call(slam.project).stages["prison"].monthly["enacted"].iloc[-1] > 0
    work.bills[2]["lever"][0].pop("change")
    with pytest.raises(slam.InputError, match="already law is not finished"):
        work.call(slam.project)
    assert Holdings.of(work).stages


def test_unfinished_work_reopens_and_never_on_another_file_of_the_same_name(work):
    drop(work, counts())
    work.add_bill({"lever": [{"kind": "admissions", "change": "-5%", "where": {"region": {}}}]})
    later = Workspace(Path("later").resolve())
    drop(later, counts(seed=1))
    assert drop(later, written(work, WITH_DATA)) == []
    assert later.unfinished() == ["The bill, change 1: choose values of region."]
    assert later.call(slam.project).monthly.equals(work.call(slam.project).monthly)
    assert "counts.csv" not in zipfile.ZipFile(written(work, WITHOUT_DATA)).namelist()


@pytest.mark.parametrize(("state", "words"), [("version = 3", "later version"), ("version = 2\nrun = 1", "damaged")])
def test_saved_work_that_cannot_be_opened_changes_nothing(work, state, words):
    work.open_example("Florida, 1978 (reconstructed)")
    before = work.texts()
    with zipfile.ZipFile("work.zip", "w") as archive:
        archive.writestr(RUN, "")
        archive.writestr("page.toml", state)
    assert words in drop(work, "work.zip")[0]
    assert work.texts() == before


def test_the_zip_of_an_earlier_release_opens(work):
    stored = ROOT / "tests/stored/d15d7c8"
    assert drop(work, stored / "slam-run.zip", stored / "prison.csv") == []
    zipfile.ZipFile(stored / "slam-run.zip").extractall()
    shutil.copy(stored / "prison.csv", ".")
    assert work.call(slam.compare).annual.equals(slam.compare(RUN).annual)


def test_a_remedy_names_a_control_or_is_left_out():
    assert for_the_page(Message("It fell.", "Give --shock 2020-03=lasting.")) == "It fell. Give 'Read the shock as'."
    assert for_the_page(Message("It fell.", "Give --estimator km.")) == "It fell."


def test_returns_within_one_and_three_years():
    curve = Returns(within_one_year=0.2, within_three_years=0.4).curve
    assert returned_by(np.array([12, 36, 1e6]), *curve) == pytest.approx([0.2, 0.4, 0.5])
    with pytest.raises(slam.InputError, match="more within three"):
        slam.scenario(returns={"within_one_year": "40%", "within_three_years": "20%"})


def test_a_workbook_of_several_sheets_is_asked_about_and_its_grid_shows_nobody(work):
    records = invented_records(per_month=5)
    records["Last Name"], records["remarks"] = "Quillfeather", [f"Seen by nurse {at}" for at in records.index]
    with pd.ExcelWriter("export.xlsx") as book:
        records.to_excel(book, sheet_name="All", startrow=3, index=False)
        records.head(200).to_excel(book, sheet_name="Some", index=False)
    assert drop(work, "export.xlsx") == []
    assert {"sheet": ["All"]} in [choice.settings for choice in Holdings.of(work).refusal.choices]
    edits.answer(work, None, {"sheet": ["All"]})
    assert work.read(slam.preview).query("is_header")["row"].tolist() == [4]
    form = str(data_form.columns_form(work, Holdings.of(work)))
    assert ("(hidden)" in form, "Quillfeather" in form, "nurse" in form) == (True, False, False)


def test_only_cases_are_counted_by_the_year(work):
    edits.bill_without_data(work, None)
    assert [need.split("'")[1] for need in work.unfinished()] == ["People a year", "Stay under the bill"]
    edits.lever_kind(work, "release", ("bills", 0, "lever", 0))
    form = str(bill_form.bill_form(work, Holdings.of(work)))
    assert (">People<" in form, "People a year" in form) == (True, False)
