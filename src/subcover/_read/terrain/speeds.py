"""The table of speeds, as AccessMod has it: class, label, speed and mode."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from subcover._base.arrays import Floats, Mask
from subcover._base.errors import show_some
from subcover._base.findings import Finding, Place, Refusal
from subcover._base.remarks import Remarks

from ..cells.column import cell_text
from ..cells.grid import Grid
from ..tables.table import Table
from ..words.headers import plain

HEADERS = {role: role for role in ("class", "label", "speed", "mode")}
HEADERS |= dict.fromkeys(("speedkmh", "speedkph"), "speed")
MODES = ("walking", "bicycling", "motorized", "motorised")
FASTEST = 200.0  # km/h


class Speeds(NamedTuple):
    place: str
    rows: dict[str, int]  # by class
    labels: dict[str, int]  # the rows of those labels that name just one
    paces: Floats  # minutes a metre
    is_walked: Mask
    has_modes: bool

    def lacking(self, classes: Sequence[str], source: str) -> Refusal:
        text = (
            f"there is no speed for the class{'es' if classes[1:] else ''}"
            f" {show_some(classes, 12)} of {source}. Add a row for each, with a speed of 0 if it"
            " cannot be crossed."
        )
        return Refusal(Finding("cells", text, Place(self.place), blocks=True))


def class_name(value: object) -> str:
    """So that 7, 7.0 and '07' are one class."""
    text = cell_text(value).strip()
    with suppress(ValueError):
        return cell_text(float(text))
    return text.casefold()


def read_speeds(grid: Grid, decimal: str | None, remarks: Remarks) -> Speeds:
    known = [one for one in grid.columns if plain(one.header) in HEADERS]
    roles = {HEADERS[plain(one.header)]: one for one in known}
    if not roles.keys() >= {"class", "speed"} or len(roles) < len(known):
        text = (
            f"the headers are {show_some(grid.headers, 20)}. A table of speeds has one column each"
            " for class, speed (in km/h) and mode."
        )
        raise Refusal(Finding("cells", text, Place(grid.place), blocks=True))
    if spare := [one.header for one in grid.columns if one not in known and one.header]:
        remarks.assume(f"These columns of {grid.place} are not used: {show_some(spare, 30)}.")
    table = Table("sets", grid, roles, decimal)
    speeds, classes = table.readable("speed"), list(map(class_name, table.column("class").cells))
    table.refuse(table.roles["class"].empty, "class", "needs a class. Fill it in.")
    table.refuse(
        ~((speeds >= 0) & np.isfinite(speeds)),
        "speed",
        "is no speed. Give a number of km/h, or 0 for a class that cannot be crossed.",
    )
    modes = np.array(_texts(table, "mode", len(speeds)), str)
    if "mode" in table:
        is_odd = ~np.isin(modes, MODES) & (speeds > 0)
        table.refuse(is_odd, "mode", "is no mode. Write WALKING, BICYCLING or MOTORIZED.")
    rows = {name: at for at, name in reversed(list(enumerate(classes)))}
    first = np.array([rows[name] for name in classes], int)
    differs = (speeds != speeds[first]) | (modes != modes[first])
    table.refuse(differs, "class", "has another speed or mode in an earlier row. Keep one of them.")
    if speeds.max(initial=0) > FASTEST:
        remarks.warn(f"{grid.place} has a speed of {speeds.max():g} km/h. Check its unit.")
    texts = _texts(table, "label", len(speeds))
    labels = {text: at for at, text in enumerate(texts) if text and texts.count(text) == 1}
    with np.errstate(divide="ignore"):
        paces = 0.06 / np.abs(speeds)
    return Speeds(grid.place, rows, labels, paces, modes == "walking", "mode" in table)


def _texts(table: Table, role: str, count: int) -> list[str]:
    return list(map(class_name, table.column(role).cells)) if role in table else [""] * count
