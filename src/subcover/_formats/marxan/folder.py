"""Marxan's output folder and its log. Front ends wait for the log, so this imports little."""

import re
from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

from ..._model.errors import InputError
from ..destination import replace_file
from .parameters import Parameters

EXTENSIONS = {1: ".dat", 2: ".txt", 3: ".csv"}
_OURS = (
    r"_(?:best|ssoln|sum|solutionsmatrix|r\d{5}|(?:mv|zoneconnectivitysum)(?:best|\d{5}))"
    r"\.(?:dat|txt|csv)|_sen\.dat"
)
# The front ends search the log and the output for these, so no name or message may hold one.
_SIGNALS = re.compile(
    r"(The) (End)|(Ab)(ort)|(species) (cannot meet|read in)|(warn)(ing)", re.IGNORECASE
)


def without_signals(text: str) -> str:
    return _SIGNALS.sub(lambda found: "_".join(filter(None, found.groups())), text)


class OutputFolder:
    """Every file is a scenario's name and a known ending, directly inside the folder."""

    def __init__(self, parameters: Parameters) -> None:
        self.parameters, self.folder = parameters, parameters.directory("OUTPUTDIR")
        self._has_log = parameters.text("SAVELOG", "0") != "0"
        given = parameters.text("SCENNAME", "temp")
        self.scenario = re.sub(r'[\\/:*?"<>|\x00-\x1f]', "_", given)[:150]
        if self.scenario != given:
            parameters.remarks.note(
                f"SCENNAME is no plain file name, so the files start with {self.scenario}."
            )
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            # A front end would take an earlier run's files for this run's.
            for path in self.folder.iterdir():
                if re.fullmatch(f"{re.escape(self.scenario)}(?:{_OURS})", path.name):
                    path.unlink()
            if self._has_log or self.path("_log.dat").exists():
                self.path("_log.dat").write_bytes(b"")
        except OSError as error:
            raise InputError(
                f"{self.folder}: cannot be written ({error.strerror}). Correct OUTPUTDIR."
            ) from None

    def form(self, key: str) -> int:
        """0 for no file, and otherwise a key of EXTENSIONS."""
        if (form := self.parameters.number(key)) not in (0, *EXTENSIONS):
            raise self.parameters.error(key, "which is no format. Use 0, 1, 2 or 3.")
        return int(form)

    def path(self, ending: str) -> Path:
        return self.folder / f"{self.scenario}{ending}"

    def log(self, text: str, signal: str = "") -> None:
        """It is appended to, since Windows replaces no file that a front end has open."""
        lines = "".join(f"{line}\n" for line in (without_signals(text), signal) if line)
        if self._has_log:
            try:
                with self.path("_log.dat").open("ab") as log:
                    log.write(lines.encode(errors="backslashreplace"))
            except OSError as error:
                raise InputError(
                    f"{self.path('_log.dat')}: cannot be written ({error.strerror}). Close it in "
                    "other programs."
                ) from None

    def touch_best(self) -> None:
        """The log's last word must follow the best run's file, which must still be the newest."""
        if form := self.form("SAVEBEST"):
            self.path("_best" + EXTENSIONS[form]).touch()

    def write(
        self, ending: str, form: int, header: Sequence[str], rows: Iterable[Sequence[Any]]
    ) -> None:
        if form:
            separator = "\t" if form == 1 else ","
            lines = (
                separator.join(map(str, row)) + "\n"
                for row in chain([header] if header else [], rows)
            )
            replace_file(
                self.path(ending + EXTENSIONS[form]),
                "".join(lines).encode(errors="backslashreplace"),
            )
