"""A state's files as they are read. The latest few readings are kept, so a question is quick."""

import os
import re
import shutil
import threading
from collections import OrderedDict
from collections.abc import Container, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from subcover._base.errors import InputError, MachineError
from subcover._files.confinement import confined_to, path_within
from subcover._files.map_kinds import SIDECARS
from subcover._problem.data import ProblemData
from subcover._problem.option_table import at_stage
from subcover._read.edits import USES
from subcover._read.examination import Examination, examine
from subcover._read.reading import Part, Reading
from subcover._read.survey.entries import ABOUT_THE_DATA, TABLE_EXTENSIONS
from subcover._read.words.roles import TABLES
from subcover._report.map_data import Map, map_of

from .questions import asked_options, hints_of, question_of, with_targets
from .state import Json, State, digest, file_of
from .store import Work
from .words import for_page

MOST_KEPT = 3
_WHOLE_PROBLEM = re.compile(r"(?i)\.(?:json|scp|hgr|gr)(?:\.gz)?$")


@dataclass
class Data:
    key: str
    folder: Path  # where the files lie under their own names
    main: str  # the file that is read as a whole, or `.` for the folder, or nothing
    found: Examination

    def __post_init__(self) -> None:
        self._lock = threading.Lock()
        self._last_map: tuple[str, Map | None] | None = None

    def relative(self, source: str) -> str:
        return source.removeprefix(f"{self.folder}{os.sep}").replace(os.sep, "/")

    def words(self, text: str) -> str:
        return for_page(text, self.folder)

    @cached_property
    def reading(self) -> Reading | None:
        """With the files by their names."""
        if not (reading := self.found.reading):
            return None
        parts = [
            (table, replace(one, file=self.relative(one.file))) for table, one in reading.parts
        ]
        spare = [(self.relative(file), range_) for file, range_ in reading.spare]
        return replace(reading, parts=parts, spare=spare)

    @cached_property
    def map(self) -> Map | None:
        problem = self.found.problem
        return map_of(problem, np.ones(len(problem.sets), bool)) if problem else None

    def map_key(self, problem: ProblemData) -> str:
        """Only the reach changes what lies under a plan."""
        return digest(self.key, problem.distances and str(problem.distances.radius))

    def map_for(self, problem: ProblemData) -> Map | None:
        if problem.distances is None:
            return self.map
        key, kept = self.map_key(problem), self._last_map
        if kept is None or kept[0] != key:
            self._last_map = kept = key, map_of(problem, np.ones(len(problem.sets), bool))
        return kept[1]

    def posed(self, state: State) -> tuple[ProblemData, Json]:
        """With the options that pose it, which a study can hold."""
        if not (dataset := self.found.dataset) or self.found.error:
            raise self.found.error or InputError("There are no files yet. Add some.")
        options = asked_options(state)
        if state.mode == "target" and self.found.problem and self.found.problem.budget is not None:
            options.setdefault("target", self.found.problem.target)
        with self._lock, confined_to(self.folder):
            problem = dataset.ask(question_of(options))
            if state.targets:
                options["requirement"] = with_targets(problem, state.targets)
                problem = dataset.ask(question_of(options))
        return problem, options

    def stated(self, state: State) -> State:
        """With every role written down, so that no later guess can change what a plan was of."""
        if not self.reading:
            return replace(state, path=self.main)
        keywords = {key: one for key, one in state.keywords.items() if key not in TABLES}
        for table, part in self.reading.parts:
            keywords.setdefault(table, []).append(part)
        column = {
            key: one
            for key, one in keywords.pop("column", {}).items()
            if key.partition(".")[0] not in TABLES
        }
        return replace(state.with_keywords(keywords), path="").with_options(
            {"column": column or None}
        )


class Library:
    """Reads states, in a scratch folder of its own."""

    def __init__(self, scratch: Path) -> None:
        self.scratch, self._kept = scratch, OrderedDict[str, Data]()
        self._lock = threading.RLock()

    def data(self, work: Work, state: State) -> Data:
        key = key_of(state)
        with self._lock:
            if key not in self._kept:
                self._kept[key] = self._read(key, self.laid_out(work, state.files), state)
            self._kept.move_to_end(key)
            while len(self._kept) > MOST_KEPT:
                self._kept.popitem(last=False)
            return self._kept[key]

    def laid_out(self, work: Work, files: Mapping[str, str]) -> Path:
        if (folder := self.scratch / digest(files)).exists():
            return folder
        try:
            (draft := folder.with_suffix(".draft")).mkdir(exist_ok=True)
            for name, content in files.items():
                (path := path_within(draft, name)).parent.mkdir(parents=True, exist_ok=True)
                path.unlink(missing_ok=True)
                _link_or_copy(work.file(content), path)
            draft.rename(folder)
        except OSError as error:
            raise MachineError(
                f"The files cannot be opened ({error.strerror}). Free some space, or add them "
                "again."
            ) from None
        return folder

    def _read(self, key: str, folder: Path, state: State) -> Data:
        main = main_input(state)
        if not state.files:
            return Data(key, folder, main, Examination())
        keywords = located(_data_keywords(state), folder)
        with confined_to(folder):
            found = examine(str(folder / main) if main else None, keywords, asks=False)
        return Data(key, folder, main, found)


def _link_or_copy(source: Path, target: Path) -> None:
    with suppress(OSError):
        return os.link(source, target)
    shutil.copyfile(source, target)
    return None


def _data_keywords(state: State) -> Json:
    own = {key: one for key, one in state.keywords.items() if key in (*USES, "ignored")}
    options = {key: one for key, one in asked_options(state).items() if key in at_stage("data")}
    options = {key: one for key, one in options.items() if key not in idle_options(own)}
    return options | own | hints_of(state)


BY_ROAD = ("travel", "direction", "speed", "speeds")


def idle_options(uses: Container[str]) -> dict[str, str]:
    """Those that these files give no meaning, with the reason. What was typed for them waits."""
    idle = {} if "friction" in uses else {"friction_unit": "It needs a raster of friction."}
    if "friction" in uses or "land_cover" in uses:
        by_road = (one for one in BY_ROAD if one != "direction")
        return idle | dict.fromkeys(by_road, "Over land, the land itself gives the speeds.")
    if "roads" in uses:
        return idle
    return idle | dict.fromkeys(BY_ROAD, "It needs roads. Add a layer or an extract of them.")


def is_about_reading(name: str) -> bool:
    """Of an option. The way of travel belongs to the question."""
    return name in at_stage("data") and name not in BY_ROAD


def key_of(state: State) -> str:
    """States with the same key read alike."""
    return digest(state.files, state.path, _data_keywords(state))


def located(keywords: Mapping[str, Any], folder: Path) -> Json:
    def placed(name: str) -> str:
        file, colon, inner = name.partition(":")
        return f"{path_within(folder, file)}{colon}{inner}"

    def moved(part: Part) -> Part:
        return replace(part, file=placed(part.file))

    own = {use: list(map(moved, keywords[use])) for use in USES if use in keywords}
    ignored = [(placed(file), range_) for file, range_ in keywords.get("ignored", ())]
    return {**keywords, **own, "ignored": ignored}


def is_beside_the_data(name: str) -> bool:
    base = PurePosixPath(name).name
    # Marxan's second matrix is the first in another order.
    return base.lower().endswith((*SIDECARS, "sporder.dat")) or bool(ABOUT_THE_DATA.fullmatch(base))


def main_input(state: State) -> str:
    if state.path is not None:
        return state.path
    aside = {file for file, range_ in state.ignored if not range_}
    aside |= {
        file_of(one["file"], state.files)
        for use, own in state.sources.items()
        if use not in TABLES
        for one in own
    }
    names = sorted(
        (one for one in state.files if one not in aside and not is_beside_the_data(one)), key=len
    )
    for name in names:
        if re.fullmatch(r"(?i)input.*\.dat", PurePosixPath(name).name):
            return name
    used = {file_of(one["file"], state.files) for own in state.sources.values() for one in own}
    wholes = [name for name in names if _WHOLE_PROBLEM.search(name) and name not in used]
    is_table = [name for name in names if name.lower().endswith(TABLE_EXTENSIONS)]
    if len(names) == 1 or (len(wholes) == 1 and not is_table and not used):
        return (wholes or names)[0]
    return "."
