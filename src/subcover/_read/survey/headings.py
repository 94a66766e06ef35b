"""Which of a table's first rows are titles, which its header, and which already data."""

import re
from collections import Counter
from collections.abc import Callable, Sequence

from subcover._base.errors import InputError

from ..words.headers import parsed
from ..words.roles import is_known_header
from .sheet import ROWS_SEARCHED

Rows = Sequence[Sequence[str]]
Score = Callable[[Sequence[str]], int]  # how many of a row's cells are known as headers
_NUMBER = re.compile(r"[-+−]?[$€£¥]?\s?\d[\d.,'’ ]*(?:[eE][-+]?\d+)?\s?[%€]?")
_YEAR = re.compile(r"(?:19|20)\d\d")
_UNIT = re.compile(r"[(\[].*[)\]]|[$€£¥%°]|EUR|USD|GBP|CHF|deg(?:rees?)?|ha|km²|m²", re.IGNORECASE)


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def is_note(cell: str) -> bool:
    """Whether it starts as a footnote does."""
    label, colon, _ = cell.replace("：", ":").partition(":")
    is_labelled = bool(colon) and len(label) < 30 and parsed(label).has("notes")
    return is_labelled or bool(re.match(r"(?:[*†‡©]+\s*|#\s+|\(?\d\)\s+)\S+\s+\S", cell))


def _sizes(rows: Rows) -> tuple[list[int], int]:
    """The filled cells of each row, and their usual number."""
    filled = [sum(bool(cell.strip()) for cell in row) for row in rows]
    if not any(filled):
        raise InputError("the table is empty. Give a header row and the data under it.")
    data = [size for size, row in zip(filled, rows, strict=True) if size and not is_note(row[0])]
    counts = Counter(data or filter(None, filled))
    return filled, max(counts, key=lambda size: (counts[size], size))


def first_wide_row(rows: Rows) -> int:
    filled, usual = _sizes(rows)
    return next(at for at, count in enumerate(filled) if count >= max(usual - 1, min(usual, 2)))


def _numeric_columns(rows: Rows) -> list[int]:
    columns = ([cell for cell in column if cell] for column in zip(*rows, strict=True))
    return [at for at, cells in enumerate(columns) if 2 * sum(map(is_number, cells)) > len(cells)]


def _holds_figures(row: Sequence[str]) -> bool:
    return any(is_number(cell) and not _YEAR.fullmatch(cell) for cell in row)


def header_of(rows: Rows, score: Score) -> tuple[int, int]:
    """The header's first row, and how many it has: none, one or two."""
    (filled, usual), first = _sizes(rows), first_wide_row(rows)
    scores = {
        at: score(row)
        for at, row in enumerate(rows)
        if filled[at] >= min(usual, 2) and (at == first or not _holds_figures(row))
    }
    # Below a row as wide as the data, a lone match is more likely an id such as "site" or "x".
    best = max(scores, key=scores.__getitem__)
    is_next = sum(map(bool, filled[first:best])) <= (usual < 3)
    at = best if scores[best] > 1 or (scores[best] and is_next) else first
    if scores.get(at + 1, 0) >= scores[at] > 0 and filled[at + 1] > filled[at]:
        return at, 2
    if at + 1 < len(rows) and _continues(rows[at], rows[at + 1], rows[at + 2 :]):
        return at, 2
    if at and filled[at - 1] > 1 and _continues(rows[at - 1], rows[at], rows[at + 1 :]):
        return at - 1, 2
    numeric = _numeric_columns(rows[at + 1 :])
    is_data = bool(numeric) and all(is_number(rows[at][column]) for column in numeric)
    return at, int(not (is_data and _holds_figures(rows[at]) and scores[at] < 2))


def _continues(upper: Sequence[str], lower: Sequence[str], data: Rows) -> bool:
    """Whether the lower row heads columns of numbers, under gaps or with units."""
    numeric = _numeric_columns(data)
    if _holds_figures(upper) or _holds_figures(lower) or not any(lower[at] for at in numeric):
        return False
    if all(not cell or _is_unit(cell) for cell in lower):
        return not lower[0]
    fills_gap = any(lower[at] and not upper[at] for at in numeric)
    has_word = any(lower[at] and not is_number(lower[at]) for at in numeric)
    is_headless = lower[0] in ("", upper[0])
    return (fills_gap and has_word) or (is_headless and (fills_gap or has_word) and bool(upper[0]))


def _is_unit(cell: str) -> bool:
    name = parsed(cell)
    return bool(_UNIT.fullmatch(cell) or (name.unit and not name.words))


def joined_headers(rows: Rows) -> list[str]:
    """A cell of the upper row spans the empty ones to its right."""
    if len(rows) == 1:
        return list(rows[0])
    headers, span = [], ""
    for upper, lower in zip(rows[0], rows[-1], strict=True):
        span = upper or span
        if lower in ("", upper):
            headers.append(upper)
        elif _is_unit(lower) or (
            is_known_header(upper) and not is_known_header(lower) and all(rows[0])
        ):
            headers.append(f"{span} ({lower.strip('()[]')})")
        elif is_known_header(lower) and list(rows[-1]).count(lower) == 1:
            headers.append(lower)
        else:
            headers.append(f"{span} {lower}".strip())
    return headers


def starts_table(rows: Rows, score: Score) -> bool:
    """Whether rows under a gap are a table of their own, by a header among the first two."""
    at = int(sum(map(bool, rows[0])) < 2)
    if len(rows) < at + 2 or sum(map(bool, rows[at])) < 2 or _holds_figures(rows[at]):
        return False
    numeric = _numeric_columns(rows[at + 1 : at + 6])
    heads_numbers = bool(numeric) and all(len(rows[at][column]) > 3 for column in numeric)
    return score(rows[at]) > 1 or (heads_numbers and not any(map(is_number, rows[at])))


def first_matrix_row(rows: Rows) -> int:
    """A matrix may have empty cells anywhere, so only a lone text above it is taken for a title."""
    filled = [[cell.strip() for cell in row if cell.strip()] for row in rows[:ROWS_SEARCHED]]
    if not any(filled):
        raise InputError("the table is empty. Give a header row and the data under it.")
    widest = max(map(len, filled))
    for at, cells in enumerate(filled):
        is_number = len(cells) == 1 and re.fullmatch(r"[\d.,]+", cells[0])
        if cells and (
            is_number
            or (
                2 * len(cells) >= widest > 0
                and (len(cells) > 1 or (widest <= 2 and not rows[at][0].strip()))
            )
        ):
            return at
    return next(at for at, cells in enumerate(filled) if cells)
