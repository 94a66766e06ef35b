"""Moves that mind the patches: pruning, and annealing with a price on their faults."""

from subcover._base.accelerate import inlined, kernel, signed
from subcover._base.arrays import Array

from .cost_kernel import CostState, cost_change
from .patch_kernel import (
    PatchState,
    branch_change,
    branch_of,
    come,
    coming_change,
    drop_with_pieces,
    fault_of,
    go,
    going_change,
    holds_up_patch,
    is_in_shape,
    survey,
)
from .priced_anneal_kernel import PricedRun, keep_prices, penalty_change
from .random_kernel import below, noise
from .rule_kernel import is_broken
from .state_kernel import Amounts, Pairs, Selection, flip, note_best

SURVEY_SCALE, SURVEY_SPREAD = 8192, 256  # most surveys are cut short at tens of nodes, a few late
RECHECK_CHANCE, BRANCH_CHANCE = 50, 100  # in 1024
HOPELESS = 4.0  # temperatures
TINY = 1e-9  # a change in the faults that is rounding alone


@inlined
def _flip_all(
    pairs: Pairs, costs: CostState, selection: Selection, state: PatchState, nodes: Array
) -> None:
    for node in nodes:
        flip(pairs, costs, selection, state.nodes[node].set)


@kernel
def drop_branches(
    pairs: Pairs,
    costs: CostState,
    selection: Selection,
    state: PatchState,
    order: Array,
    going: Array,
    least: float,
    enough: float,
    is_kept: Array,
    limit: int,
) -> tuple[int, int]:
    """Drop, in order, sets with whatever hangs on them, where that adds no cost and no fault and
    leaves the `least` profit. It stops once the cost is `enough`, or after about `limit` steps.
    Returns how many went, and how much of the order it took.

    `is_kept` marks the patches that have been offered to go whole. Each is offered only once.
    """
    tally, ledger, dropped = selection.tally[0], state.ledger[0], 0
    ledger.work = 0
    for done, candidate in enumerate(order):
        if ledger.work >= limit:
            return dropped, done
        if not selection.chosen[candidate] or tally.cost <= enough:
            continue
        node = state.node_of[candidate]
        label = state.nodes[node].label
        if is_kept[label] and holds_up_patch(state, node):
            continue
        ledger.work += 50 + 6 * signed(pairs.set_start[candidate + 1] - pairs.set_start[candidate])
        cost, was_broken = tally.cost, is_broken(selection.rules)
        flip(pairs, costs, selection, candidate)
        is_spare = tally.covered >= least
        flip(pairs, costs, selection, candidate)
        if not is_spare or not survey(state, node, len(going)):
            continue
        is_alone = going_change(state, node) < TINY
        going[0] = node
        most = state.patches[label].count - signed(is_kept[label])
        count = 1 if is_alone else branch_of(state, node, going, most)
        if not is_alone and (count == state.patches[label].count or holds_up_patch(state, node)):
            is_kept[label] = True
        if count == 0 or (not is_alone and branch_change(state, going, count) > TINY):
            continue
        ledger.work += 100 * count
        _flip_all(pairs, costs, selection, state, going[:count])
        if tally.covered < least or tally.cost > cost or is_broken(selection.rules) > was_broken:
            _flip_all(pairs, costs, selection, state, going[:count])
            continue
        if is_alone:
            go(state, node)
        else:
            drop_with_pieces(state, going, count)
        dropped += count
    return dropped, len(order)


@inlined
def _weigh(
    pairs: Pairs, costs: CostState, selection: Selection, amounts: Amounts, run: PricedRun, one: int
) -> float:
    own = cost_change(costs, one, 1 - 2 * signed(selection.chosen[one]))
    return own + penalty_change(pairs, selection, amounts, run, one)


@kernel
def patch_steps(
    pairs: Pairs,
    costs: CostState,
    selection: Selection,
    amounts: Amounts,
    run: PricedRun,
    state: PatchState,
    going: Array,
    weight: float,
    limit: int,
) -> int:
    """Offer each set in turn a flip, or to go with its branch. A fault costs `weight`."""
    cooling, chosen, ledger = run.cooling[0], selection.chosen, state.ledger[0]
    temperature, ledger.work = cooling.temperature, 0
    while ledger.work < limit:
        ledger.work += 14 + keep_prices(pairs, selection, run)
        cooling.cursor = one = cooling.cursor + 1 if cooling.cursor + 1 < len(chosen) else 0
        node, is_going = state.node_of[one], chosen[one]
        own = cost_change(costs, one, 1 - 2 * signed(is_going))
        # The most that the faults can fall by, or for a set that comes, their exact change.
        if is_going:
            faults = -fault_of(state, state.nodes[node].label) - (ledger.patches > ledger.most)
            faults += state.nodes[node].spare if state.nodes[node].spare < 0 else 0
        else:
            faults = coming_change(state, node)
        is_hopeless = own + run.last_change[one] + weight * faults > HOPELESS * temperature
        if is_hopeless and below(run.random, 1024) >= RECHECK_CHANCE:
            continue
        size = signed(pairs.set_start[one + 1] - pairs.set_start[one])
        ledger.work += 3 * size
        run.last_change[one] = penalty = penalty_change(pairs, selection, amounts, run, one)
        room = temperature * noise(run.random) - own - penalty
        if not weight * faults < room:
            continue
        if is_going:
            most = SURVEY_SCALE // (1 + below(run.random, SURVEY_SPREAD))
            if not survey(state, node, most):
                continue
            if weight * going_change(state, node) >= room:
                if below(run.random, 1024) >= BRANCH_CHANCE:
                    continue
                count = branch_of(state, node, going, most)
                if count < 2:
                    continue
                room += own + penalty - weight * branch_change(state, going, count)
                for at in range(count):
                    other = state.nodes[going[at]].set
                    room -= _weigh(pairs, costs, selection, amounts, run, other)
                    flip(pairs, costs, selection, other)
                ledger.work += count * (60 + 7 * size)
                if room > 0:
                    drop_with_pieces(state, going, count)
                else:
                    _flip_all(pairs, costs, selection, state, going[:count])
                continue
            go(state, node)
        else:
            come(state, node)
        flip(pairs, costs, selection, one)
        run.last_change[one] = -penalty
        ledger.work += 50 + 2 * size
        if is_in_shape(state):
            note_best(selection)
    return ledger.work
