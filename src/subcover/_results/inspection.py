"""What `inspect` returns."""

from dataclasses import asdict, dataclass
from html import escape
from typing import Any

from subcover._present.inspection import inspection_text

from .result import FORMAT


@dataclass(frozen=True, kw_only=True)
class Inspection:
    """How an input is read. Print it to see what the command shows.

    Attributes:
        tables: For each: its `table`, `file`, `place`, `range`, `rows` and `columns`. A column has
            its `header`, its `role` or None, its `first` cells, a `sample` of its values and, for a
            cost, a profit or an amount, its `total`.
        unused: The files, sheets, layers and blocks of rows that are no table.
        open: What is in doubt: the `text`, its `kind`, the `table`, `role`, `headers` and `rows`
            that it is about, and whether it `blocks` an answer.
        problem: The numbers of `sets`, `elements` and `pairs`. None if the input is refused.
        assumptions, input_notes: As a result would have them.
    """

    tables: list[dict[str, Any]]
    unused: list[str]
    open: list[dict[str, Any]]
    problem: dict[str, int] | None
    assumptions: list[str]
    input_notes: list[str]

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        return {"format": FORMAT, **asdict(self)}

    def __str__(self) -> str:
        return inspection_text(self)

    def _repr_html_(self) -> str:
        return f'<pre class="tex2jax_ignore mathjax_ignore">{escape(str(self))}</pre>'
