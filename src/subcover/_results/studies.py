"""What `curve`, `alternatives`, `compare` and `order` return. See docs/reference.md."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from .origin import known_problem
from .result import FORMAT, Result


@dataclass(frozen=True, kw_only=True)
class Study:
    """Several results from one time limit.

    Attributes:
        status: `infeasible` if there is no answer at all, and `optimal` if every one is proved.
        assumptions, warnings, notes, input_notes, seed, seconds, interrupted: As for a `Result`.
    """

    status: str
    assumptions: list[str] = field(default_factory=list, repr=False)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    input_notes: list[str] = field(default_factory=list, repr=False)
    seed: int
    seconds: float
    interrupted: bool = False

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        return {"format": FORMAT} | {name: _plain(value) for name, value in vars(self).items()}

    def _repr_html_(self) -> str:
        from subcover._present.notebook import study_html  # which loads NumPy

        return study_html(self, known_problem(self))


@dataclass(frozen=True, kw_only=True)
class Curve(Study):
    """The answer to each of several questions.

    Attributes:
        points: A `Result` for each value, in rising order.
        varies: The option that differs between them, such as `target`, `budget` or `radius`.
        values: That option's value at each point.
        frequency: For each `set` that any point chooses, its `count` and `share` of the plans.
    """

    points: list[Result]
    varies: str = "target"
    values: list[Any] = field(default_factory=list)
    frequency: list[dict[str, Any]] = field(default_factory=list, repr=False)


@dataclass(frozen=True, kw_only=True)
class Alternatives(Study):
    """Different selections that are nearly as good as the best found.

    Attributes:
        alternatives: Their results, the best first.
        within: The margin over the first, as a share.
        differences: For each two, how many sets are in just one.
        frequency: For each `set` that any chooses, its `count` and `share` of them.
        without: For each `set` of the first, what doing without it costs, and how sure that is.
    """

    alternatives: list[Result]
    within: float
    differences: list[list[int]]
    frequency: list[dict[str, Any]] = field(repr=False)
    without: list[dict[str, Any]] = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class Comparison(Study):
    """Given plans, and how the first of them could be bettered.

    Attributes:
        plans: A `Result` for each, with its `name`, the status `given`, and its `faults`.
        same_cost: The plan that covers the most for the first one's money.
        same_coverage: The cheapest plan that covers as much as the first.
        changes: For each plan but the first, its `name`, and the profit that `gains` and `loses`.
    """

    plans: list[Result]
    same_cost: Result | None
    same_coverage: Result | None
    changes: list[dict[str, Any]] = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class Order(Study):
    """What to do first.

    Attributes:
        phases: A `Result` for each, with `alone`. With no budgets or counts, the one plan.
        steps: Each `set` in order, with its `phase`, and the `cost` and `coverage` so far.
        gap: With budgets or counts: between their sum and its bound, over the larger of the two.
        area: The mean coverage while the money is spent.
        curves, features: With amounts: at each `rank` and `cost`, the `shares` that are held of the
            features, and their `worst` and `mean`.
    """

    phases: list[Result]
    steps: list[dict[str, Any]] = field(default_factory=list, repr=False)
    gap: float | None = None
    area: float | None = None
    curves: list[dict[str, Any]] = field(default_factory=list, repr=False)
    features: list[str] = field(default_factory=list, repr=False)


def with_results(study: Study, change: Callable[[Result], Result]) -> Any:
    """The study, with each of its results changed."""

    def changed(value: Any) -> Any:
        if isinstance(value, list) and value and isinstance(value[0], Result):
            return list(map(change, value))
        return change(value) if isinstance(value, Result) else value

    return replace(study, **{name: changed(value) for name, value in vars(study).items()})


def _plain(value: Any) -> Any:
    if isinstance(value, Result):
        return value.to_dict()
    if isinstance(value, list):
        return [item.to_dict() if isinstance(item, Result) else item for item in value]
    return value
