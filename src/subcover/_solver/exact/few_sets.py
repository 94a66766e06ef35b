"""Exhaustive search for a full cover by very few sets, where a relaxation proves little."""

from collections.abc import Iterator

import numpy as np

from subcover._base.arrays import Array, Mask
from subcover._base.clock import CALL_WORK, Clock
from subcover._core.instance import Instance


class FewSets:
    """For linear costs and requirements of 1. Each set is a row of bits: what it does not hold."""

    def __init__(self, instance: Instance) -> None:
        self.costs, pairs = instance.costs.linear, instance.pairs
        self.holds = pairs.by_element[np.argsort(pairs.frequency, kind="stable")].toarray()
        bits = np.packbits(~self.holds.T, axis=1, bitorder="little")
        self.lacks = np.ascontiguousarray(np.pad(bits, ((0, 0), (0, -bits.shape[1] % 8)))).view(
            "<u8"
        )

    def covers(self, count: int, clock: Clock) -> Iterator[list[int] | None]:
        """Yields covers by at most `count` sets, the cheapest among them, and None now and then."""
        everything = np.bitwise_or.reduce(self.lacks, axis=0)
        if not everything.any():
            yield [int(self.costs.argmin())]
        else:
            yield from self._extended([], everything, np.ones(len(self.costs), bool), count, clock)

    def _extended(
        self, chosen: list[int], missed: Array, allowed: Mask, room: int, clock: Clock
    ) -> Iterator[list[int] | None]:
        rarest = np.unpackbits(missed.view(np.uint8), bitorder="little").argmax()
        options = np.flatnonzero(self.holds[rarest] & allowed)
        left = self.lacks[options] & missed
        is_done = ~left.any(axis=1)
        if is_done.any():
            yield [*chosen, int(options[is_done][self.costs[options[is_done]].argmin()])]
        options, left = options[~is_done], left[~is_done]
        if room == 2:
            others = np.flatnonzero(allowed)
            fits = np.ones((len(options), len(others)), bool)
            for word in np.flatnonzero(missed):
                fits &= (left[:, word, None] & self.lacks[others, word]) == 0
            first, second = np.nonzero(fits)
            if len(first):
                at = (self.costs[options[first]] + self.costs[others[second]]).argmin()
                yield [*chosen, int(options[first[at]]), int(others[second[at]])]
            clock.tick(CALL_WORK + 2 * fits.size * len(missed))
            yield None
        elif room > 2:
            allowed = allowed.copy()
            for option, rest in zip(options.tolist(), left, strict=True):
                allowed[option] = False  # the covers that hold it are all found in this branch
                yield from self._extended([*chosen, option], rest, allowed, room - 1, clock)
