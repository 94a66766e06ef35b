"""One run: from a dialog's values to a study, through subcover, and back to layers."""

from __future__ import annotations

import csv
import json
from collections import defaultdict
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeature,
    QgsMapLayer,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameters,
    QgsProcessingUtils,
    QgsRasterLayer,
    QgsVectorLayer,
)

from . import child
from .export import ID, ROW, Exporter, features_of, has_own_fid
from .results import LOADER, Joined, Origin, Styler
from .study import study_text

ANSWER_STATUSES = (0, 1, 3)  # with a result, which may be that there is no plan


class Job:
    def __init__(
        self, algorithm: Any, parameters: dict[str, Any], context: Any, feedback: Any, folder: Path
    ) -> None:
        self.algorithm, self.parameters, self.context, self.feedback = (
            algorithm,
            parameters,
            context,
            feedback,
        )
        self.folder, self.exporter = folder, Exporter(folder, context)
        self.keys: dict[str, Any] = {}  # of the study
        self.origins: dict[str, Origin] = {}  # by the name of the result's layer
        self.has_shapes, self.headline, self._stage = True, "", ""
        self._errors: list[str] = []

    def read(self, kind: str, name: str) -> Any:
        return getattr(self.algorithm, f"parameterAs{kind}")(self.parameters, name, self.context)

    def is_given(self, name: str) -> bool:
        value = self.parameters.get(name)
        return bool(value or isinstance(value, (int, float)))

    def opened(self, value: Any) -> Any:
        """A raster layer, or a layer's features as they are selected, filtered and edited."""
        layer = (
            QgsProcessingUtils.mapLayerFromString(value, self.context)
            if isinstance(value, str)
            else value
        )
        if isinstance(layer, QgsRasterLayer):
            return layer
        if (
            isinstance(layer, QgsMapLayer)
            and self.read("Boolean", "SELECTED_ONLY")
            and layer.selectedFeatureCount()
        ):
            layer = QgsProcessingFeatureSourceDefinition(layer.id(), True)
        definition = QgsProcessingParameterFeatureSource("layer")
        source = QgsProcessingParameters.parameterAsSource(definition, layer or value, self.context)
        if source is None:
            raise QgsProcessingException(f"The layer {value} cannot be opened. Choose it again.")
        return source

    def layers(self, name: str) -> list[Any]:
        given = self.parameters.get(name) if self.is_given(name) else []
        return [self.opened(one) for one in (given if isinstance(given, list) else [given])]

    def fields(self, table: str, *roles: str) -> dict[str, str]:
        """Those that were chosen, by role."""
        names = {role: f"{table}_{role}".upper() for role in roles}
        given = {role: name for role, name in names.items() if self.is_given(name)}
        chosen = {role: self.read("String", name) for role, name in given.items()}
        return {role: field for role, field in chosen.items() if field}

    def table(
        self, layer: Any, fields: dict[str, str], result: str = "", id_: str = ""
    ) -> dict[str, Any]:
        """The study's part for a layer, whose features the layer `result` is joined to."""
        if isinstance(layer, QgsRasterLayer):
            for field in fields.values():
                raise QgsProcessingException(
                    f"'{layer.name()}' is a raster, and has no field '{field}'. Leave it out."
                )
            return {"file": self.exporter.raster(layer)}
        features = features_of(layer)
        if result:
            self.origins[result] = Origin(layer, _by_id(features, fields.get("id")))
        columns = {"id": ID, **fields}
        names = list(dict.fromkeys(columns.values()))
        file = self.exporter.vector(layer, features, names, id_)
        return {"file": file, "columns": columns, "ignore": [ROW] * has_own_fid(names)}

    def masks(self, name: str) -> list[str]:
        return [self.table(layer, {})["file"] for layer in self.layers(name)]

    def convert(self, command: list[str]) -> dict[str, Any]:
        path, lines = self.read("FileOutput", "OUTPUT"), list[str]()
        if not path.lower().endswith(".csv"):
            raise QgsProcessingException(f"The trips are a table. End {path} with .csv.")
        self.feedback.setProgressText("Finding the trips")
        status = self._run(command, [path], lambda line: lines.append(self._plain(line)), None)
        if status:
            raise QgsProcessingException("\n".join(lines[-10:]) or "No trips were saved.")
        for line in lines:
            tell = self.feedback.pushWarning if line.startswith("Warn") else self.feedback.pushInfo
            tell(line.replace("--coverage", "TRIPS"))
        return {"OUTPUT": path}

    def _run(self, command: list[str], words: list[str], hear: Any, printed: Path | None) -> int:
        (study := self.folder / "study.toml").write_text(study_text(self.keys), "utf-8")
        whole = [*command, self.algorithm.verb, str(study), *words]
        try:
            return child.run(whole, hear, self.feedback.isCanceled, printed)
        except OSError as error:
            raise QgsProcessingException(
                f"{command[0]} cannot be started ({error.strerror}). Correct SUBCOVER_COMMAND, or"
                " unset it."
            ) from None

    def solve(self, command: list[str]) -> dict[str, Any]:
        printed, report = self.folder / "result.json", self.read("FileOutput", "REPORT")
        self.plan = self.folder / ("plan.gpkg" if self.has_shapes else "plan.csv")
        words = ["--json", "--progress", "json", "--output", str(self.plan)]
        words += ["--report", report] * bool(report)
        times = self.read("OutputLayer", "TIME_RASTER") if self.is_given("TIME_RASTER") else ""
        words += ["--time-raster", times] * bool(times)
        status = self._run(command, words, self._hear, printed)
        if status not in ANSWER_STATUSES or not self.headline:
            raise QgsProcessingException(
                "\n".join(self._errors[-10:]) or f"subcover ended with the status {status}."
            )
        result = json.loads(printed.read_text("utf-8"))
        for text in (*(f"Assumed: {one}" for one in result["assumptions"]), *result["notes"]):
            self.feedback.pushInfo(self._plain(text))
        if status:
            raise QgsProcessingException(" ".join([self.headline, *result["notes"]]))
        self.feedback.pushInfo(self.headline)
        figures = self.algorithm.figures_of(result)
        for fault in figures.get("faults") or ():
            self.feedback.pushWarning(fault)
        outputs = {name.upper(): figures[name] for name in ("status", *self.algorithm.figures)}
        outputs |= self._layer("OUTPUT_ELEMENTS", "elements")
        has_one_list = result.keys() & {"selected", "steps"}
        outputs |= self._layer("OUTPUT", "selected" if has_one_list else "choices")
        outputs |= {"TIME_RASTER": times} if times else {}
        return outputs | ({"REPORT": report} if report else {})

    def _plain(self, text: str) -> str:
        return text.replace(str(self.folder / "_")[:-1], "")

    def _hear(self, line: str) -> None:
        try:
            event = dict(json.loads(line))
        except (ValueError, TypeError):  # such as a traceback
            return self._errors.append(line)
        kind, feedback = event.get("event"), self.feedback
        if kind == "stage":
            if event["stage"] != self._stage:
                feedback.setProgressText(self._plain(event["stage"]))
            self._stage = event["stage"]
            feedback.setProgress(100 * event["fraction"])
        elif kind == "progress":
            feedback.setProgress(min(100 * event["seconds"] / self.keys["time_limit"], 100))
        elif kind == "answer":
            feedback.pushInfo(f"Question: {event['question']}")
            self.headline = event["headline"]
        elif "message" in event:
            tell = {"error": self._errors.append, "warning": feedback.pushWarning}
            tell.get(str(kind), feedback.pushInfo)(self._plain(event["message"]))
        return None

    def _layer(self, output: str, name: str) -> dict[str, str]:
        if self.algorithm.parameterDefinition(output) is None:
            return {}
        found = (
            QgsVectorLayer(f"{self.plan}|layername={name}", name, "ogr")
            if self.has_shapes
            else self._table_of_sets()
        )
        joined = Joined(found, self.origins.get("selected" if name == "choices" else name))
        sink, destination = self.algorithm.parameterAsSink(
            self.parameters, output, self.context, joined.fields, joined.kind, joined.crs
        )
        if sink is None:
            return {}
        if not sink.addFeatures(list(joined.rows())):
            raise QgsProcessingException(f"{destination} cannot be written: {sink.lastError()}")
        del sink  # which closes its file
        style = joined.style(self.plan, name) if self.has_shapes else ""
        if self.context.willLoadLayerOnCompletion(destination):
            if self.feedback.isCanceled():
                LOADER.hand_over(self.context, destination, style)
            elif style:
                self.context.layerToLoadOnCompletionDetails(destination).setPostProcessor(
                    Styler(style)
                )
        return {output: destination}

    def _table_of_sets(self) -> QgsVectorLayer:
        with self.plan.open(encoding="utf-8-sig", newline="") as file:
            rows = [row for row in csv.DictReader(file) if row["kind"] == "set"]
        names = ["id", "status", *["zone"] * any("zone" in row for row in rows[:1])]
        layer = QgsVectorLayer(
            "None?" + "&".join(f"field={name}:string(0)" for name in names), "", "memory"
        )
        features = [QgsFeature(layer.fields()) for _ in rows]
        for feature, row in zip(features, rows):
            feature.setAttributes([row[name] for name in names])
        layer.dataProvider().addFeatures(features)
        return layer


def _by_id(features: list[QgsFeature], field: str | None) -> dict[str, list[QgsFeature]]:
    found = defaultdict(list)
    for feature in features:
        found[text_of(feature[field] if field else feature.id())].append(feature)
    return found


def text_of(value: Any) -> str:
    """As subcover reads an id."""
    return str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()
