"""`inspect`."""

import os
from dataclasses import replace
from inspect import signature
from typing import Any

from subcover._base.errors import InputError
from subcover._base.host import stopping_on, until_stopped
from subcover._files.destination import check_destination, refuse_input, replace_file
from subcover._files.forked import with_working_polars
from subcover._files.source import PathLike
from subcover._present.assumptions import assumptions
from subcover._problem.data import ProblemData
from subcover._read.reading import Question, Reading
from subcover._read.request import Request, Source
from subcover._read.study import study_text
from subcover._read.words.roles import TABLES
from subcover._results.inspection import Inspection

from .files import read, whole_problem, with_study


def inspect(path: Source = None, *, save: PathLike | None = None, **keywords: Any) -> Inspection:
    """Show how an input is read, also one that `read` refuses, and solve nothing.

    Args:
        path, keywords: As for `read`.
        save: Write a study, a `.toml` file that states all of it and that every function takes.
    """
    return examined(path, save, keywords)[0]


def examined(
    path: Source, save: PathLike | None, keywords: dict[str, Any]
) -> tuple[Inspection, ProblemData | None]:
    """With the problem too, unless the input is refused, which spares a second reading."""
    (bound := signature(read).bind(path, **keywords)).apply_defaults()
    given, options = with_study(dict(bound.arguments))
    if save is not None:
        check_destination(save, (".toml",))
        refuse_input(save, [path] if isinstance(path, str | os.PathLike) else [])
    with stopping_on(given.pop("stop")):
        found, reading, data = until_stopped(
            lambda: with_working_polars(_examine, path, given, options)
        )
    if save is not None:
        settings = {key: value for key, value in (given | options).items() if _is_given(value)}
        if reading.parts:  # which state all that these did
            named = settings.get("column", {})
            on_roads = {key: one for key, one in named.items() if key.startswith("roads.")}
            settings = {
                key: settings[key]
                for key in settings
                if key not in ("path", "column", *TABLES) or key in options
            } | ({"column": on_roads} if on_roads else {})
        open_ = [Question(**one) for one in found.open]
        replace_file(
            save, study_text(save, settings, reading.parts, open_).encode(errors="backslashreplace")
        )
    return found, data


def _examine(
    named: Source, given: dict[str, Any], options: dict[str, Any]
) -> tuple[Inspection, Reading, ProblemData | None]:
    from subcover._read.describe import tables_of

    seen: list[tuple[Reading, list[dict[str, Any]]]] = []
    request = Request.checked(given)
    observed = replace(
        request, observer=lambda one, blocks: seen.append((one, tables_of(one, blocks, request)))
    )
    try:
        data, refusal = whole_problem(named, given, options, observed), ""
    except InputError as error:
        if not seen:
            raise
        data, refusal = None, str(error)
    reading, tables = seen[0] if seen else (Reading(parts=[]), [])
    questions = {one.text: one for one in reading.questions}
    if refusal and not any(one.blocks for one in reading.questions):
        questions[refusal] = Question(refusal, blocks=True)
    for text in data.warnings(may_leave_out=True) if data else ():
        questions.setdefault(text, Question(text))
    found = Inspection(
        tables=tables,
        unused=list(reading.unused),
        open=[one._asdict() | {"headers": list(one.headers)} for one in questions.values()],
        problem={
            "sets": len(data.sets),
            "elements": len(data.elements),
            "pairs": data.pairs.pair_count,
        }
        if data
        else None,
        assumptions=assumptions(data) if data else [],
        input_notes=list(data.notes) if data else [],
    )
    return found, reading, data


def _is_given(value: Any) -> bool:
    return (
        value is not None
        and value is not False
        and not (isinstance(value, dict | list) and not value)
    )
