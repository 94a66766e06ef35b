"""The styles that QGIS finds in a GeoPackage, in the report's colours."""

import sqlite3
from collections.abc import Mapping, Sequence
from contextlib import closing
from html import escape
from pathlib import Path

from subcover._present.colours import PALETTE, rank_colours, rgb, zone_colours


def _rgb(name: str) -> str:
    return ",".join(map(str, rgb(PALETTE[name])))


COLOURS = {
    "selected": {"chosen": _rgb("chosen"), "forced": _rgb("forced")},
    "elements": {
        "covered": _rgb("covered"),
        "partly covered": _rgb("partly"),
        "missed": _rgb("missed"),
    },
    "choices": {"chosen": _rgb("chosen")},
}
NO_PLAN_COLOURS = {"no plan": "150,150,150", "out of reach": _rgb("missed")}
STYLE_NAME = "subcover"
_TABLE = """create table if not exists layer_styles (
    id integer primary key autoincrement not null, f_table_catalog text(256),
    f_table_schema text(256), f_table_name text(256), f_geometry_column text(256),
    styleName text(30), styleQML text, styleSLD text, useAsDefault boolean, description text,
    owner text(30), ui text(30), update_time datetime default (strftime('%Y-%m-%dT%H:%M:%fZ'))
)"""


def add_styles(
    path: Path,
    are_points: Mapping[str, bool],
    zones: Sequence[str],
    has_plan: bool,
    bands: Sequence[tuple[int, int, str]] = (),
) -> None:
    """A style that the user has saved for one of these layers stays its default."""
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(_TABLE)
        database.execute(
            "insert or ignore into gpkg_contents (table_name, data_type, identifier, srs_id) "
            "values ('layer_styles', 'attributes', 'layer_styles', 0)"
        )
        for layer in COLOURS:
            database.execute(
                "delete from layer_styles where f_table_name = ? and styleName = ?",
                [layer, STYLE_NAME],
            )
        for layer, is_points in are_points.items():
            database.execute(
                "insert into layer_styles (f_table_catalog, f_table_schema, f_table_name, "
                "f_geometry_column, styleName, styleQML, useAsDefault) values ('', '', :layer, "
                "'geom', :name, :style, not exists (select * from layer_styles where "
                "f_table_name = :layer and useAsDefault))",
                {
                    "layer": layer,
                    "name": STYLE_NAME,
                    "style": _by_rank(bands, is_points)
                    if bands and layer == "selected"
                    else _style(layer, is_points, zones, has_plan),
                },
            )


def _style(layer: str, is_points: bool, zones: Sequence[str], has_plan: bool) -> str:
    colours, field = COLOURS[layer] if has_plan else NO_PLAN_COLOURS, "status"
    if zones and layer != "elements":
        parts = (",".join(map(str, rgb(one))) for one in zone_colours(len(zones)))
        colours, field = dict(zip(map(escape, zones), parts, strict=True)), "zone"
    symbols = "".join(
        _symbol(at, colour, is_points, layer != "elements")
        for at, colour in enumerate(colours.values())
    )
    categories = "".join(
        f'<category symbol="{at}" value="{status}" label="{status}" render="true"/>'
        for at, status in enumerate(colours)
    )
    kind = f'categorizedSymbol" attr="{field}' if len(colours) > 1 else "singleSymbol"
    return (
        f'<qgis version="3.34.0" styleCategories="Symbology"><renderer-v2 type="{kind}">'
        f"<categories>{categories}</categories><symbols>{symbols}</symbols></renderer-v2></qgis>"
    )


def _by_rank(bands: Sequence[tuple[int, int, str]], is_points: bool) -> str:
    colours = rank_colours(len(bands))
    if (first := bands[0][0]) > 1:
        bands, colours = [(1, first - 1, "fixed in advance"), *bands], [PALETTE["forced"], *colours]
    symbols = "".join(
        _symbol(at, ",".join(map(str, rgb(one))), is_points, True) for at, one in enumerate(colours)
    )
    ranges = "".join(
        f'<range symbol="{at}" lower="{low - 0.5}" upper="{high + 0.5}"'
        f' label="{name}" render="true"/>'
        for at, (low, high, name) in enumerate(bands)
    )
    return (
        '<qgis version="3.34.0" styleCategories="Symbology">'
        '<renderer-v2 type="graduatedSymbol" attr="rank">'
        f"<ranges>{ranges}</ranges><symbols>{symbols}</symbols></renderer-v2></qgis>"
    )


def _symbol(number: int, colour: str, is_points: bool, is_set: bool) -> str:
    options = {"color": f"{colour},{255 if is_points else 150}", "outline_color": "255,255,255,255"}
    if is_points:
        options |= {"name": "triangle", "size": "4"} if is_set else {"name": "circle", "size": "2"}
    listed = "".join(
        f'<Option type="QString" name="{name}" value="{value}"/>' for name, value in options.items()
    )
    kind, drawn = ("marker", "SimpleMarker") if is_points else ("fill", "SimpleFill")
    return (
        f'<symbol name="{number}" type="{kind}" alpha="1"><layer class="{drawn}" enabled="1">'
        f'<Option type="Map">{listed}</Option></layer></symbol>'
    )
