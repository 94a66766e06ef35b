"""Each line's speed in each direction, from its tags or from the columns of a layer."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from subcover._base.arrays import Array, Floats, Mask
from subcover._base.errors import InputError, show, show_some
from subcover._base.findings import option, refusal, without
from subcover._base.remarks import Remarks

from ..cells.column import Column
from ..cells.grid import Grid
from ..travel import SPEEDS, RoadRoles, Travel
from ..words.headers import plain
from .network import metres_along
from .profile import are_ferries, class_speeds, have_access, speeds_assumed, tagged_directions
from .tag_values import MPH, SPEED
from .tags import Tags

DIRECTIONS = {
    **dict.fromkeys(["yes", "y", "true", "1", "1.0", "ft", "forward"], 1),
    **dict.fromkeys(["-1", "-1.0", "tf", "backward", "reverse"], -1),
    **dict.fromkeys(["", "no", "n", "false", "0", "0.0", "b", "both"], 0),
}
BESIDE_B = {"f": 1, "t": -1}  # as in Geofabrik's layers. Without a B they could be false and true


@dataclass(frozen=True, eq=False)
class Lines:
    """The arrays with two columns are for forward and backward."""

    shapes: Array
    crs: Any
    open_speeds: Floats  # in km/h, if nothing closed the line. 0 for a class that is not used
    has_access: Mask
    directions: Mask
    tags: Tags | None = None

    @cached_property
    def speeds(self) -> Floats:
        return self.open_speeds * self.has_access * self.directions

    @property
    def is_of_used_class(self) -> Mask:
        return np.asarray(self.open_speeds.any(axis=1))

    @cached_property
    def is_ferry(self) -> Mask:
        return are_ferries(self.tags) if self.tags else np.zeros(len(self.shapes), bool)

    def metres_of(self, which: Mask) -> Floats:
        return metres_along(self.shapes[which], self.crs)


def tagged_lines(shapes: Array, crs: Any, tags: Tags, travel: Travel) -> Lines:
    speeds = class_speeds(tags, travel, lambda which: metres_along(shapes[which], crs))
    access, directions = have_access(tags, travel), tagged_directions(tags, travel)
    return Lines(shapes, crs, speeds, access, directions, tags)


def layer_lines(
    grid: Grid,
    roles: RoadRoles,
    shapes: Array,
    crs: Any,
    travel: Travel,
    is_timed: bool,
    remarks: Remarks,
) -> Lines:
    tags, both = _tags(grid), np.ones((len(grid), 2), bool)
    lines = Lines(shapes, crs, both * (travel.speed or np.nan), both, both)
    said = f"The speed is {travel.speed:.4g} km/h." if travel.speed else ""
    if tags:
        lines, said = tagged_lines(shapes, crs, tags, travel), speeds_assumed(travel)
    elif travel.speeds:
        raise refusal(
            f"{grid.place} has no column 'highway' of OpenStreetMap's classes, so speeds by class"
            " do not apply.",
            without("speeds"),
        )
    elif travel.mode != "car" and not travel.speed:
        lines = replace(lines, open_speeds=both * SPEEDS[travel.mode]["residential"])
        said = f"The speed is {SPEEDS[travel.mode]['residential']:g} km/h."
    speeds, directions = lines.open_speeds, lines.directions
    if column := roles.speed:
        own, is_open = _speeds_in(grid, column)[:, None], speeds != 0
        is_left = np.isnan(own) & is_open & lines.has_access
        speeds = np.where(np.isnan(own) | ~is_open, speeds, own)
        unit = "mph" if "mph" in plain(column.header) else "km/h"
        rest = (
            f" Where that is empty: {said[0].lower()}{said[1:]}" if said and is_left.any() else ""
        )
        said = f"Speeds are from the column {show(column.header)}, in {unit}.{rest}"
    if is_timed:
        for at in np.flatnonzero(np.isnan(speeds[:, 0]))[:1]:
            where = f", row {grid.row_number(at)}: there is no" if column else " gives no"
            raise refusal(
                f"{grid.place}{where} speed, and the radius is a time. Add the speeds, or give a"
                " length as the radius.",
                *([] if column else roles.other_speeds),
                option("Give roads with no speed one, such as 30km/h", speed="30km/h"),
            )
        remarks.assume(said)
    if (column := roles.oneway) and not (tags and _is_tag(column)):
        directions = _directions_in(grid, column)
        remarks.assume(f"One-way streets are from the column {show(column.header)}.")
    elif not tags and travel.mode != "walk":
        remarks.assume("Every road runs both ways. If not, give --column roads.oneway=HEADER.")
    for doubt in () if tags else roles.doubts:
        remarks.doubt(doubt)
    return replace(lines, open_speeds=np.nan_to_num(speeds, nan=1.0), directions=directions)


def _tags(grid: Grid) -> Tags | None:
    """Those of a layer that was made from OpenStreetMap."""
    tags = Tags(grid.columns, len(grid))
    return tags if tags.are_of_osm else None


def _is_tag(column: Column) -> bool:
    own = {text.lower() for text in column.labels.texts}
    return column.header.lower() == "oneway" and not own & {"b", "f", "t", "ft", "tf", "y", "1.0"}


def _speeds_in(grid: Grid, column: Column) -> Floats:
    found = column.texts.str.to_lowercase().str.extract_groups(SPEED)
    numbers, units = found.struct.unnest().get_columns()
    is_mph = (units == "mph").fill_null("mph" in plain(column.header)).to_numpy()
    speeds = numbers.cast(pl.Float64).to_numpy() * np.where(is_mph, MPH, 1)
    speeds = np.where(speeds > 0, speeds, np.nan)
    for at in np.flatnonzero(np.isnan(speeds) & ~column.empty)[:1]:
        raise InputError(
            f"{grid.place}, row {grid.row_number(at)}, column {show(column.header)}: "
            f"{show(column.texts[int(at)])} is no speed. Give more than 0, in km/h; or leave it "
            "empty and give --speed; or delete the line if it is closed."
        )
    return speeds


def _directions_in(grid: Grid, column: Column) -> Mask:
    texts = column.texts.fill_null("").str.to_lowercase()
    known = DIRECTIONS | (BESIDE_B if "b" in texts or "fclass" in grid.headers else {})
    found = texts.replace_strict(known, default=None, return_dtype=pl.Float64).to_numpy()
    for at in np.flatnonzero(np.isnan(found))[:1]:
        raise InputError(
            f"{grid.place}, row {grid.row_number(at)}, column {show(column.header)}: "
            f"{show(column.texts[int(at)])} is no direction. Use {show_some(['yes', 'no', '-1'])}."
        )
    return np.column_stack([found >= 0, found <= 0])
