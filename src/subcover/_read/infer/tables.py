"""Which of the files, sheets, layers and blocks of rows is which table."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

from subcover._base.errors import InputError, show
from subcover._base.findings import Finding, Place
from subcover._files.map_kinds import MAP_EXTENSIONS
from subcover._files.source import name_of

from ..reading import OpenPart, Part
from ..request import Source
from ..survey.blocks import Block
from ..survey.entries import Entry, Survey
from ..words.headers import plain
from ..words.roles import SIDES, TABLES
from .block_evidence import BlockEvidence, by_title, is_answer, joins_to, other_uses
from .draft import Scene
from .file_questions import (
    MEANINGS,
    Choice,
    ask_about_unreadable,
    ask_for,
    ask_which,
    meaning_of,
    place_of,
    places_listed,
    use_as,
)
from .terrain_files import terrain_uses

LARGEST_GLANCE, MOST_GLANCES = 20_000_000, 40  # at what nobody has named


class Chooser:
    def __init__(self, scene: Scene, named: Mapping[str, Mapping[str, str]]) -> None:
        self.scene, self.request, self.named = scene, scene.request, named
        self.survey = Survey(scene.request, named)
        self.evidence = BlockEvidence(scene, named, self.has)
        self.chosen: list[Choice] = []
        self.spare: list[Block] = []
        self.unopened: list[Entry] = []
        self.unreadable: dict[Entry, str] = {}  # with the reason

    def has(self, table: str) -> bool:
        return any(one.table == table for one in self.chosen)

    @property
    def missing(self) -> list[str]:
        """The sides that still need a table."""
        are_made = self.request.candidates is not None
        return [
            one for one in SIDES.values() if not (self.has(one) or (are_made and one == "sets"))
        ]

    def add_flag(self, table: str, source: Source) -> None:
        stated = source if isinstance(source, Part) else None
        entries = self.survey.entries(source := stated.file if stated else source)
        if isinstance(stated, OpenPart) and len(entries) == 1:
            return self._take_open(table, entries[0], stated)
        stated = None if isinstance(stated, OpenPart) else stated
        is_folder = isinstance(source, str | os.PathLike) and os.path.isdir(source)
        if is_folder and table == "elements" and (rasters := self._rasters(entries)):
            self.chosen += [
                Choice(table, one, Part(file="", columns={"id": "file"})) for one in rasters
            ]
            return None
        own = [one for one in entries if one.open and plain(one.title) == table]
        if len(entries) == 1 or (own and not stated):
            blocks = _opened((own or entries)[0], table, stated)
            self._glance([one for one in entries if one not in (own or entries)[:1]])
        else:
            blocks = [
                one for entry in entries if entry.open for one in _opened(entry, table, stated)
            ]
        return self._take(table, blocks, source, stated)

    def _take_open(self, table: str, entry: Entry, given: OpenPart) -> None:
        blocks = _opened(entry, table)
        if own := [one for one in blocks if one.range == given.range and len(blocks) > 1]:
            self.spare += [one for one in blocks if one not in own]
        before = len(self.chosen)
        self._take(table, own or blocks, entry.file)
        self.chosen[before:] = [one._replace(stated=given) for one in self.chosen[before:]]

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
        blocks = [
            one for one in blocks if (one.file, one.range) not in self.request.ignored
        ] or blocks
        if not blocks:
            raise InputError(
                f"{name_of(source)}: the table is empty. Give a header row and the data under it."
            )
        best = blocks if len(blocks) == 1 or stated else self._best(table, blocks)
        is_one_sheet = len({one.file for one in blocks}) == 1
        best = best or ([max(blocks, key=lambda one: len(one.grid))] if is_one_sheet else blocks)
        if len(best) > 1 and not (table in SIDES.values() and _are_sections(best)):
            self.spare += blocks
            return ask_which(self.scene, table, best)
        if len(best) > 1:
            text = f"{places_listed(best)} have the same header, and are taken as one table."
            remedies = [use_as(one, [], f"Leave out {one.place}") for one in best]
            self.scene.ask(Finding("file", text, place_of(best[0], table), remedies, "range"))
        if len({one.file for one in blocks}) > 1:
            best[0].remarks.assume(f"{best[0].place} holds {MEANINGS.get(table, 'the ' + table)}.")
        self.chosen += [Choice(table, one, stated) for one in best]
        self.spare += [one for one in blocks if one not in best]
        return None

    def _best(self, table: str, blocks: Sequence[Block]) -> list[Block]:
        points = {
            one: (not one.is_hidden, own)
            for one in blocks
            if (own := self.evidence.points(one).get(table))
        }
        return [one for one in points if points[one] == max(points.values())]

    def add_problem(self, source: Source, data: bytes | None) -> None:
        """A table, or a folder, workbook or GeoPackage of tables."""
        entries, is_folder = (
            self.survey.contents(source, data),
            data is None and isinstance(source, str | os.PathLike),
        )
        is_file = (
            not is_folder
            and len(entries) == 1
            and (not entries[0].file or entries[0].file == str(source))
        )
        settled = {one.block.file for one in self.chosen if isinstance(one.stated, OpenPart)}
        settled |= {file for file, range_ in self.request.ignored if not range_}
        if not (entries := [one for one in entries if one.file not in settled]):
            return self._fill([], source, is_sure=False)
        named = {} if is_file and not _is_layer_named(entries[0]) else self._named(entries, source)
        for table, entry in named.items():
            if not self.has(table):
                self._take(table, _opened(entry, table), entry.file)
                if entry.is_hidden:
                    text = (
                        f"The hidden sheet {show(entry.title)} is taken as {meaning_of(table)}. If"
                        " it is out of date, delete it."
                    )
                    self.scene.ask(Finding("file", text, Place("", table, entry.file)))
        taken = [entry for table, entry in named.items() if self._holds(table, entry)]
        rest, earlier = [one for one in entries if one not in taken], len(self.spare)
        if not named and not is_folder and len(entries) == 1 and not settled:
            self.spare += _opened(entries[0], "coverage")
        else:
            self._glance(rest, is_needed=not named)
        found = [one for one in self.spare[earlier:] if not is_answer(one)]
        found = [one for one in found if (one.file, one.range) not in self.request.ignored]
        if not named and not is_folder and len(found) == 1 and not (settled or self.unreadable):
            return self._take_lone(found[0])
        self._fill(found, source, is_sure=bool(named))
        return None

    def _holds(self, table: str, entry: Entry) -> bool:
        """Or a flag has given another file for that table, in place of the one of its name."""
        own = [one for one in self.chosen if one.table == table]
        return any(
            one.block.file.startswith(entry.file) or not isinstance(one.stated, OpenPart)
            for one in own
        )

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
                    f"{name_of(source)}: both {show(both[0])} and {show(both[1])} could be"
                    f" {meaning_of(table)}. Keep one."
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
                try:
                    self.spare += _opened(entry, "coverage" if is_matrix else "")
                    self.unopened.pop()
                except InputError as error:
                    self.unreadable[entry] = str(error)

    def _take_lone(self, block: Block) -> None:
        """A list of places stands for the sets, the elements or both: whichever have no table."""
        missing = self.missing
        are_places = (
            missing
            and not self.named["coverage"]
            and not self.request.rows
            and self.evidence.is_list_of_places(block)
        )
        if not are_places and self.has("coverage"):
            raise InputError("two tables of pairs are given. Leave out the problem or --coverage.")
        self.spare.remove(block)
        self.chosen += [Choice(name, block) for name in (missing if are_places else ["coverage"])]

    def _fill(self, blocks: list[Block], source: Source, is_sure: bool) -> None:
        """The main tables that nothing is named for. `is_sure` if some are."""
        of_land = terrain_uses(blocks, self.request)
        blocks = [one for one in blocks if other_uses(one) not in (["roads"], ["zones"])]
        blocks = [one for one in blocks if one not in of_land]
        people = [one for one in blocks if one.raster and by_title(one.title) == "elements"]
        if (of_land or self.request.terrain) and len(people) == 1 and not self.has("elements"):
            self.spare.remove(people[0])
            self._take("elements", people, "")
        if not self.has("coverage") and not all(map(self.has, SIDES.values())):
            is_any = not self.request.hints.radius or self.request.rows
            self._guess(
                "coverage",
                [one for one in blocks if is_any or self.evidence.has_distances(one)],
            )
        # Where the sites are made, the places have the first pick.
        order = list(SIDES.values())[:: 1 if self.request.candidates is None else -1]
        for table in (name for name in order if not self.has(name)):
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
                    table, [one for one in blocks if one.raster or self.evidence.is_placed(one)]
                )
        missing = self.missing
        if self.has("coverage") or not missing or any(one.blocks for one in self.scene.questions):
            return
        left = [one for one in blocks if one in self.spare and self.evidence.is_placed(one)]
        taken = [one.block for one in self.chosen if one.block in blocks]
        empty = [
            one
            for one in blocks
            if not (one.raster or len(one.grid)) and by_title(one.title) in missing
        ]
        if empty:
            text = (
                f"it has no rows under its header, so nothing says {meaning_of(missing[0])}. Add"
                " them."
            )
            self.scene.ask(Finding("file", text, Place(empty[0].place), blocks=True))
        elif self.unreadable and (len(left) != 1 or len(missing) > 1):
            ask_about_unreadable(self.scene, self.unreadable, blocks=True)
        elif len(left) == 1:
            self.spare.remove(left[0])
            self.chosen += [Choice(name, left[0]) for name in missing]
            if len(missing) == 1:
                text = (
                    f"{left[0].place} is taken as {meaning_of(missing[0])}, since nothing else is."
                )
                keep = use_as(left[0], missing, "Leave it so")
                self.scene.ask(Finding("file", text, place_of(left[0], missing[0]), [keep]))
        elif not left and len(taken) == 1:
            self.chosen.append(Choice(missing[0], taken[0]))
        elif not is_sure or left or not self.chosen or any(one in self.spare for one in blocks):
            ask_for(
                self.scene,
                self.chosen,
                missing,
                [one for one in blocks if one in self.spare],
                source,
            )

    def _guess(self, table: str, blocks: Sequence[Block]) -> None:
        best = self._best(table, [one for one in blocks if one in self.spare])
        if len(best) > 1 and not (table in SIDES.values() and _are_sections(best)):
            return ask_which(self.scene, table, best)
        if best:
            self.spare = [one for one in self.spare if one not in best]
            self._take(table, best, "")
            best[0].remarks.assume(f"{best[0].place} holds {MEANINGS[table]}.")
        return None


def _opened(entry: Entry, table: str, stated: Part | None = None) -> list[Block]:
    assert entry.open
    return entry.open(table, stated)


def _is_layer_named(entry: Entry) -> bool:
    """A GeoPackage's one layer may bear a table's name, as a lone file does not."""
    return entry.file.lower().endswith(".gpkg") and plain(entry.title) in TABLES


def _are_sections(blocks: Sequence[Block]) -> bool:
    return len({(one.file, *one.grid.headers) for one in blocks}) == 1
