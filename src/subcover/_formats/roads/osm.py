"""The ways of an OpenStreetMap extract, by GDAL, which sees only a copy."""

import re
import tempfile
import warnings
from pathlib import Path

import polars as pl
import pyogrio
import shapely

from ..._model.arrays import Array
from ..._model.errors import InputError
from ..source import damage_explained
from .tags import TAGS

Box = tuple[float, float, float, float]
# With GDAL's own settings, a closed way that is also tagged `amenity` is taken for a polygon.
SETTINGS = f"""closed_ways_are_polygons=none
attribute_name_laundering=no
[points]
other_tags=no
[lines]
attributes={",".join(TAGS)}
other_tags=no
[multipolygons]
other_tags=no
[multilinestrings]
other_tags=no
[other_relations]
other_tags=no
"""


def osm_ending(data: bytes) -> str | None:
    if data[4:15] == b"\n\tOSMHeader":
        return ".osm.pbf"
    return ".osm" if re.search(rb"<osm[\s>/]", data[:2000]) else None


def read_ways(data: bytes, box: Box | None) -> tuple[Array, dict[str, pl.Series]]:
    ending = osm_ending(data)
    is_whole = (
        _has_whole_blocks(data)
        if ending == ".osm.pbf"
        else re.search(rb"</osm\s*>|<osm[^>]*/>", data[-2000:])
    )
    if not is_whole:
        raise InputError("this OpenStreetMap file is cut short. Download it again.")
    with (
        tempfile.TemporaryDirectory() as folder,
        warnings.catch_warnings(),
        damage_explained("OpenStreetMap file"),
    ):
        warnings.simplefilter("ignore")
        (path := Path(folder, f"roads{ending}")).write_bytes(data)
        (settings := Path(folder, "osmconf.ini")).write_text(SETTINGS, encoding="ascii")
        meta, _, wkb, fields = pyogrio.raw.read(
            path,
            layer="lines",
            where="highway IS NOT NULL",
            bbox=box,
            CONFIG_FILE=str(settings),
            USE_CUSTOM_INDEXING="NO",  # which fails on unsorted or negative ids
        )
    tags = {
        str(name): pl.Series(values.tolist(), dtype=pl.String)
        for name, values in zip(meta["fields"], fields, strict=True)
    }
    return shapely.from_wkb(wkb, on_invalid="ignore"), tags


def _has_whole_blocks(data: bytes) -> bool:
    """Each block has a header, whose field 3 is the length of the rest."""
    at = 0
    while at < len(data):
        size = int.from_bytes(data[at : at + 4])
        found = re.search(rb"\x18([\x80-\xff]{0,4}[\0-\x7f])\Z", data[at + 4 : at + 4 + size])
        if not found:
            return False
        at += 4 + size + sum((byte & 127) << 7 * place for place, byte in enumerate(found[1]))
    return at == len(data)
