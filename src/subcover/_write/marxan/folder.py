"""Marxan's output folder and its log. Front ends wait for the log, so this imports little."""

import re
from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

from subcover._base.errors import InputError
from subcover._files.destination import replace_file
from subcover._read.marxan.parameters import Parameters

EXTENSIONS = {1: ".dat", 2: ".txt", 3: ".csv"}
# What Marxan and MarZone write after the scenario's name, and how such a file starts. That is
# asked only where a user might give a table of their own the same name.
_ANY_FORM = r"\.(?:dat|txt|csv)"
_OUTPUTS = {
    r"_sen\.dat": b"",
    rf"_(?:best|ssoln|sum|r\d{{5}}|mv(?:best|\d{{5}})){_ANY_FORM}": b"",
    rf"_(?:solutionsmatrix(?:_zone\d+)?|zoneconnectivitysum(?:best|\d+)){_ANY_FORM}": b"",
    rf"_(?:snap_r\d+[a-z]\d+|(?:anneal|itimp)_(?:objective|zones)\d+){_ANY_FORM}": b"",
    rf"_totalareas{_ANY_FORM}": rb"spname\W",
    rf"_penalty{_ANY_FORM}": rb"spid\W+penalty\s",
    rf"_penalty_planning_units{_ANY_FORM}": rb"puid\W+R\s",
    rf"_richness{_ANY_FORM}": rb"puid\W+richness\s",
    r"_spec\.csv": rb"i,name,type,sname,|id,name,target,prop,type,spf,.*,ptarget2d\s",
    r"_pu\.csv": rb"id,status,cost,prob,xloc,yloc\s",
}
_OTHER_INPUTS = ("PENALTYNAME", "BLOCKDEFNAME", "MATRIXSPORDERNAME")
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
        self._inputs: list[Path] = []  # that have the name of an output
        given = parameters.text("SCENNAME", "temp")
        self.scenario = re.sub(r'[\\/:*?"<>|\x00-\x1f]', "_", given)[:150]
        if self.scenario != given:
            parameters.remarks.note(
                f"SCENNAME is no plain file name, so the files start with {self.scenario}."
            )
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            self._remove_earlier_run()
            if self._has_log or self.path("_log.dat").exists():
                self.path("_log.dat").write_bytes(b"")
        except OSError as error:
            raise InputError(
                f"{self.folder}: cannot be written ({error.strerror}). Correct OUTPUTDIR."
            ) from None

    def _remove_earlier_run(self) -> None:
        """A front end would take its files for this run's.

        One that the project reads stays, as an earlier `_penalty` file does under PENALTYNAME.
        """
        parameters = self.parameters
        keys = (*parameters.file_keys, *_OTHER_INPUTS)
        inputs = [Path(parameters.path), *filter(None, map(parameters.file, keys))]
        for path in self.folder.iterdir():
            if not self._is_output(path):
                continue
            if any(path.samefile(one) for one in inputs):
                self._inputs.append(path)
            else:
                path.unlink()

    def _is_output(self, path: Path) -> bool:
        for ending, start in _OUTPUTS.items():
            if re.fullmatch(re.escape(self.scenario) + ending, path.name) and path.is_file():
                with path.open("rb") as file:
                    return bool(re.match(start, file.read(200)))
        return False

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
            if (path := self.path(ending + EXTENSIONS[form])) in self._inputs:
                raise InputError(
                    f"{path} is an input of the project, and an output would replace it. Change "
                    "SCENNAME or OUTPUTDIR."
                )
            separator = "\t" if form == 1 else ","
            lines = (
                separator.join(map(str, row)) + "\n"
                for row in chain([header] if header else [], rows)
            )
            replace_file(
                path,
                "".join(lines).encode(errors="backslashreplace"),
            )
