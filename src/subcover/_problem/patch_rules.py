"""The four rules on patches, which are the connected pieces of the chosen sets.

Their cuts are vertex separators: if no set on the rim of a region is chosen, the patch of any
chosen set within the region lies wholly within it.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from scipy.sparse import csr_array, diags_array

from subcover._base.arrays import Floats, Indices, Mask
from subcover._base.ids import Ids
from subcover._base.tolerances import SUM_ERROR
from subcover._core.constraint import LEAST_VIOLATION, Constraint, Cuts

from .neighbours import Neighbours, Pieces
from .wording import ATTACHED

MOST_SPARED = 3
LEVELS = 0.02, 0.1, 0.25, 0.45, 0.7, 0.95  # of a fractional point, whose pieces are the regions


@dataclass(frozen=True, eq=False)
class PatchRule(Constraint):
    key: ClassVar[str]  # in `Patches` and in a file
    value: Any
    neighbours: Neighbours
    forced: Mask

    def given(self, forced: Mask) -> Self:
        return self if forced is self.forced else replace(self, forced=forced)

    def add_to_json(self, document: dict[str, Any], sets: Ids) -> None:
        document["patches"][self.key] = self.value

    def _escapes(self, point: Floats) -> Iterator[tuple[Pieces, Indices, csr_array]]:
        """For each level: its pieces, those whose rim has less than their best set, and for each
        of those a row of the rim less that set."""
        is_whole = bool((point == np.rint(point)).all())
        for level in LEVELS[:1] if is_whole else LEVELS:
            pieces = self.neighbours.pieces(point > level)
            suspects, members = self._suspects(pieces), np.flatnonzero(pieces.label >= 0)
            members = members[np.argsort((point + self.forced)[members], kind="stable")]
            best = np.zeros(len(suspects), np.int64)
            best[pieces.label[members]] = members
            rims = self.neighbours.rims(pieces, suspects)
            found = np.flatnonzero(suspects & (rims @ point < point[best] - LEAST_VIOLATION))
            own = csr_array(
                (np.ones(len(found)), best[found], np.arange(len(found) + 1)),
                shape=(len(found), len(point)),
            )
            yield pieces, found, rims[found] - own

    def _suspects(self, pieces: Pieces) -> Mask:
        return np.ones(len(pieces.size), bool)


class EachPatch(PatchRule):
    """A rule that each patch keeps or breaks by itself, and that holds if it grows."""

    def miss(self, chosen: Mask) -> float:
        pieces = self.neighbours.pieces(chosen)
        return float(pieces.sets_of(self._suspects(pieces)).sum() / max(chosen.sum(), 1))

    def usable(self, allowed: Mask) -> Mask:
        pieces = self.neighbours.pieces(allowed)
        return allowed & ~pieces.sets_of(self._suspects(pieces))

    def cuts(self, point: Floats) -> Iterator[Cuts]:
        for _, found, rows in self._escapes(point):
            yield Cuts(rows, np.zeros(len(found)))


class LeastSize(EachPatch):
    key = "min_size"

    @property
    def label(self) -> str:
        unit = self.neighbours.unit.replace("2", "²")
        return f"patches of at least {self.value:.12g} {unit}".strip()

    @property
    def least(self) -> float:
        return float(self.value) * (1 - SUM_ERROR)

    def _suspects(self, pieces: Pieces) -> Mask:
        return (pieces.size < self.least) & ~pieces.holding(self.forced)

    def first_cuts(self) -> Iterator[Cuts]:
        is_small = (self.neighbours.sizes < self.least) & ~self.forced
        yield _enough_neighbours(self.neighbours, is_small.astype(float))

    def why_unusable(self) -> str:
        return "with all that they can be joined to, they make too small a patch"


class Attached(EachPatch):
    key = "attached"
    label = ATTACHED

    def _suspects(self, pieces: Pieces) -> Mask:
        return ~pieces.holding(self.forced)

    def first_cuts(self) -> Iterator[Cuts]:
        yield _enough_neighbours(self.neighbours, (~self.forced).astype(float))

    def why_unusable(self) -> str:
        if not self.forced.any():
            return "no set is forced, as an existing reserve would be"
        return "no chain of allowed neighbours leads from them to a forced set"


class FewPatches(PatchRule):
    key = "at_most"

    @property
    def label(self) -> str:
        return f"at most {self.value} patch{'es' * (self.value != 1)}"

    def miss(self, chosen: Mask) -> float:
        count = len(self.neighbours.pieces(chosen).size)
        return float(max(count - self.value, 0) / max(count, 1))

    def usable(self, allowed: Mask) -> Mask:
        islands = self.neighbours.pieces(allowed)
        taken = islands.holding(self.forced)
        return islands.sets_of(taken) if taken.sum() == self.value else allowed

    def why_unusable(self) -> str:
        return "they cannot be joined to the forced sets, which take every patch"

    def hopeless(self, forced: Mask, allowed: Mask) -> tuple[str, Indices] | None:
        members = np.flatnonzero(forced)
        _, first = np.unique(self.neighbours.pieces(allowed).label[members], return_index=True)
        if len(first) <= self.value:
            return None
        reason = (
            "These forced sets cannot be joined through allowed sets, so they alone make"
            f" {len(first)} patches"
        )
        return reason, members[np.sort(first)]

    def cuts(self, point: Floats) -> Iterator[Cuts]:
        for pieces, found, rows in self._escapes(point):
            if self.value == 1 and len(found) > 1:  # any two regions make a cut
                hub = np.full(len(found) - 1, np.argmin(rows @ point))
                others = np.delete(np.arange(len(found)), hub[0])
                yield Cuts(rows[others] + rows[hub], -np.ones(len(others)))
            # A forced set outside every region is in one more patch.
            is_apart = (self.forced & ~np.isin(pieces.label, found)).any()
            total = csr_array(np.ones((1, len(found)))) @ rows
            yield Cuts(total, np.array([float(is_apart) - self.value]))


class EnoughNeighbours(PatchRule):
    key = "min_neighbours"

    @property
    def label(self) -> str:
        return f"at least {self.value} chosen neighbour{'s' * (self.value != 1)} each"

    @property
    def needs(self) -> Indices:
        degrees = self.neighbours.degrees
        return np.minimum(degrees, min(self.value, len(degrees))) * ~self.forced

    def _lonely(self, chosen: Mask) -> Mask:
        return chosen & (self.neighbours.graph @ chosen < self.needs)

    def miss(self, chosen: Mask) -> float:
        return float(self._lonely(chosen).sum() / max(chosen.sum(), 1))

    def usable(self, allowed: Mask) -> Mask:
        return allowed & ~self._lonely(allowed)

    def why_unusable(self) -> str:
        return "too few of their neighbours may be chosen"

    def first_cuts(self) -> Iterator[Cuts]:
        yield _enough_neighbours(self.neighbours, self.needs.astype(float))

    def cuts(self, point: Floats) -> Iterator[Cuts]:
        """Without its best few neighbours, a set still needs the rest of the number."""
        tail, head = self.neighbours.arcs
        order = np.lexsort((-point[head], tail))
        rank = np.arange(len(tail)) - self.neighbours.graph.indptr[tail]
        for spared in range(1, min(self.needs.max(initial=0), MOST_SPARED + 1)):
            kept = order[rank >= spared]
            rest = csr_array((np.ones(len(kept)), (tail[kept], head[kept])), (len(point),) * 2)
            rows = csr_array(rest - diags_array((self.needs - spared).clip(min=0) * 1.0))
            found = np.flatnonzero(rows @ point < -LEAST_VIOLATION)
            yield Cuts(rows[found], np.zeros(len(found)))


def _enough_neighbours(neighbours: Neighbours, needs: Floats) -> Cuts:
    rows = csr_array(neighbours.graph - diags_array(needs))[np.flatnonzero(needs)]
    return Cuts(rows, np.zeros(rows.shape[0]))


PATCH_RULES = LeastSize, FewPatches, Attached, EnoughNeighbours


class Shape(NamedTuple):
    """All of a problem's rules on patches, for a search that minds them together."""

    neighbours: Neighbours
    forced: Mask
    least: float
    most: float
    attached: bool
    needs: Indices  # how many chosen neighbours, by set

    @classmethod
    def of(cls, constraints: tuple[Constraint, ...]) -> "Shape | None":
        shape = None
        for rule in constraints:
            if isinstance(rule, PatchRule):
                none = np.zeros(len(rule.forced), np.int64)
                shape = shape or cls(rule.neighbours, rule.forced, 0.0, math.inf, False, none)
                if isinstance(rule, LeastSize):
                    shape = shape._replace(least=rule.least)
                elif isinstance(rule, FewPatches):
                    shape = shape._replace(most=float(rule.value))
                elif isinstance(rule, EnoughNeighbours):
                    shape = shape._replace(needs=rule.needs)
                else:
                    shape = shape._replace(attached=True)
        return shape
