"""The algorithms for reserves."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingException,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFile,
    QgsProcessingParameterMapLayer,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterString,
    QgsRasterLayer,
    QgsWkbTypes,
)

from .base import PLACES, Algorithm, Kind, Source
from .job import Job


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
        self.goal("Share of the features to meet (all by default)", True)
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
        self.goal("Share of the features to meet (all by default)", True)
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
