"""The rows that turn the natural relaxation into the hull or the cover program, as needed."""

import numpy as np

from subcover._base.arrays import Floats, Indices, owners, renumbering, totals
from subcover._base.tolerances import SUM_ERROR
from subcover._core.cost_term import POWER

from .elements import cover_weights, ranked
from .formulation import Formulation
from .lovasz import SetFunction, descending, link_marginals, ranks

MOST_HULL_PAIRS = 1_000_000


class HullRows:
    """`Σ a·min(z, y) ≥ r·y`, as `Σ a·(z − v) ≥ r·y` with `v ≥ z − y` for the pairs that need it."""

    def __init__(self, formulation: Formulation) -> None:
        self.formulation = formulation
        self.present: Indices = np.zeros(0, np.int64)

    def separate(self, point: Floats, tolerance: float = 1e-9) -> int:
        """Add the pairs that a point violates, and return how many."""
        formulation, instance = self.formulation, self.formulation.instance
        if formulation.chances:
            return formulation.chances.separate(formulation, point, tolerance)
        chosen, covered = point[: formulation.set_count], formulation.covered(point)
        open_ = ((instance.requirement > 1) | instance.has_amounts) & (covered < 1 - tolerance)
        if not open_.any() or instance.partial_credit:
            return 0
        counted, above = np.zeros(len(covered)), []
        for batch in instance.pairs.in_batches(chosen > tolerance):
            held = instance.useful.by_set[batch]
            kept = open_[held.indices]
            element, holder = held.indices[kept], batch[owners(held.indptr)[kept]]
            counts = held.data[kept] * np.minimum(chosen[holder], covered[element])
            counted += totals(element, counts, len(covered))
            is_above = chosen[holder] > covered[element] + tolerance
            above.append((element[is_above], holder[is_above]))
        element, holder = map(np.concatenate, zip(*above, strict=True))
        violated = counted * formulation.row_scale < formulation.requirement * covered - tolerance
        return self.add(element[violated[element]], holder[violated[element]])

    def add(self, element: Indices, holder: Indices) -> int:
        formulation = self.formulation
        keys = element.astype(np.int64) * formulation.set_count + holder
        keys = keys[~np.isin(keys, self.present, assume_unique=True)]
        keys = keys[: MOST_HULL_PAIRS - len(self.present)]
        if len(keys):
            self.present = np.append(self.present, keys)
            element, holder = np.divmod(keys, formulation.set_count)
            excess = formulation.add_columns(np.zeros(len(keys)))
            rows = formulation.add_rows(np.zeros(len(keys)))
            amounts = (
                formulation.instance.useful.by_set[holder, element] * formulation.row_scale[element]
            )
            formulation.add_entries(element, excess, -amounts)
            formulation.add_entries(rows, excess, 1)
            formulation.add_entries(rows, holder, -1)
            formulation.add_covered(rows, element, 1)
        return len(keys)


class CoverRows:
    """`y ≤ Σ C(k−1, r−1)·z_(k)`: the paper's sum over r-covers, by one sort, with none listed."""

    def __init__(self, formulation: Formulation) -> None:
        self.formulation, instance = formulation, formulation.instance
        # The natural row gives way to the mean of the sorted rows over all orders.
        frequency, requirement = instance.pairs.frequency, instance.requirement
        from scipy.special import comb

        weight = frequency / comb(frequency, requirement)
        elements = np.arange(len(weight))
        formulation.add_covered(elements, elements, requirement - weight)

    def separate(self, point: Floats, tolerance: float = 1e-7) -> int:
        formulation, instance = self.formulation, self.formulation.instance
        chosen, covered = point[: formulation.set_count], formulation.covered(point)
        pairs = ranked(instance, chosen, np.ones(len(chosen), bool))
        weights = cover_weights(instance, pairs)
        violated = totals(pairs.element, weights * pairs.value, len(covered)) < covered - tolerance
        rows = formulation.add_rows(np.zeros(violated.sum()))
        kept = violated[pairs.element] & (weights > 0)
        row_of = rows[renumbering(violated)[pairs.element[kept]]]
        formulation.add_entries(row_of, pairs.holder[kept], weights[kept])
        formulation.add_covered(rows, np.flatnonzero(violated), -1)
        return len(rows)


class VertexRows:
    """A column above each power group and the oracle, held up by greedy vertices."""

    def __init__(self, formulation: Formulation, cost: SetFunction, powers: bool) -> None:
        self.formulation, self.cost, table = formulation, cost, cost.table
        self.is_power = (table.groups["kind"] == POWER) & powers
        self.empty = table.pay(np.zeros(len(table.groups)))[self.is_power]
        if cost.oracle:
            self.empty = np.append(self.empty, cost.oracle_value(np.zeros(cost.count, bool)))
        term, _, marginal = self._vertices(np.zeros(cost.count))
        size = self.empty + totals(term, np.abs(marginal), len(self.empty))
        paying = np.maximum(1, totals(term, marginal != 0, len(size)))
        self.unit = np.where(size > 0, size / paying, 1)  # keeps the rows' entries near 1
        self.columns = formulation.add_columns(self.unit)
        below_all = np.zeros(len(formulation.price))
        below_all[self.columns] = -1
        self.separate(below_all)

    def _vertices(self, chosen: Floats) -> tuple[Indices, Indices, Floats]:
        table, order = self.cost.table, descending(chosen)
        kept = self.is_power[table.links.group]
        term, member = renumbering(self.is_power)[table.links.group[kept]], table.links.member[kept]
        marginal = link_marginals(table, ranks(order))[kept] if kept.any() else np.zeros(0)
        if self.cost.oracle:
            term = np.append(term, np.full(len(order), len(self.empty) - 1))
            member = np.append(member, np.arange(len(order)))
            marginal = np.append(marginal, self.cost.oracle_vertex(order))
        # A marginal is a difference of two costs, and must not inherit their rounding upwards.
        size = self.empty + totals(term, np.abs(marginal), len(self.empty))
        return term, member, marginal - SUM_ERROR * size[term] * (marginal != 0)

    def separate(self, point: Floats, tolerance: float = 1e-7) -> int:
        if not len(self.columns):
            return 0
        formulation, count = self.formulation, len(self.columns)
        term, member, marginal = self._vertices(point[: self.cost.count])
        marginal, empty = marginal / self.unit[term], self.empty / self.unit
        value = empty + totals(term, marginal * point[member], count)
        violated = value > point[self.columns] + tolerance * np.minimum(1, np.abs(value))
        rows, kept = formulation.add_rows(empty[violated]), violated[term] & (marginal != 0)
        formulation.add_entries(rows, self.columns[violated], 1)
        formulation.add_entries(
            rows[renumbering(violated)[term[kept]]], member[kept], -marginal[kept]
        )
        highest = empty + totals(term, np.maximum(marginal, 0), count)
        formulation.upper[self.columns] = np.maximum(formulation.upper[self.columns], highest)
        return len(rows)
