"""The sets or the elements: their ids, and their attributes from whichever table holds them."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import replace
from functools import partial

import numpy as np
import polars as pl

from subcover._base.arrays import Array, Floats, Indices, Mask, mask_of, totals
from subcover._base.errors import InputError, show, show_some, suggestion
from subcover._base.findings import Finding, Refusal, Remedy, edit_of, refusal, without
from subcover._base.nouns import plural
from subcover._base.remarks import Remarks
from subcover._core.requirements import Requirements

from ..words.lists import words
from ..words.roles import (
    ATTRIBUTES,
    EXISTING,
    FORBIDDEN,
    FORCED,
    FREE,
    SIDES,
    STATUS,
    YES_NO,
    called,
)
from .matching import NumberedRegister, Register, per_id
from .table import Table


class Side:
    """Its own tables are joined: each may add ids, or attributes of ids that another has."""

    def __init__(self, noun: str, tables: Sequence[Table], cells: Indices | None = None) -> None:
        """`cells` are the ids of the one table, if it is a grid's."""
        self.noun = noun
        self.register = Register(_noun_in(tables, noun) or called(noun))
        # Each table with its rows' positions. The pairs join them later.
        if cells is None:
            self.sources = [(one, self.register.enter(one, "id", one.ids("id"))) for one in tables]
        else:
            self.register = NumberedRegister(self.register.noun, cells, tables[0].place)
            self.sources = [(tables[0], np.arange(len(cells), dtype=np.int32))]
        self.own = list(self.sources)
        self.has_made = False  # whether the last of its own tables is of our making
        self.listed: Indices | None = None  # the ids that the pairs name, if pairs are listed
        self._unknown = (
            None  # the remedy for an id that the tables lack, if they must name them all
        )
        for role in filter(self.table_with, ATTRIBUTES):
            self._unknown = (
                f"Add it there with its {called(role)}, or name the column of ids with --column"
                f" {noun}s.id=HEADER."
            )

    def __len__(self) -> int:
        return len(self.register)

    @property
    def own_noun(self) -> str | None:
        return _noun_in([table for table, _ in self.sources], self.noun)

    def labels(self, which: Indices) -> list[str]:
        """For a message: each one's name, or else its id."""
        if not self.table_with("name"):
            return self.register.texts(which).to_list()
        labels = np.array(list(self.register.position), object)
        for table, rows in (source for source in self.own if "name" in source[0]):
            names = table.roles["name"].texts.fill_null("").to_numpy()
            labels[rows[names != ""]] = names[names != ""]
        return list(labels[which])

    def enter(self, table: Table, role: str, may_be_empty: bool = False) -> Indices:
        """The position of each row's id in a table of pairs. It is -1 for an empty cell."""
        self.listed = self.register.enter(table, role, table.ids(role, may_be_empty), self._unknown)
        return self.listed

    def table_with(self, role: str) -> Table | None:
        return next((table for table, _ in self.sources if role in table), None)

    def offers_of_groups(self) -> list[Remedy]:
        return [
            remedy
            for table, _ in self.own
            for remedy in table.offers("group", "the group", lambda one: not one.empty.all())
        ]

    def joined(self, table: Table) -> "Side":
        """With further attributes of ids that are already known."""
        remedy = f"Use some of {show_some(list(self.register.position))}, or delete the row."
        wider, rows = copy(self), self.register.enter(table, "id", table.ids("id"), remedy)
        wider.sources = [*self.sources, (table, rows)]
        return wider

    def by_id(self, role: str, read: Callable[[Table], Array], default: object) -> Array:
        """An attribute of each id. Tables that both give it must agree."""
        values, is_known = np.full(len(self), default), np.zeros(len(self), bool)
        for table, rows in (source for source in self.sources if role in source[0]):
            if role == "profit" and table.adds_duplicates and table.name == "elements":
                own = totals(rows, read(table), len(self))
            else:
                own = per_id(table, role, rows, read(table), len(self), default)
            is_here = mask_of(rows, len(self) + 1)[:-1]
            is_given = is_here & (own == own)
            clash = np.append(is_known & is_given & (own != values), False)[rows]
            table.refuse(
                clash,
                role,
                f"differs from an earlier file's row of that {self.register.noun}. Keep one, or"
                " rename one.",
            )
            values, is_known = np.where(is_here & ~is_known, own, values), is_known | is_given
        return values

    def require(self, role: str, excused: Mask | None = None, what: str = "") -> None:
        """Where one file gives a role, no other file's ids may fall back on a default."""
        given = [rows for table, rows in self.sources if role in table]
        if not given:
            return
        is_lacking = ~mask_of(np.concatenate(given), len(self) + 1)[:-1]
        is_lacking &= True if excused is None else ~excused
        for table, rows in (source for source in self.sources if is_lacking[source[1]].any()):
            absent = self.labels(np.unique(rows[(rows >= 0) & is_lacking[rows]]))
            if absent:
                raise InputError(
                    f"{table.place}: no {what or called(role)} is given for {show_some(absent)}, as"
                    f" it is for the other {plural(self.register.noun)}. Add it."
                )

    def numbers(self, role: str, default: float, may_be_empty: bool = False) -> Floats:
        return self.by_id(role, lambda table: table.numbers(role, may_be_empty), default)

    @property
    def unlisted(self) -> Mask:
        """The ids that no pair names."""
        if self.listed is None:
            return np.zeros(len(self), bool)
        return ~mask_of(self.listed, len(self) + 1)[:-1]


def _noun_in(tables: Sequence[Table], side: str) -> str | None:
    """The word for a set or an element in the headers of their ids."""
    nouns = words(SIDES[side], f"more_{SIDES[side]}") - words("not_nouns") | {side}
    own = (table for table in tables if "cutoff" not in table)  # saved trips have our headers
    columns = (table.roles.get("id", table.roles.get(side)) for table in own)
    return next((word for one in columns if one for word in one.name.words if word in nouns), None)


def status_column(table: Table) -> Indices:
    try:
        return table.keywords("status", STATUS, "Use forced, excluded, existing or an empty cell.")
    except Refusal as error:
        finding = error.findings[0]
        row = int(np.argmax(table.grid.row_numbers == finding.place.rows[0]))
        word, place = table.roles["status"].texts[row], finding.place
        meanings = {
            "existing": "exists already",
            "forbidden": "is ruled out",
            "": "may be chosen",
            "forced": "must be chosen",
        }
        remedies = [
            edit_of(place, f"Say that a site with {show(word)} {meaning}", values={word: status})
            for status, meaning in meanings.items()
        ]
        remedies.append(edit_of(place, "Do without this column", columns={"status": ""}))
        raise Refusal(replace(finding, remedies=remedies)) from None


def statuses(sets: Side, remarks: Remarks) -> Indices:
    status = sets.by_id("status", status_column, FREE)
    texts = list(sets.register.position)
    for role, meaning in (
        ("forced", FORCED),
        ("existing", EXISTING),
        ("forbidden", FORBIDDEN),
        ("allowed", FORBIDDEN),
    ):
        if table := sets.table_with(role):
            read = partial(Table.keywords, role=role, meanings=YES_NO, remedy="Use yes or no.")
            applies = sets.by_id(role, read, role == "allowed") != (role == "allowed")
            for at in np.flatnonzero(
                applies & (status != FREE) & ((status == FORBIDDEN) != (meaning == FORBIDDEN))
            )[:1]:
                raise InputError(
                    f"{table.place}: {show(sets.labels(np.array([at]))[0])} is both ruled in and"
                    " ruled out. Make it just one."
                )
            status = np.where(applies, np.maximum(status, meaning), status)
    for table, rows in (source for source in sets.own if source[0].is_existing):
        table.refuse(
            status[rows] == FORBIDDEN, "id", "exists, but is ruled out too. Make it just one."
        )
        status[rows] = EXISTING
    strays = np.flatnonzero((status != FREE) & sets.unlisted)
    if not all(texts[at].isdecimal() for at in strays):  # a number is not misspelt
        hint = suggestion(texts[strays[0]], (texts[at] for at in np.flatnonzero(~sets.unlisted)))
        remarks.warn(
            f"{sets.sources[0][0].place}: {show_some([texts[at] for at in strays])} is ruled in or "
            f"out, but meets no pair.{hint} Spell it as the pairs do, or delete its row."
        )
    return status


def requirements(
    elements: Side, has_amounts: bool, rest: Requirements | None, remarks: Remarks
) -> Requirements:
    """A cell with a percent sign is a share, in either column. `rest` is for those with none."""

    def read(table: Table, role: str) -> Floats:
        """Shares come back negated, so that one column holds both."""
        values = table.numbers(role, may_be_empty=True)
        cells = table.column(role).cells.cast(pl.String).str.strip_chars()
        is_share = (role == "share") | cells.str.ends_with("%").fill_null(False).to_numpy()
        table.refuse(is_share & (values > 1), role, "is no share. Use 0 to 1, or a percent sign.")
        is_odd = ((values < 1) | (np.nan_to_num(values) % 1 != 0)) & (not has_amounts)
        table.refuse(~is_share & is_odd, role, "is no requirement. Use a whole number, 1 or more.")
        return np.where(is_share, -values, values)

    needs, shares = (
        elements.by_id(role, partial(read, role=role), np.nan) for role in ("requirement", "share")
    )
    table = elements.table_with("requirement") or elements.table_with("share")
    # Marxan's tables have both columns, and 0 in the one that is not meant.
    for at in np.flatnonzero((np.abs(needs) > 0) & (np.abs(shares) > 0))[:1]:
        assert table
        raise refusal(
            f"{table.place}: {show(elements.labels(np.array([at]))[0])} has both a requirement and"
            " a share. Empty one.",
            *(
                holder.naming(f"Do without the {role}s", role)
                for role in ("share", "requirement")
                if (holder := elements.table_with(role))
            ),
        )
    needs = np.where(np.isnan(needs) | (np.abs(shares) > 0), shares, needs)
    own, is_empty = (
        (np.where(needs > 0, needs, 1), np.where(needs <= 0, np.abs(needs), np.nan)),
        np.isnan(needs),
    )
    if rest:
        return Requirements(*(np.where(is_empty, *both) for both in zip(rest, own, strict=True)))
    if table and is_empty.any():
        lacking = show_some(elements.labels(np.flatnonzero(is_empty)))
        if has_amounts:
            remarks.warn(
                f"{table.place} gives no requirement for {lacking}, so each needs an amount of 1."
                " Add one."
            )
        else:
            remarks.assume(f"{table.place} gives no requirement for {lacking}, so each needs 1.")
    return Requirements(*own)


def capacities(sets: Side, forbidden: Mask, rest: float | None, remarks: Remarks) -> Floats:
    """`rest` is for the sets that the column leaves out."""
    capacity = sets.numbers("capacity", np.nan, may_be_empty=True)
    is_missing = np.isnan(capacity) & ~forbidden
    if rest is not None and not is_missing.any():
        remarks.doubt(
            Finding(
                "doubt",
                "Each site has its own capacity, so the one for all is not used.",
                remedies=[without("capacity")],
            )
        )
    if rest is None and is_missing.any():
        table, rows = next(one for one in sets.sources if is_missing[one[1]].any())
        remedy = "Fill it in, with 0 if that is meant, or give --capacity for those that have none."
        if "capacity" in table:
            table.refuse(is_missing[rows], "capacity", f"needs a capacity. {remedy}")
        raise refusal(
            f"{table.place}: no capacity is given for"
            f" {show_some(sets.labels(np.flatnonzero(is_missing)))}. Add a column, or give"
            " --capacity for those that have none.",
            *table.offers("capacity", "the capacity", lambda one: one.is_numeric),
        )
    return np.where(np.isnan(capacity), rest or 0, capacity)
