"""Small HTML summaries for notebooks."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape
from itertools import islice
from typing import TYPE_CHECKING

from subcover._base.errors import show_some

from .headline import headline, main_lines
from .numbers import format_number
from .studies import shown_rows, study_headline, study_tables

if TYPE_CHECKING:
    from subcover._problem.data import ProblemData
    from subcover._results.result import Result
    from subcover._results.studies import Study


def result_html(result: Result) -> str:
    rows = [*(("Warning", text) for text in result.warnings), *main_lines(result)]
    rows += [("Assumed", " ".join(result.assumptions))] * bool(result.assumptions)
    rows += [
        (f"Cost of {name}", format_number(cost))
        for name, cost in islice(result.cost_by_term.items(), 20)
    ]
    rows += [("Selected", show_some(result.selected, 50))] * bool(result.selected)
    return _summary_html(headline(result), [*rows, *(("Note", note) for note in result.notes)])


def study_html(study: Study, problem: ProblemData | None) -> str:
    overview = next(iter(study_tables(study).values()))
    return _summary_html(
        " ".join(
            [study_headline(study, problem), *study.warnings, *study.assumptions, *study.notes]
        ),
        shown_rows(overview),
    )


def _summary_html(sentence: str, rows: Iterable[Sequence[str]]) -> str:
    cell = '<td style="text-align:left">{}</td>'
    body = "".join(f"<tr>{''.join(cell.format(escape(text)) for text in row)}</tr>" for row in rows)
    # The classes keep a notebook from reading dollar signs in ids as mathematics.
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f"<p><strong>{escape(sentence)}</strong></p><table>{body}</table></div>"
    )
