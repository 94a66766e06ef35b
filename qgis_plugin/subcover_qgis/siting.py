"""The algorithms for sites and places: one plan, our own plan, several values, and the trips."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingException,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
    QgsProcessingUtils,
)

from .base import PLACES, Algorithm, Kind, Source
from .job import Job
from .own_plan import pose_own_plan

EXTRACT = re.compile(r"(?i)(.*\.(?:pbf|osm|osm\.gz))(?:\|layername=lines.*)?")
LAND = {
    "FRICTION": "Over land: friction",
    "LAND_COVER": "Over land: or land cover",
    "ELEVATION": "Over land: elevation",
}
LAYERS = ("SETS", "ELEMENTS", "EXISTING")
SHARE = "Share to cover, such as 95% (all by default)"


class Siting(Algorithm):
    """What they share. Each adds its own question, and its outputs."""

    def declare_places(self) -> None:
        self.add(Source("SETS", "Possible sites", PLACES, optional=True))
        self.text("CANDIDATES", "Or make them: places, or one in each square, such as 5km")
        if self.verb != "convert":
            self.field("SETS", "COST", "Cost of a site", True)
        self.add(Source("ELEMENTS", "Places to cover", PLACES, optional=True))
        self.field("ELEMENTS", "PROFIT", "People or other weight of a place", True)
        label = "Or a raster of people, whose cells are the places"
        self.add(QgsProcessingParameterRasterLayer("ELEMENTS_RASTER", label, optional=True))
        self.text("RADIUS", "Reach, such as 15km, or 8min by road or over land")
        label = "Roads: lines, or an OpenStreetMap extract"
        self.add(Source("ROADS", label, [Kind.TypeVectorLine], optional=True))
        self._declare_land()
        self.add(Source("EXISTING", "Sites that exist already", PLACES, optional=True), True)
        self.choice("TRAVEL", "Travel (by car by default)", ["car", "walk", "bike"])
        self.choice("DIRECTION", "Direction (to the sites by default)", ["to-sites", "from-sites"])
        self.text("SPEED", "Speed where the roads give none, such as 30km/h", True)
        self.field("ROADS", "SPEED", "Speed of a road, in km/h", False, True)
        self.field("ROADS", "ONEWAY", "One-way direction of a road", False, True)
        for layer, noun in zip(LAYERS, ("a site", "a place", "an existing site")):
            self.field(layer, "ID", f"Id of {noun}, for saved trips", False, self.verb != "convert")

    def _declare_land(self) -> None:
        for name, label in LAND.items():
            self.add(QgsProcessingParameterRasterLayer(name, label, optional=True), True)
        units = "Unit of the friction (min/m by default)"
        self.choice("FRICTION_UNIT", units, ["min/m", "s/m", "h/m", "min/km", "km/h"])
        label = "Over land: table of class, speed and mode"
        self.add(QgsProcessingParameterFile("SPEED_TABLE", label, optional=True), True, "File")
        barriers = QgsProcessingParameterMultipleLayers(
            "BARRIERS", "Over land: barriers", Kind.TypeMapLayer, optional=True
        )
        self.add(barriers, True)
        self.field("ROADS", "CLASS", "Over land: class of a road", False, True)

    def declare_details(self) -> None:
        label = "Saved trips, in place of roads"
        self.add(QgsProcessingParameterFile("TRIPS", label, optional=True), True)
        self.field("SETS", "RADIUS", "Own reach of a site, such as 8min", False, True)
        self.field("EXISTING", "RADIUS", "Own reach of an existing site", False, True)
        self.field("ELEMENTS", "RADIUS", "Own reach of a place", False, True)
        kinds = QgsProcessingParameterFile("KINDS", "Table of kinds of site", optional=True)
        self.add(kinds, True, "File")
        self.field("SETS", "KIND", "Kind of a site", False, True)
        self.field("EXISTING", "KIND", "Kind of an existing site", False, True)
        self.text("REQUIREMENT", "Sites that each place needs", True)
        self.choice("MINIMISE", "Make trips shortest instead", ["average-trip", "longest-trip"])
        self.text("TRIP_COST", "Or price them: the cost of one person for a km or a minute", True)
        self.text("FADE_TO", "Cover fades from the reach to nothing at, such as 12min", True)
        self.text("BUSY", "Share of the time that a site is busy, such as 30%", True)
        self.number("CAPACITY", "Capacity of every site", "Double", True)
        self.field("SETS", "CAPACITY", "Capacity of a site", True, True)
        self.field("EXISTING", "CAPACITY", "Capacity of an existing site", True, True)
        self.field("SETS", "STATUS", "Status of a site: forced, forbidden or existing", False, True)
        self.field("SETS", "NAME", "Name of a site", False, True)
        self.field("ELEMENTS", "NAME", "Name of a place", False, True)
        self.field("ELEMENTS", "REQUIREMENT", "Sites that a place needs", True, True)
        self.field("ELEMENTS", "GROUP", "Region of a place", False, True)
        self.add(Source("DISTRICTS", "Districts", [Kind.TypeVectorPolygon], optional=True), True)
        self.field("DISTRICTS", "NAME", "Name of a district", False, True)
        self.field("ELEMENTS", "DISTRICT", "Or the district of a place", False, True)
        self.text("GROUP_TARGET", "Share to cover in each region", True)
        self.text("SPACING", "Least spacing, such as 10km", True)
        self.text("LIMIT", "Limit on the sites, such as count<=20", True)

    def pose(self, job: Job) -> None:
        if job.is_given("TRIPS") or self.verb == "convert":
            _require_ids(job)
        if job.is_given("TRIPS"):
            job.keys["coverage"] = str(Path(job.read("File", "TRIPS")).resolve())
        roles = "id", "cost", "capacity", "status", "name", "radius", "kind"
        job.keys["sets"] = [
            job.table(layer, job.fields("sets", *roles), "selected") for layer in job.layers("SETS")
        ]
        if job.is_given("ELEMENTS") == job.is_given("ELEMENTS_RASTER"):
            raise QgsProcessingException(
                "Choose either a layer of places (ELEMENTS) or a raster of people"
                " (ELEMENTS_RASTER)."
            )
        (elements,) = job.layers("ELEMENTS") or [job.read("RasterLayer", "ELEMENTS_RASTER")]
        roles = "id", "profit", "requirement", "group", "name", "radius", "district"
        job.keys["elements"] = job.table(elements, job.fields("elements", *roles), "elements")
        job.keys["cells"] = "places" * job.is_given("ELEMENTS_RASTER")
        for layer in job.layers("EXISTING"):
            fields = job.fields("existing", "id", "capacity", "radius", "kind")
            job.keys["existing"] = job.table(layer, fields, "existing") | {"prefix": "existing "}
        if job.is_given("ROADS"):
            job.keys["roads"] = self._roads(job)
        for name in filter(job.is_given, LAND):
            job.keys[name.lower()] = job.table(job.read("RasterLayer", name), {})["file"]
        job.keys["barriers"] = job.masks("BARRIERS")
        named = job.fields("roads", "speed", "oneway", "class").items()
        job.keys["column"] = {f"roads.{role}": field for role, field in named}
        for layer in job.layers("DISTRICTS"):
            fields = job.fields("districts", "name")
            job.keys["districts"] = job.table(layer, fields)["file"]
            job.keys["column"] |= {f"districts.{role}": field for role, field in fields.items()}

    def _roads(self, job: Job) -> str:
        """A whole extract is read from its file, which has all its tags."""
        given = job.parameters["ROADS"]
        layer = (
            QgsProcessingUtils.mapLayerFromString(given, job.context, False)
            if isinstance(given, str)
            else given
        )
        source = (
            layer.source() if hasattr(layer, "subsetString") and not layer.subsetString() else given
        )
        if isinstance(source, str) and (extract := EXTRACT.fullmatch(source)):
            return str(Path(extract[1]).resolve())
        (roads,) = job.layers("ROADS")
        return job.table(
            roads, {name: name for name in roads.fields().names() if name.lower() != "fid"}
        )["file"]

    def checkParameterValues(self, parameters: dict[str, Any], context: Any) -> tuple[bool, str]:
        """QGIS would open an extract by its first layer, which is of points."""
        is_extract = EXTRACT.fullmatch(str(parameters.get("ROADS")))
        return super().checkParameterValues(
            {**parameters, "ROADS": None} if is_extract else parameters, context
        )


def _require_ids(job: Job) -> None:
    for name in LAYERS:
        if job.is_given(name) and not job.fields(name, "id"):
            raise QgsProcessingException(
                f"Saved trips need a field of ids ({name}_ID), since QGIS may number a layer's"
                " features anew. Choose one."
            )


class Sites(Siting):
    title = "Choose sites"
    about = (
        "The cheapest sites that reach enough people, in a straight line, by road or over land. "
        "Only the"
        " fields that you choose are used: with none, all sites cost the same and all places count"
        " the same."
    )

    def declare(self) -> None:
        self.declare_places()
        self.declare_details()
        self.goal(SHARE, False)
        if self.verb == "solve":
            times = "TIME_RASTER", "Travel time over land"
            self.add(QgsProcessingParameterRasterDestination(*times, None, True, False))
        self.sink("OUTPUT_ELEMENTS", "Places", True)
        self.sink("OUTPUT", "Chosen sites")


class Compare(Siting):
    title = "Score our own plan"
    about = (
        "Your sites, beside the best for the same money and the cheapest that do as well. A site of"
        " your layer that lies on no possible site is added to those."
    )
    verb = "compare"
    figures = ("cost", "coverage", "best_coverage", "least_cost")

    def declare(self) -> None:
        self.add(Source("PLAN", "Our own sites", PLACES, optional=True))
        self.field("PLAN", "KIND", "Kind that one of our sites is built as", False, True)
        label = "Or their names or ids, with ; between them"
        self.add(QgsProcessingParameterString("PLAN_LIST", label, optional=True))
        self.declare_places()
        self.declare_details()
        self.sink("OUTPUT", "Sites of each plan")

    def pose(self, job: Job) -> None:
        super().pose(job)
        pose_own_plan(job)

    def figures_of(self, answer: dict[str, Any]) -> dict[str, Any]:
        return answer["plans"][0] | {
            "best_coverage": (answer["same_cost"] or {}).get("coverage"),
            "least_cost": (answer["same_coverage"] or {}).get("cost"),
        }


class Curve(Siting):
    title = "Try several values"
    about = (
        "A plan for each value of one option, such as the reach or the number of sites. The field"
        " 'times chosen' says how often each site is in them."
    )
    verb = "curve"
    figures = ()

    def declare(self) -> None:
        self.text("VARY", "What to vary, such as radius=5km,10km or choose=5,10", False, False)
        self.declare_places()
        self.declare_details()
        self.goal(SHARE, False)
        self.sink("OUTPUT", "Sites of each plan")

    def pose(self, job: Job) -> None:
        name = job.keys["vary"].partition("=")[0].strip(" -").replace("-", "_").lower()
        if name in job.keys and name != "limit":
            raise QgsProcessingException(
                f"VARY gives the values of {name.upper()}. Leave it empty."
            )
        super().pose(job)


class Trips(Siting):
    title = "Save the trips"
    about = (
        "A table of each trip within the reach, so that a long search on roads is done once. The"
        " other algorithms take it in place of the roads, with the same fields of ids."
    )
    verb = "convert"

    def declare(self) -> None:
        self.declare_places()
        self.add(QgsProcessingParameterFileDestination("OUTPUT", "Trips", "CSV files (*.csv)"))
