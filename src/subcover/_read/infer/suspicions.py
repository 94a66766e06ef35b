"""Evidence that is too weak to give a role, but that makes a default worth a warning."""

import re
from itertools import pairwise

from subcover._base.units import METRES

from ..cells.column import Column
from ..words.headers import in_english
from ..words.lists import words
from ..words.roles import ATTRIBUTES, ROLES, mentions, side_of, word_points
from .draft import DOUBT, Draft, evidence
from .evidence import worded
from .traits import could_be_a_number, is_headed_as_id

FEW_COLUMNS, FEW_VALUES = 3, 6
COUNT_HINTS = ("min", "minimum", "need", "time", "cover", "coverage", "least", "k")


def is_foreign(draft: Draft, column: Column) -> bool:
    """Whether the header may be in a language that is not known."""
    ids = draft.roles.get("id")
    has_unknown_ids = bool(
        ids
        and ids in draft.grid.columns
        and not (
            side_of(ids.name)
            or worded(draft, "id", ids)
            or is_headed_as_id(ids)
            or ids.name.translated
        )
    )
    letters = re.sub(r"[\W²³]", "", column.header)
    return not column.name.translated and (has_unknown_ids or not letters.isascii())


def _is_hinted(draft: Draft, role: str, column: Column) -> bool:
    has_sign = role == "cost" and bool(
        re.search("[$€£¥]", column.header + "".join(column.sample[:5]))
    )
    has_word = not ROLES[draft.kind][role].hints.isdisjoint(column.name.words)
    return column.is_numeric and (has_sign or (has_word and not column.name.has("other_meanings")))


@evidence("sets.cost elements.profit groups.setup")
def is_hinted_at(draft: Draft, role: str, column: Column) -> float:
    if worded(draft, role, column):
        return 0
    is_named = word_points(ROLES[draft.kind][role], column.name) and column.sample
    return DOUBT * bool(is_named or _is_hinted(draft, role, column))


@evidence("elements.requirement")
def could_be_a_need(draft: Draft, role: str, column: Column) -> float:
    about = ROLES["elements"][role]
    is_named = word_points(about, column.name) or mentions(column.name, about.hints)
    is_count = (
        column.is_whole
        and mentions(column.name, COUNT_HINTS)
        and 1 < column.sample_numbers.max() <= 10
    )
    return DOUBT * (
        bool(is_count or (is_named and column.sample)) and not worded(draft, role, column)
    )


def _is_spare_among_pairs(pairs: Draft, column: Column) -> bool:
    is_length = column.name.unit in METRES or word_points(
        ROLES["coverage"]["distance"], column.name
    )
    return could_be_a_number(column) and len(column.sample) > 1 and not is_length


@evidence("coverage.cost coverage.profit")
def is_a_spare_number_of_each_id(pairs: Draft, role: str, column: Column) -> float:
    key = pairs.roles.get(ATTRIBUTES[role])
    is_own = key is not None and key.is_plain and not key.is_unique
    return DOUBT * (
        is_own and _is_spare_among_pairs(pairs, column) and not worded(pairs, role, column)
    )


def _varies_by_pair(pairs: Draft, column: Column) -> bool:
    ends = [pairs.roles.get(role) for role in ("set", "element")]
    return column.is_plain and all(
        one and one.is_plain and not column.is_constant_for(one) for one in ends
    )


@evidence("coverage.amount")
def is_a_spare_number_of_each_pair(pairs: Draft, role: str, column: Column) -> float:
    if {"distance", "covered"} & pairs.roles.keys() or any(
        worded(pairs, one, column) for one in (role, "cost")
    ):
        return 0
    is_hinted = _is_hinted(pairs, role, column)
    return DOUBT * (
        is_hinted or (_is_spare_among_pairs(pairs, column) and _varies_by_pair(pairs, column))
    )


@evidence("coverage.covered")
def is_a_spare_yes_or_no(pairs: Draft, role: str, column: Column) -> float:
    is_flag = column.is_yes_no and bool(column.name.words) and not worded(pairs, role, column)
    return DOUBT * (is_flag and _varies_by_pair(pairs, column))


def is_a_cost_of_each_pair(pairs: Draft, column: Column) -> bool:
    return bool(word_points(ROLES["coverage"]["cost"], column.name)) and _varies_by_pair(
        pairs, column
    )


def could_part_elements(pairs: Draft, column: Column) -> bool:
    return (
        column.name.has("areas") and not column.name.has("sets") and _varies_by_pair(pairs, column)
    )


@evidence("sets.status")
def could_rule_sets_in_or_out(sets: Draft, role: str, column: Column) -> float:
    if not column.is_plain or len(column.head.labels.texts) < 2 or worded(sets, role, column):
        return 0
    is_hinted = not ROLES["sets"][role].hints.isdisjoint(column.name.words)
    if column.is_yes_no:
        return DOUBT * (is_hinted or is_foreign(sets, column))
    if column.is_numeric:
        return DOUBT * (
            is_hinted
            and len(column.sample) <= FEW_COLUMNS + 1
            and bool(column.sample_numbers.max(initial=0) < 10)
        )
    is_few = len(column.sample) <= FEW_VALUES and not column.is_unique
    has_verdict = (is_few or is_hinted or column.name.has("remarks")) and any(
        map(_is_verdict, column.sample)
    )
    is_unknown = is_foreign(sets, column) and len(column.sample) <= FEW_COLUMNS
    return DOUBT * (has_verdict or (is_few and (is_hinted or is_unknown)))


def _is_verdict(text: str) -> bool:
    own = in_english(text)
    return not words("verdicts").isdisjoint([*own, *map("".join, pairwise(own))])
