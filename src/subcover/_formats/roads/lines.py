"""Each line's speed and direction, from the columns of a layer."""

import numpy as np
import polars as pl

from ..._model.arrays import Floats
from ..._model.errors import InputError, show, show_some
from ..._model.remarks import Remarks
from ..tables.column import Column
from ..tables.grid import Grid
from ..tables.parts import column_for
from ..words.headers import plain
from .tags import MPH, TAGS, class_speeds, speeds_assumed, stated_speeds, tagged_directions
from .travel import SPEEDS, Travel

HEADERS = {
    "speed": ("speed", "speedkph", "speedkmh", "speedmph", "kph", "kmh", "mph"),
    "oneway": ("oneway",),
}
DIRECTIONS = {
    **dict.fromkeys(["yes", "y", "true", "1", "1.0", "ft", "forward"], 1),
    **dict.fromkeys(["-1", "-1.0", "tf", "backward", "reverse"], -1),
    **dict.fromkeys(["", "no", "n", "false", "0", "0.0", "b", "both"], 0),
}
BESIDE_B = {"f": 1, "t": -1}  # as in Geofabrik's layers. Without a B they could be false and true


def line_speeds(
    grid: Grid, travel: Travel, is_timed: bool, remarks: Remarks
) -> tuple[Floats, Floats]:
    """In km/h, with 0 for a closed line; and directions as in `tagged_directions`."""
    found = {role: _column(grid, role, travel) for role in HEADERS}
    tags = _tags(grid)
    speeds, directions = np.full(len(grid), travel.speed or np.nan), np.zeros(len(grid))
    said = f"The speed is {travel.speed:.4g} km/h." if travel.speed else ""
    if tags:
        speeds, directions = class_speeds(tags, travel), tagged_directions(tags, travel)
        said = speeds_assumed(travel)
    elif travel.speeds:
        raise InputError(
            f"{grid.place} has no column 'highway' of OpenStreetMap's classes, so --speeds does "
            "not apply. Give --speed, or --column roads.speed=HEADER."
        )
    elif travel.mode != "car" and not travel.speed:
        speeds[:] = SPEEDS[travel.mode]["residential"]
        said = f"The speed is {SPEEDS[travel.mode]['residential']:g} km/h."
    if column := found["speed"]:
        own, is_open = _speeds_in(grid, column), speeds != 0
        is_left = np.isnan(own) & is_open
        speeds = np.where(np.isnan(own) | ~is_open, speeds, own)
        unit = "mph" if "mph" in plain(column.header) else "km/h"
        rest = (
            f" Where that is empty: {said[0].lower()}{said[1:]}" if said and is_left.any() else ""
        )
        said = f"Speeds are from the column {show(column.header)}, in {unit}.{rest}"
    if is_timed:
        for at in np.flatnonzero(np.isnan(speeds))[:1]:
            where = f", row {grid.row_number(at)}: there is no" if column else " gives no"
            raise InputError(
                f"{grid.place}{where} speed, and the radius is a time. Give --speed, such as "
                "30km/h, or --column roads.speed=HEADER, or a length as the radius."
            )
        remarks.assume(said)
    if (column := found["oneway"]) and not (tags and _is_tag(column)):
        directions = _directions_in(grid, column)
        remarks.assume(f"One-way streets are from the column {show(column.header)}.")
    elif not tags and travel.mode != "walk":
        remarks.assume("Every road runs both ways. If not, give --column roads.oneway=HEADER.")
    return np.nan_to_num(speeds, nan=1.0), directions


def _column(grid: Grid, role: str, travel: Travel) -> Column | None:
    """Unless it is named, a speed is a car's, and one-way streets do not bind a walker."""
    if role in travel.columns:
        return column_for(grid, travel.columns[role], f"roads.{role}")
    applies = travel.mode == "car" if role == "speed" else travel.mode != "walk"
    own = (one for one in grid.columns if plain(one.header) in HEADERS[role])
    return next(own, None) if applies else None


def _tags(grid: Grid) -> dict[str, pl.Series]:
    """Those of a layer that was made from OpenStreetMap."""
    columns = {one.header.lower(): one for one in grid.columns}
    classes = columns.get("highway") or columns.get("fclass")
    if not classes or not {*classes.sample} & {*SPEEDS["car"], *SPEEDS["walk"]}:
        return {}
    columns["highway"], empty = classes, pl.Series([None] * len(grid), dtype=pl.String)
    return {
        tag: columns[tag].texts.str.to_lowercase().replace("", None) if tag in columns else empty
        for tag in TAGS
    }


def _is_tag(column: Column) -> bool:
    own = {text.lower() for text in column.labels.texts}
    return column.header.lower() == "oneway" and not own & {"b", "f", "t", "ft", "tf", "y", "1.0"}


def _speeds_in(grid: Grid, column: Column) -> Floats:
    speeds = stated_speeds(column.texts, MPH if "mph" in plain(column.header) else 1)
    for at in np.flatnonzero(np.isnan(speeds) & ~column.empty)[:1]:
        raise InputError(
            f"{grid.place}, row {grid.row_number(at)}, column {show(column.header)}: "
            f"{show(column.texts[int(at)])} is no speed. Give more than 0, in km/h; or leave it "
            "empty and give --speed; or delete the line if it is closed."
        )
    return speeds


def _directions_in(grid: Grid, column: Column) -> Floats:
    texts = column.texts.fill_null("").str.to_lowercase()
    known = DIRECTIONS | (BESIDE_B if "b" in texts else {})
    found = texts.replace_strict(known, default=None, return_dtype=pl.Float64).to_numpy()
    for at in np.flatnonzero(np.isnan(found))[:1]:
        raise InputError(
            f"{grid.place}, row {grid.row_number(at)}, column {show(column.header)}: "
            f"{show(column.texts[int(at)])} is no direction. Use {show_some(['yes', 'no', '-1'])}."
        )
    return found
