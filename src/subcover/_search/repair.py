"""Repairs that go by the cost alone, whatever the sets hold."""

from collections.abc import Callable

import numpy as np

from .._model.arrays import Indices
from .state import State

HOLE_ROUNDS = 5


def fill_holes(state: State) -> None:
    """Add the sets that lower the cost. By submodularity they lower it together too."""
    alone = np.diff(state.costs.link_start) == 0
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
