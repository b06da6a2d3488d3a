"""The whole path, in Chromium: from a file to a priced bill and a workbook, with no TOML typed."""

import os
import zipfile
from pathlib import Path

import docx
import pandas as pd
import pytest
from helpers import ROOT, csv_of, invented_records, refusal, run, stored_values, write
from matplotlib.image import imread
from playwright.sync_api import expect
from served import CHROMIUM, browsing, click, downloaded, drop, enter, look, served, settled, step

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
    click(page, "New bill")
    enter(page, "Name of the bill", "=HB 12")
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
    expect(page.locator("#notices")).to_contain_text(refusal("check", "broken.xlsx").removeprefix("Error: ").strip())
    look(page, "7-bad-file")
    page.reload()
    step(page, "Download")
    workbook, saved = (downloaded(page, label) for label in ("Workbook", "Save, with the data"))
    zipfile.ZipFile(saved).extractall("downloads")
    run_file, bill = "downloads/run.toml", "downloads/bill.toml"
    look(page, "8-download")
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
    tab_to(page, page.get_by_role("button", name="New bill"))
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
    tab_to(page, page.get_by_role("link", name="Save, without"))
    with page.expect_download() as waiting:
        page.keyboard.press("Enter")
    names = zipfile.ZipFile(waiting.value.path()).namelist()
    assert names[:3] == ["page.toml", "run.toml", "bill.toml"]


def words_of(path):
    return " ".join(paragraph.text for paragraph in docx.Document(path).paragraphs)


def test_an_awkward_file(page):
    rows = [f"{year},{year - 1000},{year - 1900},1200" for year in range(2010, 2020)]
    drop(page, write("coded.csv", "\n".join(["Yearly return,,,", "year,JA,JB,Capacity", "year,KM,KF,Capacity", *rows])))
    expect(page.get_by_role("alert")).to_contain_text("1,019 people")
    look(page, "11-question")
    click(page, "Row 2 is the header")
    expect(page.get_by_label("Read JA as")).to_be_visible()
    click(page, "Row 3 is the header")
    enter(page, "Our official count", "1,019")
    expect(page.locator("#data_view")).to_contain_text("with 1,019 people")
    enter(page, "Our official count", "")
    click(page, "1,019 people")
    page.get_by_label("Read KF as").select_option(label="Population")
    expect(page.get_by_role("alert")).to_contain_text("Add KF to that?")
    look(page, "12-second-column")
    click(page, "Add them up")
    expect(page.locator("#data_view")).to_contain_text("with 1,138 people")
    click(page, "Use 'Capacity' as the capacity: 1,200 beds")
    page.get_by_text("Choose values").first.click()
    expect(page.get_by_role("checkbox", name="2015")).to_be_visible()
    step(page, "Prices")
    expect(page.get_by_label("Capacity, beds")).to_have_value("1200")


def test_three_versions_of_a_bill(page):
    records = invented_records(per_month=25)
    records["statute"] = [f"{('PL 220', 'PL 155')[at % 2]}.{at % 15:02d}" for at in range(len(records))]
    records.to_csv("stays.csv", index=False)
    drop(page, "stays.csv")
    expect(page.locator("#data_view")).to_contain_text("people inside")
    step(page, "Bill")
    page.get_by_label("Start from the cookbook").select_option("Add earned credit")
    enter(page, "From", "7/1/2017")
    expect(page.get_by_label("From", exact=True)).to_have_value("July 2017")
    page.get_by_label("Only for those whose").select_option("statute")
    for number in range(3):
        enter(page, "Name of the bill", f"Version {'ABC'[number]}")
        if number < 2:
            click(page, "Duplicate this bill")
    enter(page, "statute: paste a list", "PL 155.01\nPL 155.02")
    click(page, "Version B")
    page.get_by_label("Search: statute is").fill("220.0")
    click(page, "Tick those shown")
    click(page, "Version A")
    enter(page, "statute, begins with", "PL 220")
    page.get_by_text("Count returns to prison").click()
    enter(page, "Back within one year, %", "20")
    enter(page, "Back within three years, %", "40")

    wanted = [{"starts_with": "PL 220"}, [f"PL 220.0{at}" for at in range(10)], ["PL 155.01", "PL 155.02"]]
    credit = {"days_per_month": 5, "share": "80%", "applies_to": "remaining_time", "start": "2017-07"}
    returns = [{"within_one_year": "20%", "within_three_years": "40%"}, None, None]
    bills = [
        slam.scenario(slam.lever("gain_time", where={"statute": codes}, **credit), name=f"Version {name}", returns=back)
        for name, codes, back in zip("ABC", wanted, returns, strict=True)
    ]
    for sentence in slam.compare(records, bills, whole_years=True).headline:
        expect(page.locator("#bill_view")).to_contain_text(sentence)
    expect(page.locator("#bill_view polyline")).to_have_count(3)
    expect(page.get_by_role("table", name="Whom it reaches")).to_contain_text("Version C")
    expect(page.locator("#bill_view")).to_contain_text("What is priced in Version B: Gain time")
    look(page, "13-three-bills")
    page.get_by_role("checkbox", name="Already law").check()
    expect(page.locator("#bill_view polyline")).to_have_count(2)
    drop(page, ROOT / "reports/cookbook/diversion.toml", ROOT / "reports/cookbook/new-offense.toml")
    expect(page.locator("#notices")).to_be_attached()
    step(page, "Bill")
    expect(page.get_by_role("button", name="Divert people from prison")).to_be_visible()
    expect(page.get_by_role("button", name="Create an offense")).to_be_visible()


def test_a_bill_with_no_data(page):
    click(page, "Price a bill with no data")
    for label, text in {
        "People a year": "100",
        "Stay now": "1 year",
        "Stay under the bill": "2 years",
        "From": "July 2027",
    }.items():
        enter(page, label, text)
    enter(page, "Price of a day, $", "50")
    expect(page.locator("#bill_view")).to_contain_text("$1,825,000")  # 100 beds for 365 days
    look(page, "14-no-data")
    step(page, "Download")
    enter(page, "Agency", "Office of Invented Figures")
    text = words_of(downloaded(page, "Fiscal note"))
    assert "Office of Invented Figures" in text
    assert "$50.00" in text


def test_the_years_forecast(page):
    page.get_by_role("link", name="Follow the tutorial").click()
    expect(page.get_by_role("heading", name="Check your data")).to_be_visible()
    look(page, "15-tutorial")
    step(page, "Data")
    click(page, "A state's prison records")
    step(page, "Projection")
    enter(page, "Admissions change by, %", "5")
    enter(page, "Stays change by, %", "10")
    expect(page.get_by_role("table", name="Why the population moves")).to_contain_text("Already in train")
    expected = slam.compare(
        ROOT / "fixtures/example/run.toml", slam.lever("time_served", change="+10%"), whole_years=True
    )
    last = page.get_by_role("table", name="By fiscal year").locator("td").last
    expect(last).to_have_text(f"{expected.annual['scenario'].iloc[-1]:,.0f}")
    look(page, "16-what-if")
    with page.expect_download() as waiting:
        click(page, "Save as a picture")
    waiting.value.save_as(picture := Path(os.environ.get("SLAM_SCREENSHOTS", ""), "chart.png"))
    assert (imread(picture)[..., :3] < 0.9).mean() > 0.03
    step(page, "Download")
    assert "the population was 1,322" in words_of(downloaded(page, "Report"))


def test_tomorrow(page):
    for name, size in (("large.csv", 9000), ("small.csv", 400)):
        pd.DataFrame({"year": range(2010, 2020), "population": range(size, size + 10)}).to_csv(name, index=False)
    drop(page, "large.csv")
    expect(page.locator("#data_view")).to_contain_text("9,009 people")
    step(page, "Prices")
    enter(page, "Capacity, beds", "9500")
    step(page, "Download")
    whole, bare = (downloaded(page, label) for label in ("Save, with the data", "Save, without the data"))
    for files, words in (([whole], "with its data"), ([bare, "large.csv"], "holds no data")):
        click(page, "Start again")
        expect(page.locator("#data_view")).to_contain_text("From your file to a priced bill")
        drop(page, *files)
        expect(page.locator("#notices")).to_contain_text(words)
        expect(page.locator("#data_view")).to_contain_text("9,009 people")
    drop(page, "small.csv")
    expect(page.get_by_role("alert")).to_contain_text("given for 9,009 people, and these data hold 409")
    step(page, "Prices")
    expect(page.get_by_label("Capacity, beds")).to_have_value("")
    look(page, "17-capacity")
    click(page, "Keep the capacity")
    expect(page.get_by_label("Capacity, beds")).to_have_value("9500")


def test_the_progress_notice_is_accessible_and_goes_away(tmp_path):
    no_patience = "from slam.app import session; session.PATIENCE = 0"
    with served(tmp_path, first=no_patience) as (_, link), browsing(link) as page:
        page.get_by_role("button", name="A state's prison records").click()
        notice = page.locator("#working")
        expect(notice).to_contain_text(" s)")
        settled(page)
        expect(notice).to_be_empty()
        # A slow machine leaves it showing while the page is checked.
        notice.evaluate("notice => notice.textContent = 'Reading (3 s)'")
        expect(notice).to_be_visible()
        look(page, "18-progress")


def test_two_tabs_agree_and_a_stopped_page_says_so():
    with served(Path.cwd()) as (process, link), browsing(link) as page:
        click(page, "A state's prison records")
        step(page, "Bill")
        click(page, "New bill")
        enter(page, "Change", "-15%")
        page.get_by_label("Change", exact=True).fill("-16%")
        expect(page.locator("#bill_view .headline")).to_have_css("filter", "blur(6px)")
        page.get_by_label("Change", exact=True).press("Enter")
        settled(page)
        other = page.context.browser.new_page()
        other.goto(link)
        step(other, "Bill")
        enter(other, "Change", "-30%")
        expect(page.get_by_label("Change", exact=True)).to_have_value("-30%")
        expect(page.locator("#bill_view")).to_contain_text("-30%")
        process.terminate()
        expect(page.locator("#stopped")).to_be_visible()
        expect(page.locator("main")).to_have_attribute("inert", "")
