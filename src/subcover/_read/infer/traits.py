"""What one column looks like, by its header and its values."""

import re
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from subcover._base.arrays import Floats

from ..cells.column import SAMPLE_VALUES, Column, is_mark
from ..cells.typed_numbers import readings
from ..words.lists import words
from ..words.roles import Role, name_points, word_points

JOINS = 0.5  # the least fraction of a column's values that another must hold to be its table
FEWEST_ROWS, FEW_FAULTS = 3, 0.02
ROWS_ADDED, MOST_PARTS = 200, 8


def fits(role: Role, column: Column) -> bool:
    match role.kind:
        case "number":
            return column.is_numeric or (all(map(is_mark, column.sample)) and bool(column.sample))
        case "count":
            return column.is_whole or column.is_yes_no
        case "yes/no":
            return column.is_yes_no
        case "any":
            return column.is_numeric or all(re.search(r"\d", text) for text in column.sample)
    return True


def header_points(role: Role, column: Column) -> int:
    """An English header that is the role's name needs no fitting values: they would be faults."""
    named = name_points(role, column.name)
    if named and not column.name.translated:
        return named
    points = named or word_points(role, column.name)
    return points if points and fits(role, column) else 0


def is_headed_as_id(column: Column) -> bool:
    own = column.name.words
    return bool(own) and (own[-1] in words("ids") or own[-1].endswith("id"))


def counts_the_rows(column: Column) -> bool:
    """From 0 or from 1, in any order. A blank or a repeat does not spoil it."""
    values, count = column.sample_numbers, min(len(column.cells), SAMPLE_VALUES)
    if not column.is_whole or not len(values) or not is_nearly_unique(column):
        return False
    return bool(
        values.min() >= 0 and values.max() <= len(column.cells) and len(values) >= count - 2
    )


def is_nearly_unique(column: Column) -> bool:
    """But for a blank or a repeated row here and there."""
    if not column.is_plain or column.is_unique:
        return column.is_plain
    cells = column.head.cells.filter(~column.head.empty)
    count = len(column.head.cells)
    return count > FEWEST_ROWS and count - cells.n_unique() <= max(1, FEW_FAULTS * count)


def could_be_a_number(column: Column) -> bool:
    """Whether a column under an unknown header could be a cost, a profit or a distance."""
    if not column.name.words or column.name.has("spare"):
        return (
            column.is_numeric and not column.name.words and bool(column.name.unit or column.is_bare)
        )
    is_code = column.name.whole.endswith(("id", "code")) or any(
        re.match(r"0\d+$", text) for text in column.sample
    )
    is_positive = bool((column.sample_numbers >= -1).all())
    return column.is_numeric and not is_code and not column.is_yes_no and is_positive


def could_be_ids(column: Column) -> bool:
    is_row_number = column.name.words in ((), ("unnamed",)) and not column.is_bare
    is_flag = column.is_yes_no and not column.is_whole and len(max(column.sample, key=len)) > 1
    return bool(column.sample or not column.is_plain) and not (
        is_row_number or is_flag or could_be_a_number(column)
    )


def figures(column: Column, most: int | None = None) -> Floats:
    """Near enough to tell a sum. NaN for what is no number."""
    cells = column.cells if most is None else column.cells.head(most)
    cells = cells.to_physical() if cells.dtype.is_temporal() else cells
    plain = cells.cast(float, strict=False).to_numpy()
    if cells.dtype.is_numeric() or not (np.isnan(plain) & ~column.empty[:most]).any():
        return plain
    read = readings(cells.cast(str))
    first, second = (read.comma, read.point) if read.marks == {","} else read
    return np.where(np.isnan(first), second, first)


def parts_of(total: Column, others: Sequence[Column]) -> Sequence[Column]:
    """The columns that add up to it in every row, if any do."""
    if not total.is_numeric or len(total.sample) < 2:
        return ()
    whole = np.nan_to_num(figures(total, ROWS_ADDED))
    values = {one: np.nan_to_num(figures(one, ROWS_ADDED)) for one in others if one.is_numeric}
    fitting = [
        one for one, own in values.items() if own.any() and ((own >= 0) & (own <= whole)).all()
    ]
    fitting = [one for one in fitting if one is not total][:MOST_PARTS]
    for size in range(2, len(fitting) + 1):
        for parts in combinations(fitting, size):
            if np.allclose(sum(values[one] for one in parts), whole, rtol=1e-3):
                return parts
    return ()
