"""The arguments that the public functions share."""

import os
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from .._engine.cluster import Cluster
from .._formats.selection import read_selections
from .._formats.source import PathLike
from .._model.arrays import Mask
from .._model.check import Stated
from .._model.checks import listed
from .._model.errors import InputError, show, show_some
from .._model.problem import Problem
from .._model.result import Result
from .._model.studies import Study
from .._model.study_views import results_of

Selection = Result | Study | Iterable[Hashable] | PathLike


def checked(problem: Any) -> Problem:
    if not isinstance(problem, Problem):
        raise InputError(
            f"{show(problem)} is no problem. Make one with Problem(...) or read(path)."
        )
    return problem


def require_built_in_costs(problem: Problem, what: str) -> None:
    if problem._oracles:
        raise InputError(
            f"{what} cannot be used with an Oracle. State the cost in built-in terms, or do "
            "without."
        )


def cluster_of(problem: Problem, executor: Any) -> Cluster | None:
    if executor is None:
        return None
    require_built_in_costs(problem, "an executor")
    return Cluster(executor)


def selections(problem: Problem, given: Selection) -> list[Stated]:
    """Several for a curve or alternatives, and otherwise one."""
    if isinstance(given, str | os.PathLike):
        return read_selections(given, problem)
    if isinstance(given, Study):
        return [
            Stated(one.selected, vars(one), True)
            for one in results_of(given)
            if one.cost is not None
        ]
    if isinstance(given, Result):
        return [Stated(given.selected, vars(given))]
    return [Stated(listed(given, "the selection"), {})]


def starts_of(problem: Problem, given: Selection | None) -> tuple[list[Mask], list[str]]:
    """Selections that respect the problem's sets as they now are, and notes on what that took."""
    masks, notes, known = [], [], problem._sets.position
    for stated in [] if given is None else selections(problem, given):
        chosen = problem._mask(
            [id_ for id_ in stated.ids if not isinstance(id_, Hashable) or id_ in known]
        )
        repairs = {
            "left out sets that the problem lacks": [id_ for id_ in stated.ids if id_ not in known],
            "left out forbidden sets": problem._sets.at(
                np.flatnonzero(chosen & problem._forbidden)
            ),
            "added forced sets": problem._sets.at(np.flatnonzero(~chosen & problem._forced)),
        }
        notes += [
            f"To repair the start, the run {what}: {show_some(ids)}."
            for what, ids in repairs.items()
            if ids
        ]
        masks.append((chosen | problem._forced) & ~problem._forbidden)
    return masks, list(dict.fromkeys(notes))
