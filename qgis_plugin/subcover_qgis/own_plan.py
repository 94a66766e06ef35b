"""The user's own plan, from a layer or a list, as a file of the ids that the study gives."""

from __future__ import annotations

import json
from collections import defaultdict
from typing import Any

from qgis.core import QgsCoordinateTransform, QgsFeature, QgsProcessingException

from .export import ID, features_of
from .job import Job, text_of

PREFIXES = {"selected": "", "existing": "existing "}  # of the ids, by their origin
OUR = "our "


def pose_own_plan(job: Job) -> None:
    if job.is_given("PLAN") == job.is_given("PLAN_LIST"):
        raise QgsProcessingException(
            "Give either a layer of your own sites (PLAN) or a list of them (PLAN_LIST)."
        )
    kinds = _of_layer(job) if job.is_given("PLAN") else dict.fromkeys(_of_list(job), "")
    plan = {"name": "Our plan", "selected": list(kinds), "kinds": kinds}
    (path := job.folder / "our plan.json").write_text(json.dumps(plan), "utf-8")
    job.keys["plan"] = str(path)


def _of_list(job: Job) -> list[str]:
    """Never by QGIS's own numbers, which a name such as 7 could be taken for."""
    fields, known = job.fields("sets", "id", "name"), defaultdict(set)
    if not (fields and (origin := job.origins.get("selected"))):
        raise QgsProcessingException(
            "A list needs the possible sites' names or ids. Choose SETS_NAME or SETS_ID."
        )
    for id_, features in origin.features.items():
        for field in fields.values():
            known[text_of(features[0][field])].add(id_)
    names = list(filter(None, map(str.strip, job.read("String", "PLAN_LIST").split(";"))))
    for name in (one for one in names if len(known[one]) != 1):
        raise QgsProcessingException(
            f"{len(known[name]) or 'No'} sites of '{origin.source.sourceName()}' are called"
            f" '{name}'. Correct PLAN_LIST, which has ; between its names."
        )
    return [id_ for name in names for id_ in known[name]]


def _of_layer(job: Job) -> dict[str, str]:
    """Each one's kind, by id. One that lies on a known site is that site."""
    (layer,), field = job.layers("PLAN"), job.fields("plan", "kind").get("kind")
    if field and not job.is_given("KINDS"):
        raise QgsProcessingException("PLAN_KIND needs the table of kinds. Choose KINDS.")
    known, kinds, added = _sites_by_spot(job, layer.sourceCrs()), {}, []
    for feature in features_of(layer):
        if not feature.hasGeometry():
            raise QgsProcessingException(
                f"The feature {feature.id()} of '{layer.sourceName()}' has no position. Give it "
                "one."
            )
        ids = known.get(_spot(feature, layer.sourceCrs(), None), [])
        if ids[1:]:
            raise QgsProcessingException(
                f"The feature {feature.id()} of '{layer.sourceName()}' lies on {len(ids)} sites."
                " Keep one of those, or give PLAN_LIST."
            )
        added += [] if ids else [feature]
        kinds[ids[0] if ids else f"{OUR}{feature.id()}"] = text_of((field and feature[field]) or "")
    if added:
        _add_sites(job, layer, added)
    return kinds


def _add_sites(job: Job, layer: Any, features: list[QgsFeature]) -> None:
    fields = job.fields("sets", "cost", "capacity", "radius")
    told = f"'{layer.sourceName()}' has sites that lie on no possible site, {len(features)} in all"
    for field in (one for one in fields.values() if layer.fields().lookupField(one) < 0):
        raise QgsProcessingException(f"{told}, so the layer needs a field '{field}' too. Add it.")
    job.feedback.pushInfo(f"Assumed: {told}. They are added to those.")
    file = job.exporter.vector(layer, features, list(dict.fromkeys([ID, *fields.values()])))
    job.keys["sets"].append({"file": file, "columns": {"id": ID, **fields}, "prefix": OUR})


def _sites_by_spot(job: Job, crs: Any) -> dict[tuple[float, float], list[str]]:
    found = defaultdict(list)
    for name in PREFIXES.keys() & job.origins.keys():
        source, features = job.origins[name]
        move = QgsCoordinateTransform(source.sourceCrs(), crs, job.context.transformContext())
        for id_, (feature, *_) in features.items():
            if feature.hasGeometry():
                found[_spot(feature, crs, move)].append(PREFIXES[name] + id_)
    return found


def _spot(feature: QgsFeature, crs: Any, move: Any) -> tuple[float, float]:
    """To about a tenth of a metre."""
    point, digits = feature.geometry().centroid().asPoint(), 6 if crs.isGeographic() else 1
    point = move.transform(point) if move else point
    return round(point.x(), digits), round(point.y(), digits)
