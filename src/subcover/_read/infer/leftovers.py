"""Nothing that could matter is left over.

A role that is at its default is asked about if an unused column's values could fill it. Words only
put those columns in order, or tell that one is surely something else, such as a year.
"""

import re
from collections.abc import Sequence

import numpy as np

from subcover._base.errors import show, show_some

from ..cells.column import Column
from ..words.lists import words
from ..words.roles import STATUS_ROLES, called
from .draft import DOUBT, Draft
from .traits import counts_the_rows, is_headed_as_id

MOST_OFFERED, MOST_PARTS, MOST_BACKUP = 6, 3, 4
DEFAULTS = {
    "cost": "every site costs the same",
    "profit": "every place counts the same",
    "requirement": "every place needs one site",
    "setup": "no group pays a set-up charge",
    "amount": "every row counts alike",
    "covered": "every row counts",
}
DOUBTED = {
    "sets": ("cost",),
    "elements": ("profit", "requirement"),
    "groups": ("setup",),
    "coverage": ("cost", "profit", "covered", "amount"),
}


def ask_about_leftovers(draft: Draft, spare: Sequence[Column]) -> None:
    for role in DOUBTED.get(draft.kind, ()) if draft.table != "existing" else ():
        if _is_at_default(draft, role) and (columns := _could_fill(draft, role, spare)):
            headers = show_some(list(map(draft.key, columns)), MOST_OFFERED)
            is_by_kind = role == "cost" and draft.scene.all("kinds")
            default = "a site costs just what its kind does" if is_by_kind else DEFAULTS[role]
            text = f"{default}, but {headers} {'are' if columns[1:] else 'is'} not used."
            remedies = [draft.use(role, one) for one in columns[:MOST_OFFERED]]
            parts = draft.ties.get(role, columns if len(columns) <= MOST_PARTS else ())
            if role in ("cost", "profit") and _may_add_up(parts):
                remedies.insert(0 if role in draft.ties else len(remedies), draft.use(role, *parts))
            draft.ask("leftover", text, [*remedies, draft.leave_unset(role)], role, columns)
    if draft.table == "sets":
        _ask_about_statuses(draft, spare)


def _may_add_up(columns: Sequence[Column]) -> bool:
    """Headers that differ only by a year give one figure at several times, not its parts."""
    return len({re.sub(r"(?<!\d)(19|20)\d\d(?!\d)", "", one.header) for one in columns}) > 1


def _is_at_default(draft: Draft, role: str) -> bool:
    tables = [one for one in draft.scene.drafts if one.kind in (draft.kind, "coverage")]
    if any(role in one.roles or role in one.named for one in tables):
        return False
    is_asked = draft.scene.request.hints.requirement is not None or draft.scene.all("requirements")
    return role != "requirement" or not ("share" in draft.roles or is_asked)


def _could_fill(draft: Draft, role: str, spare: Sequence[Column]) -> list[Column]:
    points = {one: own for one, own in draft.points(role).items() if one in spare}
    found = [
        one
        for one in points
        if one in draft.ties.get(role, ()) or points[one] >= DOUBT or _fits(draft, role, one)
    ]
    return sorted(found, key=lambda one: -points[one])


def _fits(draft: Draft, role: str, column: Column) -> bool:
    if draft.kind == "coverage" or not _is_measure(column):
        return False
    if (set(column.name.words) - words("proportions")) & words("spare"):
        return False
    if role == "requirement":
        values = column.sample_numbers
        is_small = values.min() >= 1 and values.max() <= MOST_BACKUP
        return bool(column.is_whole and is_small and not column.is_unique)
    return role == "setup" or len(column.sample) > 1


def _is_measure(column: Column) -> bool:
    if not len(column.sample_numbers) or column.is_yes_no or counts_the_rows(column):
        return False
    is_code = is_headed_as_id(column) or any(re.match(r"0\d+$", text) for text in column.sample)
    return not is_code and bool(np.median(column.sample_numbers) >= 0)


def _ask_about_statuses(sets: Draft, spare: Sequence[Column]) -> None:
    tied = [column for role in STATUS_ROLES for column in sets.ties.get(role, ())]
    points = {one: own for one, own in sets.points("status").items() if one in spare}
    is_default = not sets.roles.keys() & STATUS_ROLES
    found = [
        one
        for one in points
        if points[one] >= DOUBT or (is_default and one.is_yes_no and len(one.head.labels.texts) > 1)
    ]
    if not (columns := tied or ([] if sets.named.keys() & STATUS_ROLES else found)):
        return
    columns = sorted(dict.fromkeys(columns), key=lambda one: -points.get(one, 0))
    first, key = columns[0], sets.key(columns[0])
    text = f"the column {show(key)} is not used, but may rule sites in or out."
    if columns[1:]:
        text += f" So may {show_some(list(map(sets.key, columns[1:])), 3)}."
    if first.is_yes_no:
        remedies = [
            sets.remedy(f"Say that a yes marks the {called(role)}", columns={role: key})
            for role in ("allowed", "existing", "forbidden", "forced")
            if role not in sets.roles
        ]
    else:
        text += f" It holds {show_some(first.sample, 4)}."
        remedies = [sets.use("status", first)]
    sets.ask("leftover", text, [*remedies, sets.leave_unset("status")], "status", columns)
