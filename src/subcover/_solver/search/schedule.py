"""The parameters of one annealing run. Each is relative to the problem's own scales."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Schedule:
    hot: float = 0.2  # temperatures, as fractions of the cost of a typical chosen set
    cold: float = 0.02
    first_partial: float = 0.6  # the credit for elements that are not yet covered
    last_partial: float = 0.0
    drift: float = 0.1  # how far the price moves while each chosen set is tried once
    additions: float = 2.0
    sweeps: bool = False  # single flips in turn, in place of exchanges
    # Where sets hold amounts: the penalty's curvature at the start and at the end, in prices per
    # typical amount, and the chance that a refused flip is tried as an exchange.
    soft: float = 0.1
    stiff: float = 2.0
    exchanges: float = 0.1
