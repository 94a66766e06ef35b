"""Who covers whom, from a table of pairs or a wide matrix."""

from typing import NamedTuple

import numpy as np

from ..._model.arrays import Array, Floats, Indices
from ..._model.coverage import Incidence
from ..._model.errors import InputError, show
from ..._model.geometry import AT_THE_RIM, METRES, ListedDistances, Radius
from .matching import Register
from .roles import unit_of
from .shared_costs import keyword
from .table import Labels, Table

MARKS = dict.fromkeys(("", "0", "false", "no", "0.0", "0,0"), 0) | dict.fromkeys(
    ("1", "true", "yes", "x", "1.0", "1,0"), 1
)


class Listing(NamedTuple):
    sets: Indices
    elements: Indices
    lengths: Floats | None


class Sides(NamedTuple):
    """A register, and the remedy for an id that it lacks if its table must name them all."""

    register: Register
    unknown: str | None


def listed_pairs(
    table: Table, sets: Sides, elements: Sides, radius: Radius | None, notes: list[str]
) -> Listing:
    holders = sets.register.enter(table, "set", table.labels("set"), sets.unknown)
    held = elements.register.enter(table, "element", table.labels("element"), elements.unknown)
    if radius is None:
        if "distance" in table:
            notes.append(
                f"No --radius is given, so every pair of {table.place} counts, however far."
            )
        return Listing(holders, held, None)
    if "distance" not in table:
        raise InputError(
            f"{table.place}: a radius needs a distance column. Name it with "
            "--column coverage.distance=HEADER, or leave --radius out."
        )
    lengths = table.numbers("distance")
    if radius.unit:
        if not (unit := unit_of(table.header("distance"))):
            raise _unknown_unit(table, radius)
        lengths = lengths * METRES[unit] / METRES[radius.unit]
    return Listing(holders, held, lengths)


def matrix_pairs(table: Table, rows: Sides, columns: Sides, radius: Radius | None) -> Listing:
    """Rows as `sets` and columns as `elements`. With a radius the cells are distances."""
    if radius and radius.unit:
        raise _unknown_unit(table, radius)
    roles = [role for role in table.roles if role != "id"]
    headers, labels = list(map(table.header, roles)), table.labels("id")
    if len(labels.texts) < len(labels.codes):
        again = np.flatnonzero(labels.codes != np.arange(len(labels.codes)))[0]
        raise table.error(again, "id", "has an earlier row too. Keep one.")
    if len(set(headers)) < len(headers):
        again_header = next(header for header in headers if headers.count(header) > 1)
        raise InputError(f"{table.place}: two columns are headed {show(again_header)}. Keep one.")
    row_ids = rows.register.enter(table, "id", labels, rows.unknown)
    column_ids = columns.register.enter(
        table.header_table(roles), "id", Labels(headers, np.arange(len(headers))), columns.unknown
    )
    remedy = "Use 0 and 1, or give --radius for a matrix of distances."
    cells: Array = np.array(
        [
            table.numbers(role, may_be_empty=True)
            if radius
            else keyword(table, role, MARKS, remedy)
            for role in roles
        ]
    ).reshape(len(roles), len(row_ids))
    column, row = np.nonzero(~np.isnan(cells) if radius else cells)
    return Listing(row_ids[row], column_ids[column], cells[column, row] if radius else None)


def within_radius(
    table: Table, listing: Listing, shape: tuple[int, int], radius: Radius | None
) -> tuple[Incidence, ListedDistances | None]:
    sets, elements, lengths = listing
    if radius is None or lengths is None:
        return Incidence.of_pairs(sets, elements, shape), None
    near = lengths <= radius.length * AT_THE_RIM
    pairs = Incidence.of_pairs(sets[near], elements[near], shape)
    far = Incidence.of_pairs(sets[~near], elements[~near], shape)
    for holder, held in zip(*pairs.by_set.multiply(far.by_set).nonzero(), strict=True):
        same = (sets == holder) & (elements == held)
        other = table.row_number(np.argmax(same & near))
        complaint = f"is beyond the radius, but row {other} puts the same pair within it. Keep one."
        raise table.error(np.argmax(same & ~near), "distance", complaint)
    return pairs, ListedDistances(sets, elements, lengths, radius)


def _unknown_unit(table: Table, radius: Radius) -> InputError:
    return InputError(
        f"{table.place}: the radius is in {radius.unit}, but the distances have no known unit. "
        "Give the radius as a plain number in their unit."
    )
