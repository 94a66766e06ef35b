"""Branching on few elements. Its leaves tell the search which elements are worth covering."""

import math

import numpy as np

from subcover._core.traits import RULES, Trait

from ...relaxation.element_tree import ElementTree
from ..context import SearchContext
from ..incumbent import Incumbent
from ..procedure import Procedure
from .first_order import FirstOrderBound

MOST_OPTIONAL = 120
READY, ROOT_ROUNDS = 0.02, 10  # branching starts at this error of the root, or after these rounds
EAGER, PATIENT = 5.0, 0.6  # its weight after a turn that gained, and after one that did not
GAIN = 0.02  # of the gap


class ElementBranching(Procedure):
    name = "element branching"
    supports = Trait.BUDGET | Trait.AMOUNTS | RULES
    weight = EAGER

    def __init__(self, context: SearchContext, bound: FirstOrderBound) -> None:
        super().__init__(context)
        self.bound, self.has_gained = bound, True
        self.tree: ElementTree | None = None
        optional = int(np.count_nonzero(~self.part.instance.mandatory))
        self.is_suited = 0 < optional <= MOST_OPTIONAL and context.has_few_large_elements

    @property
    def is_ready(self) -> bool:
        value, bounding = self.board.incumbent.value, self.bound.bounding
        if self.tree:
            return self.tree.has_work(value)
        is_rooted = bounding and (bounding.error < READY or bounding.rounds >= ROOT_ROUNDS)
        return self.is_suited and value < math.inf and bool(is_rooted)

    def act(self, seconds: float) -> None:
        assert self.bound.bounding
        tree = self.tree = self.tree or ElementTree(self.bound.bounding)
        board, until, before = self.board, self.worker.now + seconds, tree.bound
        while self.worker.now < until and tree.has_work(board.incumbent.value):
            if (leaf := tree.advance(board.incumbent.value, self.worker)) is not None:
                board.publish(Incumbent(leaves=[*board.incumbent.leaves, leaf]))
            board.prove(self.part, tree.bound, self.name)
        self.has_gained = tree.bound - before > GAIN * (board.incumbent.value - before)

    def learn(self, improved: bool) -> None:
        self.weight = EAGER if self.has_gained else PATIENT
