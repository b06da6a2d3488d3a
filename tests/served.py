"""`slam app` as a user starts it, and a browser to use it with."""

import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

WAIT = int(os.environ.get("SLAM_BROWSER_WAIT", 60_000))  # milliseconds
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
expect.set_options(timeout=WAIT)


@contextmanager
def served(temporary, first=""):
    """The server's process and its link. Its temporary files go in the given folder, and it runs `first` at start."""
    start = ["-c", f"{first}; from slam.cli import main; main()"] if first else ["-m", "slam"]
    command = [sys.executable, *start, "app", "--no-browser"]
    environment = os.environ | {"TMPDIR": str(temporary), "TEMP": str(temporary)}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as process:
        try:
            yield process, process.stdout.readline().strip()
        finally:
            process.terminate()


@contextmanager
def browsing(link):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        page = browser.new_page(viewport={"width": 1280, "height": 800})
        page.set_default_timeout(WAIT)
        page.asked, page.faults = [], []
        page.on("request", lambda request: page.asked.append(request.url))
        page.on("websocket", lambda socket: page.asked.append(socket.url.replace("ws:", "http:")))
        page.on("pageerror", lambda error: page.faults.append(str(error)))
        page.on("console", lambda said: said.type == "error" and page.faults.append(said.text))
        page.on("dialog", lambda dialog: dialog.accept())
        page.goto(link)
        expect(page.locator("#data_view")).not_to_be_empty()
        yield page
        browser.close()


def click(page, name):
    page.get_by_role("button", name=name).first.click()
    settled(page)


def settled(page):
    expect(page.locator("html.shiny-busy, .recalculating:visible, .stale:visible")).to_have_count(0)


def step(page, name):
    page.get_by_role("tab", name=name).click()


def enter(page, label, text):
    box = page.get_by_label(label, exact=True).last
    box.fill(text)
    box.press("Tab")
    settled(page)


def drop(page, *paths):
    page.locator("#dropped").set_input_files([str(path) for path in paths])


def downloaded(page, label):
    with page.expect_download() as waiting:
        page.get_by_role("link", name=label, exact=True).click()
    waiting.value.save_as(path := Path("downloads", waiting.value.suggested_filename))
    return path


def look(page, name):
    """Nothing runs off the side, and axe-core finds nothing. A picture is kept in the folder SLAM_SCREENSHOTS."""
    settled(page)
    assert page.evaluate("document.documentElement.scrollWidth") <= 1280
    assert page.locator(".shiny-output-error").count() == 0
    if folder := os.environ.get("SLAM_SCREENSHOTS"):
        page.screenshot(path=Path(folder, f"{name}.png"), full_page=True, animations="disabled")
    faults = Axe().run(page, options={"preload": 0}).response["violations"]
    assert not faults, [(each["id"], each["nodes"][0]["html"]) for each in faults]
