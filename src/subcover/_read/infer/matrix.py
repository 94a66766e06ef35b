"""A wide matrix: which of its rows and columns are ids, which are attributes, and which cells."""

import re
from dataclasses import replace

import numpy as np
import polars as pl

from subcover._base.arrays import Floats
from subcover._base.errors import show

from ..cells.column import Column, is_mark
from ..cells.grid import Grid
from ..tables.matrix import MATRIX_ROLES, ends_of, with_header_as_data
from ..words.headers import parsed
from ..words.lists import words
from ..words.roles import ROLES, SIDES, YES_NO, called, name_points
from .draft import Draft
from .evidence import worded

MOST_ATTRIBUTES = 12


def lay_out_matrix(draft: Draft) -> None:
    block, scene = draft.block, draft.scene
    grid = replace(
        block.grid, columns=[one for one in block.grid.columns if one.header or not one.empty.all()]
    )
    is_bare = (
        not draft.part.header_rows if draft.is_stated else not (grid.is_frame or _has_header(grid))
    )
    if is_bare:
        has_ids = (
            "id" in draft.part.columns if draft.is_stated else not _holds_cells(grid.columns[0])
        )
        grid = with_header_as_data(grid, has_ids)
        block.remarks.note(f"{grid.place} has no header, so its columns are numbered from 1.")
    block.grid = draft.grid = grid
    draft.roles = {}
    draft.change(header_rows=int(not is_bare))
    if not draft.is_stated:
        _Layout(draft).settle()
    ignored = set(draft.part.ignore)
    keys = dict(zip(draft.grid.columns, draft.grid.keys, strict=True))
    draft.also["cells"] = cells = [one for one in draft.unused if keys[one] not in ignored]
    down, across = ends_of(scene.request.rows)
    scene.mentions[SIDES[down]] = draft.roles.get("id") or draft.grid.numbering()
    scene.mentions[SIDES[across]] = Column(
        "", pl.Series([one.header for one in cells], dtype=pl.String)
    )


class _Layout:
    """`down` is the side that the rows stand for, and `across` the other."""

    def __init__(self, draft: Draft) -> None:
        self.draft, (self.down, self.across) = draft, ends_of(draft.scene.request.rows)
        self.known = {
            noun: {
                text
                for table in draft.scene.all(name)
                for one in table.grid.columns
                if one.is_plain and (one is table.roles.get("id") or worded(table, "id", one))
                for text in one.labels.texts
            }
            for noun, name in SIDES.items()
        }

    def settle(self) -> None:
        draft, grid = self.draft, self.draft.grid
        if self._has_row_ids(grid):
            draft.roles["id"] = grid.columns[0]
        else:  # they may stand further to the right
            ends = grid.columns[:MOST_ATTRIBUTES] + grid.columns[-1:]
            texts = [one for one in ends if one.is_unique and not _holds_cells(one)]
            if texts and texts[0].header not in self.known[self.across]:
                draft.roles["id"] = texts[0]
            elif not grid.index:
                draft.block.remarks.note(
                    f"{grid.place} has no column of ids, so its rows are numbered from 1."
                )
        ignore = [draft.key(one) for one in draft.unused if self._is_spare(one)]
        ids = draft.roles["id"].labels.texts if "id" in draft.roles else []
        labels = [text for text in ids if text not in self.known[self.down]]
        for total in (totals := [*filter(_is_total, labels)])[:1]:
            text = f"the row {show(total)} is left out as a total. Rename or delete it."
            draft.ask("rows", text, role="skip")
        roles = {text: role for text in labels if (role := _role_of(text, self.across))}
        draft.change(ignore=ignore, values=roles | dict.fromkeys(totals, ""))

    def _has_row_ids(self, grid: Grid) -> bool:
        first, rest = grid.columns[0], grid.columns[1:]
        if first.header in self.known[self.across] and first.header:
            return False
        if not first.header or not _holds_cells(first):
            return True
        names_ids = name_points(ROLES[f"{self.down}s"]["id"], first.name)
        if (names_ids and not re.search(r"\d", first.header)) or first.name.words in (
            ("unnamed",),
            ("index",),
        ):
            return True
        if not first.is_unique or not first.is_whole or _role_of(first.header, self.down):
            return False
        if self.known[self.down] and set(first.sample) <= self.known[self.down]:
            return True
        if not first.is_yes_no and not all(one.is_whole and not one.is_yes_no for one in rest[:20]):
            return True
        # Distinct whole numbers fit both readings. They are cells if the corner is like its
        # neighbours.
        is_like = all(_shape(first.header) == _shape(one.header) for one in rest[:3])
        if is_like and not grid.index and not first.is_yes_no and _counts_up(first.sample_numbers):
            text = (
                "the first column is read as cells, but it may hold ids. If so, give it the header"
                " 'id'."
            )
            self.draft.ask("rival", text, role="id")
        return not is_like and not first.is_yes_no

    def _is_spare(self, column: Column) -> bool:
        """An attribute takes its role here, and is not spare."""
        draft, header = self.draft, column.header
        if draft.key(column) in draft.given.ignore:
            return True
        if header in self.known[self.across]:
            return False
        if (role := _role_of(header, self.down)) and role not in draft.roles:
            draft.roles[role] = column
            return False
        if (
            role
            or _role_of(header, self.across)
            or _is_total(header)
            or column.name.whole in words("margins")
            or column.name.whole == "capacity"
        ):
            text = (
                f"the column {show(header)} is left out, as it seems to be no"
                f" {called(self.across)}. Check that the rows are the {called(self.down)}s, as"
                " --rows says; then rename or delete it."
            )
            draft.ask("leftover", text, columns=[column])
            return True
        if column.name.whole in words("layer_attributes"):
            text = f"the column {show(header)} is taken as one more {called(self.across)}."
            leave_out = draft.remedy("Leave it out", ignore=[draft.key(column)])
            draft.ask("rival", text, [leave_out], columns=[column])
        starts_as_cells = any(
            _holds_cells(Column("", pl.Series([text]))) for text in column.sample[:1]
        )
        return bool(column.sample) and not (starts_as_cells or column.is_numeric)


def _role_of(header: str, noun: str) -> str | None:
    """Only a header that says nothing else counts, since `Price Street` is a place."""
    name = parsed(header)
    for role in MATRIX_ROLES[noun]:
        spec = ROLES[f"{noun}s"][role]
        own = "".join(word for word in name.words if word not in words("fillers"))
        is_numbered = bool(re.search(r"(?<!\d)\d{1,3}$", header))  # `group 2` is an id
        if not is_numbered and (name_points(spec, name) or any(own in rank for rank in spec.words)):
            return role
    return None


def _is_total(text: str) -> bool:
    name = parsed(text)
    return name.has("totals") and set(name.words) <= words("totals") - {"all"} | {
        "grand",
        "row",
        "column",
    }


def _holds_cells(column: Column) -> bool:
    """Whether all its values are numbers or marks. A lone letter is more likely an id."""
    texts = [text for text in column.sample if not is_mark(text) and text.casefold() not in YES_NO]
    if not texts:
        return (
            len(column.sample) < max(2, len(column.cells))
            or column.is_numeric
            or len(max(column.sample, key=len)) > 1
        )
    return len(Column("", pl.Series(texts)).sample_numbers) == len(texts)


def _has_header(grid: Grid) -> bool:
    first, rest = grid.headers[0], Column("", pl.Series(grid.headers[1:], dtype=pl.String))
    if (
        not len(grid)
        or not _holds_cells(rest)
        or (not first and rest.is_unique and not rest.is_yes_no)
    ):
        return bool(len(grid)) or not _holds_cells(rest)
    if not rest.is_unique or not rest.is_whole:
        return False
    body = grid.columns[1:20]
    if rest.is_yes_no:
        return not first and any(not one.is_yes_no for one in body)
    is_unlike_body = not all(one.is_whole and not one.is_yes_no for one in body)
    names_corner = not _holds_cells(Column("", pl.Series([first]))) and _shape(first) != _shape(
        grid.columns[0].sample[0]
    )
    return (
        is_unlike_body
        or names_corner
        or (len(grid.headers) > 2 and _counts_up(rest.sample_numbers))
    )


def _counts_up(values: Floats) -> bool:
    return len(values) > 1 and bool((np.diff(values) == 1).all())


def _shape(header: str) -> str:
    """Alike for `A` and `B`, or for `site 9` and `site 10`."""
    return (
        "A"
        if len(header) == 1 and header.isalpha()
        else (
            re.sub(r"\d+", "9", header)
            if re.search(r"\d", header)
            else header[:1].isupper() * "Word"
        )
    )
