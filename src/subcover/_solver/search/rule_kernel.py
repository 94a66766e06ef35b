"""Limits and group targets under search, each with a price as in an augmented Lagrangian.

Without rules a selection holds None in their place. Numba then compiles these calls to nothing.
"""

from typing import Any, NamedTuple

import numpy as np

from subcover._base.accelerate import inlined, kernel, signed
from subcover._base.arrays import Array, Mask

CAP, QUOTA, GROUP_TARGET = 0, 1, 2
RULE = np.dtype(
    [
        ("short", "f8"),  # the rule is broken if this is above zero
        ("multiplier", "f8"),
        ("stiffness", "f8"),
        ("softness", "f8"),  # 1 / stiffness
        ("grain", "f8"),  # a typical weight
        ("kind", "i8"),
    ],
    align=True,
)
PRICING = np.dtype(
    [
        ("unit", "f8"),  # the cost of a typical set
        ("least_price", "f8"),  # of profit, as the scale of a group's multiplier
        ("firmness", "f8"),  # a rule's stiffness, in its price per typical step
        ("rise", "f8"),  # the fraction by which a broken rule's price rises at each update
        ("fall", "f8"),
        ("bend", "f8"),  # the groups' change in energy beyond their multipliers, since it was reset
        ("steps", "i8"),
        ("interval", "i8"),
    ],
    align=True,
)
HIGHEST_PRICE = 1e4  # of a rule, in units of its scale


class RuleState(NamedTuple):
    rows: Array
    broken: Array  # how many are, by kind
    pricing: Array
    boost: Array  # by element: the factor on the price of profit that its groups make
    set_start: Array
    set_rows: Array
    set_weights: Array  # negative in a cap
    element_start: Array
    element_rows: Array
    element_weights: Array

    def fresh(self) -> "RuleState":
        """A copy that shares the parts that never change."""
        return self._replace(**{name: getattr(self, name).copy() for name in self._fields[:4]})


@inlined
def _energy(row: Any, short: float) -> float:
    pull = row.multiplier + row.stiffness * short
    return pull * pull * row.softness / 2 if pull > 0 else 0.0


@inlined
def _shift(rules: RuleState, row: Any, gained: float) -> None:
    rules.broken[row.kind] += signed(row.short - gained > 0) - signed(row.short > 0)
    row.short -= gained


@inlined
def shift_limits(rules: RuleState | None, flipped: int, sign: int) -> None:
    if rules is not None:
        for at in range(rules.set_start[flipped], rules.set_start[flipped + 1]):
            _shift(rules, rules.rows[rules.set_rows[at]], sign * rules.set_weights[at])


@inlined
def shift_groups(rules: RuleState | None, element: int, credit: float) -> None:
    """Follow a change in the fraction of its profit that an element earns."""
    if rules is not None:  # noqa: SIM102, as Numba prunes only a plain test
        if credit != 0:
            for at in range(rules.element_start[element], rules.element_start[element + 1]):
                row, gained = rules.rows[rules.element_rows[at]], credit * rules.element_weights[at]
                change = _energy(row, row.short - gained) - _energy(row, row.short)
                rules.pricing[0].bend += change + row.multiplier * gained
                _shift(rules, row, gained)


@inlined
def limit_change(rules: RuleState | None, flipped: int, sign: int) -> float:
    """The change in the limits' energy from adding (+1) or dropping (-1) a set."""
    change = 0.0
    if rules is not None:
        for at in range(rules.set_start[flipped], rules.set_start[flipped + 1]):
            row = rules.rows[rules.set_rows[at]]
            after = row.short - sign * rules.set_weights[at]
            change += _energy(row, after) - _energy(row, row.short)
    return change


@inlined
def group_strain(rules: RuleState | None, is_priced: bool) -> float:
    """The groups' energy, or their plain shortfalls. They are the last rows."""
    strain = 0.0
    if rules is not None:
        for at in range(len(rules.rows) - 1, -1, -1):
            row = rules.rows[at]
            if row.kind != GROUP_TARGET:
                break
            strain += _energy(row, row.short) if is_priced else max(row.short, 0.0)
    return strain


@inlined
def quota_relief(rules: RuleState | None, candidate: int) -> float:
    """What the quotas would pay for a set. They come first among its rows."""
    relief = 0.0
    if rules is not None:
        for at in range(rules.set_start[candidate], rules.set_start[candidate + 1]):
            if rules.set_weights[at] < 0:
                break
            row = rules.rows[rules.set_rows[at]]
            relief += _energy(row, row.short) - _energy(row, row.short - rules.set_weights[at])
    return relief


@inlined
def is_broken(rules: RuleState | None) -> bool:
    if rules is None:
        return False
    return rules.broken[CAP] + rules.broken[QUOTA] + rules.broken[GROUP_TARGET] > 0


@inlined
def has_short_group(rules: RuleState | None) -> bool:
    if rules is None:
        return False
    return rules.broken[GROUP_TARGET] > 0


@inlined
def fits(rules: RuleState | None, candidate: int) -> bool:
    """Whether the caps have room for a set."""
    if rules is not None:
        for at in range(rules.set_start[candidate], rules.set_start[candidate + 1]):
            weight = rules.set_weights[at]
            if weight < 0 and rules.rows[rules.set_rows[at]].short > weight:
                return False
    return True


@inlined
def serves_short_group(rules: RuleState | None, elements: Array, short: Array) -> bool:
    if rules is not None:
        for element in elements:
            for at in range(rules.element_start[element], rules.element_start[element + 1]):
                if short[element] > 0 and rules.rows[rules.element_rows[at]].short > 0:
                    return True
    return False


@inlined
def reprice(rules: RuleState, price: float) -> None:
    """Raise the broken rules' prices and lower the others'. `price` is that of profit."""
    pricing = rules.pricing[0]
    price = price if price > pricing.least_price else pricing.least_price
    for at in range(len(rules.rows)):
        row = rules.rows[at]
        scale = price if row.kind == GROUP_TARGET else pricing.unit / row.grain
        size = row.multiplier + scale
        grain = pricing.unit / size if row.kind == GROUP_TARGET else row.grain
        if row.short <= 0:
            slack = 0.25 - row.short / grain
            moved = row.multiplier - pricing.fall * size * (slack if slack < 2 else 2.0)
            row.multiplier = moved if moved > 0 else 0.0
        elif row.multiplier < HIGHEST_PRICE * scale:
            row.multiplier += pricing.rise * size
        row.stiffness = pricing.firmness * size / grain
        row.softness = 1 / row.stiffness


@inlined
def boost_change(rules: RuleState, element: int, worth: float) -> float:
    """Renew an element's boost, and return the factor by which it changed."""
    paid = 0.0
    for at in range(rules.element_start[element], rules.element_start[element + 1]):
        paid += rules.rows[rules.element_rows[at]].multiplier * rules.element_weights[at]
    before, rules.boost[element] = rules.boost[element], 1 + paid / worth if paid else 1.0
    return rules.boost[element] / before


@kernel
def mend_limits(rules: RuleState, chosen: Mask, order: Array) -> None:
    """In order, drop each set that is in a broken cap, or add each that a short quota needs."""
    for candidate in order:
        sign, is_wanted = 1 - 2 * signed(chosen[candidate]), False
        for at in range(rules.set_start[candidate], rules.set_start[candidate + 1]):
            is_wanted |= (
                sign * rules.set_weights[at] > 0 and rules.rows[rules.set_rows[at]].short > 0
            )
        if is_wanted and (sign < 0 or fits(rules, candidate)):
            chosen[candidate] = sign > 0
            shift_limits(rules, candidate, sign)
