"""One open page: edits change the workspace, and what is on show is drawn again."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable
from pathlib import Path
from typing import TypeVar

from htmltools import TagChild, tags
from shiny import App, Inputs, Outputs, Session, reactive, render, ui

import slam
from slam.app import bill_form, data_form, run_forms, views
from slam.app.data_form import Holdings
from slam.app.edits import EDITS
from slam.app.intake import take_in
from slam.app.page import frame
from slam.app.tables import notice
from slam.app.workspace import BILL, EVERYTHING, FORECAST, RUN, WORKBOOK, Workspace

Made = TypeVar("Made")
PATIENCE = 0.6  # seconds, after which work shows its progress
DOWNLOADS = {
    WORKBOOK: ("Workbook", "The budget, with a fiscal note for the bill."),
    RUN: ("Run file", "Your settings and prices. Drop it here later, with the data and the bill, to carry on."),
    BILL: ("Bill", "The changes in the law, as a scenario file."),
    FORECAST: ("Saved forecast", "Keep it, to show beside your next forecast."),
    EVERYTHING: ("All of them", "In one zip file. Your data files are not in it."),
}


def page_for(work: Workspace) -> App:
    """Every tab of the browser shows the same work, and reloading the page loses none."""
    shared = Shared(work)

    def server(given: Inputs, output: Outputs, session: Session) -> None:
        OpenPage(shared, given, output, session)

    return App(frame(), server)


class Shared:
    def __init__(self, work: Workspace) -> None:
        self.work, self.in_turn = work, asyncio.Lock()
        self.edits, self.forms = reactive.Value(0), reactive.Value(0)  # how many times each has changed
        self.problems = reactive.Value[list[str]]([])

    def changed(self, forms_too: bool) -> None:
        with reactive.isolate():
            self.edits.set(self.edits.get() + 1)
            if forms_too:
                self.forms.set(self.forms.get() + 1)


class OpenPage:
    def __init__(self, shared: Shared, given: Inputs, output: Outputs, session: Session) -> None:
        self.shared, self.work, self.given, self.session = shared, shared.work, given, session
        reactive.effect(priority=1)(reactive.event(given["edit"])(self.edit))
        reactive.effect(priority=1)(reactive.event(given["dropped"])(self.take_in))
        forms: dict[str, Callable[[Workspace, Holdings], TagChild]] = {
            "files_form": lambda work, _: data_form.files_form(work),
            "columns_form": data_form.columns_form,
            "projection_form": run_forms.projection_form,
            "prices_form": run_forms.prices_form,
            "bill_form": bill_form.bill_form,
        }
        results: dict[str, Callable[[], TagChild]] = {
            "data_view": lambda: views.data_view(self.work, self.work.call(slam.check)),
            "projection_view": lambda: views.projection_view(self.work, self.work.call(slam.project)),
            "budget_view": lambda: views.budget_view(self.work, self.work.call(slam.project)),
            "bill_view": self.priced,
            "downloads": self.downloads,
        }
        for name, form in forms.items():
            output(id=name)(self.form(form))
        for name, result in results.items():
            output(id=name)(self.result(result))
        for number, name in enumerate(DOWNLOADS):
            output(id=f"download_{number}")(self.download(name))

        @output(id="problems")
        @render.ui
        def _() -> TagChild:
            return notice("danger", "Not taken in", shared.problems.get())

    async def working(self, words: str, work: Callable[[], Made]) -> Made:
        """Off the server's own thread, which meanwhile shows how far it has got."""
        async with self.shared.in_turn:
            began, reached = time.monotonic(), [("", 0.0)]
            self.work.progress = lambda task, share: reached.append((self.work.brief(task), share))
            task = asyncio.ensure_future(asyncio.to_thread(work))
            await asyncio.wait([task], timeout=PATIENCE)
            if not task.done():
                with ui.Progress(session=self.session) as bar:
                    while not task.done():
                        doing, share = reached[-1]
                        known, seconds = 0 < share < 1, f"{time.monotonic() - began:.0f} s"
                        bar.set(share if known else None, doing if known else words, seconds)
                        await asyncio.wait([task], timeout=0.25)
            return task.result()

    async def edit(self) -> None:
        name, value, *arguments = self.given["edit"]()
        async with self.shared.in_turn:
            try:
                forms_too = EDITS[name](self.work, value, *arguments)
            except (LookupError, TypeError):  # the control was on a form that has since changed
                forms_too = True
        self.shared.problems.set([])
        self.shared.changed(forms_too or _bears_on_reading(arguments))

    async def take_in(self) -> None:
        files = [(each["name"], Path(each["datapath"])) for each in self.given["dropped"]()]
        self.shared.problems.set(await self.working("Reading", lambda: take_in(self.work, files)))
        self.shared.changed(forms_too=True)

    def form(self, draw: Callable[[Workspace, Holdings], TagChild]) -> render.ui:
        async def drawn() -> TagChild:
            self.shared.forms.get()
            return await self.working("Reading", lambda: draw(self.work, Holdings.of(self.work)))

        return render.ui(drawn)

    def result(self, draw: Callable[[], TagChild]) -> render.ui:
        async def drawn() -> TagChild:
            self.shared.edits.get()
            if not self.work.has_data:
                return views.welcome()
            if draw == self.priced and bill_form.unfinished(self.work):
                self.session.on_flushed(self.read_ahead)
            try:
                return await self.working("Working", draw)
            except slam.InputError as error:
                return views.refusal(error)

        return render.ui(drawn)

    def read_ahead(self) -> None:
        """While the user fills in the form."""

        async def read() -> None:
            async with self.shared.in_turn:
                await asyncio.to_thread(self.work.read_ahead)

        self._reading = asyncio.ensure_future(read())

    def priced(self) -> TagChild:
        if not self.work.levers:
            return tags.p("Add a change in the law, and its effect on beds and dollars is shown here.", class_="quiet")
        return notice("info", "Still to enter", bill_form.unfinished(self.work)) or views.bill_view(
            self.work, self.work.priced()
        )

    def downloads(self) -> TagChild:
        """Only those that can be made. The run file and the bill always can, so that no work is lost."""
        unfinished = bill_form.unfinished(self.work)
        refusal = None if unfinished else self.work.refusal(slam.run)
        offered = [RUN, BILL] if unfinished or refusal else DOWNLOADS
        rows = [
            tags.div(
                ui.download_button(f"download_{number}", label, class_="btn-primary"), tags.p(about), class_="download"
            )
            for number, (name, (label, about)) in enumerate(DOWNLOADS.items())
            if name in offered and (name != BILL or self.work.levers)
        ]
        return [
            views.refusal(refusal) if refusal else notice("info", "The bill is not finished", unfinished),
            *rows,
            tags.p(
                "To repeat this at the command line, put these files beside your data and run ",
                tags.code(f"slam report {RUN}"),
            ),
        ]

    def download(self, name: str) -> render.download_button:
        async def content() -> AsyncIterator[bytes]:
            yield await self.working("Writing", lambda: self.work.written(name).read_bytes())

        return render.download_button(filename=lambda: self.work.file_name(name))(content)


def _bears_on_reading(arguments: list[object]) -> bool:
    """Then the columns, and their roles, may be others."""
    address = arguments[0] if arguments and isinstance(arguments[0], list) else []
    return address[:2] == ["run", "data"] and address[2] != "by"
