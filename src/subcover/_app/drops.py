"""What dropping files does: a zip is unpacked, a namesake replaced, and a study opened."""

import io
import json
import os
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import takewhile
from pathlib import Path, PurePosixPath

from subcover._api.inspecting import inspect
from subcover._base.errors import InputError, located
from subcover._files.archives import open_zip, unpacked
from subcover._files.confinement import confined_to, path_within
from subcover._files.map_kinds import kind_of
from subcover._files.source import damage_explained, recording
from subcover._problem.option_table import READING
from subcover._read.edits import USES, sources_of
from subcover._read.reading import Part
from subcover._read.study import is_study, read_study
from subcover._results.result import FORMAT

from .questions import EDITABLE, QUESTIONS
from .state import Json, State, file_of

MOST_BYTES, MOST_FILES = 1 << 30, 2000
LIMIT = "1 GB"
TOO_LARGE = f"The page takes {LIMIT} and {MOST_FILES:,} files at a time. Use the command for more."
Contents = dict[str, bytes]
# What a browser or a file manager adds to the name of a second copy.
_COPY = re.compile(r"(?i)(?: ?\(\d+\)|(?: -)? copy(?: \(?\d+\)?)?)+(?=\.[^.]+$)")
_BY_ROW = ("skip_rows", "keep_rows", "corrections")


def unpacked_drop(dropped: Mapping[str, bytes], scratch: Path) -> Contents:
    """By plain names. Only a project or a study keeps its folders."""
    files: Contents = {}
    for name, content in dropped.items():
        with located(name):
            path_within(scratch, name)
            is_layer = (
                kind_of(content) and not _is_project(content)
                if name.lower().endswith(".zip")
                else True
            )
            files |= {name.replace("\\", "/"): content} if is_layer else _members(content, scratch)
        _require_room([len(one) for one in files.values()])
    files = {
        name: one
        for name, one in files.items()
        if not PurePosixPath(name).name.startswith((".", "~$"))
    }
    files = _without_top(files)
    if any(map(is_study, files)) or any(one.lower().endswith(".dat") for one in files):
        return files
    bases = [PurePosixPath(name).name for name in files]
    return {
        base if bases.count(base) == 1 else name.replace("/", " - "): content
        for base, (name, content) in zip(bases, files.items(), strict=True)
    }


def _members(content: bytes, scratch: Path) -> Contents:
    with damage_explained("zip file"), open_zip(content) as archive:
        members = archive.infolist()
        _require_room([one.file_size for one in members])
        names = [
            path_within(scratch, one.filename).relative_to(scratch).as_posix() for one in members
        ]
        return _without_top(
            {name: unpacked(archive, one) for name, one in zip(names, members, strict=True)}
        )


def _without_top(files: Contents) -> Contents:
    folders = [PurePosixPath(name).parts[:-1] for name in files]
    depth = len(list(takewhile(lambda names: len(set(names)) == 1, zip(*folders, strict=False))))
    return {"/".join(PurePosixPath(name).parts[depth:]): one for name, one in files.items()}


def _require_room(sizes: list[int]) -> None:
    if sum(sizes) > MOST_BYTES or len(sizes) > MOST_FILES:
        raise InputError(TOO_LARGE)


def _is_project(content: bytes) -> bool:
    with open_zip(content) as archive:
        return any(name.lower().endswith((".dat", ".toml", ".csv")) for name in archive.namelist())


def contents_of(given: str) -> Contents:
    """A path on this machine, with every file that it leads to."""
    if not os.path.exists(given):
        raise InputError(f"{given}: there is no such file or folder. Check the path.")
    with recording() as opened, suppress(InputError):
        inspect(given)
    beside = [str(one) for one in Path(given).iterdir()] if os.path.isdir(given) else []
    paths = list(
        dict.fromkeys(
            Path(one).resolve() for one in [given, *opened, *beside] if os.path.isfile(one)
        )
    )
    _require_room([path.stat().st_size for path in paths])
    top = os.path.commonpath([path.parent for path in paths] or [Path()])
    return {path.relative_to(top).as_posix(): path.read_bytes() for path in paths}


def saved_answers(files: Contents) -> dict[str, Json]:
    answers: dict[str, Json] = {}
    for name, content in files.items():
        with suppress(ValueError, RecursionError):
            if name.lower().endswith(".json") and b'"status"' in content[:200]:
                document = json.load(io.BytesIO(content))
                answers |= (
                    {name: document}
                    if isinstance(document, dict) and document.get("format") == FORMAT
                    else {}
                )
    return answers


def starts_new_work(state: State, files: Contents) -> bool:
    """A study, or a Marxan project beside other data, is a piece of work of its own."""
    has_project = [any(map(_is_parameters, names)) for names in (state.files, files)]
    has_tables = any(not one.lower().endswith(".dat") for one in state.files) and not has_project[0]
    is_whole = has_project[1] and len(files) > 1
    return bool(state.files) and (any(map(is_study, files)) or (is_whole and has_tables))


def _is_parameters(name: str) -> bool:
    return PurePosixPath(name).name.lower() == "input.dat"


def with_files(state: State, added: Mapping[str, str]) -> tuple[State, list[str]]:
    """`added` has each file's hash. With the state come notes on what was replaced."""
    files, notes = dict(state.files), []
    for name, content in added.items():
        old = _namesake(name, state.files, added)
        if old is not None and files[old] != content:
            state, had_row_edits = _for_new_content(state, old)
            new = "The new file" if PurePosixPath(old).name == name or old == name else name
            notes.append(f"{new} has replaced {old}.")
            if had_row_edits:
                notes.append(
                    "Rows may have moved, so your changes to single rows of it are dropped."
                )
        elif old is not None and len(added) == 1:
            notes.append(f"{name} is the same as the file that was here, so nothing has changed.")
        elif old is None and any(_is_inside(name, one) or _is_inside(one, name) for one in files):
            raise InputError(f"{name} is the name of both a file and a folder. Rename one.")
        files[old or name] = content
    return replace(state, files=files), list(dict.fromkeys(notes))


def _is_inside(name: str, folder: str) -> bool:
    return name.casefold().startswith(f"{folder.casefold()}/")


def _namesake(name: str, files: Mapping[str, str], added: Mapping[str, str]) -> str | None:
    def bare(one: str) -> str:
        return _COPY.sub("", PurePosixPath(one).name).casefold()

    if same := [one for one in files if one.casefold() == name.casefold()]:
        return same[0]
    alike = [one for one in files if bare(one) == bare(name) and one not in added]
    return (
        alike[0] if len(alike) == 1 and sum(bare(one) == bare(name) for one in added) == 1 else None
    )


def _for_new_content(state: State, name: str) -> tuple[State, bool]:
    """Roles stay. What was said of its rows and its doubts does not, nor a study's fixed range."""
    own = [
        one
        for parts in state.sources.values()
        for one in parts
        if file_of(one["file"], state.files) == name
    ]

    def renewed(part: Json) -> Json:
        if part not in own:
            return part
        kept = {key: one for key, one in part.items() if key not in _BY_ROW}
        return kept | {"open": part.get("open") or part.get("columns", {}).get("id") != "file"}

    sources = {use: list(map(renewed, parts)) for use, parts in state.sources.items()}
    ignored = [one for one in state.ignored if file_of(one[0], state.files) != name]
    accepted = [key for key in state.accepted if name not in key]
    had_row_edits = any(key in part for part in own for key in _BY_ROW)
    return replace(state, sources=sources, ignored=ignored, accepted=accepted), had_row_edits


def without_file(state: State, name: str) -> State:
    """A shapefile's other parts go with it."""
    stem = name[:-3].casefold() if name.lower().endswith(".shp") else None
    gone = {
        one for one in state.files if one == name or (one[:-3].casefold() == stem and is_part(one))
    }
    files = {one: content for one, content in state.files.items() if one not in gone}
    return replace(
        read_afresh(state, gone),
        files=files,
        path=None if state.path in gone or not files else state.path,
    )


def is_part(name: str) -> bool:
    return name.lower().endswith((".shx", ".dbf", ".prj", ".cpg", ".qix", ".sbn", ".sbx"))


def read_afresh(state: State, names: set[str]) -> State:
    """Without anything that has been said of these files."""
    sources = {
        use: kept
        for use, own in state.sources.items()
        if (kept := [one for one in own if file_of(one["file"], state.files) not in names])
    }
    ignored = [one for one in state.ignored if file_of(one[0], state.files) not in names]
    path = None if state.path == "" and sources != state.sources else state.path
    return replace(state, sources=sources, ignored=ignored, path=path)


def from_study(state: State, folder: Path, name: str) -> tuple[State, list[str]]:
    """The study's reading and question, in place of its file."""

    def relative(path: str) -> str:
        return path.removeprefix(str(folder)).removeprefix(os.sep).replace(os.sep, "/") or "."

    def as_part(source: Part) -> Part:
        file = relative(source.file)
        is_known = file_of(file, state.files) in state.files
        if not is_known and not any(_is_inside(one, file) for one in state.files):
            raise InputError(
                f"{name} needs the file {file}. Drop them together, or as one zip file."
            )
        return replace(source, file=file)

    with confined_to(folder):
        given, options = read_study(path_within(folder, name), [*READING, "path"])
    path = relative(given.pop("path")) if "path" in given else ""
    sources = {
        use: [as_part(one) for one in sources_of(given, use)] for use in USES if use in given
    }
    own = {
        key: one for key, one in given.items() if key not in (*USES, "strict") and one is not False
    }
    own |= {key: one for key, one in options.items() if key in EDITABLE}
    mode = "choose" if "choose" in own else "budget" if "budget" in own else "target"
    mode = "priced" if "trip_cost" in own else str(own.pop("minimise", mode)).removesuffix("-trip")
    if mode not in QUESTIONS:
        raise InputError(f"{name}: 'minimise' is unknown. Use average-trip or longest-trip.")
    if QUESTIONS[mode].is_about_trips:
        own["longest_allowed"] = own.pop("radius", None)
    own["penalty_inside"] = "budget" in own and not own.pop("penalty_outside", False)
    own["with_choose"] = own.pop("choose", None) if mode == "priced" else None
    own["with_budget"] = own.pop("budget", None) if mode not in ("target", "budget") else None
    for way in options.keys() & {"budgets", "counts"}:
        values = options[way] if isinstance(options[way], list) else [options[way]]
        own |= {"ordered": way, "ordered_values": "; ".join(map(str, values))}
    own |= {"ordered": "all"} if options.get("all") and "ordered" not in own else {}
    own["varied"], _, own["varied_values"] = str(options.get("vary", "")).partition("=")
    used = *EDITABLE, "start", "strict", "vary", "plan", own.get("ordered")
    left = [key for key in options if key not in used]
    notes = [f"The page does not use the study's {', '.join(left)}."] if left else []
    gone = {name, *map(relative, options.get("plan", ()))}  # a plan is no data
    files = {one: content for one, content in state.files.items() if one not in gone}
    opened = State(files=files, path=path, mode=mode).with_keywords(sources).with_options(own)
    return opened, notes
