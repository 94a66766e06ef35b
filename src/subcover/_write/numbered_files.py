"""Writing the field's formats, which hold only plain covers of numbered sets. Nothing is dropped:
a problem that does not fit is refused."""

from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array, triu

from subcover._base.errors import InputError
from subcover._base.ids import Ids
from subcover._problem.combinations import refuse_clashes
from subcover._problem.data import ProblemData


def hitting_set_text(problem: ProblemData) -> str:
    matrix = _numbered_matrix(problem, unit_costs=True)
    _refuse(bool((np.diff(matrix.indptr) == 0).any()), "an element that no set holds")
    return _lines([f"p hs {matrix.shape[1]} {matrix.shape[0]}", *map(" ".join, _rows(matrix))])


def dominating_set_text(problem: ProblemData) -> str:
    matrix = _numbered_matrix(problem, unit_costs=True)
    is_graph = matrix.shape[0] == matrix.shape[1] and not (matrix != matrix.T).nnz
    _refuse(
        not is_graph or not matrix.diagonal().all(), "sets that are not a graph's neighbourhoods"
    )
    edges = triu(matrix, 1, format="coo")
    listed = map("{} {}".format, (edges.row + 1).tolist(), (edges.col + 1).tolist())
    return _lines([f"p ds {matrix.shape[0]} {edges.nnz}", *listed])


def orlib_text(problem: ProblemData) -> str:
    matrix = _numbered_matrix(problem, unit_costs=False)
    costs = problem.costs.linear[_order(problem.sets)].tolist()
    header = [f"{matrix.shape[0]} {matrix.shape[1]}", " ".join(f"{cost:.17g}" for cost in costs)]
    return _lines([*header, *(" ".join([str(len(row)), *row]) for row in _rows(matrix))])


def _numbered_matrix(problem: ProblemData, unit_costs: bool) -> csr_array:
    """A row for each element and a column for each set, in the order of their numbers."""
    refuse_clashes(problem, "numbered file")
    _refuse(bool((problem.profit != 1).any()), "profits")
    _refuse(bool((problem.forced | problem.forbidden).any()), "forced or forbidden sets")
    _refuse(problem.positions is not None, "positions")
    is_plain = all(term.kind == "linear" and term.name is None for term in problem.terms)
    _refuse(not is_plain, "a boundary or named costs")
    _refuse(unit_costs and bool((problem.costs.linear != 1).any()), "costs other than 1")
    return problem.pairs.by_element[_order(problem.elements)][
        :, _order(problem.sets)
    ].sorted_indices()


def _order(ids: Ids) -> list[int]:
    position = {str(id_): at for at, id_ in enumerate(ids.items)}
    order = [position.get(str(number), -1) for number in range(1, len(ids) + 1)]
    _refuse(-1 in order, f"{ids.noun} ids other than 1, 2, 3 and so on")
    return order


def _refuse(has_it: bool, what: str) -> None:
    if has_it:
        raise InputError(
            f"the problem has {what}, which this format cannot hold. Write .json instead."
        )


def _rows(matrix: csr_array) -> list[list[str]]:
    numbers, starts = list(map(str, (matrix.indices + 1).tolist())), matrix.indptr.tolist()
    return [numbers[start:stop] for start, stop in pairwise(starts)]


def _lines(lines: list[str]) -> str:
    return "\n".join(lines) + "\n"
