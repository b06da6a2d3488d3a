"""The page's frame: five steps, each a tab."""

import re
from pathlib import Path

from htmltools import HTMLDependency, HTMLDocument, Tag, TagChild, tags
from shiny import ui
from shiny.types import NavSetArg

import slam
from slam.app import edits
from slam.app.controls import asking, button
from slam.app.data_form import examples
from slam.app.shipped import TUTORIAL

ASSETS = HTMLDependency(
    "slam",
    slam.__version__,
    source={"subdir": str(Path(__file__).with_name("assets"))},
    script=[{"src": "page.js"}, {"src": "picture.js"}],
    stylesheet={"href": "page.css"},
)


def _beside(form: TagChild, results: TagChild, form_width: str) -> Tag:
    return tags.div(tags.div(form, class_="form"), tags.div(results, class_="results"), class_=f"beside {form_width}")


def _data_tab() -> Tag:
    drop = tags.div(
        ui.input_file("dropped", "Drop your files here, or browse", multiple=True, width="100%"),
        tags.p(
            "Stays, rosters or counts, in Excel or CSV. Or your saved work, bills, or a saved forecast.", class_="quiet"
        ),
        class_="drop",
    )
    no_data = button("Price a bill with no data", asking(edits.bill_without_data) | {"data-tab": "4. Bills"})
    form = [drop, ui.output_ui("files_form"), tags.h2("No file?"), tags.div(no_data, class_="buttons stacked")]
    form += [tags.h2("Or try an example"), examples()]
    return _beside(form, [ui.output_ui("data_view"), ui.output_ui("columns_form")], "narrow")


def _tutorial() -> Tag:
    """The manual's own, without the links that lead to its other pages."""
    text = TUTORIAL.read_text(encoding="utf-8")
    steps = re.sub(r"\[([^]]+)\]\([^)]+\)", r"\1", text[text.index("\n## ") :])
    return tags.div(ui.markdown(steps), class_="tutorial")


def frame() -> Tag:
    def panel(title: str, form: str, view: str, width: str) -> NavSetArg:
        return ui.nav_panel(title, _beside(ui.output_ui(form), ui.output_ui(view), width))

    steps = ui.navset_underline(
        ui.nav_panel("1. Data", _data_tab()),
        panel("2. Projection", "projection_form", "projection_view", "narrow"),
        panel("3. Prices", "prices_form", "budget_view", "broad"),
        panel("4. Bills", "bill_form", "bill_view", "broad"),
        panel("5. Download", "signing_form", "downloads", "narrow"),
        ui.nav_panel("Tutorial", _tutorial()),
        header=ui.output_ui("notices"),
    )
    again = {"data-confirm": "Clear the data, prices and bills from this page?", "data-tab": "1. Data"}
    header = tags.header(
        tags.h1("slam"),
        tags.p("Prison projections, budgets and bills. Your files stay on this computer."),
        tags.div(id="working", role="status", aria_live="off"),  # It changes too often to be read aloud.
        button("Start again", asking(edits.start_again) | again),
    )
    stopped = tags.div(
        "This page has lost its connection to slam, and takes no more edits. If slam's window is still open, reload. "
        "If not, open the page again and drop your saved work on it.",
        id="stopped",
        class_="alert alert-danger",
        role="alert",
        hidden=True,
    )
    icon = ui.head_content(tags.link(rel="icon", href="data:,"))
    busy = ui.busy_indicators.use(spinners=False, pulse=True, fade=False)
    return ui.page_fluid(ASSETS, icon, busy, stopped, header, tags.main(steps), title="slam", lang="en")


def inline_scripts() -> list[str]:
    """The framework's own few lines."""
    return re.findall(r"<script>(.*?)</script>", HTMLDocument(frame()).render()["html"], re.S)
