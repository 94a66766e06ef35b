"""What a worker's procedures on zones share."""

import math
from operator import itemgetter

from subcover._base.arrays import Indices

from ...relaxation.zone_program import ZoneBounding
from ...search.zone_anneal import ZoneAnnealing
from ..board import ModelBoard
from ..checker import LayoutChecker
from ..context import Context
from ..threads import Worker

MOST_RIVALS = 3


class ZoneContext(Context[ModelBoard[LayoutChecker]]):
    def __init__(self, worker: Worker, annealing: ZoneAnnealing, start: Indices) -> None:
        self.instance, self.annealing, self.latest = annealing.instance, annealing, start
        super().__init__(ModelBoard(worker, LayoutChecker(self.instance)), self.instance.traits)
        self.bounding: ZoneBounding | None = None
        self.rivals: list[tuple[float, Indices]] = []  # good layouts other than the best

    @property
    def best(self) -> Indices:
        """Until there is one, the latest miss."""
        chosen = self.board.incumbent.chosen
        return self.latest if chosen is None else chosen

    @property
    def bound_error(self) -> float:
        return self.bounding.error if self.bounding else 1.0

    def offer(self, layout: Indices) -> float:
        before, self.latest = self.board.incumbent.value, layout
        if (value := self.board.submit(layout)) < before < math.inf:
            self.gained += before - value
        return value

    def keep(self, layout: Indices) -> float:
        """Offer it, and keep it as a rival if it is not the best."""
        if (value := self.offer(layout)) < math.inf and (layout != self.best).any():
            self.rivals = sorted([*self.rivals, (value, layout)], key=itemgetter(0))[:MOST_RIVALS]
        return value
