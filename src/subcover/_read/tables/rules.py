"""Limits, group targets and neighbours from their tables."""

from collections.abc import Mapping
from copy import copy
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from subcover._base.arrays import Floats, Indices
from subcover._base.errors import InputError, show, show_some
from subcover._base.findings import refusal, without
from subcover._base.nouns import plural
from subcover._base.remarks import Remarks
from subcover._present.numbers import counted
from subcover._problem.group_targets import GroupTargets
from subcover._problem.limits import Limits
from subcover._problem.neighbours import Neighbours

from ..cells.column import Column
from ..cells.grid import Grid
from ..rule_flags import COUNT, ColumnLimit
from ..words.headers import plain
from .matching import Register, per_id
from .sides import Side
from .table import Table


def limits_of(tables: Mapping[str, Table], sets: Side, remarks: Remarks) -> Limits:
    limits = Limits([], csr_array((0, len(sets))), np.zeros(0), np.zeros(0))
    if (table := tables.get("groups")) and ("at_least" in table or "at_most" in table):
        limits += _counts(table, sets, remarks)
    if table := tables.get("conflicts"):
        limits += _conflicts(table, sets)
    return limits


def grouped(side: Side) -> tuple[Register, Indices]:
    """The groups, and each id's own, which is -1 if it has none."""
    groups = Register("group")
    return groups, side.by_id(
        "group",
        lambda table: groups.enter(table, "group", table.labels("group", may_be_empty=True)),
        -1,
    )


def _members(group_of: Indices, count: int) -> csr_array:
    items = np.flatnonzero(group_of >= 0)
    return csr_array((np.ones(len(items)), (group_of[items], items)), (count, len(group_of)))


def _counts(table: Table, sets: Side, remarks: Remarks) -> Limits:
    groups, group_of = grouped(sets)
    known, rows, bounds = len(groups), groups.enter(table, "id", table.labels("id")), []
    for role in ("at_least", "at_most"):
        values = (
            table.numbers(role, may_be_empty=True) if role in table else np.full(len(rows), np.nan)
        )
        if role in table:
            table.refuse(np.nan_to_num(values) % 1 != 0, role, "is no count. Use a whole number.")
        bounds.append(per_id(table, role, rows, values, len(groups), np.nan))
    names = list(groups.position)
    kept = np.flatnonzero(~np.isnan(bounds).all(axis=0))
    if empty := [names[at] for at in kept[kept >= known]]:
        remarks.warn(
            f"{table.place}: no {sets.register.noun} is in {show_some(empty)}, which has a limit."
            " Spell it alike in both tables."
        )
    return Limits(names, _members(group_of, len(names)), bounds[0], bounds[1]).where(kept)


def _pairs_of_sets(table: Table, sets: Side) -> tuple[Indices, Indices]:
    if all(table.roles[role].header in sets.register.position for role in "ab") and {*"ab"} != {
        table.roles[role].header for role in "ab"
    }:
        raise InputError(f"{table.place}: the first row is a pair of ids. Add the header row: a,b")
    remedy = "Correct it, or delete the row."
    first, second = (sets.register.enter(table, role, table.labels(role), remedy) for role in "ab")
    return first, second


def neighbours_of(table: Table | None, sets: Side) -> Neighbours | None:
    return Neighbours.of_pairs(*_pairs_of_sets(table, sets), len(sets)) if table else None


def _conflicts(table: Table, sets: Side) -> Limits:
    first, second = _pairs_of_sets(table, sets)
    table.refuse(
        first == second, "b", "is in conflict with itself. Delete the row, or rule it out."
    )
    first, second = np.unique(np.sort([first, second], axis=0), axis=1)
    ids = list(sets.register.position)
    names = [f"{ids[a]} or {ids[b]}" for a, b in zip(first.tolist(), second.tolist(), strict=True)]
    return replace(Limits.of_conflicts("", first, second, len(sets)), names=names)


def group_targets_of(
    table: Table | None, elements: Side, each: float | None, remarks: Remarks
) -> GroupTargets:
    """`each` is for the groups that the table does not name."""
    if table is None and each is None:
        return GroupTargets([], csr_array((0, len(elements))), np.zeros(0))
    if not (source := elements.table_with("group")):
        raise refusal(
            f"{table.place if table else 'a target for each group'} is about groups of"
            f" {plural(elements.register.noun)}, but no column is recognised as giving them. Head"
            " one 'group'.",
            *(elements.offers_of_groups() or ([] if table else [without("group_target")])),
        )
    groups, group_of = grouped(elements)
    groups.warn_of_twins(remarks)
    targets = np.full(len(groups), np.nan if each is None else each)
    if table:
        rows = groups.enter(table, "group", table.labels("group"), "Correct it, or delete the row.")
        shares = table.numbers("target", may_be_empty=True)
        header = table.roles["target"].name
        is_bare = (
            ~table.column("target").cells.cast(str).str.contains("%").fill_null(False).to_numpy()
        )
        if not {"percent", "pct"}.isdisjoint(header.words) and (shares[is_bare] > 1).any():
            shares = np.where(is_bare, shares / 100, shares)
        table.refuse(shares > 1, "target", "is no share. Use 0 to 1, or a percent sign.")
        own = per_id(table, "target", rows, shares, len(groups), np.nan)
        targets = np.where(np.isnan(own), targets, own)
    names = list(groups.position)
    if untargeted := [names[at] for at in np.flatnonzero(np.isnan(targets))]:
        remarks.note(f"These groups have no target of their own: {show_some(untargeted)}.")
    if each is not None and (strays := np.count_nonzero(group_of < 0)):
        remarks.warn(
            f"{source.place}: no group is given for {counted(int(strays), elements.register.noun)},"
            " which so count towards no group's target. Fill in their group."
        )
    every = GroupTargets(names, _members(group_of, len(names)), targets)
    return every.where(np.flatnonzero(~np.isnan(targets)))


def column_named(grid: Grid, limit: ColumnLimit, is_needed: bool = True) -> Column | None:
    if limit.column.casefold() == COUNT:
        return None
    found = [one for one in grid.columns if one.header == limit.column]
    found = found or [
        one for one in grid.columns if plain(limit.column) in (plain(one.header), one.name.whole)
    ]
    if len(found) != 1 and is_needed:
        raise InputError(
            f"{grid.place}: --limit {show(limit.text)} names {show(limit.column)}, but "
            f"{len(found) or 'no'} columns have that header. The headers are "
            f"{show_some(grid.headers, 20)}."
        )
    return found[0] if len(found) == 1 else None


def column_weights(sets: Side, limit: ColumnLimit) -> Floats:
    found = {table: column_named(table.whole, limit, False) for table, _ in sets.own}
    if not any(found.values()):
        column_named(sets.own[0][0].whole, limit)  # which refuses it
    wider = copy(sets)
    wider.sources = [
        (table.with_role(limit.text, column) if (column := found.get(table)) else table, rows)
        for table, rows in sets.sources
    ]
    wider.require(limit.text, what=f"{show(limit.column)}, which --limit needs,")
    return wider.numbers(limit.text, 0.0)
