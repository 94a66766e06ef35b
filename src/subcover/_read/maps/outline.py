"""The lengths that neighbouring polygons or cells share, and those that each has to itself."""

import numpy as np
import shapely

from subcover._base.arrays import Array, Floats, Indices, mask_of, totals
from subcover._base.errors import show_some
from subcover._base.findings import option, refusal
from subcover._base.host import in_batches, stage
from subcover._base.ids import Ids
from subcover._base.nouns import plural
from subcover._core.cost_term import Term
from subcover._problem.costs.boundary import BoundaryTerm
from subcover._problem.costs.linear import LinearTerm
from subcover._problem.layers import Raster

from ..layers.plane import Plane

GAP = 0.005  # edges this close count as one, as a fraction of a typical polygon's width
OPPOSITE = -0.9  # the cosine of the angle between two edges that may be one
BATCH = 100_000


def _terms(first: Indices, second: Indices, shared: Floats, own: Floats) -> list[Term]:
    edges = BoundaryTerm("boundary", first.astype(np.int32), shared, second.astype(np.int32))
    return [edges, LinearTerm("boundary", np.flatnonzero(own > 0), own[own > 0])]


def cell_outline(raster: Raster, plane: Plane) -> list[Term]:
    row, column = np.divmod(raster.cells, raster.width)
    a, b, _, d, e, _ = raster.transform
    own, shared = np.zeros(len(row)), []
    for down, right in ((0, 1), (1, 0)):
        stage("Measuring the boundaries", down / 2)
        for step in (0, 1):  # the side before each cell, and the one after it
            across, below = column + step * right, row + step * down
            if plane.keeps_outlines:
                lengths = np.full(len(row), plane.unit * np.hypot(*((b, e) if right else (a, d))))
            else:
                lengths = plane.lengths(
                    raster.at(across, below), raster.at(across + down, below + right)
                )
            way = 2 * step - 1
            beside = raster.find(column + way * right, row + way * down)
            own += lengths * (beside < 0)
        shared.append((np.flatnonzero(beside >= 0), beside[beside >= 0], lengths[beside >= 0]))
    first, second, lengths = map(np.concatenate, zip(*shared, strict=True))
    return _terms(first, second, lengths, own)


def polygon_outline(shapes: Array, plane: Plane, ids: Ids) -> list[Term]:
    stage("Finding the neighbours", 0)
    gap = GAP * float(np.sqrt(np.nanmedian(shapely.area(shapes))))
    _refuse_overlaps(shapes, gap, ids)
    starts, ends, owner = _edges(shapes)
    lengths = plane.lengths(starts, ends)
    one, other = _identical(starts, ends)
    loose = np.flatnonzero(~mask_of(np.append(one, other), len(owner)))
    near, beside, part = _alongside(starts[loose], ends[loose], owner[loose], gap)
    part /= np.maximum(totals(near, part, len(loose)), 1)[near]
    # Each side of a pair counts half of what they share.
    edge, facing = (
        np.concatenate([one, other, loose[near]]),
        np.concatenate([other, one, loose[beside]]),
    )
    taken = lengths[edge] * np.append(np.ones(2 * len(one)), part)
    own = totals(owner, lengths, len(shapes))
    rim = own - totals(owner[edge], taken, len(shapes))
    low, high = np.sort([owner[edge], owner[facing]], axis=0)
    keys, pair = np.unique(low * len(shapes) + high, return_inverse=True)
    first, second = np.divmod(keys, len(shapes))
    return _terms(first, second, totals(pair, taken / 2, len(keys)), rim * (rim > 1e-9 * own))


def _refuse_overlaps(shapes: Array, gap: float, ids: Ids) -> None:
    cores = shapely.buffer(
        shapely.simplify(shapes, gap / 2, preserve_topology=False), -2 * gap, quad_segs=1
    )
    tree = shapely.STRtree(cores)
    stage("Looking for overlaps", 0)
    # The batches grow, since shapes that all overlap would make pairs without end.
    for batch in (
        slice(2**power - 1, 2 ** (power + 1) - 1) for power in range(len(cores).bit_length())
    ):
        first, second = tree.query(cores[batch], predicate="intersects")
        for at in np.flatnonzero(first + batch.start != second)[:1]:
            both = show_some(ids.at(np.array([first[at] + batch.start, second[at]])))
            raise refusal(
                f"the {plural(ids.noun)} {both} overlap, so an outline is no sum of edges. Use"
                " shapes that only touch.",
                option("Put no weight on the boundary", blm=None),
            )


def _edges(shapes: Array) -> tuple[Floats, Floats, Indices]:
    """Each has its polygon on the left, so a neighbour runs along it the other way."""
    parts, shape_of = shapely.get_parts(shapely.orient_polygons(shapes), return_index=True)
    rings, part_of = shapely.get_rings(parts, return_index=True)
    points, ring_of = shapely.get_coordinates(rings, return_index=True)
    at = np.flatnonzero((np.diff(ring_of) == 0) & np.diff(points, axis=0).any(axis=1))
    return points[at], points[at + 1], shape_of[part_of[ring_of[at]]]


def _identical(starts: Floats, ends: Floats) -> tuple[Indices, Indices]:
    """The pairs of edges with the very same ends, which in most layers are nearly all."""
    is_rising = (starts[:, 0] < ends[:, 0]) | (
        (starts[:, 0] == ends[:, 0]) & (starts[:, 1] < ends[:, 1])
    )
    keys = np.where(is_rising[:, None], np.c_[starts, ends], np.c_[ends, starts])
    order = np.lexsort(np.c_[is_rising, keys].T)
    same = np.flatnonzero(~np.diff(keys[order], axis=0).any(axis=1) & np.diff(is_rising[order]))
    return order[same], order[same + 1]


def _alongside(starts: Floats, ends: Floats, owner: Indices, gap: float) -> list[Array]:
    """Pairs of edges that run within `gap` of each other, and along what part of the first."""
    low, high = np.minimum(starts, ends) - gap / 2, np.maximum(starts, ends) + gap / 2
    boxes = shapely.box(*low.T, *high.T)
    tree, found = shapely.STRtree(boxes), []
    sizes = np.hypot(*(ends - starts).T)
    along = (ends - starts) / sizes[:, None]
    for batch in in_batches("Matching the edges", len(boxes), BATCH):
        one, other = tree.query(boxes[batch])
        one = one + batch.start
        kept = ((along[one] * along[other]).sum(axis=1) < OPPOSITE) & (owner[one] != owner[other])
        one, other = one[kept], other[kept]
        # The other edge's ends, as distances along this one and across it.
        x, y = along[one].T
        (u0, v0), (u1, v1) = (
            (dx * x + dy * y, dy * x - dx * y)
            for dx, dy in ((ends[other] - starts[one]).T, (starts[other] - starts[one]).T)
        )
        begin, stop = np.maximum(u0, 0), np.minimum(u1, sizes[one])
        apart = [np.abs(v0 + (v1 - v0) * (u - u0) / (u1 - u0)) for u in (begin, stop)]
        kept = (stop > begin) & (np.maximum(*apart) <= gap)
        found.append((one[kept], other[kept], ((stop - begin) / sizes[one])[kept]))
    return list(map(np.concatenate, zip(*found, strict=True)))
