"""What a problem file says beside the problem: its own words, its elements' groups, and notes."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from subcover._base.errors import InputError, show
from subcover._base.ids import Ids
from subcover._base.units import SECONDS
from subcover._base.values import listed, one_of
from subcover._problem.data import ProblemData
from subcover._problem.wording import PLAIN_WORDING

WORDS = {"set": "set_noun", "element": "element_noun", "profit": "profit", "cost_unit": "cost_unit"}


def with_wording(
    data: ProblemData, words: Mapping[str, Any], notes: Any, elements: Mapping[str, Any]
) -> ProblemData:
    for key, word in words.items():
        if not _text(word, f"the word for {key!r}").strip() or not word.isprintable():
            raise InputError(f"the word for {key!r} is {show(word)}. Give a word, on one line.")
    if "cost_unit" in words:
        one_of(words["cost_unit"], "'cost_unit'", list(SECONDS))
    groups = [elements.get(id_, {}).get("group", "") for id_ in data.elements.items]
    if not set(map(type, groups)) <= {str}:
        for id_, group in zip(data.elements.items, groups, strict=True):
            _text(group, f"the group of element {show(id_)}")
    notes = [_text(note, "a note") for note in listed(notes, "'notes'")]
    if not (words or notes or any(groups)):
        return data
    given: dict[str, Any] = {WORDS[key]: word for key, word in words.items()}
    wording = replace(
        data.wording, **given, element_groups=groups if any(groups) else None, is_stated=True
    )
    sets, own = (
        Ids(data.sets.items, wording.set_noun),
        Ids(data.elements.items, wording.element_noun),
    )
    return replace(data, sets=sets, elements=own, wording=wording, notes=notes)


def _text(value: Any, what: str) -> str:
    if not isinstance(value, str):
        raise InputError(f"{what} is {show(value)}. Write it as text, in quotes.")
    return value


def add_wording(document: dict[str, Any], problem: ProblemData) -> None:
    """Only what a problem file gave, so that the others still open in earlier releases."""
    if not (wording := problem.wording).is_stated:
        return
    given, plain = vars(wording), vars(PLAIN_WORDING)
    document["words"] = {key: given[own] for key, own in WORDS.items() if given[own] != plain[own]}
    document["notes"] = list(problem.notes)
    for element, group in zip(
        document["elements"].values(), wording.element_groups or (), strict=False
    ):
        element |= {"group": group} if group else {}
