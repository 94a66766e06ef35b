"""What the user takes away."""

import io
import tempfile
import zipfile
from pathlib import Path

from subcover._api.files import write
from subcover._api.inspecting import inspect
from subcover._files.confinement import confined_to
from subcover._problem.option_table import at_stage
from subcover._results.result import Result
from subcover._results.studies import Study

from .desk import Desk, typed
from .reading import keywords_of
from .scenarios import Scenario

STUDY, ANSWER = "study.toml", "answer.json"


def saved(answer: Result | Study, name: str, desk: Desk) -> bytes:
    with tempfile.TemporaryDirectory(dir=desk.folder) as folder:
        write(answer, path := Path(folder, name))
        # A report quotes the paths that were read, and the private folder means nothing to others.
        private = str(desk.uploads.folder / "_")[:-1].encode()
        return (
            path.read_bytes().replace(private, b"") if name.endswith(".html") else path.read_bytes()
        )


def packed_study(scenario: Scenario, desk: Desk) -> bytes:
    """With its files, and with the answer as its start, so that a repeat is at least as good."""
    uploads, settings = desk.uploads, typed(scenario.settings)
    path, keywords = keywords_of(settings, uploads)
    names = [
        name for name in uploads.names if not name.lower().endswith(".toml") and name != ANSWER
    ]
    with tempfile.NamedTemporaryFile(dir=uploads.folder, prefix=".", suffix=".toml") as reserved:
        draft = Path(reserved.name)
    try:
        with confined_to(uploads.folder):
            inspect(path, save=draft, **keywords)
        lines = draft.read_text("utf-8").split("\n")
    finally:
        draft.unlink(missing_ok=True)
    running = {key: settings[key] for key in at_stage("run") if key in settings}
    running |= {"start": f'"{ANSWER}"'} if scenario.result.cost is not None else {}
    lines = [line for line in lines if line.partition(" = ")[0] not in (*running, "start")]
    lines[1:1] = [f"{key} = {value}" for key, value in running.items()]
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(STUDY, "\n".join(lines))
        archive.writestr(ANSWER, saved(scenario.result, ANSWER, desk))
        for name in names:
            archive.write(uploads.path(name), name)
    return content.getvalue()
