"""The files, sheets, layers and blocks of rows that are no table, and the doubts about them."""

import os
import re
from itertools import islice
from pathlib import Path

from subcover._base.findings import Edit, Finding, Place, Remedy
from subcover._files.map_kinds import MAP_EXTENSIONS
from subcover._files.source import name_of

from ..survey.blocks import Block
from ..survey.entries import TABLE_EXTENSIONS, Entry
from ..words.roles import SIDES
from .block_evidence import by_title, is_answer, joins_to, other_uses
from .file_questions import ask_about_unreadable, meaning_of, place_of, use_as
from .tables import Chooser
from .terrain_files import terrain_uses
from .traits import counts_the_rows

FOREIGN_DATA = (
    ".xml",
    ".gml",
    ".gpx",
    ".rds",
    ".rdata",
    ".dta",
    ".sav",
    ".numbers",
    ".xlsb",
    ".mdb",
    ".accdb",
)
MOST_LISTED = 200  # files of an inner folder
ROAD_FILE = re.compile(r"(?i)\.(?:pbf|osm|osm\.gz)$")


def unused_files(chooser: Chooser) -> tuple[list[str], list[tuple[str, str]]]:
    """Their names, and their files and ranges. It asks about each that may bear on the
    problem."""
    used = {(one.block.file, one.block.range) for one in chooser.chosen}
    spare = {one.place: one for one in chooser.spare if (one.file, one.range) not in used}
    ids = [
        draft.roles[role]
        for draft in chooser.scene.drafts
        for role in ("id", *SIDES)
        if role in draft.roles
    ]
    ids += chooser.scene.mentions.values()
    serves_twice = len(used) < len(chooser.chosen)
    is_blocked = any(one.blocks and one.kind == "file" for one in chooser.scene.questions)
    offered = [
        one for one in spare.values() if (one.file, one.range) not in chooser.request.ignored
    ]
    of_land = {} if chooser.scene.has_pairs else terrain_uses(offered, chooser.request)
    if of_land and not is_blocked:
        _ask_about_land(chooser, of_land)
    for block in (one for one in spare.values() if one not in of_land):
        if is_blocked or is_answer(block) or (block.file, block.range) in chooser.request.ignored:
            continue
        if other_uses(block) == ["roads"] and not chooser.scene.has_pairs:
            _ask_about_spare(chooser, block, "holds lines")
        elif joins_to(block, ids, [one.header for one in ids]) and _could_add(block):
            _ask_about_spare(chooser, block, "names the same ids")
        elif block.raster or (not chooser.scene.has_pairs and chooser.evidence.is_placed(block)):
            _ask_about_spare(chooser, block, "holds places")
        elif serves_twice and len(block.grid.columns) > 1 and _could_add(block):
            _ask_about_spare(chooser, block, "is a table too")
        elif not len(block.grid) and len(block.grid.columns) > 1 and by_title(block.title):
            _ask_about_spare(chooser, block, "has no rows")
    ask_about_unreadable(chooser.scene, chooser.unreadable)
    for entry in (one for one in chooser.unopened if ROAD_FILE.search(one.file)):
        remedies = [Remedy("Travel by these roads", (Edit("use", ("roads",), file=entry.file),))]
        remedies.append(Remedy("Do without it", (Edit("use", (), file=entry.file),)))
        place = Place(name_of(entry.file), file=entry.file)
        chooser.scene.ask(Finding("file", "it holds roads, but is not used.", place, remedies))
    if serves_twice and chooser.has("sets") and not is_blocked:
        for entry in filter(_may_be_data, chooser.unopened):
            if entry not in chooser.unreadable and (entry.file, "") not in chooser.request.ignored:
                _ask_about_unopened(chooser, entry)
    files = {one.block.file for one in chooser.chosen} | {one.file for one in spare.values()}
    others = [*(one.file for one in chooser.unopened), *chooser.survey.unnamed]
    others = [one for one in dict.fromkeys(others) if one not in files]
    sources = [(one.file, one.range) for one in spare.values()] + [(one, "") for one in others]
    return [*spare, *map(name_of, others)], sources


def _ask_about_land(chooser: Chooser, uses: dict[Block, str]) -> None:
    """All at once, since land cover is nothing without its speeds."""
    edits = [use_as(block, [use], "").edits[0] for block, use in uses.items()]
    remedies = [
        Remedy("Travel over this land", tuple(edits)),
        Remedy("Do without", tuple(one._replace(value=()) for one in edits)),
    ]
    listed = ", ".join(f"{one.place} ({use.replace('_', ' ')})" for one, use in uses.items())
    text = f"The land seems to be described by what is not used: {listed}."
    place = Place(file=next(iter(uses)).file, columns=tuple(one.file for one in uses))
    chooser.scene.ask(Finding("file", text, place, remedies, "file"))


def _ask_about_spare(chooser: Chooser, block: Block, why: str) -> None:
    likely = next(iter(chooser.evidence.points(block)), "sets")
    remedies, uses = [], other_uses(block)
    if "forbidden" in uses and not block.raster:
        uses = [*uses, "districts"]
    for use in uses or dict.fromkeys([likely, "sets", "elements", "existing"]):
        own = [one.block for one in chooser.chosen if one.table == use and one.block.file]
        beside = [one for one in own if sum(two.block is one for two in chooser.chosen) == 1]
        remedy = use_as(block, [use], f"Use it as {meaning_of(use)}")
        if use in SIDES.values():  # flags must then name the others again
            kept = [edit for one in beside for edit in use_as(one, [use], "").edits]
            freed = [
                edit
                for one in own
                if one not in beside
                for edit in use_as(one, [side for side in SIDES.values() if side != use], "").edits
            ]
            remedy = remedy._replace(edits=(*remedy.edits, *kept, *freed))
        remedies.append(remedy)
    used = [one.block for one in chooser.chosen if one.table == likely and one.block.file]
    instead = f" {used[0].place} is used instead." if used and block.is_hidden else ""
    text = f"{block.place} {why}, but is {'hidden and ' * block.is_hidden}not used.{instead}"
    remedies = [
        *(remedies if len(block.grid) or block.raster else ()),
        use_as(block, [], "Do without it"),
    ]
    chooser.scene.ask(Finding("file", text, place_of(block, likely), remedies, "file"))


def _may_be_data(entry: Entry) -> bool:
    """Of a file that is too large to glance at or of a foreign format, or of a folder."""
    if os.path.isdir(entry.file):
        inner = islice(Path(entry.file).glob("*.*"), MOST_LISTED)
        return any(
            one.suffix.lower() in (*TABLE_EXTENSIONS, *MAP_EXTENSIONS) and by_title(one.stem)
            for one in inner
        )
    suffix = Path(entry.file).suffix.lower()
    return (
        bool(entry.open)
        or suffix in FOREIGN_DATA
        or (suffix == ".json" and bool(by_title(entry.title)))
    )


def _ask_about_unopened(chooser: Chooser, entry: Entry) -> None:
    text = "it is not used, so one table is both the sites and the places."
    both = next(one.block for one in chooser.chosen if one.table == "sets")
    remedies = [
        Remedy(
            f"Use it as {meaning_of(side)}",
            (Edit("use", (side,), file=entry.file), *use_as(both, [other], "").edits),
        )
        for side, other in (("elements", "sets"), ("sets", "elements"))
    ]
    if not (entry.open or os.path.isdir(entry.file)):
        text, remedies = f"{text} Its format is not read: save it as CSV.", []
    remedies.append(Remedy("Do without it", (Edit("use", (), file=entry.file),)))
    place = Place(name_of(entry.file), file=entry.file)
    chooser.scene.ask(Finding("file", text, place, remedies, "file"))


def _could_add(block: Block) -> bool:
    """Rows that are merely numbered join any others, so they must also hold a figure or a
    verdict."""
    ids, *rest = block.grid.columns
    return (
        not counts_the_rows(ids)
        or any(not one.is_unique or one.is_numeric for one in rest)
        or not rest
    )
