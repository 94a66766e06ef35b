"""What an element needs in order to be covered: a count, an amount, or a share of its total."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from subcover._base.arrays import Array, Floats, frozen
from subcover._base.errors import InputError, show
from subcover._base.ids import Ids
from subcover._base.values import fraction

from .incidence import Incidence


class Requirements(NamedTuple):
    amounts: Floats
    shares: Floats  # NaN unless the amount was given as a share


def check_requirements(
    given: Any, elements: Ids, pairs: Incidence, may_be_zero: bool = False
) -> Requirements:
    """Text such as `30%` is a share, and `up to 2` asks no more than an element can have."""
    if ceiling := ceiling_in(given):
        amounts, shares = check_requirements(ceiling, elements, pairs)
        return Requirements(capped(ceiling, pairs), shares)
    if isinstance(given, Requirements):
        amounts, shares = given
    else:
        amounts, shares = _parsed(given, elements)
    is_odd = amounts <= 0 if pairs.has_amounts else (amounts < 1) | (amounts != np.rint(amounts))
    for at in np.flatnonzero(is_odd & np.isnan(shares) & (not may_be_zero))[:1]:
        whose = f" of element {show(elements.items[at])}" * (
            isinstance(given, Iterable) and not isinstance(given, str)
        )
        kind = "a number above 0" if pairs.has_amounts else "a whole number, 1 or more"
        raise InputError(
            f"the requirement{whose} is {amounts[at]:g}. Use {kind}, or a share such as '30%'; "
            "to ignore an element, give it a profit of 0."
        )
    if not np.isnan(shares).all():
        amounts = np.where(np.isnan(shares), amounts, shares * pairs.totals)
    return Requirements(frozen(amounts), frozen(shares))


def ceiling_in(given: Any) -> float | None:
    pattern = r"\s*up[ -]?to[ -]?(\d+(?:\.\d+)?)\s*"
    found = re.fullmatch(pattern, given.lower()) if isinstance(given, str) else None
    return float(found[1]) if found else None


def capped(ceiling: float, pairs: Incidence) -> Floats:
    """An element that nothing reaches stays uncovered."""
    least = ceiling if pairs.has_amounts else 1
    return frozen(np.where(pairs.totals > 0, np.minimum(pairs.totals, ceiling), least))


def _parsed(given: Any, elements: Ids) -> Requirements:
    shares = np.full(len(elements), np.nan)
    if isinstance(given, str):
        amount, shares[:] = amount_or_share(given, "the requirement")
        return Requirements(np.full(len(elements), amount), shares)
    is_by_id = hasattr(given, "items")
    if is_by_id or isinstance(given, list | tuple):
        given = dict(given.items()) if is_by_id else list(given)
        texts = [
            (key, one)
            for key, one in (given.items() if is_by_id else enumerate(given[: len(elements)]))
            if isinstance(one, str)
        ]
        for key, text in texts:
            at = elements.find([key], "the requirement")[0] if is_by_id else key
            given[key], shares[at] = amount_or_share(
                text, f"the requirement of element {show(elements.items[at])}"
            )
    return Requirements(elements.column(given, "the requirement"), shares)


def amount_or_share(text: str, what: str) -> tuple[float, float]:
    if not text.strip().endswith("%"):
        raise InputError(
            f"{what} is {show(text)}, which is not a number. Give a number, or a share such as "
            "'30%'."
        )
    return 1.0, fraction(text, what)


def as_counts(pairs: Incidence, needs: Floats) -> Floats | None:
    """The sets that each element needs, if it does not matter which, as when all amounts are 1."""
    if not pairs.has_amounts:
        return np.ceil(needs)
    rows = pairs.by_element
    useful = np.minimum(rows.data, np.repeat(needs, pairs.frequency))
    each = np.ones(len(needs))
    each[pairs.frequency > 0] = useful[rows.indptr[:-1][pairs.frequency > 0]]
    if (useful != np.repeat(each, pairs.frequency)).any():
        return None
    counts = np.ceil(np.divide(needs, each, out=np.zeros(len(needs)), where=needs > 0))
    # A quotient can round to the other side of a whole number than the sum of the amounts does.
    return counts + (counts * each < needs) - (((counts - 1) * each >= needs) & (counts > 0))


def credit_for(held: Array, requirement: Array, is_partial: bool) -> Floats:
    credit = (held >= requirement).astype(np.float64)
    return np.divide(held, requirement, out=credit, where=credit == 0) if is_partial else credit
