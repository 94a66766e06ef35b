"""The trips between a problem's places, with what is assumed of them and what is in doubt."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from subcover._base.arrays import Floats
from subcover._base.errors import InputError, show_some
from subcover._base.findings import Finding, without
from subcover._base.host import stage
from subcover._base.remarks import Remarks
from subcover._base.units import METRES, SECONDS, SIZES
from subcover._files.map_kinds import MapFile
from subcover._geo.distances import Radius
from subcover._geo.positions import Positions
from subcover._present.numbers import counted
from subcover._problem.layers import Layers

from ..dataset import RadiusNeeded
from ..layers.plane import converted
from ..layers.vectors import DEGREES
from ..maps.overlay import given_by, has_polygons, placed
from ..request import Request
from ..tables.places import positions_of
from ..tables.sides import Side
from ..travel import Travel
from .joining import Parts, Spots, join, parts_of
from .network import Network
from .read import Area, place_of, read_network
from .trips import KMH, Trips

LEAST_MARGIN, LONG_LEG = 10_000.0, 500.0  # in metres
FASTEST = {"car": 130.0, "walk": 10.0, "bike": 30.0}
LOOSE_SHARE = 0.1  # of the roads' length: OpenStreetMap has a few percent in scraps


def by_road(
    sets: Side,
    elements: Side,
    rasters: Mapping[str, MapFile],
    radius: Radius | None,
    request: Request,
    remarks: Remarks,
) -> tuple[Side, Layers | None, Positions, Trips]:
    layers: Layers | None = None
    positions: Positions | None = None
    if rasters and given_by(sets, needed=True):
        from ..maps.surfaces import cells_of

        elements, layers, positions = cells_of(sets, rasters, radius, remarks)
    elif sets.table_with("shape") or elements.table_with("shape"):
        layers, positions = placed(sets, elements, radius, remarks)
    elif not rasters:
        positions = positions_of(sets, elements, needed=True)
    if positions is None or np.isnan(positions.sets).all() or np.isnan(positions.elements).all():
        raise InputError(
            "--roads needs to know where the sites and the places are. Give both latitude and"
            " longitude, or give them as layers."
        )
    if layers and (has_polygons(layers.sets) or has_polygons(layers.elements)):
        remarks.assume("A polygon joins the roads from its centre.")
    trips, positions = _trips((sets, elements), layers, positions, radius, request, remarks)
    return elements, layers, positions, trips


def _trips(
    sides: Sequence[Side],
    layers: Layers | None,
    positions: Positions,
    radius: Radius | None,
    request: Request,
    remarks: Remarks,
) -> tuple[Trips, Positions]:
    travel = request.travel
    assert travel
    radius = Radius(math.inf, "min") if radius and radius.is_endless else radius
    if radius is None or not radius.unit:
        raise RadiusNeeded("--roads needs a --radius with its unit, such as 8min or 3km.")
    is_timed = radius.unit in SECONDS
    if travel.speed and not is_timed:
        remarks.doubt(
            Finding(
                "doubt",
                "The radius is a length, so a speed has no effect. It needs a radius that is a"
                " time.",
                remedies=[without("speed")],
            )
        )
    points, crs = np.concatenate([positions.sets, positions.elements]), None
    if positions.geographic:
        points, crs = np.c_[(points[:, 0] + 180) % 360 - 180, points[:, 1]], DEGREES
    elif layers:
        points, crs = points / layers.plane.unit, layers.plane.crs
    fastest = max(FASTEST[travel.mode], travel.speed or 0, *travel.speeds.values())
    wanted = 0.0 if radius.is_endless else radius.length
    reach = wanted * SIZES[radius.unit] * (KMH * fastest if is_timed else 1)
    # In steps, so that the network that was kept serves for another radius.
    margin = LEAST_MARGIN * 4 ** math.ceil(math.log(max(reach / 2 / LEAST_MARGIN, 1), 4))
    while True:
        network = read_network(request, Area(points, crs, margin), is_timed, own := Remarks())
        pace = 1 / (SIZES[radius.unit] * (KMH * network.speeds.max() if is_timed else 1))
        if (horizon := 2 * margin * pace if network.is_cut else np.inf) >= wanted:
            break
        margin *= 4
    remarks.extend(own)
    if crs is None:
        positions = _in_system_of(network, positions, place_of(travel), remarks)
    stage("Joining the places to the roads", 0)
    points, parts = converted(points, crs, network.crs), parts_of(network)
    spots = join(network, parts, network.in_space(points))
    trips = Trips(network, spots, len(positions.sets), travel, radius)
    trips.horizon = horizon
    _tell(network, travel, radius, margin, remarks)
    _question_places(sides, points, network, spots, place_of(travel), remarks)
    _question_pieces(parts, spots, place_of(travel), remarks)
    return trips, positions


def _in_system_of(
    network: Network, positions: Positions, place: str, remarks: Remarks
) -> Positions:
    """For x and y that name no system."""
    remarks.assume(f"The places' x and y are in the coordinate system of {place}.")
    if network.crs is not None and network.crs.is_geographic:
        return replace(positions, geographic=True, unit="")
    units = [
        name
        for name, size in METRES.items()
        if math.isclose(size, network.plane.unit, rel_tol=1e-4)
    ]
    if positions.unit and positions.unit not in units:
        raise InputError(
            f"the places' x and y are in {positions.unit}, and those of {place} are not. Use one "
            "unit."
        )
    return replace(positions, unit="".join(units))


def _tell(
    network: Network, travel: Travel, radius: Radius, margin: float, remarks: Remarks
) -> None:
    way = "to the sites" if travel.is_to_sites else "from the sites"
    route = "quickest" if radius.unit in SECONDS else "shortest"
    remarks.assume(
        f"Travel is {travel}, {way}, by the {route} route in {place_of(travel)}. There is no "
        "traffic, and there are no barriers or turn bans."
    )
    pace = ", at 5 km/h. Speeds are conventions, not measured trips" * (radius.unit in SECONDS)
    remarks.assume(f"The straight way to the nearest road counts at both ends{pace}.")
    if network.is_cut:
        remarks.assume(f"Roads more than {margin / 1000:,.0f} km around the places are not read.")
    if network.is_osm:
        remarks.note("The roads are © OpenStreetMap contributors, under the ODbL.")


def _question_places(
    sides: Sequence[Side],
    points: Floats,
    network: Network,
    spots: Spots,
    place: str,
    remarks: Remarks,
) -> None:
    low, high = network.vertices.min(axis=0), network.vertices.max(axis=0)
    is_far = (spots.leg > LONG_LEG) & (spots.segment >= 0)
    is_outside = is_far & ((points < low) | (points > high)).any(axis=1)
    faults = [
        (is_outside, f"outside {place}", "Check the coordinates, or use a larger extract."),
        (
            is_far & ~is_outside,
            f"over {LONG_LEG:g} m from the roads",
            "Check the coordinates, and that no road is missing.",
        ),
    ]
    for which, where, remedy in faults:
        both = np.split(np.where(which, spots.leg, 0), [len(sides[0])])
        for side, noun, legs in zip(sides, ("site", "place"), both, strict=True):
            if count := int((legs > 0).sum()):
                ids = list(side.register.position)
                worst = show_some([ids[at] for at in np.argsort(-legs)[: min(count, 3)]])
                remarks.warn(
                    f"{counted(count, noun)} {'lies' if count == 1 else 'lie'} {where}, up to "
                    f"{legs.max() / 1000:,.1f} km from a road: {worst}{' and more' * (count > 3)}. "
                    f"The straight way there is counted. {remedy}"
                )


def _question_pieces(parts: Parts, spots: Spots, place: str, remarks: Remarks) -> None:
    used = np.unique(parts.of_segment[spots.segment[spots.segment >= 0]])
    loose = parts.loose_metres
    if len(used) > 1 or loose[1:].sum() > LOOSE_SHARE * loose.sum():
        sizes = np.sort(parts.metres[parts.metres > 0])[::-1] if len(loose) == 1 else loose
        lengths = ", ".join(f"{metres / 1000:,.1f} km" for metres in sizes[:5])
        remarks.warn(
            f"The roads of {place} fall into {counted(len(sizes), 'piece')}, the longest of "
            f"{lengths}, with no way there and back between them. The places join "
            f"{len(used):,}; scraps are passed over. Unless they are islands, mend the lines: they "
            "meet only where they share a vertex."
        )
