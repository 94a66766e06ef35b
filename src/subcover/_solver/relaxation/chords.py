"""Powers replaced by their chords, which lie below them and agree at the knots."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from subcover._base.arrays import Array, Floats, Indices, Mask, row_starts, totals
from subcover._core.cost_table import GROUP, CostTable, Links
from subcover._core.cost_term import CAPPED, POWER

FINEST_RATIO = 1.6  # between knots; the chords of a square root are then within 0.7%
MOST_LINKS = 300_000


class Knots(NamedTuple):
    group: Indices
    load: Floats

    def plus(self, table: CostTable, chosen: Mask) -> "Knots":
        """With further knots that make the chords exact for this selection."""
        group = np.flatnonzero(table.groups["kind"] == POWER)
        return Knots(np.append(self.group, group), np.append(self.load, table.loads(chosen)[group]))


def first_knots(table: CostTable) -> Knots:
    """Loads in geometric steps, from each group's least weight to its total."""
    powers = np.flatnonzero(table.groups["kind"] == POWER)
    group, _, weight = table.links
    least = np.full(len(table.groups), np.inf)
    np.minimum.at(least, group, weight)
    least, total = least[powers], totals(group, weight, len(table.groups))[powers]
    links = max(1, int((table.groups["kind"][group] == POWER).sum()))
    most = int(np.clip(MOST_LINKS // links, 1, 16))
    ratio = np.maximum(FINEST_RATIO, (total / least) ** (1 / most))
    multiples = np.rint(ratio[:, None] ** np.arange(most))
    loads = np.c_[np.minimum(least[:, None] * multiples, total[:, None]), total]
    return Knots(np.repeat(powers, most + 1), loads.ravel())


def without_powers(table: CostTable) -> CostTable:
    """The table with its power groups paying nothing at all."""
    groups = table.groups.copy()
    groups["scale"][groups["kind"] == POWER] = 0
    return replace(table, groups=groups)


def with_chords(table: CostTable, knots: Knots) -> CostTable:
    powers, count = table.groups["kind"] == POWER, len(table.linear)
    if not powers.any():
        return table
    order = np.lexsort((knots.load, knots.group))
    group, load = knots.group[order], knots.load[order]
    opens = np.diff(group, prepend=-1) != 0
    distinct = (load > 0) & (opens | (np.diff(load, prepend=0) > 1e-9 * load))
    group, load = group[distinct], load[distinct]
    opens = np.diff(group, prepend=-1) != 0
    before = np.where(opens, 0, np.roll(load, 1))
    slope = _rise(table.groups[group], before, load) / (load - before)
    hinges = np.zeros(len(group), GROUP)
    hinges["kind"], hinges["shape"] = CAPPED, load
    hinges["scale"] = np.maximum(slope - np.where(np.roll(opens, -1), 0, np.roll(slope, -1)), 0)

    starts = row_starts(table.links.group, len(powers))
    sizes = np.diff(starts)[group]
    copied = np.repeat(starts[group] - (np.cumsum(sizes) - sizes), sizes) + np.arange(sizes.sum())
    kept = table.links.where(~powers[table.links.group])
    links = Links(
        np.append(kept.group, np.repeat(len(powers) + np.arange(len(group)), sizes)),
        np.append(kept.member, table.links.member[copied]),
        np.append(kept.weight, table.links.weight[copied]),
    )
    # The power groups stay, without members, and so leave just their value at no load.
    chorded = CostTable(
        table.base, table.linear, np.append(table.groups, hinges), links, table.edges
    )
    return chorded.restricted(np.ones(count, bool), np.zeros(count, bool))


def _rise(groups: Array, before: Floats, after: Floats) -> Floats:
    """What powers rise by between two loads. A plain difference would lose most of its digits."""
    top = groups["base"] + after
    with np.errstate(divide="ignore"):
        near, far = np.log1p((before - after) / top), np.log((groups["base"] + before) / top)
    fall = np.expm1(groups["shape"] * np.where(2 * (after - before) < top, near, far))
    return -groups["scale"] * top ** groups["shape"] * fall
