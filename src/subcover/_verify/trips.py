"""A recount of what a selection does for a question about trips."""

import math
from typing import Any, NamedTuple

import numpy as np

from subcover._base.arrays import Floats, Mask
from subcover._base.errors import show, show_some
from subcover._base.tolerances import STATED_ERROR
from subcover._problem.data import ProblemData
from subcover._problem.travel import LONGEST


class Recount(NamedTuple):
    credit: Floats
    cost: float  # of the trips
    faults: list[str]


def recount_trips(problem: ProblemData, chosen: Mask, claims: dict[str, Any]) -> Recount:
    travel, distances, profit = problem.travel, problem.trip_distances, problem.profit_at_stake
    assert travel
    lengths, end = (
        np.nan_to_num(distances.nearest(chosen, len(profit))[1], nan=np.inf),
        distances.radius.length,
    )
    if travel.fade_from is not None:
        return Recount(np.interp(lengths, [travel.fade_from, end], [1, 0]), 0.0, [])
    is_reached, factor = (
        (lengths <= end * (1 + STATED_ERROR)) & (lengths < np.inf),
        problem.trip_unit[1],
    )
    total = math.fsum(profit[is_reached] * lengths[is_reached])
    if problem.capacity is not None:
        sets, elements, amounts = _assigned(problem, chosen, claims.get("assignments"))
        total = math.fsum(amounts * distances.between(sets, elements))
    value, faults = total / (math.fsum(profit) or 1), []
    if travel.minimise == LONGEST:
        value = _radius_for_target(problem, chosen, claims.get("target") or problem.target)
    if len(out := np.flatnonzero(~is_reached & (profit > 0))) and (
        travel.minimise != LONGEST or value > end * (1 + STATED_ERROR)
    ):
        faults.append(
            f"No chosen {problem.wording.set_noun} is in reach of "
            f"{show_some(problem.element_labels(out))}."
        )
    if travel.minimise and not faults:
        faults += _false_claims(claims, value * factor)
    return Recount(is_reached.astype(float), (travel.trip_cost or 0) * factor * total, faults)


def _assigned(problem: ProblemData, chosen: Mask, lines: Any) -> tuple[Any, Any, Floats]:
    """As stated, which is checked elsewhere, or else as it would be made."""
    known = [
        {str(id_): at for at, id_ in enumerate(ids.items)}
        for ids in (problem.sets, problem.elements)
    ]
    try:
        sets, elements = (
            np.array([own[str(line[key])] for line in lines], int)
            for own, key in zip(known, ("set", "element"), strict=True)
        )
        return sets, elements, np.array([line["amount"] for line in lines], float)
    except (TypeError, KeyError, ValueError):
        return problem.assignment(chosen)[:3]


def _radius_for_target(problem: ProblemData, chosen: Mask, target: float) -> float:
    profit, needs = problem.profit_at_stake, np.ceil(problem.least_held).astype(np.int64)
    radii = np.where(needs > 0, problem.trip_distances.to_cover(np.maximum(needs, 1), chosen), 0)
    radii, profit = np.nan_to_num(radii[profit > 0], nan=np.inf, posinf=np.inf), profit[profit > 0]
    order = np.argsort(radii)
    is_enough = np.cumsum(profit[order], dtype=np.longdouble) >= target * math.fsum(profit) * (
        1 - 1e-15
    )
    return float(
        radii[order][is_enough].min() if target < 1 and is_enough.any() else radii.max(initial=0)
    )


def _false_claims(claims: dict[str, Any], value: float) -> list[str]:
    faults, stated, bound = [], claims.get("trip_value"), claims.get("trip_bound")
    if stated is not None and not (
        isinstance(stated, int | float) and math.isclose(stated, value, rel_tol=STATED_ERROR)
    ):
        faults.append(f"The result states a trip of {show(stated)}, but it is {value:.12g}.")
    if isinstance(bound, int | float) and bound > value * (1 + STATED_ERROR):
        faults.append(f"The trip bound {show(bound)} is above the selection's own trip.")
    if (
        isinstance(bound, int | float)
        and claims.get("status") == "optimal"
        and bound < value * (1 - STATED_ERROR)
    ):
        faults.append(f"The result says optimal, but its trip bound is only {show(bound)}.")
    return faults
