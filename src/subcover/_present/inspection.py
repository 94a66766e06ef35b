"""An inspection in plain text."""

from __future__ import annotations

from textwrap import indent
from typing import TYPE_CHECKING, Any

from .lines import aligned, one_line
from .numbers import counted, format_number

if TYPE_CHECKING:
    from subcover._results.inspection import Inspection

MOST_COLUMNS, LONGEST_SAMPLE = 60, 22


def inspection_text(found: Inspection) -> str:
    parts = list(map(_table, found.tables))
    lists = {
        "Read as": [] if found.tables else found.input_notes,
        "Not used": found.unused,
        "Assumed": found.assumptions,
        "To settle before there is an answer": [one["text"] for one in found.open if one["blocks"]],
        "Open": [one["text"] for one in found.open if not one["blocks"]],
    }
    parts += [
        "\n".join([f"{title}:", *(f"  - {one_line(line)}" for line in lines)])
        for title, lines in lists.items()
        if lines
    ]
    if found.problem:
        sizes = [counted(found.problem[f"{noun}s"], noun) for noun in ("set", "element", "pair")]
        parts.append(
            f"This makes {', '.join(sizes[:2])} and"
            f" {sizes[2]}.{' Nothing is open.' * (not found.open)}"
        )
    return "\n\n".join(parts)


def _table(table: dict[str, Any]) -> str:
    rows = [["column", "used as", "for example", "total"]]
    for column in table["columns"][:MOST_COLUMNS]:
        sample = (
            one if len(one) <= LONGEST_SAMPLE else one[: LONGEST_SAMPLE - 3] + "..."
            for one in column["sample"]
        )
        total = "" if column["total"] is None else format_number(column["total"])
        rows.append([column["header"], column["role"] or "-", " | ".join(sample), total])
    more = ["  and more, which --json lists"] * (len(table["columns"]) > MOST_COLUMNS)
    where = table["place"] + f", {table['range']}" * bool(
        table["range"] and table["range"] not in table["place"]
    )
    head = f"{table['table']}: {one_line(where)} ({counted(table['rows'], 'row')})"
    return "\n".join(
        [head, indent(aligned([list(map(one_line, row)) for row in rows]), "  "), *more]
    )
