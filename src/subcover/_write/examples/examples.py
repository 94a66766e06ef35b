"""The examples' files, with the keywords that ask each one's question."""

from importlib.resources import files
from typing import Any, NamedTuple

from subcover._files.map_kinds import has_gis
from subcover._files.sheets import xlsx_bytes


class Example(NamedTuple):
    files: dict[str, bytes]
    keywords: dict[str, Any]  # of `read`. A file is named as in `files`


def siting_example() -> Example:
    shipped = files("subcover").joinpath("_example").iterdir()
    return Example(
        {one.name: one.read_bytes() for one in shipped}, {"radius": "15km", "target": "95%"}
    )


def reserve_example() -> Example:
    from .reserve import reserve_files

    return Example(reserve_files(), {"sets": "units.geojson"} if has_gis() else {})


def town_example() -> Example:
    from .town import town_files

    return Example(town_files(), {"roads": "streets.geojson", "radius": "4min", "target": "95%"})


def valley_example() -> Example:
    from .valley import valley_files

    land = {"land_cover": "land_cover.tif", "speed_table": "speeds.csv", "roads": "roads.geojson"}
    land |= {"barriers": "river.geojson", "elevation": "elevation.tif"}
    return Example(valley_files(), land | {"radius": "60min", "target": "90%"})


EXAMPLES = {
    "siting": siting_example,
    "reserve": reserve_example,
    "town": town_example,
    "valley": valley_example,
}


def template_workbook() -> bytes:
    """Made-up rows, to be typed over."""
    sites: dict[str, list[Any]] = {
        "site": ["North clinic", "Harbour clinic", "Old hospital"],
        "latitude": [46.95, 46.9, 46.87],
        "longitude": [7.44, 7.5, 7.38],
        "cost": [120, 90, 0],
        "status": ["", "", "existing"],
    }
    places: dict[str, list[Any]] = {
        "place": ["Northend", "Harbourside", "Old town", "Hill farms"],
        "latitude": [46.97, 46.91, 46.86, 46.99],
        "longitude": [7.45, 7.53, 7.37, 7.39],
        "population": [5200, 3100, 8400, 600],
    }
    return xlsx_bytes({"sites": sites, "places": places})
