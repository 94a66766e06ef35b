"""Cost terms after checking: positions in place of ids, and figures as the user gave them."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .arrays import Floats, Indices, Mask, accurate_sum
from .checks import Ids, listed, number, numbers
from .errors import InputError, located, show
from .terms import Boundary, Concave, Cost, Linear, Max, Oracle, Setup, summands


@dataclass(frozen=True, eq=False)
class Term:
    kind: str
    name: str | None
    sets: Indices
    weights: Floats
    scale: float = 1.0  # the charge of a set-up, or the factor of a power
    power: float | None = None
    points: Floats | None = None
    other_ends: Indices = field(default_factory=lambda: np.zeros(0, np.int32))

    def value(self, chosen: Mask) -> float:
        taken = chosen[self.sets]
        if self.kind == "boundary":
            taken = taken != chosen[self.other_ends]
        weights = self.weights[taken]
        if self.kind == "setup":
            return self.scale if len(weights) else 0.0
        if self.kind == "max":
            return float(weights.max(initial=0))
        load = accurate_sum(weights)
        if self.power is not None:
            return self.scale * load**self.power
        if self.points is not None:
            loads, costs = self.points.T
            segment = min(int(np.searchsorted(loads, load, "right")), len(loads) - 1) - 1
            return float(costs[segment] + slopes(self.points)[segment] * (load - loads[segment]))
        return load


def slopes(points: Floats) -> Floats:
    return np.diff(points[:, 1]) / np.diff(points[:, 0])


def check_cost(cost: Any, sets: Ids) -> list[Term | Oracle]:
    if cost is None:
        return [Term("linear", None, np.arange(len(sets)), np.ones(len(sets)))]
    checked: list[Term | Oracle] = []
    for at, term in enumerate(summands(cost if isinstance(cost, list | tuple) else [cost])):
        if isinstance(term, Term):
            checked.append(term)
            continue
        name = getattr(term, "name", None) if isinstance(term, Cost) else None
        with located(f"cost[{at}]" + (f" ({show(name)})" if name else "")):
            if name is not None and not isinstance(name, str):
                raise InputError(f"the name is {show(name)}. Use text.")
            checked.append(_check_term(term, name, sets))
    return checked


def _check_term(term: Any, name: str | None, sets: Ids) -> Term | Oracle:
    match term:
        case Oracle():
            if not callable(term.function) or not isinstance(term.monotone, bool):
                raise InputError("an Oracle takes a function, and monotone=True or False.")
            return term
        case Linear():
            return Term("linear", name, *sets.figures(term.costs, "the cost"))
        case Max():
            return Term("max", name, *sets.figures(term.weights, "the weight"))
        case Setup():
            users = np.unique(sets.find(term.sets, "'sets'"))
            return Term("setup", name, users, np.ones(len(users)), number(term.cost, "the cost"))
        case Concave():
            return _check_concave(term, name, sets)
        case Boundary():
            return _check_boundary(term, name, sets)
    raise InputError(f"{show(term)} is not a cost term. For a cost per set, use Linear(costs).")


def _check_concave(term: Concave, name: str | None, sets: Ids) -> Term:
    members, weights = sets.figures(term.weights, "the weight")
    if (term.points is None) == (term.power is None):
        raise InputError("a concave term needs either 'points' or 'power'. Give just one.")
    if term.power is None:
        if term.scale is not None:
            raise InputError("'scale' goes with 'power'. With 'points', scale the points instead.")
        return Term("concave", name, members, weights, points=_check_points(term.points))
    power = number(term.power, "the power")
    if not 0 < power <= 1:
        raise InputError(
            f"the power is {show(term.power)}. A concave curve from zero needs a power above 0 "
            "and at most 1; for a flat charge use a set-up term."
        )
    scale = 1.0 if term.scale is None else number(term.scale, "the scale")
    return Term("concave", name, members, weights, scale, power)


def _check_points(given: Any) -> Floats:
    rows = [listed(row, f"points[{at}]") for at, row in enumerate(listed(given, "'points'"))]
    for at, row in enumerate(rows):
        if len(row) != 2:
            raise InputError(f"points[{at}] is {show(row)}. Write each point as [load, cost].")
    points = numbers([v for row in rows for v in row], lambda at: f"points[{at // 2}][{at % 2}]")
    points = points.reshape(-1, 2)
    if len(points) < 2 or points[0].any():
        raise InputError(f"'points' is {show(given)}. Start at [0, 0] and add at least one more.")
    for at in range(1, len(points)):
        if points[at, 0] <= points[at - 1, 0] + 1e-100 or points[at, 1] < points[at - 1, 1]:
            raise InputError(
                f"points[{at}] is {show(rows[at])}, after {show(rows[at - 1])}. "
                "Loads must rise, and costs must not fall."
            )
    slope = slopes(points)
    rounding = 4e-16 * (points[1:, 1] + slope * points[1:, 0]) / np.diff(points[:, 0])
    for at in np.flatnonzero(np.diff(slope) > rounding[1:] + rounding[:-1])[:1]:
        raise InputError(
            f"the curve is not concave: its slope rises from {slope[at]:g} to {slope[at + 1]:g} "
            f"at points[{at + 1}] = {show(rows[at + 1])}. Make the slopes fall or stay level."
        )
    return points


def _check_boundary(term: Boundary, name: str | None, sets: Ids) -> Term:
    edges = listed(term.edges, "'edges'")
    if not (set(map(type, edges)) <= {list, tuple} and set(map(len, edges)) <= {3}):
        edges = [listed(edge, f"edges[{at}]") for at, edge in enumerate(edges)]
        for at, edge in enumerate(edges):
            if len(edge) != 3:
                raise InputError(f"edges[{at}] is {show(edge)}. Write it as [set, set, cost].")
    ends, other_ends, costs = zip(*edges, strict=True) if edges else ((), (), ())
    return Term(
        "boundary",
        name,
        sets.find(ends, "an edge"),
        numbers(costs, lambda at: f"the cost of edges[{at}] = {show(edges[at])}"),
        other_ends=sets.find(other_ends, "an edge"),
    )
