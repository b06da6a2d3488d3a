"""The page's frame: five steps, each a tab."""

import re
from pathlib import Path

from htmltools import HTMLDependency, HTMLDocument, Tag, TagChild, tags
from shiny import ui

import slam
from slam.app.data_form import examples

ASSETS = HTMLDependency(
    "slam",
    slam.__version__,
    source={"subdir": str(Path(__file__).with_name("assets"))},
    script={"src": "page.js"},
    stylesheet={"href": "page.css"},
)


def _beside(form: TagChild, results: TagChild, form_width: str) -> Tag:
    return tags.div(tags.div(form, class_="form"), tags.div(results, class_="results"), class_=f"beside {form_width}")


def _data_tab() -> Tag:
    drop = tags.div(
        ui.input_file("dropped", "Drop your files here, or browse", multiple=True, width="100%"),
        tags.p(
            "Stays, rosters or counts, in Excel or CSV. To carry on, drop the run file and the bill with them. A saved "
            "forecast is shown beside the new one.",
            class_="quiet",
        ),
        class_="drop",
    )
    form = [drop, ui.output_ui("files_form"), tags.h2("Or try an example"), examples()]
    return _beside(form, [ui.output_ui("problems"), ui.output_ui("data_view"), ui.output_ui("columns_form")], "narrow")


def frame() -> Tag:
    steps = ui.navset_underline(
        ui.nav_panel("1. Data", _data_tab()),
        ui.nav_panel(
            "2. Projection", _beside(ui.output_ui("projection_form"), ui.output_ui("projection_view"), "narrow")
        ),
        ui.nav_panel("3. Prices", _beside(ui.output_ui("prices_form"), ui.output_ui("budget_view"), "broad")),
        ui.nav_panel("4. Bill", _beside(ui.output_ui("bill_form"), ui.output_ui("bill_view"), "broad")),
        ui.nav_panel("5. Download", ui.output_ui("downloads")),
    )
    header = tags.header(
        tags.h1("slam"), tags.p("Prison projections, budgets and bills. Your files stay on this computer.")
    )
    icon = ui.head_content(tags.link(rel="icon", href="data:,"))
    busy = ui.busy_indicators.use(spinners=False, pulse=True)
    return ui.page_fluid(ASSETS, icon, busy, header, tags.main(steps), title="slam", lang="en")


def inline_scripts() -> list[str]:
    """The framework's own few lines."""
    return re.findall(r"<script>(.*?)</script>", HTMLDocument(frame()).render()["html"], re.S)
