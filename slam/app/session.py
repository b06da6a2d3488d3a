"""One open page: edits change the workspace, and what is on show is drawn again."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable
from pathlib import Path
from typing import TypeVar

from htmltools import TagChild, tags
from shiny import App, Inputs, Outputs, Session, reactive, render

import slam
from slam.app import bill_form, data_form, downloads, run_forms, views
from slam.app.bill_view import bills_view
from slam.app.capacity import review_capacity
from slam.app.edits import EDITS
from slam.app.holdings import Holdings
from slam.app.intake import take_in
from slam.app.page import frame
from slam.app.tables import notice
from slam.app.wording import for_the_page
from slam.app.workspace import Workspace

Made = TypeVar("Made")
PATIENCE = 0.6  # seconds, after which work shows its progress


def page_for(work: Workspace) -> App:
    """Every tab of the browser shows the same work, and reloading the page loses none."""
    shared = Shared(work)

    def server(given: Inputs, output: Outputs, session: Session) -> None:
        OpenPage(shared, given, output, session)

    return App(frame(), server)


class Shared:
    def __init__(self, work: Workspace) -> None:
        self.work, self.in_turn = work, asyncio.Lock()
        self.pages: set[OpenPage] = set()
        self.problems: list[str] = []
        self.edits = reactive.Value(0)

    async def changed(self, by: "OpenPage", forms_too: bool) -> None:
        """The page that made the change already shows it in its controls. The others do not."""
        with reactive.isolate():
            self.edits.set(self.edits.get() + 1)
            for page in list(self.pages):
                await page.session.send_custom_message("changed", {})
                if forms_too or page is not by:
                    page.forms.set(page.forms.get() + 1)


class OpenPage:
    def __init__(self, shared: Shared, given: Inputs, output: Outputs, session: Session) -> None:
        self.shared, self.work, self.given, self.session = shared, shared.work, given, session
        self.forms = reactive.Value(0)  # how many times they have had to be drawn again
        shared.pages.add(self)
        session.on_ended(lambda: shared.pages.discard(self))
        reactive.effect(priority=1)(reactive.event(given["edit"])(self.edit))
        reactive.effect(priority=1)(reactive.event(given["dropped"])(self.take_in))
        forms: dict[str, Callable[[Workspace, Holdings], TagChild]] = {
            "files_form": lambda work, _: data_form.files_form(work),
            "columns_form": data_form.columns_form,
            "projection_form": run_forms.projection_form,
            "prices_form": run_forms.prices_form,
            "bill_form": bill_form.bill_form,
            "signing_form": lambda work, _: downloads.signing_form(work),
        }
        results: dict[str, Callable[[Workspace], TagChild]] = {
            "notices": self.notices,
            "data_view": _data_view,
            "projection_view": _of_the_projection(views.projection_view),
            "budget_view": _of_the_projection(views.budget_view),
            "bill_view": bills_view,
            "downloads": downloads.downloads_view,
        }
        for name, form in forms.items():
            output(id=name)(self.form(form))
        for name, result in results.items():
            output(id=name)(self.result(result))
        for number, name in enumerate(downloads.DOWNLOADS):
            output(id=f"download_{number}")(self.download(name))

    async def working(self, words: str, work: Callable[[], Made]) -> Made:
        """Off the server's own thread, which meanwhile shows how far it has got."""
        async with self.shared.in_turn:
            began, reached = time.monotonic(), [("", 0.0)]
            self.work.progress = lambda task, share: reached.append((self.work.brief(task), share))
            task = asyncio.ensure_future(asyncio.to_thread(work))
            await asyncio.wait([task], timeout=PATIENCE)
            if not task.done():
                while not task.done():
                    doing, share = reached[-1]
                    status = f"{doing}, {share:.0%}" if 0 < share < 1 else words
                    await self._show_progress(f"{status} ({time.monotonic() - began:.0f} s)")
                    await asyncio.wait([task], timeout=0.25)
                await self._show_progress("")
            return task.result()

    async def _show_progress(self, text: str) -> None:
        await self.session.send_custom_message("working", {"text": text})

    async def edit(self) -> None:
        name, value, *arguments = self.given["edit"]()

        def apply() -> bool:
            was_asking, self.work.asked, self.work.news = self.work.asked, None, ""
            try:
                forms_too = EDITS[name](self.work, value, *arguments)
            except (LookupError, TypeError, AttributeError):  # the control was on a form that has since changed
                forms_too = True
            return review_capacity(self.work) or forms_too or bool(was_asking) or _bears_on_reading(arguments)

        self.shared.problems = []
        await self.shared.changed(self, await self.working("Working", apply))

    async def take_in(self) -> None:
        files = [(each["name"], Path(each["datapath"])) for each in self.given["dropped"]()]

        def apply() -> list[str]:
            self.work.news = ""
            problems = take_in(self.work, files)
            review_capacity(self.work)
            return problems

        self.shared.problems = await self.working("Reading", apply)
        await self.shared.changed(self, forms_too=True)

    def form(self, draw: Callable[[Workspace, Holdings], TagChild]) -> render.ui:
        async def drawn() -> TagChild:
            self.forms.get()
            return await self.working("Reading", lambda: draw(self.work, Holdings.of(self.work)))

        return render.ui(drawn)

    def result(self, draw: Callable[[Workspace], TagChild]) -> render.ui:
        async def drawn() -> TagChild:
            self.shared.edits.get()
            if draw is bills_view and self.work.has_data and self.work.unfinished():
                self.session.on_flushed(self.read_ahead)
            try:
                return tags.div(await self.working("Working", lambda: draw(self.work)), class_="result")
            except slam.InputError as error:
                return views.refusal(error)

        return render.ui(drawn)

    def read_ahead(self) -> None:
        """While the user fills in the form."""

        async def read() -> None:
            async with self.shared.in_turn:
                await asyncio.to_thread(self.work.read_ahead)

        self._reading = asyncio.ensure_future(read())

    def notices(self, work: Workspace) -> TagChild:
        return [
            notice("danger", "Not taken in", map(for_the_page, self.shared.problems)),
            tags.div(work.news, class_="alert alert-info", role="status") if work.news else None,
            run_forms.capacity_question(work),
        ]

    def download(self, name: str) -> render.download_button:
        async def content() -> AsyncIterator[bytes]:
            yield await self.working("Writing", lambda: downloads.written(self.work, name).read_bytes())

        return render.download_button(filename=lambda: downloads.file_name(self.work, name))(content)


def _data_view(work: Workspace) -> TagChild:
    if not work.has_data:
        return views.welcome()
    holdings = Holdings.of(work)
    told = (
        views.refusal(holdings.refusal)
        if holdings.refusal
        else holdings.check and views.data_view(work, holdings.check)
    )
    return [told, data_form.official_count(work), run_forms.capacity_offers(work, holdings, "data")]


def _of_the_projection(view: Callable[[Workspace, slam.Projection], TagChild]) -> Callable[[Workspace], TagChild]:
    return lambda work: view(work, work.call(slam.project)) if work.has_data else views.welcome()


def _bears_on_reading(arguments: list[object]) -> bool:
    """Then the columns, and their roles, may be others."""
    address = arguments[0] if arguments and isinstance(arguments[0], list) else []
    return address[:2] == ["run", "data"] and address[2] != "by"
