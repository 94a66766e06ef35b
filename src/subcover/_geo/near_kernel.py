"""Each set's pairs within the elements' own radii, from points or from a list. None is stored."""

import math
from typing import NamedTuple

from subcover._base.accelerate import inlined, kernel
from subcover._base.arrays import Array

BLOCK = 16  # points in a box, and boxes in a larger one
SERIES_UP_TO = 0.02  # of the sine, below which five terms give its arc to the last digit


class Boxes(NamedTuple):
    low: Array
    high: Array
    reach: Array  # the largest radius inside


class Scan(NamedTuple):
    """A pair counts if its length, raised to `floor`, is within its element's radius and the limit.

    With `weights`, each set's `gains` add up the weighted lengths by which its pairs are within.
    Otherwise the pairs are listed, for as many sets as there is room.
    """

    radii: Array
    floor: float
    limit: float
    weights: Array
    gains: Array
    starts: Array
    elements: Array
    lengths: Array


@inlined
def _is_near(boxes: Boxes, at: int, x: float, y: float, z: float) -> bool:
    across = max(boxes.low[at, 0] - x, x - boxes.high[at, 0], 0.0)
    up = max(boxes.low[at, 1] - y, y - boxes.high[at, 1], 0.0)
    deep = max(boxes.low[at, 2] - z, z - boxes.high[at, 2], 0.0)
    reach = boxes.reach[at]
    return reach >= 0 and across * across + up * up + deep * deep <= reach * reach


@inlined
def _along_the_ground(chord: float, earth: float) -> float:
    sine = chord / (2 * earth)
    if sine > SERIES_UP_TO:
        return 2 * earth * math.asin(min(sine, 1.0))
    square = sine * sine
    return chord * (
        1 + square * (1 / 6 + square * (3 / 40 + square * (5 / 112 + square * 35 / 1152)))
    )


@kernel
def scan_points(
    points: Array, small: Boxes, large: Boxes, earth: float, sites: Array, scan: Scan
) -> int:
    """Returns how many of the sites it has done. `earth` is 0 on the plane."""
    count, is_listing, used = len(points), len(scan.weights) == 0, 0
    for site in range(len(sites)):
        if is_listing and used + count > len(scan.elements):
            return site
        x, y, z, gain = sites[site, 0], sites[site, 1], sites[site, 2], 0.0
        for outer in range(len(large.reach)):
            if not _is_near(large, outer, x, y, z):
                continue
            for box in range(outer * BLOCK, min((outer + 1) * BLOCK, len(small.reach))):
                if not _is_near(small, box, x, y, z):
                    continue
                for at in range(box * BLOCK, min((box + 1) * BLOCK, count)):
                    across, up, deep = points[at, 0] - x, points[at, 1] - y, points[at, 2] - z
                    length = math.sqrt(across * across + up * up + deep * deep)
                    if earth:
                        length = _along_the_ground(length, earth)
                    is_allowed, length = length <= scan.limit, max(length, scan.floor)
                    if is_listing:
                        scan.elements[used], scan.lengths[used] = at, length
                        used += is_allowed & (length <= scan.radii[at])
                    else:
                        gain += is_allowed * scan.weights[at] * max(scan.radii[at] - length, 0.0)
        scan.gains[site], scan.starts[site + 1] = gain, used
    return len(sites)


@kernel
def scan_list(starts: Array, elements: Array, lengths: Array, sites: Array, scan: Scan) -> int:
    is_listing, used = len(scan.weights) == 0, 0
    for site in range(len(sites)):
        first, last, gain = starts[sites[site]], starts[sites[site] + 1], 0.0
        if is_listing and used + last - first > len(scan.elements):
            return site
        for pair in range(first, last):
            at, length = elements[pair], max(lengths[pair], scan.floor)
            is_allowed = lengths[pair] <= scan.limit
            if is_listing:
                scan.elements[used], scan.lengths[used] = at, length
                used += is_allowed & (length <= scan.radii[at])
            else:
                gain += is_allowed * scan.weights[at] * max(scan.radii[at] - length, 0.0)
        scan.gains[site], scan.starts[site + 1] = gain, used
    return len(sites)
