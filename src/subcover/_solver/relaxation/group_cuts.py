"""Rows that make an element pay in full for the set-up charges and discounts that it relies on.

Without them a relaxation opens a group by a sliver, and spreads that sliver over many members.
"""

import numpy as np

from subcover._base.arrays import (
    Floats,
    Indices,
    Mask,
    as_unsigned,
    mask_of,
    renumbering,
    row_starts,
    totals,
)
from subcover._base.clock import Clock
from subcover._base.tolerances import AMOUNT_ERROR

from .formulation import Formulation
from .group_cuts_kernel import MOST_ASIDE, Arcs, Elements, Scratch, find_group_cuts
from .mixing import add_found, empty_rows

LEAST_VIOLATION = 0.01
MOST_ROWS, MOST_ENTRIES = 2500, 500_000  # in one round


class GroupRows:
    """A row that has had no price for two rounds is dropped."""

    def __init__(self, formulation: Formulation) -> None:
        self.formulation, instance = formulation, formulation.instance
        count, (tail, node, slack) = formulation.set_count, formulation.group_arcs
        order, by_element = np.argsort(tail, kind="stable"), instance.useful.by_element
        self.arcs = Arcs(
            *(one.astype(np.int64) for one in (row_starts(tail, count), node[order], slack[order]))
        )
        self.elements = Elements(
            as_unsigned(by_element.indptr),
            as_unsigned(by_element.indices),
            by_element.data.astype(np.float64),
            instance.requirement.astype(np.float64),
            formulation.covered_column.astype(np.int64),
            0 if instance.partial_credit else MOST_ASIDE,
            AMOUNT_ERROR * instance.has_amounts,
        )
        nodes, most = int(node.max(initial=0)) + 1, int(instance.pairs.frequency.max(initial=0))
        self.scratch = Scratch(
            np.zeros(most + 1, np.int64),
            np.zeros(nodes),
            np.zeros(nodes),
            np.zeros(MOST_ROWS, np.int64),
        )
        self.rows: Indices = np.zeros(0, np.int64)
        self.owner: Indices = np.zeros(0, np.int64)
        self.was_idle: Mask = np.zeros(0, bool)

    def separate(self, point: Floats, clock: Clock) -> int:
        """Add rows that a point violates, and return how many."""
        formulation, profit = self.formulation, self.formulation.instance.profit
        order = np.argsort(clock.rng.exponential(size=len(profit)) / np.sqrt(profit + 1e-300))
        rows = empty_rows(MOST_ROWS, MOST_ENTRIES)
        count, work = find_group_cuts(
            self.elements, self.arcs, self.scratch, point, order, LEAST_VIOLATION, rows
        )
        if count:
            self.rows = np.append(self.rows, add_found(formulation, rows, count))
            self.owner = np.append(self.owner, self.scratch.owner[:count])
            self.was_idle = np.append(self.was_idle, np.zeros(count, bool))
        clock.tick(work)
        return count

    def prices(self, duals: Floats) -> Floats:
        """About what these rows add to the price of a unit of each element."""
        needs = self.elements.requirement
        return totals(self.owner, duals[self.rows], len(needs)) / needs

    def drop_idle(self, duals: Floats) -> Floats:
        """Returns the duals of the rows that stay."""
        is_idle = duals[self.rows] <= 0
        stays = ~(is_idle & self.was_idle)
        kept = ~mask_of(self.rows[~stays], len(duals))
        self.rows, self.was_idle = renumbering(kept)[self.rows[stays]], is_idle[stays]
        self.owner = self.owner[stays]
        if not stays.all():
            self.formulation.keep_rows(kept)
        return duals[kept]
