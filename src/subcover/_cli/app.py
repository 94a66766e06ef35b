"""The commands. Heavy modules load inside them, so that `--help` is quick."""

import atexit
import gc
import io
import sys
from pathlib import Path
from typing import Annotated

import typer

from subcover import __version__
from subcover._base.errors import InputError
from subcover._base.remarks import refuse_if_strict
from subcover._problem.option_table import READING

from .exits import end_without_waiting, guarded
from .flags import (
    ALTERNATIVES,
    COMPARING,
    CURVE,
    CURVE_READING,
    MARXAN,
    ORDER,
    RUNNING,
    SOLVING,
    Flags,
    Json,
    ProblemPath,
    with_flags,
)
from .grouped_help import GroupedCommand
from .terminal import say

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


@app.callback(invoke_without_command=True, no_args_is_help=True)
def overview(
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Find the cheapest selection that covers enough, with backup, when costs are shared.

    \b
    Examples:
      subcover app
      subcover example demo
      subcover solve demo --radius 15km --target 95% --report plan.html

    The exit status is 0 with an answer, 1 when infeasible or a check fails, 2 for bad input,
    3 with neither an answer nor a proof, and 4 for a fault of the program or the machine.
    """
    if version:
        say(f"subcover {__version__}")
        raise typer.Exit


@app.command("app", cls=GroupedCommand)
@guarded
def serve_app(
    problem: ProblemPath = None,
    workspace: Annotated[
        Path | None,
        typer.Option(
            metavar="FOLDER", help="Keep your work here, and not in your own data folder."
        ),
    ] = None,
    port: Annotated[
        int, typer.Option(metavar="N", help="The default is any free one.", show_default=False)
    ] = 0,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Just print the address.")
    ] = False,
) -> None:
    """Open a page in your browser: drop your files, check them, ask, and ask again."""
    from subcover._app.server import serve

    serve(problem, workspace, port, not no_browser, say)


@app.command(cls=GroupedCommand)
@guarded
@with_flags(reading=READING)
def inspect(
    reading: Flags,
    problem: ProblemPath = None,
    json: Json = False,
    save: Annotated[
        str | None,
        typer.Option(
            metavar="study.toml",
            help="Write all of it down as a study, which you can edit and every command takes.",
        ),
    ] = None,
) -> None:
    """Show how the input is read, what is not used and what is open. It solves nothing.

    \b
    Examples:
      subcover inspect plan.xlsx --radius 5km --target 80% --save study.toml
      subcover solve study.toml
    """
    from subcover._api import inspecting
    from subcover._base.errors import quoted_for_shell
    from subcover._write.write import to_json

    from .session import keywords_of
    from .watching import Person

    with Person().stages():
        found = inspecting.inspect(problem, save=save, **keywords_of(reading))
    refuse_if_strict([one["text"] for one in found.open], "strict" in reading)
    say(to_json(found.to_dict()) if json else str(found))
    if save and not json:
        say(f"\nWrote {save}. Edit it if need be, and run: subcover solve {quoted_for_shell(save)}")


@app.command(cls=GroupedCommand)
@guarded
@with_flags(reading=READING, running=RUNNING | SOLVING)
def solve(reading: Flags, running: Flags, problem: ProblemPath = None, json: Json = False) -> None:
    """Find the cheapest selection that meets the target, or the most coverage for a budget.

    \b
    Examples:
      subcover solve plan.xlsx --radius 15km --target 95% --report plan.html
      subcover solve plan.xlsx --radius 15km --budget 6,000 --output answer.xlsx
      subcover solve --sets sites.csv --elements towns.csv --radius 15km --requirement 2
      subcover solve input.dat --blm 0.1 --time-limit 30
    """
    from subcover._api import solving

    from .session import run

    run(solving.solve, problem, reading, running, json)


@app.command(cls=GroupedCommand)
@guarded
@with_flags(reading=CURVE_READING, running=CURVE | RUNNING)
def curve(reading: Flags, running: Flags, problem: ProblemPath = None, json: Json = False) -> None:
    """Show what each level of coverage costs. The time limit is for the whole curve.

    \b
    Examples:
      subcover curve demo --radius 15km --targets 80%,90%,95%,99% --report curve.html
      subcover curve demo --target 95% --vary radius=10km,15km,20km
    """
    from inspect import signature

    from subcover._api import planning
    from subcover._api.files import read
    from subcover._problem.varying import variation_of, with_changes
    from subcover._read.study import is_study, read_study

    from .session import run

    vary = running.get("vary")
    if is_study(problem) and not running.keys() & {"vary", "targets", "budgets", "blms"}:
        vary = read_study(str(problem), signature(read).parameters)[1].get("vary")
    if vary is not None:
        planning.refuse_given_too(variation := variation_of(vary), reading)
        if variation.option not in ("target", "budget", "blm", "limit"):  # reading may need one
            reading = with_changes(reading, {variation.option: variation.values[0]})
    elif "budget" in reading and not reading.keys() & {"minimise", "trip_cost", "fade_to"}:
        running["budget"] = reading.pop("budget")  # which is refused, with the reason
    run(planning.curve, problem, reading, running, json)


@app.command(cls=GroupedCommand)
@guarded
@with_flags(reading=READING, running=COMPARING)
def compare(
    reading: Flags, running: Flags, problem: ProblemPath = None, json: Json = False
) -> None:
    """Score your own plans, beside the best for the same money and the cheapest that does as well.

    \b
    Example:
      subcover compare plan.xlsx --radius 15km --plan proposed.txt --report comparison.html
    """
    from subcover._api import comparing

    from .session import run

    if "plan" in running:
        running["plans"] = running.pop("plan")
    run(comparing.compare, problem, reading, running, json)


@app.command(cls=GroupedCommand)
@guarded
@with_flags(reading=READING, running=ORDER | RUNNING)
def order(reading: Flags, running: Flags, problem: ProblemPath = None, json: Json = False) -> None:
    """Say what to do first: phases that each hold the one before, or a rank for each site.

    \b
    Examples:
      subcover order demo --radius 15km --budgets 2000,4000,6000 --report phases.html
      subcover order demo --radius 15km --target 95% --output order.csv
    """
    from subcover._api import ordering

    from .session import run

    run(ordering.order, problem, reading, running, json)


@app.command(cls=GroupedCommand)
@guarded
@with_flags(reading=READING, running=ALTERNATIVES | RUNNING)
def alternatives(
    reading: Flags, running: Flags, problem: ProblemPath = None, json: Json = False
) -> None:
    """Find different selections that cost nearly the least, and which choices are certain.

    \b
    Example:
      subcover alternatives demo --radius 15km --target 95% --count 4 --within 2%
    """
    from subcover._api import planning

    from .session import run

    run(planning.alternatives, problem, reading, running, json)


@app.command(cls=GroupedCommand)
@guarded
@with_flags(reading=READING)
def check(
    reading: Flags,
    paths: Annotated[list[str], typer.Argument(metavar="[PROBLEM] RESULT", show_default=False)],
    json: Json = False,
) -> None:
    """Recompute a result, or a plain list of sets, with none of the solver's code.

    \b
    Example:
      subcover check problem.json result.json --target 90%
    """
    from subcover._api.inputs import as_stated
    from subcover._problem.problem import data_of
    from subcover._read.dataset import RadiusNeeded
    from subcover._verify.check import check_all
    from subcover._write.read_back import question_about_trips, read_selections
    from subcover._write.write import to_json

    from .session import read_input, warn
    from .summary import check_summary

    try:
        problem = read_input(_problem_of(paths), reading)
    except RadiusNeeded:
        if "-" in paths or not (asked := question_about_trips(paths[-1])):
            raise
        problem = read_input(_problem_of(paths), reading | asked)
    stated = read_selections(paths[-1], data_of(problem))
    verdict = check_all(as_stated(data_of(problem), stated), stated)
    refuse_if_strict(verdict.warnings, "strict" in reading)
    say(to_json(verdict.to_dict()) if json else check_summary(verdict, len(stated)))
    warn(verdict.warnings)
    raise typer.Exit(int(not verdict.ok))


@app.command(cls=GroupedCommand)
@guarded
@with_flags(reading=READING)
def convert(
    reading: Flags,
    paths: Annotated[list[str], typer.Argument(metavar="[PROBLEM] OUT", show_default=False)],
) -> None:
    """Save any input as .json or, if nothing is lost, as PACE .hgr or .gr or OR-Library .scp.

    As .mps or .lp it is an integer program, with which another solver can check an answer.
    As .csv it is the trips within the radius, which --coverage reads back.

    \b
    Example:
      subcover convert tables/ problem.json --radius 15km --target 95%
    """
    from subcover._api.files import write
    from subcover._problem.problem import data_of
    from subcover._write.write import check_problem_destination

    from .session import read_input, refuse_to_replace, warn

    check_problem_destination(paths[-1])
    refuse_to_replace(paths[-1], [_problem_of(paths)])
    problem = read_input(_problem_of(paths), reading)
    refuse_to_replace(paths[-1], [*data_of(problem).sources])
    doubts = data_of(problem).warnings(may_leave_out=True)
    refuse_if_strict(doubts, "strict" in reading)
    write(problem, paths[-1])
    notes = [*data_of(problem).notes, f"Wrote {paths[-1]}: {problem!r}"]
    if paths[-1].lower().removesuffix(".gz").endswith(".csv"):
        notes.append("It holds the trips alone. Give it as --coverage, beside the other tables.")
    elif data_of(problem).layers:
        notes.append("The file holds the centres of the shapes and cells, and not their outlines.")
    say("\n".join(notes))
    warn(doubts)


@app.command(cls=GroupedCommand)
@guarded
@with_flags(running=MARXAN)
def marxan(
    running: Flags,
    project: Annotated[
        str, typer.Argument(metavar="[input.dat]", show_default=False)
    ] = "input.dat",
) -> None:
    """Solve a Marxan project, and write the output files that it asks for.

    \b
    Example:
      subcover marxan input.dat --time-limit 30 --within 2%
    """
    from .marxan import run_marxan

    raise typer.Exit(run_marxan(project, running))


@app.command(cls=GroupedCommand)
@guarded
def example(
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    reserve: Annotated[
        bool, typer.Option("--reserve", help="A Marxan project in place of the siting demo.")
    ] = False,
    town: Annotated[
        bool, typer.Option("--town", help="A town with streets in place of the siting demo.")
    ] = False,
    valley: Annotated[
        bool, typer.Option("--valley", help="Land that is walked in place of the siting demo.")
    ] = False,
) -> None:
    """Write an example into a folder, and print the command that solves it."""
    from . import example as examples

    writers = {
        "--reserve": reserve and examples.write_reserve_example,
        "--town": town and examples.write_town_example,
        "--valley": valley and examples.write_valley_example,
    }
    asked = {flag: write for flag, write in writers.items() if write}
    if len(asked) > 1:
        flags = " and ".join(list(asked)[:2])
        raise InputError(f"{flags} are two examples. Give each a folder of its own.")
    say(next(iter(asked.values()), examples.write_example)(folder))


def _problem_of(paths: list[str]) -> str | None:
    if len(paths) > 2 or paths == ["-", "-"]:
        raise InputError(f"the paths are {paths}. Give the problem and one other file.")
    return paths[0] if len(paths) == 2 else None


def main() -> None:
    gc.set_threshold(200_000)  # imports and large inputs make many objects, and little garbage
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="subcover")
    except SystemExit as ending:
        end_without_waiting(ending.code)
        raise


def marxan_main() -> None:
    """`subcover-marxan`, for programs that start Marxan with no arguments."""
    sys.argv.insert(1, "marxan")
    main()
