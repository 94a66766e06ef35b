"""What the chosen roles leave open that no answer can do without."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from subcover._base.errors import show, show_some
from subcover._base.findings import Edit, Remedy, column_flag, option

from ..cells.column import Column
from ..words.headers import parsed
from ..words.roles import (
    GLOBE,
    NAMED,
    PLANE,
    REQUIRED,
    ROLES,
    SIDES,
    called,
    is_known_header,
    name_points,
)
from .draft import Draft, Scene
from .places import PLACE_ROLES, is_placed
from .traits import could_be_a_number

CLOSE = 15  # points
MOST_OFFERED, MOST_HEADERS = 6, 10
WIDE = 5  # columns of numbers, from which a table may be a matrix


def ask_for_what_is_needed(draft: Draft) -> None:
    scene = draft.scene
    radius = scene.request.hints.radius
    wanted = list(REQUIRED.get(draft.kind, ()))
    if draft.kind == "coverage" and radius is not None:
        wanted.append("distance")
    if draft.kind in scene.mentions and not (draft.is_stated or "id" in (*wanted, *draft.named)):
        wanted.append("id")
    vital = [*wanted, *(() if scene.has_pairs else PLACE_ROLES)]
    if _looks_like_a_matrix(draft) and not draft.roles.keys() >= {*wanted}:
        text = "it has many columns of numbers, as a matrix does, and no row for each pair."
        return draft.ask("role", text, _as_matrix(), "set", blocks=True)
    if draft.kind in SIDES.values() and not scene.has_pairs and _is_on_its_side(draft):
        text = (
            "its headers seem to run down the first column:"
            f" {show_some(draft.grid.columns[0].sample, 4)}. Transpose it, so that each place has a"
            " row."
        )
        return draft.ask("places", text, role="id", blocks=True)
    clashes = [role for role in draft.ties if role in vital or draft.won[role] > NAMED - CLOSE]
    for role in (role for role in clashes if role != "distance" or radius):
        tied = draft.ties[role]
        text = f"each of {show_some(list(map(draft.key, tied)))} could be the {called(role)}."
        remedies = [draft.use(role, one) for one in tied[:MOST_OFFERED]]
        draft.ask("role", text, remedies, role, tied, blocks=True)
    if missing := [role for role in wanted if role not in (*draft.roles, *clashes)]:
        _ask_for_roles(draft, missing)
    return None


def _is_on_its_side(draft: Draft) -> bool:
    if draft.is_stated or draft.named or not 1 < len(draft.grid) <= MOST_HEADERS:
        return False
    first, *rest = draft.grid.columns
    named = [
        any(name_points(ROLES["sets"][role], parsed(text)) for text in first.sample)
        for role in GLOBE
    ]
    return all(named) and not any(is_known_header(one.header) for one in rest)


def _looks_like_a_matrix(draft: Draft) -> bool:
    columns = draft.grid.columns
    numbers = sum(one.is_numeric for one in columns)
    return (
        draft.kind == "coverage" and not draft.is_stated and numbers >= max(WIDE, len(columns) - 2)
    )


def _is_spaced(column: Column) -> bool:
    """Whether its cells are rows of a matrix, with spaces between the figures."""
    return len({len(text.split()) for text in column.sample}) == 1 and " " in column.sample[0]


def _as_matrix() -> list[Remedy]:
    return [
        option(f"Read it as a matrix with a row for each {noun}", rows=rows)
        for noun, rows in (("site", "sets"), ("place", "elements"))
    ]


def _ask_for_roles(draft: Draft, missing: Sequence[str]) -> None:
    keys, is_pairs = draft.grid.keys, draft.kind == "coverage"
    what = " or the ".join(map(called, missing))
    text = (
        f"no column is recognised as the {what}. The headers are {show_some(keys, MOST_HEADERS)}."
    )
    if draft.is_stated:
        text += f" The study's [{draft.table}] needs columns for: {', '.join(missing)}."
        return draft.ask("role", text, role=missing[0], blocks=True)
    ends = [one for one in draft.unused if not could_be_a_number(one) and one.name.words]
    if is_pairs and list(missing[:2]) == list(SIDES) and len(ends) == 2:
        remedies = [
            draft.remedy(
                f"Choose among {show(draft.key(first))}, to cover {show(draft.key(second))}",
                columns={"set": draft.key(first), "element": draft.key(second)},
            )
            for first, second in (ends, ends[::-1])
        ]
    elif len(missing) == 1:
        fitting = [one for one in draft.unused if one.is_numeric or missing[0] != "distance"]
        remedies = [draft.use(missing[0], one) for one in fitting[:MOST_OFFERED]]
    else:
        remedies = []
    if not remedies:
        flags = " ".join(column_flag(draft.table, role, "HEADER") for role in missing)
        text += f" Give {flags}, or add a header row."
    layouts = _as_matrix() if len(keys) > 1 or _is_spaced(draft.grid.columns[0]) else []
    is_text = draft.scene.takes_format and draft.grid.points != "sure"
    if is_text and len(keys) != 2 and missing != ["distance"]:
        layouts.append(option("Read each line as what one site covers", format="lines"))
    return draft.ask(
        "role",
        text,
        [*remedies[:2], *layouts] if is_pairs else remedies,
        missing[0],
        draft.unused,
        blocks=True,
    )


def ask_for_places(scene: Scene) -> None:
    """With no table of pairs, the sites and the places must say where they are."""
    sides = [one for one in scene.drafts if one.kind in SIDES.values()]
    if scene.has_pairs or any(one.block.raster and one.kind == "sets" for one in sides):
        return
    tables = [one for one in sides if not one.block.raster]
    for draft in tables:
        if not any(is_placed(one) for one in tables if one.kind == draft.kind):
            _ask_for_coordinates(draft, [one for one in tables if one.shares_rows_with(draft)])
    if any("shape" in one.roles or one.block.raster for one in sides) or scene.request.has_routes:
        return
    on_globe = [one for one in tables if not one.roles.keys() >= {*PLANE} and is_placed(one)]
    on_plane = [
        one for one in tables if not one.roles.keys() >= {*GLOBE} and one.roles.keys() >= {*PLANE}
    ]
    if on_globe and on_plane and on_globe[0].kind != on_plane[0].kind:
        _ask_about_systems(on_plane[0], on_globe[0])


def _ask_for_coordinates(draft: Draft, twins: Sequence[Draft]) -> None:
    """`twins` are the tables that the same file serves as."""
    keys = draft.grid.keys
    if len(keys) == 1 and all(len(text.split()) > 1 for text in draft.grid.columns[0].sample):
        text = (
            "it has one column, whose cells hold several values with spaces between them. Part the "
            "columns with commas or tabs, under headers such as x,y."
        )
        return draft.ask("places", text, role="latitude", blocks=True)
    numbers = [
        one
        for one in draft.grid.columns
        if one.is_numeric and (one in draft.unused or _has_place_role(draft, one))
    ]
    pairs = sorted(pairwise(numbers), key=lambda pair: pair[0].is_whole + pair[1].is_whole)
    remedies = [
        Remedy(
            label,
            tuple(
                Edit("columns", roles, one.table, one.part.file, one.part.range) for one in twins
            ),
        )
        for pair in pairs[:2]
        for label, roles in _readings(draft, *pair)
    ]
    text = (
        "no columns are recognised as latitude and longitude, or as x and y, and there is no table "
        f"of which sites reach which places. The headers are {show_some(keys, MOST_HEADERS)}."
    )
    if not remedies:
        text += " Add the coordinates, or such a table."
    return draft.ask("places", text, remedies, "latitude", blocks=True)


def _has_place_role(draft: Draft, column: Column) -> bool:
    return any(draft.roles.get(role) is column for role in PLACE_ROLES)


def _readings(draft: Draft, first: Column, second: Column) -> list[tuple[str, dict[str, str]]]:
    found = []
    for latitude, longitude in ((first, second), (second, first)):
        if _reach(latitude) <= 90 and _reach(longitude) <= 180 and not latitude.is_whole:
            north, east = draft.key(latitude), draft.key(longitude)
            label = f"Use {show(north)} as the latitude and {show(east)} as the longitude"
            found.append((label, {"latitude": north, "longitude": east}))
    x, y = draft.key(first), draft.key(second)
    return [*found, (f"Use {show(x)} and {show(y)} as x and y", {"x": x, "y": y})]


def _reach(column: Column) -> float:
    return float(np.abs(column.sample_numbers).max(initial=0))


def _ask_about_systems(on_plane: Draft, on_globe: Draft) -> None:
    x, y = (on_plane.roles[role] for role in PLANE)
    text = (
        f"its places are in x and y, but those of {on_globe.place} are in degrees. Convert one to "
        "the other's coordinates, or save it as a map layer with its coordinate system."
    )
    remedies = []
    if _reach(x) <= 180 and _reach(y) <= 90:
        roles = {"longitude": on_plane.key(x), "latitude": on_plane.key(y)}
        remedies.append(on_plane.remedy("Read x and y as degrees", columns=roles))
    on_plane.ask("places", text, remedies, "x", (x, y), blocks=True)
