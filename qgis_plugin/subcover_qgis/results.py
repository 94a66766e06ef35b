"""subcover's layers, joined back to the user's own features and shown in its styles."""

from __future__ import annotations

import sqlite3
from collections.abc import Iterator
from contextlib import closing
from html import escape
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import (
    QgsFeature,
    QgsFields,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingUtils,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.PyQt.QtXml import QDomDocument

KNOWN_ALREADY = ("fid", "name", "group", "x", "y", "longitude", "latitude", "feature id")


class Origin(NamedTuple):
    """The features that were exported, by the id that subcover knows them by."""

    source: Any
    features: dict[str, list[QgsFeature]]


class Joined:
    """One layer of the result. With no origin its own shapes are kept."""

    def __init__(self, layer: QgsVectorLayer, origin: Origin | None) -> None:
        self.layer, self.origin, added = layer, origin, QgsFields()
        for field in layer.fields():
            if field.name() not in (KNOWN_ALREADY if origin else ("fid",)):
                added.append(field)
        self.added = added.names()
        self.fields = (
            QgsProcessingUtils.combineFields(origin.source.fields(), added) if origin else added
        )
        self.renamed = dict(zip(self.added, self.fields.names()[-len(added) :]))
        self.kind = origin.source.wkbType() if origin else layer.wkbType()
        self.crs = origin.source.sourceCrs() if origin else layer.crs()

    def rows(self) -> Iterator[QgsFeature]:
        """A row with no feature of the user's, such as an existing site, has just our fields."""
        blank = [None] * (len(self.fields) - len(self.added))
        key = "id" if "id" in self.added else "set"  # as the layer of several plans has it
        for found in self.layer.getFeatures():
            known = self.origin.features.get(str(found[key])) if self.origin else None
            for own in known or [found]:
                row = QgsFeature(self.fields)
                row.setGeometry(own.geometry())
                before = own.attributes() if known else blank
                row.setAttributes([*before, *(found[name] for name in self.added)])
                yield row

    def style(self, path: Path, name: str) -> str:
        """The one that subcover has saved, for the fields as they are now named."""
        with closing(sqlite3.connect(path)) as database:
            query = "select styleQML from layer_styles where f_table_name = ?"
            style = "".join(database.execute(query, [name]).fetchone() or ())
        for field in self.renamed.keys() & {"status", "zone", "rank"}:
            style = style.replace(f'attr="{field}"', f'attr="{escape(self.renamed[field])}"')
        return style


def apply_style(layer: QgsVectorLayer, style: str) -> None:
    document = QDomDocument()
    document.setContent(style)
    layer.importNamedStyle(document)
    layer.triggerRepaint()


class Styler(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, style: str) -> None:
        super().__init__()
        self.style = style
        _stylers.append(self)

    def postProcessLayer(self, layer: QgsVectorLayer, context: Any, feedback: Any) -> None:
        apply_style(layer, self.style)


_stylers: list[Styler] = []  # QGIS holds no reference to their Python side


class Loader(QObject):
    """Processing loads no layer of a cancelled run, so this does, on the main thread."""

    wanted = pyqtSignal(object, str)

    def __init__(self) -> None:
        super().__init__()
        self.wanted.connect(self._load)

    def hand_over(self, context: Any, destination: str, style: str) -> None:
        waiting = context.layersToLoadOnCompletion()
        name = waiting.pop(destination).name
        context.setLayersToLoadOnCompletion(waiting)
        layer = context.takeResultLayer(destination) or QgsVectorLayer(destination, name, "ogr")
        layer.setName(name)
        layer.moveToThread(self.thread())
        self.wanted.emit(layer, style)

    def _load(self, layer: QgsVectorLayer, style: str) -> None:
        if style:
            apply_style(layer, style)
        QgsProject.instance().addMapLayer(layer)


LOADER = Loader()
