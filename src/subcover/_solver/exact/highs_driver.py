"""Any model's integer program on HiGHS. Each plan that it finds is recounted, and the program is
corrected for one that it misjudged."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Generic, NamedTuple, TypeVar

from subcover._base.arrays import Array, Floats, Mask
from subcover._base.clock import Clock
from subcover._base.tolerances import HIGHS_ERROR, SMALLEST_GAIN, is_proved
from subcover._core.model import Model

from ..relaxation.highs import Reply, borrowed, power_of_two_scale
from ..relaxation.program import Program

OBJECTIVE_SIZE = 2.0**20
FINE_SETTINGS = {"mip_feasibility_tolerance": 1e-9}
# Our search has done the work of HiGHS's heuristics, so it spends its time on the tree.
SETTINGS = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 2,
    "mip_pool_soft_limit": 100,
}

_Model = TypeVar("_Model", bound=Model)


class Posed(NamedTuple):
    program: Program
    integer: Mask  # by column
    size: float  # the objective's range
    is_fine: bool  # whether it needs a finer test of wholeness
    start: Floats | None  # the best plan, if the program allows it


class HighsDriver(ABC, Generic[_Model]):
    def __init__(self, instance: _Model, start: Array, offer: Callable[[Array], object]) -> None:
        self.instance, self.offer, self.step = instance, offer, instance.step
        self.best, self.value = start, self._objective(start)

    def _objective(self, plan: Array) -> float:
        return self.instance.objective(plan)

    @abstractmethod
    def _posed(self, clock: Clock, seconds: float) -> Posed:
        """The program as it now stands. It allows every plan that is better than the best."""

    @abstractmethod
    def _plan(self, point: Floats) -> Array: ...

    @abstractmethod
    def _resolution(self) -> float:
        """The gain on `value` that a proof may overlook, where values have no step."""

    @abstractmethod
    def _refine(self, plan: Array) -> bool:
        """Correct the program for a plan that it misjudged, if that can still be done."""

    def bounds(self, clock: Clock, seconds: float, behind: float | None = None) -> Iterator[float]:
        """Solve, yielding bounds. The last equals `value` if that is proved optimal.

        Given the bound that is `behind` it, HiGHS gives up if it gains too slowly on `value`.
        """
        until = clock.now + seconds
        while True:
            before, posed = self.value, self._posed(clock, until - clock.now)
            reply = self._solve(posed, clock, until - clock.now, behind)
            plan = None if reply.point is None else self._take(reply.point)
            bound = max(self.instance.floor, reply.bound)
            # A bound above a plan that the program allows means that HiGHS has gone wrong.
            allows_best = posed.start is not None or self.value < before
            if allows_best and bound > self.value + SMALLEST_GAIN * abs(self.value):
                return
            if self.step:
                bound = self.instance.rounded_up(bound)
            elif reply.solved and self.value - bound <= self._resolution():
                bound = self.value
            yield min(bound, self.value)
            if plan is None or not reply.solved or is_proved(self.value, bound, self.step):
                return
            if not self._refine(plan):
                return
            clock.tick()

    def _solve(self, posed: Posed, clock: Clock, seconds: float, behind: float | None) -> Reply:
        """The reply's bound allows for HiGHS's tolerances."""
        scale, error = power_of_two_scale(posed.size, OBJECTIVE_SIZE), HIGHS_ERROR * posed.size
        gap = max(0.98 * self.step - 2 * error, 0) * scale
        options = {"mip_rel_gap": 0.0, "mip_abs_gap": gap}
        options |= {} if posed.start is None else SETTINGS
        with borrowed() as highs:
            reply = highs.solve(
                posed.program,
                clock,
                seconds,
                scale,
                integer=posed.integer,
                start=posed.start,
                options=options | (FINE_SETTINGS if posed.is_fine else {}),
                improved=self._take,
                course=None if behind is None else (behind, self.value - self.step),
            )
        return reply._replace(bound=reply.bound - error)

    def _take(self, point: Floats) -> Array:
        if self.adopt(plan := self._plan(point)):
            self.offer(plan)
        return plan

    def adopt(self, plan: Array) -> bool:
        """Make a plan the one to beat, if it is better."""
        if (value := self._objective(plan)) >= self.value:
            return False
        self.best, self.value = plan, value
        return True
