"""What the files beside a raster say of it. They are read here, so GDAL opens none of them."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree import ElementTree

from ..._model.errors import InputError, located
from ..source import damage_explained, read_bytes
from .kinds import WORLD_FILES

UNREAD = (".msk", ".ige")  # which would change the values


@dataclass
class Sidecars:
    names: list[str] = field(default_factory=list)
    crs: str = ""
    transform: tuple[float, ...] | None = None  # as a Raster's
    bands: dict[int, dict[str, str]] = field(default_factory=dict)  # by GDAL's tags, from band 0


def sidecars_of(raster: str) -> Sidecars:
    path, found = Path(raster), Sidecars()
    stems = (path.name.casefold(), path.stem.casefold())
    for name in sorted(os.listdir(path.parent), key=len) if raster != "-" else ():
        ending = next(
            (name.casefold()[len(one) :] for one in stems if name.casefold().startswith(one + ".")),
            "",
        )
        if ending in UNREAD:
            raise InputError(f"{name} beside it is not read. Save the raster as one GeoTIFF.")
        if ending in (".prj", *WORLD_FILES) or name.casefold() == f"{stems[0]}.aux.xml":
            with located(name), damage_explained("file"):
                _add(found, ending, read_bytes(path.with_name(name)).decode(errors="replace"))
            found.names.append(name)
    return found


def _add(found: Sidecars, ending: str, text: str) -> None:
    if ending == ".prj":
        found.crs = text
    elif ending in WORLD_FILES:  # it places the first cell's centre
        a, d, b, e, x, y = map(float, text.split())
        found.transform = (a, b, x - (a + b) / 2, d, e, y - (d + e) / 2)
    elif "<!DOCTYPE" not in text:
        root = ElementTree.fromstring(text)
        found.crs = root.findtext("SRS") or found.crs
        if numbers := root.findtext("GeoTransform"):
            c, a, b, f, d, e = map(float, numbers.split(","))
            found.transform = (a, b, c, d, e, f)
        for band in root.iterfind("PAMRasterBand"):
            found.bands[int(band.get("band", 1)) - 1] = {one.tag: one.text or "" for one in band}
