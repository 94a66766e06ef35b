"""A concave curve of the chosen weights' sum, or load.

A polyline is its last slope times the load, plus `(drop in slope) · min(load, knot)` for each knot.
"""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Self

import numpy as np

from subcover._base.arrays import Floats, Mask, accurate_sum
from subcover._base.errors import InputError, show
from subcover._base.ids import Ids
from subcover._base.values import listed, number, numbers
from subcover._core.cost_term import CAPPED, POWER, Compiled, Cost, Numbers, Term


@dataclass(frozen=True, eq=False)
class Concave(Cost):
    """Pays a curve of the chosen weights' sum.

    The curve is `scale * sum ** power`, or the polyline through `points`, which starts at
    `(0, 0)` and whose last segment runs on.
    """

    weights: Numbers
    _: KW_ONLY
    points: Sequence[Sequence[float]] | None = None
    power: float | None = None
    scale: float | None = None
    name: str | None = None


@dataclass(frozen=True, eq=False)
class ConcaveTerm(Term):
    kind = "concave"
    points: Floats | None = None  # without them it is a power
    power: float = 1.0
    scale: float = 1.0

    @classmethod
    def checked(cls, given: Concave, sets: Ids) -> Self:
        members, weights = sets.numbers(given.weights, "the weight")
        if (given.points is None) == (given.power is None):
            raise InputError("a concave term needs either 'points' or 'power'. Give just one.")
        if given.power is None:
            if given.scale is not None:
                raise InputError("'scale' goes with 'power'. With 'points', scale the points.")
            return cls(given.name, members, weights, _check_points(given.points))
        if not 0 < (power := number(given.power, "the power")) <= 1:
            raise InputError(
                f"the power is {show(given.power)}. A concave curve from zero needs a power above "
                "0 and at most 1; for a flat charge use a set-up term."
            )
        scale = 1.0 if given.scale is None else number(given.scale, "the scale")
        return cls(given.name, members, weights, None, power, scale)

    def value(self, chosen: Mask) -> float:
        load = accurate_sum(self.weights[chosen[self.sets]])
        if self.points is None:
            return self.scale * load**self.power
        return float(along(self.points, np.array([load]))[0])

    def compiled(self) -> Compiled:
        if self.points is None:
            group = (POWER, self.scale, self.power, 0.0)
            return Compiled(self.scale) if self.power == 1 else Compiled(groups=[group])
        slope = np.minimum.accumulate(slopes(self.points))
        knots = zip(-np.diff(slope), self.points[1:-1, 0], strict=True)
        return Compiled(float(slope[-1]), [(CAPPED, drop, knot, 0.0) for drop, knot in knots])

    def to_json(self, sets: Ids) -> dict[str, Any]:
        if self.points is None:
            return {"weights": self.weights_by_id(sets), "power": self.power, "scale": self.scale}
        return {"weights": self.weights_by_id(sets), "points": self.points.tolist()}


def slopes(points: Floats) -> Floats:
    return np.diff(points[:, 1]) / np.diff(points[:, 0])


def along(points: Floats, loads: Floats) -> Floats:
    """A polyline's value at each load."""
    segment = np.minimum(np.searchsorted(points[:, 0], loads, "right"), len(points) - 1) - 1
    return points[segment, 1] + slopes(points)[segment] * (loads - points[segment, 0])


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
