"""The arguments and the output that the benchmark commands share."""

import argparse
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from .cases import GENERATED, data_cases
from .national_cases import national_cases
from .real_cases import real_cases
from .runs import Runs
from .trait_cases import trait_cases

FAMILIES = ("reserve", "rules", "capacity", "patch", "zones", "national")


def arguments(
    description: str | None,
    add: Callable[[argparse.ArgumentParser], object] = lambda parser: None,
    default_names: Callable[[argparse.Namespace], list[str]] = lambda given: [],
) -> tuple[argparse.Namespace, dict[str, Runs]]:
    """The parsed arguments, and the chosen cases by name."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "names",
        nargs="*",
        help=f"cases, or {', '.join(FAMILIES)}; `all` adds the generated ones to the usual 16",
    )
    parser.add_argument(
        "--data", type=Path, help="the folder of public data; without one, cases are generated"
    )
    parser.add_argument("--out", type=Path, default=Path("results"), help="where runs are kept")
    add(parser)
    given = parser.parse_args()
    usual = data_cases(given.data) if given.data else GENERATED
    cases = usual | GENERATED
    if given.data:
        cases |= real_cases(given.data) | trait_cases(given.data) | national_cases(given.data)
    families = {"all": [*usual | GENERATED]} | {
        family: [name for name in cases if name.startswith(f"{family}-")] or [family]
        for family in FAMILIES
    }
    given.names = [name for word in given.names for name in families.get(word, [word])]
    names = given.names or default_names(given) or list(usual)
    if unknown := set(names) - set(cases):
        parser.error(f"there is no case {min(unknown)}. The cases are: {', '.join(cases)}")
    try:
        return given, {name: Runs(given.out, name, cases[name]) for name in names}
    except FileNotFoundError as error:
        parser.error(f"{error.filename} is missing. docs/benchmarks.md lists the data files.")


def print_table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n| {' | '.join(headers)} |\n| --- |{' ---: |' * (len(headers) - 1)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
