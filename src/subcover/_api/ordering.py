"""`order`."""

import math
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from dataclasses import replace
from itertools import pairwise
from threading import Event
from typing import Any

from subcover._base.errors import InputError, show
from subcover._base.remarks import refuse_if_strict
from subcover._base.tolerances import rounding_error
from subcover._base.values import comma_list, whole
from subcover._files.source import PathLike
from subcover._planning.ordering import OrderSearch
from subcover._present.numbers import format_number
from subcover._problem.data import ProblemData
from subcover._problem.goal import Goal
from subcover._problem.problem import Problem
from subcover._results.result import Progress
from subcover._results.studies import Order

from .inputs import Selection, as_asked, refuse_idle_goal, refuse_modes, with_study_options
from .planning import conduct

MOST_PHASES = 30
OWN_GOAL_UNUSED = "The phases set what is spent, so the problem's own {} is not used."


@with_study_options
def order(
    problem: Problem,
    *,
    budgets: Iterable[float | str] | str | None = None,
    counts: Iterable[int] | str | None = None,
    all: bool = False,
    target: float | str | None = None,
    budget: float | str | None = None,
    choose: int | None = None,
    penalty_outside: bool = False,
    minimise: str | None = None,
    trip_cost: float | None = None,
    fade_to: float | str | None = None,
    requirement: float | str | None = None,
    partial_credit: bool = False,
    busy: float | str | None = None,
    blm: float | None = None,
    time_limit: float | None = None,
    work_limit: float | None = None,
    threads: int | None = None,
    seed: int = 0,
    start: Selection | None = None,
    strict: bool = False,
    executor: Executor | None = None,
    output: PathLike | None = None,
    report: PathLike | None = None,
    progress: Callable[[Progress], object] | None = None,
    stop: Event | None = None,
) -> Order:
    """What to do first.

    `budgets` are totals so far, and `counts` are numbers of new sets so far. Each phase then holds
    the one before, and the sum of their coverage is the most found. With neither, the plan that
    `solve` gives is put in order. `all` goes on to rank every allowed set. The other keywords are
    those of `solve`.
    """
    arguments = dict(locals())
    data, problems = as_asked(problem, arguments), list[ProblemData]()
    refuse_modes(data, arguments, "order")
    if budgets is None and counts is None:
        refuse_idle_goal(data)
    else:
        problems = phase_problems(data, budgets, counts)
        notes = list(map(OWN_GOAL_UNUSED.format, _own_goals(data)))
        data = replace(problems[-1], notes=[*data.notes, *notes])
    refuse_if_strict(data.warnings(data.budget is not None), strict)
    return conduct(
        data,
        arguments | {"budget": data.budget},
        lambda series, starts: OrderSearch(series, problems, bool(all), starts),
        problems,
        is_study=False,
    )


def _own_goals(data: ProblemData) -> list[str]:
    has_target = data.budget is None and data.target < 1
    goals = {
        "target": has_target and not (data.travel and data.travel.minimise),
        "budget": data.budget not in (None, math.inf),
        "number to choose": data.goal.choose is not None,
        "slack": bool(data.goal.slack),
    }
    return [name for name, is_given in goals.items() if is_given]


def phase_problems(data: ProblemData, budgets: Any, counts: Any) -> list[ProblemData]:
    if budgets is not None and counts is not None:
        raise InputError("--budgets and --counts both set the phases. Give just one of them.")
    keyword, goal = "budgets" if counts is None else "counts", Goal(None, data.goal.penalty_outside)
    items = comma_list(budgets if counts is None else counts, keyword)
    if not 0 < len(items) <= MOST_PHASES:
        raise InputError(
            f"--{keyword} has {len(items)} phases. Give from 1 to {MOST_PHASES}, as in 3,6,10."
        )
    if counts is None:
        problems = [data.with_goal(goal).with_budget(one) for one in items]
        sizes = [one.budget or 0.0 for one in problems]
        _refuse_below_the_fixed(data, sizes[0])
    else:
        numbers = (int(one) if str(one).strip().isdecimal() else one for one in items)
        chosen = [int(whole(one, "a count", 0)) for one in numbers]
        problems = [
            replace(data.with_goal(replace(goal, choose=n)), budget=math.inf) for n in chosen
        ]
        sizes = list(map(float, chosen))
    if falls := [at for at, (one, after) in enumerate(pairwise(sizes)) if after <= one]:
        totals = ",".join(f"{math.fsum(sizes[: at + 1]):.12g}" for at in range(len(sizes)))
        raise InputError(
            f"--{keyword} must rise, but {show(items[falls[0] + 1])} follows "
            f"{show(items[falls[0]])}."
            f" Each is the total so far. If these are each phase's own, give {totals}."
        )
    return [*(one.for_a_part for one in problems[:-1]), problems[-1]]


def _refuse_below_the_fixed(data: ProblemData, budget: float) -> None:
    money, sets = data.money, data.wording.sets
    if money.is_monotone and (fixed := money.value(data.forced)) > budget + rounding_error(
        budget, money.step
    ):
        raise InputError(
            f"the first budget is {format_number(budget)}, but the {sets} that are fixed in "
            "advance "
            f"cost {format_number(fixed, 'up')}, and count in every phase. Give at least that."
        )
