"""`inspect`."""

import os
from inspect import signature
from typing import Any

from subcover._base.findings import Finding
from subcover._base.host import stopping_on, until_stopped
from subcover._files.destination import check_destination, refuse_input, replace_file
from subcover._files.forked import with_working_polars
from subcover._files.source import PathLike
from subcover._present.assumptions import assumptions
from subcover._read.reading import Reading
from subcover._read.request import Source
from subcover._read.study import study_text
from subcover._read.words.roles import TABLES
from subcover._results.inspection import Inspection

from .files import read, with_study


def inspect(path: Source = None, *, save: PathLike | None = None, **keywords: Any) -> Inspection:
    """Show how an input is read, also one that `read` refuses, and solve nothing.

    Args:
        path, keywords: As for `read`.
        save: Write a study, a `.toml` file that states all of it and that every function takes.
    """
    (bound := signature(read).bind(path, **keywords)).apply_defaults()
    given, options = with_study(dict(bound.arguments))
    if save is not None:
        check_destination(save, (".toml",))
        refuse_input(save, [path] if isinstance(path, str | os.PathLike) else [])
    with stopping_on(given.pop("stop")):
        found, reading = until_stopped(lambda: with_working_polars(_examine, given))
    if save is not None:
        settings = {key: value for key, value in (given | options).items() if _is_given(value)}
        if reading.parts:  # which state all that these did
            named = settings.get("column", {})
            on_roads = {
                key: one for key, one in named.items() if key.startswith(("roads.", "districts."))
            }
            settings = {
                key: settings[key]
                for key in settings
                if key not in ("path", "column", *TABLES) or key in options
            } | ({"column": on_roads} if on_roads else {})
        open_ = [Finding("doubt", one["text"]) for one in found.open]
        replace_file(
            save, study_text(save, settings, reading.parts, open_).encode(errors="backslashreplace")
        )
    return found


def _examine(given: dict[str, Any]) -> tuple[Inspection, Reading]:
    from subcover._read.examination import examine

    found = examine(given["path"], given)
    if found.error and not found.reading:
        raise found.error
    reading, data, sizes = found.reading or Reading(parts=[]), found.problem, None
    if data:
        sizes = {
            "sets": len(data.sites.sets),
            "elements": len(data.elements),
            "pairs": data.pairs.pair_count,
        }
    inspection = Inspection(
        tables=found.tables,
        unused=list(reading.unused),
        open=list(map(_open_line, found.findings)),
        problem=sizes,
        assumptions=assumptions(data) if data else [],
        input_notes=list(data.notes) if data else [],
    )
    return inspection, reading


def _open_line(finding: Finding) -> dict[str, Any]:
    place = finding.place
    return {
        "text": finding.text,
        "table": place.table,
        "role": finding.role,
        "headers": list(place.columns),
        "blocks": finding.blocks,
        "kind": finding.kind,
        "rows": list(place.rows),
    }


def _is_given(value: Any) -> bool:
    return (
        value is not None
        and value is not False
        and not (isinstance(value, dict | list) and not value)
    )
