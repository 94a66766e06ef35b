"""Which columns of someone's table name the sets of a selection, and mark the chosen ones."""

from collections.abc import Iterator

from subcover._base.errors import InputError, show_some
from subcover._problem.data import ProblemData
from subcover._problem.kinds import BUILT_AS
from subcover._problem.zoning import Zoning

from ..survey.delimited import rows_of

CHOICE_HEADERS = ("selected", "chosen", "solution", "open", "include")
NOT_CHOSEN = ("", "0", "0.0", "no", "false")


def zones_in_table(text: bytes, zoning: Zoning) -> dict[str, str] | None:
    """Each row is a set, and its zone's name or its number in Marxan with Zones."""
    if not (rows := next((one for one in _tables(text) if len(one[0]) == 2), None)):
        return None
    names = dict(zip(map(str, zoning.numbers), zoning.names, strict=True))
    names |= {name: name for name in zoning.names}
    has_header = rows[0][1] not in names and not rows[0][1].isdecimal()
    return {id_: names.get(zone, zone) for id_, zone in rows[has_header:]}


def kinds_in_table(text: bytes, problem: ProblemData) -> dict[str, str] | None:
    """The chosen sites with their kinds, if a column is headed so or holds nothing but kinds."""
    assert problem.kinds
    sites, names = problem.sites, {name.casefold() for name in problem.kinds.names}
    known = {*map(str, sites.sets.items), *(sites.wording.set_names or ())} - {""}
    for rows in _tables(text):
        columns = list(zip(*rows, strict=True))
        ids = max(columns, key=lambda column: len(known & set(column)))
        for column in (one for one in columns if one is not ids):
            is_headed = column[0].casefold() in ("kind", BUILT_AS)
            cells = {cell.casefold() for cell in column[ids[0] not in known :]} - {""}
            if is_headed or (cells and cells <= names):
                kinds = dict(zip(ids, column, strict=True))
                chosen = chosen_in_table(text, known) or ids[ids[0] not in known :]
                return {id_: kinds[id_] for id_ in chosen}
    return None


def chosen_in_table(text: bytes, known: set[str]) -> list[str] | None:
    """The column that holds sets. If another marks the chosen ones, just those rows."""
    for rows in (one for one in _tables(text) if len(one) > 1):
        columns = list(zip(*rows, strict=True))
        ids = max(columns, key=lambda column: len(known & set(column)))
        if known.isdisjoint(ids):
            continue
        marks = [one for one in columns if one is not ids and one[0].casefold() in CHOICE_HEADERS]
        choices = {tuple(cell.casefold() not in NOT_CHOSEN for cell in one[1:]) for one in marks}
        if len(choices) > 1:
            raise InputError(
                f"each of {show_some([one[0] for one in marks])} could mark what is chosen, and"
                " they differ. Keep one."
            )
        if choices:
            return [id_ for id_, is_chosen in zip(ids[1:], choices.pop(), strict=True) if is_chosen]
        return [id_ for id_ in (ids if ids[0] in known else ids[1:]) if id_]
    return None


def _tables(text: bytes) -> Iterator[list[list[str]]]:
    """The rows by each separator that gives them all the same several cells."""
    for separator in ",;\t":
        rows = [[cell.strip() for cell in row] for row in rows_of(text, separator) if any(row)]
        if rows and len(rows[0]) > 1 and len(set(map(len, rows))) == 1:
            yield rows
