"""The sets' and the elements' shapes in one plane, and the pairs that they make."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import shapely

from subcover._base.arrays import Array, Indices, row_starts, sampled
from subcover._base.errors import InputError, show_some
from subcover._base.findings import option, refusal, without
from subcover._base.host import in_batches
from subcover._base.remarks import Remarks
from subcover._base.size_limits import OVERLAPS, PAIRS
from subcover._core.incidence import Incidence
from subcover._geo.distances import Coordinates, Radius
from subcover._geo.positions import Positions, off_the_globe
from subcover._present.numbers import counted
from subcover._problem.layers import Layer, Layers

from ..dataset import RadiusNeeded
from ..layers.plane import Plane, centres_of, converted
from ..layers.vectors import DEGREES
from ..tables.matching import per_id
from ..tables.places import points_in
from ..tables.sides import Side
from ..tables.table import Table
from ..words.roles import GLOBE, PLANE

BATCH, PAIRS_PER_BATCH, SAMPLE = 2000, 100_000, 50
MOST_VERTICES, MOST_HALVINGS = 200, 24
SLIVER = 1e-9  # of a set's area: a smaller overlap is the rounding of a shared edge


class Given(NamedTuple):
    place: str
    shapes: Array  # by row
    rows: Indices  # each row's position among the ids
    crs: Any
    feature_ids: Array | None = None  # by row


def placed(
    sets: Side, elements: Side, radius: Radius | None, remarks: Remarks
) -> tuple[Layers, Positions]:
    first, second = (given_by(side, needed=False) for side in (sets, elements))
    given = with_systems([*first, *second], radius, remarks)
    layers = layers_of([given[: len(first)], given[len(first) :]], [sets, elements], remarks)
    return layers, positions_in(layers, (len(sets), len(elements)))


def layers_of(
    given: Sequence[list[Given]], sides: Sequence[Side | None], remarks: Remarks
) -> Layers:
    """Each side's shapes go into the system of its first file."""
    plane = plane_for([one for own in given for one in own])
    first, second = (
        layer_of(_joined(own), list(side.register.position), plane, remarks)
        if own and side
        else None
        for own, side in zip(given, sides, strict=True)
    )
    return Layers(plane, first, second)


def _joined(given: list[Given]) -> Given:
    if len(given) == 1:
        return given[0]
    crs = given[0].crs
    shapes = [
        shapely.transform(one.shapes, partial(converted, source=one.crs, target=crs))
        for one in given
    ]
    place = " and ".join(one.place for one in given)
    return Given(place, np.concatenate(shapes), np.concatenate([one.rows for one in given]), crs)


def given_by(side: Side, needed: bool) -> list[Given]:
    """One for each of its tables that has places."""
    return [one for table, rows in side.sources if (one := _given(table, rows, needed))]


def _given(table: Table, rows: Indices, needed: bool) -> Given | None:
    if "shape" in table and table.grid.geometry:
        (shapes, crs, _, fids), kept = table.grid.geometry, table.roles["shape"].cells.to_numpy()
        return Given(table.place, shapes[kept], rows, crs, None if fids is None else fids[kept])
    for roles, crs in ((GLOBE, DEGREES), (PLANE, None)):
        if all(role in table for role in roles):
            points = points_in(table, roles, needed)
            for role, values in zip(roles, points.T, strict=True):  # one id has one place
                per_id(table, role, rows, values, int(rows.max(initial=0)) + 1, np.nan)
            rows, first = np.unique(rows, return_index=True)
            shapes = np.where(np.isnan(points[:, 0]), np.array(None), shapely.points(points))
            return Given(table.place, shapes[first], rows, crs)
    return None


def with_systems(given: list[Given], radius: Radius | None, remarks: Remarks) -> list[Given]:
    """A layer that names no coordinate system is given the likeliest, with a warning."""
    known = next((one for one in given if one.crs is not None), None)
    points = [shapely.get_coordinates(one.shapes) for one in given]
    is_bare = known is None and radius is not None and not (radius.unit or radius.is_endless)
    settled = list(given)
    for at, one in enumerate(given):
        own = points[at] if known else np.concatenate(points)
        if one.crs is not None and one.crs.is_geographic and (fault := off_the_globe(points[at])):
            raise InputError(
                f"{one.place} is said to be in degrees, but {fault[1].partition('. ')[0]}. Save it "
                "with its true coordinate system, and with longitude first."
            )
        if one.crs is None and not is_bare:
            are_degrees = not off_the_globe(own) and bool((own % 1).any())
            crs, guess = None, "metres on a plane"
            if known and known.crs.is_geographic == are_degrees:
                crs, guess = known.crs, f"those of {known.place}"
            elif are_degrees:
                crs, guess = DEGREES, "longitude and latitude"
            elif known and known.crs.is_geographic and not off_the_globe(own):
                crs, guess = known.crs, f"those of {known.place}"
            elif known:
                raise InputError(
                    f"{one.place} names no coordinate system, and is not in degrees as "
                    f"{known.place} is. Save it with one: a shapefile needs its .prj."
                )
            remarks.warn(
                f"{one.place} names no coordinate system, so its coordinates are taken as {guess}. "
                "If they are not, save it with one: a shapefile needs its .prj, and WKT an SRID=."
            )
            settled[at] = one._replace(crs=crs)
    return settled


def plane_for(given: list[Given]) -> Plane:
    crs = given[0].crs
    points = [shapely.get_coordinates(one.shapes) for one in given]
    samples = [
        converted(own[sampled(len(own), 5000)], one.crs, crs)
        for own, one in zip(points, given, strict=True)
    ]
    return Plane(crs, (joined := np.concatenate(samples))[~np.isnan(joined).any(axis=1)])


def layer_of(given: Given, ids: list[str], plane: Plane, remarks: Remarks) -> Layer:
    kinds = set(shapely.get_dimensions(given.shapes[~shapely.is_empty(given.shapes)]).tolist()) - {
        -1
    }
    if 1 in kinds or len(kinds) > 1:
        held = "lines" if 1 in kinds else "both points and polygons"
        raise InputError(f"{given.place} holds {held}. Give points alone, or polygons alone.")
    if invalid := int((~shapely.is_valid(given.shapes) & ~shapely.is_missing(given.shapes)).sum()):
        remarks.note(f"{given.place}: {counted(invalid, 'invalid shape')} had to be repaired.")
    placed = _by_id(plane.placed(given.shapes, given.crs), given.rows, len(ids))
    if len(missing := np.flatnonzero(shapely.is_missing(placed))):
        remarks.warn(
            f"{given.place} has no usable shape for {show_some([ids[at] for at in missing])}, so "
            "no place. Give each a shape, or delete its row."
        )
    if kinds == {0} and len(spread := np.flatnonzero(shapely.get_num_coordinates(placed) > 1)):
        remarks.warn(
            f"{given.place}: {show_some([ids[at] for at in spread])} has several points, and "
            "stands at their centre. If they are different places, give each its own id."
        )
        placed = shapely.centroid(placed)
    shapes, centres = _by_id(given.shapes, given.rows, len(ids)), centres_of(placed)
    if plane.west is not None:
        centres[:, 0] = (centres[:, 0] + 180) % 360 - 180
    is_point = shapely.get_type_id(shapes) == 0
    centres = converted(centres, plane.crs, given.crs)
    centres[is_point] = centres_of(shapes[is_point])
    fids = None if given.feature_ids is None else np.full(len(ids), None, object)
    if fids is not None and given.feature_ids is not None:
        fids[given.rows[::-1]] = given.feature_ids[::-1].tolist()
    return Layer(given.crs, centres, shapes, placed, feature_ids=fids)


def _by_id(shapes: Array, rows: Indices, count: int) -> Array:
    """Shapes with one id are one."""
    joined = np.full(count, None, object)
    joined[rows] = shapes
    order, starts = np.argsort(rows, kind="stable"), row_starts(rows, count)
    for at in np.flatnonzero(np.diff(starts) > 1):
        parts = shapes[order[starts[at] : starts[at + 1]]]
        joined[at] = shapely.union_all(shapely.make_valid(parts, method="structure"))
    return joined


def has_polygons(layer: Layer | None) -> bool:
    return bool(
        layer and layer.placed is not None and (shapely.get_dimensions(layer.placed) == 2).any()
    )


def positions_in(layers: Layers, counts: tuple[int, int]) -> Positions:
    def centres(layer: Layer | None, count: int) -> Array:
        if layer is None:
            return np.full((count, 2), np.nan)
        if layer.placed is None:
            return layers.plane.brought(layer.centres, layer.crs)
        return centres_of(layer.placed)

    return layers.plane.positions(*map(centres, layers[1:], counts))


def pairs_of(
    layers: Layers, positions: Positions, radius: Radius | None, remarks: Remarks
) -> tuple[Incidence, Coordinates | None]:
    plane, sets, elements = layers
    if not (sets and elements):
        raise InputError(
            "nothing says which sites reach which places. Give a table of pairs, or shapes or"
            " coordinates in both --sets and --elements."
        )
    if radius and radius.is_endless:  # a polygon's trips start at its centre
        return (endless := Coordinates(positions, radius)).pairs(), endless
    if has_polygons(sets) and radius:
        raise refusal(
            "the sites are polygons, which cover what lies in them, so a radius does not apply. It"
            " needs sites that are points.",
            *([] if radius.own else [without("radius")]),
        )
    if not (has_polygons(sets) or radius):
        raise RadiusNeeded("the sites are points, so give --radius, such as 15km or 200m.")
    if radius and not radius.unit and plane.unit != 1:
        raise refusal(
            "the layers are not in metres, so the radius needs a unit.",
            *(
                option(f"Take it in {name}", radius=f"{radius.length:.15g}{unit}")
                for name, unit in (("feet", "ft"), ("metres", "m"))
            ),
        )
    if radius and not radius.unit and plane.crs is not None and plane.crs.is_projected:
        radius = replace(radius, unit="m")
    distances = Coordinates(positions, radius) if radius else None
    pairs = distances.pairs() if distances else _overlaps(sets, elements, plane)
    if not pairs.pair_count:
        remarks.warn(
            "No site meets any place. Check that each layer names its true coordinate system."
        )
    return pairs, distances


def _overlaps(sets: Layer, elements: Layer, plane: Plane) -> Incidence:
    assert sets.placed is not None and elements.placed is not None
    shape, has_areas = (len(sets.placed), len(elements.placed)), has_polygons(elements)
    pieces, owner = (
        _small_pieces(elements.placed) if has_areas else (elements.placed, np.arange(shape[1]))
    )
    tree, found, count = shapely.STRtree(pieces), [], 0
    shapely.prepare(pieces if has_areas else [])
    for batch in batches_for(tree, sets.placed, "Finding the pairs", has_areas):
        holder, piece = tree.query(sets.placed[batch], predicate="intersects")
        PAIRS.check(count := count + len(holder), "the layers make at least")
        holder, amounts = holder + batch.start, np.ones(len(holder))
        if has_areas:
            common = (own := sets.placed[holder]).copy()
            cut = ~shapely.contains_properly(pieces[piece], own)
            common[cut] = shapely.intersection(own[cut], pieces[piece[cut]])
            is_real = shapely.area(common) > SLIVER * np.minimum(
                shapely.area(own), shapely.area(pieces[piece])
            )
            amounts = plane.areas(common) * is_real
        found.append((holder, owner[piece], amounts))
    holder, held, amounts = map(np.concatenate, zip(*found, strict=True))
    return Incidence.of_pairs(holder, held, shape, amounts if has_areas else None)


def batches_for(
    tree: shapely.STRtree, shapes: Array, what: str, are_measured: bool
) -> Iterator[slice]:
    """Too many pairs are refused from a sample, before they take minutes or fill the memory."""
    sample = shapes[np.random.default_rng(0).permutation(len(shapes))[:SAMPLE]]
    counts = np.array([len(tree.query(one, predicate="intersects")) for one in sample])
    # The largest is left out, as one shape may cover a whole country.
    typical = float(np.sort(counts)[:-1].sum()) / max(len(sample), 1)
    (OVERLAPS if are_measured else PAIRS).check(
        int(typical * len(shapes)), "the shapes lie over one another so much that they make about"
    )
    return in_batches(what, len(shapes), int(np.clip(PAIRS_PER_BATCH / (typical + 1), 1, BATCH)))


def _small_pieces(shapes: Array) -> tuple[Array, Indices]:
    """An overlap takes time by the vertices of both shapes, so large ones are cut up first."""
    pieces, owner = shapely.get_parts(shapes, return_index=True)
    for _ in range(MOST_HALVINGS):
        if not (large := shapely.get_num_coordinates(pieces) > MOST_VERTICES).any():
            break
        low, high = np.hsplit(shapely.bounds(pieces[large]), 2)
        is_cut = np.arange(2) == (high - low).argmax(axis=1)[:, None]
        middle = (low + high) / 2
        boxes = [
            shapely.box(*low.T, *np.where(is_cut, middle, high).T),
            shapely.box(*np.where(is_cut, middle, low).T, *high.T),
        ]
        halves, whole = shapely.get_parts(
            shapely.intersection(pieces[large], boxes).ravel(), return_index=True
        )
        is_area = shapely.get_dimensions(halves) == 2
        pieces = np.append(pieces[~large], halves[is_area])
        owner = np.append(owner[~large], np.tile(owner[large], 2)[whole[is_area]])
    return pieces, owner
