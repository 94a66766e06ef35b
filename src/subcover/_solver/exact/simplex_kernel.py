"""The dual simplex method for columns between 0 and 1, with steepest edges and bound flips.

Only the tight rows and the basic columns are inverted, and densely, which for a few hundred of them
is several times faster than a sparse factorisation. Nothing here is trusted: `certify` alone
makes a bound. Variables are the columns, and after them one surplus for each row.
"""

from typing import NamedTuple

import numpy as np

from subcover._base.accelerate import inlined, signed, unsigned
from subcover._base.arrays import Array
from subcover._base.tolerances import DUAL_ERROR

from ..relaxation.mixing_kernel import Rows

FEASIBLE, SMALLEST_PIVOT, NEGLIGIBLE = 1e-7, 1e-7, 1e-13
STATUS = np.dtype([("rows", "i8"), ("size", "i8"), ("objective", "f8")])


class Columns(NamedTuple):
    cost: Array
    perturbed_cost: Array  # a little lower, which breaks ties
    start: Array  # each has room for the entries of later rows
    row: Array
    value: Array


class Basis(NamedTuple):
    """All but the inverse are views of `memory`, so that one copy saves them."""

    status: Array
    point: Array
    reduced: Array  # a surplus's reduced cost is its row's dual
    weight: Array  # the squared length of a basic variable's row of the inverse
    place: Array  # in `basic` or `tight`, or else -1
    basic: Array
    tight: Array
    column_stop: Array
    lower: Array
    upper: Array
    heading: Array  # which way a column may leave its bound; zero if it is basic or fixed
    memory: Array
    inverse: Array  # how each tight row's surplus moves each basic column


class Scratch(NamedTuple):
    by_tight: Array  # how each tight row's surplus moves the leaving variable
    slope: Array  # by variable: likewise
    by_basic: Array  # rows: the entering variable's effect, the whole move, the weights' cross term
    by_row: Array  # the first and last of those, for each surplus
    candidates: Array
    ratios: Array
    proved_cost: Array  # the reduced costs of the last certificate


@inlined
def most_violated(basis: Basis) -> int:
    """The variable to leave the basis, or -1 if the point is feasible."""
    status, count = basis.status[0], len(basis.lower)
    leaving, most = -1, 0.0
    for at in range(status.size):
        column = basis.basic[at]
        under, over = (
            basis.lower[column] - basis.point[column],
            basis.point[column] - basis.upper[column],
        )
        excess = under if under > over else over
        if excess > FEASIBLE and excess * excess > most * basis.weight[column]:
            leaving, most = signed(column), excess * excess / basis.weight[column]
    for surplus in range(unsigned(count), unsigned(count + status.rows)):
        value = basis.point[surplus]
        is_loose = basis.place[surplus] < 0
        if value < -FEASIBLE and is_loose and value * value > most * basis.weight[surplus]:
            leaving, most = signed(surplus), value * value / basis.weight[surplus]
    return leaving


@inlined
def _find_slopes(rows: Rows, basis: Basis, scratch: Scratch, leaving: int) -> int:
    """How each nonbasic variable moves the leaving one. Returns the work."""
    size, count = basis.status[0].size, len(basis.lower)
    by_tight, slope, inverse = scratch.by_tight, scratch.slope, basis.inverse
    for column in range(count):
        slope[column] = 0.0
    if leaving < count:
        place = unsigned(basis.place[leaving])
        for at in range(size):
            by_tight[at] = inverse[at, place]
    else:
        for at in range(size):
            by_tight[at] = 0.0
        for entry in range(rows.start[leaving - count], rows.start[leaving - count + 1]):
            column, value = rows.column[entry], rows.value[entry]
            slope[column] = value
            if basis.place[column] >= 0:
                place = unsigned(basis.place[column])
                for at in range(size):
                    by_tight[at] += value * inverse[at, place]
    length, work = 1.0 * (leaving >= count), 0
    for at in range(size):
        row, factor = basis.tight[at], by_tight[at]
        if abs(factor) < NEGLIGIBLE:
            by_tight[at] = factor = 0.0
        else:
            start, stop = rows.start[row], rows.start[row + 1]
            for entry in range(start, stop):
                slope[rows.column[entry]] -= factor * rows.value[entry]
            work += signed(stop - start) + size // 3
        slope[unsigned(count + row)] = factor
        length += factor * factor
    basis.weight[leaving] = length
    return work


@inlined
def _gather(basis: Basis, scratch: Scratch, sign: float, tolerance: float) -> int:
    """List the variables that could repair the leaving one, each with its price per unit."""
    count, found = len(basis.lower), unsigned(0)
    for column in range(count):
        scratch.candidates[found] = column
        found += unsigned(sign * basis.heading[column] * scratch.slope[column] > SMALLEST_PIVOT)
    for at in range(basis.status[0].size):
        scratch.candidates[found] = count + basis.tight[at]
        found += unsigned(sign * scratch.by_tight[at] > SMALLEST_PIVOT)
    for at in range(found):
        variable = scratch.candidates[at]
        # The tolerance makes the larger pivot win a near tie.
        slope = sign * scratch.slope[variable]
        scratch.ratios[at] = basis.reduced[variable] / slope + tolerance / abs(slope)
    return signed(found)


@inlined
def _move(columns: Columns, basis: Basis, scratch: Scratch, variable: int, change: float) -> None:
    """Move a nonbasic variable, noting its effect on the basic columns."""
    status, count = basis.status[0], len(basis.lower)
    effect, move, inverse = scratch.by_basic[0], scratch.by_basic[1], basis.inverse
    status.objective += basis.reduced[variable] * change
    if variable >= count:
        place = unsigned(basis.place[variable])
        for at in range(status.size):
            effect[at] = inverse[place, at]
    else:
        basis.point[variable] += change
        for at in range(status.size):
            effect[at] = 0.0
        for entry in range(columns.start[variable], basis.column_stop[variable]):
            surplus, value = unsigned(count + columns.row[entry]), columns.value[entry]
            basis.point[surplus] += value * change
            if basis.place[surplus] >= 0:
                place = unsigned(basis.place[surplus])
                for at in range(status.size):
                    effect[at] -= value * inverse[place, at]
    for at in range(status.size):
        move[at] += change * effect[at]


@inlined
def _follow(columns: Columns, basis: Basis, scratch: Scratch, leaving: int, entering: int) -> int:
    """Update the inverse, the point and the weights. Returns the work."""
    status, count = basis.status[0], len(basis.lower)
    size, pivot, length = status.size, scratch.slope[entering], basis.weight[leaving]
    effect, move, cross = scratch.by_basic[0], scratch.by_basic[1], scratch.by_basic[2]
    by_row, point, weight, work = scratch.by_row, basis.point, basis.weight, 0
    for at in range(size):
        effect[at] /= pivot
        cross[at] = 0.0
    for place in range(size):
        factor, line = scratch.by_tight[place], basis.inverse[place]
        if factor != 0:
            for at in range(size):
                old = line[at]
                cross[at] += factor * old
                line[at] = old - factor * effect[at]
    if entering < count:
        for entry in range(columns.start[entering], basis.column_stop[entering]):
            by_row[columns.row[entry], 0] = columns.value[entry] / pivot
    for at in range(size):
        column, share, moved, crossed = basis.basic[at], effect[at], move[at], cross[at]
        point[column] += moved
        new = weight[column] + share * (share * length - 2 * crossed)
        weight[column] = new if new > 1e-4 else 1e-4
        start, stop = columns.start[column], basis.column_stop[column]
        for entry in range(start, stop):
            row, value = columns.row[entry], columns.value[entry]
            point[unsigned(count + row)] += value * moved
            by_row[row, 0] += value * share
            by_row[row, 1] += value * crossed
        work += 2 * signed(stop - start)
    for row in range(status.rows):
        surplus, share = unsigned(count + row), by_row[row, 0]
        new = weight[surplus] + share * (share * length - 2 * by_row[row, 1])
        weight[surplus] = new if new > 1 else 1.0
        by_row[row, 0] = by_row[row, 1] = 0.0
    weight[entering] = length / (pivot * pivot)
    return work


@inlined
def _exchange(basis: Basis, scratch: Scratch, leaving: int, entering: int) -> None:
    """Give each of the two variables its place, and the inverse its new line and column."""
    status, count, inverse = basis.status[0], len(basis.lower), basis.inverse
    size, pivot = status.size, scratch.slope[entering]
    spot = basis.place[leaving] if leaving < count else size
    line = basis.place[entering] if entering >= count else size
    basis.place[leaving] = basis.place[entering] = -1
    if entering < count:
        for at in range(size):
            inverse[at, spot] = -scratch.by_tight[at] / pivot
        basis.basic[spot], basis.place[entering], basis.heading[entering] = entering, spot, 0
    if leaving >= count:
        for at in range(size):
            inverse[line, at] = scratch.by_basic[0, at]
        basis.tight[line], basis.place[leaving] = leaving - count, line
    if entering < count <= leaving:
        inverse[size, size], status.size = 1 / pivot, size + 1
    elif leaving < count <= entering:
        status.size = last = size - 1
        for at in range(size):
            inverse[line, at] = inverse[last, at]
        for at in range(last):
            inverse[at, spot] = inverse[at, last]
        if spot < last:
            basis.basic[spot] = basis.basic[last]
            basis.place[basis.basic[spot]] = spot
        if line < last:
            basis.tight[line] = basis.tight[last]
            basis.place[count + basis.tight[line]] = line


@inlined
def pivot(
    rows: Rows,
    columns: Columns,
    basis: Basis,
    scratch: Scratch,
    leaving: int,
    beyond: float,
    tolerance: float,
) -> int:
    """One step. If no point is feasible, the duals run on until the objective is past `beyond`."""
    status, count = basis.status[0], len(basis.lower)
    missing = (basis.lower[leaving] if leaving < count else 0) - basis.point[leaving]
    sign = 1.0 if missing > 0 else -1.0
    if sign < 0:
        missing = basis.point[leaving] - basis.upper[leaving]
    work = _find_slopes(rows, basis, scratch, leaving)
    found, entering, step = _gather(basis, scratch, sign, tolerance), -1, 0.0
    for at in range(status.size):
        scratch.by_basic[1, at] = 0.0
    while found and entering < 0:
        best, least = 0, np.inf
        for at in range(found):
            if scratch.ratios[at] < least:
                best, least = at, scratch.ratios[at]
        variable, found = signed(scratch.candidates[best]), found - 1
        scratch.candidates[best], scratch.ratios[best] = (
            scratch.candidates[found],
            scratch.ratios[found],
        )
        slope = sign * scratch.slope[variable]
        step, work = basis.reduced[variable] / slope, work + found + 2 * status.size
        step = step if step > 0 else 0.0
        if variable >= count or abs(slope) >= missing - FEASIBLE:
            entering, change = variable, missing / slope
        else:
            change, missing = 1.0 * basis.heading[variable], missing - abs(slope)
            basis.heading[variable] *= -1
        _move(columns, basis, scratch, variable, change)
    if entering < 0:
        step += 2 * (abs(beyond - status.objective) + 1) / missing
    for column in range(count):
        basis.reduced[column] -= sign * step * scratch.slope[column]
    for at in range(status.size):
        basis.reduced[unsigned(count + basis.tight[at])] -= sign * step * scratch.by_tight[at]
    basis.reduced[leaving] = sign * step
    if entering < 0:
        status.objective = np.inf
        return work
    basis.reduced[entering] = 0.0
    work += _follow(columns, basis, scratch, leaving, entering)
    _exchange(basis, scratch, leaving, entering)
    if leaving < count:
        basis.point[leaving] = basis.lower[leaving] if sign > 0 else basis.upper[leaving]
        basis.heading[leaving] = sign * (basis.upper[leaving] - basis.lower[leaving])
    return work + 2 * count + 4 * status.rows + 20 * status.size


@inlined
def restart(rows: Rows, columns: Columns, basis: Basis) -> None:
    """Start afresh with no tight row, and each column at its cheaper bound."""
    status, count = basis.status[0], len(basis.lower)
    status.size, status.objective = 0, 0.0
    for column in range(count):
        cost = columns.perturbed_cost[column]
        basis.point[column] = basis.upper[column] if cost < 0 else basis.lower[column]
        basis.heading[column] = (basis.upper[column] - basis.lower[column]) * (
            -1 if cost < 0 else 1
        )
        basis.reduced[column], basis.place[column] = cost, -1
        status.objective += cost * basis.point[column]
    for row in range(status.rows):
        loosen(rows, basis, row)


@inlined
def loosen(rows: Rows, basis: Basis, row: int) -> None:
    """Set up a row's surplus as basic."""
    surplus, value = len(basis.lower) + row, -rows.floor[row]
    for entry in range(rows.start[row], rows.start[row + 1]):
        value += rows.value[entry] * basis.point[rows.column[entry]]
    basis.point[surplus], basis.reduced[surplus] = value, 0.0
    basis.weight[surplus], basis.place[surplus] = 1.0, -1


@inlined
def certify(rows: Rows, columns: Columns, basis: Basis, scratch: Scratch) -> float:
    """The bound that the duals prove by weak duality, less an allowance for rounding."""
    count, reduced = len(basis.lower), scratch.proved_cost
    bound = size = 0.0
    for column in range(count):
        reduced[column] = columns.cost[column]
    for row in range(basis.status[0].rows):
        dual = basis.reduced[unsigned(count + row)]
        if dual > 0:
            bound += dual * rows.floor[row]
            size += dual * abs(rows.floor[row])
            for entry in range(rows.start[row], rows.start[row + 1]):
                reduced[rows.column[entry]] -= dual * rows.value[entry]
                size += dual * abs(rows.value[entry])
    for column in range(count):
        term = reduced[column] * (
            basis.upper[column] if reduced[column] < 0 else basis.lower[column]
        )
        bound += term
        size += abs(term)
    return bound - DUAL_ERROR * size if size < np.inf else -np.inf
