"""How to read an input: the keywords of `read` that are about the data, checked."""

import codecs
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from subcover._base.errors import InputError, show
from subcover._base.values import one_of
from subcover._files.map_kinds import MAP_EXTENSIONS
from subcover._geo.distances import Radius, check_radius
from subcover._problem.option_table import FORMATS
from subcover._problem.question import Question

from .dataset import does_not_apply
from .overland import TERRAIN_FILES, Terrain, check_terrain
from .reading import Part
from .rule_flags import ColumnLimit, check_limit_flags
from .travel import RoadRoles, Travel, check_travel
from .words.roles import TABLES

Source = Any  # a path, or a pandas or Polars frame
DECIMAL_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}
MASKS = ("forced", "forbidden")
REPEATABLE = ("sets", "elements", "existing", "zones", "barriers", *MASKS)


@dataclass(frozen=True)
class Request:
    tables: dict[str, list[Source]]  # a study gives Parts
    column: Mapping[str, str] | None
    rows: str | None
    cells: str | None
    decimal: str | None
    encoding: str | None
    format: str | None
    masks: dict[str, list[Source]]
    zones: list[Source]
    districts: Source  # a layer of polygons. A column of them has the role `district`
    district_names: str | None  # the header of that layer's names
    candidates: Radius | Literal["places"] | None  # a radius is the side of a square
    hints: Question  # what is likely to be asked, as evidence for the roles of columns
    travel: Travel | None  # by road
    terrain: Terrain | None
    adds_duplicates: bool
    ignored: Sequence[tuple[str, str]]  # files, with their ranges, that the user has set aside
    observer: Callable[..., None] | None = None  # is shown the reading, before it is built
    road_roles: Callable[..., RoadRoles] | None = None  # proposes them, once a layer is open

    @property
    def is_settling(self) -> bool:
        """Whether the user has already turned to `inspect` or a study."""
        return self.observer is not None or any(
            isinstance(one, Part) for own in self.tables.values() for one in own
        )

    @property
    def has_routes(self) -> bool:
        """Whether trips are searched for, by road or over land."""
        return bool(self.travel or self.terrain)

    @property
    def files_in_other_use(self) -> set[str]:
        """Those that are no table: roads, terrain, masks, zones and districts."""
        sources = [
            *self.zones,
            self.districts,
            *(one for own in self.masks.values() for one in own),
        ]
        sources += [self.travel.roads] if self.travel else []
        sources += self.terrain.sources if self.terrain else []
        files = (one.file if isinstance(one, Part) else one for one in sources)
        return {os.path.realpath(one) for one in files if isinstance(one, str | os.PathLike)}

    @property
    def limits(self) -> list[ColumnLimit]:
        return check_limit_flags(self.hints.limit, bool(self.zones))

    @classmethod
    def checked(cls, given: Mapping[str, Any]) -> "Request":
        rows, mark, cells = given["rows"], given["decimal"], given["cells"]
        _check_encoding(given["encoding"])
        if isinstance(given["column"], str):
            raise InputError(
                f"'column' is {show(given['column'])}. Give a mapping: {{'sets.cost': 'Price'}}."
            )
        column = dict(given["column"] or {})
        on_roads = [key for key in column if str(key).startswith("roads.")]
        of_roads = {key.partition(".")[2]: column.pop(key) for key in on_roads}
        terrain = check_terrain(given, _sources(given, [*TERRAIN_FILES, "roads"]), of_roads)
        travel = None if terrain else check_travel(given, of_roads)
        districts, names = (
            _sources(given, ["districts"]).get("districts", [None])[0],
            column.pop("districts.name", None),
        )
        if names and districts is None:
            raise InputError(
                "the names of districts are given, but no layer of them. Give --districts."
            )
        return cls(
            districts=districts,
            district_names=names,
            tables=_sources(given, TABLES),
            column=column or None,
            rows=None if rows is None else one_of(rows, "--rows", ("sets", "elements")),
            cells=None if cells is None else one_of(cells, "--cells", ("amounts", "places")),
            decimal=mark and DECIMAL_MARKS[one_of(mark, "--decimal", list(DECIMAL_MARKS))],
            encoding=given["encoding"],
            masks=_sources(given, MASKS),
            zones=_sources(given, ["zones"]).get("zones", []),
            candidates=_candidates(given["candidates"]),
            hints=Question.parsed(given),
            travel=travel,
            terrain=terrain,
            adds_duplicates=bool(
                given["duplicates"] and one_of(given["duplicates"], "--duplicates", ["add"])
            ),
            ignored=[(file, range_) for file, range_ in given.get("ignored", ())],
            format=given["format"] and one_of(given["format"], "--format", FORMATS),
        )


def is_header(given: Source) -> bool:
    """Whether `districts` names a column, and no file."""
    if not isinstance(given, str):
        return False
    is_file = any(os.path.exists(one) for one in (given, given.rpartition(":")[0]))
    return not (
        is_file
        or given.lower()
        .partition(":")[0]
        .endswith((*MAP_EXTENSIONS, ".json", ".csv", ".zip", ".parquet"))
    )


def with_district_column(given: dict[str, Any]) -> dict[str, Any]:
    """The keywords of `read`, with a column of districts as the role that it is."""
    own = given.get("districts")
    own = own[0] if isinstance(own, list | tuple) and len(own) == 1 else own
    if not is_header(own):
        return given
    return given | {
        "districts": None,
        "column": {**(given.get("column") or {}), "elements.district": own},
    }


def _candidates(given: Any) -> Radius | Literal["places"] | None:
    if given is None:
        return None
    if str(given).strip().lower() == "places":
        return "places"
    try:
        return check_radius(given)
    except InputError:
        raise InputError(
            f"--candidates is {show(given)}. Give `places`, or the side of a square, such as 5km."
        ) from None


def _sources(given: Mapping[str, Any], names: Sequence[str]) -> dict[str, list[Source]]:
    found = {}
    for name in (name for name in names if given.get(name) is not None):
        sources = given[name] if isinstance(given[name], list | tuple) else [given[name]]
        keys = (
            os.path.abspath(one) if isinstance(one, str | os.PathLike) else id(one)
            for one in sources
        )
        found[name] = list(dict(zip(keys, sources, strict=True)).values())
        if len(found[name]) > 1 and name not in REPEATABLE:
            raise InputError(
                f"--{name} is given {len(found[name])} files, and takes one. Put their rows in one"
                " file."
            )
    return {name: sources for name, sources in found.items() if sources}


def refuse_table_flags(request: Request, how: str) -> None:
    extras = {
        "roads": request.travel,
        **({request.terrain.key: request.terrain} if request.terrain else {}),
        "column": request.column,
        "rows": request.rows,
        "cells": request.cells,
        "candidates": request.candidates,
    }
    given = {**extras, **request.tables}
    for flag in (flag for flag, value in given.items() if value is not None):
        raise does_not_apply(how, flag)


def _check_encoding(encoding: str | None) -> None:
    try:
        codecs.lookup(encoding or "utf-8")
        "".encode(encoding or "utf-8")
    except (LookupError, ValueError):
        raise InputError(
            f"the encoding {show(encoding)} is unknown. Use a name such as cp1252."
        ) from None
