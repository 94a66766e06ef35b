"""A floor on the cost of choosing exactly k sets, for each k, where nearly all share a boundary.

A relaxation escapes such a boundary by choosing every set by the same fraction.
"""

import numpy as np

from subcover._base.arrays import Floats
from subcover._base.tolerances import SMALLEST_GAIN
from subcover._core.cost_table import CostTable
from subcover._core.instance import Instance


def floors_by_count(costs: CostTable) -> Floats:
    """Each of k chosen sets is cut from n - k others, so at least by its n - k lightest edges.

    The same holds for the sets left out. And a cut weighs at least k (n - k) / n times the second
    eigenvalue of the Laplacian (Fiedler, 1973).
    """
    linear, count = costs.linear, len(costs.linear)
    first, second, weight, back = costs.edges
    weights = np.zeros((count, count))
    np.add.at(weights, (first, second), np.minimum(weight, back))
    weights += weights.T
    lightest = np.sort(weights, axis=1).cumsum(axis=1)  # the first is its own, of 0
    sizes = np.arange(1, count)

    def least_sums(values: Floats) -> Floats:
        """Of k values in the column for k."""
        return np.sort(values, axis=0).cumsum(axis=0)[sizes - 1, sizes - 1]

    inside = least_sums(linear[:, None] + lightest[:, count - sizes])
    outside = linear.sum() + least_sums(lightest[:, count - sizes] - linear[:, None])[::-1]
    connectivity = np.linalg.eigvalsh(np.diag(weights.sum(axis=1)) - weights)[1]
    spectral = np.sort(linear).cumsum()[:-1] + connectivity * sizes * (count - sizes) / count
    between = np.maximum.reduce([inside, outside, spectral])
    between -= SMALLEST_GAIN * (np.abs(linear).sum() + weights.sum() + costs.base)
    ends = costs.value(np.zeros(count, bool)), costs.value(np.ones(count, bool))
    return np.r_[ends[0], costs.base + np.maximum(-linear, 0).sum() + between, ends[1]]


def fewest_sets(instance: Instance) -> int:
    """No selection of fewer covers enough, even if each element had its own best sets."""
    rows = instance.useful.by_element
    held = np.sort(rows.toarray().astype(np.float64), axis=1)[:, ::-1].cumsum(axis=1)
    is_short = held * (1 + SMALLEST_GAIN) < instance.requirement[:, None]
    earned = instance.profit @ ~is_short * (1 + SMALLEST_GAIN)
    return int(np.count_nonzero(earned < instance.needed)) + (instance.needed > 0)
