"""Whether a table of pairs has several ids to a row: in one cell, or across numbered columns."""

from collections.abc import Sequence

import polars as pl

from subcover._base.errors import show

from ..cells.column import Column
from ..tables.lists import form_of, items_of, split
from ..words.roles import SIDES, called
from .draft import Draft
from .traits import JOINS


def choose_lists(pairs: Draft) -> None:
    for role in SIDES:
        tied = pairs.ties.get(role, [])
        if (
            tied
            and len({one.name.words for one in tied}) == 1
            and not any(one.is_numeric and not one.is_whole for one in tied)
            and all(one.header[-1:].isdigit() for one in tied)
        ):
            pairs.roles[role], *pairs.also[role] = pairs.ties.pop(role)
    if not SIDES.keys() <= pairs.roles.keys() or pairs.grid.is_exact or not pairs.is_open("list"):
        return
    for role, other in (("element", "set"), ("set", "element")):
        if not pairs.also.get(role) and _holds_lists(pairs, role, pairs.roles[other]):
            pairs.roles["list"] = pairs.roles[role]
            return


def mentioned(pairs: Draft, role: str) -> Column:
    """All the ids of one end of the pairs."""
    column = pairs.roles[role]
    if pairs.roles.get("list") is column:
        return Column(column.header, items_of(column).explode())
    if more := pairs.also.get(role):
        return Column(column.header, pl.concat([one.cells.cast(str) for one in (column, *more)]))
    return column


def _holds_lists(pairs: Draft, role: str, key: Column) -> bool:
    """Only on evidence, since a name such as `Alton, Hants` is no list."""
    column = pairs.roles[role]
    if not column.is_plain:
        return column.cells.dtype in (pl.List, pl.Array)
    separator, is_bracketed = form_of(column)
    known = [one for table in pairs.scene.all(SIDES[role]) for one in table.grid.columns]
    if not is_bracketed and not any(separator in text for text in column.sample):
        return False
    if any(column.found_in(one) > JOINS for one in known):
        return False
    pieces = [split(text, separator, is_bracketed) for text in column.sample]
    verdict = (
        _lists_differ(pieces, key)
        if is_bracketed
        else _weigh(column, pieces, separator, key, known)
    )
    if verdict is None:
        example = next(text for text in column.sample if separator in text)
        as_list = pairs.remedy("Read it as a list", columns={"list": pairs.key(column)})
        text = f"{show(example)} is taken as one {called(role)}, but may list several."
        pairs.ask("rival", text, [as_list, pairs.leave_unset("list")], "list", [column])
    return bool(verdict)


def _lists_differ(pieces: list[list[str]], key: Column) -> bool:
    """Brackets around two numbers, in a table with many rows to a set, are a point's id."""
    return key.is_unique or len(set(map(len, pieces))) > 1


def _weigh(
    column: Column, pieces: list[list[str]], separator: str, key: Column, known: Sequence[Column]
) -> bool | None:
    """Whether the cells are lists, or None if that is in doubt."""
    flat = Column("", pl.Series([piece for cell in pieces for piece in cell], dtype=pl.String))
    if any(flat.found_in(one) == 1 for one in known):
        return True
    if not key.is_unique:
        return False
    is_plural = (
        column.name.whole.endswith("s") and column.name.whole != "species"
    ) or "list" in column.name.words
    if separator == " ":
        return (is_plural and not flat.is_unique) or (
            flat.is_whole and all(map(str.isdigit, flat.sample))
        )
    places = {(piece, at, len(cell) == 1) for cell in pieces for at, piece in enumerate(cell)}
    if is_plural or len(places) > len({piece for piece, _, _ in places}):
        return True
    return None if separator != "," or flat.is_whole or max(map(len, pieces)) > 2 else False
