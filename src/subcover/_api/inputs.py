"""The arguments that the public functions share."""

import functools
import os
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import replace
from inspect import signature
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar

from subcover._base.arrays import Array
from subcover._base.errors import InputError, show_some
from subcover._base.values import listed
from subcover._files.source import PathLike
from subcover._present.studies import results_of
from subcover._problem.combinations import refuse_clashes
from subcover._problem.data import ProblemData
from subcover._problem.option_table import at_stage
from subcover._problem.problem import Problem, as_problem, data_of
from subcover._problem.question import TRAVEL_OPTIONS, Question
from subcover._problem.trips import refuse_idle_travel
from subcover._problem.varying import varied
from subcover._results.result import Result
from subcover._results.studies import Study
from subcover._verify.check import Stated, own_questions
from subcover._verify.zones import stated_layout
from subcover._write.read_back import read_selections, selections_in_frame, stated_as

if TYPE_CHECKING:
    from subcover._solver.engine.cluster import Cluster

_Keywords = ParamSpec("_Keywords")
_Answer = TypeVar("_Answer")
Selection = Result | Study | Iterable[Hashable] | PathLike


def with_study_options(function: Callable[_Keywords, _Answer]) -> Callable[_Keywords, _Answer]:
    """A study's options fill in the keywords that the caller has not given."""

    @functools.wraps(function)
    def call(*arguments: _Keywords.args, **keywords: _Keywords.kwargs) -> _Answer:
        given: dict[str, Any] = dict(keywords)
        problem = arguments[0] if arguments else given.pop("problem", None)
        data, takes = data_of(problem), signature(function).parameters
        if not data.options:
            return function(*arguments, **keywords)
        stated = {"plans" if key == "plan" else key: one for key, one in data.options.items()}
        own = {key: value for key, value in stated.items() if key in list(takes)[len(arguments) :]}
        for rivals in (
            ("targets", "budgets", "blms", "vary", "counts"),
            ("time_limit", "work_limit"),
        ):
            if given.keys() & rivals:
                own = {key: value for key, value in own.items() if key not in rivals}
        if rest := [key for key in stated if key not in takes]:
            note = f"The study's {show_some(rest)} is not for {function.__name__}, and is not used."
            problem = as_problem(replace(data, notes=[*data.notes, note]), Problem)
        return function(problem, *arguments[1:], **own | given)  # type: ignore[arg-type]

    return call


def as_asked(problem: Problem, given: Mapping[str, Any]) -> ProblemData:
    """`given` holds a public function's arguments, some of which replace the problem's own."""
    data = data_of(problem)
    if not (data.travel or any(given.get(name) is not None for name in TRAVEL_OPTIONS)):
        return data.asked(Question.parsed(given))
    changes = own_options(given)
    return (
        replace(varied(data, changes), options=data.options, sources=data.sources)
        if changes
        else data
    )


def as_stated(problem: ProblemData, stated: list[Stated]) -> ProblemData:
    """A result about trips says what was asked, which the problem itself need not."""
    claims = stated[0].claims if stated else {}
    changes = {name: claims[name] for name in TRAVEL_OPTIONS if claims.get(name) is not None}
    if problem.travel or not changes:
        return problem
    if "fade_to" in changes and problem.distances:
        changes["fade_to"] = (
            f"{changes['fade_to'] / problem.trip_unit[1]!r}{problem.distances.radius.unit}"
        )
    if claims.get("target") is not None and "fade_to" in changes:
        changes["target"] = claims["target"]
    return varied(problem, changes)


def own_options(given: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the question that the caller has given."""
    own = {key: given.get(key) for key in at_stage("question")}
    return {key: one for key, one in own.items() if one is not None and one is not False}


def refuse_modes(problem: ProblemData, given: Mapping[str, Any], *modes: str) -> None:
    """`given` holds a public function's arguments, some of which say how to run."""
    ways = {"start": "start", "work_limit": "work limit", "executor": "executor"}
    used = [entry for key, entry in ways.items() if given.get(key) is not None]
    refuse_clashes(problem, *modes, *used)


def refuse_idle_goal(problem: ProblemData) -> None:
    refuse_idle_travel(problem)
    if problem.budget is None and problem.goal.slack:
        raise InputError(
            "--slack gives up coverage under --budget or --choose. Give one, or leave it out."
        )


def cluster_of(executor: Any) -> "Cluster | None":
    if executor is None:
        return None
    from subcover._solver.engine.cluster import Cluster

    return Cluster(executor)


def is_frame(given: object) -> bool:
    return hasattr(given, "columns")


def selections(problem: ProblemData, given: Selection) -> list[Stated]:
    """Several for a curve or alternatives, and otherwise one."""
    if isinstance(given, str | os.PathLike):
        return read_selections(given, problem)
    if isinstance(given, Study):
        results = results_of(given)
        return [
            Stated(one.selected, vars(one) | own, True)
            for one, own in zip(results, own_questions(vars(given), len(results)), strict=True)
            if one.cost is not None
        ]
    if isinstance(given, Result):
        return [Stated(given.selected, vars(given))]
    if is_frame(given):
        return selections_in_frame(given, problem)
    if problem.zoning and isinstance(given, Mapping):
        return [stated_as(dict(given))]
    if problem.kinds and isinstance(given, Mapping):
        return [Stated(list(given), {"kinds": dict(given)})]
    return [Stated(listed(given, "the selection"), {})]


def starts_of(problem: ProblemData, given: Selection | None) -> tuple[list[Array], list[str]]:
    """Selections that respect the problem's sets as they now are, and notes on what that took."""
    if given is None:
        return [], []
    masks: list[Array] = []
    notes, known = list[str](), problem.sets.position
    for stated in selections(problem, given):
        if problem.zoning:
            layout, faults = stated_layout(problem, stated.ids, stated.claims)
            masks.append(layout)
            notes += [f"{fault} That part of the start is not used." for fault in faults]
            continue
        ids = [id_ for id_ in stated.ids if not isinstance(id_, Hashable) or id_ in known]
        chosen, faults = problem.built(ids, stated.claims.get("kinds"))
        notes += [f"In the start: {fault}" for fault in faults]
        repairs = {
            "left out sets that the problem lacks": [id_ for id_ in stated.ids if id_ not in known],
            "left out forbidden sets": problem.set_labels(chosen & problem.forbidden),
            "added forced sets": problem.set_labels(problem.with_fixed(chosen) & ~chosen),
        }
        notes += [
            f"To repair the start, the run {problem.wording.phrase(what)}: {show_some(ids)}."
            for what, ids in repairs.items()
            if ids
        ]
        masks.append(problem.with_fixed(chosen) & ~problem.forbidden)
    return masks, list(dict.fromkeys(notes))
