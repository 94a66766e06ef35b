"""A problem from its tables."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..._model.arrays import Floats, Indices
from ..._model.data import ProblemData, checked_data
from ..._model.errors import InputError
from ..._model.geometry import Coordinates, Distances, Radius
from ..._model.ids import Ids
from ..._model.positions import Positions, off_the_globe
from .coverage import Sides, listed_pairs, matrix_pairs, within_radius
from .matching import Register, per_id
from .shared_costs import cost_terms, keyword
from .table import Table

FREE, FORCED, FORBIDDEN = range(3)
STATUS = dict.fromkeys(("", "free", "optional", "candidate", "available"), FREE) | {
    "forced": FORCED,
    "forbidden": FORBIDDEN,
}


class _Side:
    """The sets or the elements: their ids, and their own table if there is one."""

    def __init__(self, noun: str, table: Table | None, columns: tuple[str, ...]) -> None:
        self.register, self.table = Register(noun), table
        self.rows: Indices = np.zeros(0, np.int32)
        unknown = None
        if table:
            self.rows = self.register.enter(table, "id", table.labels("id"))
            for role in (role for role in columns if role in table):
                unknown = (
                    f"Add it there with its {role}, or name the column of ids with --column "
                    f"{noun}s.id=HEADER."
                )
        self.sides = Sides(self.register, unknown)

    def __len__(self) -> int:
        return len(self.register.position)

    def has(self, role: str) -> bool:
        return self.table is not None and role in self.table

    def by_id(self, role: str, values: Floats | Indices, default: float) -> Floats:
        assert self.table
        return per_id(self.table, role, self.rows, values, len(self), default)

    def points(self, roles: tuple[str, str], needed: bool) -> Floats:
        table = self.table
        if table is None or not all(map(self.has, roles)):
            return np.full((len(self), 2), np.nan)
        points = np.column_stack([table.numbers(role, may_be_empty=not needed) for role in roles])
        if "latitude" in roles and (fault := off_the_globe(points)):
            raise InputError(f"{table.place}, row {table.row_number(fault[0])}: {fault[1]}")
        points[np.isnan(points).any(axis=1)] = np.nan
        return np.column_stack(
            [self.by_id(role, values, np.nan) for role, values in zip(roles, points.T, strict=True)]
        )


def assemble(
    tables: Mapping[str, Table], radius: Radius | None, rows: str | None, notes: list[str]
) -> ProblemData:
    sets = _Side("set", tables.get("sets"), ("cost",))
    elements = _Side("element", tables.get("elements"), ("profit", "requirement"))
    distances: Distances | None
    if coverage := tables.get("coverage"):
        if rows is None:
            listing = listed_pairs(coverage, sets.sides, elements.sides, radius, notes)
        elif rows == "sets":
            listing = matrix_pairs(coverage, sets.sides, elements.sides, radius)
        else:
            listing = matrix_pairs(coverage, elements.sides, sets.sides, radius)
            listing = listing._replace(sets=listing.elements, elements=listing.sets)
        pairs, distances = within_radius(coverage, listing, (len(sets), len(elements)), radius)
        positions = _positions(sets, elements, needed=False)
    else:
        positions = _positions(sets, elements, needed=radius is not None)
        if radius is None or positions is None:
            raise InputError(
                "nothing says which sets cover which elements. Give a table of pairs, or give "
                "--radius, with latitude and longitude (or x and y) in both --sets and --elements."
            )
        distances = Coordinates(positions, radius)
        pairs = distances.pairs()
    if not len(elements):
        raise InputError(
            f"{(coverage or tables['elements']).place}: there are no rows under the header. Add "
            "the data."
        )
    set_ids, status = Ids(sets.register.ids, "set"), np.zeros(len(sets))
    if sets.table and sets.has("status"):
        remedy = "Use forced, forbidden or an empty cell; --column sets.status= ignores the column."
        status = sets.by_id("status", keyword(sets.table, "status", STATUS, remedy), FREE)
    problem = checked_data(
        set_ids,
        Ids(elements.register.ids, "element"),
        pairs,
        cost=cost_terms(tables, sets.register, sets.rows, notes),
        forced=set_ids.at(np.flatnonzero(status == FORCED)),
        forbidden=set_ids.at(np.flatnonzero(status == FORBIDDEN)),
        positions=positions,
        **_element_numbers(elements, notes),
    )
    return replace(problem, distances=distances, notes=notes)


def _element_numbers(elements: _Side, notes: list[str]) -> dict[str, Floats]:
    table, columns = elements.table, {}
    if table and "profit" in table:
        columns["profit"] = elements.by_id("profit", table.numbers("profit"), 1)
    if table and "requirement" in table:
        needs = table.numbers("requirement", may_be_empty=True)
        if empty := int(np.isnan(needs).sum()):
            notes.append(f"{table.place}: {empty:,} empty requirements are taken as 1.")
        needs = np.nan_to_num(needs, nan=1)
        table.refuse(
            (needs < 1) | (needs % 1 != 0),
            "requirement",
            "is no requirement. Use a whole number, 1 or more.",
        )
        columns["requirement"] = elements.by_id("requirement", needs, 1)
    return columns


def _positions(sets: _Side, elements: _Side, needed: bool) -> Positions | None:
    """The kind of coordinates that both tables have or, for the map alone, that either has."""
    for enough in (all,) if needed else (all, any):
        for roles in (("longitude", "latitude"), ("x", "y")):
            if enough(all(map(side.has, roles)) for side in (sets, elements)):
                return Positions(
                    "latitude" in roles, sets.points(roles, needed), elements.points(roles, needed)
                )
    return None
