"""The words that a table's headers give, and its rows' names and groups."""

import numpy as np
import polars as pl

from ..._model.errors import InputError
from ..._model.wording import Wording
from .roles import ELEMENT_NOUNS, MORE_ELEMENT_NOUNS, MORE_SET_NOUNS, SET_NOUNS
from .rules import grouped
from .sides import Side

NOT_NOUNS = {"pu", "demand", "demandpoint", "lineno", "testcase", "candidate"}


def wording_of(sets: Side, elements: Side, are_places: bool, are_areas: bool) -> Wording:
    usual = (
        ("unit", "feature")
        if are_areas
        else ("site", "place")
        if are_places
        else ("set", "element")
    )
    table = elements.table_with("profit")
    return Wording(
        _noun(sets, f"{SET_NOUNS} {MORE_SET_NOUNS}") or usual[0],
        _noun(elements, f"{ELEMENT_NOUNS} {MORE_ELEMENT_NOUNS}") or usual[1],
        table.roles["profit"].header if table else "",
        _names(sets),
        _names(elements),
        _groups(sets),
        _groups(elements),
        (_has_text_ids(sets), _has_text_ids(elements)),
    )


def _has_text_ids(side: Side) -> bool:
    table = side.table_with("id")
    return bool(table and table.grid.is_frame and table.roles["id"].cells.dtype == pl.String)


def _noun(side: Side, nouns: str) -> str | None:
    columns = (table.roles.get("id", table.roles.get(side.noun)) for table, _ in side.sources)
    words = (word for column in columns if column for word in column.name.words)
    return next((word for word in words if word in set(nouns.split()) - NOT_NOUNS), None)


def _names(side: Side) -> list[str] | None:
    if not (table := side.table_with("name")):
        return None
    names, labels = np.full(len(side), "", object), table.roles["name"].labels
    names[side.sources[0][1]] = np.array(labels.texts, object)[labels.codes]
    return names.tolist()


def _groups(side: Side) -> list[str] | None:
    """None too if the column is unfit. Where that matters to the answer, it has been refused."""
    try:
        groups, group_of = grouped(side)
    except InputError:
        return None
    return np.array([*groups.position, ""], object)[group_of].tolist() if len(groups) else None
