"""`curve` and `alternatives`."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from itertools import chain
from threading import Event
from typing import Any, Protocol, TypeVar

from subcover._base.arrays import Mask
from subcover._base.errors import InputError, show
from subcover._base.host import stopping_on
from subcover._base.remarks import refuse_if_strict
from subcover._base.values import comma_list, fraction, listed, number, whole
from subcover._files.source import PathLike
from subcover._planning.alternatives import AlternativesSearch
from subcover._planning.budgets import BudgetSearch
from subcover._planning.curve import CurveSearch
from subcover._planning.forbidding import ForbiddingSearch
from subcover._planning.series import Series
from subcover._planning.trade_off import TradeOffSearch
from subcover._planning.varying import VaryingSearch
from subcover._present.studies import results_of
from subcover._problem.data import ProblemData
from subcover._problem.options import Options
from subcover._problem.problem import Problem, data_of
from subcover._problem.varying import Variation, variation_of, varied
from subcover._results.origin import Origin, remember
from subcover._results.result import Progress
from subcover._results.studies import Alternatives, Curve, Study
from subcover._write.result_frames import result_frame

from .inputs import (
    Selection,
    as_asked,
    cluster_of,
    own_options,
    refuse_idle_goal,
    refuse_modes,
    starts_of,
    with_study_options,
)
from .outputs import Outputs

MOST_ALTERNATIVES = 1000
AROUND = (0.25, 0.5, 0.75, 1, 1.25, 1.5, 2)
_Study = TypeVar("_Study", bound=Study, covariant=True)


class _Search(Protocol[_Study]):
    @property
    def has_answer(self) -> bool: ...

    def search(self) -> None: ...

    def study(self) -> _Study: ...


@with_study_options
def curve(
    problem: Problem,
    *,
    targets: Iterable[float | str] | str | None = None,
    budgets: Iterable[float | str] | str | None = None,
    blms: Iterable[float] | str | None = None,
    vary: str | Mapping[str, Iterable[float | str]] | None = None,
    target: float | str | None = None,
    budget: float | str | None = None,
    choose: int | None = None,
    penalty_outside: bool = False,
    slack: float | str | None = None,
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
) -> Curve:
    """The least cost found, and a lower bound, at each of several targets.

    `targets` default to about ten, up to the most that can be covered. The time limit is for the
    whole curve. With `budgets`, each point is the most that a budget covers. With `blms`, the
    points are at these boundary weights and the problem's own target. `vary` gives the values of
    any one option of the question, as `"radius=5km,10km"` or `{"choose": [5, 10]}`, and may go with
    a `target`, a `budget` or `choose`. The other keywords are those of `solve`.
    """
    arguments = dict(locals())
    if vary is not None:
        if targets is not None or budgets is not None or blms is not None:
            raise InputError(
                "--vary does not go with --targets, --budgets or --blms. Give just one."
            )
        variation = variation_of(vary)
        refuse_given_too(variation, arguments)
        if variation.option not in ("target", "budget", "blm") or data_of(problem).travel:
            return _varying_curve(problem, variation, arguments)
        targets, budgets, blms = (
            variation.values if variation.option == one else None
            for one in ("target", "budget", "blm")
        )
    if data_of(problem).travel and blms is None:
        return _varying_curve(
            problem, _over_trips(as_asked(problem, arguments), targets, budgets), arguments
        )
    if budget is not None:
        raise InputError("a curve takes --budget only beside --vary. For several, give --budgets.")
    data, shares = as_asked(problem, arguments), None
    refuse_if_strict(data.warnings(may_leave_out=blms is None), strict)
    if budgets is not None:
        if targets is not None or blms is not None:
            raise InputError(
                "--budgets does not go with --targets or --blms. Give just one of them."
            )
        refuse_modes(data, arguments, "budget curve")
        amounts = _budgets(data, budgets)
        return conduct(
            data, arguments, lambda series, starts: BudgetSearch(series, amounts, starts)
        )
    if blms is not None:
        if targets is not None or blm is not None:
            raise InputError("--blms does not go with --targets or --blm. Give just one of them.")
        refuse_modes(data, arguments, "blm curve")
        weights = _rising(blms, "blms", "a boundary weight")
        data.with_blm(weights[0])  # refuses a problem with no boundary
        return conduct(
            data, arguments, lambda series, starts: TradeOffSearch(series, weights, starts)
        )
    if data.budget is not None and data.budget < math.inf:
        note = "A curve runs over targets, so the problem's own budget is not used."
        data = replace(data, notes=[*data.notes, note])
    refuse_idle_goal(data := replace(data, budget=None))
    refuse_modes(data, arguments, "target curve")
    if targets is not None:
        given = targets.split(",") if isinstance(targets, str) else listed(targets, "'targets'")
        if not (shares := [fraction(target, "a target") for target in given]):
            raise InputError("'targets' is empty. Give at least one, as in [0.5, 0.9].")
    return conduct(data, arguments, lambda series, starts: CurveSearch(series, shares, starts))


@with_study_options
def alternatives(
    problem: Problem,
    *,
    count: int = 5,
    within: float | str = 0.05,
    target: float | str | None = None,
    budget: float | str | None = None,
    choose: int | None = None,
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
) -> Alternatives:
    """Up to `count` very different selections that cost at most `within` more than the best found.

    Also how often each set is chosen, and the cost of doing without each set of the best. Under a
    budget they cover at most `within` less than the best. The other keywords are those of `solve`.
    """
    arguments = dict(locals())
    data, margin = as_asked(problem, arguments), fraction(within, "the margin")
    refuse_if_strict(data.warnings(), strict)
    arguments["budget"] = data.budget
    refuse_idle_goal(data)
    refuse_modes(data, arguments, "alternatives")
    number(whole(count, "the count", 1), "the count", MOST_ALTERNATIVES)
    search = ForbiddingSearch if data.travel else AlternativesSearch
    return conduct(
        data,
        arguments,
        lambda series, starts: search(series, int(count), margin, starts),
    )


def refuse_given_too(variation: Variation, given: Mapping[str, Any]) -> None:
    if given.get(variation.option) is not None and variation.option != "limit":
        flag = variation.option.replace("_", "-")
        raise InputError(f"--vary gives the values of --{flag}. Leave out --{flag} itself.")


def _over_trips(data: ProblemData, targets: Any, budgets: Any) -> Variation:
    """By default, around the figure that the question gives."""
    assert data.travel
    if targets is not None or budgets is not None:
        return variation_of({"target": targets} if budgets is None else {"budget": budgets})
    if data.travel.trip_cost is not None:
        return variation_of(
            {"trip_cost": [data.travel.trip_cost * one for one in (0.25, 0.5, 1, 2, 4)]}
        )
    if data.goal.choose:
        return variation_of({"choose": [math.ceil(data.goal.choose * one) for one in AROUND]})
    if data.budget is not None or not data.travel.fades:
        refuse_idle_goal(data)
        return variation_of(
            {"budget": [float(f"{(data.budget or 0) * one:.12g}") for one in AROUND]}
        )
    most = data.coverage(~data.forbidden)
    return variation_of(
        {"target": [math.floor(100 * most * one) / 100 for one in (0.5, 0.7, 0.8, 0.9, 0.95)]}
    )


def _varying_curve(problem: Problem, variation: Variation, arguments: dict[str, Any]) -> Curve:
    own, base = own_options(arguments), data_of(problem)
    with stopping_on(arguments["stop"]):
        problems = [varied(base, own | {variation.option: one}) for one in variation.values]
    problems = [replace(one, sources=base.sources) for one in problems]
    for one in problems:
        refuse_idle_goal(one)
        refuse_modes(one, arguments)
        refuse_if_strict(one.warnings(), arguments["strict"])
    return conduct(
        problems[0],
        arguments | {"budget": None},
        lambda series, starts: VaryingSearch(series, variation, problems, starts),
        problems,
    )


def _budgets(data: ProblemData, given: Iterable[float | str] | str) -> list[float]:
    items = comma_list(given, "budgets")
    return _rising([data.with_budget(one).budget or 0.0 for one in items], "budgets", "a budget")


def _rising(given: Iterable[float] | str, keyword: str, what: str) -> list[float]:
    try:
        values = (
            list(map(float, comma_list(given, keyword)))
            if isinstance(given, str)
            else listed(given, repr(keyword))
        )
    except InputError:
        raise
    except ValueError:
        values = []
    if not values:
        raise InputError(f"{keyword!r} is {show(given)}. Give numbers, as in 1,2.5,10.")
    return sorted({number(value, what) for value in values})


def _with_frequency(curve: Curve, problem: ProblemData) -> Any:
    """The fixed sets come last, since they were no choice."""
    plans = [one.selected for one in curve.points if one.cost is not None]
    counts = Counter(chain.from_iterable(plans)).most_common()
    fixed = set(problem.sets.at(problem.is_fixed.nonzero()[0]))
    counts.sort(key=lambda line: line[0] in fixed)
    lines = [{"set": id_, "count": count, "share": count / len(plans)} for id_, count in counts]
    values = curve.values or [getattr(one, curve.varies) for one in curve.points]
    return replace(curve, values=values, frequency=lines)


def conduct(
    problem: ProblemData,
    given: dict[str, Any],
    plan: Callable[[Series, list[Mask]], _Search[_Study]],
    problems: Sequence[ProblemData] = (),
    is_study: bool = True,
) -> _Study:
    """`given` holds the public function's arguments. `problems` are the points' own, if any. An
    order is saved as one answer is, and not as a study."""
    options, progress = Options.checked(given), given["progress"]
    outputs = Outputs(problem, given["output"], given["report"], is_study=is_study)

    def answer() -> _Study:
        study = search.study()
        for point, own in zip(results_of(study), problems, strict=False):
            remember(point, Origin(own, result_frame))
        return _with_frequency(study, problem) if isinstance(study, Curve) else study

    def watch(now: Progress) -> None:
        if search.has_answer:
            outputs.checkpoint((series.current, now.cost), answer, options.seconds - now.seconds)
        if progress:
            progress(now)

    starts, notes = starts_of(problem, given.get("start"))
    with stopping_on(given["stop"]):
        series = Series(problem, options, watch, cluster_of(given["executor"]))
        series.notes += notes
        search = plan(series, starts)
        try:
            search.search()
        except KeyboardInterrupt:  # between two runs
            if not search.has_answer:
                raise
            series.interrupted = True
        return outputs.finish(answer())
