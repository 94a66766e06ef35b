"""An answer that is kept with its question, and how two of them differ."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from subcover._base.arrays import Floats
from subcover._present.decision import decision, key_figures, money
from subcover._present.numbers import format_number, percent
from subcover._present.question import profit_word, question
from subcover._problem.data import ProblemData
from subcover._results.result import Result
from subcover._write.shown_tables import labels

from .reading import Reading, Settings

MOST_LISTED = 300


@dataclass
class Scenario:
    number: int
    settings: Settings
    reading: Reading
    problem: ProblemData
    result: Result
    name: str = ""

    def shown(self) -> dict[str, Any]:
        problem, result = self.problem, self.result
        return {
            "number": self.number,
            "name": self.name or f"Plan {self.number}",
            "settings": self.settings,
            "question": question(problem, result),
            "headline": decision(problem, result),
            "figures": key_figures(problem, result),
            "notes": [self.reading.plain(one) for one in result.notes if "start" not in one[:25]],
            "assumptions": list(map(self.reading.plain, result.assumptions)),
            "hasPlan": result.cost is not None,
        }

    def drawn(self, reading: Reading) -> dict[str, Any]:
        """On the map of the present reading, if that is of the same places."""
        drawn = reading.map
        fits = drawn is not None and _are_alike(drawn.problem, self.problem)
        view = drawn.view(self.problem, "", self.result) if drawn and fits else None
        members = self.problem.sets.find(self.result.selected, "")
        members = members[np.argsort(self.problem.forced[members], kind="stable")][:MOST_LISTED]
        ids = map(str, self.problem.sets.at(members))
        return {
            "view": view,
            "sites": list(zip(ids, labels(self.problem, 0, members), strict=True)),
            "count": len(self.result.selected),
        }


def _are_alike(one: ProblemData, other: ProblemData) -> bool:
    pairs = (one.sets, other.sets), (one.elements, other.elements)
    return all(first is second or first.items == second.items for first, second in pairs)


def compared(this: Scenario, other: Scenario) -> dict[str, Any]:
    """Each is judged under its own question."""
    problem = this.problem
    if not _are_alike(problem, other.problem) or None in (this.result.cost, other.result.cost):
        return {"summary": "These two are not both plans for the same places.", "lists": []}
    if this.result.zones is not None or other.result.zones is not None:
        return _compared_zones(this, other)
    now, before = (one.problem.mask(one.result.selected) for one in (this, other))
    extra = money(problem, now) - money(other.problem, before)
    change = problem.profit * (problem.credit(now) - other.problem.credit(before))
    cost = f"{problem.wording.money(format_number(abs(extra)))} {'more' if extra > 0 else 'less'}"
    shares = (percent(one.result.coverage or 0) for one in (this, other))
    lists = [
        _listed("Only in this plan", problem, 0, (now & ~before).astype(float)),
        _listed("Only in the other", problem, 0, (before & ~now).astype(float)),
        _listed("Who gains", problem, 1, change),
        _listed("Who loses", problem, 1, -change),
    ]
    return {
        "summary": (
            f"This plan costs {cost if extra else 'the same'}, and covers"
            f" {' against '.join(shares)}."
        ),
        "lists": lists,
    }


def _compared_zones(this: Scenario, other: Scenario) -> dict[str, Any]:
    now, before = this.result.zones, other.result.zones
    if now is None or before is None:
        return {"summary": "Just one of these two has zones.", "lists": []}
    costs = (format_number(one.result.cost_by_term["cost"]) for one in (this, other))
    moved = np.array([zone != before[id_] for id_, zone in now.items()], float)
    return {
        "summary": f"This plan costs {' against '.join(map(this.problem.wording.money, costs))}.",
        "lists": [_listed("In another zone", this.problem, 0, moved)],
    }


def _listed(title: str, problem: ProblemData, side: int, weights: Floats) -> dict[str, Any]:
    count, word = int(np.count_nonzero(weights > 0)), profit_word(problem) * side
    members = np.argsort(-weights, kind="stable")[: min(count, MOST_LISTED)]
    names = labels(problem, side, members)
    if word:
        names = [
            f"{name} ({format_number(weights[at])})"
            for name, at in zip(names, members, strict=True)
        ]
    total = f", {word} {format_number(weights[weights > 0].sum())}" * bool(word and count)
    return {"title": f"{title}: {count:,}{total}", "names": names, "more": count - len(names)}
