"""Cells under a header, whatever file they came from."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import polars as pl

from ..._model.errors import InputError

Score = Callable[[Sequence[str]], int]
ROWS_SEARCHED = 60


@dataclass
class Grid:
    headers: list[str]
    columns: list[pl.Series]  # text, or numbers where the source has typed them
    first_row: int  # the number that a spreadsheet shows for the first row under the header
    # Whether 1.234 is a decimal: surely, unless other cells say no, or only if other cells say so.
    points: Literal["sure", "likely", "doubtful"] = "sure"
    objects: dict[int, dict[str, Any]] = field(default_factory=dict)  # a frame's ids, by their text


def header_row(rows: Sequence[Sequence[str]], score: Score) -> int:
    """The row that names the most roles or, failing that, the first one as wide as the data."""
    rows = rows[:ROWS_SEARCHED]
    filled = [sum(bool(cell.strip()) for cell in row) for row in rows]
    if not any(filled):
        raise InputError("the table is empty. Give a header row and the data under it.")
    usual = Counter(count for count in reversed(filled) if count).most_common(1)[0][0]
    candidates = [at for at, count in enumerate(filled) if count >= min(usual, 2)]
    scores = {at: score([cell.strip() for cell in rows[at]]) for at in candidates}
    # Below a row as wide as the data, a lone match is more likely an id such as "site" or "x".
    first = next(at for at in candidates if filled[at] >= usual - 1)
    best = max(candidates, key=scores.__getitem__)
    return best if scores[best] > 1 or (scores[best] and best <= first + (usual < 3)) else first


def cell_text(value: Any) -> str:
    """A typed cell as it would be typed: the number 7.0 is `7`."""
    if isinstance(value, float):
        return "" if value != value else str(int(value)) if value.is_integer() else repr(value)
    return "" if value is None else str(value)
