"""The commands. Heavy modules load inside them, so that `--help` is quick."""

import atexit
import gc
import shlex
import sys
from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from .. import __version__
from .._model.errors import InputError
from .terminal import live_progress, say, tell

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)


@app.callback(invoke_without_command=True, no_args_is_help=True)
def overview(version: Annotated[bool, typer.Option("--version")] = False) -> None:
    """Find the cheapest selection that covers enough, with backup, when costs are shared."""
    if version:
        say(f"subcover {__version__}")
        raise typer.Exit


@app.command()
def solve(
    problem: str,
    target: str | None = None,
    requirement: int | None = None,
    time_limit: float | None = None,
    work_limit: float | None = None,
    threads: int | None = None,
    seed: int = 0,
    method: str = "auto",
    epsilon: float | None = None,
    failure_probability: float | None = None,
    polish: Annotated[bool, typer.Option("--polish")] = False,
    gap: str = "0",
    start: str | None = None,
    output: str | None = None,
    json: Annotated[bool, typer.Option("--json")] = False,
) -> None:
    """Find the cheapest selection that meets the target.

    Example: subcover solve problem.json --target 90% --requirement 2
    """
    from .. import _api
    from .._engine.warm_up import warm_up
    from .._formats.read import read
    from .._formats.result_json import to_json
    from .summary import summary

    given = read(problem)
    warm_up(lambda: tell("Compiling the search. This happens once."))
    with live_progress() as progress:
        result = _api.solve(
            given,
            target=target,
            requirement=requirement,
            time_limit=time_limit,
            work_limit=work_limit,
            threads=threads,
            seed=seed,
            method=method,
            start=start,
            epsilon=epsilon,
            failure_probability=failure_probability,
            polish=polish,
            gap=gap,
            output=output,
            progress=progress,
        )
    say(to_json(result.to_dict()) if json else summary(result))
    raise typer.Exit(result.status == "infeasible")


@app.command()
def example(folder: Path) -> None:
    """Write the demo problem into a folder."""
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / "stations.json"
    path.write_bytes(files("subcover").joinpath("_example/stations.json").read_bytes())
    say(f"subcover solve {shlex.quote(str(path))}")


def main() -> None:
    gc.set_threshold(200_000)  # imports and large inputs make many objects, and little garbage
    atexit.register(gc.freeze)
    try:
        app(prog_name="subcover")
    except InputError as error:
        tell(f"Error: {error}")
        sys.exit(2)
