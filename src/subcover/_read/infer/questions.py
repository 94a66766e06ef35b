"""The doubts about a table whose roles are chosen."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from subcover._base.errors import show, show_some
from subcover._base.findings import option
from subcover._base.units import are_alike

from ..cells.column import Column
from ..words.roles import GLOBE, IN_ONE_CELL, NOT_MODELLED, ROLES, SIDES, called, mentions
from .draft import SURE, Draft
from .evidence import is_of_areas, kinds_among, worded
from .leftovers import ask_about_leftovers
from .needs import CLOSE
from .places import degrees, order_in
from .suspicions import could_part_elements, is_a_cost_of_each_pair
from .traits import is_nearly_unique

MOST_OFFERED, MOST_ROWS = 4, 200
ELSEWHERE = {
    "capacity": " but that of a site",
    "setup": " here: set-up charges go in a groups table",
    "limit": " but on a group's number of sites, which --column groups.at_most=HEADER gives",
}


def ask_about_doubts(draft: Draft, spare: Sequence[Column]) -> None:
    """`spare` are the columns that nothing uses, since one file may serve as two tables."""
    _ask_about_hidden_cells(draft)
    if draft.is_stated:
        return _ask_about_unlisted(draft, spare)
    if draft.grid.is_exact:
        return None
    if not draft.part.header_rows:
        draft.ask(
            "doubt",
            "it seems to have no header, so its first row is data. Add a header row.",
            role="header_rows",
        )
    spare = _without_unmodelled(draft, spare)
    ask_about_leftovers(draft, spare)
    for role in ("set", "element", "distance", "cost", "profit"):
        if role in draft.roles and role in draft.won:
            _ask_about_rivals(draft, role, spare)
    _ask_about_order(draft)
    _ask_about_whole_degrees(draft)
    if draft.kind == "coverage":
        _ask_about_pairs(draft, spare)
    if not is_of_areas(draft):
        _ask_about_repeats(draft)
    elif "id" not in draft.named:
        _ask_about_kinds(draft)
    return None


def _headers(draft: Draft, columns: Sequence[Column]) -> str:
    return show_some(list(map(draft.key, columns)), MOST_OFFERED)


def _ask_about_unlisted(draft: Draft, spare: Sequence[Column]) -> None:
    columns = [
        one for one in spare if draft.key(one) not in draft.part.ignore and not one.empty.all()
    ]
    if keys := list(map(draft.key, columns)):
        text = (
            f"{show_some(keys, 30)} is not used, since the study has it in neither 'columns' nor "
            "'ignore'."
        )
        draft.ask("leftover", text, [draft.remedy("Leave it so", ignore=keys)], columns=columns)


def _ask_about_rivals(draft: Draft, role: str, spare: Sequence[Column]) -> None:
    """A second cost is a doubt however it is headed, and so is a time beside a length."""
    chosen, radius = draft.roles[role], draft.scene.request.hints.radius
    is_keen = role == "cost" or (role == "distance" and radius and not radius.unit)
    least = SURE if is_keen else max(SURE, draft.won[role] - CLOSE)
    if (role == "distance" and not radius) or chosen.name.has("totals"):
        return
    rivals = [one for one, own in draft.points(role).items() if one in spare and own >= least]
    if role == "distance" and radius and radius.unit:
        rivals = [one for one in rivals if one.name.unit and are_alike(one.name.unit, radius.unit)]
    if role in SIDES:
        rivals = [
            one
            for one in rivals
            if worded(draft, role, one) or not (worded(draft, role, chosen) or one.is_unique)
        ]
        rivals = [
            one
            for one in rivals
            if one.is_plain and chosen.is_plain and not one.is_constant_for(chosen)
        ]
    if not rivals:
        return
    remedies = [draft.use(role, one) for one in rivals[:MOST_OFFERED]]
    if role in ("cost", "profit"):
        remedies.append(
            draft.use(role, *(one for one in draft.grid.columns if one in (chosen, *rivals)))
        )
    remedies.append(draft.remedy("Leave it so", columns={role: draft.key(chosen)}))
    text = (
        f"{show(chosen.header)} is taken as the {called(role)}, and {_headers(draft, rivals)} is"
        " not used."
    )
    draft.ask("rival", text, remedies, role, rivals)


def _ask_about_order(draft: Draft) -> None:
    guessed = [
        draft.roles[role] for role in GLOBE[::-1] if role in draft.won and role in draft.roles
    ]
    if len(guessed) == 2 and not all(map(worded, [draft] * 2, GLOBE[::-1], guessed)):
        first, second = map(draft.key, guessed)
        text = (
            f"{show(first)} is taken as the latitude and {show(second)} as the longitude, by their"
            " values."
        )
        if degrees(draft)[1]:
            return draft.block.remarks.assume(text)
        remedies = [
            draft.remedy("Swap them", columns={"latitude": second, "longitude": first}),
            draft.remedy("Leave it so", columns={"latitude": first, "longitude": second}),
        ]
        draft.ask("places", text, remedies, "latitude", guessed)
    for role in (role for role in IN_ONE_CELL if role in draft.won and role in draft.roles):
        if not order_in(draft.roles[role])[1]:
            draft.block.remarks.assume(
                f"In {show(draft.roles[role].header)} the latitude comes first."
            )
    return None


def _ask_about_whole_degrees(draft: Draft) -> None:
    """Minutes may stand in columns of their own."""
    columns, minutes = draft.grid.columns, []
    for degrees_ in (draft.roles.get(role) for role in GLOBE[::-1]):
        if degrees_ is not None and degrees_ in columns[:-1] and degrees_.is_whole:
            following = columns[columns.index(degrees_) + 1]
            values = following.sample_numbers
            if following in draft.unused and len(values) and 0 <= values.min() <= values.max() < 60:
                minutes.append(following)
    if len(minutes) == len(GLOBE):
        text = (
            f"the coordinates are whole degrees, and {_headers(draft, minutes)} are not used. If "
            "those are minutes, join each angle into one cell, as in 52°5'10\"."
        )
        draft.ask("places", text, role="minutes", columns=minutes)


def _without_unmodelled(draft: Draft, spare: Sequence[Column]) -> Sequence[Column]:
    for what, words in NOT_MODELLED.get(draft.kind, {}).items():
        asking = [one for one in spare if mentions(one.name, words.split()) and one.is_numeric]
        spare = [column for column in spare if column not in asking]
        role = "chance" if what == "probability" else what
        if draft.named.keys() & {what, role} or not asking:
            continue
        text, remedies = f"the answer ignores the column {_headers(draft, asking[:1])}", []
        if role in ROLES[draft.kind]:
            remedies.append(draft.use(role, asking[0]))
        else:
            text += f", since no {what} is modelled{ELSEWHERE.get(what, '')}"
        draft.ask("leftover", f"{text}.", [*remedies, draft.leave_unset(what)], what, asking[:1])
    return spare


def _ask_about_pairs(pairs: Draft, spare: Sequence[Column]) -> None:
    costs = [one for one in spare if is_a_cost_of_each_pair(pairs, one)]
    if costs and "cost" not in pairs.named:
        text = (
            f"the answer ignores {_headers(pairs, costs)}, since a site has one cost and this "
            "differs among its rows."
        )
        pairs.ask("leftover", text, [pairs.leave_unset("cost")], "cost", costs)
    if "qualifier" in {*pairs.roles, *pairs.named} or "element" not in pairs.roles:
        return
    if outer := [one for one in spare if could_part_elements(pairs, one)][:1]:
        text = (
            f"one {show(pairs.roles['element'].header)} stands with several of "
            f"{_headers(pairs, outer)}, and is taken as the same in all."
        )
        apart = pairs.remedy("Tell them apart", columns={"qualifier": pairs.key(outer[0])})
        pairs.ask("rival", text, [apart, pairs.leave_unset("qualifier")], "qualifier", outer)


def _ask_about_kinds(elements: Draft) -> None:
    ids = elements.roles.get("id")
    kinds = [one for one in kinds_among(elements) if not one.is_unique][:1]
    if kinds and (ids is None or ids.is_unique):
        key = elements.key(kinds[0])
        own = elements.key(ids) if ids and ids in elements.grid.columns else ""
        remedies = [
            elements.remedy(
                f"Make those with the same {show(key)} one feature", columns={"id": key}
            ),
            elements.remedy("Leave it so", columns={"id": own}),
        ]
        elements.ask("rival", "each polygon is a feature of its own.", remedies, "id", kinds)


def _ask_about_repeats(draft: Draft) -> None:
    """A row that stands twice is a slip, or two things of one name. Rows that differ are
    refused."""
    grid, ids = draft.grid, draft.roles.get("id")
    if draft.kind not in SIDES.values() or grid.geometry or draft.scene.request.adds_duplicates:
        return
    has_ids = ids is not None and ids in grid.columns
    if "qualifier" in draft.roles or (
        ids and has_ids and (ids.is_unique or not is_nearly_unique(ids))
    ):
        return
    used = [
        one for one in grid.columns if one.is_plain and (not has_ids or one not in draft.unused)
    ]
    if not has_ids and (len(used) < 3 or draft.scene.has_pairs):
        return
    frame = pl.DataFrame({str(at): one.cells for at, one in enumerate(used)})
    is_repeat = ~frame.select(pl.struct(pl.all()).is_first_distinct()).to_series().to_numpy()
    rows = grid.row_numbers[is_repeat].tolist()
    if not rows or len(rows) > MOST_ROWS or (not has_ids and len(rows) > max(1, len(grid) / 50)):
        return
    remedies = [draft.remedy("Leave out the repeat", skip_rows=rows)]
    if ids and has_ids:
        name = show(ids.texts[int(np.argmax(is_repeat))])
        text = f"{name} stands in an earlier row too, and is counted once."
        if "profit" in draft.roles:
            remedies.insert(0, option("Add up the rows of each id", duplicates="add"))
    else:
        text = "an earlier row is just the same, and both are counted."
    draft.ask("repeat", text, remedies, "id", rows=rows)


def _ask_about_hidden_cells(draft: Draft) -> None:
    block = draft.block
    rows = block.hidden_rows
    rows = np.intersect1d(rows, block.grid.row_numbers) if len(rows) else rows
    if len(rows) and not draft.part.hidden_rows:
        remedies = [
            draft.remedy("Leave them out", hidden_rows="skip"),
            draft.remedy("Count them", hidden_rows="keep"),
        ]
        text = "hidden and filtered rows count like any other."
        draft.ask("doubt", text, remedies, "hidden_rows", rows=list(map(int, rows)))
    struck = np.setdiff1d(block.struck_rows, draft.given.keep_rows)
    if (
        len(struck)
        and not draft.is_stated
        and (own := np.intersect1d(struck, draft.grid.row_numbers).tolist())
    ):
        remedies = [
            draft.remedy("Leave them out", skip_rows=own),
            draft.remedy("Count them", keep_rows=own),
        ]
        draft.ask("repeat", "struck-out rows count like any other.", remedies, "struck", rows=own)
    for role in (role for role in draft.won if role in draft.roles and role != "name"):
        column = draft.roles[role]
        if column in draft.grid.columns and (key := draft.key(column)) in block.hidden_columns:
            text = f"the hidden column {show(key)} is taken as the {called(role)}."
            draft.ask(
                "rival", text, [draft.remedy("Leave it so", columns={role: key})], role, [column]
            )
