"""What each table of zones is about, and the roles of its columns, by its headers."""

from collections.abc import Iterator
from typing import NamedTuple

from subcover._base.errors import show_some
from subcover._base.findings import Finding, Place, Refusal

from ..cells.grid import Grid
from ..reading import Part
from ..request import Request
from ..survey.entries import Survey
from ..tables.table import Table
from ..words.headers import plain

# The columns that say what a row is about, and those that it may then have.
KINDS = {
    ("zone",): ("cost", "contribution", "requirement"),
    ("zone", "element"): ("contribution", "requirement"),
    ("zone", "set"): ("cost",),
    ("zone", "neighbour"): ("weight",),
}
HEADERS = {role: role for keys, roles in KINDS.items() for role in (*keys, *roles)}
HEADERS |= {"feature": "element", "unit": "set", "neighbor": "neighbour", "target": "requirement"}
HEADERS |= dict.fromkeys(SHARES := ("share", "prop"), "requirement")
LAYOUTS = (
    "zone, cost, contribution, requirement; zone, feature, contribution, requirement; zone, unit,"
    " cost; zone, neighbour, weight"
)


class ZoneTable(NamedTuple):
    about: str  # zone, element, set or neighbour
    table: Table
    has_shares: bool  # whether a requirement with no percent sign is a share


def zone_tables(request: Request) -> Iterator[ZoneTable]:
    survey = Survey(request, {"zones": {header: header for header in HEADERS}})
    for source in request.zones:
        entries = survey.entries(source.file if isinstance(source, Part) else source)
        for block in (block for one in entries if one.open for block in one.open("sets", None)):
            yield _with_roles(block.grid, request.decimal)


def _with_roles(grid: Grid, decimal: str | None) -> ZoneTable:
    columns = [one for one in grid.columns if one.header or not one.empty.all()]
    roles = {HEADERS.get(plain(one.header), one.header): one for one in columns}
    keys = next((keys for keys in reversed(KINDS) if roles.keys() >= {*keys}), None)
    if not keys or not roles.keys() <= {*keys, *KINDS[keys]} or len(roles) < len(columns):
        text = (
            f"the headers are {show_some(grid.headers, 20)}. A table of zones has one of these"
            f" lists of columns: {LAYOUTS}."
        )
        raise Refusal(Finding("role", text, Place(grid.place, "zones"), blocks=True))
    has_shares = "requirement" in roles and plain(roles["requirement"].header) in SHARES
    return ZoneTable(keys[-1], Table("sets", grid, roles, decimal), has_shares)
