"""The user's own cost functions: cached, counted and spot-checked."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from subcover._base.arrays import Mask
from subcover._base.errors import InputError, show_some
from subcover._base.ids import Ids
from subcover._base.values import number
from subcover._core.cost_term import Cost

CACHE_BYTES = 200_000_000
TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class Oracle(Cost):
    """Any nonnegative submodular function of a frozenset of set ids.

    `monotone` declares that adding a set never lowers it. Both properties are only spot-checked,
    so bounds and guarantees rest on your word.
    """

    function: Callable[[frozenset[Any]], float]
    monotone: bool = False
    _: KW_ONLY
    name: str | None = None


class OracleError(InputError):
    """A cost function is not submodular, or not monotone as declared.

    `counterexample` maps each selection involved to what the function returned for it.
    """

    def __init__(
        self, message: str, counterexample: dict[frozenset[Any], float] | None = None
    ) -> None:
        super().__init__(message)
        self.counterexample = counterexample or {}


class OracleCalls:
    """The sum of a problem's oracles during one run."""

    def __init__(self, oracles: Sequence[Oracle], sets: Ids) -> None:
        self.oracles, self.sets = oracles, sets
        self.is_monotone = all(oracle.monotone for oracle in oracles)
        self.count = 0
        self.before_call: Callable[[], None] = lambda: None
        self._known: dict[bytes, tuple[float, ...]] = {}

    def __call__(self, chosen: Mask) -> float:
        return sum(self.each(chosen))

    def each(self, chosen: Mask) -> tuple[float, ...]:
        key = np.packbits(chosen).tobytes()
        if key not in self._known:
            self.before_call()
            if len(self._known) * (len(key) + 200) > CACHE_BYTES:
                self._known.clear()
            selection = self._ids(chosen)
            self._known[key] = tuple(self._call(oracle, selection) for oracle in self.oracles)
        return self._known[key]

    def _call(self, oracle: Oracle, selection: frozenset[Any]) -> float:
        self.count += 1
        value = oracle.function(selection)
        try:
            return number(value, "its value")
        except InputError as error:
            raise InputError(f"the cost function at {_braced(selection)}: {error}") from None

    def _ids(self, chosen: Mask) -> frozenset[Any]:
        return frozenset(self.sets.at(np.flatnonzero(chosen)))

    def spot_check(self, rng: np.random.Generator) -> None:
        """Test one random case of diminishing returns, and of monotonicity where declared."""
        count = len(self.sets)
        if not count:
            return
        order = rng.permutation(count)
        # Sizes on a log scale, since many functions are flat on large selections.
        small, large = np.sort(np.minimum((count + 1) ** rng.random(2) - 1, count - 1).astype(int))
        masks = np.zeros((4, count), bool)
        masks[:2, order[1 : 1 + small]] = masks[2:, order[1 : 2 + large]] = True
        masks[1::2, order[0]] = True
        added = show_some([self.sets.items[order[0]]])
        for oracle, values in zip(
            self.oracles, np.array(list(map(self.each, masks))).T, strict=True
        ):
            gains, noise = values[1::2] - values[::2], TOLERANCE * values.max()
            if gains[1] > gains[0] + noise:
                fault = "is not submodular", "Make each set add no more to a larger selection."
            elif oracle.monotone and gains.min() < -noise:
                fault = "is not monotone", "Pass monotone=False."
            else:
                continue
            selections = list(map(self._ids, masks))
            raise OracleError(
                f"the cost function {fault[0]}: adding {added} to {_braced(selections[0])} changes "
                f"it by {gains[0]:g}, and to {_braced(selections[2])} by {gains[1]:g}. {fault[1]}",
                dict(zip(selections, values.tolist(), strict=True)),
            )


def _braced(selection: frozenset[Any]) -> str:
    return "{" + show_some(sorted(selection, key=repr)) + "}"
