"""Why a target is out of reach."""

from typing import Any

import numpy as np

from .._model.problem import Problem


def out_of_reach(problem: Problem) -> dict[str, Any]:
    """The result's fields for a target that even every allowed set misses."""
    allowed = ~problem._forbidden
    short = np.flatnonzero(problem._pairs.counts(allowed) < problem._requirement)
    return {
        "status": "infeasible",
        "max_coverage": problem._coverage(allowed),
        "uncoverable": problem._elements.at(short),
    }
