"""How long the page takes to redraw in Chromium, beside the command that gives the same answer.

python benchmarks/page.py FILE

FILE holds records with an offense_group that has the value drug, as the New York file does.
"""

import statistics
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from timing import SLAM, whole_processes

sys.path.append(str(Path(__file__).resolve().parent.parent / "tests"))
from served import browsing, click, drop, enter, expect, served, step

# From the change to the first frame after the result has been replaced.
WATCH = """view => { window.redrawn = new Promise(done => document.addEventListener("change", () => {
    const began = performance.now();
    new MutationObserver(() => requestAnimationFrame(() => done(performance.now() - began)))
        .observe(document.getElementById(view), { childList: true });
}, { once: true, capture: true })); }"""


def redraw(page, view, change):
    time.sleep(1)  # as a quick user would
    page.evaluate(WATCH, view)
    change()
    return page.evaluate("window.redrawn") / 1000


def typing(page, view, label, texts):
    return [redraw(page, view, lambda text=text: enter(page, label, text)) for text in texts]


def on_a_wide_table(page, path):
    counts = np.random.default_rng(0).integers(100, 130, (240, 198))
    frame = pd.DataFrame(counts).add_prefix("measure ").assign(population=counts.sum(axis=1))
    frame.assign(month=pd.period_range("2000-01", periods=240, freq="M")).to_csv(path, index=False)
    drop(page, path)
    expect(page.get_by_label("Read measure 1 as")).to_be_visible()
    roles = page.get_by_label("Read measure 1 as")
    labels = ("Admissions", "Releases", "(automatic)")
    return [redraw(page, "columns_form", lambda label=label: roles.select_option(label=label)) for label in labels]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        bill = Path(folder, "bill.toml")
        bill.write_text('[[lever]]\nkind = "time_served"\nchange = "-10%"\nwhere = { offense_group = "drug" }')
        ((command, _),) = whole_processes([*SLAM, "compare", sys.argv[1], "--scenario", str(bill)])
        with served(folder) as (_, link), browsing(link) as page:
            drop(page, sys.argv[1])
            expect(page.locator("#data_view")).to_contain_text("people inside")
            step(page, "Prices")
            expect(page.locator("#budget_view table")).to_be_visible()
            enter(page, "Capacity, beds", "33000")
            found = {"a price": typing(page, "budget_view", "Full cost a day, $", ["80", "85", "90", "95", "99"])}
            step(page, "Projection")
            found["the horizon"] = typing(page, "projection_view", "Months ahead", ["60", "72", "84", "96", "120"])
            step(page, "Bill")
            click(page, "New bill")
            page.get_by_label("Kind").select_option("time_served")
            expect(page.get_by_label("Floor")).to_be_visible()
            found["the first bill"] = typing(page, "bill_view", "Change", ["-5%"])
            page.get_by_label("Only for those whose").select_option("offense_group")
            found["a new column"] = [redraw(page, "bill_view", page.get_by_role("checkbox", name="drug").check)]
            found["a bill's number"] = typing(page, "bill_view", "Change", ["-10%", "-15%", "-20%", "-25%", "-30%"])
            boxes = [page.get_by_role("checkbox", name=name) for name in ("violent", "other", "property")]
            found["whom it reaches"] = [redraw(page, "bill_view", box.check) for box in boxes]
            click(page, "Duplicate this bill")
            found["one of two bills"] = typing(page, "bill_view", "Change", ["-11%", "-12%", "-13%"])
            step(page, "Projection")
            found["a new grouping"] = [redraw(page, "projection_view", page.get_by_role("checkbox", name="sex").check)]
            found["a what-if"] = typing(page, "projection_view", "Admissions change by, %", ["5", "6", "7"])
            click(page, "Start again")
            found["200 columns"] = on_a_wide_table(page, Path(folder, "wide.csv"))
    print(f"The command takes {command:.2f} s.")
    for name, times in found.items():
        usual = statistics.median(times)
        print(f"{name}: {usual:.2f} s, at most {max(times):.2f}; {usual / command:.2f} of the command")
