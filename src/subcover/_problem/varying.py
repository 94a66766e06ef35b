"""One option of the question at several values."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from subcover._base.errors import InputError, show, suggestion
from subcover._base.units import SIZES
from subcover._base.values import comma_list
from subcover._core.requirements import capped
from subcover._geo.distances import Coordinates, Radius

from .data import ProblemData
from .option_kinds import SWITCH
from .option_table import at_stage
from .question import TRAVEL_OPTIONS, Question
from .travel import LONGEST
from .trips import with_travel

VARIABLE = [
    name
    for name, option in at_stage("question").items()
    if option.kind is not SWITCH
    and name not in ("fix", "rule_out", "title", "currency", "minimise")
]
MOST_VALUES = 200
_OF_ANY_PROBLEM = ("target", "budget", "choose", "slack", "requirement", "blm", "busy")
_RIVALS = {"target": ("budget", "choose", "slack"), "budget": ("target",), "choose": ("target",)}


class Variation(NamedTuple):
    option: str
    values: list[Any]  # as numbers, or as text with a unit


def variation_of(given: Any) -> Variation:
    """From `radius=5km,10km`, or a mapping of one option to its values."""
    if isinstance(given, Mapping) and len(given) == 1:
        ((name, values),) = given.items()
    elif isinstance(given, str) and "=" in given:
        name, _, values = given.partition("=")
    else:
        raise InputError(
            f"--vary is {show(given)}. Give one option and its values: radius=5km,10km."
        )
    name = str(name).strip().lstrip("-").replace("-", "_")
    if name not in VARIABLE:
        raise InputError(
            f"{show(name)} cannot be varied.{suggestion(name, VARIABLE)} Use one of: "
            f"{', '.join(VARIABLE)}."
        )
    items = [one.strip() if isinstance(one, str) else one for one in comma_list(values, "vary")]
    parsed = [getattr(Question.parsed({name: one}), name) for one in items if one != ""]
    if not 0 < len(parsed) <= MOST_VALUES:
        raise InputError(
            f"--vary gives {len(parsed)} values of {name}. Give from 1 to {MOST_VALUES}."
        )
    plain = list(dict.fromkeys(map(_plain, parsed)))
    sizes = [size_of(one) for one in plain]
    is_ordered = None not in sizes and len({isinstance(one, str) for one in plain}) == 1
    return Variation(
        name, sorted(plain, key=lambda one: size_of(one) or 0) if is_ordered else plain
    )


def _plain(value: Any) -> Any:
    if isinstance(value, Radius):
        return f"{value.length:.12g}{value.unit}" if value.unit else value.length
    return value[0] if isinstance(value, tuple) else value


def size_of(value: Any) -> float | None:
    """By which values are ordered and drawn. A length is in metres, and a time in seconds."""
    if not isinstance(value, str):
        return float(value)
    figure = value.rstrip("abcdefghijklmnopqrstuvwxyz% ")
    try:
        return float(figure) * SIZES.get(value[len(figure) :], 1)
    except ValueError:
        return None


def with_changes(given: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Options of a question, in which a target takes the place of a budget, or the reverse."""
    is_longest = changes.get("minimise", given.get("minimise")) == LONGEST  # which takes both
    dropped = {rival for name in changes for rival in _RIVALS.get(name, ()) if not is_longest}
    dropped |= {*TRAVEL_OPTIONS} if changes.keys() & {*TRAVEL_OPTIONS} else set()
    own = {name: None if name in dropped else one for name, one in given.items()}
    if "limit" in changes and (limits := given.get("limit")):  # the others hold at every point
        others = [limits] if isinstance(limits, str) else list(limits)
        return {**own, **changes, "limit": list(dict.fromkeys([*others, changes["limit"]]))}
    return {**own, **changes}


def varied(problem: ProblemData, changes: Mapping[str, Any]) -> ProblemData:
    """The same data, asked with these options."""
    if problem.asker:
        return problem.asker(changes)
    question = Question.parsed(changes)
    plain = {
        *_OF_ANY_PROBLEM,
        *TRAVEL_OPTIONS,
        "capacity",
        "partial_credit",
        "penalty_outside",
        "radius",
    }
    are_points = problem.positions and isinstance(problem.distances, Coordinates)
    for name in changes.keys() - plain | (
        set() if are_points else changes.keys() & {"radius", "fade_to"}
    ):
        raise InputError(
            f"{name} can be changed only for a problem that is read from files or frames. Use read."
        )
    if changes.keys() & {"radius", "fade_to"}:
        assert problem.positions and problem.distances
        own = problem.distances.radius
        if problem.travel and problem.travel.fade_from is not None:
            question = replace(question, fade_to=question.fade_to or own)
            own = Radius(problem.travel.fade_from, own.unit)
        question = replace(question, radius=question.radius if "radius" in changes else own)
        assert question.reach
        problem = _with_pairs(problem, Coordinates(problem.positions, question.reach))
    if travel := question.travel or problem.travel:
        problem = with_travel(problem, travel, question.capacity is not None)
    problem = problem.asked(question)
    return problem if question.capacity is None else problem.with_capacity(question.capacity)


def _with_pairs(problem: ProblemData, distances: Coordinates) -> ProblemData:
    """A requirement that depends on the sets in reach changes with them."""
    pairs = distances.pairs()
    is_share = problem.shares == problem.shares
    needs = (capped(problem.ceiling, pairs) if problem.ceiling else problem.requirement).copy()
    needs[is_share] = (problem.shares * pairs.totals)[is_share]
    return replace(problem, pairs=pairs, distances=distances, requirement=needs)
