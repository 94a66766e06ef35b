"""The six tables, their roles, and the headers that usually mean each role."""

import re
import unicodedata
from collections.abc import Mapping, Sequence

from ..._model.errors import InputError, show, show_some, suggestion

# For each role, groups of names split by `|`. An earlier group wins over a later one.
_SET = "site facility station store supplier test candidate location depot unit pu"
_ELEMENT = (
    "element customer client town city tract point demandpoint line item feature species zone"
)
_PLACE = {
    "latitude": "latitude lat",
    "longitude": "longitude lon lng long",
    "x": "x | easting xcoord",
    "y": "y | northing ycoord",
}
ROLES: dict[str, dict[str, str]] = {
    "coverage": {
        "set": f"set | {_SET}",
        "element": f"element | {_ELEMENT} | destination | demand",
        "distance": "distance | dist | km miles metres meters traveltime minutes",
    },
    "sets": {
        "id": f"id | set | {_SET} | name | town city code",
        "cost": "cost | price costs",
        "group": "group | region",
        "status": "status",
        **_PLACE,
    },
    "elements": {
        "id": f"id | element | name | {_ELEMENT} code",
        "profit": "profit | population pop people inhabitants | weight demand value",
        "requirement": "requirement | required requires req backup",
        **_PLACE,
    },
    "groups": {
        "id": "id | group | region supplier | name",
        "setup": "setup | setupcost setupcharge fixedcost | cost charge",
        "pay": "pay",
    },
    "discounts": {
        "group": "group | region supplier | id",
        "above": "above | threshold from over",
        "rate": "rate",
    },
    "boundaries": {
        "a": "a | id1 set1 seta site1 from",
        "b": "b | id2 set2 setb site2 to",
        "cost": "cost | boundary length weight",
    },
}
REQUIRED = {
    "coverage": ("set", "element"),
    "sets": ("id",),
    "elements": ("id",),
    "groups": ("id",),
    "discounts": ("group", "above", "rate"),
    "boundaries": ("a", "b", "cost"),
}
_ID_ROLES = ("id", "set", "element", "group")
_UNIT = re.compile(r"\s*[(\[].*[)\]]\s*$|[ _](km|mi|m|eur|usd|gbp|chf|deg)$", re.IGNORECASE)


def plain(header: str) -> str:
    """A header without case, spacing or punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", header).casefold())


def unit_of(header: str) -> str:
    """The unit of length that a header names, if any."""
    last = re.split(r"[\W_]+", header.casefold().strip(" )]"))[-1]
    return {"metres": "m", "meters": "m", "miles": "mi"}.get(
        last, last if last in ("m", "km", "mi") else ""
    )


def check_columns(given: Mapping[str, str] | None) -> dict[str, dict[str, str]]:
    """`{"TABLE.ROLE": header}` as a mapping for each table."""
    named: dict[str, dict[str, str]] = {table: {} for table in ROLES}
    known = [f"{table}.{role}" for table, roles in ROLES.items() for role in roles]
    for key, header in (given or {}).items():
        if key not in known:
            raise InputError(
                f"--column names the unknown role {show(key)}.{suggestion(key, known)} "
                f"The roles are: {', '.join(known)}."
            )
        table, role = key.split(".")
        named[table][role] = str(header)
    return named


def _rank(table: str, role: str, header: str) -> int | None:
    name = plain(_UNIT.sub("", header))
    for rank, names in enumerate(ROLES[table][role].split("|")):
        if name in names.split():
            return 3 * rank + 1
        for worse, suffix in enumerate(("id", "name")):
            if (
                role in _ID_ROLES
                and name.endswith(suffix)
                and name[: -len(suffix)] in names.split()
            ):
                return 3 * rank + 2 * worse
    return None


def recognised(table: str, named: Mapping[str, str], cells: Sequence[str]) -> int:
    """How many roles a row's cells could name. The header is the row with the most."""
    wanted = {plain(header) for header in named.values()} & set(map(plain, cells[:200]))
    usual = (
        any(_rank(table, role, cell) is not None for cell in cells[:200]) for role in ROLES[table]
    )
    return len(wanted - {""}) + sum(usual)


def assign(table: str, named: Mapping[str, str], headers: Sequence[str]) -> dict[str, int]:
    """Each role's column. An empty name in `named` switches a role off."""
    columns = {
        role: _named_column(table, role, header, headers)
        for role, header in named.items()
        if header
    }
    for role in ROLES[table]:
        ranks = {at: _rank(table, role, header) for at, header in enumerate(headers)}
        usable = {
            at: rank
            for at, rank in ranks.items()
            if rank is not None and at not in columns.values()
        }
        if role in named or not usable:
            continue
        best = [at for at, rank in usable.items() if rank == min(usable.values())]
        if len(best) > 1:
            raise InputError(
                f"each of {show_some([headers[at] for at in best])} could be the {role}. "
                f"Name one with --column {table}.{role}=HEADER, or rename the others."
            )
        columns[role] = best[0]
    for role in REQUIRED[table]:
        if role not in columns:
            wide = " For a wide matrix, give --rows sets or --rows elements." * (
                table == "coverage"
            )
            raise InputError(
                f"no column is recognised as the {role}; the headers are {show_some(headers, 20)}. "
                f"Name it with --column {table}.{role}=HEADER, or add a header row.{wide}"
            )
    return columns


def _named_column(table: str, role: str, header: str, headers: Sequence[str]) -> int:
    found = [at for at, other in enumerate(headers) if other == header.strip()]
    found = found or [at for at, other in enumerate(headers) if plain(other) == plain(header)]
    if len(found) != 1:
        raise InputError(
            f"--column {table}.{role} names {show(header)}, but {len(found) or 'no'} columns have "
            f"that header.{suggestion(header, headers)} The headers are {show_some(headers, 20)}."
        )
    return found[0]
