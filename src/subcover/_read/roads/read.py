"""The network around some places, from a file or from what an earlier run kept of it."""

import hashlib
import json
import os
import zipfile
from contextlib import suppress
from dataclasses import astuple
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyproj
import shapely

from subcover._base.accelerate import cache_folder
from subcover._base.arrays import Array, Floats
from subcover._base.errors import InputError, located
from subcover._base.findings import Finding, option, refusal
from subcover._base.host import stage
from subcover._base.remarks import Remarks
from subcover._files.map_kinds import MapFile, kind_of, located_source
from subcover._files.source import name_of, read_bytes
from subcover._geo.distances import EARTH_METRES
from subcover._geo.positions import off_the_globe

from ..layers.plane import Plane, converted
from ..layers.vectors import DEGREES, parts_beside
from ..one_layer import one_layer
from ..request import Request
from ..travel import Travel
from .account import tell_ferries, tell_unused
from .lines import layer_lines, tagged_lines
from .network import Network, segments_of
from .osm import Box, osm_ending, read_ways
from .profile import speeds_assumed

LEAST_KEPT_BYTES, MOST_KEPT = 200_000, 8


class Area(NamedTuple):
    points: Floats  # of the sets and elements
    crs: Any
    margin: float  # in metres


def place_of(travel: Travel) -> str:
    return name_of(travel.roads) if isinstance(travel.roads, str | os.PathLike) else "the roads"


def read_network(request: Request, area: Area, is_timed: bool, remarks: Remarks) -> Network:
    travel = request.travel
    assert travel
    stage(f"Reading {place_of(travel)}", 0)
    data, kept = b"", None
    if isinstance(travel.roads, str | os.PathLike):
        path, layer = located_source(travel.roads)
        with located(place_of(travel)):
            data = read_bytes(path)
            if not data.strip():
                raise InputError("the file is empty. Download or save it again.")
            is_shapefile = kind_of(data) == "shapefile"
            parts = parts_beside(MapFile("", path, layer, data)) if is_shapefile else {"": data}
        if len(data) >= LEAST_KEPT_BYTES:
            how = (travel.mode, travel.speed, travel.speeds, travel.columns, request.encoding)
            where = (place_of(travel), area.margin, str(area.crs), *_bounds(area.points))
            kept = _kept_path([parts[name] for name in sorted(parts)], (*how, *where, is_timed))
    if not (found := kept and _loaded(kept)):
        own = Remarks()
        found = _network(data, request, area, is_timed, own), own
        if kept:
            _keep(kept, *found)
    remarks.extend(found[1])
    return found[0]


def _network(
    data: bytes, request: Request, area: Area, is_timed: bool, remarks: Remarks
) -> Network:
    travel = request.travel
    assert travel
    place = place_of(travel)
    crs: Any
    if is_osm := osm_ending(data) is not None:
        for role in (role for role, header in travel.columns.items() if header):
            raise refusal(
                f"{place} is OpenStreetMap data, whose tags are known, so a column for the {role}"
                " does not apply.",
                option("Use the tags", column={f"roads.{role}": ""}),
            )
        crs, box = DEGREES, _box(area, DEGREES, place)
        with located(place):
            shapes, tags = read_ways(data, box)
        lines = tagged_lines(shapes, crs, tags, travel)
        if is_timed:
            remarks.assume(speeds_assumed(travel))
    else:
        is_other = data[:3] == b"BZh" or (data and place.lower().endswith((".osm", ".pbf", ".o5m")))
        grid = None if is_other else one_layer(travel.roads, request, "roads")
        if grid is None or isinstance(grid, MapFile) or not grid.geometry:
            raise InputError(
                f"{place} holds no roads that can be read. Give an .osm.pbf or .osm file, or a "
                "layer of lines."
            )
        rows = grid.columns[-1].cells.fill_null(-1).to_numpy()
        shapes = np.append(grid.geometry.shapes, np.array(None))[rows]
        kinds = shapely.get_dimensions(shapes[~shapely.is_empty(shapes)])
        if others := [name for at, name in ((0, "points"), (2, "polygons")) if at in kinds]:
            raise InputError(f"{place} holds {' and '.join(others)}. Give a layer of lines alone.")
        crs, shapes = grid.geometry.crs, shapes[rows >= 0]
        crs = _likeliest_system(shapes, area, place, remarks) if crs is None else crs
        box, grid = _box(area, crs, place), grid.rows(np.flatnonzero(rows >= 0))
        assert request.road_roles
        roles = request.road_roles(grid, travel, is_timed)
        lines = layer_lines(grid, roles, shapes, crs, travel, is_timed, remarks)
    stage(f"Reading {place}", 0.7)
    is_near, leads_out = ~shapely.is_missing(shapes), np.zeros(len(shapes), bool)
    if box:
        low, high = np.hsplit(shapely.bounds(shapes), 2)
        is_near &= ((high >= box[:2]) & (low <= box[2:])).all(axis=1)
        leads_out |= ((low < box[:2]) | (high > box[2:])).any(axis=1)
    is_used = is_near & lines.speeds.any(axis=1)
    arrays = segments_of(shapes[is_used], lines.speeds[is_used], lines.is_ferry[is_used])
    network = Network(crs, *arrays, bool(leads_out[is_used].any()), is_osm)
    tell_unused(lines, is_near, travel, place, is_osm, unused := Remarks())
    remarks.extend(unused)
    tell_ferries(lines, is_used, travel, is_timed, remarks)
    if network.is_ferry.all():
        near = f" within {area.margin / 1000:,.0f} km of the places" * bool(box)
        remedy = "Check that it covers them, and that their latitude and longitude are not swapped."
        said = " ".join([*unused.notes, remedy])
        raise InputError(f"{place} has no road for travel {travel}{near}. {said}")
    return network


def _likeliest_system(lines: Array, area: Area, place: str, remarks: Remarks) -> Any:
    points = shapely.get_coordinates(lines)
    if area.crs is not None and area.crs.is_geographic and off_the_globe(points):
        raise InputError(
            f"{place} names no coordinate system, and is not in degrees as the places are. Save "
            "it with one: a shapefile needs its .prj."
        )
    guess = "metres on a plane" if area.crs is None else "those of the places"
    remarks.warn(
        f"{place} names no coordinate system, so its coordinates are taken as {guess}. If they "
        "are not, save it with one: a shapefile needs its .prj."
    )
    return area.crs


def _bounds(points: Floats) -> list[float]:
    return [*np.nanmin(points, axis=0).tolist(), *np.nanmax(points, axis=0).tolist()]


def _box(area: Area, crs: Any, place: str) -> Box | None:
    """The places and their margin, in the roads' system. None if no box can hold them."""
    points = converted(area.points, area.crs, crs)
    if np.isnan(points).all():
        return None
    west, south, east, north = _bounds(points)
    if crs is None or crs.is_projected:
        plane = Plane(crs, points[~np.isnan(points[:, 0])], may_move=False)
        if not plane.keeps_distances:
            return None
        room = 1.05 * area.margin / plane.unit
        return west - room, south - room, east + room, north + room
    if off_the_globe(points):
        raise InputError(
            f"{place} is in degrees, but the places' x and y are not, and name no system. Give "
            "them as latitude and longitude, or as a layer."
        )
    room = float(np.degrees(area.margin / EARTH_METRES))
    south, north = south - room, north + room
    room /= max(float(np.cos(np.radians(min(max(-south, north), 90)))), 1e-9)
    return (west - room, south, east + room, north) if max(-west, east) + room < 180 else None


def _kept_path(contents: list[bytes], settings: tuple[Any, ...]) -> Path | None:
    code = [
        *sorted(Path(__file__).parent.glob("*.py")),
        *(Path(__file__).parents[1] / one for one in ("travel.py", "infer/road_roles.py")),
    ]
    digest = hashlib.sha256(repr(settings).encode())
    for content in (*contents, *(path.read_bytes() for path in code)):
        digest.update(content)
    folder = cache_folder("roads")
    return Path(folder, f"{digest.hexdigest()[:32]}.npz") if folder else None


def _loaded(path: Path) -> tuple[Network, Remarks] | None:
    with (
        suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile),
        np.load(path) as kept,
    ):
        crs, is_cut, is_osm, notes, doubts, assumptions = json.loads(str(kept["facts"]))
        arrays = kept["vertices"], kept["ends"], kept["speeds"], kept["is_ferry"]
        network = Network(crs and pyproj.CRS(crs), *arrays, is_cut, is_osm)
        return network, Remarks(notes, list(map(Finding.from_json, doubts)), assumptions)
    return None


def _keep(path: Path, network: Network, remarks: Remarks) -> None:
    facts = [network.crs and network.crs.to_wkt(), network.is_cut, network.is_osm]
    text = json.dumps(
        [*facts, remarks.notes, list(map(astuple, remarks.doubts)), remarks.assumptions]
    )
    with suppress(OSError):
        draft = path.with_suffix(f".{os.getpid()}.npz")
        names = ("vertices", "ends", "speeds", "is_ferry")
        np.savez(draft, facts=text, **{name: getattr(network, name) for name in names})
        os.replace(draft, path)
        for old in sorted(path.parent.glob("*.npz"), key=os.path.getmtime)[:-MOST_KEPT]:
            old.unlink()
