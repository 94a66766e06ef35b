"""What a result says of patches: which there are, and what the rules on them cost."""

from typing import Any

import numpy as np

from subcover._base.arrays import Mask, plain_numbers
from subcover._problem.data import ProblemData


def patch_lines(problem: ProblemData, chosen: Mask) -> list[dict[str, Any]] | None:
    if problem.neighbours is None:
        return None
    pieces, members = problem.neighbours.pieces(chosen), np.flatnonzero(chosen)
    label = pieces.label[members]
    ids = problem.sets.at(members[np.argsort(label, kind="stable")])
    starts, sizes = np.append(0, np.bincount(label).cumsum()), plain_numbers(pieces.size)
    return [
        {"sets": ids[starts[at] : starts[at + 1]], "size": sizes[at]}
        for at in np.lexsort((pieces.first, -pieces.size))
    ]


def unruled_line(problem: ProblemData, chosen: Mask, gap: float) -> dict[str, Any]:
    assert problem.neighbours
    return {
        "cost": sum(problem.cost_by_term(chosen).values()),
        "coverage": problem.coverage(chosen),
        "patches": len(problem.neighbours.pieces(chosen).size),
        "gap": gap,
    }
