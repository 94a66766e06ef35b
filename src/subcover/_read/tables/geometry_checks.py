"""Whether the geometry makes sense. These checks need no words."""

from collections.abc import Sequence

import numpy as np

from subcover._base.arrays import Floats, sampled
from subcover._base.findings import Finding
from subcover._base.remarks import Remarks
from subcover._core.incidence import Incidence
from subcover._geo.distances import Distances
from subcover._geo.land import are_near_land
from subcover._geo.positions import Positions

from ..words.roles import GLOBE, PLANE
from .places import swap
from .sides import Side
from .table import Table

MOST, FEWEST_POINTS, SAMPLE = 0.8, 3, 2000


def question_positions(sides: Sequence[Side], positions: Positions, remarks: Remarks) -> None:
    roles = GLOBE if positions.geographic else PLANE
    for side, every in zip(sides, (positions.sets, positions.elements), strict=True):
        for table, rows in (one for one in side.own if all(role in one[0] for role in roles)):
            points = every[np.unique(rows[sampled(len(rows), SAMPLE)])]
            points = points[~np.isnan(points[:, 0])]
            if len(points) and (finding := _finding(table, points, roles, side.noun == "element")):
                remarks.doubt(finding)


def _finding(
    table: Table, points: Floats, roles: tuple[str, str], are_places: bool
) -> Finding | None:
    place = table.origin._replace(columns=tuple(table.roles[role].header for role in roles))
    crowd = int(np.unique(points, axis=0, return_counts=True)[1].max())
    if are_places and crowd >= FEWEST_POINTS and 2 * crowd > len(points):
        text = (
            "most rows have the very same position. Check that these columns hold the whole "
            "coordinates, with their decimals."
        )
        return Finding("places", text, place, role=roles[0])
    if roles != GLOBE or are_near_land(points).mean() > 1 - MOST:
        return None
    if (np.abs(points) <= (np.pi, np.pi / 2)).all() and _are_on_land(np.degrees(points)):
        text = (
            "the points lie at sea, and would lie on land if their coordinates were radians. If "
            "they are, convert them to degrees."
        )
        return Finding("places", text, place, role=roles[0])
    if _are_on_land(points[:, ::-1]):
        text = (
            "the points lie at sea, and would lie on land if latitude and longitude were swapped."
        )
        return Finding("places", text, place, [swap(table)], roles[0])
    return None


def _are_on_land(points: Floats) -> bool:
    return bool(np.abs(points[:, 1]).max() <= 90 and are_near_land(points).mean() >= MOST)


def question_reach(pairs: Incidence, distances: Distances, remarks: Remarks) -> None:
    """One such site among others is a fair answer. Most of them are a wrong unit."""
    if (
        min(pairs.by_set.shape) >= FEWEST_POINTS
        and not distances.radius.is_endless
        and (pairs.sizes == pairs.element_count).mean() > MOST
    ):
        text = (
            f"Within {distances.radius} nearly every site reaches every place, so any one of them "
            "would do. Check the unit of the radius, and of the coordinates or distances."
        )
        remarks.doubt(Finding("radius", text))
