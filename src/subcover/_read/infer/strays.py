"""Rows that are no data: notes, repeated headers, totals and averages."""

import numpy as np
import polars as pl

from subcover._base.arrays import Floats, Indices, Mask, mask_of
from subcover._base.errors import show, show_some

from ..cells.column import Column, cell_text
from ..cells.grid import Grid
from ..survey.headings import is_note
from ..tables.parts import row_labels
from ..words.headers import parsed
from .draft import Draft
from .places import PLACE_ROLES
from .traits import figures

LAST_ROWS, MOST_SUMMED = 30, 200_000
LEAST_PROSE = 5  # words


def leave_out_notes(draft: Draft) -> None:
    grid = draft.grid
    if draft.is_stated or grid.is_frame or grid.is_exact or grid.geometry or not len(grid):
        return
    _skip(draft, _notes(grid), "as a note under the table")
    repeats = pl.Series(np.ones(len(draft.grid), bool))
    for column in (headed := [one for one in draft.grid.columns if one.header][:3]):
        repeats &= (column.cells == (column.alias or column.header)).fill_null(False)
    if len(headed) > 1:
        _skip(draft, repeats.arg_true().to_numpy(), "as a repeat of the header")


def _cells(grid: Grid, at: int) -> list[str]:
    return [text for one in grid.columns if (text := cell_text(one.cells[at]).strip())]


def _notes(grid: Grid) -> Indices:
    """From the first of the last rows that starts as a note does, or stands alone under a gap."""
    first, columns = len(grid), [one for one in grid.columns if one.header or one.is_bare]
    for at in reversed(range(max(len(grid) - LAST_ROWS, 1), len(grid))):
        cells = _cells(grid, at)
        is_marked = is_note(cells[0])
        if len(cells) > 1 and not is_marked:
            break
        is_apart = grid.row_number(at) > grid.row_number(at - 1) + 1
        lacks_cells = sum(not one.head.empty[:at].any() for one in columns) > 1
        is_prose = (
            len(cells[0].split()) >= LEAST_PROSE or len(cells[0].encode()) > 2 * len(cells[0]) > 16
        )
        if is_marked or is_apart + lacks_cells + is_prose > 1:
            first = at
    return np.arange(first, len(grid))


def leave_out_totals(draft: Draft) -> None:
    """A row of totals would count everything twice."""
    ids, grid = draft.roles.get("id"), draft.grid
    if (
        draft.is_stated
        or grid.is_exact
        or not 2 < len(grid) <= MOST_SUMMED
        or "shape" in draft.roles
    ):
        return
    roles = [draft.roles[role] for role in ("cost", "profit", "setup") if role in draft.roles]
    columns = [np.nan_to_num(figures(one)) for one in roles if one.is_numeric]
    labels, is_alien = row_labels(grid), _are_alien(draft, ids)
    is_unlabelled = ids.empty if ids else np.zeros(len(grid), bool)
    rows: list[int] = []
    suspects = is_alien | mask_of(np.array([0, len(grid) - 1]), len(grid))
    for values in columns:
        suspects |= np.isclose(2 * values, values.sum(), rtol=1e-3)
    for at in np.flatnonzero(suspects).tolist():
        name = parsed(cell_text(ids.cells[at]) if ids else labels[at])
        is_named = name.has("totals", "averages") or is_unlabelled[at]
        is_at_an_end = at in (0, len(grid) - 1)
        if not (is_named or (is_at_an_end and is_alien[at])):
            continue
        is_sum = any(_sums(values, at, rows, name.has("averages")) for values in columns)
        is_plainly = len(name.words) == 1 or "total" in name.words
        if (is_sum and (is_alien[at] or (is_named and is_plainly))) or (
            is_alien[at] and name.has("totals", "averages") and is_plainly
        ):
            rows.append(at)
        elif (
            is_named
            and is_alien[at]
            and not is_unlabelled[at]
            and any(one[at] >= np.median(one) for one in columns)
            and (number := grid.row_number(at)) not in draft.given.keep_rows
        ):
            text = f"{show(labels[at])} looks like a total, and is counted."
            remedies = [
                draft.remedy("Leave it out", skip_rows=[number]),
                draft.remedy("Count it", keep_rows=[number]),
            ]
            draft.ask("repeat", text, remedies, "skip", rows=[number])
    _skip(draft, np.array(rows, int), "as a total of other rows")


def _are_alien(draft: Draft, ids: Column | None) -> Mask:
    """The rows that no pair names or, where there are no pairs, that have no place."""
    if (used := draft.scene.mentions.get(draft.kind)) and ids and ids.is_plain and used.is_plain:
        known = set(used.labels.texts)
        return np.array([text not in known for text in ids.labels.texts])[ids.labels.codes]
    gaps = [draft.roles[role].empty for role in PLACE_ROLES if role in draft.roles]
    return np.any(gaps, axis=0) if gaps else np.zeros(len(draft.grid), bool)


def _sums(values: Floats, at: int, totals: list[int], is_mean: bool) -> bool:
    """Of all the other rows that are no totals, or of those since the last total."""
    others, run = np.delete(values, [*totals, at]), values[max(totals, default=-1) + 1 : at]
    return values[at] > 0 and any(
        np.count_nonzero(part) > 1
        and np.isclose(part.mean() if is_mean else part.sum(), values[at], rtol=2e-3)
        for part in (others, run)
    )


def _skip(draft: Draft, rows: Indices, why: str) -> None:
    """By their first cells, which still hold once rows are added; or else by number."""
    grid, before = draft.grid, draft.part.skip
    if not len(rows := rows[~np.isin(grid.row_numbers[rows], draft.given.keep_rows)]):
        return
    numbers, texts = (
        grid.row_numbers[rows].tolist(),
        list(dict.fromkeys(row_labels(grid.rows(rows)))),
    )
    draft.change(skip=[*before, *texts])
    leave = draft.remedy("Leave it so", skip=texts)
    if len(draft.grid) != len(grid) - len(rows):
        draft.change(skip=before, skip_rows=[*draft.part.skip_rows, *numbers])
        leave = draft.remedy("Leave it so", skip_rows=numbers)
    remedies = [draft.remedy("Count them after all", keep_rows=numbers), leave]
    draft.ask("rows", f"left out {why}: {show_some(texts, 4)}.", remedies, "skip", rows=numbers)
