"""KML, read here since GDAL's driver drops the attributes or follows links to other files."""

from xml.etree import ElementTree

import numpy as np
import polars as pl
import shapely

from subcover._base.arrays import Array
from subcover._base.errors import InputError, show, show_some
from subcover._base.remarks import Remarks
from subcover._base.size_limits import BYTES
from subcover._files.archives import open_zip, unpacked
from subcover._files.map_kinds import MapFile
from subcover._files.source import damage_explained, is_workbook

from ..cells.grid import Grid


def read_kml(file: MapFile, remarks: Remarks) -> tuple[Grid, Array]:
    """The placemarks' attributes and shapes. The name of each one's folder is a column."""
    with damage_explained("KML file"):
        text = _unzipped(file.data) if is_workbook(file.data) else file.data
        if b"<!DOCTYPE" in text:
            raise InputError("a KML file has no DOCTYPE. Save it again.")
        root = ElementTree.fromstring(text)
        marks = [
            ((parent.findtext("{*}name") or "").strip(), mark)
            for parent in root.iter()
            for mark in parent.iterfind("{*}Placemark")
        ]
        folders = list(dict.fromkeys(folder for folder, _ in marks))
        if file.layer and not (marks := [one for one in marks if one[0] == file.layer]):
            raise InputError(
                f"there is no folder {show(file.layer)}. Name one of {show_some(folders)}."
            )
        rows = [
            _attributes(mark) | ({"folder": folder} if len(folders) > 1 else {})
            for folder, mark in marks
        ]
        shapes = np.array([_shape(mark) for _, mark in marks], object)
    if root.find(".//{*}NetworkLink") is not None:
        remarks.warn(
            f"{file.place} links to other files, which are not opened. Save their places in it."
        )
    if len(folders) > 1 and not file.layer:
        remarks.warn(
            f"{file.place}: the folders {show_some(folders)} are taken as one layer. To use one,"
            " give FILE:FOLDER."
        )
    headers = list(dict.fromkeys(key for row in rows for key in row))
    grid = Grid.of(
        headers, [pl.Series([row.get(key) for row in rows], dtype=pl.String) for key in headers], 1
    )
    grid.is_frame = True
    return grid, shapes


def _unzipped(data: bytes) -> bytes:
    with open_zip(data) as archive:
        main = next(one for one in archive.infolist() if one.filename.lower().endswith(".kml"))
        BYTES.check(main.file_size, "the file unpacks to")
        return unpacked(archive, main)


def _attributes(mark: ElementTree.Element) -> dict[str, str | None]:
    own = {tag: text for tag in ("name", "description") if (text := mark.findtext(f"{{*}}{tag}"))}
    data = {one.get("name", ""): one.findtext("{*}value") for one in mark.iterfind(".//{*}Data")}
    return own | data | {one.get("name", ""): one.text for one in mark.iterfind(".//{*}SimpleData")}


def _shape(mark: ElementTree.Element) -> shapely.Geometry | None:
    def points(parent: ElementTree.Element, path: str) -> list[list[list[float]]]:
        texts = (one.text or "" for one in parent.iterfind(f"{path}//{{*}}coordinates"))
        return [
            [list(map(float, point.split(",")[:2])) for point in text.replace(", ", ",").split()]
            for text in texts
        ]

    parts = [
        shapely.Polygon(*points(one, "{*}outerBoundaryIs"), holes=points(one, "{*}innerBoundaryIs"))
        for one in mark.iterfind(".//{*}Polygon")
    ]
    parts += map(shapely.LineString, points(mark, ".//{*}LineString"))
    parts = parts or list(map(shapely.Point, points(mark, ".//{*}Point")))  # or it is their label
    return (
        parts[0]
        if len(parts) == 1
        else shapely.union_all(shapely.make_valid(parts))
        if parts
        else None
    )
