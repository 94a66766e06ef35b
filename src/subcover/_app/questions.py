"""The questions that the page offers by name. A new one is one entry of `QUESTIONS`."""

from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from subcover._base.errors import InputError, show
from subcover._base.findings import Finding, Refusal, option
from subcover._present.numbers import percent_text
from subcover._problem.data import ProblemData
from subcover._problem.option_kinds import AMOUNT
from subcover._problem.option_table import OPTIONS, at_stage
from subcover._problem.question import Question
from subcover._read.rule_flags import check_limit_flags
from subcover._write.shown_tables import labels

from .state import Json, State


class Named(NamedTuple):
    """In the words, `{option}` is a blank, and `<noun>` one of the data's own nouns."""

    label: str
    sentence: str  # for places that sites cover
    for_amounts: str = ""  # for features that need an amount each
    needs: str = ""  # the blank that must be filled
    uses: tuple[str, ...] = ()  # further options, which other questions go without
    given: Mapping[str, str] = {}  # options that it stands for
    is_about_trips: bool = False


QUESTIONS = {
    "target": Named(
        "The cheapest plan for a target",
        "Find the cheapest <sets> that cover {target} of <whole>",
        "Find the cheapest <sets> that meet the targets of the <elements>",
        uses=("target", "radius", "fade_to"),
    ),
    "budget": Named(
        "The most for a budget",
        "Spend at most {budget} to cover the most <bare>",
        "Spend at most {budget} to meet the most targets",
        "budget",
        ("slack", "radius", "fade_to"),
    ),
    "choose": Named(
        "The best N <sets>",
        "Choose {choose} new <sets> that cover the most <bare>",
        "Choose {choose} new <sets> that meet the most targets",
        "choose",
        ("slack", "radius", "fade_to"),
    ),
    "average": Named(
        "The shortest average trip",
        "Choose {choose} new <sets> that make the average trip shortest",
        needs="choose",
        given={"minimise": "average-trip"},
        is_about_trips=True,
    ),
    "longest": Named(
        "The shortest longest trip",
        "Choose {choose} new <sets> that bring {target} of <whole> as near as can be",
        needs="choose",
        uses=("target",),
        given={"minimise": "longest-trip"},
        is_about_trips=True,
    ),
    "priced": Named(
        "The least cost with travel",
        "Find the <sets> that cost the least with their trips, if one person pays {trip_cost} "
        "for each <unit>",
        needs="trip_cost",
        is_about_trips=True,
    ),
}
GOALS = {key for one in QUESTIONS.values() for key in (one.needs, *one.uses) if key}
BY_NAME = {option.name: option for option in OPTIONS}
IN_SENTENCE = ("target", "budget", "choose", "radius", "requirement", "travel", "direction")
FIELDS = [one for one in OPTIONS if one.label and one.name not in (*IN_SENTENCE, "penalty_outside")]
EDITABLE = {
    *IN_SENTENCE,
    *(one.name for one in FIELDS),
    "fix",
    "rule_out",
    "blms",
    "count",
    "within",
    "with_budget",
    "with_choose",
    "trip_cost",
    "longest_allowed",
    "penalty_inside",
    "varied",
    "varied_values",
    "ordered",
    "ordered_values",
    "own_plan",
    "own_name",
}


def blank_for(name: str, mode: str) -> str:
    """Where an option is typed. Outside its own sentence it has a field of its own."""
    if name == "budget" and mode not in ("target", "budget"):
        return "with_budget"
    if name == "radius" and QUESTIONS[mode].is_about_trips:
        return "longest_allowed"
    return "with_choose" if (name, mode) == ("choose", "priced") else name


def asked_options(state: State) -> Json:
    """Without the blanks of the other questions. Only money counts against a budget by default."""
    named = QUESTIONS[state.mode]
    own = {named.needs, *named.uses}
    options = {key: one for key, one in state.options.items() if key not in GOALS - own}
    options |= named.given
    if named.is_about_trips and "longest_allowed" in options:
        options["radius"] = options["longest_allowed"]
    if state.mode not in ("target", "budget") and state.options.get("with_budget"):
        options["budget"] = state.options["with_budget"]
    if state.mode == "priced" and "with_choose" in options:
        options["choose"] = options["with_choose"]
    if "budget" in options:
        options["penalty_outside"] = not state.options.get("penalty_inside")
    return {
        key: typed(key, one) for key, one in options.items() if key in BY_NAME and one is not False
    }


def typed(name: str, value: Any) -> Any:
    """A form gives text."""
    if name not in BY_NAME or not isinstance(value, str):
        return value
    kind = BY_NAME[name].kind
    if kind.typed_as is list:
        return [one.strip() for one in value.split(";") if one.strip()]
    with suppress(ValueError):
        if name in ("target", "group_target", "slack", "busy") and float(value) > 1:
            return f"{value.strip()}%"
        if kind.typed_as in (int, float):
            return kind.typed_as(value)
    return value


def question_of(options: Mapping[str, Any]) -> Question:
    """A value that cannot be used is refused as a finding about its blank."""
    for name in options.keys() & at_stage("question"):
        try:
            Question.parsed({name: options[name]})
        except InputError as error:
            raise Refusal(Finding("option", str(error), role=name, blocks=True)) from None
    return Question.parsed(options)


def hints_of(state: State) -> Json:
    """What the reading may know of the question. Other sizes of the same kind change nothing."""
    hints: Json = {}
    for name, value in asked_options(state).items():
        with suppress(InputError):
            if name == "radius" and (radius := question_of({name: value}).radius):
                hints[name] = f"1{radius.unit}"
            elif name == "minimise":
                hints[name] = value
            elif name in ("requirement", "blm", "trip_cost"):
                hints[name] = 1
            elif name == "limit":
                hints[name] = [f"{one.column}<=1" for one in check_limit_flags(value)]
    return hints


def require_blank(state: State, needs: str) -> None:
    is_budgeted = needs == "choose" and state.mode != "choose" and "with_budget" in state.options
    if needs and needs not in state.options and not is_budgeted:
        raise Refusal(Finding("option", "Fill in the marked blank first.", role=needs, blocks=True))


def amount_or_share(state: State, problem: ProblemData) -> list[Finding]:
    """In the other blanks 17 means 17%, and Marxan writes that share as 0.17."""
    with suppress(ValueError):
        typed = float(str(state.options.get("requirement")))
        if problem.pairs.has_amounts and 0 < typed <= 100:
            share = f"{typed * 100 if typed < 1 else typed:g}%"
            text = f"A target of {typed:g} is an amount of each feature, not a share of it."
            remedy = option(f"Make it {share}", requirement=share)
            return [Finding("requirement", text, remedies=[remedy], role="requirement")]
    return []


def own_targets(problem: ProblemData) -> list[str]:
    """Each feature's, as it would be typed."""
    return [
        f"{amount:.12g}" if np.isnan(share) else percent_text(share)
        for amount, share in zip(problem.requirement.tolist(), problem.shares.tolist(), strict=True)
    ]


def with_targets(problem: ProblemData, targets: Mapping[str, str]) -> list[float | str]:
    """A requirement for each feature in turn. A plain number is an amount."""
    if problem.has_own_requirements:
        raise InputError(
            "A table gives each feature's own target. Change them in that file, and clear those "
            "that are typed here."
        )
    names = labels(problem, 1, np.arange(len(problem.elements)))
    given = zip(problem.elements.items, names, own_targets(problem), strict=True)
    return [
        AMOUNT.parse(targets.get(str(id_), own), f"the target for {show(name)}")
        for id_, name, own in given
    ]


def with_targets_by_id(state: State, problem: ProblemData) -> State:
    """A study lists them in the features' order, which an edited file may change."""
    listed = state.options.get("requirement")
    if not isinstance(listed, list) or len(listed) != len(problem.elements):
        return state
    texts = [one if isinstance(one, str) else f"{one:.12g}" for one in listed]
    shares = Counter(one for one in texts if one.endswith("%")).most_common(1)
    usual = shares[0][0] if shares else ""
    own = zip(map(str, problem.elements.items), texts, strict=True)
    targets = {id_: one for id_, one in own if one != usual}
    return replace(state.with_options({"requirement": usual}), targets=targets)


def boundary_weight(problem: ProblemData) -> float:
    return problem.zoning.blm if problem.zoning else problem.blm.weight if problem.blm else 0
