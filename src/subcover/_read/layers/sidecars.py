"""A raster opened by GDAL, with the files beside it.

GDAL sees only copies in memory, of the few kinds that describe a raster, and opens no other file.
"""

import os
import secrets
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import affine
import pyproj
import rasterio

from subcover._base.errors import InputError, located
from subcover._base.remarks import Remarks
from subcover._files.map_kinds import WORLD_FILES, MapFile, raster_driver
from subcover._files.source import damage_explained, read_bytes

ONE_CELL = b"ncols 1\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\n0\n"
SETTINGS = {
    "AAIGRID_DATATYPE": "Float64",
    # The user's own settings could hide the sidecars.
    "GDAL_PAM_ENABLED": "YES",
    "GDAL_DISABLE_READDIR_ON_OPEN": "FALSE",
    "GDAL_GEOREF_SOURCES": "PAM,INTERNAL",
}


class Sidecar(NamedTuple):
    name: str
    data: bytes


class Placed(NamedTuple):
    dataset: Any
    crs: Any
    transform: tuple[float, ...]  # as a Raster's
    remarks: Remarks  # on the files beside it


@contextmanager
def with_sidecars(file: MapFile) -> Iterator[Placed]:
    """As in GDAL, an .aux.xml overrides the raster, and a .prj or a world file only fills a gap."""
    beside, remarks = _sidecars_of(file.path), Remarks()
    for ending, sidecar in beside.items():
        with located(sidecar.name), damage_explained("file"):
            _check(ending, sidecar.data)
    copies = {ending: sidecar.data for ending, sidecar in beside.items() if ending != ".wld"}
    with _in_memory(file.data, copies) as dataset:
        crs, transform = _system_of(dataset), dataset.transform
        if prj := beside.get(".prj"):
            stated = _system_in(prj.data)
            if crs is None and stated is None:
                raise InputError(
                    f"{prj.name} beside it holds no known coordinate system. Correct or delete it."
                )
            if crs and not (stated and stated.equals(crs, ignore_axis_order=True)):
                del beside[".prj"]
                if dataset.driver != "AAIGrid" or ".aux.xml" in beside:
                    remarks.assume(
                        f"{file.place} is in its own coordinate system, {crs.name}. {prj.name} is"
                        " not used."
                    )
            crs = crs or stated
        if (world := beside.get(".wld")) and transform.is_identity:
            with located(world.name), damage_explained("file"):
                transform = affine.loadsw(world.data.decode())
        elif world:
            remarks.note(f"{file.place} states its own place, so {world.name} is not used.")
            del beside[".wld"]
        if beside:
            names = ", ".join(sidecar.name for sidecar in beside.values())
            remarks.note(f"{file.place} is read with {names}.")
        yield Placed(dataset, crs, tuple(transform)[:6], remarks)


def _sidecars_of(raster: str) -> dict[str, Sidecar]:
    """By their endings, with `.wld` for any world file."""
    path = Path(raster)
    name, stem = path.name.casefold(), path.stem.casefold()
    endings = {name + ending: ending for ending in (".aux.xml", ".msk")}
    for start in (stem, name):
        endings |= {start + ".prj": ".prj"} | {start + one: ".wld" for one in WORLD_FILES}
    found = {}
    for other in sorted(os.listdir(path.parent), key=len) if raster != "-" else ():
        if ending := endings.get(other.casefold()):
            with located(other):
                found[ending] = Sidecar(other, read_bytes(path.with_name(other)))
    return found


def _check(ending: str, data: bytes) -> None:
    """GDAL would pass over a damaged sidecar in silence, and open a mask of any format."""
    if ending == ".aux.xml":
        if b"<!DOCTYPE" in data:
            raise InputError("it has a DOCTYPE, which GDAL never writes. Delete that line.")
        ElementTree.fromstring(data.decode(errors="replace"))
    elif ending == ".msk":
        if raster_driver(data) == "GTiff":
            with _in_memory(data, {}) as mask:
                if "INTERNAL_MASK_FLAGS_1" in mask.tags():
                    return
        raise InputError("this is no mask as GDAL writes it. Save the raster again, or delete it.")


@contextmanager
def _in_memory(data: bytes, sidecars: Mapping[str, bytes]) -> Iterator[Any]:
    if (driver := raster_driver(data)) == "HFA" and b"ExternalRasterDMS" in data:
        raise InputError("its cells are in another file. Save the raster as one GeoTIFF.")
    folder = secrets.token_hex(16)
    with rasterio.Env(**SETTINGS), ExitStack() as stack:
        main, *_ = (
            stack.enter_context(rasterio.MemoryFile(content, folder, f"raster{ending}"))
            for ending, content in {"": data, **sidecars}.items()
            if content
        )
        with main.open(driver=driver) as dataset:
            if dataset.tags(ns="OVERVIEWS"):  # which GDAL opens as soon as a mask is asked for
                raise InputError(
                    "it names another file for its overviews, and no such link is followed. Delete"
                    " OVERVIEW_FILE from its metadata, or save it as a new GeoTIFF."
                )
            yield dataset


def _system_of(dataset: Any) -> Any:
    return _on_the_ground(pyproj.CRS.from_wkt(dataset.crs.to_wkt())) if dataset.crs else None


def _system_in(prj: bytes) -> Any:
    with suppress(pyproj.exceptions.CRSError):
        if (text := prj.decode("utf-8-sig", "replace").strip()).startswith("EPSG:") or "[" in text:
            return _on_the_ground(pyproj.CRS(text))
    # GDAL reads ArcInfo's older form, though only beside an ASCII grid.
    with _in_memory(ONE_CELL, {".prj": prj}) as stand_in:
        return _system_of(stand_in)


def _on_the_ground(crs: Any) -> Any:
    crs = crs.to_2d()
    return crs if crs.is_geographic or crs.is_projected else None
