"""The ways of an OpenStreetMap extract, by GDAL, which sees only a copy."""

import re
import tempfile
import warnings
from pathlib import Path

import polars as pl
import pyogrio
import shapely

from subcover._base.arrays import Array
from subcover._files.source import damage_explained

from ..cells.column import Column
from ..travel import FERRIES
from .osm_order import ordered_pbf, ordered_xml
from .tags import Tags

Box = tuple[float, float, float, float]
# With GDAL's own settings, a closed way that is also tagged `amenity` is taken for a polygon.
SETTINGS = """closed_ways_are_polygons=none
attribute_name_laundering=no
[points]
other_tags=no
[lines]
attributes=highway,route,man_made
other_tags=yes
[multipolygons]
other_tags=no
[multilinestrings]
other_tags=no
[other_relations]
other_tags=no
"""
WAYS = f"highway IS NOT NULL OR route IN {FERRIES} OR man_made = 'pier'"


def osm_ending(data: bytes) -> str | None:
    if data[4:15] == b"\n\tOSMHeader":
        return ".osm.pbf"
    return ".osm" if re.search(rb"<osm[\s>/]", data[:2000]) else None


def read_ways(data: bytes, box: Box | None) -> tuple[Array, Tags]:
    ending = osm_ending(data)
    with (
        tempfile.TemporaryDirectory() as folder,
        warnings.catch_warnings(),
        damage_explained("OpenStreetMap file"),
    ):
        warnings.simplefilter("ignore")
        ordered = ordered_pbf if ending == ".osm.pbf" else ordered_xml
        (path := Path(folder, f"roads{ending}")).write_bytes(ordered(data))
        (settings := Path(folder, "osmconf.ini")).write_text(SETTINGS, encoding="ascii")
        meta, _, wkb, fields = pyogrio.raw.read(
            path,
            layer="lines",
            where=WAYS,
            bbox=box,
            CONFIG_FILE=str(settings),
            USE_CUSTOM_INDEXING="NO",  # which fails on unsorted or negative ids
        )
    columns = [
        Column(name, pl.Series(values.tolist(), dtype=pl.String))
        for name, values in zip(meta["fields"], fields, strict=True)
    ]
    return shapely.from_wkb(wkb, on_invalid="ignore"), Tags(columns, len(wkb))
