"""Zones for any problem, from the tables of `--zones`. Each is known by its headers."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from subcover._base.arrays import Indices
from subcover._base.errors import InputError, located, show_some
from subcover._base.ids import Ids
from subcover._present.numbers import percent_text
from subcover._problem.checking import in_zones
from subcover._problem.costs.linear import LinearTerm
from subcover._problem.data import ProblemData
from subcover._problem.zones import check_zone_size, check_zones

from .cells.column import cell_text
from .reading import Part
from .request import Request
from .survey.entries import Survey
from .tables.table import Table
from .words.headers import plain

# The columns that say what a row is about, and those that it may then have.
KINDS = {
    ("zone",): ("cost", "contribution", "requirement"),
    ("zone", "element"): ("contribution", "requirement"),
    ("zone", "set"): ("cost",),
    ("zone", "neighbour"): ("weight",),
}
HEADERS = {role: role for keys, roles in KINDS.items() for role in (*keys, *roles)}
HEADERS |= {"feature": "element", "unit": "set", "neighbor": "neighbour", "target": "requirement"}
HEADERS |= dict.fromkeys(SHARES := ("share", "prop"), "requirement")
LAYOUTS = "; ".join(", ".join([*keys, *roles]) for keys, roles in KINDS.items())


def with_zone_tables(problem: ProblemData, request: Request) -> ProblemData:
    if problem.zoning:
        raise InputError("the problem has zones already. Leave out --zones.")
    tables = list(_tables(request))
    if len(main := [table for keys, table in tables if keys == ("zone",)]) != 1:
        raise InputError(
            f"--zones has {len(main) or 'no'} tables that list the zones. Give one, with the "
            "columns zone, cost and contribution."
        )
    builder = _Builder(problem, main[0])
    for keys, table in tables:
        builder.add(keys[-1], table)
    weights = {"weights": builder.weights} if builder.weights else None
    with located(main[0].place):
        parts = problem.sets, problem.elements, problem.pairs
        zoning = check_zones(builder.zones(), weights, builder.allowed, *parts)
    remarks = problem.remarks
    for _, table in tables:
        remarks.note(table.describe("zones"))
    for doubt in builder.doubts.values():
        remarks.warn(doubt)
    return in_zones(builder.without_own_costs(), zoning).with_remarks(remarks)


def _tables(request: Request) -> Iterator[tuple[tuple[str, ...], Table]]:
    survey = Survey(request, {"zones": {header: header for header in HEADERS}})
    for source in request.zones:
        entries = survey.entries(source.file if isinstance(source, Part) else source)
        for block in (block for one in entries if one.open for block in one.open("sets", None)):
            columns = [one for one in block.grid.columns if one.header or not one.empty.all()]
            roles = {HEADERS.get(plain(one.header), one.header): one for one in columns}
            keys = next((keys for keys in reversed(KINDS) if roles.keys() >= {*keys}), None)
            is_known = keys and roles.keys() <= {*keys, *KINDS[keys]}
            if not keys or not is_known or len(roles) < len(columns):
                raise InputError(
                    f"{block.place}: the headers are {show_some(block.grid.headers, 20)}. A table"
                    f" of zones has one of these lists of columns: {LAYOUTS}."
                )
            yield keys, Table("sets", block.grid, roles, request.decimal)


def _find(table: Table, role: str, ids: Ids) -> Indices:
    labels, known = table.labels(role), {str(id_): at for at, id_ in enumerate(ids.items)}
    found = np.array([known.get(text, -1) for text in labels.texts], int)[labels.codes]
    table.refuse(found < 0, role, f"is no {ids.noun}. Correct it, or delete the row.")
    return found


class _Builder:
    """A zone's `cost` is a factor on the sets' own costs. A row for one set or element wins."""

    def __init__(self, problem: ProblemData, main: Table) -> None:
        self.problem, labels = problem, main.labels("zone")
        self.names = Ids(dict.fromkeys(labels.texts[at] for at in labels.codes), "zone")
        with located(main.place):
            check_zone_size(len(self.names), len(problem.sets), problem.pairs.pair_count)
        self.terms = problem.blm.others if problem.blm else problem.terms
        own, count = np.zeros(len(problem.sets)), len(self.names)
        for term in (term for term in self.terms if isinstance(term, LinearTerm)):
            np.add.at(own, term.sets, term.weights)
        for role in (role for role in ("cost", "contribution") if role not in main):
            raise InputError(
                f"{main.place} has no column {role!r}. Add it, with a figure for each zone."
            )
        self._refuse_repeats(main, zone := _find(main, "zone", self.names), "zone")
        self.costs = np.outer(main.numbers("cost"), own)
        self.figures = {
            role: np.zeros((count, len(problem.elements)), object)
            for role in KINDS["zone", "element"]
        }
        self.doubts: dict[str, str] = {}  # the first of each table
        self._fill(main, zone, None)
        self.weights: list[tuple[str, str, float]] = []
        self.allowed: dict[Any, list[str]] = {}

    def add(self, about: str, table: Table) -> None:
        if about == "zone":
            return
        ids = {"element": self.problem.elements, "set": self.problem.sets}.get(about, self.names)
        zone, other = _find(table, "zone", self.names), _find(table, about, ids)
        self._refuse_repeats(table, zone * len(ids) + other, about)
        if about == "element":
            self._fill(table, zone, other)
        elif about == "neighbour":
            if "weight" not in table:
                raise InputError(f"{table.place} has no column 'weight'. Add it.")
            weights = table.readable("weight")
            table.refuse(~np.isfinite(weights), "weight", "is not a number. Correct it.")
            self.weights += zip(self.names.at(zone), ids.at(other), weights.tolist(), strict=True)
        elif "cost" in table:
            self.costs[zone, other] = table.numbers("cost")
        else:
            for id_, name in zip(ids.at(other), self.names.at(zone), strict=True):
                self.allowed.setdefault(id_, []).append(name)

    @staticmethod
    def _refuse_repeats(table: Table, keys: Indices, role: str) -> None:
        is_repeat = np.ones(len(keys), bool)
        is_repeat[np.unique(keys, return_index=True)[1]] = False
        table.refuse(is_repeat, role, "stands in an earlier row too. Keep one.")

    def _fill(self, table: Table, zone: Indices, element: Indices | None) -> None:
        for role in (role for role in self.figures if role in table):
            values, cells = table.numbers(role, may_be_empty=True), table.column(role).cells
            for row in np.flatnonzero(~np.isnan(values)).tolist():
                value: Any = float(values[row])
                is_share = plain(table.column(role).header) in SHARES or "%" in cell_text(
                    cells[row]
                )
                if role == "requirement" and not is_share and 0 < value < 1:
                    doubt = "is taken as an amount. If it is a share, head the column 'share'."
                    self.doubts.setdefault(table.place, str(table.error(row, role, doubt)))
                elif role == "requirement" and is_share:
                    if value > 1:
                        raise table.error(row, role, "is no share. Use at most 100%.")
                    value = percent_text(value)
                self.figures[role][zone[row], slice(None) if element is None else element[row]] = (
                    value
                )

    def zones(self) -> dict[str, Any]:
        ids = self.problem.elements.items
        return {
            name: {
                "costs": self.costs[at],
                "contribution": self.figures["contribution"][at].tolist(),
                "requirements": dict(zip(ids, self.figures["requirement"][at], strict=True)),
            }
            for at, name in enumerate(self.names.items)
        }

    def without_own_costs(self) -> ProblemData:
        rest, blm = (
            [term for term in self.terms if not isinstance(term, LinearTerm)],
            self.problem.blm,
        )
        return replace(self.problem, terms=rest, blm=blm and blm._replace(others=rest))
