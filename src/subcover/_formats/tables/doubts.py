"""What the roles leave open: one refusal for all that is needed, and a warning for each doubt."""

from collections.abc import Mapping, Sequence

from ..._model.errors import InputError, show, show_some
from ..._model.geometry import Radius
from ..._model.remarks import Remarks
from ..._model.units import METRES
from .casting import Casting, could_be_a_number
from .column import Column
from .roles import (
    ATTRIBUTES,
    NOT_MODELLED,
    REQUIRED,
    ROLES,
    SET_NOUNS,
    SIDES,
    flag,
    mentions,
    word_rank,
)

# Under these headers a yes or no may well say which sets can or must be chosen.
STATUS_HINTS = (
    "open closed active selected chosen include included use keep available locked current "
    "built feasible suitable"
).split()
ELSEWHERE = {
    "setup": " here: set-up charges go in a groups table",
    "limit": " but on a group's number of sets, which --column groups.at_most=HEADER gives",
}
PLACE_WORDS = (
    "file filename path module class state county province country region district".split()
)


def refuse_if_unsettled(tables: Mapping[str, Casting], radius: Radius | None) -> None:
    if needs := [need for table in tables.values() if (need := _need(table, radius))]:
        raise InputError("\n".join(needs))


def _need(table: Casting, radius: Radius | None) -> str | None:
    name, is_pairs = table.name, table.name == "coverage"
    wanted = [*REQUIRED[name], *["distance"] * (is_pairs and radius is not None)]
    clashes = [role for role in table.ties if role in wanted or role not in table.by_words]
    clashes = [role for role in clashes if role != "distance" or radius]
    missing = [role for role in wanted if role not in table.roles and role not in clashes]
    if not missing and not clashes:
        return None
    parts = [f"{table.grid.place}: the headers are {show_some(table.grid.headers, 20)}."]
    for role in clashes:
        headers = [column.header for column in table.ties[role]]
        choices = " or ".join(flag(name, role, header) for header in headers[:8])
        parts.append(f"Each of {show_some(headers)} could be the {role}: give {choices}.")
    ends = [
        column.header
        for column in table.unused
        if not could_be_a_number(column) and column.name.words
    ]
    if is_pairs and missing[:2] == ["set", "element"] and len(ends) == 2:
        for first, second in (ends, ends[::-1]):
            flags = f"{flag(name, 'set', first)} {flag(name, 'element', second)}"
            parts.append(f"If {show(first)} is what can be chosen, give {flags}.")
        missing = missing[2:]
    if missing:
        flags = " ".join(flag(name, role, "HEADER") for role in missing)
        parts.append(
            f"No column is recognised as the {' or the '.join(missing)}: give {flags}, or add a "
            "header row."
        )
    if is_pairs and not {"set", "element"} <= table.roles.keys():
        parts.append("For a wide matrix, give --rows sets or --rows elements.")
        parts += ["If each line lists one set's elements, give --format lines."] * (
            len(table.grid.columns) != 2
        )
    return " ".join(parts)


def warn_of_columns(tables: Mapping[str, Casting], remarks: Remarks) -> None:
    # One file may serve as both the sets and the elements.
    used = {
        (table.grid.place, one.header) for table in tables.values() for one in table.roles.values()
    }
    pairs = tables.get("coverage")
    for table in tables.values():
        spare = [one for one in table.unused if (table.grid.place, one.header) not in used]
        spare = _without_unmodelled(table, spare, remarks)
        for role in ("cost", "profit", "requirement", "setup"):
            if (
                role in ROLES[table.name]
                and table.name != "boundaries"
                and not _is_settled(role, table, tables)
            ):
                _warn_of_default(
                    table, role, table.ties.get(role) or _could_fill(table, role, spare), remarks
                )
        if table.name == "sets":
            _warn_of_statuses(table, spare, remarks)
        if table is pairs and not table.grid.is_exact:
            _warn_of_pair_columns(table, spare, remarks)


def _is_settled(role: str, table: Casting, tables: Mapping[str, Casting]) -> bool:
    owners = (
        [table]
        if role == "setup"
        else [tables.get("coverage"), tables.get(SIDES[ATTRIBUTES[role]])]
    )
    return any(one and (role in one.roles or role in one.named) for one in owners)


def _could_fill(table: Casting, role: str, spare: Sequence[Column]) -> list[Column]:
    named = [one for one in spare if word_rank(ROLES[table.name][role], one.name) and one.sample]
    if role == "requirement":
        hints = ("min", "minimum", "need", "time", "cover", "coverage", "least", "k")
        counts = [one for one in spare if one.is_whole and mentions(one.name, hints)]
        return named + [one for one in counts if 1 < one.sample_numbers.max(initial=0) <= 10]
    varied = [
        one for one in spare if could_be_a_number(one) and (len(one.sample) > 1 or role == "setup")
    ]
    if table.name == "coverage":
        key, distance = table.roles[ATTRIBUTES[role]], ROLES["coverage"]["distance"]
        varied = [
            one for one in varied if not (one.name.unit in METRES or word_rank(distance, one.name))
        ]
        return [one for one in varied if not key.is_unique and one.is_constant_for(key)]
    return named or varied


def _warn_of_default(
    table: Casting, role: str, columns: Sequence[Column], remarks: Remarks
) -> None:
    if columns:
        default = (
            "no group pays a set-up charge" if role == "setup" else f"every {role} is taken as 1"
        )
        headers = [column.header for column in columns[:4]]
        flags = " or ".join(flag(table.name, role, header) for header in headers)
        remarks.warn(
            f"{table.grid.place}: {default}, but {show_some(headers)} is not used. If that gives "
            f"it, add {flags}; if not, {flag(table.name, role)} says so.",
            is_about_profit=role == "profit",
        )


def _without_unmodelled(table: Casting, spare: list[Column], remarks: Remarks) -> list[Column]:
    for what, words in NOT_MODELLED.get(table.name, {}).items():
        asking = [one for one in spare if mentions(one.name, words.split()) and one.is_numeric]
        spare = [column for column in spare if column not in asking]
        if asking and what not in table.named:
            where = ELSEWHERE.get(what, "")
            remarks.warn(
                f"{table.grid.place}: the answer ignores the column {show(asking[0].header)}, "
                f"since no {what} is modelled{where}. If that is right, {flag(table.name, what)} "
                "says so."
            )
    return spare


def _warn_of_statuses(sets: Casting, spare: Sequence[Column], remarks: Remarks) -> None:
    roles = ("status", "forced", "existing", "forbidden", "allowed")
    tied = [column for role in roles for column in sets.ties.get(role, ())]
    if not tied and any(role in sets.roles or role in sets.named for role in roles):
        return
    hints = STATUS_HINTS + [word for role in roles for word in ROLES["sets"][role].words.split()]
    hinted = [one for one in spare if one.is_yes_no and not set(hints).isdisjoint(one.name.words)]
    for column in (tied + [one for one in hinted if len(one.labels.texts) > 1])[:1]:
        flags = ", ".join(flag("sets", role, column.header) for role in roles[1:])
        remarks.warn(
            f"{sets.grid.place}: the column {show(column.header)} is not used. If a yes there "
            f"rules a set in or out, add the one that fits: {flags}. If not, "
            f"{flag('sets', 'status')} says so."
        )


def _warn_of_pair_columns(pairs: Casting, spare: Sequence[Column], remarks: Remarks) -> None:
    holder, element, place = pairs.roles["set"], pairs.roles["element"], pairs.grid.place
    for column in (one for one in spare if one.is_plain and one.name.words):
        header, words = column.header, set(column.name.words)
        is_flag = column.is_yes_no and "covered" not in {*pairs.roles, *pairs.named}
        is_cost = word_rank(ROLES["coverage"]["cost"], column.name) and "cost" not in pairs.named
        is_place = not words.isdisjoint(PLACE_WORDS) and "qualifier" not in {
            *pairs.roles,
            *pairs.named,
        }
        if not (is_flag or is_cost or is_place) or column.is_constant_for(element):
            continue
        if is_flag and not column.is_constant_for(holder):
            remarks.warn(
                f"{place}: every row counts, whatever {show(header)} says. If only a yes there "
                f"covers, add {flag('coverage', 'covered', header)}; if not, "
                f"{flag('coverage', 'covered')}."
            )
        elif is_cost and not column.is_constant_for(holder):
            remarks.warn(
                f"{place}: the answer ignores {show(header)}, since a set has one cost and this "
                f"differs among its rows. If that is right, {flag('coverage', 'cost')} says so."
            )
        elif (
            is_place and not column.is_constant_for(holder) and words.isdisjoint(SET_NOUNS.split())
        ):
            remarks.warn(
                f"{place}: one {show(element.header)} stands with several of {show(header)}, and "
                "is taken as one element. If they differ, add "
                f"{flag('coverage', 'qualifier', header)}; if not, {flag('coverage', 'qualifier')}."
            )
