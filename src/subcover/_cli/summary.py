"""Answers in words, for the terminal."""

import textwrap
from collections.abc import Sequence

from .._present.headline import headline, main_lines
from .._present.numbers import format_number, largest_terms, percent
from .._present.rules import rule_tables
from .._present.studies import CAPTIONS, Table, shown_rows, study_headline, study_tables
from .._results.result import Result
from .._results.studies import Study
from .._verify.check import Check

MOST_SETS_SHOWN = 200
MOST_ROWS_SHOWN = 12
WIDTH = 100


def summary(answer: Result | Study) -> str:
    parts = _result_parts(answer) if isinstance(answer, Result) else _study_parts(answer)
    before, after = (
        "\n".join(map(one_line, notes)) for notes in (answer.input_notes, answer.notes)
    )
    return "\n\n".join(filter(None, [before, *parts, after]))


def _study_parts(study: Study) -> list[str]:
    parts = [study_headline(study) + " The run was interrupted." * study.interrupted]
    for at, (name, table) in enumerate(study_tables(study).items()):
        if next(iter(table.values())) and len(table) <= MOST_ROWS_SHOWN:
            parts.append(_table_text(name, table, MOST_ROWS_SHOWN if at else None))
    return [*parts, "--json, --output and --report give each answer's sets."]


def _table_text(name: str, table: Table, most: int | None) -> str:
    rows = shown_rows(table, most)
    lines = [f"{CAPTIONS[name]}:", aligned([list(map(one_line, row)) for row in rows])]
    if more := len(next(iter(table.values()))) + 1 - len(rows):
        lines.append(f"and {more:,} more (--output saves them all)")
    return "\n".join(lines)


def _result_parts(result: Result) -> list[str]:
    lines = []
    for label, value in main_lines(result):
        lines.append((label, value))
        if label == "Cost":
            lines += [
                (f"  {one_line(name)}", format_number(cost))
                for name, cost in largest_terms(result.cost_by_term)
            ]
    parts = [headline(result), aligned(lines)]
    if result.cost is not None:
        parts += [_table_text(*table, MOST_ROWS_SHOWN) for table in rule_tables(result).items()]
    if result.selected:
        parts.append(f"Selected:\n{id_list(result.selected)}")
    return parts


def check_summary(check: Check) -> str:
    verdict = "The selection is valid." if check.ok else "The check failed."
    return "\n".join(
        [
            f"{verdict} It costs {format_number(check.cost)} and covers {percent(check.coverage)}.",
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
