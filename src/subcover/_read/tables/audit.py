"""Once one cell is refused, finds all the others, so that they are mended in one go."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from subcover._base.errors import InputError
from subcover._base.findings import Finding, Refusal, edit_of, findings_of

from ..words.roles import SUMMED
from .radii import sizes_in
from .sides import status_column
from .table import ADDED, COORDINATES, MOST_ROWS, Table

MOST_FINDINGS, FEW_ROWS = 12, 20


@contextmanager
def audited(tables: Sequence[Table]) -> Iterator[None]:
    try:
        yield
    except Refusal as error:
        if any(one.kind != "cells" for one in error.findings):
            raise
        has_pairs = any(table.name == "coverage" for table in tables)
        others = [one for table in tables for one in _faults(table, has_pairs)]
        distinct = {one.summary: one for one in [*error.findings, *others]}
        bad_cells = {one.summary for one in others}
        found = [
            _with_remedies(one, tables, one.summary not in bad_cells) for one in distinct.values()
        ]
        raise Refusal(*found[:MOST_FINDINGS]) from None


def _faults(table: Table, has_pairs: bool) -> Iterator[Finding]:
    for role in table.roles:
        kind = role.partition(ADDED)[0]
        try:
            if kind in (*SUMMED, *COORDINATES) and table.name != "groups":
                is_needed = kind in ("profit", "amount") or (kind in COORDINATES and not has_pairs)
                is_needed |= kind == "cost" and not _may_exist(table)
                yield from table.checked_numbers(role, not is_needed)[1]
            elif role == "id":
                table.labels(role)
            elif role == "radius":
                sizes_in(table)
            elif role == "status":
                status_column(table)
        except InputError as error:
            yield from findings_of(error)


def _may_exist(table: Table) -> bool:
    return table.is_existing or "status" in table or "existing" in table


def _may_have_namesakes(table: Table, tables: Sequence[Table]) -> bool:
    """Whether its ids repeat, and no other table needs them."""
    if sorted(one.name for one in tables) not in (["elements"], ["sets"], ["elements", "sets"]):
        return False
    return "id" in table and table.roles["id"].texts.n_unique() < len(table.grid)


def _with_remedies(finding: Finding, tables: Sequence[Table], is_readable: bool) -> Finding:
    """Any cell can be corrected. A few rows can be left out, and a column that is all wrong."""
    place = finding.place
    table = next((one for one in tables if one.origin[1:4] == place[1:4]), None)
    if finding.remedies or not place.file or table is None:
        return finding
    if len(place.rows) >= min(len(table.grid), MOST_ROWS) and finding.role in (*SUMMED, "status"):
        remedy = edit_of(place, "Do without this column", columns={finding.role: ""})
    elif len(place.rows) <= min(FEW_ROWS, len(table.grid) - 1) and table.name != "coverage":
        rows = "these rows" if len(place.rows) > 1 else "this row"
        remedy = edit_of(place, f"Leave out {rows}", skip_rows=list(place.rows))
    else:
        return finding
    remedies = [remedy]
    if is_readable and finding.role in COORDINATES and _may_have_namesakes(table, tables):
        names = {} if "name" in table else {"name": table.roles["id"].header}
        label = "Keep each row as a place of its own"
        remedies.insert(0, edit_of(place, label, columns={"id": "", **names}))
    return replace(finding, remedies=remedies)
