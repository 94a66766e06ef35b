"""Priced annealing of a full cover in which most sets hold many of the elements.

Each element's energy is `max(u, 0)²/2`, for `u = (multiplier + stiffness·shortfall)/√stiffness`. On
dense rows in single precision, the processor evaluates eight elements at a time.
"""

from typing import NamedTuple

import numpy as np

from subcover._base.accelerate import inlined, kernel, signed
from subcover._base.arrays import Array

from .cost_kernel import CostState, cost_change
from .priced_anneal_kernel import HOPELESS, RECHECK_CHANCE, PricedRun, keep_prices
from .random_kernel import LOUDEST, below, noise
from .state_kernel import Pairs, Selection, flip, note_best

# Energies are added as whole numbers, since the compiler may reorder only such a sum.
GRID, LARGEST_CHANGE = 2.0**14, 2.0**30  # the first is per unit of cost


class DenseRows(NamedTuple):
    amounts: Array  # by set and element
    scale: Array  # by element: from an amount to `u`, whose square is then on the grid
    pull: Array  # by element: `u`


@inlined
def _recount_pulls(selection: Selection, run: PricedRun, dense: DenseRows) -> None:
    for element in range(len(run.penalties)):
        penalty = run.penalties[element]
        short = penalty.multiplier * penalty.softness + selection.short[element]
        dense.pull[element] = short / penalty.grain * dense.scale[element]


@inlined
def _penalty_change(dense: DenseRows, flipped: int, sign: np.float32) -> int:
    row, pull, scale = dense.amounts[flipped], dense.pull, dense.scale
    zero, largest, total = np.float32(0), np.float32(LARGEST_CHANGE), 0
    for element in range(len(pull)):
        before, after = pull[element], pull[element] - sign * row[element] * scale[element]
        before, after = before if before > zero else zero, after if after > zero else zero
        change = (after - before) * (after + before)
        change = change if change < largest else largest
        total += signed(np.int32(change if change > -largest else -largest))
    return total


@kernel
def dense_steps(
    pairs: Pairs,
    costs: CostState,
    selection: Selection,
    run: PricedRun,
    dense: DenseRows,
    unit: float,
    limit: int,
) -> int:
    """Offer each set in turn a flip. `unit` is a typical cost. Returns the work."""
    cooling, chosen, count, work = run.cooling[0], selection.chosen, len(dense.pull), 0
    temperature = cooling.temperature
    for element in range(count):
        penalty = run.penalties[element]
        dense.scale[element] = penalty.grain * np.sqrt(penalty.stiffness * GRID / (2 * unit))
    _recount_pulls(selection, run, dense)
    while work < limit:
        repricing = keep_prices(pairs, selection, run)
        work += 12 + repricing
        if repricing:
            _recount_pulls(selection, run, dense)
        cooling.cursor = first = cooling.cursor + 1 if cooling.cursor + 1 < len(chosen) else 0
        sign = 1 - 2 * signed(chosen[first])
        own = cost_change(costs, first, sign)
        is_hopeless = own + run.last_change[first] > HOPELESS * temperature
        if is_hopeless and below(run.random, 1024) >= RECHECK_CHANCE:
            continue
        work += 10 + count // 4
        run.last_change[first] = _penalty_change(dense, first, np.float32(sign)) * unit / GRID
        change = own + run.last_change[first]
        if change < LOUDEST * temperature and change < temperature * noise(run.random):
            flip(pairs, costs, selection, first)
            row, run.last_change[first] = dense.amounts[first], -run.last_change[first]
            for element in range(count):
                dense.pull[element] -= np.float32(sign) * row[element] * dense.scale[element]
            work += (
                40 + count // 8 + 2 * signed(pairs.set_start[first + 1] - pairs.set_start[first])
            )
            note_best(selection)
    return work
