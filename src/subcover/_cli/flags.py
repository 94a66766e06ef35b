"""The flags that several commands share. Each is the keyword of the same name in Python."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from subcover._base.errors import InputError, show
from subcover._problem.option_table import OPTIONS, READING, Option, at_stage, heading_of

Flags = dict[str, Any]
Group = dict[str, Option]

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

RUNNING, SOLVING = at_stage("run"), at_stage("solve")
CURVE, ALTERNATIVES = at_stage("curve"), at_stage("alternatives")
# A curve's --targets are its points, so its table of targets must come from a folder or workbook.
CURVE_READING = {name: flag for name, flag in READING.items() if name not in CURVE}
COMPARING = at_stage("compare") | {name: flag for name, flag in RUNNING.items() if name != "start"}
ORDER = {"budgets": CURVE["budgets"]} | at_stage("order")
MARXAN = {
    name: RUNNING[name] for name in ("time_limit", "work_limit", "threads", "seed", "progress")
} | {"within": ALTERNATIVES["within"]}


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
        flags = [option for group in groups.values() for option in group.values()]
        parameters[:0] = map(_parameter, sorted(flags, key=OPTIONS.index))
        vars(collecting)["__signature__"] = inspect.Signature(parameters)
        collecting.__annotations__ = {one.name: one.annotation for one in parameters}
        return collecting

    return decorate


def _parameter(option: Option) -> inspect.Parameter:
    flag = typer.Option(
        option.flag,
        *["--minimize"] * (option.name == "minimise"),
        metavar=option.kind.placeholder or None,
        help=option.help,
        show_default=False,
        rich_help_panel=heading_of(option),
    )
    kind: Any = list[str] if option.kind.typed_as is list else option.kind.typed_as
    annotation: Any = Annotated[kind if kind is bool else kind | None, flag]
    default = False if kind is bool else None
    return inspect.Parameter(
        option.name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation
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
