"""OpenStreetMap's tags, from an extract or from the columns of a layer that was made of one."""

import re
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
import polars as pl

from subcover._base.arrays import Floats, Mask

from ..cells.column import Column
from ..travel import CLASSES, FERRIES

# These columns hold the remaining tags, as GDAL's `"key"=>"value"` or as JSON.
PACKED = ("other_tags", "all_tags", "tags")
SHAPEFILE_HEADER, SHAPEFILE_TEXT = 10, 254  # the longest, in bytes
_LIST = re.compile(r"\[(.*)\]|\(\d+:(.*)\)")  # as Python or JSON writes one, and as GDAL does
_MEMBER = re.compile(r"""['"]([^'"]*)['"]|([^,'"\s][^,]*)""")


def members(text: str) -> list[str]:
    """OSMnx merges ways into one line, and lists the values in which they differ."""
    if not (found := _LIST.fullmatch(text)):
        return [text]
    return [quoted or bare.strip() for quoted, bare in _MEMBER.findall(found[1] or found[2] or "")]


class Tags:
    """A tag is in the column of its name, or else in a packed one. Values are in lower case."""

    def __init__(self, columns: Sequence[Column], count: int) -> None:
        self.count = count
        self._columns = {one.header.lower().replace(":", "_"): one for one in columns}
        self._packed = [self._columns[name].texts for name in PACKED if name in self._columns]
        self._none = pl.repeat(None, count, dtype=pl.String, eager=True)

    def __getitem__(self, key: str) -> pl.Series:
        name = key.replace(":", "_")
        names = [name, name[:SHAPEFILE_HEADER]] if key.count(":") < 2 else [name]
        found = [self._columns[one].texts for one in dict.fromkeys(names) if one in self._columns]
        if key in self._packed_keys:
            pattern = rf"""(?:^|[,{{]\s*)["']{key}["']\s*(?:=>|:)\s*["']([^"']*)["']"""
            found += [one.str.extract(pattern) for one in self._packed]
        values = self._none
        for one in found:
            one = one.str.strip_chars().str.to_lowercase()
            values = values.fill_null(one.set(one.is_in(["", "nan"]).fill_null(False), None))
        return values

    @cached_property
    def _packed_keys(self) -> set[str]:
        """Most keys that are asked for are on no way, and need no search."""
        quoted = (one.str.extract_all(r"""["'][\w:]+["']\s*[=:]""") for one in self._packed)
        keys = (key for one in quoted for key in one.explode().drop_nulls().unique())
        return {key.strip("\"'=: ") for key in keys}

    @cached_property
    def classes(self) -> pl.Series:
        """A ferry and a pier have no `highway`. Geofabrik's `fclass` adds a track's grade."""
        route, made = self["route"], self["man_made"]
        roads = self["highway"].fill_null(self["fclass"])
        roads = roads.str.replace_all(r"\btrack_grade[1-5]\b", "track")
        ferries = route.set(~route.is_in(FERRIES).fill_null(False), None)
        return ferries.fill_null(roads).fill_null(made.set(made.ne_missing("pier"), None))

    @property
    def are_of_osm(self) -> bool:
        """Any layer may have a line that is marked as a ferry, so those are no sign."""
        names = {name for text in self.classes.drop_nulls().unique() for name in members(text)}
        return bool(names & (CLASSES - {*FERRIES, "pier"}))

    @property
    def are_cut_short(self) -> Mask:
        is_cut = np.zeros(self.count, bool)
        for one in self._packed:
            is_full = one.str.len_bytes().is_between(SHAPEFILE_TEXT - 3, SHAPEFILE_TEXT)
            is_whole = one.str.contains(r"""(?:=>"[^"]*"|\})$""")
            is_cut |= (is_full & ~is_whole).fill_null(False).to_numpy()
        return is_cut

    def first(self, keys: list[str], meaning: Callable[[str], float | None]) -> Floats:
        """By the first of the tags that has a meaning, or else NaN."""
        found = np.full(self.count, np.nan)
        for key in keys:
            found = np.where(np.isnan(found), least(self[key], meaning), found)
        return found

    def holds(self, key: str, *values: str) -> Mask:
        return holds(self[key], *values)


def least(texts: pl.Series, meaning: Callable[[str], float | None]) -> Floats:
    """Each text's number, or NaN. A merged line is as slow or as closed as its worst part."""
    table = {}
    for text in texts.drop_nulls().unique():
        if numbers := [one for one in map(meaning, members(text)) if one is not None]:
            table[text] = float(min(numbers))
    if not table:
        return np.full(len(texts), np.nan)
    return texts.replace_strict(table, default=None, return_dtype=pl.Float64).to_numpy()


def holds(texts: pl.Series, *values: str) -> Mask:
    return least(texts, lambda text: 0 if text in values else None) == 0
