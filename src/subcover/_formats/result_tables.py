"""A result as tables: the chosen sets, and each element's count and status."""

from typing import Any

import numpy as np

from .._model.arrays import Array, Mask, plain_numbers
from .._model.data import ProblemData
from .._present.rules import rule_tables
from .._present.studies import results_of, study_tables
from .._results.result import Result
from .._results.studies import Study
from .sheets import Sheet

STATUSES = np.array(["missed", "partly covered", "covered"], object)
SUMMARY_KEYS = (
    "status",
    "cost",
    "coverage",
    "target",
    "lower_bound",
    "gap",
    "budget",
    "coverage_bound",
    "blm",
    "boundary_length",
    "max_coverage",
    "least_radius",
    "method",
    "seed",
    "seconds",
)


def chosen_sets(problem: ProblemData, result: Result) -> Mask:
    """The selection or, where there is none, the most that could be chosen."""
    if result.max_coverage is not None:
        return ~problem.forbidden
    return problem.mask(result.selected)


def element_states(problem: ProblemData, chosen: Mask) -> tuple[Array, Array]:
    """Each element's count, and its place in STATUSES."""
    counts = problem.pairs.counts(chosen)
    return counts, np.where(problem.pairs.held(chosen) >= problem.least_held, 2, counts > 0)


def set_sheet(problem: ProblemData, result: Result) -> Sheet:
    members = problem.sets.find(result.selected, "the result")
    own = np.zeros(len(problem.sets))
    for term in problem.terms:
        if term.kind == "linear":
            own[term.sets] += term.weights
    return {
        "id": list(map(str, result.selected)),
        "status": np.where(problem.forced[members], "forced", "chosen").tolist(),
        "count": problem.pairs.sizes[members].tolist(),
        "linear cost": plain_numbers(own[members]),
    }


def element_sheet(problem: ProblemData, result: Result) -> Sheet:
    counts, states = element_states(problem, chosen := chosen_sets(problem, result))
    amounts = (
        {"amount": plain_numbers(problem.pairs.held(chosen))} if problem.pairs.has_amounts else {}
    )
    return {
        "id": list(map(str, problem.elements.items)),
        "status": STATUSES[states].tolist(),
        "count": counts.tolist(),
        "requirement": plain_numbers(problem.requirement),
        "profit": plain_numbers(problem.profit),
        **amounts,
    }


def result_sheets(problem: ProblemData, result: Result) -> dict[str, Sheet]:
    summary: list[tuple[str, Any]] = [(key, getattr(result, key)) for key in SUMMARY_KEYS]
    summary += [(f"cost of {name}", cost) for name, cost in result.cost_by_term.items()]
    summary += [("warning", text) for text in result.warnings]
    summary += [("note", note) for note in result.notes]
    keys, values = zip(*(line for line in summary if line[1] is not None), strict=True)
    return {
        "selected": set_sheet(problem, result),
        "elements": element_sheet(problem, result),
        "summary": {"key": keys, "value": values},
        **rule_tables(result),
    }


def result_sheet(problem: ProblemData, result: Result) -> Sheet:
    """Both tables in one, for a CSV file."""
    parts = {"set": set_sheet(problem, result), "element": element_sheet(problem, result)}
    joined: dict[str, list[Any]] = {
        "kind": [kind for kind, part in parts.items() for _ in part["id"]]
    }
    headers = {**parts["element"], **parts["set"]}
    for header in sorted(headers, key="amount".__eq__):
        joined[header] = [
            cell for part in parts.values() for cell in part.get(header, [None] * len(part["id"]))
        ]
    return joined


def study_sheets(study: Study) -> dict[str, Sheet]:
    """The overview comes first, and the last has a row for each chosen set of each answer."""
    tables: dict[str, Sheet] = {**study_tables(study)}
    overview = next(iter(tables.values()))
    rows = [
        (at, str(id_))
        for at, result in enumerate(results_of(study))
        for id_ in result.selected or [""]
    ]
    choices = {header: [cells[at] for at, _ in rows] for header, cells in overview.items()}
    return tables | {"choices": choices | {"set": [id_ for _, id_ in rows]}}
