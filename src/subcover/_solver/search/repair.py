"""Repairs that go by the cost and the limits alone, whatever the sets hold."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from subcover._base.arrays import Indices, owners, totals

from .rule_kernel import CAP, QUOTA, mend_limits
from .state import State

HOLE_ROUNDS = 5


def fill_holes(state: State) -> None:
    """Add the sets that lower the cost. By submodularity they lower it together too."""
    alone, limits = np.diff(state.costs.link_start) == 0, state.instance.limits
    alone &= ~limits.items_of(limits.is_cap, len(alone))
    for _ in range(HOLE_ROUNDS):
        if (holes := alone & ~state.chosen & (state.costs.own < 0)).any():
            state.move_to(state.chosen | holes)


def fit_budget(state: State, drop_order: Callable[[], Indices]) -> None:
    """Drop the least useful sets, more at a time, until the cost is within the budget."""
    batch = 1
    while state.tally["size"] and state.tally["cost"] > state.tally["ceiling"]:
        kept = state.chosen.copy()
        kept[drop_order()[:batch]] = False
        state.move_to(kept)
        batch += 1 + batch // 4


def fit_limits(state: State, drop_order: Callable[[], Indices]) -> None:
    """Drop the least useful sets from broken caps, and fill short quotas with the cheapest."""
    if not (rules := state.rules):
        return

    def mend(order: Indices) -> None:
        mend_limits(rules.fresh(), wanted := state.chosen.copy(), order.astype(np.int64))
        state.move_to(wanted)

    if rules.broken[CAP]:
        mend(drop_order())
    if rules.broken[QUOTA]:
        instance, others = (
            state.instance,
            np.flatnonzero(~state.chosen & (state.costs.own < np.inf)),
        )
        cost = state.costs.own + instance.costs.apportioned - np.maximum(instance.costs.linear, 0)
        weight = totals(owners(rules.set_start.astype(int)), rules.set_weights.clip(0), len(cost))
        mend(others[np.argsort((cost / (weight + 1e-100))[others], kind="stable")])


@contextmanager
def for_groups_alone(state: State) -> Iterator[None]:
    """Groups are served first, since what they get counts towards the overall target too."""
    needed, state.tally["needed"] = float(state.tally["needed"]), -np.inf
    yield
    state.tally["needed"] = needed
