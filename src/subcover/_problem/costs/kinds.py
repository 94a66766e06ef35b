"""The list of cost kinds, and the check of a whole cost. A kind that is not listed is an error."""

from typing import Any

import numpy as np

from subcover._base.errors import InputError, located, show
from subcover._base.ids import Ids
from subcover._core.cost_term import Cost, Term, summands

from .boundary import Boundary, BoundaryTerm
from .concave import Concave, ConcaveTerm
from .linear import Linear, LinearTerm
from .maximum import Max, MaxTerm
from .oracle import Oracle
from .setup import Setup, SetupTerm

KINDS: dict[type[Cost], type[Term]] = {
    Linear: LinearTerm,
    Setup: SetupTerm,
    Max: MaxTerm,
    Concave: ConcaveTerm,
    Boundary: BoundaryTerm,
}


def check_cost(cost: Any, sets: Ids) -> list[Term | Oracle]:
    if cost is None:
        return [LinearTerm(None, np.arange(len(sets)), np.ones(len(sets)))]
    checked: list[Term | Oracle] = []
    for at, term in enumerate(summands(cost if isinstance(cost, list | tuple) else [cost])):
        name = getattr(term, "name", None) if isinstance(term, Cost) else None
        with located(f"cost[{at}]" + (f" ({show(name)})" if name else "")):
            if name is not None and not isinstance(name, str):
                raise InputError(f"the name is {show(name)}. Use text.")
            checked.append(term if isinstance(term, Term) else _check_term(term, sets))
    return checked


def _check_term(term: Any, sets: Ids) -> Term | Oracle:
    if isinstance(term, Oracle):
        if not callable(term.function) or not isinstance(term.monotone, bool):
            raise InputError("an Oracle takes a function, and monotone=True or False.")
        return term
    for public, kind in KINDS.items():
        if isinstance(term, public):
            return kind.checked(term, sets)
    raise InputError(f"{show(term)} is not a cost term. For a cost per set, use Linear(costs).")
