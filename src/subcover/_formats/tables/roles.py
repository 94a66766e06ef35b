"""The tables, their roles, and the words in a header that point to each role."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

from ..._model.errors import InputError, quoted_for_shell, show, suggestion
from .headers import ID_WORDS, Header, parsed, plain, singular

# In a role's names, groups are split by `|`, and an earlier group wins over a later one.
SET_NOUNS = "site facility station store supplier test candidate location depot unit pu"
ELEMENT_NOUNS = (
    "element customer client town city tract point demandpoint line item feature species zone"
)
MORE_SET_NOUNS = "set hospital clinic warehouse hub school sensor camera tower mast vendor testcase"
MORE_ELEMENT_NOUNS = (
    "demand destination village settlement municipality household patient branch lineno "
    "statement mutant"
)
COST_WORDS = "cost price expense fee kosten preis cout prix costo coste precio"
PEOPLE_WORDS = "population pop people inhabitant resident person einwohner habitant poblacion"
# Beside any of these, a word means something else: a `cost centre` is no cost.
OTHER_MEANINGS = ID_WORDS | frozenset(
    "centre center type class category band rank index density per percent pct share ratio growth "
    "change date source note comment currency flag status level tier error shape".split()
)
# Numbers under these could fill no role.
SPARE_WORDS = (OTHER_MEANINGS - {"per"}) | frozenset(
    "year yr month built founded opened postcode postal zip zipcode plz fips geoid fid objectid "
    "oid gid uid phone telephone tel fax elevation altitude alt height floor street house x y z "
    "lat latitude lon lng long longitude easting northing row order version grade rating unnamed "
    "line region group state "
    "county district zone area".split()
)
WORD_RANK, BARE_ID_RANK = 100, 200  # a whole name has a lower rank than either


class Role(NamedTuple):
    kind: Literal["id", "number", "count", "yes/no", "text", "any"]  # of its values
    names: str = ""  # whole headers, which need no evidence
    words: str = ""  # words within a header, which count if the values are of its kind


_PLACE = {
    "latitude": Role("any", "latitude lat", "latitude lat"),
    "longitude": Role("any", "longitude lon lng long", "longitude lon lng long"),
    "x": Role("number", "x | easting xcoord", "x easting east"),
    "y": Role("number", "y | northing ycoord", "y northing north"),
}
_SET_WORDS, _ELEMENT_WORDS = (
    f"{SET_NOUNS} {MORE_SET_NOUNS}",
    f"{ELEMENT_NOUNS} {MORE_ELEMENT_NOUNS}",
)
_PROFIT = f"profit | {PEOPLE_WORDS} | weight demand"
_REQUIREMENT = "requirement required require req backup redundancy needed"
_FILE = Role("id", words="file filename filepath path module")
ROLES: dict[str, dict[str, Role]] = {
    "coverage": {
        "set": Role("id", f"set | {SET_NOUNS}", _SET_WORDS),
        "element": Role("id", f"element | {ELEMENT_NOUNS} | destination | demand", _ELEMENT_WORDS),
        "distance": Role(
            "number",
            "distance | dist | km miles metres meters traveltime minutes",
            "distance dist | time duration traveltime drivetime length",
        ),
        "covered": Role(
            "count", words="covered cover coverage reachable within range present executed hit"
        ),
        "amount": Role("number", words="amount quantity abundance"),
        "qualifier": _FILE,
        "list": Role("text"),
        "cost": Role("number", words=COST_WORDS),
        "profit": Role("number", words=_PROFIT),
        "requirement": Role("count", words=_REQUIREMENT),
    },
    "sets": {
        "id": Role("id", f"id | set | {SET_NOUNS} | name | town city code", _SET_WORDS),
        "cost": Role("number", "cost | price costs", f"{COST_WORDS} | duration runtime elapsed"),
        "group": Role("id", "group | region", "group | region"),
        "status": Role("text", "status"),
        "forced": Role(
            "yes/no", words="forced force required mandatory must compulsory lockedin fixed"
        ),
        "forbidden": Role("yes/no", words="forbidden forbid excluded exclude banned lockedout"),
        "existing": Role("yes/no", words="existing exist"),
        "allowed": Role("yes/no", words="allowed eligible permitted"),
        **_PLACE,
    },
    "elements": {
        "id": Role("id", f"id | element | name | {ELEMENT_NOUNS} code", _ELEMENT_WORDS),
        "profit": Role(
            "number", "profit | population pop people inhabitants | weight demand value", _PROFIT
        ),
        "requirement": Role("count", "requirement | required requires req backup", _REQUIREMENT),
        "group": Role("id"),
        "share": Role("number", "share prop proportion"),
        "qualifier": _FILE,
        **_PLACE,
    },
    "groups": {
        "id": Role("id", "id | group | region supplier | name", "group region supplier"),
        "setup": Role(
            "number",
            "setup | setupcost setupcharge fixedcost | cost charge",
            f"setup | {COST_WORDS} charge",
        ),
        "pay": Role("text", "pay"),
        "at_least": Role("count", "atleast"),
        "at_most": Role("count", "atmost"),
    },
    "discounts": {
        "group": Role("id", "group | region supplier | id", "group region supplier"),
        "above": Role("number", "above | threshold from over", "above threshold"),
        "rate": Role("number", "rate"),
    },
    "boundaries": {
        "a": Role("text", "a | id1 set1 seta site1 from"),
        "b": Role("text", "b | id2 set2 setb site2 to"),
        "cost": Role("number", "cost | boundary length weight", f"{COST_WORDS} | boundary length"),
    },
    "targets": {
        "group": Role("id", "group | region | id name", "group region"),
        "target": Role("number", "target | share goal", "target goal"),
    },
    "conflicts": {
        "a": Role("text", "a | id1 set1 seta site1 sitea from first"),
        "b": Role("text", "b | id2 set2 setb site2 siteb to second"),
    },
}
# What we do not model, by table. Each is a role only so that --column can switch its warning off.
NOT_MODELLED = {
    "sets": {
        "capacity": "capacity throughput",
        "radius": "radius range reach",
        "budget": "budget",
        "setup": "setup",
    },
    "elements": {"radius": "radius range"},
    "groups": {
        "capacity": "capacity",
        "budget": "budget",
        "limit": "limit quota max maximum min minimum",
    },
    "coverage": {"capacity": "capacity", "probability": "probability"},
}
FREE, FORCED, FORBIDDEN, EXISTING = range(4)
_STATUS_WORDS = {
    FREE: "free optional candidate available proposed potential possible new",
    FORCED: "forced required mandatory lockedin",
    FORBIDDEN: "forbidden excluded banned unavailable lockedout",
    EXISTING: "existing",
}
STATUS = {"": FREE} | {word: key for key, words in _STATUS_WORDS.items() for word in words.split()}
SIDES = {"set": "sets", "element": "elements"}
ATTRIBUTES = {"cost": "set", "profit": "element", "requirement": "element"}  # that pairs may carry
REQUIRED = {
    "coverage": ("set", "element"),
    "sets": ("id",),
    "elements": ("id",),
    "groups": ("id",),
    "discounts": ("group", "above", "rate"),
    "boundaries": ("a", "b", "cost"),
    "targets": ("group", "target"),
    "conflicts": ("a", "b"),
}


def check_columns(given: Mapping[str, str] | None) -> dict[str, dict[str, str]]:
    """`{"TABLE.ROLE": header}` as a mapping for each table."""
    named: dict[str, dict[str, str]] = {table: {} for table in ROLES}
    known = [f"{table}.{role}" for table, roles in ROLES.items() for role in roles]
    for key, header in (given or {}).items():
        table, _, role = str(key).partition(".")
        if key not in known and (header or role not in NOT_MODELLED.get(table, {})):
            raise InputError(
                f"--column names the unknown role {show(key)}.{suggestion(key, known)} "
                f"The roles are: {', '.join(known)}."
            )
        named[table][role] = str(header)
    return named


def flag(table: str, role: str, header: str = "") -> str:
    """As it can be pasted into a shell."""
    return f"--column {table}.{role}={header and quoted_for_shell(header)}"


def name_rank(role: Role, header: Header) -> int | None:
    for rank, names in enumerate(map(str.split, role.names.split("|"))):
        if header.whole in names:
            return 3 * rank + 1
        for worse, suffix in enumerate(("id", "name") * (role.kind == "id")):
            if header.whole.endswith(suffix) and header.whole.removesuffix(suffix) in names:
                return 3 * rank + 2 * worse
    return None


def word_rank(role: Role, header: Header) -> int | None:
    for rank, words in enumerate(map(str.split, role.words.split("|"))):
        if _names_thing(header, words) if role.kind == "id" else mentions(header, words):
            return WORD_RANK + 2 * rank + (header.words[-1] == "name")
    return None


def mentions(header: Header, keywords: Sequence[str]) -> bool:
    """A keyword may also be two words run together, or the end of a compound."""
    if not OTHER_MEANINGS.isdisjoint(header.words) or {"not", "non"} & set(header.words):
        return False
    words = [*header.words, *map("".join, pairwise(header.words))]
    return any(
        word == singular(key) or (key in _COMPOUNDING and word.endswith(key))
        for word in words
        for key in keywords
    )


_COMPOUNDING = frozenset(["cost", "price", "kosten", "pop", "population", "distance"])


def _names_thing(header: Header, nouns: Sequence[str]) -> bool:
    """It ends in a noun, as `Fire station ID` does. Of two, the first decides: `demand site`."""
    words = [word for word in header.words if word not in ID_WORDS]
    known = {*_SET_WORDS.split(), *_ELEMENT_WORDS.split(), *nouns}
    return bool(words) and words[-1] in known and next(w for w in words if w in known) in nouns


def recognised(table: str, named: Mapping[str, str], cells: Sequence[str]) -> int:
    """How many roles a row's cells could name. The header is the row with the most."""
    wanted = {plain(header) for header in named.values()} & set(map(plain, cells[:200]))
    # Only whole names count, since a row of ids such as `Price Street` must not pass for a header.
    headers = [parsed(cell[:200]) for cell in cells[:200]]
    headers += [one._replace(whole=singular(one.whole)) for one in headers]
    usual = (
        any(name_rank(role, one) is not None for one in headers) for role in ROLES[table].values()
    )
    return len(wanted - {""}) + sum(usual)
