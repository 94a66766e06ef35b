"""The kinds of value that an option takes, each with its parser.

`--help` loads this, so the parsers import what they need only when they are called.
"""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

Parser = Callable[[Any, str], Any]  # takes a value, and what to call it in a message


class Kind(NamedTuple):
    typed_as: type  # on the command line. A list is of text, and its flag may be repeated
    placeholder: str
    parse: Parser
    choices: tuple[str, ...] = ()
    is_text: bool = False  # whether a number in its place is a mistake


def _as_given(value: Any, _: str) -> Any:
    return value


def _number(value: Any, what: str, may_be_share: bool = False) -> float:
    from subcover._base.values import number, typed_number

    return number(
        typed_number(value, what, may_be_share) if isinstance(value, str) else value, what
    )


def _whole(value: Any, what: str) -> int:
    from subcover._base.values import whole

    return whole(int(value) if isinstance(value, str) and value.isdecimal() else value, what)


def _share(value: Any, what: str) -> float:
    from subcover._base.values import fraction

    return fraction(value, what)


def _busy(value: Any, what: str) -> float:
    from subcover._base.errors import InputError, show

    if (share := _share(value, what)) == 1:
        raise InputError(
            f"{what} is {show(value)}, so no site would ever serve. Give less, such as 30%."
        )
    return share


def _amount(value: Any, what: str) -> float | str:
    """A share stays text, since what it is a share of depends on the data."""
    if isinstance(value, str) and value.strip().endswith("%"):
        _share(value, what)
        return value
    return _number(value, what, may_be_share=True)


def _budget(value: Any, what: str) -> float | str:
    """A time stays text too, since only the data knows whether its costs are times."""
    from subcover._base.errors import InputError, show
    from subcover._base.units import seconds_in

    if not isinstance(value, str) or not re.fullmatch(r"\s*[\d.]+\s*[mhs][\w .]*", value, re.I):
        return _amount(value, what)
    if seconds_in(value) is None:
        raise InputError(
            f"{what} is {show(value)}. Write a number such as 6000, a share such as 30%, or a time "
            "in one unit, such as 90s or 5min."
        )
    return value


def _amounts(value: Any, what: str) -> Any:
    """From Python there may be one for each element, which only the data can check."""
    from subcover._core.requirements import ceiling_in

    return _amount(value, what) if isinstance(value, str) and not ceiling_in(value) else value


def _length(value: Any, what: str) -> Any:
    from subcover._geo.distances import check_radius

    return check_radius(value, what)


def _items(value: Any, what: str) -> tuple[Any, ...]:
    from subcover._base.values import listed

    return (value,) if isinstance(value, str | int) else tuple(listed(value, what))


def choice(*choices: str) -> Kind:
    def parse(value: Any, what: str) -> str:
        from subcover._base.values import one_of

        return one_of(value, what, choices)

    return Kind(str, "|".join(choices), parse, choices, is_text=True)


def text(placeholder: str) -> Kind:
    return Kind(str, placeholder, lambda value, _: str(value), is_text=True)


def texts(placeholder: str) -> Kind:
    return Kind(list, placeholder, _items)


def checked_later(placeholder: str) -> Kind:
    """For a value whose forms only its own reader knows."""
    return Kind(str, placeholder, _as_given)


SWITCH = Kind(bool, "", lambda value, _: bool(value))
NUMBER = Kind(float, "N", _number)
FIGURE = Kind(str, "N", _number)  # which may be typed as 6,000
WHOLE = Kind(int, "N", _whole)
SHARE = Kind(str, "SHARE", _share)
BUSY = Kind(str, "SHARE", _busy)
AMOUNT = Kind(str, "N|SHARE", _amount)
BUDGET = Kind(str, "N|SHARE|TIME", _budget)
AMOUNTS = Kind(str, "N|SHARE", _amounts)
LENGTH = Kind(str, "SIZE", _length)
AREA = Kind(str, "SIZE", _as_given)
FILES = Kind(list, "FILE", _as_given)
