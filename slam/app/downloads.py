"""The Download tab: what can be made of the work as it stands, and making it."""

from pathlib import Path

from htmltools import TagChild, tags
from shiny import ui

import slam
from slam.app import controls, views
from slam.app.saved_work import save_work
from slam.app.tables import notice
from slam.app.workspace import Workspace

WORKBOOK, REPORT, NOTE, FORECAST = "slam-report.xlsx", "slam-report.docx", "fiscal-note.docx", "forecast.json"
WITH_DATA, WITHOUT_DATA = "slam-work-with-data.zip", "slam-work-without-data.zip"
DOWNLOADS = {
    REPORT: ("Report", "The forecast, written out in Word."),
    NOTE: ("Fiscal note", "The price of the bills, in Word."),
    WORKBOOK: ("Workbook", "The figures behind them, in Excel."),
    FORECAST: ("Saved forecast", "Keep it, to show beside your next forecast."),
    WITH_DATA: ("Save, with the data", "Drop it here another day to carry on. Guard it as you do the data."),
    WITHOUT_DATA: ("Save, without the data", "The same with no data file in it. Drop the data beside it."),
}
SIGNED = dict.fromkeys(("title", "agency", "author", "date", "bill_number"), "")


def signing_form(work: Workspace) -> TagChild:
    return controls.section("", ("run",), work.run, SIGNED)


def downloads_view(work: Workspace) -> TagChild:
    """The work can always be saved."""
    unfinished = work.unfinished()
    refusal = None if unfinished else work.refusal(slam.run) if work.has_data or work.ready() else None
    offered = [WITH_DATA, WITHOUT_DATA] if work.in_use and work.named else [WITHOUT_DATA]
    if not unfinished and not refusal:
        offered += [REPORT, WORKBOOK, FORECAST] * work.has_data + [NOTE, WORKBOOK] * bool(work.ready())
    rows = [
        tags.div(
            ui.download_button(f"download_{number}", label, class_="btn-primary"), tags.p(about), class_="download"
        )
        for number, (name, (label, about)) in enumerate(DOWNLOADS.items())
        if name in offered
    ]
    return [views.refusal(refusal) if refusal else notice("info", "Still to enter", unfinished), *rows]


def file_name(work: Workspace, download: str) -> str:
    """A saved forecast is named for its month, so that next year's does not take its place."""
    return download.replace(".", f"-{work.call(slam.project).as_of}.") if download == FORECAST else download


def written(work: Workspace, name: str) -> Path:
    path = work.folder / "out" / name
    path.parent.mkdir(exist_ok=True)
    if name == FORECAST:
        slam.save(work.call(slam.project), path)
    elif name == WORKBOOK:  # beside the data, so that its run record names them with no folder
        slam.write_report(work.call(slam.run), work.folder / name).replace(path)
    elif name in (REPORT, NOTE):
        slam.write_report(work.call(slam.run), path, kind="report" if name == REPORT else "note")
    else:
        save_work(work, path, with_data=name == WITH_DATA)
    return path
