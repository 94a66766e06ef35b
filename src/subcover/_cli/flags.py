"""The flags that several commands share. Each is the keyword of the same name in Python."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from .._model.errors import InputError, show

Flags = dict[str, Any]
Group = dict[str, tuple[Any, str, str]]  # a keyword's type, its placeholder and its help

ProblemPath = Annotated[
    str | None,
    typer.Argument(
        metavar="[PROBLEM]",
        help=(
            "A study, a JSON, OR-Library, PACE or Marxan file, a table, a folder or workbook of"
            " tables, or - for standard input."
        ),
        show_default=False,
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]

READING: Group = {
    "target": (str, "SHARE", "The share of the profit to cover, as 0.9 or 90%."),
    "requirement": (
        str,
        "R",
        "How many chosen sets every element needs, or what amount, or a share of its total: 30%.",
    ),
    "partial_credit": (bool, "", "An element earns its profit in proportion until it is covered."),
    "blm": (float, "B", "The cost of a unit of boundary length."),
    "radius": (
        str,
        "R",
        "Keep the pairs within this distance, or find them from coordinates: 15km, 3mi, 20min.",
    ),
    "limit": (
        list[str],
        "RULE",
        "Such as 'area<=500' on a column of the sets, 'area<=30%' or 'count>=3'. May be repeated.",
    ),
    "spacing": (str, "R", "Keep the chosen sets further apart than this: 10km."),
    "group_target": (str, "SHARE", "The share to cover in each group of elements."),
    "budget": (
        str,
        "B",
        "In place of a target: cover the most for this cost, or for a share of all costs: 30%.",
    ),
    "coverage": (list[str], "FILE", "The table of pairs: set, element, distance."),
    "sets": (
        list[str],
        "FILE",
        (
            "The table, layer or raster of sets: id, cost, group, status, coordinates. FILE:SHEET"
            " names a sheet or layer. May be repeated."
        ),
    ),
    "elements": (
        list[str],
        "FILE",
        (
            "The table, layer or raster of elements: id, profit, requirement, group, coordinates."
            " May be repeated, or be a folder of rasters."
        ),
    ),
    "existing": (
        list[str],
        "FILE",
        "A table or layer of sets that exist already. May be repeated.",
    ),
    "requirements": (list[str], "FILE", "Each element's own requirement or share, by id."),
    "groups": (list[str], "FILE", "The table of groups: id, setup, pay, at_least, at_most."),
    "discounts": (list[str], "FILE", "The table of discounts: group, above, rate."),
    "boundaries": (list[str], "FILE", "The table of boundaries: a, b, cost."),
    "targets": (list[str], "FILE", "The table of group targets: group, target."),
    "conflicts": (list[str], "FILE", "The table of sets that cannot both be chosen: a, b."),
    "forced": (
        list[str],
        "FILE",
        "A raster or polygons: the sets within must be chosen. May be repeated.",
    ),
    "forbidden": (
        list[str],
        "FILE",
        "A raster or polygons: the sets within may not be chosen. May be repeated.",
    ),
    "column": (list[str], "TABLE.ROLE=HEADER", "Name a column. May be repeated."),
    "rows": (str, "sets|elements", "Read a wide matrix whose rows are these."),
    "decimal": (str, "point|comma", "The decimal mark, where the figures leave it open."),
    "encoding": (str, "NAME", "The code page of text that is not Unicode."),
    "format": (
        str,
        "NAME",
        (
            "table, json, scp, rail, pace, lines, coverage-py or marxan. The default is to tell by "
            "the content."
        ),
    ),
    "title": (str, "TEXT", "For the report."),
    "currency": (str, "TEXT", "Of the costs, for the report: EUR."),
    "strict": (bool, "", "Make a warning about the input an error."),
}
RUNNING: Group = {
    "time_limit": (float, "SECONDS", "Stop after this long. The default is 10."),
    "work_limit": (
        float,
        "MILLIONS",
        "Stop after so many million steps per thread, repeatably. 1000 is about a second.",
    ),
    "threads": (int, "N", "The default is every core that the process may use."),
    "seed": (int, "N", "The seed of the random choices. The default is 0."),
    "start": (str, "RESULT", "Begin from a saved result or a list of sets."),
    "scheduler": (str, "ADDRESS", "Add the workers of a Dask cluster. `local` starts one here."),
    "output": (
        str,
        "FILE",
        (
            "Save the answer as .json, .csv, .xlsx, .txt, .gpkg, .geojson or .tif, also as the run "
            "goes."
        ),
    ),
    "progress": (
        str,
        "json",
        (
            "For a program: write progress and messages to standard error as lines of JSON, and end"
            " the run when standard input says `stop`."
        ),
    ),
    "report": (str, "FILE.html", "Write a report that works offline."),
}
CURVE: Group = {
    "budgets": (
        str,
        "LIST",
        "Such as 100,200,500: the coverage that each buys, in place of targets.",
    ),
    "blms": (str, "LIST", "Such as 0,0.1,1: cost against boundary length, in place of targets."),
    "targets": (
        str,
        "LIST",
        "Such as 0.5,0.8,0.9. The default is about ten, up to the most possible.",
    ),
}
# A curve's --targets are its points, so its table of targets must come from a folder or workbook.
CURVE_READING = {name: flag for name, flag in READING.items() if name not in (*CURVE, "budget")}
ALTERNATIVES: Group = {
    "count": (int, "K", "How many selections to look for. The default is 5."),
    "within": (str, "SHARE", "How much more than the best they may cost. The default is 5%."),
}
MARXAN: Group = {
    name: RUNNING[name] for name in ("time_limit", "work_limit", "threads", "seed", "progress")
} | {"within": ALTERNATIVES["within"]}
SOLVING: Group = {
    "method": (
        str,
        "NAME",
        "auto (the default), greedy, exact, threshold, randomized or expected.",
    ),
    "gap": (str, "SHARE", "Stop once the answer is proved this close to the best."),
    "epsilon": (str, "SHARE", "The coverage that a rounding method may give up."),
    "failure_probability": (str, "P", "For the method randomized. The default is 0.01."),
    "polish": (bool, "", "Improve a rounding method's answer by search."),
}


def with_flags(**groups: Group) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command groups of flags. It receives each group's given values as one dictionary."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @functools.wraps(command)
        def collecting(**values: Any) -> None:
            for name, group in groups.items():
                given = {key: values.pop(key) for key in group}
                values[name] = {
                    key: value
                    for key, value in given.items()
                    if value is not None and value is not False
                }
            command(**values)

        own = inspect.signature(command).parameters.values()
        parameters = [one.replace(kind=one.KEYWORD_ONLY) for one in own if one.name not in groups]
        parameters += [
            _parameter(key, *details) for group in groups.values() for key, details in group.items()
        ]
        vars(collecting)["__signature__"] = inspect.Signature(parameters)
        collecting.__annotations__ = {one.name: one.annotation for one in parameters}
        return collecting

    return decorate


def _parameter(key: str, kind: Any, placeholder: str, help_: str) -> inspect.Parameter:
    option = typer.Option(
        f"--{key.replace('_', '-')}", metavar=placeholder or None, help=help_, show_default=False
    )
    annotation: Any = Annotated[kind if kind is bool else kind | None, option]
    default = False if kind is bool else None
    return inspect.Parameter(
        key, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation
    )


def column_names(given: list[str]) -> dict[str, str]:
    names: dict[str, str] = {}
    for text in given:
        role, equals, header = text.partition("=")
        if not equals or names.setdefault(role.strip(), header) != header:
            raise InputError(
                f"--column is {show(text)}. Name each role once, as in sets.id=HEADER."
            )
    return names
