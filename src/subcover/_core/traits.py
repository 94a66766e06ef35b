"""How an instance differs from a plain cover. A method is off for a trait that it does not name.

So a new trait is slow at first, and never wrong. A method that only relaxes names `CONSTRAINTS`:
whatever it proves without them holds with them.
"""

from enum import Flag, auto


class Trait(Flag):
    NONE = 0
    BUDGET = auto()  # the covered profit is maximised, and the cost is limited
    AMOUNTS = auto()  # a set holds an amount of each element, in place of counting once
    PARTIAL_CREDIT = auto()  # an element earns in proportion until it is covered. It has AMOUNTS
    LIMITS = auto()  # the chosen sets are bounded, so one more set may not be allowed
    GROUP_TARGETS = auto()  # some elements have a target of their own
    CONSTRAINTS = auto()  # any `Constraint`. Nothing may be assumed of what it allows
    CAPACITIES = auto()  # a `Service` counts what is earned, which is at most what the arrays say
    CHANCES = auto()  # an element earns `1 - exp(-held)`. It has PARTIAL_CREDIT
    ZONES = auto()  # a `ZoneInstance`, whose procedures all take whatever else it has


RULES = Trait.LIMITS | Trait.GROUP_TARGETS  # with either, there may be no selection to start from
# What the arrays of an instance say in full, and the linear program therefore holds.
LINEAR = Trait.BUDGET | Trait.AMOUNTS | Trait.PARTIAL_CREDIT | Trait.CHANCES | RULES
RELAXABLE = LINEAR | Trait.CONSTRAINTS | Trait.CAPACITIES
