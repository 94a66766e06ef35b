"""A plan never changes. It keeps the data, the reading and the question that it answers."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

from subcover._present.studies import has_own_problems, results_of
from subcover._problem.data import ProblemData
from subcover._results.result import Guarantee, Progress, Result
from subcover._results.studies import Alternatives, Comparison, Curve, Order, Study
from subcover._write.write import result_json

from .data import Data
from .state import Json, State, digest

Answer = Result | Study
KINDS = {
    "plan": "Plan",
    "curve": "Curve",
    "blms": "Boundary curve",
    "alternatives": "Alternatives",
    "varied": "Curve",
    "compare": "Own plan",
    "order": "Order",
}


@dataclass(frozen=True)
class Plan:
    kind: str
    state: State  # as the user had it, to go back to
    stated: State  # the same, with every role written down
    options: Json  # that posed it, as a study holds them
    answer: Answer
    summary: str  # for the list of plans
    remedies: Sequence[Json] = ()  # where there is no plan
    is_picked: bool = False  # from a curve or among alternatives, so not searched for as such

    def to_json(self) -> Json:
        return {
            "kind": self.kind,
            "summary": self.summary,
            "state": self.state.to_json(),
            "stated": self.stated.to_json(),
            "options": self.options,
            "remedies": list(self.remedies),
            "is_picked": self.is_picked,
            "answer": json.loads(result_json(self.answer)),
        }

    @classmethod
    def from_json(cls, document: Mapping[str, Any]) -> "Plan":
        states = State(**document["state"]), State(**document["stated"])
        answer = answer_from(document["answer"])
        return cls(
            document["kind"],
            *states,
            document["options"],
            answer,
            document["summary"],
            document["remedies"],
            document.get("is_picked", False),
        )

    @property
    def results(self) -> list[Result]:
        return [self.answer] if isinstance(self.answer, Result) else results_of(self.answer)


def as_asked(state: State) -> State:
    """Without what is about other plans."""
    return replace(state, names={}, removed=[])


def asking_key(state: State, kind: str) -> str:
    return digest(replace(as_asked(state), accepted=[]).to_json(), kind)


def answer_from(document: Mapping[str, Any]) -> Answer:
    """Keys that a later version has added are passed over."""

    def known(kind: type) -> dict[str, Any]:
        return {one.name: document[one.name] for one in fields(kind) if one.name in document}

    keys = {Curve: "points", Alternatives: "alternatives", Comparison: "plans", Order: "phases"}
    for kind, key in keys.items():
        if key in document:
            own = known(kind)
            own[key] = list(map(answer_from, document[key]))
            own |= {
                key: answer_from(own[key]) for key in ("same_cost", "same_coverage") if own.get(key)
            }
            return kind(**own)
    own = known(Result)
    own["history"] = [Progress(**one) for one in document.get("history", ())]
    own["guarantee"] = document.get("guarantee") and Guarantee(**document["guarantee"])
    return Result(**own)


def kind_of(answer: Answer) -> str:
    if isinstance(answer, Curve):
        return (
            "varied" if has_own_problems(answer) else "blms" if answer.varies == "blm" else "curve"
        )
    kinds = {Alternatives: "alternatives", Comparison: "compare", Order: "order"}
    return kinds.get(type(answer), "plan")


def for_answering(problem: ProblemData, data: Data, title: str = "") -> ProblemData:
    """The doubts have been answered, so they are assumptions now. All is in the page's words."""
    settled = [one.summary for one in problem.findings()]
    return replace(
        problem,
        doubts=(),
        notes=list(map(data.words, problem.notes)),
        assumptions=list(map(data.words, [*problem.assumptions, *settled])),
        is_inspectable=False,
        wording=replace(problem.wording, title=problem.wording.title or title),
    )
