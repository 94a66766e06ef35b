"""The open questions of a state, as the page shows them, and what answering one does."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import PurePosixPath

from subcover._base.errors import show_some
from subcover._base.findings import LEAVE, Edit, Finding, Place, Remedy, ranked
from subcover._files.map_kinds import MAP_EXTENSIONS
from subcover._read.edits import USES, edited
from subcover._read.infer.unused_files import ROAD_FILE
from subcover._read.survey.entries import TABLE_EXTENSIONS

from .data import Data, is_beside_the_data
from .drops import read_afresh
from .questions import BY_NAME
from .state import Json, State, file_of
from .words import sentence

# These are about the question, so they wait until one is asked.
OF_THE_QUESTION = ("radius", "requirement")
AFRESH, ACCEPT = "afresh", "accept"  # the page's own edits
_DATA_FILE = (*TABLE_EXTENSIONS, *MAP_EXTENSIONS, ".json", ".dat", ".pbf", ".osm", ".gz", ".toml")
_FIGURES = re.compile(r"[\d.,]*\d|'[^']*'")


def key_of(finding: Finding, data: Data) -> str:
    """The same doubt keeps its key when a radius or a way of travel changes its figures."""
    if finding.place.file:
        columns = tuple(map(data.relative, finding.place.columns))
        place = finding.place._replace(file=data.relative(finding.place.file), columns=columns)
        return replace(finding, place=place).key
    return _FIGURES.sub("", data.words(finding.summary))


def open_in_data(state: State, data: Data) -> list[Finding]:
    found = [one for one in data.found.findings if one.blocks or one.kind not in OF_THE_QUESTION]
    return still_open([*found, *_unaccounted(state, data, found)], state, data)


def still_open(findings: Iterable[Finding], state: State, data: Data) -> list[Finding]:
    return ranked(one for one in findings if one.blocks or key_of(one, data) not in state.accepted)


def used_files(state: State, data: Data) -> set[str]:
    parts = [part.file for _, part in data.reading.parts] if data.reading else []
    parts += [one["file"] for own in state.sources.values() for one in own]
    if not data.reading and data.found.dataset:
        parts += map(data.relative, data.found.dataset.sources)
    if data.found.problem and (layers := data.found.problem.layers) and layers.sets:
        joined = data.words(layers.sets.joined)  # which may go on to name a layer of the file
        parts += [one for one in state.files if f"{joined},".startswith((f"{one},", f"{one}:"))]
    return {file_of(one, state.files) for one in [*parts, *([] if data.reading else [data.main])]}


def _unaccounted(state: State, data: Data, found: Sequence[Finding]) -> list[Finding]:
    """Each file of data has a part, is set aside, or is asked about."""
    if any(one.blocks for one in found):
        return []
    known = used_files(state, data) | {file for file, _ in state.ignored}
    known |= {file_of(data.relative(one.place.file), state.files) for one in found}
    known |= {
        data.relative(edit.file)
        for one in found
        for own in one.remedies
        for edit in own.edits
        if edit.key == "use" and edit.value
    }
    known = {file_of(one, state.files) for one in known}
    names = [one for one in state.files if one not in known and not is_beside_the_data(one)]
    if not (names := [one for one in names if one.lower().endswith(_DATA_FILE)]):
        return []
    remedies = [
        Remedy("Travel by these roads", (Edit("use", ("roads",), file=one),))
        for one in names[:1]
        if ROAD_FILE.search(one)
    ]
    aside = tuple(Edit("use", (), file=one) for one in names)
    remedies.append(Remedy(f"Do without {'them' if names[1:] else 'it'}", aside))
    shown = show_some([PurePosixPath(one).name for one in names], 5)
    text = (
        f"{shown} {'are' if names[1:] else 'is'} not used. Give {'each' if names[1:] else 'it'} a "
        "part under Files, or do without."
    )
    return [Finding("file", text, Place(file=names[0], columns=tuple(names)), remedies, "unused")]


def shown(finding: Finding, state: State, data: Data) -> Json:
    place, remedies = finding.place, list(finding.remedies)
    if not finding.blocks and finding.role != "unused" and not _keeps_as_is(remedies):
        remedies.append(Remedy("Leave it so", (Edit(ACCEPT, key_of(finding, data)),)))
    if finding.blocks and not remedies and finding.kind != "option":
        remedies = _ways_back(state, data)
    return {
        "kind": finding.kind,
        "text": sentence(data.words(finding.summary)),
        "blocks": finding.blocks,
        "role": finding.role,
        "table": place.table,
        "source": data.relative(place.file),
        "range": place.range,
        "columns": list(map(data.relative, place.columns)),
        "rows": place.rows,
        "remedies": [
            {
                "label": data.words(label),
                "edits": [one._replace(file=data.relative(one.file)) for one in edits],
            }
            for label, edits in remedies
        ],
    }


def _keeps_as_is(remedies: Sequence[Remedy]) -> bool:
    """Such a remedy states what is read now, or sets something aside, and comes last."""
    if not remedies:
        return False
    edit = remedies[-1].edits[0]
    is_aside = edit.key == "use" and not edit.value
    is_unset = edit.key == "columns" and not any(edit.value.values())
    return is_aside or is_unset or remedies[-1].label == LEAVE


def _ways_back(state: State, data: Data) -> list[Remedy]:
    """For a refusal that knows no remedy, while the user's own choices may be its cause."""
    if not data.found.error:
        return []
    ways = [
        Remedy(f"Clear “{BY_NAME[name].label or name}”", (Edit(name, None),))
        for name in state.options
        if name in BY_NAME and BY_NAME[name].stage == "data"
    ]
    if state.sources or state.ignored:
        ways.append(Remedy("Read the files afresh", (Edit(AFRESH, True),)))
    return ways


def with_edits(state: State, data: Data, edits: Sequence[Edit]) -> State:
    for edit in (one for one in edits if one.key in (ACCEPT, AFRESH)):
        if edit.key == AFRESH:
            return read_afresh(state, set(state.files))
        state = replace(state, accepted=[*state.accepted, str(edit.value)])
    edits = [one for one in edits if one.key not in (ACCEPT, AFRESH)]
    if any(one.key in USES for one in edits if not one.file):
        raise ValueError("a file is named by an edit of its own")
    return state.with_keywords(edited(state.keywords, data.reading, edits))
