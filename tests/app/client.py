"""Uses the page's server as its scripts do, but in this process and with no socket."""

import asyncio
import io
import json
import tempfile
import zipfile
from pathlib import Path
from urllib.parse import quote

from subcover._app.server import application
from subcover._app.steps import Steps
from subcover._app.store import Workspace


class Refused(Exception):
    """With an explanation. Any other fault of the server fails the test."""


class Client:
    def __init__(self, folder):
        self.folder, self.steps = Path(folder), None
        self.restart()

    def restart(self):
        """With nothing but what is on the disk."""
        self.close()
        self.folder.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(dir=self.folder)).resolve()
        self.steps = Steps(Workspace(self.folder / "work"), scratch)
        self.app = application(self.steps, lambda: None)

    def close(self):
        if self.steps:
            self.steps.close()

    def request(self, address, body=None):
        path, _, query = address.partition("?")
        method, sent = "GET" if body is None else "POST", []
        scope = {"type": "http", "method": method, "path": f"/{path}", "headers": []}

        async def receive():
            return {"type": "http.request", "body": body or b""}

        async def send(message):
            sent.append(message)

        asyncio.run(self.app(scope | {"query_string": query.encode()}, receive, send))
        status, content = sent[0]["status"], b"".join(one["body"] for one in sent[1:])
        if status == 400:
            raise Refused(json.loads(content)["text"])
        assert status == 200, (address, body and body[:300])
        return content

    def get(self, address):
        return json.loads(self.request(address))

    def start(self, action, **given):
        self.request(f"do/{action}", json.dumps(given).encode())

    def settled(self):
        if self.steps.session:
            self.steps.session.worker.wait()
        return self.get("state")

    def do(self, action, **given):
        self.start(action, **given)
        return self.settled()

    def drop(self, files, **given):
        for name, content in files.items():
            self.request(
                f"upload?name={quote(name)}",
                content if isinstance(content, bytes) else content.encode(),
            )
        return self.do("add", names=list(files), **given)

    def ask(self, kind="plan", mode="", targets=None, **options):
        """The plan that is then shown."""
        state = self.do("ask", kind=kind, mode=mode, targets=targets or {}, options=options)
        assert state["refusals"] == []
        return self.shown()

    def shown(self):
        return self.get(f"plans/{self.get('state')['current']}")

    @property
    def findings(self):
        return self.get("views/check")["findings"]

    def study(self, number, folder):
        """Its file, and the answer that came with it."""
        zipfile.ZipFile(io.BytesIO(self.request(f"plans/{number}/download.zip"))).extractall(folder)
        return folder / "study.toml", json.loads((folder / "answer.json").read_text("utf-8"))


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, one in files.items():
            archive.writestr(name, one)
    return content.getvalue()
