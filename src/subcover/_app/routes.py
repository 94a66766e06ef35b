"""What the page may ask of the server."""

import json
import threading
from collections.abc import Callable
from dataclasses import replace
from importlib.resources import files
from urllib.parse import quote

import numpy as np
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, Response
from starlette.routing import Route

from subcover._base.errors import InputError
from subcover._base.values import one_of
from subcover._files.map_kinds import has_gis
from subcover._report.map_data import Map
from subcover._report.page import map_script, page_style
from subcover._results.studies import Order
from subcover._write.examples.examples import template_workbook
from subcover._write.saved_trips import trips_text
from subcover._write.shown_tables import labels

from .comparison import are_alike, compared
from .data import Data
from .downloads import ENDINGS, file_name, packed_study, saved
from .drops import LIMIT, MOST_BYTES, TOO_LARGE
from .plan_view import plan_view
from .points import at_point, usual_point
from .session import LIVE, Session
from .state import Json
from .steps import Steps

MOST_FOUND = 8
ACTIONS = [name for name in vars(Steps) if not name.startswith("_")]
MAP_EXPORTS = "\nexport { mountMap, makeSortable };\n"


def _own(name: str) -> str:
    return files(__package__).joinpath("page", name).read_text("utf-8")


def _scripts(folder: str) -> dict[str, str]:
    names = (one.name for one in files(__package__).joinpath("page", folder).iterdir())
    return {folder + name: _own(folder + name) for name in names if name.endswith(".js")}


def _attachment(content: bytes, name: str) -> Response:
    disposition = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name)}"}
    return Response(content, media_type="application/octet-stream", headers=disposition)


class Routes:
    def __init__(self, steps: Steps, quit_: Callable[[], None]) -> None:
        self.steps, self.quit = steps, quit_
        self._one_step_at_a_time = threading.Lock()

    def all(self) -> list[Route]:
        scripts = _scripts("") | _scripts("vendor/")
        scripts["report_map.js"] = map_script() + MAP_EXPORTS
        style = page_style() + _own("app.css")

        def script(request: Request) -> Response:
            return Response(
                scripts[request.path_params["name"] + ".js"], media_type="text/javascript"
            )

        return [
            Route("/", lambda _: HTMLResponse(_own("app.html"))),
            Route("/{name:path}.js", script),
            Route("/app.css", lambda _: Response(style, media_type="text/css")),
            Route("/template.xlsx", lambda _: _attachment(template_workbook(), "template.xlsx")),
            Route("/state", lambda _: JSONResponse(self.state())),
            Route("/recent", lambda _: JSONResponse(self.recent())),
            Route(
                "/views/{name}",
                lambda request: JSONResponse(self._session.views[request.path_params["name"]]),
            ),
            Route("/map", self.map),
            Route("/sites", self.sites),
            Route("/plans/{number:int}", self.plan),
            Route("/plans/{number:int}/views", self.views),
            Route("/plans/{number:int}/against/{other:int}", self.comparison),
            Route("/plans/{number:int}/download.{ending}", self.download),
            Route("/upload", self.upload, methods=["POST"]),
            Route("/do/{action}", self.act, methods=["POST"]),
        ]

    @property
    def _session(self) -> Session:
        if (session := self.steps.session) is None:
            raise InputError("No work is open.")
        return session

    def state(self) -> Json:
        """Small enough to be fetched many times a second. Its keys say what else has changed."""
        if (session := self.steps.session) is None:
            return {"work": None, "isBusy": False, "status": "", "plans": []}
        job, is_busy = session.worker.job, session.worker.is_busy
        with session.lock:
            work, state, plans = session.work, session.state, session.plans()
            numbers = [one["number"] for one in plans]
            current = (
                session.current if session.current in numbers else numbers[-1] if numbers else None
            )
            return {
                "work": {"id": work.id, "name": work.name},
                "isBusy": is_busy,
                "isSearching": is_busy and job.is_search,
                "hasFiles": bool(state.files),
                "status": (job.progress or job.doing) if is_busy else "",
                "canUndo": work.cursor > 0,
                "canRedo": work.cursor < len(work.states) - 1,
                "mode": state.mode,
                "options": {
                    key: one for key, one in state.options.items() if key not in ("fix", "rule_out")
                },
                "targets": state.targets,
                "notices": session.notices,
                "refusals": session.refusals,
                "checkKey": session.views.get("checkKey", ""),
                "askKey": session.views.get("askKey", ""),
                "mapKey": session.data.key if session.data else "",
                "plans": plans,
                "current": LIVE if session.live else current,
                "drawings": session.drawings,
            }

    def recent(self) -> Json:
        workspace = self.steps.workspace
        return {
            "works": workspace.recent(),
            "folder": str(workspace.folder),
            "limit": LIMIT,
            "hasGis": has_gis(),
        }

    def _drawn(self, request: Request) -> tuple[Data | None, Map | None]:
        """A plan is drawn on a map of its own places, and of the roads that it used."""
        if "plan" not in request.query_params:
            return (data := self._session.data), data.map if data else None
        _, problem, data = self._session.opened(int(request.query_params["plan"]))
        return data, data.map_for(problem)

    def map(self, request: Request) -> Response:
        if (drawn := self._drawn(request)[1]) is None:
            return JSONResponse(None)
        return JSONResponse(
            drawn.base() | {"showsAll": True, "blank": drawn.view(drawn.problem, "", None)}
        )

    def sites(self, request: Request) -> Response:
        """The ids and names of the one `at` a place among the map's, or of those that match."""
        (data, drawn), query = self._drawn(request), request.query_params
        if not (data and (problem := data.found.problem)):
            return JSONResponse([])
        if "at" in query and drawn:
            members = drawn.sets[int(query["at"]) :][:1]
        else:
            names, wanted = (
                labels(problem, 0, np.arange(len(problem.sets))),
                query["text"].casefold(),
            )
            found = [at for at, name in enumerate(names) if wanted in name.casefold()]
            members = np.array(sorted(found, key=lambda at: len(names[at]))[:MOST_FOUND], int)
        ids = map(str, problem.sets.at(members))
        return JSONResponse(list(zip(ids, labels(problem, 0, members), strict=True)))

    def plan(self, request: Request) -> Response:
        number = request.path_params["number"]
        plan, problem, data = self._session.opened(number)
        at = int(request.query_params.get("at", -1))
        at = at if 0 <= at < len(plan.results) else usual_point(plan, problem)
        view = plan_view(plan, problem, at, is_brief=number == LIVE)
        if drawn := data.map_for(problem):
            result = (
                plan.results[at] if plan.results and plan.results[at].cost is not None else None
            )
            own = at_point(problem, plan.answer, at) if plan.results else problem
            view |= {"mapKey": data.map_key(problem), "view": drawn.view(own, "", result)}
            if plan.kind == "compare" and at and result:
                view["against"] = drawn.view(own, "", plan.results[0])
        return JSONResponse(view | {"number": number})

    def views(self, request: Request) -> Response:
        """Of every point that has a plan, for a map of how often each site is chosen. An order has
        just its ranks."""
        plan, problem, data = self._session.opened(request.path_params["number"])
        if isinstance(plan.answer, Order):
            own = data.map_for(problem)
            return JSONResponse(own and [own.by_rank(problem, plan.answer)])
        drawn, results = (
            data.map_for(problem),
            (one for one in plan.results if one.cost is not None),
        )
        return JSONResponse(drawn and [drawn.view(problem, "", one) for one in results])

    def comparison(self, request: Request) -> Response:
        (plan, problem, data), (other, before, _) = (
            self._session.opened(request.path_params[key]) for key in ("number", "other")
        )
        if not (plan.kind == other.kind == "plan"):
            raise InputError("Keep a point as a plan first, and compare that.")
        (result,), (earlier,) = plan.results, other.results
        view = compared((plan, problem, result), (other, before, earlier))
        drawn = data.map_for(problem)
        if (
            drawn
            and earlier.cost is not None
            and are_alike(problem, before)
            and bool(problem.zoning) == bool(before.zoning)
        ):
            view["view"] = drawn.view(replace(before, distances=problem.distances), "", earlier)
        return JSONResponse(view)

    def download(self, request: Request) -> Response:
        number, ending = (
            request.path_params["number"],
            one_of(request.path_params["ending"], "the download", ENDINGS),
        )
        (plan, problem, data), name = self._session.opened(number), self._session.name_of(number)
        if ending == "csv":
            return _attachment(trips_text(problem).encode(), "trips.csv")
        if ending == "zip":
            return _attachment(packed_study(plan, data), file_name(name, ending))
        return _attachment(
            saved(plan, name, problem, ending, self.steps.scratch), file_name(name, ending)
        )

    async def upload(self, request: Request) -> Response:
        content, held = bytearray(), sum(map(len, self.steps.uploaded.values()))
        async for chunk in request.stream():
            content += chunk
            if held + len(content) > MOST_BYTES:
                self.steps.uploaded = {}
                raise InputError(TOO_LARGE)
        self.steps.uploaded[request.query_params["name"]] = bytes(content)
        return JSONResponse(None)

    async def act(self, request: Request) -> Response:
        action, given = request.path_params["action"], json.loads(await request.body() or "{}")
        if action == "quit":
            self.quit()
        else:
            await run_in_threadpool(self._act, one_of(action, "the action", ACTIONS), given)
        return JSONResponse(await run_in_threadpool(self.state))

    def _act(self, action: str, given: Json) -> None:
        if action == "stop":
            return self.steps.stop()
        with self._one_step_at_a_time:
            return getattr(self.steps, action)(**given)
