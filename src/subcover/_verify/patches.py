"""The rules on patches, checked by a walk from set to set."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from subcover._base.arrays import Mask
from subcover._base.errors import show_some
from subcover._base.tolerances import SUM_ERROR
from subcover._problem.data import ProblemData
from subcover._problem.patch_rules import PatchRule


def patch_faults(problem: ProblemData, chosen: Mask, stated: Any) -> Iterator[str]:
    """`stated` is what a result lists as its patches."""
    if problem.neighbours is None:
        return
    rules = {one.key: one.value for one in problem.constraints if isinstance(one, PatchRule)}
    graph, members = problem.neighbours.graph, np.flatnonzero(chosen).tolist()
    near = {at: graph.indices[graph.indptr[at] : graph.indptr[at + 1]].tolist() for at in members}
    patches, ids = list(_walk(near)), problem.sets.items
    if len(patches) > rules.get("at_most", math.inf):
        yield f"There are {len(patches):,} patches, and at most {rules['at_most']:,} are allowed."
    for patch in (patch for patch in patches if not problem.forced[patch].any()):
        size, least = math.fsum(problem.neighbours.sizes[patch]), rules.get("min_size", 0)
        is_small = size < least * (1 - 2 * SUM_ERROR)
        if not (is_small or rules.get("attached")):
            continue
        name = f"The patch of {show_some(problem.set_labels(np.sort(patch)))}"
        if is_small:
            yield f"{name} has a size of {size:.12g}, and needs {least:.12g}."
        if rules.get("attached"):
            yield f"{name} holds no forced {problem.wording.set_noun}."
    lonely = [
        at
        for at, others in near.items()
        if sum(one in near for one in others) < min(rules.get("min_neighbours", 0), len(others))
        and not problem.forced[at]
    ]
    if lonely:
        yield (
            f"These {problem.wording.sets} have too few chosen neighbours:"
            f" {show_some(problem.set_labels(np.array(lonely)))}."
        )
    true = {frozenset(str(ids[at]) for at in patch) for patch in patches}
    if stated is not None and _listed(stated) != true:
        yield f"The result lists other patches than its {problem.wording.sets} form."


def _listed(stated: Any) -> set[frozenset[str]] | None:
    try:
        return {frozenset(map(str, line["sets"])) for line in stated}
    except (TypeError, KeyError):
        return None


def _walk(near: dict[int, list[int]]) -> Iterator[list[int]]:
    unseen = set(near)
    for first in near:
        if first in unseen:
            unseen.remove(first)
            patch = [first]
            for here in patch:
                patch += (found := unseen.intersection(near[here]))
                unseen -= found
            yield patch
