"""What some sets can serve, by SciPy's maximum flow. It shares no code with the solvers."""

import math
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from subcover._base.arrays import Array, Floats, Mask
from subcover._base.errors import show
from subcover._base.tolerances import STATED_ERROR, SUM_ERROR
from subcover._problem.data import ProblemData

BITS, SCIPY_BITS = 61, 30


def served_parts(problem: ProblemData, chosen: Mask, slack: float) -> Floats:
    """Of each element, in a flow that serves the groups' targets first and then the most."""
    assert problem.capacity is not None
    groups, count, total = problem.group_targets, len(problem.elements), math.fsum(problem.profit)
    unit = 2.0 ** max(math.frexp(total)[1] - BITS, -1074)
    demand = (problem.profit / unit).astype(np.int64)
    sites, elements = problem.pairs.by_set[np.flatnonzero(chosen)].nonzero()
    room = np.ceil(np.minimum(problem.capacity[chosen], total) / unit * (1 + slack)).astype(
        np.int64
    )
    group = np.full(count, len(groups))
    group[groups.members.indices] = np.repeat(
        np.arange(len(groups)), np.diff(groups.members.indptr)
    )
    whole = np.zeros(len(groups) + 1, np.int64)
    np.add.at(whole, group, demand)
    # The nodes are the source, the sink, the groups, the elements and the sets.
    first_element, first_set = 3 + len(groups), 3 + len(groups) + count
    each_group, each, each_set = (np.arange(len(one)) for one in (whole, demand, room))
    arcs = [
        (0 * each_group, 2 + each_group, whole),
        (2 + group, first_element + each, demand),
        (first_element + elements, first_set + sites, demand[elements]),
        (first_set + each_set, 1 + 0 * each_set, room),
    ]
    tails, heads, limits = map(np.concatenate, zip(*arcs, strict=True))
    flows, size = np.zeros(len(limits), np.int64), first_set + len(room)
    needs = np.append(groups.targets * (1 - slack * (groups.targets < 1)), 0)
    for shares in (needs, np.ones(len(whole)))[not len(groups) :]:
        limits[: len(whole)] = np.where(shares < 1, (whole * shares).astype(np.int64), whole)
        _fill(tails, heads, limits, flows, size)
    is_reached = np.bincount(elements, room[sites] > 0, count) > 0
    return np.where(demand > 0, flows[len(whole) :][:count] / np.maximum(demand, 1), is_reached)


def _fill(tails: Array, heads: Array, limits: Array, flows: Array, size: int) -> None:
    """SciPy counts in 32 bits, so the flow is found from its leading digits down."""
    from scipy.sparse.csgraph import maximum_flow

    ends, shift = (np.append(tails, heads), np.append(heads, tails)), BITS + 1
    while shift:
        # Each arc of the last cut has less than one step left.
        shift = max(shift - SCIPY_BITS + len(limits).bit_length() * (shift <= BITS), 0)
        left = np.minimum(np.append(limits - flows, flows) >> shift, 2**SCIPY_BITS - 1)
        found = maximum_flow(csr_array((left.astype(np.int32), ends), (size, size)), 0, 1).flow
        flows += np.asarray(found[tails, heads]).ravel().astype(np.int64) << shift


def false_assignments(problem: ProblemData, chosen: Mask, lines: Any, coverage: float) -> list[str]:
    """Faults in who a result says goes where."""
    if problem.capacity is None or not isinstance(lines, list):
        return []
    try:
        sets, elements = (
            np.array([known[str(line[key])] for line in lines], np.int64)
            for key, ids in (("set", problem.sets), ("element", problem.elements))
            for known in [{str(id_): at for at, id_ in enumerate(ids.items)}]
        )
        if problem.kinds:  # an id names a site, which serves as the kind that is chosen
            sets = problem.kinds.at_sites(chosen)[problem.kinds.site_of[sets]].astype(np.int64)
        amounts = np.array([float(line["amount"]) for line in lines])
    except (KeyError, TypeError, ValueError):
        return ["An assignment lacks an amount, or an id that the problem has."]
    total, faults = math.fsum(problem.profit), []
    is_valid = chosen[sets] & (amounts >= 0)
    is_valid &= problem.pairs.by_set[sets, elements] > 0 if lines else True
    for at in np.flatnonzero(~is_valid)[:1]:
        faults.append(
            f"The assignment {show(lines[at])} is to no chosen {problem.wording.set_noun} in reach."
        )
    for labels, own, most in (
        (problem.set_labels, sets, problem.capacity),
        (problem.element_labels, elements, problem.profit),
    ):
        sums = np.bincount(own, amounts, len(most))
        for at in np.flatnonzero(sums > most * (1 + STATED_ERROR) + SUM_ERROR * total)[:1]:
            faults.append(
                f"{show(labels(np.array([at]))[0])} is assigned {sums[at]:.12g}, of"
                f" {most[at]:.12g}."
            )
    if total and abs(math.fsum(amounts) / total - coverage) > STATED_ERROR:
        faults.append(
            f"The assignments serve {math.fsum(amounts):.12g}, not {coverage * total:.12g}."
        )
    return faults
