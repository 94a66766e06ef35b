"""`subcover marxan`: a stand-in for Marxan's own program, which GIS front ends can start."""

import math
import os
from contextlib import suppress
from pathlib import Path

from subcover import __version__
from subcover._base.errors import InputError, located
from subcover._base.host import stopping_on, until_stopped
from subcover._base.remarks import Remarks
from subcover._files.source import read_bytes
from subcover._files.text import as_utf8
from subcover._read.marxan.parameters import (
    PARAMETER_FILE,
    Parameters,
    is_parameter_file,
    parameter_file_in,
)
from subcover._write.marxan.folder import OutputFolder, without_signals

from .exits import ANSWER, OF_STATUS
from .flags import Flags
from .terminal import say, tell
from .watching import Person, Program, watcher_for

DEFAULT_MARGIN = 0.05


def run_marxan(given: str, running: Flags) -> int:
    """Returns the exit status.

    The parameters are read and the log is begun before any slow import: CLUZ rewrites the one
    after two seconds, and QMarxan waits five for the other.
    """
    watcher = watcher_for(running.pop("progress", None))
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
        return _solve(out, parameters, running, watcher)
    except BaseException as error:
        with suppress(InputError):
            out.log(f"Error: {error or type(error).__name__}", "Aborting Program")
        raise


def _beside(path: Path) -> Path:
    return (parameter_file_in(path.parent) if path.name == PARAMETER_FILE else None) or path


def _solve(
    out: OutputFolder, parameters: Parameters, running: Flags, watcher: Person | Program
) -> int:
    from subcover._base.values import fraction
    from subcover._planning.runs import different_runs
    from subcover._problem.options import Options
    from subcover._read.marxan.project import Project, read_project
    from subcover._read.marxan.zone_project import ZoneProject, read_zone_project
    from subcover._write.marxan.outputs import SAVE_KEYS, run_count, write_runs, write_totals
    from subcover._write.marxan.zone_outputs import write_zone_runs

    with stopping_on(watcher.stop):
        read = read_zone_project if parameters.has_zones else read_project
        project: Project | ZoneProject = until_stopped(lambda: read(parameters, None))
    count = run_count(parameters)
    for key in SAVE_KEYS:
        out.form(key)
    seed = int(parameters.number("RANDSEED", 0, least=-math.inf))
    options = Options.checked({"seed": max(seed, 0), "budget": project.problem.budget} | running)
    margin = fraction(running.get("within", DEFAULT_MARGIN), "the margin")
    features = (
        f"{len(project.features.names)} species read in"  # QMarxan looks for these very words
    )
    out.log("", features)
    say(features)
    try:
        if isinstance(project, Project):
            write_totals(project)
    except InputError as error:
        out.log(f"Caution: {error}")
        tell(without_signals(f"Caution: {error}"), "warning")
    with watcher.progress() as progress, stopping_on(watcher.stop):
        best, runs = different_runs(
            project.problem, options, count, margin, progress or (lambda _: None)
        )
    from subcover._present.headline import headline

    lines = [*best.input_notes, headline(best), *best.notes]
    if 0 < len(runs) < count:
        lines.append(
            f"Only {len(runs):,} different runs turned up, so they are repeated to make {count:,}."
        )
    warnings = [f"Caution: {text}" for text in best.warnings]  # QMarxan fails a run on "Warning"
    report = "\n".join([*lines, f"The files are in {out.folder}."] if runs else lines)
    out.log("\n".join([report, *warnings]), "" if runs else "Aborting Program")
    if runs:
        repeated = [runs[at % len(runs)] for at in range(count)]
        if isinstance(project, Project):
            write_runs(out, project, repeated, report)
        else:
            write_zone_runs(out, project, repeated, report)
        out.log("", "The End")
        out.touch_best()
    say(without_signals(report))
    for warning in warnings:
        tell(without_signals(warning), "warning")
    return OF_STATUS.get(best.status, ANSWER)
