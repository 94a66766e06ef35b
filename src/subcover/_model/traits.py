"""How an instance differs from a plain cover. A method is off for a trait that it does not name.

So a new trait is slow at first, and never wrong.
"""

from enum import Flag, auto


class Trait(Flag):
    NONE = 0
    BUDGET = auto()  # the covered profit is maximised, and the cost is limited
    AMOUNTS = auto()  # a set holds an amount of each element, in place of counting once
    PARTIAL_CREDIT = auto()  # an element earns in proportion until it is covered. It has AMOUNTS
    LIMITS = auto()  # the chosen sets are bounded, so one more set may not be allowed
    GROUP_TARGETS = auto()  # some elements have a target of their own


RULES = Trait.LIMITS | Trait.GROUP_TARGETS  # with either, there may be no selection to start from
