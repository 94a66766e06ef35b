"""One search's selection where sets hold amounts."""

import numpy as np

from ..._model.arrays import Array, Mask
from ..rules import recount_rules
from ..state import Space, State
from .state_kernel import Amounts, drop_amounts, move_amounts


class AmountState(State):
    def __init__(self, space: Space, start: Mask) -> None:
        instance = space.instance
        slope = instance.profit / np.maximum(instance.requirement, 1e-300) * instance.partial_credit
        last = instance.profit * (not instance.partial_credit)
        self.amounts = Amounts(
            np.require(instance.useful.by_set.data, requirements="W"), slope, last
        )
        super().__init__(space, start)
        self.resynchronise()

    def move_to(self, wanted: Mask) -> None:
        move_amounts(*self.arrays, self.amounts, np.array(wanted))

    def resynchronise(self) -> None:
        instance, held = self.instance, self.instance.useful.held(self.chosen)
        self.selection.short[:] = instance.requirement - held
        self.tally["cost"], self.tally["covered"] = (
            instance.costs.value(self.chosen),
            instance.profit_of(held),
        )
        if self.rules:
            recount_rules(self.rules, instance, self.chosen, instance.credit(held))

    def drop(self, order: Array, spare: float) -> int:
        return drop_amounts(*self.arrays, self.amounts, order.astype(np.int64), float(spare))
