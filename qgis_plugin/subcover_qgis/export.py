"""Layers as files for the study: just the features that QGIS shows, each with an explicit id."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeature,
    QgsFeatureRequest,
    QgsField,
    QgsFields,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsRasterFileWriter,
    QgsRasterPipe,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsWkbTypes,
)

ID, ROW = "QGIS id", "qgis_row"
RASTER_FILES = (".tif", ".tiff", ".asc", ".img")


def text_field(name: str) -> QgsField:
    """By way of a layer, since Qt 5 and 6 name the types differently."""
    layer = QgsVectorLayer("None?field=text:string(0)", "", "memory")
    field = QgsField(layer.fields().at(0))
    field.setName(name)
    return field


def has_own_fid(names: list[str]) -> bool:
    """If so, the GeoPackage must number its rows under another name."""
    return "fid" in map(str.lower, names)


def features_of(source: QgsProcessingFeatureSource) -> list[QgsFeature]:
    """subcover repairs invalid shapes, and says so."""
    unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    return list(source.getFeatures(QgsFeatureRequest(), unchecked))


class Exporter:
    def __init__(self, folder: Path, context: Any) -> None:
        self.folder, self.context = folder, context

    def _path(self, name: str, ending: str) -> Path:
        """Named for its layer, since messages name the file."""
        stem = re.sub(r"[^\w -]+", "_", name)[:60].strip() or "layer"
        while (path := self.folder / f"{stem}{ending}").exists():
            stem += "_"
        return path

    def vector(
        self,
        source: QgsProcessingFeatureSource,
        features: list[QgsFeature],
        names: list[str],
        id_: str = "",
    ) -> str:
        """With these fields. The field ID is the feature's id, unless one `id_` serves all."""
        if not features:
            raise QgsProcessingException(
                f"The layer '{source.sourceName()}' has no features. Check its selection and its"
                " filter."
            )
        fields, own = QgsFields(), source.fields()
        for name in names:
            if (at := own.lookupField(name)) < 0 and name != ID:
                raise QgsProcessingException(
                    f"The layer '{source.sourceName()}' has no field '{name}'. Choose one of: "
                    f"{', '.join(own.names())}."
                )
            fields.append(text_field(ID) if name == ID else own.at(at))
        options = QgsVectorFileWriter.SaveVectorOptions()
        options.driverName, options.layerOptions = (
            "GPKG",
            ["SPATIAL_INDEX=NO", *[f"FID={ROW}"] * has_own_fid(names)],
        )
        path, kind = (
            self._path(source.sourceName(), ".gpkg"),
            QgsWkbTypes.linearType(source.wkbType()),
        )
        writer = QgsVectorFileWriter.create(
            str(path), fields, kind, source.sourceCrs(), self.context.transformContext(), options
        )
        for feature in features:
            row, geometry = QgsFeature(fields), feature.geometry()
            geometry.convertToStraightSegment()
            row.setGeometry(geometry)
            row.setAttributes(
                [id_ or str(feature.id()) if name == ID else feature[name] for name in names]
            )
            if not writer.addFeature(row):
                raise QgsProcessingException(f"{path} cannot be written: {writer.errorMessage()}")
        del writer  # which closes the file
        return str(path)

    def raster(self, layer: Any) -> str:
        """Its own file, unless QGIS has changed its system or its no-data values."""
        provider, file = layer.dataProvider(), Path(layer.source())
        is_changed = layer.crs() != provider.crs() or any(
            provider.userNoDataValues(band) for band in range(1, layer.bandCount() + 1)
        )
        if file.suffix.lower() in RASTER_FILES and file.is_file() and not is_changed:
            return str(file.resolve())
        if layer.providerType() != "gdal":
            raise QgsProcessingException(
                f"The layer '{layer.name()}' is no raster file. Save it as a GeoTIFF."
            )
        pipe, path = QgsRasterPipe(), self._path(layer.name(), ".tif")
        pipe.set(provider.clone())
        size = layer.width(), layer.height(), layer.extent()
        if QgsRasterFileWriter(str(path)).writeRaster(
            pipe, *size, layer.crs(), self.context.transformContext()
        ):
            raise QgsProcessingException(f"{path} cannot be written. Check the disk.")
        return str(path)
