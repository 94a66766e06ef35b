"""The words that a table's headers give, and its rows' names and groups."""

import numpy as np
import polars as pl

from subcover._base.errors import InputError
from subcover._base.units import SECONDS
from subcover._problem.wording import Wording

from .rules import grouped
from .sides import Side

TIMES = {"duration", "time", "runtime", "run", "elapsed", "in"}


def wording_of(sets: Side, elements: Side, are_places: bool, are_areas: bool) -> Wording:
    usual = ("site", "place") if are_places else ("option", "item")
    usual = ("unit", "feature") if are_areas else usual
    table = elements.table_with("profit")
    return Wording(
        sets.own_noun or usual[0],
        elements.own_noun or usual[1],
        " + ".join(table.roles[one].header for one in table.addends("profit")) if table else "",
        texts_of(sets, "name"),
        texts_of(elements, "name"),
        _groups(sets),
        _groups(elements),
        cost_unit=_cost_unit(sets),
        has_text_ids=(_has_text_ids(sets), _has_text_ids(elements)),
    )


def _cost_unit(sets: Side) -> str:
    """Only where the header is plainly a time, as `cost per hour` is not."""
    table = sets.table_with("cost")
    if table is None or len(roles := table.addends("cost")) != 1:
        return ""
    header = table.roles[roles[0]].name
    unit = header.unit or table.grid.cost_unit
    return unit if unit in SECONDS and TIMES.issuperset(header.words) else ""


def _has_text_ids(side: Side) -> bool:
    table = side.table_with("id")
    return bool(table and table.grid.is_frame and table.roles["id"].cells.dtype == pl.String)


def texts_of(side: Side, role: str) -> list[str] | None:
    if not side.table_with(role):
        return None
    names = np.full(len(side), "", object)
    for table, rows in (source for source in side.own if role in source[0]):
        names[rows] = table.roles[role].texts.fill_null("").to_numpy()
    return names.tolist()


def _groups(side: Side) -> list[str] | None:
    """None too if the column is unfit. Where that matters to the answer, it has been refused."""
    try:
        groups, group_of = grouped(side)
    except InputError:
        return None
    return np.array([*groups.position, ""], object)[group_of].tolist() if len(groups) else None
