"""A run on zones, and its result."""

import math
from typing import Any

from subcover._base.arrays import Array, Indices
from subcover._core.traits import Trait

from ..incumbent import Incumbent
from ..run import Run


class ZoneRun(Run):
    def _prepare(self) -> tuple[float, float, Trait]:
        assert self.problem.zoning
        self.zoning, self.instance = self.problem.zoning, self.problem.zoned
        return self.instance.step, self.instance.floor, Trait.ZONES

    def verdict(self, layout: Indices) -> Incumbent:
        value, chosen = self.instance.objective(layout), layout
        return Incumbent(chosen, value) if value < math.inf else Incumbent()  # type: ignore[arg-type]

    def _measure(self, chosen: Array) -> tuple[dict[str, float], float]:
        if self._measured[0] is not chosen:
            zoning, terms = self.zoning, {"cost": math.fsum(self.zoning.paid(chosen))}
            if zoning.has_lengths and zoning.blm:
                terms["boundary"] = zoning.blm * zoning.boundary_length(chosen)
            self._measured = chosen, terms, 1.0
        return self._measured[1:]

    def _details(self, chosen: Array) -> dict[str, Any]:
        zoning = self.zoning
        names = map(zoning.names.__getitem__, chosen.tolist())
        details: dict[str, Any] = {"zones": dict(zip(self.problem.sets.items, names, strict=True))}
        if zoning.has_lengths:
            details |= {"blm": zoning.blm, "boundary_length": zoning.boundary_length(chosen)}
        return details
