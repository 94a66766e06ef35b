"""The order in which a reading is settled: the tables, their rows, their ids, and then the rest."""

import os
import re
from collections.abc import Mapping
from pathlib import Path

import polars as pl

from subcover._base.errors import InputError, show, show_some
from subcover._base.findings import Edit, Finding, Remedy, option, refusal, without
from subcover._base.host import check_stop
from subcover._files.map_kinds import has_gis

from ..cells.column import Column
from ..cells.grid import ROW_NUMBER
from ..reading import Reading
from ..request import Request, Source
from ..rule_flags import COUNT
from ..survey.blocks import Block
from ..survey.shapes import with_embedded_shapes
from ..tables.rules import column_named
from ..words.headers import parsed, plain
from ..words.roles import ATTRIBUTES, ROLES, SIDES, briefly, check_columns, side_of
from .draft import Draft, Scene
from .evidence import is_measure
from .file_questions import Choice
from .lists import choose_lists, mentioned
from .matrix import lay_out_matrix
from .needs import ask_for_places, ask_for_what_is_needed
from .places import PLACE_ROLES, choose_places, has_coordinates, is_placed
from .questions import ask_about_doubts
from .strays import leave_out_notes, leave_out_totals
from .suspicions import FEW_VALUES, is_foreign
from .tables import Chooser
from .unused_files import unused_files

MARXAN_STATUSES = {"0": "", "1": "", "2": "forced", "3": "forbidden"}


def propose(path: Source, data: bytes | None, request: Request) -> tuple[Reading, list[Block]]:
    """With the block of each part. `data` is the content of `path`, if that is a file."""
    scene, named = Scene(request), check_columns(request.column)
    scene.takes_format = data is not None or "coverage" in request.tables
    chooser = Chooser(scene, named)
    for table, sources in request.tables.items():
        for source in sources:
            chooser.add_flag(table, source)
    if path is not None:
        chooser.add_problem(path, data)
    check_stop()
    scene.has_pairs = chooser.has("coverage")
    if not any(one.blocks for one in scene.questions):
        _check_named(named, chooser)
    for choice in sorted(chooser.chosen, key=lambda one: one.table == "existing"):
        _find_shapes(scene, choice)
        own = _own_names(choice, chooser, named[choice.table])
        scene.drafts.append(Draft(scene, choice.table, choice.block, own, choice.stated))
    tables = [draft for draft in scene.drafts if not draft.block.raster]
    _choose_roles(scene, tables)
    _ask(scene, tables)
    in_doubt = {header for one in scene.questions for header in one.place.columns}
    parts = [
        (draft.table, draft.finished(in_doubt) if draft in tables else draft.part)
        for draft in scene.drafts
    ]
    unused, spare = unused_files(chooser)
    reading = Reading(parts=parts, unused=unused, spare=spare, questions=scene.questions)
    return reading, [draft.block for draft in scene.drafts]


def _check_named(named: dict[str, dict[str, str]], chooser: Chooser) -> None:
    """With no table of their own, the sets' costs or the elements' profits are among the pairs."""
    rows, has_pairs = chooser.request.rows, chooser.has("coverage")
    if rows and not has_pairs:
        raise refusal(
            "the layout of a wide matrix is given, but there is no matrix.", without("rows")
        )
    if rows and named["coverage"]:
        raise refusal(
            "a wide matrix has no columns of pairs to name.",
            option("Read a row for each pair", rows=None),
            option("Name no columns", column=None),
        )
    for table in (name for name in named if not chooser.has(name)):
        for role, header in named[table].items():
            if rows or not has_pairs or SIDES.get(ATTRIBUTES.get(role, "")) != table:
                raise InputError(
                    f"--column names a column of the {briefly(table)}, but they have no table. Give"
                    f" --{table} FILE."
                )
            named["coverage"].setdefault(role, header)


def _own_names(choice: Choice, chooser: Chooser, named: Mapping[str, str]) -> Mapping[str, str]:
    """Of several files for one table, --column speaks of those that have the header."""

    def has(one: Choice, header: str) -> bool:
        return plain(header) in map(plain, one.block.grid.keys)

    others = [one for one in chooser.chosen if one.table == choice.table]
    return {
        role: header
        for role, header in named.items()
        if has(choice, header) or not any(has(one, header) for one in others)
    }


def _find_shapes(scene: Scene, choice: Choice) -> None:
    """In the tables that hold them as text or as GeoParquet."""
    table, block, _ = choice
    if table in ("sets", "existing", "elements") and not block.raster:
        are_needed = not scene.has_pairs
        if are_needed and not has_gis():
            are_needed = not has_coordinates(
                Draft(scene, table, block, {}), scene.request.hints.radius
            )
        block.grid = with_embedded_shapes(block.grid, block.parquet, are_needed)


def _choose_roles(scene: Scene, tables: list[Draft]) -> None:
    sides = [draft for draft in tables if draft.kind in SIDES.values()]
    for draft in tables:
        if draft.kind != "coverage" or not scene.request.rows:
            leave_out_notes(draft)
    for draft in sides:
        choose_places(draft)
    _part_one_list(sides)
    for pairs in scene.all("coverage"):
        lay_out_matrix(pairs) if scene.request.rows else _choose_pair_roles(pairs)
    for draft in (one for one in tables if one.kind == "targets"):
        draft.choose("group", "target")
    for draft in [*scene.all("kinds"), *scene.all("sets")]:
        if draft in tables:
            draft.choose("kind")
    for draft in sides:
        _choose_id(draft)
    for draft in (one for one in tables if one.kind == "groups"):
        for sets in scene.all("sets"):
            sets.choose("group")
        scene.mentions |= {"groups": used} if (used := scene.column("sets", "group")) else {}
        _choose_id(draft)
    for draft in (one for one in tables if one.kind != "coverage"):
        rest = [
            role
            for role in ROLES[draft.kind]
            if role not in (*PLACE_ROLES, "shape", "name") or draft not in sides
        ]
        draft.choose(*sorted(rest, key=lambda role: role != "profit"))
        leave_out_totals(draft)
    for pairs in scene.all("coverage") if not scene.request.rows else ():
        pairs.choose(*ATTRIBUTES)
    for draft in sides:
        _note_limits(draft)
        draft.choose("name")
        _read_marxan_statuses(draft)
        _keep_ids_apart(draft)


def _choose_pair_roles(pairs: Draft) -> None:
    pairs.choose(*SIDES)
    choose_lists(pairs)
    pairs.choose("cutoff", "chance", "distance", "covered", "amount", "qualifier")
    pairs.scene.mentions |= {
        SIDES[role]: mentioned(pairs, role) for role in SIDES if role in pairs.roles
    }


def _choose_id(draft: Draft) -> None:
    used, grid = draft.scene.mentions.get(draft.kind), draft.grid
    is_by_row = used and used.header == ROW_NUMBER and len(used.cells) == len(grid)
    if (
        used
        and is_by_row
        and draft.is_open("id")
        and all(used.found_in(one) < 1 for one in grid.columns)
    ):
        draft.roles["id"] = grid.numbering()
    draft.choose("id")
    if (ids := draft.roles.get("id")) is None or draft.is_stated or not ids.header:
        return
    if ids.is_plain and ids.sample[:1] == [ids.header]:
        raise InputError(
            f"{draft.place}, row {grid.row_number(0)}: this is a second header. Keep one."
        )
    is_data = (
        used is not None
        and used.is_plain
        and ids.header in used.labels.texts
        and ids.header not in ids.labels.texts
    )
    is_unknown = len(grid.columns) == 1 and not grid.is_frame and is_foreign(draft, ids)
    is_unknown = is_unknown and not (used and used.header == ids.header)
    if is_data or is_unknown:
        text = (
            f"{show(ids.header)} is taken as the header. If it is an id, add a header row above it;"
            " if not, head the column 'id'."
        )
        draft.ask("doubt", text, role="header_rows")


def _part_one_list(sides: list[Draft]) -> None:
    """One list of places may say in a column which are sites and which are to be covered."""
    if len(sides) != 2 or not sides[0].shares_rows_with(sides[1]) or sides[0].is_stated:
        return
    for column in () if any(one.part.where for one in sides) else sides[0].undecided:
        is_sort = column.name.has("sorts")
        if (
            not 1 < len(column.sample) <= FEW_VALUES
            or (column.is_unique and not is_sort)
            or column.is_numeric
        ):
            continue
        kinds, key = (
            {text: side_of(parsed(text)) for text in column.head.labels.texts},
            sides[0].key(column),
        )
        ways = {side: [text for text in kinds if kinds[text] == side] for side in SIDES.values()}
        as_one = _parted(sides, key, {side: list(kinds) for side in ways}, "Let every row be both")
        if set(kinds.values()) == {*SIDES.values()}:
            for draft in sides:
                draft.change(where={key: ways[draft.kind]})
            text = (
                f"by {show(key)}, only {show_some(ways['sets'])} can be chosen, and only "
                f"{show_some(ways['elements'])} is to be covered."
            )
            remedies = [as_one, _parted(sides, key, ways, "Leave it so")]
            return sides[0].ask("rival", text, remedies, "where")
        is_unknown = len(kinds) == 2 and (
            is_foreign(sides[0], column)
            or ("elements" in kinds.values() and None in kinds.values())
        )
        is_telling = is_unknown and (is_sort or not column.name.words)
        is_gap = _explains_gaps(sides[0], column)
        if is_gap or is_telling or {*SIDES.values()} <= set(kinds.values()):
            remedies = [
                _parted(
                    sides,
                    key,
                    {"sets": [text], "elements": [other for other in kinds if other != text]},
                    f"Choose among {show(text)}, to cover the rest",
                )
                for text in kinds
            ]
            text = f"every row can be chosen and is to be covered, whatever {show(key)} says."
            return sides[0].ask(
                "rival", text, [*remedies, as_one], "where", [column], blocks=is_gap
            )
    return None


def _explains_gaps(draft: Draft, kind: Column) -> bool:
    """Whether costs or people are missing in just the rows of some kinds."""
    measures = (one for one in draft.grid.columns if is_measure(draft, one) and one.empty.any())
    gaps = (Column("", pl.Series(one.empty)) for one in measures if not one.empty.all())
    return kind.is_plain and any(one.is_constant_for(kind) for one in gaps)


def _parted(sides: list[Draft], key: str, ways: Mapping[str, list[str]], label: str) -> Remedy:
    edits = (
        Edit("where", {key: ways[one.kind]}, one.table, one.part.file, one.part.range)
        for one in sides
    )
    return Remedy(label, tuple(edits))


def _note_limits(draft: Draft) -> None:
    for limit in draft.scene.request.limits if draft.kind == "sets" else ():
        if limit.column.casefold() == COUNT and COUNT in map(plain, draft.grid.headers):
            text = (
                f"--limit {show(limit.text)} bounds the number of sites. To bound the column of"
                " that name, rename it."
            )
            draft.scene.ask(Finding("doubt", text))


def _read_marxan_statuses(sets: Draft) -> None:
    status, pairs = sets.roles.get("status"), sets.scene.column("coverage", "set")
    names = (
        sets.block.title,
        pairs.header if pairs else "",
        sets.roles["id"].header if "id" in sets.roles else "",
    )
    is_marxan = any(
        re.fullmatch(r"pu(?:id|layer|dat)?|planningunits?(?:id)?", plain(one)) for one in names
    )
    if status and is_marxan and not sets.is_stated and {*status.sample} <= MARXAN_STATUSES.keys():
        sets.change(values=MARXAN_STATUSES)
        sets.block.remarks.assume("As in Marxan, status 2 is locked in and 3 is locked out.")


def _keep_ids_apart(draft: Draft) -> None:
    """Files that each number their own places from 1."""
    earlier = draft.scene.all(draft.kind)[: draft.scene.all(draft.kind).index(draft)]
    if draft.is_stated or draft.scene.has_pairs or not is_placed(draft):
        return
    own, *others = (
        one.roles.get("id") or one.grid.numbering() for one in [draft, *filter(is_placed, earlier)]
    )
    if own.is_whole and any(own.found_in(one) for one in others):
        name = draft.block.title or Path(os.path.basename(draft.block.file)).stem or draft.table
        is_taken = any(one.part.prefix == f"{name} " for one in earlier)
        draft.change(prefix=f"{name} {f'{len(earlier) + 1} ' * is_taken}")
        draft.block.remarks.assume(
            f"Its numbers name other places than those of {earlier[0].place}, so they start with"
            f" {show(draft.part.prefix)}."
        )


def _ask(scene: Scene, tables: list[Draft]) -> None:
    used: set[tuple[str, str]] = set()
    for draft in tables:
        columns: list[Column] = [one for one in draft.grid.columns if one not in draft.unused]
        if draft.kind == "sets":
            columns += filter(
                None, (column_named(draft.grid, one, False) for one in scene.request.limits)
            )
        used |= {(draft.place, draft.key(one)) for one in columns} | {
            (draft.place, one) for one in draft.part.where
        }
    for draft in (one for one in tables if one.kind != "coverage" or not scene.request.rows):
        ask_for_what_is_needed(draft)
        ask_about_doubts(
            draft, [one for one in draft.undecided if (draft.place, draft.key(one)) not in used]
        )
    if not any(one.blocks for one in scene.questions):
        ask_for_places(scene)
