"""What the step Ask shows: the named questions in the data's own words, and the other options."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np

from subcover._base.errors import InputError
from subcover._present.numbers import format_number, percent_text, plural
from subcover._present.question import profit_word
from subcover._problem.combinations import barred_options
from subcover._problem.data import ProblemData
from subcover._problem.trips import has_trips
from subcover._problem.varying import VARIABLE
from subcover._write.shown_tables import labels

from .data import BY_ROAD, Data, idle_options
from .questions import (
    BY_NAME,
    FIELDS,
    GOALS,
    QUESTIONS,
    asked_options,
    boundary_weight,
    own_targets,
    question_of,
)
from .state import Json, State
from .words import sentence

MOST_TARGETS, MOST_CHIPS = 2000, 8
ON_SHAPE = ("blm", "min_patch", "max_patches", "attached", "min_neighbours")
_WAYS = {"car": "by car", "walk": "on foot", "bike": "by bicycle"}
_WAYS |= {"to-sites": "to the sites", "from-sites": "from the sites"}


def ask_view(state: State, data: Data, posed: ProblemData | None) -> Json:
    """`posed` is the problem with the present question, if that could be asked."""
    problem, dataset = posed or _without_reach(data, state), data.found.dataset
    has_amounts = bool(problem and problem.pairs.has_amounts)
    takes_radius = not (problem and dataset) or dataset.takes_radius or "radius" in state.options
    idle = idle_options(state.sources)
    ending = _backup(problem) if problem and not has_amounts else ""
    ending += " within {radius}" if takes_radius else ""
    has_routes = "direction" not in idle
    way = f" {'over land' if 'travel' in idle else '{travel}'}, {{direction}}" if has_routes else ""
    barred = _barred(problem, state)
    nouns = _nouns(problem)
    nouns["unit"] = "minute" if has_routes else _unit(problem)
    nouns["bare"] = nouns["whole"].removeprefix("the ")
    view = {
        "ownPlan": _own_plan(problem, state),
        "questions": [
            {
                "mode": mode,
                "label": _in_words(named.label, nouns)[0][0],
                "sentence": _in_words(
                    ((has_amounts and named.for_amounts) or named.sentence)
                    + f"{ending * (not named.is_about_trips)}{way}.",
                    nouns,
                ),
                "barred": barred.get("minimise" if named.is_about_trips else named.needs, "")
                * (mode != state.mode),
                "hasSlider": mode == "target" and not has_amounts,
            }
            for mode, named in QUESTIONS.items()
            if takes_radius or not named.is_about_trips or mode == state.mode
        ],
        "usual": _usual(data, None if "requirement" in state.options else posed),
        "choices": {
            name: [(one, _WAYS[one]) for one in BY_NAME[name].kind.choices]
            for name in ("travel", "direction")
        },
        "fields": _fields(problem, state, barred, nouns),
        "targets": _targets(problem) if problem and has_amounts else None,
        "decisions": _decisions(problem, state) if problem else [],
        "hasBoundary": bool(problem and _has_boundary(problem)),
        "nouns": nouns,
        "blank": _blank(data, state),
        "mapKey": data.key,
    }
    return view | {"variable": _variable(view, state.mode)}


def _unit(problem: ProblemData | None) -> str:
    return (problem.trip_unit[0] if problem and has_trips(problem) else "") or "unit of distance"


def _without_reach(data: Data, state: State) -> ProblemData | None:
    """With as much of the question as needs no pairs: enough to say what goes with it."""
    if problem := data.found.problem:
        with suppress(InputError):  # asking says what is wrong
            question = question_of(asked_options(state))
            problem = problem.asking(None, question.requirement, question.partial_credit)
            if question.capacity is not None and not problem.has_own_capacities:
                problem = problem.with_capacity(question.capacity)
    return problem


def _backup(problem: ProblemData) -> str:
    """It changes what covering means, so the sentence says it, also if it comes from a file."""
    needs = np.unique(problem.requirement[problem.requirement > 0]).tolist()
    if needs in ([], [1]):
        return ""
    if needs[1:] and not problem.ceiling:
        return " as often as each needs"
    often = " twice" if needs[-1] == 2 else f" {format_number(needs[-1])} times"
    return often + " (less, where there is no more)" * bool(needs[1:])


def _blank(data: Data, state: State) -> Json | None:
    """The map before there is a plan, with the user's own locks and own plan."""
    if not (drawn := data.map) or not state.options.keys() & {"fix", "rule_out", "own_plan"}:
        return None
    problem = drawn.problem
    ids = list(map(str, problem.sets.items))
    fixed, barred = (
        np.isin(ids, list(map(str, state.options.get(key, ())))) for key in ("fix", "rule_out")
    )
    forced, forbidden = (problem.forced | fixed) & ~barred, (problem.forbidden | barred) & ~fixed
    marked = np.isin(ids, state.options.get("own_plan", ()))
    return drawn.view(replace(problem, forced=forced, forbidden=forbidden), "", None, marked)


def _own_plan(problem: ProblemData | None, state: State) -> Json | None:
    if problem is None or problem.zoning:
        return None
    names = dict(zip(map(str, problem.sets.items), problem.wording.set_names or (), strict=False))
    return {"sites": [(one, names.get(one) or one) for one in state.options.get("own_plan", ())]}


def _variable(view: Json, mode: str) -> list[tuple[str, str]]:
    """The blanks of the sentence, the number to choose, and those fields that take a figure."""
    sentence = next(one["sentence"] for one in view["questions"] if one["mode"] == mode)
    names = [name for _, name in sentence if name == "radius"]
    choices = [(name, "the reach") for name in names] + [
        ("choose", f"the number of {view['nouns']['sets']}")
    ]
    fields = (one for one in view["fields"] if one["name"] in VARIABLE and not one["isBarred"])
    return choices + [
        (one["name"], one["label"].lower())
        for one in fields
        if one["name"] not in ("limit", "target", "blm")
    ]


def _nouns(problem: ProblemData | None) -> dict[str, str]:
    if problem is None:
        return {
            "set": "site",
            "sets": "sites",
            "element": "place",
            "elements": "places",
            "whole": "the places",
        }
    words = problem.wording
    elements = plural(words.element_noun)
    return {
        "set": words.set_noun,
        "sets": plural(words.set_noun),
        "element": words.element_noun,
        "elements": elements,
        "whole": words.profit or f"the {'weight' if profit_word(problem) else elements}",
    }


def _in_words(text: str, nouns: dict[str, str]) -> list[list[str]]:
    """Pieces of text, each with the blank that follows it. The user's words are never a blank."""
    pieces = re.split(r"\{(\w+)\}", text)
    texts = [re.sub(r"<(\w+)>", lambda found: nouns[found[1]], one) for one in pieces[::2]]
    return [list(pair) for pair in zip(texts, [*pieces[1::2], ""], strict=True)]


def _usual(data: Data, posed: ProblemData | None) -> dict[str, str]:
    """What an empty blank stands for. The needs in tables are read only once they are posed."""
    if (problem := data.found.problem) is None:
        return {}
    roles = {one["role"] for table in data.found.tables for one in table["columns"]}
    is_unknown = not posed and roles & {"requirement", "share"}
    needs = set() if is_unknown else set(own_targets(posed or problem)[:MOST_TARGETS])
    return {
        "target": percent_text(problem.target),
        "requirement": needs.pop() if len(needs) == 1 else "its own",
        "blm": f"{boundary_weight(problem):g}",
        "time_limit": "10",
    }


def _has_boundary(problem: ProblemData) -> bool:
    return bool(problem.blm or problem.outline or (problem.zoning and problem.zoning.has_lengths))


def _barred(problem: ProblemData | None, state: State) -> dict[str, str]:
    """Each option that cannot be given, with the reason."""
    if problem is None:
        return {}
    barred = {key: sentence(one) for key, one in barred_options(problem).items()}
    if not (_has_boundary(problem) or problem.neighbours):
        barred |= dict.fromkeys(
            ON_SHAPE, "It needs units that touch: polygons, cells or a table of boundaries."
        )
    if problem.pairs.pair_count and not problem.distances and not has_trips(problem):
        barred["fade_to"] = "It needs coordinates, or a table of distances."
    if problem.positions is None:
        barred["spacing"] = "It needs the coordinates of the sites."
    if problem.wording.element_groups is None and not problem.districts:
        barred["group_target"] = (
            "It needs regions or districts. Give a column that role under Check."
        )
    return barred | idle_options(state.sources)


def _fields(
    problem: ProblemData | None, state: State, barred: dict[str, str], nouns: dict[str, str]
) -> list[Json]:
    has_amounts = bool(problem and problem.pairs.has_amounts)

    def field(name: str, label: str, help_: str, kind: str = "text", where: str = "more") -> Json:
        choices = BY_NAME[name].kind.choices if name in BY_NAME else ()
        reason = (
            "" if name in state.options else barred.get(name, "")
        )  # what is given can be cleared
        return {
            "name": name,
            "label": label,
            "help": reason or help_,
            "kind": "choice" if choices else kind,
            "choices": choices,
            "isBarred": bool(reason),
            "where": where,
        }

    if has_amounts:
        fields = [
            field(
                "requirement",
                f"Target for every {nouns['element']}",
                "For those that your table of targets leaves out."
                if problem and problem.has_own_requirements
                else "A share of its total, such as 17%, or an amount.",
                where="main",
            )
        ]
    else:
        fields = [
            field(
                "requirement",
                f"Backup: {nouns['sets']} in reach of each {nouns['element']}",
                f"With 2, a {nouns['element']} counts only if two chosen {nouns['sets']} reach it."
                " With 'up to 2', one will do where there is no other.",
            )
        ]
    if has_amounts and state.mode == "target":
        fields.append(
            field(
                "target",
                f"Share of the {nouns['elements']} that must meet their target",
                "All of them, unless you say otherwise.",
            )
        )
    named = QUESTIONS[state.mode]
    if named.is_about_trips:
        fields.append(
            field(
                "longest_allowed",
                "No trip longer than",
                "Such as 30km. Without it, any length will do.",
            )
        )
    if state.mode == "priced":
        label = f"At most so many new {nouns['sets']}"
        fields.append(field("with_choose", label, "Without it, any number will do."))
    if state.mode not in ("target", "budget"):
        fields.append(
            field("with_budget", "Also within a budget of", "Without one, any cost will do.")
        )
    if state.mode != "target" and problem and _has_boundary(problem):
        fields.append(
            field(
                "penalty_inside",
                "Count the boundary penalty against the budget",
                "As Marxan's cost threshold does. It is no money.",
                "switch",
            )
        )
    for one in FIELDS:
        if one.name not in GOALS or one.name in named.uses:
            help_ = one.help.replace("May be repeated.", "Part several with a semicolon.")
            is_main = one.name == "blm" and has_amounts and one.name not in barred
            where = (
                "roads"
                if one.name in BY_ROAD
                else "reading"
                if one.stage == "data"
                else "main"
                if is_main
                else "more"
            )
            fields.append(
                field(
                    one.name,
                    one.label,
                    help_,
                    "switch" if one.kind.typed_as is bool else "text",
                    where,
                )
            )
    return sorted(fields, key=lambda one: one["isBarred"])


def _targets(problem: ProblemData) -> Json:
    members = np.arange(min(len(problem.elements), MOST_TARGETS))
    ids, names = map(str, problem.elements.at(members)), labels(problem, 1, members)
    figures = (
        map(format_number, one[members].tolist())
        for one in (problem.pairs.totals, problem.requirement)
    )
    return {
        "rows": list(zip(ids, names, *figures, own_targets(problem), strict=False)),
        "isFixed": problem.has_own_requirements,
        "more": len(problem.elements) - len(members),
    }


def _decisions(problem: ProblemData, state: State) -> list[Json]:
    """The sites that the user has fixed or ruled out. Many are one chip."""
    chips = []
    names = dict(zip(map(str, problem.sets.items), problem.wording.set_names or (), strict=False))
    for key, verb in (("fix", "Locked in"), ("rule_out", "Ruled out")):
        ids = list(map(str, state.options.get(key, ())))
        if len(ids) > MOST_CHIPS:
            chips.append(
                {"label": f"{verb}: {len(ids):,} {plural(problem.wording.set_noun)}", "ids": ids}
            )
        else:
            chips += [{"label": f"{verb}: {names.get(one) or one}", "ids": [one]} for one in ids]
    return chips
