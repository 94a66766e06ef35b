"""The chosen sets for people to read, in the input's own words: for the terminal and the report."""

from typing import Any

from subcover._base.arrays import Indices
from subcover._present.numbers import plural
from subcover._present.question import profit_word
from subcover._problem.data import ProblemData
from subcover._problem.kinds import BUILT_AS
from subcover._results.result import Result

from .result_tables import set_sheet


def patch_words(problem: ProblemData) -> dict[str, str]:
    """For the headers of the table of patches."""
    unit = problem.neighbours and problem.neighbours.unit.replace("2", "²")
    own = {
        "size": f"size ({unit})" if unit else "size",
        "first set": f"first {problem.wording.set_noun}",
    }
    return own_words(problem) | own


def own_words(problem: ProblemData) -> dict[str, str]:
    """For the headers that use ours."""
    words, profit = problem.wording, profit_word(problem) or plural(problem.wording.element_noun)
    return {
        "set": words.set_noun,
        "sets": plural(words.set_noun),
        "new sets": f"new {plural(words.set_noun)}",
        "element": words.element_noun,
        "elements": plural(words.element_noun),
        "profit": profit,
        "profit reached": f"{profit} reached",
        "profit served": f"{profit} served",
        "profit lost without": "lost without it",
    }


def labels(problem: ProblemData, side: int, members: Indices) -> list[str]:
    """Of the sets (0) or the elements (1): each one's name, or else its id."""
    names = (problem.wording.set_names, problem.wording.element_names)[side]
    ids = map(str, (problem.sets, problem.elements)[side].at(members))
    return [(names and names[at]) or id_ for at, id_ in zip(members.tolist(), ids, strict=True)]


def chosen_table(problem: ProblemData, result: Result) -> dict[str, list[Any]]:
    sheet = set_sheet(problem, result)
    table = {"set": sheet["id"]} | {
        key: sheet[key] for key in ("name", "group", BUILT_AS) if key in sheet
    }
    if any(sheet.get("changed from", ())):
        table["changed from"] = sheet["changed from"]
    if "forced" in sheet["status"]:
        table["status"] = sheet["status"]
    if any(sheet["linear cost"]):
        table["own cost"] = sheet["linear cost"]
    if problem.pairs.has_amounts:
        table["elements"] = sheet["count"]
    else:
        table |= {
            key: sheet[key]
            for key in ("profit reached", "profit lost without", "profit served", "average trip")
            if key in sheet
        }
    table |= {key: sheet[key] for key in ("load", "capacity", "full", "patch") if key in sheet}
    return {header: list(cells) for header, cells in table.items()}
