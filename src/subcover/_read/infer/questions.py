"""What the chosen roles leave open: one refusal for all that is needed, and each doubt."""

from collections.abc import Sequence

from subcover._base.errors import show, show_some
from subcover._base.units import are_alike

from ..cells.column import Column
from ..words.roles import (
    GLOBE,
    IN_ONE_CELL,
    NAMED,
    NOT_MODELLED,
    REQUIRED,
    ROLES,
    STATUS_ROLES,
    flag,
    mentions,
)
from .draft import DOUBT, SURE, Draft
from .evidence import is_of_areas, kinds_among, worded
from .places import PLACE_ROLES, degrees, order_in
from .suspicions import could_part_elements, is_a_cost_of_each_pair
from .traits import could_be_a_number

CLOSE = 15  # points
DEFAULTS = {
    "cost": "every cost is taken as 1",
    "profit": "every profit is taken as 1",
    "requirement": "every requirement is taken as 1",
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
ELSEWHERE = {
    "capacity": " but that of a site",
    "setup": " here: set-up charges go in a groups table",
    "limit": " but on a group's number of sets, which --column groups.at_most=HEADER gives",
}


def ask_for_what_is_needed(draft: Draft) -> None:
    name, scene, is_pairs = draft.table, draft.scene, draft.kind == "coverage"
    radius = scene.request.hints.radius
    wanted = [*REQUIRED.get(draft.kind, ()), *["distance"] * (is_pairs and radius is not None)]
    wanted += ["id"] * (
        draft.kind in scene.mentions
        and "id" not in wanted
        and not draft.is_stated
        and "id" not in draft.named
    )
    vital = [*wanted, *(() if scene.has_pairs else PLACE_ROLES)]
    clashes = [role for role in draft.ties if role in vital or draft.won[role] > NAMED - CLOSE]
    clashes = [role for role in clashes if role != "distance" or radius]
    missing = [role for role in wanted if role not in draft.roles and role not in clashes]
    if not missing and not clashes:
        return
    keys, first = draft.grid.keys, [*clashes, *missing][0]
    parts = [f"{draft.place}: the headers are {show_some(keys, 20)}."]
    for role in clashes:
        headers = list(map(draft.key, draft.ties[role]))
        choices = " or ".join(flag(name, role, header) for header in headers[:8])
        parts.append(f"Each of {show_some(headers)} could be the {role}: give {choices}.")
    ends = [draft.key(one) for one in draft.unused if not could_be_a_number(one) and one.name.words]
    if is_pairs and missing[:2] == ["set", "element"] and len(ends) == 2:
        for one, other in (ends, ends[::-1]):
            flags = f"{flag(name, 'set', one)} {flag(name, 'element', other)}"
            parts.append(f"If {show(one)} is what can be chosen, give {flags}.")
        missing = missing[2:]
    if missing and draft.is_stated:
        parts.append(f"The study's [{name}] needs columns for: {', '.join(missing)}.")
    elif missing:
        flags = " ".join(flag(name, role, "HEADER") for role in missing)
        parts.append(
            f"No column is recognised as the {' or the '.join(missing)}: give {flags}, or add a "
            "header row."
        )
    if is_pairs and not draft.is_stated:
        parts.append("For a wide matrix, give --rows sets or --rows elements.")
        parts += ["If each line lists one set's elements, give --format lines."] * (len(keys) != 2)
    offered = map(draft.key, draft.ties.get(first, draft.unused))
    scene.ask(" ".join(parts), name, first, offered, blocks=True)


def ask_about_doubts(draft: Draft, spare: Sequence[Column]) -> None:
    """`spare` are the columns that nothing uses, since one file may serve as two tables."""
    _ask_about_hidden_cells(draft)
    if draft.is_stated:
        unlisted = [
            key
            for one in spare
            if (key := draft.key(one)) not in draft.part.ignore and not one.empty.all()
        ]
        if unlisted:
            draft.scene.ask(
                f"{draft.place}: {show_some(unlisted, 30)} is not used, since the study has it in "
                "neither 'columns' nor 'ignore'. Add it to one of them.",
                draft.table,
                "",
                unlisted,
            )
        return
    if draft.grid.is_exact:
        return
    if not draft.part.header_rows:
        draft.scene.ask(
            f"{draft.place} seems to have no header, so its first row is data. Add a header row.",
            draft.table,
            "header_rows",
        )
    spare = _without_unmodelled(draft, spare)
    for role in DOUBTED.get(draft.kind, ()):
        if (
            role not in draft.roles
            and role not in draft.named
            and (role, draft.table) != ("cost", "existing")
        ):
            _ask_about_default(draft, role, spare)
    for role in ("set", "element", "distance", "cost", "profit"):
        if role in draft.roles and role in draft.won:
            _ask_about_rivals(draft, role, spare)
    _ask_about_order(draft)
    if draft.table == "sets":
        _ask_about_statuses(draft, spare)
    if draft.kind == "coverage":
        _ask_about_pairs(draft, spare)
    if is_of_areas(draft) and "id" not in draft.named:
        _ask_about_kinds(draft)


def _ask(draft: Draft, role: str, columns: Sequence[Column], text: str) -> None:
    """`text` may hold {headers}, the {flags} that give them the role, and the flag for {none}."""
    if headers := list(map(draft.key, columns[:4])):
        flags = " or ".join(flag(draft.table, role, header) for header in headers)
        parts = {
            "{headers}": show_some(headers),
            "{flags}": flags,
            "{none}": flag(draft.table, role),
        }
        for mark, words in parts.items():
            text = text.replace(mark, words)
        draft.scene.ask(f"{draft.place}: {text}", draft.table, role, headers)


def _suspects(draft: Draft, role: str, spare: Sequence[Column]) -> list[Column]:
    points = {one: own for one, own in draft.points(role).items() if one in spare and own >= DOUBT}
    return draft.ties.get(role) or [one for one in points if points[one] == max(points.values())]


def _ask_about_default(draft: Draft, role: str, spare: Sequence[Column]) -> None:
    is_given = any(
        role in one.roles or role in one.named
        for one in draft.scene.drafts
        if one.kind in (draft.kind, "coverage")
    )
    is_replaced = role == "requirement" and (
        "share" in draft.roles or draft.scene.request.hints.requirement is not None
    )
    if not is_given and not is_replaced:
        text = (
            f"{DEFAULTS[role]}, but {{headers}} is not used. If that gives it, add {{flags}}; if"
            " not, {none} says so."
        )
        _ask(draft, role, _suspects(draft, role, spare), text)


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
    if role in ("set", "element"):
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
    kept = flag(draft.table, role, draft.key(chosen))
    text = (
        f"{show(chosen.header)} is taken as the {role}, and {{headers}} is not used. To use that"
        f" instead, add {{flags}}; if not, {kept} says so."
    )
    _ask(draft, role, rivals, text)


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
        flags = f"{flag(draft.table, 'latitude', first)} {flag(draft.table, 'longitude', second)}"
        _ask(
            draft,
            "latitude",
            guessed,
            f"{text} If that is right, add {flags}; if not, swap them there.",
        )
    for role in (role for role in IN_ONE_CELL if role in draft.won and role in draft.roles):
        if not order_in(draft.roles[role])[1]:
            draft.block.remarks.assume(
                f"In {show(draft.roles[role].header)} the latitude comes first."
            )
    return None


def _without_unmodelled(draft: Draft, spare: Sequence[Column]) -> Sequence[Column]:
    for what, words in NOT_MODELLED.get(draft.kind, {}).items():
        asking = [one for one in spare if mentions(one.name, words.split()) and one.is_numeric]
        spare = [column for column in spare if column not in asking]
        if what in draft.named:
            continue
        if what in ROLES[draft.kind]:
            reason = ". If that is how much each can serve, give {flags}. If not"
        else:
            reason = f", since no {what} is modelled{ELSEWHERE.get(what, '')}. If that is right"
        text = f"the answer ignores the column {{headers}}{reason}, {{none}} says so."
        _ask(draft, what, asking[:1], text)
    return spare


def _ask_about_statuses(sets: Draft, spare: Sequence[Column]) -> None:
    tied = [column for role in STATUS_ROLES for column in sets.ties.get(role, ())]
    is_settled = any(role in sets.named for role in STATUS_ROLES)
    for column in (tied or ([] if is_settled else _suspects(sets, "status", spare)))[:1]:
        if column.is_yes_no:
            flags = ", ".join(flag("sets", role, sets.key(column)) for role in STATUS_ROLES[1:])
            remedy = f"If a yes there rules a set in or out, add the one that fits: {flags}."
        else:
            remedy = (
                f"If {show_some(column.sample, 4)} rule sets in or out, make it the status in a"
                " study, and give their 'values'."
            )
        _ask(
            sets,
            "status",
            [column],
            f"the column {{headers}} is not used. {remedy} If not, {{none}} says so.",
        )


def _ask_about_pairs(pairs: Draft, spare: Sequence[Column]) -> None:
    if "cost" not in pairs.named:
        text = (
            "the answer ignores {headers}, since a set has one cost and this differs among its"
            " rows. If that is right, {none} says so."
        )
        _ask(pairs, "cost", [one for one in spare if is_a_cost_of_each_pair(pairs, one)], text)
    if "qualifier" not in {*pairs.roles, *pairs.named} and "element" in pairs.roles:
        text = (
            f"one {show(pairs.roles['element'].header)} stands with several of {{headers}}, and is"
            " taken as one element. If they differ, add {flags}; if not, {none}."
        )
        _ask(
            pairs, "qualifier", [one for one in spare if could_part_elements(pairs, one)][:1], text
        )


def _ask_about_kinds(elements: Draft) -> None:
    ids = elements.roles.get("id")
    own = flag("elements", "id", elements.key(ids) if ids in elements.grid.columns and ids else "")
    if ids is None or ids.is_unique:
        text = (
            "each polygon is an element of its own. If those with one {headers} are one element,"
            f" add {{flags}}; if not, {own} says so."
        )
        _ask(elements, "id", [one for one in kinds_among(elements) if not one.is_unique][:1], text)


def _ask_about_hidden_cells(draft: Draft) -> None:
    block = draft.block
    numbers = (
        {*map(block.grid.row_number, range(len(block.grid)))} if len(block.hidden_rows) else ()
    )
    if (
        rows := [int(one) for one in block.hidden_rows if one in numbers]
    ) and not draft.part.hidden_rows:
        draft.scene.ask(
            f"{draft.place}: hidden and filtered rows count like any other: {show_some(rows)}. "
            'Delete them, or give hidden_rows = "skip" or "keep" in a study.',
            draft.table,
            "hidden_rows",
        )
    for role in (role for role in draft.won if role in draft.roles and role != "name"):
        if (column := draft.roles[role]) in draft.grid.columns and draft.key(
            column
        ) in block.hidden_columns:
            _ask(
                draft,
                role,
                [column],
                f"the hidden column {{headers}} is taken as the {role}. If that is right, {{flags}}"
                " says so.",
            )
