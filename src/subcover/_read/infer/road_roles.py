"""Which columns of a layer of roads give the speeds and the one-way streets."""

import re
from collections.abc import Mapping

from subcover._base.errors import show, show_some
from subcover._base.findings import Finding, Place, Remedy, option

from ..cells.column import Column
from ..cells.grid import Grid
from ..tables.parts import column_for
from ..travel import RoadRoles, Travel
from ..words.headers import plain

HEADERS = {
    "speed": ("speed", "speedkph", "speedkmh", "speedmph", "kph", "kmh", "mph"),
    "oneway": ("oneway",),
}
HINTS = {
    "speed": re.compile("speed|kph|kmh|mph|vitesse|geschw|tempo|veloc|snelheid"),
    "oneway": re.compile("oneway|einbahn|sensunique|sentido|sensounico|eenrichting|traveldir"),
}
MEANINGS = {"speed": "the speeds", "oneway": "the one-way streets"}
MOST_OFFERED = 3


def road_roles(grid: Grid, travel: Travel, is_timed: bool) -> RoadRoles:
    found = _columns(grid, travel)
    doubts = _doubts(grid, travel, found, is_timed)
    return RoadRoles(found.get("speed"), found.get("oneway"), doubts, _offers_of_speeds(grid))


def _columns(grid: Grid, travel: Travel) -> dict[str, Column]:
    """A role that is named with no header is switched off."""
    found = {}
    for role, names in HEADERS.items():
        if header := travel.columns.get(role):
            found[role] = column_for(grid, header, f"roads.{role}")
        elif _is_open(role, travel) and (
            own := [one for one in grid.columns if plain(one.header) in names]
        ):
            found[role] = own[0]
    return found


def _doubts(
    grid: Grid, travel: Travel, found: Mapping[str, Column], is_timed: bool
) -> list[Finding]:
    doubts = []
    for role in ("speed", "oneway") if is_timed else ("oneway",):
        taken = found.get(role)
        spare = [one for one in grid.columns[:-1] if one is not taken and _hints_at(one, role)]
        if not (spare and _is_open(role, travel)):
            continue
        text = (
            f"{show_some([one.header for one in spare])} could give {MEANINGS[role]}, but is not"
            " used."
        )
        keep = _naming("Leave it so", role, taken.header if taken else "")
        remedies = [*(_use(one, role) for one in spare[:MOST_OFFERED]), keep]
        doubts.append(Finding("leftover", text, Place(grid.place), remedies, role))
    return doubts


def _offers_of_speeds(grid: Grid) -> list[Remedy]:
    columns = [one for one in grid.columns[:-1] if _hints_at(one, "speed") or _could_be_speeds(one)]
    columns.sort(key=lambda one: not _hints_at(one, "speed"))
    return [_use(one, "speed") for one in columns[:MOST_OFFERED]]


def _is_open(role: str, travel: Travel) -> bool:
    """Unless it is named, a speed is a car's, and one-way streets do not bind a walker."""
    applies = travel.mode == "car" if role == "speed" else travel.mode != "walk"
    return applies and role not in travel.columns


def _hints_at(column: Column, role: str) -> bool:
    return bool(HINTS[role].search(plain(column.header))) and not column.empty.all()


def _could_be_speeds(column: Column) -> bool:
    """Speed limits come in fives."""
    values = column.sample_numbers if column.is_numeric else None
    return values is not None and bool(((values > 0) & (values <= 140) & (values % 5 == 0)).all())


def _use(column: Column, role: str) -> Remedy:
    return _naming(f"Take {MEANINGS[role]} from {show(column.header)}", role, column.header)


def _naming(label: str, role: str, header: str) -> Remedy:
    return option(label, column={f"roads.{role}": header})
