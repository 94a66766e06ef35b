"""What a run returns, and what it reports on the way."""

from dataclasses import asdict, dataclass, field, fields
from typing import Any, Literal

FORMAT = "subcover/1"


@dataclass(frozen=True)
class Progress:
    """The state of a run after some `seconds`.

    `cost` and `coverage` are None until there is an answer. `lower_bound` or, under a budget,
    `coverage_bound` is what is proved so far. Under `minimise` they are `trip` and `trip_bound`.
    """

    seconds: float
    cost: float | None
    coverage: float | None
    lower_bound: float | None
    coverage_bound: float | None = None
    trip: float | None = None
    trip_bound: float | None = None


@dataclass(frozen=True)
class Guarantee:
    """With this `probability`, the cost is at most `ratio` times the optimum, at this `coverage`.

    For the method `expected` both promises are about the mean, and `probability` is None.
    """

    ratio: float
    coverage: float
    probability: float | None
    relaxation_value: float


@dataclass(frozen=True)
class Relaxation:
    """A feasible fractional solution. The relaxation's optimum is from `lower_bound` to `value`.

    Attributes:
        kind: `natural`, `cover` or `hull`.
        solved: Whether the two met within the time limit.
        sets, elements: By id, how much of each is chosen or covered.
    """

    kind: str
    value: float
    lower_bound: float
    solved: bool
    sets: dict[Any, float] = field(repr=False)
    elements: dict[Any, float] = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class Result:
    """An answer, with its figures recomputed from the problem as given.

    Attributes:
        status: `optimal` and `infeasible` are proved. `feasible` meets the question, `relaxed` is
            a rounding that is short of the target, and `unknown` has neither answer nor proof.
            `given` is a plan of the user's own.
        selected: The chosen ids, in the input's order.
        cost, cost_by_term, coverage: Of the selection. Coverage is a share of all profit.
        target, budget, choose, penalty_outside, slack: What was asked.
        busy, by_chance: The share of the time that each set is busy; and whether, by that or by a
            chance for each pair, the coverage is an expected share.
        lower_bound: No selection that meets the target costs less.
        coverage_bound: No selection within the budget covers more.
        minimise, trip_cost, fade_to: What was asked about trips. `fade_to` is in `trip_unit`.
        trip_value, trip_bound: Under `minimise`: the plan's figure, and one that no plan beats.
        gap: The distance from that bound, as a share.
        guarantee, cost_before_polish: Of a rounding method.
        oracle_calls: How often the cost function was called.
        blm, boundary_length: The boundary's weight, and its unweighted length.
        limits, group_coverage: For each rule: its `name`, its bounds or `target`, and `reached`.
        loads, assignments: Under capacities: each chosen `set`'s `load` and `capacity`, and the
            `amount` of each `element` that a `set` serves.
        coverage_if_nearest: The share served if everyone goes to the nearest chosen set.
        average_trip, longest_trip, trip_unit: To the nearest chosen set, also beyond the radius,
            or under capacities by the assignment. The average is by profit.
        unreached: How many elements have no route, and so no part in those.
        before: With just the forced sets: `coverage`, `average_trip`, `longest_trip`, `unreached`.
        districts: Each one's `name`, `profit`, `coverage` and `average_trip`.
        name, faults: In a comparison: what the plan is called, and how a given one breaks a rule.
        patches: Where neighbours are known: each one's `sets` and `size`, the largest first.
        without_patch_rules: The best plan that a short run found without the rules on patches: its
            `cost`, `coverage`, number of `patches`, and a proved `gap`.
        kinds: With kinds of site: each chosen one's, by id.
        zones: With zones: each set's, by id. `selected` are those outside the first.
        conflict, conflict_with: Rules that cannot all hold, and `target` or `budget` if they fail
            only with that. With zones they are targets, and it is `zones`.
        max_coverage, least_radius: The best share within reach, and a radius that would do. Where
            sets or elements have their own, it is the factor by which all must grow.
        uncoverable, shortfalls: The elements that every allowed set leaves short, and by how much.
        alone: For a phase, what its budget reaches with no regard to the other phases.
        assumptions: What was taken for granted, and what was not used.
        warnings: Doubts that could change the answer.
        notes, input_notes: Remarks on the run, and how the input was understood.
        method, seed, seconds, interrupted: How it was found.
        history: Its `Progress` over time.
    """

    status: Literal["optimal", "feasible", "relaxed", "infeasible", "unknown", "given"]
    selected: list[Any] = field(default_factory=list)
    cost: float | None = None
    coverage: float | None = None
    lower_bound: float | None = None
    gap: float | None = None
    target: float | None = None
    cost_by_term: dict[str, float] = field(default_factory=dict)
    guarantee: Guarantee | None = None
    cost_before_polish: float | None = None
    oracle_calls: int | None = None
    budget: float | None = None
    choose: int | None = None
    penalty_outside: bool = False
    slack: float = 0.0
    busy: float = 0.0
    by_chance: bool = False
    coverage_bound: float | None = None
    minimise: str | None = None
    trip_cost: float | None = None
    fade_to: float | None = None
    trip_value: float | None = None
    trip_bound: float | None = None
    blm: float | None = None
    boundary_length: float | None = None
    limits: list[dict[str, Any]] = field(default_factory=list, repr=False)
    group_coverage: list[dict[str, Any]] = field(default_factory=list, repr=False)
    loads: list[dict[str, Any]] | None = field(default=None, repr=False)
    assignments: list[dict[str, Any]] | None = field(default=None, repr=False)
    coverage_if_nearest: float | None = None
    average_trip: float | None = None
    longest_trip: float | None = None
    trip_unit: str | None = None
    unreached: int | None = None
    before: dict[str, Any] | None = field(default=None, repr=False)
    districts: list[dict[str, Any]] | None = field(default=None, repr=False)
    alone: float | None = field(default=None, repr=False)
    name: str | None = field(default=None, repr=False)
    faults: list[str] | None = field(default=None, repr=False)
    patches: list[dict[str, Any]] | None = field(default=None, repr=False)
    without_patch_rules: dict[str, Any] | None = field(default=None, repr=False)
    zones: dict[Any, str] | None = field(default=None, repr=False)
    kinds: dict[Any, str] | None = field(default=None, repr=False)
    conflict: list[str] | None = None
    conflict_with: str | None = None
    max_coverage: float | None = None
    uncoverable: list[Any] | None = None
    shortfalls: list[dict[str, Any]] | None = None
    least_radius: float | None = None
    assumptions: list[str] = field(default_factory=list, repr=False)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    input_notes: list[str] = field(default_factory=list, repr=False)
    method: str
    seed: int
    seconds: float
    interrupted: bool = False
    history: list[Progress] = field(default_factory=list, repr=False)

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        values = {item.name: getattr(self, item.name) for item in fields(self)}
        values["guarantee"] = self.guarantee and asdict(self.guarantee)
        values["history"] = [asdict(point) for point in self.history]
        return {"format": FORMAT, **values}

    def to_frame(self, table: Literal["sets", "elements"] = "sets") -> Any:
        """The chosen sets or the elements in a pandas frame, or in a GeoDataFrame if the input had
        shapes."""
        from .origin import origin_of

        origin = origin_of(self)
        return origin.frame(origin.problem, self, table)

    def _repr_html_(self) -> str:
        from subcover._present.notebook import result_html  # which loads NumPy

        return result_html(self)
