"""`subcover marxan`: a stand-in for Marxan's own program, which GIS front ends can start."""

import math
import os
from contextlib import suppress
from pathlib import Path

from .. import __version__
from .._formats.marxan.outputs import (
    SAVE_KEYS,
    OutputFolder,
    run_count,
    without_signals,
    write_runs,
)
from .._formats.marxan.parameters import (
    PARAMETER_FILE,
    Parameters,
    is_parameter_file,
    parameter_file_in,
)
from .._formats.source import read_bytes
from .._formats.text import as_utf8
from .._model.errors import InputError, located
from .._model.options import Options
from .._model.remarks import Remarks
from .._model.values import fraction
from .._present.headline import headline
from .exits import ANSWER, OF_STATUS
from .flags import Flags
from .terminal import live_progress, say, tell

DEFAULT_MARGIN = 0.05


def run_marxan(given: str, running: Flags) -> int:
    """Returns the exit status. The log is written first, since the front ends wait for it."""
    path = (
        (parameter_file_in(given) or Path(given, PARAMETER_FILE))
        if os.path.isdir(given)
        else Path(given)
    )
    path = path if path.exists() else _beside(path)
    with located(path):
        text = as_utf8(read_bytes(path))
        if not is_parameter_file(text):
            raise InputError(
                "this is no Marxan parameter file: it needs PUNAME, SPECNAME and PUVSPRNAME."
            )
    out = OutputFolder(parameters := Parameters(path, text, Remarks()))
    out.log(f"subcover {__version__} is solving {path}.")
    try:
        return _solve(out, parameters, running)
    except BaseException as error:
        with suppress(InputError):
            out.log(f"Error: {error or type(error).__name__}", "Aborting Program")
        raise


def _beside(path: Path) -> Path:
    return (parameter_file_in(path.parent) if path.name == PARAMETER_FILE else None) or path


def _solve(out: OutputFolder, parameters: Parameters, running: Flags) -> int:
    from .._formats.marxan.project import read_project
    from .._planning.runs import different_runs

    project, count = read_project(parameters, None), run_count(parameters)
    for key in SAVE_KEYS:
        out.form(key)
    seed = int(parameters.number("RANDSEED", 0, least=-math.inf))
    options = Options.checked({"seed": max(seed, 0), "budget": project.problem.budget} | running)
    margin = fraction(running.get("within", DEFAULT_MARGIN), "the margin")
    with live_progress() as progress:
        best, runs = different_runs(
            project.problem, options, count, margin, progress or (lambda _: None)
        )
    lines = [*best.input_notes, headline(best), *best.notes]
    if 0 < len(runs) < count:
        lines.append(
            f"Only {len(runs):,} different runs turned up, so they are repeated to make {count:,}."
        )
    warnings = [f"Warning: {text}" for text in best.warnings]
    report = "\n".join([*lines, f"The files are in {out.folder}."] if runs else lines)
    out.log("\n".join([report, *warnings]), "" if runs else "Aborting Program")
    if runs:
        write_runs(out, project, [runs[at % len(runs)] for at in range(count)], report)
        out.log("", "The End")
        out.touch_best()
    say(without_signals(report))
    for warning in warnings:
        tell(without_signals(warning))
    return OF_STATUS.get(best.status, ANSWER)
