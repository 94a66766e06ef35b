"""From a question about trips to the median model on its free sets."""

import math
from typing import Any

import numpy as np

from subcover._base.arrays import Indices, Mask
from subcover._geo.distances import AT_THE_RIM, Coordinates, ListedDistances
from subcover._geo.near import Near, NearListed, NearPoints

from ...trips.median import Median
from ..trip_model import TripModel

MOST_ROAD_PAIRS, PLACES_PER_ROUND = 20_000_000, 4


def near_of(model: TripModel, elements: Indices) -> Near:
    distances, problem = model.distances, model.problem
    floor, limit = model.aim.fade_from or 0.0, distances.radius.length * AT_THE_RIM
    if isinstance(distances, Coordinates):
        return NearPoints(distances, elements, floor, limit)
    shape = len(problem.sets), len(problem.elements)
    if isinstance(distances, ListedDistances):
        return NearListed(distances, shape, elements, floor, limit)
    roads: Any = distances
    is_cut = limit == math.inf and shape[0] * shape[1] > MOST_ROAD_PAIRS
    horizon = _longest_of_a_rough_plan(model) if is_cut else distances.radius.length
    near = NearListed(roads.listed_within(horizon), shape, elements, floor, limit)
    near.horizon = horizon if is_cut else math.inf
    return near


def _longest_of_a_rough_plan(model: TripModel) -> float:
    """Half as many sets as a plan can have, each by someone far from the others. No good plan has
    much longer trips, so the roads need not be followed further."""
    problem, (costs, _, most) = model.problem, model.spending
    home = problem.nearest(~problem.forbidden)[0]
    plan, rng = problem.forced.copy(), np.random.default_rng(0)
    while True:
        lengths = np.nan_to_num(problem.nearest(plan)[1], nan=1e100) * (model.counted & (home >= 0))
        far = rng.permutation(np.flatnonzero(lengths >= 0.7 * lengths.max()))
        wider = plan.copy()
        wider[home[far[: 1 + int(plan.sum()) // PLACES_PER_ROUND]]] = True
        is_dear = costs.value(wider) > most / 2 or wider.sum() > math.sqrt(len(plan))
        if np.array_equal(wider, plan) or (is_dear and lengths.max() < 1e100):
            return float(lengths.max())
        plan = wider


def median_of(model: TripModel, near: Near | None = None) -> Median:
    """`near` may be that of another budget for the same problem."""
    problem, aim, (costs, limits, most) = model.problem, model.aim, model.spending
    free, radius = ~problem.forbidden & ~problem.forced, model.distances.radius.length
    has_route = ~np.isnan(problem.nearest(~problem.forbidden)[1])
    near = near or near_of(model, np.flatnonzero(model.counted & has_route))
    profit = problem.profit[near.order]
    beyond, factor, offset = np.full(len(profit), np.inf), 1.0, 0.0
    if problem.forced.any() and not problem.service:
        beyond = np.nan_to_num(problem.nearest(problem.forced)[1][near.order], nan=np.inf)
        beyond = np.where(beyond <= near.limit, np.maximum(beyond, near.floor), np.inf)
    if aim.fades:
        beyond, factor = np.minimum(beyond, radius), 1 / (radius - near.floor)
        offset = -math.fsum(profit) * radius * factor
    elif aim.trip_cost is not None:
        factor = problem.price_of_travel
    sets = np.flatnonzero(free)
    return Median(
        near,
        sets,
        profit * factor,
        beyond,
        offset,
        costs.restricted(free, problem.forced),
        aim.trip_cost is not None,
        most,
        limits.restricted(free, problem.forced),
        model.step,
        lambda plan: model.objective(whole_plan(model, sets, plan)),
        None if problem.capacity is None else problem.capacity * factor,
        None if problem.capacity is None else np.flatnonzero(problem.forced),
    )


def whole_plan(model: TripModel, sets: Indices, plan: Mask) -> Mask:
    whole = model.problem.forced.copy()
    whole[sets[plan]] = True
    return whole
