"""The rules that flags give: `--limit` and `--spacing`."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array, triu

from subcover._base.arrays import Floats
from subcover._base.errors import InputError, located, quoted_for_shell, show, show_some
from subcover._base.findings import refusal, without
from subcover._base.size_limits import CONFLICTS
from subcover._base.values import fraction, listed, number
from subcover._geo.distances import Coordinates, Radius
from subcover._present.numbers import counted
from subcover._problem.data import ProblemData
from subcover._problem.limits import Limits

COUNT = "count"


class ColumnLimit(NamedTuple):
    text: str
    column: str
    is_cap: bool
    bound: float
    is_share: bool  # of the column's total
    zone: str | None = None

    def in_zone(self) -> "ColumnLimit":
        """With `reserve:area` taken as a zone and a column. Without zones it is just a column."""
        zone, colon, column = self.column.partition(":")
        if self.zone is not None or not colon:
            return self
        return self._replace(column=column.strip(), zone=zone.strip())


def check_limit_flags(given: Any, has_zones: bool = False) -> list[ColumnLimit]:
    limits = []
    for text in [given] if isinstance(given, str) else listed(given or (), "'limit'"):
        number_pattern = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
        found = re.fullmatch(rf"\s*(.+?)\s*(<=|>=|≤|≥)\s*({number_pattern})\s*(%?)\s*", str(text))
        if not found:
            raise InputError(
                f"--limit is {show(text)}. Write a column, <= or >=, and a plain number in the "
                "column's unit or a share, all in quotes: "
                f"{', '.join(map(quoted_for_shell, ('area<=500', 'area<=30%', 'count>=3')))}."
            )
        bound = number(float(found[3]), f"the limit {show(text)}")
        bound = fraction(found[3] + "%", f"the limit {show(text)}") if found[4] else bound
        limits.append(
            ColumnLimit(text.strip(), found[1], found[2] in ("<=", "≤"), bound, bool(found[4]))
        )
    return [one.in_zone() for one in limits] if has_zones else limits


def with_column_limits(
    problem: ProblemData,
    given: Sequence[ColumnLimit],
    column: Callable[[ColumnLimit], Floats | None],
) -> ProblemData:
    """`column` gives each set's weight, where there is a table of sets."""
    for limit in map(ColumnLimit.in_zone, given) if problem.zoning else given:
        weights: Floats | None
        if limit.column.casefold() == COUNT:
            weights = np.ones(len(problem.sets))
        elif (weights := column(limit)) is None:
            raise InputError(
                f"--limit {show(limit.text)} needs a table of {problem.wording.sets} with that"
                " column. This input has none, so only 'count' can be bounded; a problem file"
                " takes 'limits'."
            )
        bound = float(f"{limit.bound * math.fsum(weights):.15g}") if limit.is_share else limit.bound
        least, most = np.array([[np.nan], [bound]])[:: 1 if limit.is_cap else -1]
        zones = {0: limit.zone} if limit.zone else {}
        added = Limits([limit.text], csr_array(weights[None]), least, most, zones)
        if problem.zoning:
            added.counted(problem.zoning.names)  # which refuses a zone that is unknown
        problem = replace(problem, limits=problem.limits + added)
    return problem


def with_spacing(problem: ProblemData, spacing: Radius) -> ProblemData:
    """Sets within the spacing conflict, unless both are forced."""
    positions = problem.positions
    if positions is None:
        raise refusal(
            f"a spacing needs the coordinates of the {problem.wording.sets}. Give them, or a"
            " conflicts table.",
            without("spacing"),
        )
    allowed = np.flatnonzero(~problem.forbidden)
    points = positions.sets[allowed]
    if len(unplaced := allowed[np.isnan(points[:, 0])]):
        raise InputError(
            f"a spacing needs the coordinates of every {problem.wording.set_noun}, but"
            f" {show_some(problem.set_labels(unplaced))} have none. Add them."
        )
    with located(f"--spacing is taken as a radius around each {problem.wording.set_noun}"):
        among = Coordinates(replace(positions, sets=points, elements=points), spacing)
    near = among.pairs(
        lambda total: CONFLICTS.check(
            (total - len(points)) // 2,
            f"--spacing {spacing} needs to be smaller, or the {problem.wording.sets} fewer: it"
            " makes",
        )
    )
    first, second = (allowed[ends] for ends in triu(near.by_set, 1).nonzero())
    kept = ~(problem.forced[first] & problem.forced[second])
    name = f"spacing {spacing}"
    added = Limits.of_conflicts(name, first[kept], second[kept], len(problem.sets))
    note = (
        f"The {name} keeps {counted(len(added), 'pair')} of {problem.wording.sets} from both being"
        " chosen."
    )
    if problem.distances and problem.distances.way:
        note += " It is measured in straight lines, not by road."
    limits, notes = problem.limits + added, [*problem.notes, note]
    return replace(problem, limits=limits, spacing=spacing, notes=notes)
