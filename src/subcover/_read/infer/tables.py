"""Which of the files, sheets, layers and blocks of rows is which table."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from subcover._base.errors import InputError, quoted_for_shell, show
from subcover._files.map_kinds import MAP_EXTENSIONS
from subcover._files.source import name_of

from ..reading import Part
from ..request import Source
from ..survey.blocks import Block
from ..survey.entries import Entry, Survey
from ..words.headers import plain
from ..words.roles import SIDES, TABLES
from .block_evidence import Judge, by_title, is_answer, joins_to
from .draft import Scene

LARGEST_GLANCE, MOST_GLANCES = 20_000_000, 40  # at what nobody has named
MEANINGS = {
    "sets": "what can be chosen",
    "elements": "what is to be covered",
    "coverage": "which covers which",
}


class Choice(NamedTuple):
    table: str
    block: Block
    stated: Part | None = None


class Chooser:
    def __init__(self, scene: Scene, named: Mapping[str, Mapping[str, str]]) -> None:
        self.scene, self.request, self.named = scene, scene.request, named
        self.survey = Survey(scene.request, named)
        self.judge = Judge(scene, named, self.has)
        self.chosen: list[Choice] = []
        self.spare: list[Block] = []
        self.unopened: list[Entry] = []

    def has(self, table: str) -> bool:
        return any(one.table == table for one in self.chosen)

    def add_flag(self, table: str, source: Source) -> None:
        stated = source if isinstance(source, Part) else None
        entries = self.survey.entries(source := stated.file if stated else source)
        is_folder = isinstance(source, str | os.PathLike) and os.path.isdir(source)
        if is_folder and table == "elements" and (rasters := self._rasters(entries)):
            self.chosen += [
                Choice(table, one, Part(file="", columns={"id": "file"})) for one in rasters
            ]
            return
        own = [one for one in entries if one.open and plain(one.title) == table]
        if len(entries) == 1 or (own and not stated):
            blocks = _opened((own or entries)[0], table, stated)
            self._glance([one for one in entries if one not in (own or entries)[:1]])
        else:
            blocks = [
                one for entry in entries if entry.open for one in _opened(entry, table, stated)
            ]
        self._take(table, blocks, source, stated)

    def _rasters(self, entries: Sequence[Entry]) -> list[Block]:
        maps = [
            one
            for one in entries
            if one.open and one.file.lower().endswith((".tif", ".tiff", ".asc", ".img"))
        ]
        self.unopened += [one for one in entries if maps and one not in maps]
        return [block for one in maps for block in _opened(one, "elements")]

    def _take(
        self, table: str, blocks: list[Block], source: Source, stated: Part | None = None
    ) -> None:
        """One of several, or those of one sheet that have the same header."""
        if not blocks:
            raise InputError(
                f"{name_of(source)}: the table is empty. Give a header row and the data under it."
            )
        best = blocks if len(blocks) == 1 or stated else self._best(table, blocks)
        is_one_sheet = len({one.file for one in blocks}) == 1
        best = best or ([max(blocks, key=lambda one: len(one.grid))] if is_one_sheet else blocks)
        if len(best) > 1 and not (table in SIDES.values() and _are_sections(best)):
            self.spare += blocks
            return self._ask_which(table, best)
        if len(best) > 1:
            self.scene.ask(
                f"{_listed(best)} have the same header, and are taken as one table. If they are"
                " not, give each its 'range' in a study.",
                table,
            )
        if len({one.file for one in blocks}) > 1:
            best[0].remarks.assume(f"{best[0].place} holds {MEANINGS.get(table, 'the ' + table)}.")
        self.chosen += [Choice(table, one, stated) for one in best]
        self.spare += [one for one in blocks if one not in best]
        return None

    def _best(self, table: str, blocks: Sequence[Block]) -> list[Block]:
        points = {
            one: (not one.is_hidden, own)
            for one in blocks
            if (own := self.judge.points(one).get(table))
        }
        return [one for one in points if points[one] == max(points.values())]

    def _ask_which(self, table: str, blocks: Sequence[Block]) -> None:
        how = f"Name it, as in --{table} {quoted_for_shell(blocks[0].file)}"
        how += ", or repeat that flag to join several." if table in SIDES.values() else "."
        if len({one.file for one in blocks}) < len(blocks):
            how = "Where a sheet has two tables, give each its 'range' in a study."
        self.scene.ask(
            f"Which of {_listed(blocks)} holds the {table}? {how}",
            table,
            "file",
            [one.file for one in blocks],
            True,
        )

    def add_problem(self, source: Source, data: bytes | None) -> None:
        """A table, or a folder, workbook or GeoPackage of tables."""
        entries, is_folder = (
            self.survey.entries(source, data),
            data is None and isinstance(source, str | os.PathLike),
        )
        is_file = (
            not is_folder
            and len(entries) == 1
            and (not entries[0].file or entries[0].file == str(source))
        )
        zones = {
            os.path.realpath(one)
            for one in self.request.zones
            if isinstance(one, str | os.PathLike)
        }
        entries = [one for one in entries if is_file or os.path.realpath(one.file) not in zones]
        named = {} if is_file and not _is_layer_named(entries[0]) else self._named(entries, source)
        for table, entry in named.items():
            if not self.has(table):
                self._take(table, _opened(entry, table), entry.file)
                if entry.is_hidden:
                    self.scene.ask(
                        f"The hidden sheet {show(entry.title)} is taken as the {table}. If it is"
                        " out of date, delete it.",
                        table,
                    )
        rest, earlier = [one for one in entries if one not in named.values()], len(self.spare)
        if not named and not is_folder and len(entries) == 1:
            self.spare += _opened(entries[0], "coverage")
        else:
            self._glance(rest, is_needed=not named)
        found = [one for one in self.spare[earlier:] if not is_answer(one)]
        if not named and not is_folder and len(found) == 1:
            return self._take_lone(found[0])
        self._fill(found, source, is_sure=bool(named))
        return None

    def _named(self, entries: Sequence[Entry], source: Source) -> dict[str, Entry]:
        """The entries that bear a table's name, but for a hidden one with a visible rival."""
        found: dict[str, Entry] = {}
        for entry in sorted(entries, key=lambda one: one.file.lower().endswith(MAP_EXTENSIONS)):
            table = plain(entry.title)
            if not entry.open or table not in TABLES:
                continue
            if entry.is_hidden and any(
                not one.is_hidden and by_title(one.title) == table for one in entries
            ):
                continue
            if found.setdefault(table, entry) is not entry and not entry.file.lower().endswith(
                MAP_EXTENSIONS
            ):
                both = [Path(one.file).name for one in (found[table], entry)]
                raise InputError(
                    f"{source}: both {show(both[0])} and {show(both[1])} could be the {table}. Keep"
                    " one."
                )
        return found

    def _glance(self, entries: Sequence[Entry], is_needed: bool = False) -> None:
        for at, entry in enumerate(entries):
            self.unopened.append(entry)
            if entry.open and at < MOST_GLANCES and (is_needed or entry.size <= LARGEST_GLANCE):
                is_matrix = (
                    self.request.rows
                    and not self.has("coverage")
                    and by_title(entry.title) not in SIDES.values()
                )
                with suppress(InputError):
                    self.spare += _opened(entry, "coverage" if is_matrix else "")
                    self.unopened.pop()

    def _take_lone(self, block: Block) -> None:
        """A list of places stands for the sets, the elements or both: whichever have no table."""
        missing = [name for name in SIDES.values() if not self.has(name)]
        are_places = (
            missing
            and not self.named["coverage"]
            and not self.request.rows
            and self.judge.is_list_of_places(block)
        )
        if not are_places and self.has("coverage"):
            raise InputError("two tables of pairs are given. Leave out the problem or --coverage.")
        self.spare.remove(block)
        self.chosen += [Choice(name, block) for name in (missing if are_places else ["coverage"])]

    def _fill(self, blocks: list[Block], source: Source, is_sure: bool) -> None:
        """The main tables that nothing is named for. `is_sure` if some are."""
        if not self.has("coverage") and not all(map(self.has, SIDES.values())):
            is_any = not self.request.hints.radius or self.request.rows
            self._guess(
                "coverage",
                [one for one in blocks if is_any or self.judge.has_column(one, "distance")],
            )
        for table in (name for name in SIDES.values() if not self.has(name)):
            if pairs := [one.block for one in self.chosen if one.table == "coverage"]:
                fitting = [
                    one
                    for one in blocks
                    if joins_to(one, pairs[0].grid.columns, pairs[0].grid.headers)
                ]
                self._guess(
                    table, [one for one in fitting if not is_sure or by_title(one.title) == table]
                )
            else:
                self._guess(
                    table, [one for one in blocks if one.raster or self.judge.is_placed(one)]
                )
        missing = [name for name in SIDES.values() if not self.has(name)]
        if self.has("coverage") or not missing or any(one.blocks for one in self.scene.questions):
            return
        left = [one for one in blocks if one in self.spare and self.judge.is_placed(one)]
        taken = [one.block for one in self.chosen if one.block in blocks]
        if len(left) == 1:
            self.spare.remove(left[0])
            self.chosen += [Choice(name, left[0]) for name in missing]
            if len(missing) == 1:
                self.scene.ask(
                    f"{left[0].place} is taken as {MEANINGS[missing[0]]}, since nothing else is. If"
                    f" that is right, name it {missing[0]!r}.",
                    missing[0],
                )
        elif not left and len(taken) == 1:
            self.chosen.append(Choice(missing[0], taken[0]))
        elif not is_sure or left:
            found = (
                f"Of {_listed(blocks)}, it is not clear which" if blocks else f"{source}: no file"
            )
            self.scene.ask(
                f"{found} holds the {' and which the '.join(missing)}. Name them"
                f" {', '.join(map(repr, MEANINGS))}, as in sets.csv, or give flags such as --sets"
                " FILE or --sets FILE.xlsx:SHEET.",
                missing[0],
                "file",
                [one.file for one in blocks],
                True,
            )

    def _guess(self, table: str, blocks: Sequence[Block]) -> None:
        best = self._best(table, [one for one in blocks if one in self.spare])
        if len(best) > 1 and not (table in SIDES.values() and _are_sections(best)):
            return self._ask_which(table, best)
        if best:
            self.spare = [one for one in self.spare if one not in best]
            self._take(table, best, "")
            best[0].remarks.assume(f"{best[0].place} holds {MEANINGS[table]}.")
        return None

    def unused(self) -> list[str]:
        """It also asks about each that seems to bear on the problem."""
        used = {(one.block.file, one.block.range) for one in self.chosen}
        spare = {one.place: one for one in self.spare if (one.file, one.range) not in used}
        ids = [
            draft.roles[role]
            for draft in self.scene.drafts
            for role in ("id", *SIDES)
            if role in draft.roles
        ]
        ids += self.scene.mentions.values()
        for block in (one for one in spare.values() if not is_answer(one)):
            joins = joins_to(block, ids, [one.header for one in ids])
            if joins or (not self.scene.has_pairs and self.judge.is_placed(block)):
                self._ask_about_spare(block, "names the same ids" if joins else "holds places")
        files = {one.block.file for one in self.chosen}
        others = [*(one.file for one in self.unopened), *self.survey.unnamed]
        return [*spare, *(one for one in dict.fromkeys(others) if one not in files)]

    def _ask_about_spare(self, block: Block, why: str) -> None:
        table = next(iter(self.judge.points(block)), "sets")
        remedy = f"add --{table} {quoted_for_shell(block.file)}"
        used = [one.block for one in self.chosen if one.table == table and one.block.file]
        if block.range and any(one.block.file == block.file for one in self.chosen):
            remedy = "give each of the two tables its 'range' in a study"
        elif used and table in SIDES.values():
            remedy += f" beside --{table} {quoted_for_shell(used[0].file)}"
        instead = f" {used[0].place} is used instead." if used and block.is_hidden else ""
        self.scene.ask(
            f"{block.place} {why}, but is {'hidden and ' * block.is_hidden}not used.{instead} If it"
            f" belongs to the problem, {remedy}; if not, remove it, or use a study.",
            table,
            "file",
            [block.file],
        )


def _opened(entry: Entry, table: str, stated: Part | None = None) -> list[Block]:
    assert entry.open
    return entry.open(table, stated)


def _is_layer_named(entry: Entry) -> bool:
    """A GeoPackage's one layer may bear a table's name, as a lone file does not."""
    return entry.file.lower().endswith(".gpkg") and plain(entry.title) in TABLES


def _listed(blocks: Sequence[Block]) -> str:
    return "; ".join(one.place for one in blocks[:12])


def _are_sections(blocks: Sequence[Block]) -> bool:
    return len({(one.file, *one.grid.headers) for one in blocks}) == 1
