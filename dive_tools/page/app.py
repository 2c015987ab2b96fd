"""The Shiny app: a click comes in, the plan changes, and every part of the page is drawn again."""

import asyncio
import base64
import re
import tempfile
from collections.abc import Callable
from pathlib import Path

from shiny import App, Inputs, Outputs, Session, reactive, render
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Mount, Route

from dive_sheets.errors import InputError
from dive_sheets.schema import MOST_BYTES
from dive_tools.documents.files import plot_file
from dive_tools.page.actions import perform
from dive_tools.page.downloads import download
from dive_tools.page.views import frame
from dive_tools.page.workspace import Workspace, base_name

SCREEN_DPI = 150


def page_app(work: Workspace, scratch: Path) -> Starlette:
    """The work outlives a tab, so a reload loses nothing. Uploads are kept in ``scratch``."""
    changes = reactive.value(0)
    drawing = asyncio.Lock()
    uploads: list[Path] = []

    def server(input: Inputs, output: Outputs, session: Session) -> None:
        answered, polls = reactive.value(0), reactive.value(0)

        @reactive.effect
        @reactive.event(input.poll)
        def poll() -> None:
            if work.refresh():
                changes.set(changes() + 1)
            if input.poll()["is_searching"]:
                polls.set(polls() + 1)

        @reactive.effect
        @reactive.event(input.act)
        async def act() -> None:
            number, name, *arguments = input.act()
            if name == "open":
                with work.changing():
                    if arguments[0] is None:
                        raise InputError("The file could not be read in. Try it again.")
                    work.open(uploads[arguments[0]], is_upload=True)
            elif name == "download":
                with work.changing():
                    file, content = download(work, arguments[0])
                    message = {"name": file, "content": base64.b64encode(content).decode()}
                    await session.send_custom_message("download", dict(message))
            else:
                perform(work, name, *arguments)
            changes.set(changes() + 1)
            answered.set(number)

        def show(name: str, part: Callable[[Workspace], object]) -> None:
            @output(id=name, suspend_when_hidden=False)
            @render.text
            def _() -> str:
                changes()
                if name == "suggestions":  # they are sought apart, and asked for until they come
                    polls()
                return str(part(work))

        for name, part in frame.PARTS.items():
            show(name, part)
        show("answered", lambda _: answered())

    async def upload(request: Request) -> Response:
        """One byte past the limit is kept, so that the reader refuses the file in its own words."""
        name = re.sub(r'[\x00-\x1f<>:"|?*]', "_", base_name(request.query_params["name"]))
        path, room = (
            Path(tempfile.mkdtemp(dir=scratch), name.rstrip(". ") or "sheet"),
            MOST_BYTES + 1,
        )
        try:
            with path.open("wb") as file:
                async for chunk in request.stream():
                    room -= file.write(chunk[:room])
        except OSError:
            return Response(status_code=507)
        uploads.append(path)
        return JSONResponse(len(uploads) - 1)

    async def forest(request: Request) -> Response:
        """It comes apart from the figures, which need not wait for it."""
        async with drawing:  # so that a plan which has changed meanwhile is never drawn
            check = work.check()
            if (
                not (check.outcome and check.has_result)
                or check.mark != request.path_params["mark"]
            ):
                return Response(status_code=204)
            picture = await run_in_threadpool(plot_file, check.outcome, "png", SCREEN_DPI)
        return Response(picture, media_type="image/png")

    shiny = App(frame.page(), server, static_assets=Path(__file__).with_name("static").absolute())
    routes = [Route("/upload", upload, methods=["POST"]), Route("/forest/{mark}", forest)]
    return Starlette(routes=[*routes, Mount("/", shiny)])
