"""Serves the page on loopback, to the one browser that knows its token."""

import secrets
import signal
import socket
import tempfile
import threading
import webbrowser
from collections.abc import Callable
from pathlib import Path

import uvicorn
from starlette.applications import Starlette
from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import Request
from starlette.responses import JSONResponse, PlainTextResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from subcover._base.errors import InputError
from subcover._solver.engine.compiling import prepare_aside

from .drops import contents_of
from .routes import Routes
from .steps import Steps
from .store import Workspace, usual_folder
from .words import for_page, sentence

HOST = "127.0.0.1"
HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
        "img-src data: https://tile.openstreetmap.org; base-uri 'none'; "
        "form-action 'none'; frame-ancestors 'none'"
    ),
    "Referrer-Policy": "strict-origin",  # the token is in the path
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class Guard:
    """Other pages in the browser can reach loopback too, and can rebind their own names to it."""

    def __init__(self, app: ASGIApp, token: str, port: int) -> None:
        self.app, self.prefix = app, f"/{token}/".encode()
        self.hosts = {f"{HOST}:{port}", f"localhost:{port}"}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                for name, value in HEADERS.items():
                    MutableHeaders(scope=message).setdefault(name, value)
            await send(message)

        headers, size = Headers(scope=scope), len(self.prefix)
        host = headers.get("host")
        is_own = host in self.hosts and headers.get("origin") in (None, f"http://{host}")
        if is_own and secrets.compare_digest(scope["path"].encode()[:size], self.prefix):
            await self.app({**scope, "path": scope["path"][size - 1 :]}, receive, send_with_headers)
        else:
            refusal = PlainTextResponse("Open the whole address that `subcover app` printed.", 403)
            await refusal(scope, receive, send_with_headers)


def application(steps: Steps, quit_: Callable[[], None]) -> Starlette:
    def refused(_: Request, error: Exception) -> Response:
        is_explained = isinstance(error, InputError)
        text = for_page(str(error), steps.scratch) if is_explained else "The request is malformed."
        return JSONResponse({"text": sentence(text)}, 400 if is_explained else 422)

    faults = InputError, KeyError, ValueError, TypeError, IndexError
    return Starlette(
        routes=Routes(steps, quit_).all(), exception_handlers=dict.fromkeys(faults, refused)
    )


def serve(
    problem: str | None,
    workspace: Path | None,
    port: int,
    opens_browser: bool,
    say: Callable[[str], None],
) -> None:
    try:
        listener = socket.create_server((HOST, port))
    except (OSError, OverflowError) as error:
        raise InputError(f"port {port} cannot be used ({error}). Leave --port out.") from None
    token, port = secrets.token_urlsafe(24), listener.getsockname()[1]
    with (
        listener,
        tempfile.TemporaryDirectory(prefix="subcover-", ignore_cleanup_errors=True) as folder,
    ):
        steps = Steps(Workspace(workspace or usual_folder()), Path(folder).resolve())
        if problem is not None:
            steps.uploaded = contents_of(problem)
            steps.add(list(steps.uploaded), Path(problem).resolve().stem)
        app = application(steps, lambda: setattr(server, "should_exit", True))
        server = uvicorn.Server(
            uvicorn.Config(
                Guard(app, token, port),
                log_level="critical",
                lifespan="off",
                ws="none",
                timeout_graceful_shutdown=1,
            )
        )
        # Uvicorn passes a signal on once it has shut down, and the folder must still be removed.
        for name in {"SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"} & vars(signal).keys():
            signal.signal(getattr(signal, name), lambda *_: setattr(server, "should_exit", True))
        say(address := f"http://{HOST}:{port}/{token}/")
        say(
            "The page runs until you press Quit there, or Ctrl-C here. Nothing leaves this machine."
        )
        say(f"Your work is kept in {steps.workspace.folder}")
        prepare_aside()
        if opens_browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        try:
            server.run([listener])
        finally:
            steps.close()
            steps.workspace.empty_bin()
