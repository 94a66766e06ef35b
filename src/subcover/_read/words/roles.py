"""The tables, their roles, and how strongly a header's words point to each."""

from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from subcover._base.errors import InputError, show, suggestion

from .headers import Header, in_english, parsed, plain, singular
from .lists import ENGLISH, expanded, words

# Points for a whole header, for one in another language, and for a word in it.
NAMED, TRANSLATED, WORDED = 100, 82, 64


class Role(NamedTuple):
    kind: str
    names: list[list[str]]
    words: list[list[str]]
    hints: frozenset[str]


def _role(kind: str, names: str = "", words: str = "", hints: str = "") -> Role:
    ranked = [[rank.split() for rank in expanded(text).split("|")] for text in (names, words)]
    return Role(kind, ranked[0], ranked[1], frozenset(expanded(hints).split()))


SIDES = {"set": "sets", "element": "elements"}
ROLES = {
    table: {
        role: _role(**about)
        for role, about in (roles | (ENGLISH["place"] if table in SIDES.values() else {})).items()
    }
    for table, roles in ENGLISH["roles"].items()
}
NOT_MODELLED: dict[str, dict[str, str]] = ENGLISH["not_modelled"]
FREE, FORCED, FORBIDDEN, EXISTING = range(4)
STATUS = {"": FREE} | {
    word: at for at, text in enumerate(ENGLISH["statuses"].values()) for word in text.split()
}
YES_NO = dict.fromkeys(words("yes"), 1) | dict.fromkeys(["", *words("no")], 0)
GLOBE, PLANE, IN_ONE_CELL = ("longitude", "latitude"), ("x", "y"), ("lat_lon", "lon_lat")
STATUS_ROLES = ("status", "forced", "existing", "forbidden", "allowed")
ATTRIBUTES = {"cost": "set", "profit": "element", "requirement": "element"}  # that pairs may carry
REQUIRED = {
    "coverage": ("set", "element"),
    "requirements": ("id",),
    "kinds": ("kind", "cost"),
    "groups": ("id",),
    "discounts": ("group", "above", "rate"),
    "boundaries": ("a", "b", "cost"),
    "targets": ("group", "target"),
    "conflicts": ("a", "b"),
    "neighbours": ("a", "b"),
}
TABLES = (*ROLES, "existing")
SUMMED = ("cost", "profit", "amount", "capacity", "setup")  # roles that several columns may share
_BRIEFLY = {
    "sets": "sites",
    "elements": "places",
    "set": "site",
    "element": "place",
    "profit": "weight",
    "forbidden": "ruled out",
}
_CALLED = {
    "profit": "people or other weight",
    "set": "site",
    "element": "place",
    "forced": "sites that must be chosen",
    "existing": "sites that exist",
    "forbidden": "sites that are ruled out",
    "allowed": "sites that may be chosen",
    "covered": "yes or no for each pair",
    "chance": "chance of each pair",
    "setup": "set-up charge",
    "radius": "reach",
    "cutoff": "radius of the saved trips",
    "lat_lon": "latitude and longitude",
    "lon_lat": "longitude and latitude",
}


def kind_of_table(table: str) -> str:
    """The table whose roles it has."""
    return "sets" if table == "existing" else table


def check_role(table: str, role: str, header: object, who: str) -> None:
    known = [f"{name}.{one}" for name in TABLES for one in ROLES[kind_of_table(name)]]
    key = f"{table}.{role}" if role else table
    if key not in known and (header or role not in NOT_MODELLED.get(kind_of_table(table), {})):
        own = [one for one in known if one.startswith(f"{table}.")] or known
        raise InputError(
            f"{who} names the unknown role {show(key)}.{suggestion(key, known)} "
            f"The roles are: {', '.join(own)}."
        )


def check_columns(given: Mapping[str, str] | None) -> dict[str, dict[str, str]]:
    """`{"TABLE.ROLE": header}` as a mapping for each table."""
    named: dict[str, dict[str, str]] = {table: {} for table in TABLES}
    for key, header in (given or {}).items():
        table, _, role = str(key).partition(".")
        check_role(table, role, header, "--column")
        named[table][role] = str(header)
    return named


def called(role: str) -> str:
    """In a planner's words."""
    return _CALLED.get(role, role.replace("_", " "))


def briefly(key: str) -> str:
    """A table or a role in a planner's word or two, for a list of them."""
    name, space, rest = key.partition(" ")
    return _BRIEFLY.get(name, name) + space + rest


def status_of(text: str) -> int | None:
    return STATUS.get(plain(text) or text, STATUS.get("".join(in_english(text)) or text))


def name_points(role: Role, header: Header) -> int:
    for whole, top in ((header.whole, NAMED), (header.translated, TRANSLATED)):
        for rank, names in enumerate(role.names):
            if whole in names:
                return top - 3 * rank - 1
            for worse, suffix in enumerate(("id", "name") * (role.kind == "id")):
                if whole.endswith(suffix) and whole.removesuffix(suffix) in names:
                    return top - 3 * rank - 2 * worse
    return 0


def word_points(role: Role, header: Header) -> int:
    for rank, own in enumerate(role.words):
        if _names_thing(header, own) if role.kind == "id" else mentions(header, own):
            return WORDED - 2 * rank - (header.words[-1] == "name")
    return 0


def mentions(header: Header, keywords: Collection[str]) -> bool:
    """A keyword may also be two words run together, or the end of a compound."""
    if header.has("other_meanings") or {"per", "not", "non"} & set(header.words):
        return False
    return any(
        word == singular(key) or (key in words("compounding") and word.endswith(key))
        for word in [*header.words, *map("".join, pairwise(header.words))]
        for key in keywords
    )


def _names_thing(header: Header, nouns: Sequence[str]) -> bool:
    """It ends in a noun, as `Fire station ID` does. Of two, the first decides: `demand site`."""
    own = [word for word in header.words if word not in words("ids")]
    known = {*words("sets", "more_sets", "elements", "more_elements"), *nouns}
    return bool(own) and own[-1] in known and next(one for one in own if one in known) in nouns


def side_of(header: Header) -> str | None:
    """Whether it is a word for sets or for elements. Of two nouns, the first decides."""
    for word in header.words:
        for side in ("elements", "sets"):
            if word in words(side, f"more_{side}", f"rare_{side}"):
                return side
    return None


_ALL_NAMES = {
    name
    for roles in ROLES.values()
    for role in roles.values()
    for own in role.names
    for name in own
}


def is_known_header(cell: str) -> bool:
    """Only whole names count, since an id such as `Price Street` must not pass for a header."""
    header = parsed(cell[:200])
    forms = (header.whole, singular(header.whole), header.translated)
    return any(
        form.removesuffix(suffix) in _ALL_NAMES for form in forms for suffix in ("", "id", "name")
    )
