"""Zones for any problem, from tables whose roles are settled."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from subcover._base.arrays import Indices
from subcover._base.errors import InputError, located
from subcover._base.findings import Finding, refusal, without
from subcover._base.ids import Ids
from subcover._present.numbers import percent_text
from subcover._problem.checking import in_zones
from subcover._problem.costs.linear import LinearTerm
from subcover._problem.data import ProblemData
from subcover._problem.zones import check_zone_size, check_zones

from .cells.column import cell_text
from .infer.zone_roles import ZoneTable
from .tables.table import Table


def with_zone_tables(problem: ProblemData, tables: Sequence[ZoneTable]) -> ProblemData:
    if problem.zoning:
        raise refusal(
            "the problem has zones already, so a table of zones does not apply.", without("zones")
        )
    if len(main := [one for one in tables if one.about == "zone"]) != 1:
        raise InputError(
            f"{len(main) or 'no'} tables list the zones. Give one, with the columns zone, cost and"
            " contribution."
        )
    builder = _Builder(problem, main[0].table, main[0].has_shares)
    for one in tables:
        builder.add(*one)
    weights = {"weights": builder.weights} if builder.weights else None
    with located(main[0].table.place):
        parts = problem.sets, problem.elements, problem.pairs
        zoning = check_zones(builder.zones(), weights, builder.allowed, *parts)
    remarks = problem.remarks
    for one in tables:
        remarks.note(one.table.describe("zones"))
    for doubt in builder.doubts.values():
        remarks.doubt(doubt)
    return in_zones(builder.without_own_costs(), zoning).with_remarks(remarks)


def _find(table: Table, role: str, ids: Ids) -> Indices:
    labels, known = table.labels(role), {str(id_): at for at, id_ in enumerate(ids.items)}
    found = np.array([known.get(text, -1) for text in labels.texts], int)[labels.codes]
    table.refuse(found < 0, role, f"is no {ids.noun}. Correct it, or delete the row.")
    return found


class _Builder:
    """A zone's `cost` is a factor on the sets' own costs. A row for one set or element wins."""

    def __init__(self, problem: ProblemData, main: Table, has_shares: bool) -> None:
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
            for role in ("contribution", "requirement")
        }
        self.doubts: dict[str, Finding] = {}  # the first of each table
        self._fill(main, has_shares, zone, None)
        self.weights: list[tuple[str, str, float]] = []
        self.allowed: dict[Any, list[str]] = {}

    def add(self, about: str, table: Table, has_shares: bool) -> None:
        if about == "zone":
            return
        ids = {"element": self.problem.elements, "set": self.problem.sets}.get(about, self.names)
        zone, other = _find(table, "zone", self.names), _find(table, about, ids)
        self._refuse_repeats(table, zone * len(ids) + other, about)
        if about == "element":
            self._fill(table, has_shares, zone, other)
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

    def _fill(self, table: Table, has_shares: bool, zone: Indices, element: Indices | None) -> None:
        for role in (role for role in self.figures if role in table):
            values, cells = table.numbers(role, may_be_empty=True), table.column(role).cells
            for row in np.flatnonzero(~np.isnan(values)).tolist():
                value: Any = float(values[row])
                is_share = has_shares or "%" in cell_text(cells[row])
                if role == "requirement" and not is_share and 0 < value < 1:
                    doubt = "is taken as an amount. If it is a share, head the column 'share'."
                    found = table.fault(np.array([row]), role, doubt)
                    self.doubts.setdefault(table.place, replace(found, kind="doubt", blocks=False))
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
