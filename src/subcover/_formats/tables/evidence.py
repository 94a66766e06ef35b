"""Roles that the values settle: what joins to another table, what is unique, what is constant."""

from collections.abc import Mapping, Sequence
from itertools import permutations

from ..._model.geometry import Radius
from ..._model.units import SECONDS, are_alike
from .casting import Casting, could_be_a_number, fits
from .column import Column
from .headers import ID_WORDS, plain, singular, spelt_out
from .roles import (
    ATTRIBUTES,
    MORE_SET_NOUNS,
    ROLES,
    SET_NOUNS,
    SIDES,
    STATUS,
    mentions,
    name_rank,
    word_rank,
)

JOINS = 0.5  # the least fraction of a column's values that another must hold to be its table
ORIGINS, DESTINATIONS = (
    {"origin", "from", "source", "input"},
    {"destination", "to", "target", "dest"},
)


def settle_pairs(pairs: Casting, others: Mapping[str, Casting], radius: Radius | None) -> None:
    if pairs.grid.is_exact:
        return
    _doubt_weak_names(pairs)
    for role, table in SIDES.items():
        if role not in pairs.roles and role not in pairs.named and table in others:
            pairs.take(role, _joining(pairs.ties.get(role, pairs.unused), table, others))
    for role, other in permutations(SIDES):
        if pairs.is_open(role) and other in pairs.roles:
            rest = [column for column in pairs.unused if _could_be_ids(column)]
            pairs.take(role, [column for column in rest if not column.is_numeric] or rest)
    if radius and "distance" not in pairs.named:
        _settle_distance(pairs, radius)
    if not SIDES.keys() <= pairs.roles.keys():
        return
    for role, key in ATTRIBUTES.items():
        owner, column = others.get(SIDES[key]), pairs.roles.get(role)
        is_given = owner is not None and (role in owner.roles or role in owner.named)
        if role not in pairs.named and (
            is_given or (column and not column.is_constant_for(pairs.roles[key]))
        ):
            pairs.roles.pop(role, None)
            pairs.ties.pop(role, None)
    _settle_qualifier(pairs, others.get("elements"))
    if pairs.is_open("covered") and is_complete(pairs):
        flags = [
            one
            for one in pairs.unused
            if one.is_yes_no and one.name.whole in ("value", "flag", "count", "")
        ]
        pairs.take("covered", flags)


def is_complete(pairs: Casting) -> bool:
    """Whether every set is listed with every element, so that the list alone says nothing."""
    if not all(pairs.roles[role].is_plain for role in SIDES):
        return False
    sets, elements = (len(pairs.roles[role].labels.texts) for role in SIDES)
    return sets > 1 and len(pairs.grid) >= sets * elements


def _doubt_weak_names(pairs: Casting) -> None:
    """A destination may be the facility, and a bare `demand` is more often a number than an id."""
    element = pairs.roles.get("element")
    if element is None or "element" in pairs.named:
        return
    has_origin = any(ORIGINS & set(column.name.words) for column in pairs.unused)
    if "set" not in pairs.roles and has_origin and DESTINATIONS & set(element.name.words):
        del pairs.roles["element"]
    elif element.name.words[-1:] == ("demand",) and element.is_numeric and "set" in pairs.roles:
        rest = [column for column in pairs.unused if _could_be_ids(column)]
        if (
            len(rest) == 1
            and element.is_constant_for(rest[0])
            and not rest[0].is_constant_for(pairs.roles["set"])
        ):
            pairs.roles |= {"element": rest[0], "profit": element}


def _could_be_ids(column: Column) -> bool:
    is_row_number = not column.name.words or column.name.words == ("unnamed",)
    is_flag = column.is_yes_no and not column.is_whole and len(max(column.sample, key=len)) > 1
    return not (is_row_number or is_flag or could_be_a_number(column))


def _joining(
    candidates: Sequence[Column], table: str, others: Mapping[str, Casting]
) -> list[Column]:
    """The columns that join to one table of ids, and less well to the other."""

    def join(column: Column, casting: Casting) -> float:
        return max(map(column.found_in, _id_candidates(casting)), default=0)

    rivals = [others[name] for name in SIDES.values() if name != table and name in others]
    return [
        column
        for column in candidates
        if (own := join(column, others[table])) >= JOINS
        and all(join(column, rival) < own for rival in rivals)
    ]


def _id_candidates(table: Casting) -> list[Column]:
    own = [table.roles["id"]] if "id" in table.roles else []
    return own + table.unused + ([table.grid.index] if table.grid.index else [])


def _settle_distance(pairs: Casting, radius: Radius) -> None:
    """A radius needs a distance, and its unit tells a length from a time."""
    current = [pairs.roles.pop("distance")] if "distance" in pairs.roles else []
    units = [
        one for one in pairs.unused if one.name.unit and fits(ROLES["coverage"]["distance"], one)
    ]
    if radius.unit and (alike := [one for one in units if are_alike(one.name.unit, radius.unit)]):
        current = [one for one in current if one in alike] or alike
    if not current and "distance" not in pairs.ties:
        keys = [pairs.roles[role] for role in SIDES if role in pairs.roles]
        spare = [*pairs.unused, *([pairs.roles["cost"]] if "cost" in pairs.roles else [])]
        varied = [one for one in spare if could_be_a_number(one)]
        current = [one for one in varied if not any(map(one.is_constant_for, keys))]
    pairs.take("distance", current)
    if "cost" not in pairs.named and pairs.roles.get("cost") in current:
        del pairs.roles["cost"]


def _settle_qualifier(pairs: Casting, elements: Casting | None) -> None:
    """A line's number names nothing without its file."""
    qualifier, element = pairs.roles.get("qualifier"), pairs.roles["element"]
    if "qualifier" not in pairs.named and qualifier:
        has_own_ids = elements is not None and "qualifier" not in elements.roles
        if has_own_ids or (elements is None and qualifier.is_constant_for(element)):
            del pairs.roles["qualifier"]


def settle_id(table: Casting, used: Column | None) -> None:
    """`used` is the column that refers to this table's ids, if there is one."""
    if table.named.get("id") == "":
        table.roles["id"] = table.grid.numbering()
    elif "id" not in table.named and (used is None or not _settle_by_join(table, used)):
        _settle_by_uniqueness(table, may_number=used is None)


def _settle_by_join(table: Casting, used: Column) -> bool:
    current = table.roles.get("id")
    if current and used.found_in(current) == 1:
        return True
    joins = {column: used.found_in(column) for column in _id_candidates(table)}
    if (
        used.header == "row number"
        and len(used.cells) == len(table.grid)
        and max(joins.values(), default=0) < 1
    ):
        table.take("id", [table.grid.numbering()])
        return True
    best = [column for column, join in joins.items() if join == max(joins.values()) >= JOINS]
    # Small whole numbers join by chance, so among equals the header decides.
    best = [column for column in best if column is current or column.name == used.name] or best
    if best and (current is None or joins[current] < JOINS or not best[0].is_whole):
        table.take("id", [one for one in best if one in table.ties.get("id", best)][:1] or best[:1])
    return bool(best) or current is not None


def _settle_by_uniqueness(table: Casting, may_number: bool) -> None:
    current = table.roles.get("id")
    if current and (current.is_unique or current.name.whole == "id" or _repeats_whole_rows(table)):
        return
    unique = [column for column in table.unused if column.is_unique]
    named = [one for one in unique if one in table.ties.get("id", ()) or _is_headed_as_id(one)]
    found = named or (
        [one for one in unique if not one.is_numeric] if may_number and not current else []
    )
    if found and (may_number or len(found) == 1):
        table.take("id", found[:1])
    elif may_number and not current:
        table.take("id", [table.grid.numbering()])


def _repeats_whole_rows(table: Casting) -> bool:
    return all(column.is_constant_for(table.roles["id"]) for column in table.roles.values())


def _is_headed_as_id(column: Column) -> bool:
    words = column.name.words
    return bool(words) and (words[-1] in ID_WORDS or words[-1].endswith("id"))


def _join_groups(table: Casting, grouping: Column | None) -> None:
    """`grouping` is the column of groups in another table."""
    if grouping and "group" not in table.roles and "group" not in table.named:
        same = [column for column in table.unused if column.name.whole == grouping.name.whole]
        joined = [
            one for one in table.unused if not one.is_numeric and one.found_in(grouping) >= JOINS
        ]
        table.take("group", same or joined)


def settle_element_groups(elements: Casting, targets: Casting | None) -> None:
    """It comes after the id, since the elements may themselves be regions."""
    if targets and targets.is_open("group"):
        targets.take("group", [one for one in targets.unused if not one.is_numeric])
    if targets and targets.is_open("target"):
        targets.take("target", [one for one in targets.unused if one.is_numeric])
    _join_groups(elements, targets.roles.get("group") if targets else None)
    for rank in (name_rank, word_rank):
        if elements.is_open("group"):
            elements.take_best(
                "group", lambda one, rank=rank: rank(ROLES["sets"]["group"], one.name)
            )
    elements.by_words.add("group")


def settle_counts(groups: Casting) -> None:
    """`max stations` bounds a count, and `max spend` does not."""
    neutral = {"at", "of", "count", "number", "no", "chosen", "selected", "open", "allowed"}
    neutral |= {*SET_NOUNS.split(), *MORE_SET_NOUNS.split()}
    for role, words in (
        ("at_least", {"least", "min", "minimum"}),
        ("at_most", {"most", "max", "maximum"}),
    ):
        if groups.is_open(role):
            spelt = {
                one: set(map(singular, spelt_out(one.header))) - neutral for one in groups.unused
            }
            found = [one for one, own in spelt.items() if own and own <= words]
            groups.take(role, [one for one in found if one.is_whole])


def settle_conflicts(conflicts: Casting) -> None:
    """Two columns need no known headers, as long as they have some."""
    if len(conflicts.unused) == len(conflicts.grid.columns) == 2 and not conflicts.named:
        conflicts.roles = dict(zip("ab", conflicts.unused, strict=True))


def settle_sets(sets: Casting, grouping: Column | None, pairs: Casting | None) -> None:
    _join_groups(sets, grouping)
    if sets.is_open("status"):
        sets.take("status", [column for column in sets.unused if _holds_statuses(column)])
    ids = [table.roles.get(role) for table, role in ((sets, "id"), (pairs, "set")) if table]
    if sets.is_open("cost") and any(
        column and "test" in column.header.casefold() for column in ids
    ):
        times = [
            one for one in sets.unused if one.name.unit in SECONDS or mentions(one.name, ["time"])
        ]
        sets.take("cost", [column for column in times if column.is_numeric])


def _holds_statuses(column: Column) -> bool:
    meanings = [STATUS.get(plain(text)) for text in column.sample]
    return None not in meanings and any(meanings)


def settle_elements(elements: Casting, has_amounts: bool) -> None:
    """With amounts a requirement is any number, and may be headed `target`.

    Without them, a `share` beside a population is more likely the element's share of that.
    """
    if has_amounts and elements.is_open("requirement"):
        words = [*ROLES["elements"]["requirement"].words.split(), "target", "goal"]
        elements.take(
            "requirement",
            [one for one in elements.unused if mentions(one.name, words) and one.is_numeric],
        )
    if not has_amounts and "share" not in elements.named and "profit" in elements.roles:
        elements.roles.pop("share", None)
