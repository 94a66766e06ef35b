"""Draws docs/qgis.png, the dialog beside the styled map: QGIS_SCRIPT=picture.py make test-qgis"""

import os
from pathlib import Path

from in_qgis import FOLDER, example, processing, wait
from qgis.core import QgsMapRendererSequentialJob, QgsMapSettings, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QColor, QImage, QPainter

WIDTH, HEIGHT = 760, 720

example(str(FOLDER), "--town")
project, layers = QgsProject.instance(), {}
for name in ("sites", "homes"):
    source = f"{(FOLDER / f'{name}.csv').as_uri()}?xField=longitude&yField=latitude&crs=EPSG:4326"
    layers[name] = project.addMapLayer(QgsVectorLayer(source, name, "delimitedtext"))
streets = project.addMapLayer(QgsVectorLayer(str(FOLDER / "streets.geojson"), "streets"))
streets.renderer().symbol().setColor(QColor("#b9b4a8"))
given = {"SETS": layers["sites"], "ELEMENTS": layers["homes"], "ROADS": streets, "TIME_LIMIT": 2}
given |= {"SETS_COST": "cost", "ELEMENTS_PROFIT": "population", "RADIUS": "4min", "TARGET": "95%"}
dialog = processing.createAlgorithmDialog("subcover:sites", given)
dialog.resize(WIDTH, HEIGHT)
dialog.show()
form = dialog.grab()
dialog.runAlgorithm()
wait(lambda: project.mapLayersByName("Places"))

settings = QgsMapSettings()
settings.setLayers(
    [*project.mapLayersByName("Chosen sites"), *project.mapLayersByName("Places"), streets]
)
settings.setDestinationCrs(streets.crs())
settings.setOutputSize(QSize(HEIGHT, HEIGHT))
settings.setExtent(streets.extent().buffered(streets.extent().width() / 30))
(drawing := QgsMapRendererSequentialJob(settings)).start()
drawing.waitForFinished()
picture = QImage(form.width() + HEIGHT, HEIGHT, QImage.Format.Format_RGB32)
with QPainter(picture) as pen:
    pen.drawPixmap(0, 0, form)
    pen.drawImage(form.width(), 0, drawing.renderedImage())
picture.save(str(Path(__file__).parents[2] / "docs/qgis.png"))
os._exit(0)
