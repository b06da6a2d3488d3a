"""The whole path, in Chromium: from a file to a priced bill and a workbook, with no TOML typed."""

import shutil
import zipfile
from pathlib import Path

import pytest
from helpers import csv_of, invented_records, refusal, run, stored_values, write
from playwright.sync_api import expect
from served import CHROMIUM, browsing, downloaded, drop, enter, look, served, step

import slam

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture
def page(tmp_path_factory):
    with served(tmp_path_factory.mktemp("server")) as (_, link), browsing(link) as page:
        yield page
        assert page.faults == []
        assert [address for address in page.asked if not address.startswith((link, "data:"))] == []


def test_from_an_untidy_file_to_a_workbook_and_back(page):
    records = invented_records(per_month=25).replace({"drug": MARKUP})
    records.rename(columns={"admission_date": "Kam", "release_date": "Ging"}).to_csv("export.csv", index=False)
    look(page, "1-empty")
    drop(page, "export.csv")
    expect(page.get_by_role("alert")).to_contain_text("export.csv")
    expect(page.get_by_label("Read Kam as")).to_be_visible()
    look(page, "2-doubt")
    page.get_by_label("Read Kam as").select_option(label="Admission date")
    page.get_by_label("Read Ging as").select_option(label="Release date")
    inside = records["release_date"].isna().sum()
    expect(page.locator("#data_view")).to_contain_text(f"with {inside:,} people inside at the end of December 2016")
    look(page, "3-read")

    step(page, "Projection")
    enter(page, "Months ahead", "60")
    page.get_by_role("checkbox", name="offense_group").check()
    expect(page.locator("#projection_view .legend").last).to_contain_text(MARKUP)
    expect(page.locator("#projection_view")).to_contain_text("How wrong this method has been")

    step(page, "Prices")
    enter(page, "Capacity, beds", "600")
    enter(page, "Full cost a day, $", "ninety")
    expect(page.get_by_role("alert")).to_contain_text("must be a number")
    enter(page, "Full cost a day, $", "$90")
    enter(page, "Construction a bed, $", "120,000")
    enter(page, "Beds in a unit", "32")
    enter(page, "Inflation a year, %", "2")
    page.get_by_role("checkbox", name="Price the beds that would end").check()
    expect(page.locator("#budget_view")).to_contain_text("$3,840,000")  # one unit
    look(page, "5-prices")
    step(page, "Projection")
    expect(page.locator("#projection_view .legend").first).to_contain_text("Capacity")
    look(page, "4-projection")

    step(page, "Bill")
    enter(page, "Name of the bill", "=HB 12")
    page.get_by_role("button", name="Add a change").click()
    page.get_by_label("Kind").select_option("time_served")
    expect(page.get_by_label("Floor")).to_be_visible()
    enter(page, "Change", "-25%")
    page.get_by_label("Only for those whose").select_option("offense_group")
    expect(page.locator("#bill_view")).to_contain_text("choose values of offense_group")
    page.get_by_role("checkbox", name=MARKUP).check()
    expected = slam.compare(
        records, slam.lever("time_served", change="-25%", where={"offense_group": MARKUP}), months=66
    )
    priced = f"=HB 12: by June 2022 the population changes by {round(expected.monthly['difference'].iloc[-1])}"
    expect(page.locator("#bill_view")).to_contain_text(priced)
    look(page, "6-bill")

    step(page, "Data")
    drop(page, write("broken.xlsx", "PK\x03\x04 cut short"))
    expect(page.locator("#problems")).to_contain_text(refusal("check", "broken.xlsx").removeprefix("Error: ").strip())
    look(page, "7-bad-file")
    page.reload()
    step(page, "Download")
    workbook, run_file, bill = (downloaded(page, label) for label in ("Workbook", "Run file", "Bill"))
    look(page, "8-download")
    shutil.copy("export.csv", "downloads")
    assert priced in run("report", run_file, "-o", "downloads/again.xlsx").stdout
    ours, theirs = stored_values(workbook), stored_values("downloads/again.xlsx")
    assert {place for place in ours | theirs if ours.get(place) != theirs.get(place)} == {("Run record", "A4")}
    assert csv_of("project", workbook).equals(csv_of("project", run_file))
    assert page.locator("img").count() == 0

    with served(Path.cwd()) as (_, link):
        later = page.context.browser.new_page()
        later.goto(link)
        expect(later.locator("#data_view")).not_to_be_empty()
        drop(later, run_file, bill)
        expect(later.get_by_role("alert")).to_contain_text("names export.csv")
        drop(later, "export.csv")
        step(later, "Bill")
        expect(later.locator("#bill_view")).to_contain_text(priced)
        expect(later.get_by_role("checkbox", name=MARKUP)).to_be_checked()


def tab_to(page, control):
    for _ in range(60):
        if control.evaluate("each => each === document.activeElement"):
            return
        page.keyboard.press("Tab")
    raise AssertionError("The keyboard cannot reach it.")


def test_stages_by_keyboard_alone(page):
    def go(name, presses):
        tab_to(page, page.locator("[role=tab].active"))
        for _ in range(presses):
            page.keyboard.press("ArrowRight")
        expect(page.get_by_role("tab", name=name)).to_have_attribute("aria-selected", "true")

    tab_to(page, page.locator("#dropped"))
    tab_to(page, page.get_by_role("button", name="parole, probation"))
    page.keyboard.press("Enter")
    expect(page.locator("#data_view")).to_contain_text("Moves between stages")
    go("Projection", 1)
    expect(page.locator("#projection_view figure")).to_have_count(4)
    look(page, "9-stages")
    go("Bill", 2)
    tab_to(page, page.get_by_role("button", name="Add a change"))
    page.keyboard.press("Enter")
    tab_to(page, page.get_by_label("Kind"))
    page.keyboard.press("ArrowDown")
    expect(page.get_by_label("Floor")).to_be_visible()
    expect(page.get_by_label("Kind")).to_be_focused()
    page.keyboard.press("Tab")
    page.keyboard.type("-30%")
    tab_to(page, page.get_by_label("Stage", exact=True))
    page.keyboard.type("pro")
    expect(page.locator("#bill_view")).to_contain_text("Time served changes by -30% in probation")
    expect(page.locator("#bill_view")).to_contain_text("Counties")
    look(page, "10-stages-bill")
    go("Download", 1)
    tab_to(page, page.get_by_role("link", name="All of them"))
    with page.expect_download() as waiting:
        page.keyboard.press("Enter")
    names = zipfile.ZipFile(waiting.value.path()).namelist()
    assert names[:3] == ["slam-report.xlsx", "run.toml", "bill.toml"]
