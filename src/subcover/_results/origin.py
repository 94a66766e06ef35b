"""The problem behind each answer of this process, for writing the answer out afterwards.

It is kept beside the answer and not in it, so that an answer stays plain data that can be pickled.
"""

import weakref
from collections.abc import Callable
from typing import Any, NamedTuple

from subcover._base.errors import InputError
from subcover._problem.data import ProblemData


class Origin(NamedTuple):
    problem: ProblemData
    frame: Callable[[ProblemData, Any, str], Any]


_origins: dict[int, Origin] = {}


def remember(answer: object, origin: Origin) -> None:
    _origins[id(answer)] = origin
    weakref.finalize(answer, _origins.pop, id(answer), None)


def known_problem(answer: object) -> ProblemData | None:
    return _origins[id(answer)].problem if id(answer) in _origins else None


def problem_of(result: object, usual: ProblemData) -> ProblemData:
    """A point of a curve may answer for a problem of its own, as at another radius."""
    return known_problem(result) or usual


def origin_of(answer: object) -> Origin:
    if id(answer) not in _origins:
        raise InputError(
            "this is a copy of an answer, and no longer knows its problem. Use the original, or "
            "solve again with start= and output=."
        )
    return _origins[id(answer)]
