"""Questions about which file is which table, and the remedies that say so."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from subcover._base.findings import Edit, Finding, Place, Remedy
from subcover._files.source import name_of

from ..reading import Part
from ..request import Source
from ..survey.blocks import Block
from ..survey.entries import Entry
from ..words.roles import SIDES
from .draft import Scene

MOST_OFFERED = 6
MEANINGS = {
    "sets": "what can be chosen",
    "elements": "what is to be covered",
    "coverage": "which covers which",
    "existing": "the sites that exist",
    "roads": "the roads to travel by",
    "forced": "areas that must be chosen",
    "forbidden": "areas that may not be chosen",
}


class Choice(NamedTuple):
    table: str
    block: Block
    stated: Part | None = None


def ask_which(scene: Scene, table: str, blocks: Sequence[Block]) -> None:
    remedies = [use_as(one, [table], f"Use {one.place}") for one in blocks[:MOST_OFFERED]]
    if table in SIDES.values() and len(blocks) <= MOST_OFFERED:
        remedies.append(Remedy("Join them", tuple(one.edits[0] for one in remedies)))
    text = f"Which of {places_listed(blocks)} holds {meaning_of(table)}?"
    place = Place("", table, columns=tuple(one.file for one in blocks))
    scene.ask(Finding("file", text, place, remedies, "file", blocks=True))


def ask_for(
    scene: Scene,
    chosen: Sequence[Choice],
    missing: Sequence[str],
    blocks: Sequence[Block],
    source: Source,
) -> None:
    what = " and which ".join(map(meaning_of, missing))
    text = f"Of {places_listed(blocks)}, it is not clear which holds {what}."
    remedies = [
        use_as(one, [missing[0]], f"Use {one.place} as {meaning_of(missing[0])}")
        for one in blocks[:MOST_OFFERED]
    ]
    if len(blocks) == len(missing) == 2:
        remedies = [
            Remedy(
                f"Choose among {sets.place}, to cover {elements.place}",
                (*use_as(sets, ["sets"], "").edits, *use_as(elements, ["elements"], "").edits),
            )
            for sets, elements in (blocks, blocks[::-1])
        ]
    if chosen and len(missing) == 1:
        own = chosen[0]
        remedies.append(use_as(own.block, list(SIDES.values()), f"Let {own.block.place} be both"))
    if not blocks:
        text = (
            f"{name_of(source)}: no file holds {' or '.join(map(meaning_of, missing))}. Add one, "
            f"named as in {missing[0]}.csv, or give --{missing[0]} FILE."
        )
    place = Place("", missing[0], columns=tuple(one.file for one in blocks))
    scene.ask(Finding("file", text, place, remedies, "file", blocks=True))


def ask_about_unreadable(scene: Scene, reasons: Mapping[Entry, str], blocks: bool = False) -> None:
    for entry, reason in reasons.items():
        aside = Remedy("Do without it", (Edit("use", (), file=entry.file),))
        text = f"{reason} Until then it cannot be used."
        place = Place(file=entry.file)
        scene.ask(Finding("file", text, place, [aside], "unreadable", blocks))


def use_as(block: Block, uses: Sequence[str], label: str) -> Remedy:
    return Remedy(label, (Edit("use", tuple(uses), file=block.file, range=block.range),))


def place_of(block: Block, table: str) -> Place:
    return Place("", table, block.file, block.range)


def meaning_of(use: str) -> str:
    return MEANINGS.get(use, f"the {use}")


def places_listed(blocks: Sequence[Block]) -> str:
    return "; ".join(one.place for one in blocks[:12])
