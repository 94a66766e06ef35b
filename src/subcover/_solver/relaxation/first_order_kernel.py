"""Primal-dual hybrid gradient steps with reflection and a Halpern anchor (Lu and Yang, 2024)."""

from typing import NamedTuple

from subcover._base.accelerate import kernel
from subcover._base.arrays import Array


class Columns(NamedTuple):
    start: Array
    row: Array
    value: Array
    cost: Array
    lower: Array
    upper: Array


class RowData(NamedTuple):
    floor: Array
    ceiling: Array  # of the dual: the price at which the row may be violated
    activity: Array  # scratch


class Side(NamedTuple):
    """The primal or the dual variables."""

    iterate: Array
    anchor: Array
    latest: Array  # the last plain step, which unlike the iterate is within bounds
    step: Array


@kernel
def halpern_steps(
    columns: Columns, rows: RowData, primal: Side, dual: Side, done: int, steps: int
) -> float:
    """Take steps after `done` since the anchor was set. Returns the last one's squared length."""
    floor, activity, length = rows.floor, rows.activity, 0.0
    for number in range(done, done + steps):
        kept = (number + 1) / (number + 2)
        length = 0.0
        for column in range(len(columns.cost)):
            start, stop = columns.start[column], columns.start[column + 1]
            slope = columns.cost[column]
            for at in range(start, stop):
                slope -= columns.value[at] * dual.iterate[columns.row[at]]
            old = primal.iterate[column]
            new = old - primal.step[column] * slope
            new = new if new > columns.lower[column] else columns.lower[column]
            new = new if new < columns.upper[column] else columns.upper[column]
            reflected = 2 * new - old
            if reflected != 0:
                for at in range(start, stop):
                    activity[columns.row[at]] += columns.value[at] * reflected
            primal.latest[column] = new
            primal.iterate[column] = kept * reflected + (1 - kept) * primal.anchor[column]
            if number == done + steps - 1:
                length += (new - old) * (new - old) / primal.step[column]
        for row in range(len(floor)):
            old = dual.iterate[row]
            new = old + dual.step[row] * (floor[row] - activity[row])
            new = new if new > 0 else 0.0
            new = new if new < rows.ceiling[row] else rows.ceiling[row]
            activity[row] = 0.0
            dual.latest[row] = new
            dual.iterate[row] = kept * (2 * new - old) + (1 - kept) * dual.anchor[row]
            if number == done + steps - 1:
                length += (new - old) * (new - old) / dual.step[row]
    return length
