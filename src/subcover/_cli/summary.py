"""A result in words, for the terminal."""

import textwrap

from .._model.errors import show_some
from .._model.result import Result
from .._model.wording import counted, figure, percent

MOST_SETS_SHOWN = 200


def summary(result: Result) -> str:
    if result.cost is None or result.coverage is None:
        return (
            f"Infeasible: at most {percent(result.max_coverage or 0)} can be covered.\n"
            f"Nothing can cover {show_some(result.uncoverable or [])}."
        )
    lines = [f"Status       {result.status}", f"Cost         {figure(result.cost)}"]
    lines += [f"  {name}: {figure(cost)}" for name, cost in result.cost_by_term.items()]
    lines += [
        f"Coverage     {percent(result.coverage)}",
        f"Lower bound  {figure(result.lower_bound or 0, 'down')}",
        f"Selected     {counted(len(result.selected), 'set')}",
        textwrap.fill(", ".join(map(str, result.selected[:MOST_SETS_SHOWN])), 100),
    ]
    return "\n".join(lines)
