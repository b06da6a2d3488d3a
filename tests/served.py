"""`slam app` as a user starts it, and a browser to use it with."""

import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
expect.set_options(timeout=60_000)


@contextmanager
def served(temporary):
    """The server's process and its link. Its temporary files go in the given folder."""
    command = [sys.executable, "-m", "slam", "app", "--no-browser"]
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
        page.set_default_timeout(60_000)
        page.asked, page.faults = [], []
        page.on("request", lambda request: page.asked.append(request.url))
        page.on("websocket", lambda socket: page.asked.append(socket.url.replace("ws:", "http:")))
        page.on("pageerror", lambda error: page.faults.append(str(error)))
        page.on("console", lambda said: said.type == "error" and page.faults.append(said.text))
        page.goto(link)
        expect(page.locator("#data_view")).not_to_be_empty()
        yield page
        browser.close()


def step(page, name):
    page.get_by_role("tab", name=name).click()


def enter(page, label, text):
    box = page.get_by_label(label, exact=True).last
    box.fill(text)
    box.press("Tab")


def drop(page, *paths):
    page.locator("#dropped").set_input_files([str(path) for path in paths])


def downloaded(page, label):
    with page.expect_download() as waiting:
        page.get_by_role("link", name=label, exact=True).click()
    waiting.value.save_as(path := Path("downloads", waiting.value.suggested_filename))
    return path


def look(page, name):
    """Nothing runs off the side. With SLAM_SCREENSHOTS set to a folder, a picture is kept there."""
    expect(page.locator("html.shiny-busy, .recalculating:visible")).to_have_count(0)
    assert page.evaluate("document.documentElement.scrollWidth") <= 1280
    assert page.locator(".shiny-output-error").count() == 0
    if folder := os.environ.get("SLAM_SCREENSHOTS"):
        page.screenshot(path=Path(folder, f"{name}.png"), full_page=True, animations="disabled")
