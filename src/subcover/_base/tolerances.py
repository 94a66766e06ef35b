"""Every tolerance that a claim rests on, each with its reason.

Costs and profits are sums of nonnegative numbers, and are added accurately, so their error is a
small fraction of the sum itself. No tolerance here depends on a term that is not paid or earned.
Heuristics have margins of their own, which cannot affect a claim.
"""

import math

EPSILON = 2.0**-52  # the spacing of floats near 1
LARGEST_NUMBER = 1e100  # in any input, which leaves room for sums and products

# An accurate sum times a target takes a few roundings. This keeps 3 of 10 at a target of 0.3.
SUM_ERROR = 1e-15
# A cost also takes products, powers and slopes, and each subproblem adds it in another order.
COST_ERROR = 1e-14
# A chance passes through a logarithm and back, so a target on chances allows for this fraction.
CHANCE_ERROR = 1e-13
# A group cut lowers what an element still needs by this fraction of its requirement, which covers
# the rounding of the few amounts that were subtracted.
AMOUNT_ERROR = 1e-14

# Where values have no common step, branching does not seek a gain of less than this fraction of
# what is still to be decided. Without it, ties would all have to be enumerated.
SMALLEST_GAIN = 1e-9
# A bound by weak duality is lowered by this fraction of its terms' sizes, which covers the rounding
# of sums that are added in sequence.
DUAL_ERROR = 1e-13
# HiGHS's bound is lowered by this fraction of the objective's range. Its absolute tolerances come
# to less on the scale that it is given.
HIGHS_ERROR = 1e-10
# HiGHS gets rows whose entries are whole multiples of this fraction of their largest, so a
# selection either meets a row or misses it by far more than HiGHS's tolerances.
HIGHS_GRID = 2.0**-20
# Figures in a saved result may have passed through other programs.
STATED_ERROR = 1e-9


def rounding_error(value: float, step: float = 0.0) -> float:
    """How far two counts of one value may differ. Less than a step, if floats can hold that."""
    error = COST_ERROR * abs(value)
    return max(min(error, step / 4), SUM_ERROR * abs(value)) if step else error


def is_proved(value: float, bound: float, step: float = 0.0) -> bool:
    """Whether a lower bound shows that nothing is better than a value."""
    return value < math.inf and value - bound <= rounding_error(value, step)
