"""A result in one sentence, and its main figures, for every place that shows one."""

from __future__ import annotations

from typing import TYPE_CHECKING

from subcover._base.errors import show_some
from subcover._problem.wording import ATTACHED, PLAIN_WORDING, Wording

from .numbers import counted, format_number, percent
from .travel import achieved
from .trips import trip_texts

if TYPE_CHECKING:
    from subcover._results.result import Result


def headline(result: Result, words: Wording = PLAIN_WORDING) -> str:
    if result.cost is None or result.coverage is None:
        if result.status == "unknown":
            return "No selection was found, and there is no proof that none exists."
        if result.minimise or result.trip_cost is not None:
            return "No plan can serve everyone as asked."
        if result.conflict_with == "zones":
            return f"No plan can meet the targets for {show_some(result.conflict or [])}."
        if result.conflict:
            goal = {
                "target": f" and reach the target of {percent(result.target or 0, 'up')}",
                "budget": f" within the budget of {format_number(result.budget or 0)}",
            }.get(result.conflict_with or "", "")
            names = [words.phrase(one) if one == ATTACHED else one for one in result.conflict]
            return f"No selection can keep to {show_some(names)}{goal}."
        if result.budget is not None:
            return f"No selection fits the budget of {words.money(format_number(result.budget))}."
        best = result.max_coverage
        limit = "" if best is None else f": at most {percent(best)} can be covered"
        return f"The target of {percent(result.target or 0, 'up')} is out of reach{limit}."
    if result.minimise or result.trip_cost is not None:
        chosen = counted(len(result.selected), words.set_noun)
        return f"Choose {chosen} {achieved(result)}{how_good(result, words, 'the total')}"
    answer = (
        f"Choose {counted(len(result.selected), words.set_noun)} at a cost of "
        f"{words.money(format_number(result.cost))} to cover {covered_share(result)}"
        + f" of {words.profit}"
        * bool(words.profit)
    )
    return answer + how_good(result, words)


def covered_share(result: Result) -> str:
    return "an expected " * result.by_chance + percent(result.coverage or 0)


def how_good(result: Result, words: Wording, whole: str = "that") -> str:
    """It ends the sentence that gives the answer. `whole` names the figure that is minimised."""
    if result.status == "given":
        return ". It breaks a rule." if result.faults else "."
    if result.coverage_bound is not None:
        is_exact = result.status == "optimal" and not result.gap
        most = "more" if is_exact else f"more than {percent(result.coverage_bound, 'up')}"
        return f". Nothing {allowance(result.budget, result.choose, words)} covers {most}."
    if result.status == "relaxed":
        return f", which is short of the target of {percent(result.target or 0, 'up')}."
    if result.status == "optimal":
        return ". This is proved optimal."
    if result.trip_bound:
        return f". No plan can make it more than {percent(result.gap or 0, 'up')} shorter."
    if not result.lower_bound:
        return ". This run proved no lower bound."
    return f". No selection can save more than {percent(result.gap or 0, 'up')} of {whole}."


def allowance(budget: float | None, choose: int | None, words: Wording = PLAIN_WORDING) -> str:
    """What a plan may use, as in `within the budget of 100`."""
    parts = []
    if choose is not None:
        parts.append(f"with {counted(choose, f'new {words.set_noun}')}")
    if budget is not None:
        parts.append(f"within the budget of {words.money(format_number(budget))}")
    return " ".join(parts)


def main_lines(result: Result) -> list[tuple[str, str]]:
    lines = [("Status", result.status + " (interrupted)" * result.interrupted)]
    if result.cost is not None and result.coverage is not None:
        goal = "" if result.target is None else f" (target {percent(result.target, 'up')})"
        if result.unreached and (result.minimise or result.trip_cost is not None):
            goal = f" of those with a route{goal}"
        lines += [
            ("Cost", format_number(result.cost)),
            ("Coverage", percent(result.coverage) + " expected" * result.by_chance + goal),
        ]
    lines += [(name.capitalize(), text) for name, text in trip_texts(result).items()]
    if result.cost_before_polish is not None:
        lines.append(("Before polish", format_number(result.cost_before_polish)))
    if result.lower_bound is not None:
        lines.append(
            (
                "Lower bound",
                format_number(
                    result.lower_bound, "nearest" if result.status == "optimal" else "down"
                ),
            )
        )
    if result.coverage_bound is not None:
        lines.append(
            (
                "Coverage bound",
                percent(result.coverage_bound, "down" if result.status == "optimal" else "up"),
            )
        )
    if result.trip_bound is not None:
        bound = format_number(
            result.trip_bound, "nearest" if result.status == "optimal" else "down"
        )
        lines.append(("Trip bound", f"{bound} {result.trip_unit or ''}".rstrip()))
    if promise := result.guarantee:
        how = (
            "on average"
            if promise.probability is None
            else f"with probability {promise.probability:g}"
        )
        ratio = format_number(promise.ratio, "up")
        lines.append(
            (
                "Guarantee",
                f"{percent(promise.coverage)} at {ratio} times the optimum or less, {how}",
            )
        )
    return [*lines, ("Method", f"{result.method}, seed {result.seed}, {result.seconds:.1f} s")]
