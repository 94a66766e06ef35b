"""The tests that a plan is likely to hold, for the order of the run that times them.

The first test to need an import or a cache pays for it. In the suite's own order that is seldom one
that a plan keeps, and a plan would take longer than its cost.
"""

import heapq
from collections.abc import Generator
from typing import Any

import pytest

from .names import node_name, project_folder
from .ordering import together

INSTANT = 1e-4  # seconds


def likely_first(problem: dict[str, Any]) -> list[str]:
    """Greedy, by new branches for a test's own seconds, until all are covered."""
    seconds, sets = problem["cost"][0]["costs"], problem["sets"]
    open_ = {name: one.get("profit", 1) for name, one in problem["elements"].items()}

    def entry(name: str) -> tuple[float, str]:
        return -sum(open_.get(one, 0) for one in sets[name]) / (seconds[name] + INSTANT), name

    heap, order = sorted(map(entry, sets)), list(problem["forced"])
    while open_ and heap:
        fresh = entry(heapq.heappop(heap)[1])
        if heap and fresh > heap[0]:
            heapq.heappush(heap, fresh)
        else:
            order.append(fresh[1])
            for one in sets[fresh[1]]:
                open_.pop(one, None)
    return order


class Reordering:
    def __init__(self, first: list[str]) -> None:
        self.place = {name: at for at, name in enumerate(first)}

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_collection_modifyitems(
        self, config: pytest.Config, items: list[pytest.Item]
    ) -> Generator[None, Any, Any]:
        result = yield
        folder, first, rest = project_folder(config), {}, []
        for item in items:
            if (at := self.place.get(node_name(item, folder))) is None:
                rest.append(item)
            else:
                first[item] = at
        items[:] = [*together(sorted(first, key=first.__getitem__)), *rest]
        return result
