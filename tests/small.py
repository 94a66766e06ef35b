"""Small problems under each trait, with the value of every selection, for testing single steps."""

import math
import random
from dataclasses import dataclass, replace

import numpy as np
from truth import build, random_case, with_amounts

from subcover._core.constraint import Constraint
from subcover._core.subproblem import Subproblem
from subcover._problem.problem import data_of

TRAITS = ("plain", "budget", "amounts", "partial credit", "limits", "groups", "constraint")


@dataclass(frozen=True)
class Unbroken(Constraint):
    """The chosen sets stand next to each other in a row. The engine knows nothing of it."""

    label = "unbroken"

    def miss(self, chosen):
        return max(int(np.count_nonzero(np.diff(chosen.astype(int), prepend=0) > 0)) - 1, 0)


def small_problem(trait, seed, kinds=("linear",), sets=8, elements=6):
    """Its data, and its budget. Some sets are idle or twins, so that reductions have work."""
    rng = random.Random(f"{trait}{seed}")
    case = random_case(seed, kinds, sets, elements, most=2) | {"forced": [], "forbidden": []}
    names, held = list(case["sets"]), case["sets"]
    held[rng.choice(names)] = held[rng.choice(names)][: rng.choice([0, 1, 9])]
    held[rng.choice(names)] = held[rng.choice(names)]
    if trait in ("amounts", "partial credit"):
        case = with_amounts(case, seed) | {"partial_credit": trait == "partial credit"}
    elif trait == "limits":
        case["limits"] = [{"sets": rng.sample(names, 2), "at_most": 1} for _ in range(4)]
        case["limits"].append({"sets": rng.sample(names, 3), "at_least": 1})
    elif trait == "groups":
        members = rng.sample(list(case["elements"]), 3)
        case["group_targets"] = [{"elements": members, "target": 0.6}]
    data = data_of(build(case))
    data = replace(data, constraints=(Unbroken(),)) if trait == "constraint" else data
    has_budget = trait == "budget" or (trait != "plain" and rng.random() < 0.3)
    return data, rng.uniform(3, 15) if has_budget else None


def small_part(*arguments, **sizes):
    data, budget = small_problem(*arguments, **sizes)
    whole = Subproblem.whole(data.instance(budget))
    return whole, whole.restricted(~whole.fixed)


def every_selection(count):
    return (np.arange(2**count)[:, None] >> np.arange(count)) & 1 > 0


def least(whole, part):
    """The best of a subproblem's selections, judged on the whole problem."""
    allowed = (part.expand(one) for one in every_selection(len(part.sets)))
    return min(map(whole.instance.objective, allowed), default=math.inf)
