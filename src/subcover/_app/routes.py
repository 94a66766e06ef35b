"""What the page may ask of its desk."""

from collections.abc import Callable
from functools import partial
from importlib.resources import files
from typing import Any

import numpy as np
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, Response
from starlette.routing import Route

from subcover._base.errors import InputError
from subcover._base.values import one_of
from subcover._files.map_kinds import has_gis
from subcover._report.page import MAP_SCRIPTS, asset
from subcover._write.examples.examples import EXAMPLES, template_workbook
from subcover._write.shown_tables import labels

from .desk import STUDIES, Desk
from .downloads import packed_study, saved
from .reading import FILE_OPTIONS, FORM
from .scenarios import compared
from .uploads import LIMIT, MOST_BYTES, TOO_LARGE

SCRIPTS = ("check.js", "ask.js", "answer.js", "app.js")
DOWNLOADS = ("report.html", "plan.xlsx", "plan.gpkg", "study.zip")
MOST_FOUND = 8
# A report runs its own script, so it is kept from this page's origin.
REPORT_POLICY = "sandbox allow-scripts allow-modals; frame-ancestors 'self'"


def _own(name: str) -> str:
    return files(__package__).joinpath(name).read_text("utf-8")


def _attachment(content: bytes, name: str) -> Response:
    disposition = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(content, media_type="application/octet-stream", headers=disposition)


class Routes:
    def __init__(self, desk: Desk, quit_: Callable[[], None]) -> None:
        self.desk, self.quit = desk, quit_

    def all(self) -> list[Route]:
        script = "\n".join([*map(asset, MAP_SCRIPTS), *map(_own, SCRIPTS)])
        style = asset("page.css") + _own("app.css")
        return [
            Route("/", lambda _: HTMLResponse(_own("app.html"))),
            Route("/app.js", lambda _: Response(script, media_type="text/javascript")),
            Route("/app.css", lambda _: Response(style, media_type="text/css")),
            Route("/template.xlsx", lambda _: _attachment(template_workbook(), "template.xlsx")),
            Route("/state", lambda _: JSONResponse(self.desk.state())),
            *(Route(f"/{one.__name__}", one) for one in (self.form, self.reading, self.map)),
            *(Route(f"/{one.__name__}", one) for one in (self.sites, self.study)),
            Route("/plans/{number:int}", self.plan),
            Route("/plans/{number:int}/against/{other:int}", self.comparison),
            Route("/plans/{number:int}/{name}", self.download),
            Route("/upload", self.upload, methods=["POST"]),
            Route("/do/{action}", self.act, methods=["POST"]),
        ]

    def form(self, _: Request) -> Response:
        fields = [
            one._asdict()
            | {"kind": one.kind.typed_as.__name__, "placeholder": one.kind.placeholder}
            for one in FORM
        ]
        uses = {name: one.help for name, one in FILE_OPTIONS.items()}
        return JSONResponse({"fields": fields, "uses": uses, "limit": LIMIT, "hasGis": has_gis()})

    def reading(self, _: Request) -> Response:
        return JSONResponse(self.desk.reading and self.desk.reading.shown())

    def map(self, _: Request) -> Response:
        if (drawn := self.desk.reading.map if self.desk.reading else None) is None:
            return JSONResponse(None)
        view = drawn.view(drawn.problem, "", None)
        return JSONResponse(drawn.base() | {"showsAll": True, "blank": view})

    def sites(self, request: Request) -> Response:
        """The ids and names of the one `at` a place among the map's, or of those that match."""
        reading, query = self.desk.reading, request.query_params
        if not (reading and (problem := reading.placed)):
            return JSONResponse([])
        if "at" in query and reading.map:
            members = reading.map.sets[int(query["at"]) :][:1]
        else:
            names, wanted = (
                labels(problem, 0, np.arange(len(problem.sets))),
                query["text"].casefold(),
            )
            found = [at for at, name in enumerate(names) if wanted in name.casefold()]
            members = np.array(sorted(found, key=lambda at: len(names[at]))[:MOST_FOUND], int)
        ids = map(str, problem.sets.at(members))
        return JSONResponse(list(zip(ids, labels(problem, 0, members), strict=True)))

    def study(self, _: Request) -> Response:
        if self.desk.study is None:
            raise InputError("there is no curve or alternative yet. Ask for one.")
        page = saved(self.desk.study, "report.html", self.desk)
        return HTMLResponse(page, headers={"Content-Security-Policy": REPORT_POLICY})

    def plan(self, request: Request) -> Response:
        scenario = self.desk.scenario(request.path_params["number"])
        return JSONResponse(
            scenario.shown() | scenario.drawn(self.desk.reading or scenario.reading)
        )

    def comparison(self, request: Request) -> Response:
        this, other = (self.desk.scenario(request.path_params[key]) for key in ("number", "other"))
        view = other.drawn(self.desk.reading or other.reading)["view"]
        return JSONResponse(compared(this, other) | {"view": view})

    def download(self, request: Request) -> Response:
        scenario = self.desk.scenario(request.path_params["number"])
        name = one_of(request.path_params["name"], "the download", DOWNLOADS)
        if name.endswith(".zip"):
            return _attachment(packed_study(scenario, self.desk), name)
        return _attachment(saved(scenario.result, name, self.desk), name)

    async def upload(self, request: Request) -> Response:
        content = bytearray()
        async for chunk in request.stream():
            content += chunk
            if len(content) > MOST_BYTES:
                raise InputError(TOO_LARGE)
        await run_in_threadpool(self.desk.uploads.add, request.query_params["name"], bytes(content))
        return JSONResponse(None)

    async def act(self, request: Request) -> Response:
        desk, given = self.desk, await request.json()
        if "settings" in given:
            desk.change(given["settings"], given.get("accepted", []))
        self._act(request.path_params["action"], given)
        return JSONResponse(desk.state())

    def _act(self, action: str, given: dict[str, Any]) -> None:
        desk = self.desk
        match action:
            case "stop":
                desk.stop()
            case "quit":
                self.quit()
            case "rename":
                desk.scenario(given["number"]).name = str(given["name"])[:80]
            case "recall":
                desk.submit(partial(desk.recall, given["number"]))
            case "afresh":
                example = given.get("example") and one_of(given["example"], "it", list(EXAMPLES))
                desk.submit(partial(desk.start_afresh, example))
            case "files":
                if "remove" in given:
                    desk.uploads.remove(given["remove"])
                desk.submit(desk.files_changed)
            case "read":
                desk.submit(desk.read)
            case _:
                one_of(action, "the action", ["ask", *STUDIES])
                desk.submit(partial(desk.ask, None if action == "ask" else action))
