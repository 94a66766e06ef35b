"""The public `Patches`, and the checking of what is asked of patches."""

import re
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np

from subcover._base.arrays import Mask, frozen
from subcover._base.errors import InputError, located, show
from subcover._base.ids import Ids
from subcover._base.values import listed_rows, number, typed_number, whole
from subcover._core.cost_term import Numbers, keep_items

from .neighbours import Neighbours
from .patch_rules import PATCH_RULES, PatchRule

SQUARE_METRES = {"m2": 1.0, "ha": 1e4, "km2": 1e6, "acres": 4046.8564224, "mi2": 1609.344**2}
_SPELLINGS = {"sqkm": "km2", "sqm": "m2", "sqmi": "mi2", "acre": "acres", "ac": "acres"}
_SPELLINGS |= {"hectare": "ha", "hectares": "ha"}


@dataclass(frozen=True, eq=False)
class Patches:
    """Rules on patches, which are the connected pieces of the chosen sets.

    Args:
        neighbours: The pairs of sets that touch.
        sizes: Each set's size. Those not named have 1.
        min_size: The least size of a patch that holds no forced set.
        at_most: The most patches. 1 makes a corridor.
        attached: Whether each patch must hold a forced set.
        min_neighbours: How many chosen neighbours a chosen set needs, unless it is forced. One
            with fewer neighbours needs all that it has.
    """

    neighbours: Iterable[Sequence[Hashable]]
    _: KW_ONLY
    sizes: Numbers | None = None
    min_size: float | None = None
    at_most: int | None = None
    attached: bool = False
    min_neighbours: int | None = None

    def __post_init__(self) -> None:
        keep_items(self, "neighbours")


def check_patches(
    given: Any, sets: Ids, forced: Mask
) -> tuple[Neighbours | None, tuple[PatchRule, ...]]:
    if given is None:
        return None, ()
    if not isinstance(given, Patches):
        raise InputError(f"'patches' is {show(given)}. Give a Patches.")
    with located("'patches'"):
        pairs = listed_rows(given.neighbours, "neighbours", "set", "set")
        ends = zip(*pairs, strict=True) if pairs else ((), ())
        first, second = (sets.find(end, "a pair of neighbours") for end in ends)
        neighbours = Neighbours.of_pairs(first, second, len(sets))
        if given.sizes is not None:
            neighbours = replace(neighbours, sizes=frozen(sets.column(given.sizes, "the size")))
        return neighbours, patch_rules(vars(given), neighbours, forced)


def patch_rules(
    asked: dict[str, Any], neighbours: Neighbours, forced: Mask
) -> tuple[PatchRule, ...]:
    """`asked` has the keywords of `Patches`."""
    values = {kind.key: asked.get(kind.key) for kind in PATCH_RULES}
    if values["min_size"] is not None:
        size = number(values["min_size"], "the least size of a patch")
        values["min_size"] = int(size) if size % 1 == 0 and size < 2**53 else size
    if values["at_most"] is not None:
        values["at_most"] = whole(values["at_most"], "the most patches", 1)
    if values["min_neighbours"] is not None:
        values["min_neighbours"] = whole(values["min_neighbours"], "the least neighbours")
    if not isinstance(values["attached"], bool | np.bool_ | None):
        raise InputError(f"'attached' is {show(values['attached'])}. Use true or false.")
    values["attached"] = bool(values["attached"])
    return tuple(
        kind(values[kind.key], neighbours, forced) for kind in PATCH_RULES if values[kind.key]
    )


def size_and_unit(given: Any) -> tuple[float, str]:
    """Of a least patch: `10`, or an area such as `25km2`."""
    what = "the least size of a patch"
    if not isinstance(given, str):
        return number(given, what), ""
    parts = re.fullmatch(r"(.*?[\d.])\s*([a-z][a-z .^]*[2²]?)", given.strip().lower())
    if parts is None or re.fullmatch(r"e2?", parts[2]):
        return number(typed_number(given, what), what), ""
    unit = re.sub(r"[ .^]", "", parts[2]).replace("²", "2")
    if (unit := _SPELLINGS.get(unit, unit)) not in SQUARE_METRES:
        raise InputError(
            f"{what} is {show(given)}. Give a count, such as 10, or an area in"
            f" {', '.join(SQUARE_METRES)}, such as 25km2."
        )
    return number(typed_number(parts[1], what), what), unit
