"""`compare`."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from threading import Event
from typing import Any

from subcover._base.arrays import Array, Mask, mask_of
from subcover._base.errors import InputError, located, show, show_some, suggestion
from subcover._base.remarks import refuse_if_strict
from subcover._files.source import PathLike, name_of
from subcover._planning.comparing import SAME_COST, SAME_COVERAGE, ComparisonSearch
from subcover._problem.data import ProblemData
from subcover._problem.goal import Goal
from subcover._problem.problem import Problem
from subcover._problem.travel import LONGEST
from subcover._results.result import Progress, Result
from subcover._results.studies import Comparison, Study
from subcover._verify.check import Stated, check_all
from subcover._verify.zones import stated_layout
from subcover._write.read_back import rows_naming

from .inputs import Selection, as_asked, is_frame, refuse_modes, selections, with_study_options
from .planning import conduct

MOST_PLANS = 50


@with_study_options
def compare(
    problem: Problem,
    plans: Iterable[Selection] | Mapping[str, Selection] | PathLike | None = None,
    *,
    requirement: float | str | None = None,
    partial_credit: bool = False,
    busy: float | str | None = None,
    blm: float | None = None,
    time_limit: float | None = None,
    work_limit: float | None = None,
    threads: int | None = None,
    seed: int = 0,
    strict: bool = False,
    executor: Executor | None = None,
    output: PathLike | None = None,
    report: PathLike | None = None,
    progress: Callable[[Progress], object] | None = None,
    stop: Event | None = None,
) -> Comparison:
    """Score given plans. The first is set beside the best plan for its money, and the cheapest that
    covers as much.

    `plans` is a list, or a mapping by name. Each is a result, a file or some ids or names of sets,
    and the forced sets are added to it. The other keywords are those of `solve`.
    """
    arguments = dict(locals())
    asked = as_asked(problem, arguments)
    is_longest = asked.travel is not None and asked.travel.minimise == LONGEST
    data = replace(asked.with_goal(Goal()), budget=None, target=asked.target if is_longest else 1.0)
    refuse_modes(data, arguments)
    refuse_if_strict(data.warnings(may_leave_out=True), strict)
    plans = list(plans) if isinstance(plans, Iterator) else plans
    given = given_plans(data, plans)
    files = [
        os.path.realpath(plan) for _, plan in _named(plans) if isinstance(plan, str | os.PathLike)
    ]

    def search(series: Any, _: object) -> ComparisonSearch:
        if asked.budget is not None or asked.target != data.target:
            series.notes.append(
                "The first plan sets the money and the coverage, so no target or budget is used."
            )
        if data.kinds:
            series.notes.append(
                "Where a given plan names no kind, a site keeps its own, or else is the cheapest."
            )
        return ComparisonSearch(series, given)

    return conduct(replace(data, sources=[*data.sources, *files]), arguments, search)


def given_plans(problem: ProblemData, plans: Any) -> dict[str, tuple[Array, list[str]]]:
    """By name, each with the rules that it breaks."""
    given: dict[str, tuple[Array, list[str]]] = {}
    for name, plan in _named(plans):
        if isinstance(plan, str) and plan in problem.sets.position and not os.path.exists(plan):
            raise InputError(
                f"{show(plan)} is a {problem.wording.set_noun}, and no plan. Give a list of plans,"
                f" as in [[{show(plan)}]], or a file that lists them."
            )
        is_file = isinstance(plan, str | os.PathLike)  # which names itself
        with nullcontext() if is_file else located(f"the plan {show(name)}"):
            stated = selections(problem, plan)
        for at, one in enumerate(stated, 1):
            own = one.claims.get("name") or (f"{name} {at}" if stated[1:] else name)
            given[_free_name(own, given)] = _scored(problem, one, plan, name)
    if not 0 < len(given) <= MOST_PLANS:
        raise InputError(
            f"there are {len(given)} plans to compare. Give from 1 to {MOST_PLANS}, as in --plan "
            "ours.txt."
        )
    return given


def _named(plans: Any) -> list[tuple[str, Any]]:
    if isinstance(plans, Mapping):
        return [(str(name), plan) for name, plan in plans.items()]
    is_one = isinstance(plans, str | os.PathLike | Result | Study) or is_frame(plans)
    every = [plans] if is_one else list(plans or ())
    for plan in every:
        if not isinstance(plan, Iterable | os.PathLike | Result | Study):
            raise InputError(
                f"{show(plan)} is no plan. Give a list of plans, each a list of ids or a file."
            )
    return [
        (Path(plan).stem if isinstance(plan, str | os.PathLike) else f"plan {at}", plan)
        for at, plan in enumerate(every, 1)
    ]


def _free_name(name: str, taken: Mapping[str, object]) -> str:
    names = (name + f" ({at})" * (at > 1) for at in range(1, len(taken) + 4))
    return next(one for one in names if one not in (*taken, SAME_COST, SAME_COVERAGE))


def _place_of(source: Any, name: str, cells: list[str]) -> str:
    if not isinstance(source, str | os.PathLike):
        return f"the plan {show(name)}"
    rows = rows_naming(source, cells)
    return name_of(source) + (f", row{'s' * (len(rows) > 1)} {show_some(rows)}" if rows else "")


def _built(problem: ProblemData, stated: Stated, ids: list[Any], source: Any, name: str) -> Mask:
    """`ids` are those that the stated ones stand for."""
    if not problem.kinds:
        return problem.mask(ids)
    given = {str(id_): kind for id_, kind in (stated.claims.get("kinds") or {}).items()}
    typed = dict(zip(ids, map(str, stated.ids), strict=True))
    kinds = {id_: given.get(typed[id_]) for id_ in ids}
    members, _, unfit = problem.kinds.stated(ids, kinds)
    for id_, kind in unfit.items():
        raise InputError(
            f"{_place_of(source, name, [typed[id_]])}: {show(typed[id_])} cannot be built as"
            f" {show(kind)}. The kinds are {show_some(problem.kinds.names)}, and a new site whose"
            " kind is given has no other."
        )
    return mask_of(members, len(problem.sets))


def _scored(
    problem: ProblemData, stated: Stated, source: Any, name: str
) -> tuple[Array, list[str]]:
    """The plan with the forced sets, and the rules that it breaks."""
    ids, unknown = problem.resolved(stated.ids)
    if unknown:
        place = _place_of(source, name, unknown)
        hint = suggestion(str(unknown[0]), list(map(str, problem.sets.items[:20_000])))
        raise InputError(
            f"{place}: there is no {problem.wording.set_noun} {show_some(unknown)}, or more than "
            f"one has that name.{hint} "
            f"Use its id, or add it to the {problem.wording.sets}."
        )
    claims = {"zones": stated.claims.get("zones")}
    plan: Array
    if problem.zoning:
        plan = stated_layout(problem, ids, claims)[0]
    else:
        plan = problem.with_fixed(_built(problem, stated, ids, source, name))
        claims["kinds"] = problem.kinds and problem.kinds.of_plan(plan)
        ids = problem.sets.at(plan.nonzero()[0])
    return plan, check_all(problem.asking(0), [Stated(ids, claims)]).faults
