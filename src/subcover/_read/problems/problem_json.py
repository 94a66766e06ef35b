"""The `subcover/1` problem file."""

import math
from collections.abc import Collection
from dataclasses import MISSING, fields, replace
from itertools import chain, pairwise
from typing import Any

import numpy as np

from subcover._base.arrays import owners, plain_numbers
from subcover._base.errors import InputError, located, show, suggestion
from subcover._base.ids import Ids
from subcover._base.values import number, one_of
from subcover._core.cost_term import Cost, Term
from subcover._present.numbers import percent_text
from subcover._problem.chances import Chances
from subcover._problem.combinations import refuse_clashes
from subcover._problem.costs.kinds import KINDS
from subcover._problem.data import ProblemData
from subcover._problem.goal import Goal
from subcover._problem.group_targets import GroupTarget
from subcover._problem.limits import Limit, Limits
from subcover._problem.patches import Patches
from subcover._problem.problem import Problem, data_of
from subcover._problem.question import Question
from subcover._results.result import FORMAT

from .wording_json import WORDS, add_wording, with_wording
from .zone_json import zones_to_json

ZONE_KEYS = ("zones", "zone_boundaries", "allowed_zones")
GOAL_KEYS = ("choose", "penalty_outside", "slack")
KEYS = (
    "format",
    "target",
    "sets",
    "elements",
    "cost",
    "forced",
    "forbidden",
    "positions",
    "partial_credit",
    "busy",
    "chances",
    "budget",
    *GOAL_KEYS,
    "limits",
    "group_targets",
    "capacities",
    "patches",
    *ZONE_KEYS,
    "words",
    "notes",
)
TERMS = {term.kind: public for public, term in KINDS.items()}


def problem_from_json(document: Any) -> ProblemData:
    document = _object(document, "the file")
    check_format(document)
    if "selected" in document and "sets" not in document:
        raise InputError("this is a result, not a problem. Give the problem's file.")
    _check_keys(document, "the problem", ("sets",), KEYS)
    sets = _object(document["sets"], "'sets'")
    if not set(map(type, sets.values())) <= {list} or not _all_text(chain(*sets.values())):
        sets = {
            id_: held if isinstance(held, dict) else text_ids(held, f"set {show(id_)}")
            for id_, held in sets.items()
        }
    elements = _object(document.get("elements", {}), "'elements'")
    keys = {"profit", "requirement", "group"}
    for id_, given in elements.items():
        if not isinstance(given, dict) or not given.keys() <= keys:
            place = f"element {show(id_)}"
            _check_keys(_object(given, place), place, (), sorted(keys))
    cost = None
    if "cost" in document:
        cost = [_term(term, at) for at, term in enumerate(_array(document["cost"], "'cost'"))]
    problem = Problem(
        sets,
        cost,
        target=document.get("target", 1),
        elements=list(elements),
        requirement={id_: given.get("requirement", 1) for id_, given in elements.items()},
        profit={id_: given.get("profit", 1) for id_, given in elements.items()},
        forced=text_ids(document.get("forced", []), "'forced'"),
        forbidden=text_ids(document.get("forbidden", []), "'forbidden'"),
        positions=document.get("positions"),
        partial_credit=document.get("partial_credit", False),
        limits=_rules(document, "limits", Limit, "sets"),
        group_targets=_rules(document, "group_targets", GroupTarget, "elements"),
        capacity=_object(document["capacities"], "'capacities'")
        if "capacities" in document
        else None,
        patches=_patches(document["patches"]) if "patches" in document else None,
        **_zones(document),
    )
    budget = number(document["budget"], "the budget") if "budget" in document else None
    goal = Question.parsed({key: document.get(key) for key in (*GOAL_KEYS, "busy")})
    words = _object(document.get("words", {}), "'words'")
    _check_keys(words, "'words'", (), WORDS)
    data = with_wording(data_of(problem), words, document.get("notes", []), elements)
    data = replace(data, budget=budget)
    if not isinstance(are_chances := document.get("chances", False), bool):
        raise InputError(f"'chances' is {show(are_chances)}. Use true or false.")
    return (_as_chances(data) if are_chances else data).asked(goal)


def _as_chances(data: ProblemData) -> ProblemData:
    """The numbers of the pairs are chances, and not amounts."""
    by_set = data.pairs.by_set
    for at in np.flatnonzero(by_set.data > 1)[:1]:
        holder, held = owners(by_set.indptr)[at], by_set.indices[at]
        raise InputError(
            f"the chance of {show(data.elements.items[held])} in set "
            f"{show(data.sets.items[holder])} is {by_set.data[at]:g}. Use 0 to 1."
        )
    own, pairs = (data.pairs.with_entries(by_set.data.astype(kind)) for kind in (float, bool))
    return replace(data, pairs=pairs, chances=Chances(of_pairs=own))


def check_format(document: dict[str, Any]) -> None:
    if document.get("format", FORMAT) != FORMAT:
        raise InputError(
            f"the format is {show(document['format'])}, but this version reads {FORMAT!r}. "
            "Correct it, or upgrade subcover."
        )


def text_ids(given: Any, what: str) -> list[str]:
    """JSON keys are always text, so the whole number 7 in a list means the id "7"."""
    ids = _array(given, what)
    if _all_text(ids):
        return ids
    for id_ in ids:
        if type(id_) not in (str, int):
            raise InputError(f"{what} holds {show(id_)}, which is no id. Write ids in quotes.")
    return list(map(str, ids))


def _all_text(values: Any) -> bool:
    return set(map(type, values)) <= {str}


def _term(given: Any, at: int) -> Cost:
    with located(f"cost[{at}]"):
        term = dict(_object(given, "the term"))
        if "kind" not in term:
            raise InputError(f"the term has no 'kind'. Add one of: {', '.join(TERMS)}.")
        kind = one_of(term.pop("kind"), "the kind", list(TERMS))
        build: Any = TERMS[kind]
        required = [one.name for one in fields(build) if one.default is MISSING]
        _check_keys(term, f"a {kind} term", required, [one.name for one in fields(build)])
        for key in term.keys() & {"costs", "weights"}:
            _object(term[key], repr(key))
        if "sets" in term:
            term["sets"] = text_ids(term["sets"], "'sets'")
        if "edges" in term:
            term["edges"] = _edges(term["edges"])
        return build(**term)


def _patches(given: Any) -> Patches:
    given = dict(_object(given, "'patches'"))
    _check_keys(given, "'patches'", ("neighbours",), [one.name for one in fields(Patches)])
    pairs = [
        _array(one, "a pair of neighbours") for one in _array(given["neighbours"], "'neighbours'")
    ]
    if not _all_text(chain(*pairs)):
        given["neighbours"] = [text_ids(pair, "a pair of neighbours") for pair in pairs]
    _object(given.get("sizes", {}), "'sizes'")
    return Patches(**given)


def _zones(document: dict[str, Any]) -> dict[str, Any]:
    given = {key: _object(document[key], repr(key)) for key in ZONE_KEYS if key in document}
    if "edges" in (borders := given.get("zone_boundaries", {})):
        borders["edges"] = _edges(borders["edges"])
    return given


def _edges(given: Any) -> list[Any]:
    edges = [_array(edge, "an edge") for edge in _array(given, "'edges'")]
    if _all_text(end for edge in edges for end in edge[:2]):
        return edges
    return [text_ids(edge[:2], "an edge") + edge[2:] for edge in edges]


def _rules(document: dict[str, Any], key: str, build: Any, members: str) -> list[Any]:
    rules, allowed = [], [one.name for one in fields(build)]
    required = [one.name for one in fields(build) if one.default is MISSING]
    for at, given in enumerate(_array(document.get(key, []), repr(key))):
        with located(f"{key}[{at}]"):
            _check_keys(_object(given, "the entry"), "the entry", required, allowed)
            has_weights = members == "sets" and isinstance(given[members], dict)
            ids = given[members] if has_weights else text_ids(given[members], repr(members))
            rules.append(build(**given | {members: ids}))
    return rules


def _check_keys(
    given: dict[str, Any], what: str, required: Collection[str], allowed: Collection[str]
) -> None:
    for key in given:
        if key not in allowed:
            raise InputError(
                f"{what} has the unknown key {show(key)}.{suggestion(key, allowed)} "
                f"The keys are: {', '.join(allowed)}."
            )
    for key in required:
        if key not in given:
            raise InputError(f"{what} has no {key!r}. Add it.")


def _object(given: Any, what: str) -> dict[str, Any]:
    if not isinstance(given, dict):
        raise InputError(f"{what} is {show(given)}. Write it as an object, in {{ }}.")
    return given


def _array(given: Any, what: str) -> list[Any]:
    if not isinstance(given, list):
        raise InputError(f"{what} is {show(given)}. Write it as a list, in [ ].")
    return given


def problem_to_json(problem: ProblemData) -> dict[str, Any]:
    refuse_clashes(problem, "problem file")
    sets, elements = (_as_text(ids) for ids in (problem.sets, problem.elements))
    by_set = (problem.chances.of_pairs or problem.pairs).by_set
    held, starts = elements.at(by_set.indices), by_set.indptr.tolist()
    columns = zip(
        elements.items,
        plain_numbers(problem.profit),
        [
            need if share != share else percent_text(share)
            for need, share in zip(
                plain_numbers(problem.requirement), problem.shares.tolist(), strict=True
            )
        ],
        strict=True,
    )
    document = {
        "format": FORMAT,
        "target": problem.target,
        "sets": {id_: held[starts[at] : starts[at + 1]] for at, id_ in enumerate(sets.items)},
        "elements": {id_: {"profit": profit, "requirement": need} for id_, profit, need in columns},
        "cost": [_term_to_json(term, sets) for term in problem.terms],
        "forced": sets.at(np.flatnonzero(problem.forced)),
        "forbidden": sets.at(np.flatnonzero(problem.forbidden)),
    }
    if by_set.dtype != bool:
        amounts = plain_numbers(by_set.data)
        rows = zip(sets.items, pairwise(starts), strict=True)
        document["sets"] = {
            id_: dict(zip(held[a:b], amounts[a:b], strict=True)) for id_, (a, b) in rows
        }
    document |= {"partial_credit": True} if problem.partial_credit else {}
    document |= {"busy": problem.chances.busy} if problem.chances.busy else {}
    document |= {"chances": True} if problem.chances.of_pairs else {}
    document |= {} if problem.budget in (None, math.inf) else {"budget": problem.budget}
    document |= problem.goal.given()
    add_wording(document, problem)
    if limits := problem.with_goal(Goal()).limits:
        document["limits"] = _limits_to_json(limits, sets)
    if groups := problem.group_targets:
        members, spans = (
            elements.at(groups.members.indices),
            pairwise(groups.members.indptr.tolist()),
        )
        document["group_targets"] = [
            ({} if name is None else {"name": name}) | {"elements": members[a:b], "target": target}
            for name, (a, b), target in zip(
                groups.names, spans, groups.targets.tolist(), strict=True
            )
        ]
    if problem.capacity is not None:
        limited = np.flatnonzero(np.isfinite(problem.capacity))
        figures = plain_numbers(problem.capacity[limited])
        document["capacities"] = dict(zip(sets.at(limited), figures, strict=True))
    if neighbours := problem.neighbours:
        ends = (sets.at(end[np.less(*neighbours.arcs)]) for end in neighbours.arcs)
        patches: dict[str, Any] = {"neighbours": list(map(list, zip(*ends, strict=True)))}
        document["patches"] = patches
        if (neighbours.sizes != 1).any():
            sizes = plain_numbers(neighbours.sizes)
            patches["sizes"] = dict(zip(sets.items, sizes, strict=True))
    if problem.zoning:
        document |= zones_to_json(problem, sets, elements)
    for one in problem.constraints:
        one.add_to_json(document, sets)
    if positions := problem.positions:
        placed: dict[str, Any] = {"geographic": positions.geographic}
        for key, ids in (("sets", sets), ("elements", elements)):
            points = getattr(positions, key)
            known = np.flatnonzero(~np.isnan(points[:, 0]))
            placed[key] = dict(zip(ids.at(known), points[known].tolist(), strict=True))
        document["positions"] = placed
    return document


def _limits_to_json(limits: Limits, sets: Ids) -> list[dict[str, Any]]:
    ids, weights, entries = sets.at(limits.weights.indices), plain_numbers(limits.weights.data), []
    for at, (a, b) in enumerate(pairwise(limits.weights.indptr.tolist())):
        members = (
            ids[a:b] if set(weights[a:b]) <= {1} else dict(zip(ids[a:b], weights[a:b], strict=True))
        )
        entry: dict[str, Any] = {"name": limits.names[at], "sets": members}
        entry["zone"] = limits.zones.get(at)
        entry |= {"at_least": float(limits.at_least[at]), "at_most": float(limits.at_most[at])}
        entries.append({key: one for key, one in entry.items() if one is not None and one == one})
    return entries


def _as_text(ids: Ids) -> Ids:
    with located("a file holds ids as text, and as text"):
        return Ids(map(str, ids.items), ids.noun)


def _term_to_json(term: Term, sets: Ids) -> dict[str, Any]:
    name = {} if term.name is None else {"name": term.name}
    return {"kind": term.kind, **name, **term.to_json(sets)}
