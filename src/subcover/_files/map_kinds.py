"""Tell a map's file by its content, with none of the libraries that reading it needs."""

import io
import os
import re
import zipfile
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

from subcover._base.errors import BeyondReading, InputError, located, quoted_for_shell, show

from .source import PathLike, is_database, is_workbook, name_of, read_bytes

LIBRARIES = ("pyogrio", "shapely", "pyproj", "rasterio")
MAP_EXTENSIONS = (
    ".gpkg",
    ".shp",
    ".geojson",
    ".tif",
    ".tiff",
    ".asc",
    ".img",
    ".fgb",
    ".kml",
    ".kmz",
)
WORLD_FILES = (".tfw", ".tifw", ".wld", ".igw")
SIDECARS = (
    ".shx",
    ".dbf",
    ".prj",
    ".cpg",
    ".qix",
    ".sbn",
    ".sbx",
    ".aux.xml",
    ".ovr",
    ".msk",
    "-wal",
    "-shm",
    *WORLD_FILES,
)
WKT = re.compile(
    r"(?i)\s*(?:SRID=(\d+);)?\s*(?:MULTI)?(?:POINT|POLYGON)\s*(?:Z|M|ZM)?\s*(?:\(|EMPTY)"
)
_GEOJSON = re.compile(rb'"type"\s*:\s*"Feature(?:Collection)?"')


class MapFile(NamedTuple):
    kind: str
    path: str
    layer: str | None
    data: bytes

    @property
    def place(self) -> str:
        return name_of(self.path) + f":{self.layer}" * bool(self.layer)

    @property
    def source(self) -> str:
        """As a flag or a study names it."""
        return f"{self.path}:{self.layer}" if self.layer else self.path


def has_gis() -> bool:
    return all(map(find_spec, LIBRARIES))


def require_gis(what: object) -> None:
    if not has_gis():
        raise BeyondReading(
            f"{what} needs the extra gis. Install it with: pip install "
            f"{quoted_for_shell('subcover[gis]')}"
        )


def raster_driver(data: bytes) -> str | None:
    if data[:4] in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"):
        return "GTiff"
    if re.match(rb"(?i)\s*ncols\s+\d+\s+nrows\s", data):
        return "AAIGrid"
    return "HFA" if data.startswith(b"EHFA_HEADER_TAG") else None


def kind_of(data: bytes) -> str | None:
    if raster_driver(data):
        return "raster"
    if re.match(rb"fgb[\2\3]fgb", data):
        return "flatgeobuf"
    if re.match(rb"\W{0,20}<", data) and re.search(rb"<(?:\w+:)?kml\b", data[:2000]):
        return "kml"
    if data.startswith(b"\0\0\x27\x0a"):
        return "shapefile"
    if is_database(data) and data[68:70] == b"GP":
        return "geopackage"
    if re.match(rb"\W{0,20}\{", data) and _GEOJSON.search(data[:5000] + data[-500:]):
        return "geojson"
    if is_workbook(data):
        with suppress(zipfile.BadZipFile, ValueError, NotImplementedError):
            names = zipfile.ZipFile(io.BytesIO(data)).namelist()
            endings = {name.lower()[-4:] for name in names}
            return "zip" if ".shp" in endings else "kml" if ".kml" in endings else None
    return None


def located_source(source: PathLike) -> tuple[str, str | None]:
    """The file and the layer or sheet in `FILE:NAME`. A folder stands for its one shapefile."""
    path = str(source)
    if not os.path.exists(path) and (
        named := re.fullmatch(r"(?is)(.*\.(?:gpkg|zip|xlsx|xlsm|ods|kml|kmz)):(.+)", path)
    ):
        return named[1], named[2]
    if os.path.isdir(path) and len(found := list(Path(path).glob("*.[sS][hH][pP]"))) == 1:
        return str(found[0]), None
    return path, None


def map_file(source: Any, data: bytes | None = None) -> MapFile | bytes:
    """Or just the bytes, if they are no map."""
    path, layer = located_source(source)
    with located(name_of(path)):
        data = read_bytes(path) if data is None else data
        if (kind := kind_of(data)) is None and layer and not is_workbook(data):
            raise InputError(
                f"this is no GeoPackage or workbook, so it has no {show(layer)}. Leave that out."
            )
    if kind is None:
        return data
    require_gis(f"{name_of(path)} is a map. Reading it")
    return MapFile(kind, path, layer, data)
