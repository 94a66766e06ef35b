"""The workspace on disk. Each piece of work is a folder, and every step is written as it is made.

ID/work.json       its name, and the states that it has been in
ID/files/HASH      the content of each file
ID/plans/N.json    each plan, which is written once
"""

import hashlib
import json
import os
import re
import secrets
import shutil
import sys
import time
from contextlib import suppress
from pathlib import Path

from subcover._base.errors import InputError, MachineError
from subcover._files.destination import replace_file

from .state import Json, State

FORMAT = "subcover-workspace/1"
MOST_STEPS, LONGEST_NAME = 100, 80


def usual_folder() -> Path:
    """The user's own folder for applications' data."""
    if sys.platform == "win32":
        home = os.environ.get("LOCALAPPDATA") or Path.home() / "AppData/Local"
        return Path(home, "subcover", "work")
    if sys.platform == "darwin":
        return Path.home() / "Library/Application Support/subcover/work"
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share", "subcover", "work")


def _write(path: Path, content: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        replace_file(path, content)
    except (OSError, InputError):
        raise MachineError(
            "Your work cannot be saved, so this step was not made. Free some space on the disk."
        ) from None


def _document(path: Path) -> Json:
    document = json.loads(path.read_bytes())
    if document["format"] != FORMAT:
        raise ValueError(f"the format is {document['format']}")
    return document


class Work:
    def __init__(self, folder: Path, name: str, states: list[State], cursor: int) -> None:
        self.folder, self.name, self.states, self.cursor = folder, name, states, cursor
        self.id = folder.name

    @classmethod
    def opened(cls, folder: Path) -> "Work":
        document = _document(folder / "work.json")
        states = [State(**one) for one in document["states"]]
        return cls(folder, document["name"], states, range(len(states))[document["cursor"]])

    @property
    def state(self) -> State:
        return self.states[self.cursor]

    def step(self, state: State) -> None:
        if state != self.state:
            states = [*self.states[: self.cursor + 1], state][-MOST_STEPS:]
            self._save(self.name, states, len(states) - 1)

    def amend(self, state: State) -> None:
        """Change the present state, in no step of its own."""
        states = [state if at == self.cursor else one for at, one in enumerate(self.states)]
        self._save(self.name, states, self.cursor)

    def move(self, steps: int) -> None:
        """Back to undo, and on to redo."""
        self._save(self.name, self.states, min(max(self.cursor + steps, 0), len(self.states) - 1))

    def rename(self, name: str) -> None:
        self._save(name.strip()[:LONGEST_NAME] or self.name, self.states, self.cursor)

    def _save(self, name: str, states: list[State], cursor: int) -> None:
        document = {"format": FORMAT, "name": name, "cursor": cursor}
        document |= {"states": [one.to_json() for one in states]}
        _write(self.folder / "work.json", json.dumps(document).encode())
        self.name, self.states, self.cursor = name, states, cursor

    def keep_file(self, content: bytes) -> str:
        key = hashlib.sha256(content).hexdigest()
        if not self.file(key).exists():
            _write(self.file(key), content)
        return key

    def file(self, key: str) -> Path:
        return self.folder / "files" / key

    @property
    def plan_numbers(self) -> list[int]:
        paths = self.folder.glob("plans/*.json")
        return sorted(int(path.stem) for path in paths if path.stem.isdecimal())

    def keep_plan(self, document: Json) -> int:
        number = max(self.plan_numbers, default=0) + 1
        text = json.dumps({"format": FORMAT, **document}, allow_nan=False)
        _write(self.folder / f"plans/{number}.json", text.encode())
        return number

    def plan(self, number: int) -> Json:
        try:
            return _document(self.folder / f"plans/{number}.json")
        except (OSError, ValueError, KeyError):
            raise InputError(f"Plan {number} cannot be opened. Ask its question again.") from None


class Workspace:
    def __init__(self, folder: Path) -> None:
        self.folder = folder.resolve()
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"{folder}: work cannot be kept there ({error.strerror}). Give another --workspace."
            ) from None
        self.empty_bin()

    def _folder(self, id_: str) -> Path:
        if not re.fullmatch(r"\d{8}-[0-9a-f]{8}", id_):
            raise InputError("There is no such work. Choose one from the list.")
        return self.folder / id_

    def create(self, name: str) -> Work:
        work = Work(
            self._folder(f"{time.strftime('%Y%m%d')}-{secrets.token_hex(4)}"), "", [State()], 0
        )
        work.rename(name or "New work")
        return work

    def open(self, id_: str) -> Work:
        try:
            return Work.opened(self._folder(id_))
        except (OSError, ValueError, KeyError, TypeError, IndexError):
            raise InputError(
                "This work is damaged, or was saved by a later version of subcover. Its folder is "
                "left as it is."
            ) from None

    def recent(self) -> list[Json]:
        """The latest first."""
        found: list[Json] = []
        for path in self.folder.glob("*/work.json"):
            with suppress(OSError, InputError):
                folder, name = self._folder(path.parent.name), "Work that cannot be opened"
                with suppress(ValueError, KeyError, TypeError):
                    name = str(json.loads(path.read_bytes())["name"])
                times = (one.stat().st_mtime for one in (path, folder / "plans") if one.exists())
                is_deleted = (folder / "deleted").exists()
                found.append(
                    {
                        "id": folder.name,
                        "name": name,
                        "changed": max(times),
                        "isDeleted": is_deleted,
                    }
                )
        return sorted(found, key=lambda one: -one["changed"])

    def delete(self, id_: str) -> None:
        """It can be restored until the page is closed."""
        if self._folder(id_).is_dir():
            _write(self._folder(id_) / "deleted", b"")

    def restore(self, id_: str) -> None:
        (self._folder(id_) / "deleted").unlink(missing_ok=True)

    def empty_bin(self) -> None:
        for one in self.recent():
            if one["isDeleted"]:
                self.discard(one["id"])

    def discard(self, id_: str) -> None:
        shutil.rmtree(self._folder(id_), ignore_errors=True)
