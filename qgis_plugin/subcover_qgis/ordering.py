"""What to do first, for sites and for a reserve."""

from __future__ import annotations

from qgis.core import QgsProcessingParameterBoolean

from .base import Algorithm
from .reserves import Reserve
from .siting import Sites

ABOUT = (
    "With budgets or counts, phases that each hold the one before. Without, the plan in its order."
    " The result has the fields 'rank' and 'phase', and is coloured by them."
)


def _declare_order(algorithm: Algorithm) -> None:
    algorithm.text("BUDGETS", "Total budget by the end of each phase, such as 100; 250; 400")
    algorithm.text("COUNTS", "Or the number of new ones by then, such as 3; 6; 10")
    algorithm.add(
        QgsProcessingParameterBoolean("ALL", "Rank all others too", False), kind="Boolean"
    )


class Order(Sites):
    title, about, verb, figures = "Put sites in order", ABOUT, "order", ("area",)

    def declare(self) -> None:
        _declare_order(self)
        super().declare()


class Rank(Reserve):
    title, about, verb, figures = "Rank planning units", ABOUT, "order", ("area",)

    def declare(self) -> None:
        _declare_order(self)
        super().declare()
