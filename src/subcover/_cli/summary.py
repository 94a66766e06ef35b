"""Answers in words, for the terminal."""

from collections.abc import Mapping, Sequence

from subcover._present.decision import decision
from subcover._present.headline import main_lines
from subcover._present.lines import aligned, one_line
from subcover._present.numbers import format_number, largest_terms, percent
from subcover._present.question import advice, question
from subcover._present.rules import rule_tables
from subcover._present.studies import CAPTIONS, Table, shown_rows, study_headline, study_tables
from subcover._present.trips import district_table
from subcover._present.zones import zone_tables
from subcover._problem.data import ProblemData
from subcover._results.result import Result
from subcover._results.studies import Study
from subcover._verify.check import Check
from subcover._write.shown_tables import chosen_table, own_words, patch_words

MOST_SETS_SHOWN = 100
MOST_ROWS_SHOWN = 12
SHORT = 12  # lines


def summary(problem: ProblemData, answer: Result | Study, written: Sequence[str] = ()) -> str:
    """The answer leads. It is repeated at the end, which is what a terminal still shows."""
    parts = (
        _result_parts(problem, answer)
        if isinstance(answer, Result)
        else _study_parts(problem, answer)
    )
    parts[0] += f"\nQuestion: {one_line(question(problem, answer))}"
    for at, text in enumerate(answer.assumptions):
        parts[0] += f"\n{'' if at else 'Assumed:':<10}{one_line(text)}"
    notes = ("\n".join(map(one_line, texts)) for texts in (answer.notes, answer.input_notes))
    text, lead = "\n\n".join(filter(None, [*parts, *notes])), parts[0].partition("\n")[0]
    ending = [lead] * (text.count("\n") > SHORT) + [f"Wrote {one_line(path)}" for path in written]
    return "\n\n".join(filter(None, [text, "\n".join(ending)]))


def in_words(problem: ProblemData, answer: Result | Study) -> dict[str, str]:
    headline = (
        decision(problem, answer) if isinstance(answer, Result) else study_headline(answer, problem)
    )
    return {"question": question(problem, answer), "headline": headline}


def _study_parts(problem: ProblemData, study: Study) -> list[str]:
    parts = [study_headline(study, problem) + " The run was interrupted." * study.interrupted]
    for at, (name, table) in enumerate(study_tables(study, problem).items()):
        if next(iter(table.values())) and (not at or len(table) <= MOST_ROWS_SHOWN):
            caption, most = problem.wording.phrase(CAPTIONS[name]), MOST_ROWS_SHOWN if at else None
            parts.append(_table_text(caption, table, most, own_words(problem)))
    return [*parts, f"--json, --output and --report give each answer's {problem.wording.sets}."]


def _table_text(caption: str, table: Table, most: int | None, words: Mapping[str, str] = {}) -> str:
    rows = shown_rows(table, most)
    rows[0] = [words.get(header, header) for header in rows[0]]
    lines = [f"{caption}:", aligned([list(map(one_line, row)) for row in rows])]
    if more := len(next(iter(table.values()))) + 1 - len(rows):
        lines.append(f"and {more:,} more (--output saves them all)")
    return "\n".join(lines)


def _result_parts(problem: ProblemData, result: Result) -> list[str]:
    lines = []
    for label, value in main_lines(result):
        lines.append((label, value))
        if label == "Cost":
            lines += [
                (f"  {one_line(name)}", format_number(cost))
                for name, cost in largest_terms(result.cost_by_term)
            ]
    parts = [f"{one_line(decision(problem, result))} {advice(result)}".rstrip()]
    parts.append(aligned(lines))
    if result.cost is not None:
        districts = district_table(result) if problem.districts else {}
        for name, table in (rule_tables(result) | districts).items():
            words = (
                patch_words(problem)
                if name == "patches"
                else own_words(problem)
                if name == "districts"
                else {}
            )
            parts.append(_table_text(CAPTIONS[name], table, MOST_ROWS_SHOWN, words))
    if result.zones is not None:
        for name, table in zone_tables(problem, result).items():
            parts.append(_table_text(CAPTIONS[name], table, MOST_ROWS_SHOWN, own_words(problem)))
    elif result.selected:
        table = chosen_table(problem, result)
        parts.append(_table_text("Selected", table, MOST_SETS_SHOWN, own_words(problem)))
    return parts


def check_summary(check: Check, answers: int = 1) -> str:
    passed = f"All {answers} answers are valid." if answers > 1 else "The selection is valid."
    verdict = (passed if check.ok else "The check failed.") + (
        " The first" if answers > 1 else " It"
    )
    return "\n".join(
        [
            f"{verdict} costs {format_number(check.cost)} and covers {percent(check.coverage)}.",
            *check.faults,
        ]
    )
