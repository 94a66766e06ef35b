"""The three algorithms. A parameter is a flag in capitals, or a layer's name and a field's role."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingException,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFile,
    QgsProcessingParameterMapLayer,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterString,
    QgsProcessingUtils,
    QgsRasterLayer,
    QgsWkbTypes,
)

from .base import Algorithm
from .job import Job

Kind, Source = QgsProcessing.SourceType, QgsProcessingParameterFeatureSource
PLACES = [Kind.TypeVectorPoint, Kind.TypeVectorPolygon]
EXTRACT = re.compile(r"(?i)(.*\.(?:pbf|osm|osm\.gz))(?:\|layername=lines.*)?")


def _declare_goal(algorithm: Algorithm, target: str, is_advanced: bool) -> None:
    algorithm.text("TARGET", target, is_advanced)
    algorithm.text("BUDGET", "Or a budget, such as 6000 or 30%", is_advanced)
    algorithm.number("CHOOSE", "Or the number of new sites or units to choose", "Int", is_advanced)
    algorithm.text("SLACK", "Coverage to trade for a cheaper plan, such as 2%", True)


def _declare_shape(algorithm: Algorithm) -> None:
    algorithm.number("BLM", "Boundary weight", "Double")
    label = "Only money counts against the budget, and not the boundary penalty"
    algorithm.add(QgsProcessingParameterBoolean("PENALTY_OUTSIDE", label, False), True, "Boolean")
    algorithm.text("MIN_PATCH", "Least patch, such as 10 or 25km2")
    algorithm.number("MAX_PATCHES", "Most patches", "Int", True)
    algorithm.number("MIN_NEIGHBOURS", "Least chosen neighbours", "Int", True)
    attached = QgsProcessingParameterBoolean("ATTACHED", "Join every patch to a fixed unit", False)
    algorithm.add(attached, True, "Boolean")
    algorithm.add(
        QgsProcessingParameterFile("ZONES", "Table or workbook of zones", optional=True),
        True,
        "File",
    )


class Sites(Algorithm):
    title = "Choose sites"
    about = (
        "The cheapest sites that reach enough people, in a straight line or by road. Only the"
        " fields that you choose are used: with none, all sites cost the same and all places count"
        " the same."
    )

    def declare(self) -> None:
        self.add(Source("SETS", "Possible sites", PLACES, optional=True))
        self.text("CANDIDATES", "Or make them: places, or one in each square, such as 5km")
        self.field("SETS", "COST", "Cost of a site", True)
        self.add(Source("ELEMENTS", "Places to cover", PLACES))
        self.field("ELEMENTS", "PROFIT", "People or other weight of a place", True)
        self.text("RADIUS", "Reach, such as 15km, or 8min by road")
        _declare_goal(self, "Share to cover, such as 95% (all by default)", False)
        self.add(
            Source(
                "ROADS",
                "Roads: lines, or an OpenStreetMap extract",
                [Kind.TypeVectorLine],
                optional=True,
            )
        )
        self.add(Source("EXISTING", "Sites that exist already", PLACES, optional=True), True)
        self.field("SETS", "RADIUS", "Own reach of a site, such as 8min", False, True)
        self.field("EXISTING", "RADIUS", "Own reach of an existing site", False, True)
        self.field("ELEMENTS", "RADIUS", "Own reach of a place", False, True)
        kinds = QgsProcessingParameterFile("KINDS", "Table of kinds of site", optional=True)
        self.add(kinds, True, "File")
        self.field("SETS", "KIND", "Kind of a site", False, True)
        self.field("EXISTING", "KIND", "Kind of an existing site", False, True)
        self.text("REQUIREMENT", "Sites that each place needs", True)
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
        self.choice("TRAVEL", "Travel (by car by default)", ["car", "walk", "bike"])
        self.choice("DIRECTION", "Direction (to the sites by default)", ["to-sites", "from-sites"])
        self.text("SPEED", "Speed where the roads give none, such as 30km/h", True)
        self.field("ROADS", "SPEED", "Speed of a road, in km/h", False, True)
        self.field("ROADS", "ONEWAY", "One-way direction of a road", False, True)
        self.sink("OUTPUT_ELEMENTS", "Places", True)
        self.sink("OUTPUT", "Chosen sites")

    def pose(self, job: Job) -> None:
        for layer in job.layers("SETS"):
            fields = job.fields("sets", "cost", "capacity", "status", "name", "radius", "kind")
            job.keys["sets"] = job.table(layer, fields, "selected")
        (elements,) = job.layers("ELEMENTS")
        roles = "profit", "requirement", "group", "name", "radius", "district"
        fields = job.fields("elements", *roles)
        job.keys["elements"] = job.table(elements, fields, "elements")
        for layer in job.layers("EXISTING"):
            table = job.table(layer, job.fields("existing", "capacity", "radius", "kind"))
            job.keys["existing"] = table | {"prefix": "existing "}
        if job.is_given("ROADS"):
            job.keys["roads"] = self._roads(job)
        named = job.fields("roads", "speed", "oneway").items()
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


class Reserve(Algorithm):
    title = "Design a reserve"
    about = (
        "The cheapest planning units that hold enough of each feature. The units are polygons, or a"
        " raster of costs. Each band of a raster is a feature, and so is each layer of polygons,"
        " unless a field names them."
    )

    def declare(self) -> None:
        kinds = [Kind.TypeVectorPolygon, Kind.TypeRaster]
        self.add(QgsProcessingParameterMapLayer("SETS", "Planning units", types=kinds))
        self.field("SETS", "COST", "Cost of a unit", True)
        self.add(QgsProcessingParameterMultipleLayers("ELEMENTS", "Features", Kind.TypeMapLayer))
        self.add(
            QgsProcessingParameterString(
                "ELEMENTS_ID", "Field that names each polygon's feature", optional=True
            )
        )
        self.add(
            QgsProcessingParameterBoolean(
                "SELECTED_ONLY", "Where a layer has a selection, use just that", False
            )
        )
        self.text("REQUIREMENT", "Target for each feature, such as 30%")
        _declare_shape(self)
        for name, label in (
            ("FORCED", "Areas that must be chosen"),
            ("FORBIDDEN", "Areas that may not be chosen"),
        ):
            self.add(
                QgsProcessingParameterMultipleLayers(name, label, Kind.TypeMapLayer, optional=True),
                name == "FORBIDDEN",
            )
        self.field("SETS", "STATUS", "Status of a unit: forced, forbidden or existing", False, True)
        self.add(
            QgsProcessingParameterFile(
                "REQUIREMENTS", "Table of each feature's own target", optional=True
            ),
            True,
            "File",
        )
        _declare_goal(self, "Share of the features to meet (all by default)", True)
        self.add(
            QgsProcessingParameterBoolean("PARTIAL_CREDIT", "A part of a target counts", False),
            True,
            "Boolean",
        )
        self.sink("OUTPUT", "Reserve")

    def pose(self, job: Job) -> None:
        (sets,), layers = job.layers("SETS"), job.layers("ELEMENTS")
        job.keys["sets"] = job.table(sets, job.fields("sets", "cost", "status"), "selected")
        job.keys["elements"] = [self._features(job, layer, len(layers) > 1) for layer in layers]
        job.keys |= {"forced": job.masks("FORCED"), "forbidden": job.masks("FORBIDDEN")}

    def _features(self, job: Job, layer: Any, has_others: bool) -> dict[str, Any]:
        fields = job.fields("elements", "id")
        if isinstance(layer, QgsRasterLayer):
            return job.table(layer, fields) | ({"columns": {"id": "file"}} if has_others else {})
        if fields:
            return job.table(layer, fields)
        if QgsWkbTypes.geometryType(layer.wkbType()) == QgsWkbTypes.GeometryType.PointGeometry:
            return job.table(layer, {}) | {"prefix": f"{layer.sourceName()} " * has_others}
        job.feedback.pushInfo(f"Assumed: All polygons of '{layer.sourceName()}' are one feature.")
        return job.table(layer, {}, id_=layer.sourceName())


class Marxan(Algorithm):
    title = "Solve a Marxan project"
    about = (
        "A Marxan or Marxan with Zones project, as it is. Every target is met, with no penalty "
        "factors to calibrate. With no layer of planning units the plan is a table."
    )

    def declare(self) -> None:
        self.add(QgsProcessingParameterFile("PROBLEM", "The project's input.dat"), kind="File")
        self.add(Source("SETS", "Planning units", PLACES, optional=True))
        self.field("SETS", "ID", "Field with the units' ids")
        _declare_shape(self)
        self.text("REQUIREMENT", "Target for every feature, in place of the project's", True)
        _declare_goal(self, "Share of the features to meet (all by default)", True)
        self.sink("OUTPUT", "Plan")

    def pose(self, job: Job) -> None:
        job.has_shapes = job.is_given("SETS")
        for layer in job.layers("SETS"):
            names = {name.lower(): name for name in layer.fields().names()}
            usual = next(
                (names[one] for one in ("puid", "unit_id", "pu_id", "id") if one in names), None
            )
            if not (field := job.fields("sets", "id").get("id", usual)):
                raise QgsProcessingException(
                    f"Choose the field of '{layer.sourceName()}' that holds the units' ids"
                    " (SETS_ID)."
                )
            job.keys["sets"] = job.table(layer, {"id": field}, "selected")["file"]
            job.keys["column"] = {"sets.id": field}
