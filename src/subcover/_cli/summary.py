"""Answers in words, for the terminal."""

import textwrap
from collections.abc import Sequence

from .._model.check import Check
from .._model.headline import headline, main_figures
from .._model.result import Result
from .._model.wording import figure, largest_terms, percent

MOST_SETS_SHOWN = 200
WIDTH = 100


def result_summary(result: Result) -> str:
    lines = []
    for label, value in main_figures(result):
        lines.append((label, value))
        if label == "Cost":
            lines += [
                (f"  {one_line(name)}", figure(cost))
                for name, cost in largest_terms(result.cost_by_term)
            ]
    parts = ["\n".join(map(one_line, result.input_notes)), headline(result), aligned(lines)]
    if result.selected:
        parts.append(f"Selected:\n{id_list(result.selected)}")
    return "\n\n".join(filter(None, [*parts, "\n".join(map(one_line, result.notes))]))


def check_summary(check: Check) -> str:
    verdict = "The selection is valid." if check.ok else "The check failed."
    return "\n".join(
        [
            f"{verdict} It costs {figure(check.cost)} and covers {percent(check.coverage)}.",
            *check.faults,
        ]
    )


def aligned(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def id_list(ids: Sequence[object]) -> str:
    text = ", ".join(one_line(str(id_)) for id_ in ids[:MOST_SETS_SHOWN])
    if len(ids) > MOST_SETS_SHOWN:
        text += f" and {len(ids) - MOST_SETS_SHOWN:,} more (--output saves them all)"
    return textwrap.fill(
        text, WIDTH, break_on_hyphens=False, break_long_words=False, expand_tabs=False
    )


def one_line(text: str) -> str:
    return text.replace("\n", "\\n").replace("\t", "\\t").replace("\r", "\\r")
