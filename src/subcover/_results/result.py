"""What a run returns, and what it reports on the way."""

from dataclasses import asdict, dataclass, field, fields
from typing import Any

from .._present.notebook import result_html

FORMAT = "subcover/1"


@dataclass(frozen=True)
class Progress:
    """The state of a run. `cost` and `coverage` are None until there is an answer."""

    seconds: float
    cost: float | None
    coverage: float | None
    lower_bound: float | None
    coverage_bound: float | None = None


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
    """A feasible fractional solution. The relaxation's optimum is from `lower_bound` to `value`."""

    kind: str
    value: float
    lower_bound: float
    solved: bool
    sets: dict[Any, float] = field(repr=False)
    elements: dict[Any, float] = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class Result:
    """An answer, with its figures recomputed from the problem as given. See docs/reference.md."""

    status: str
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
    coverage_bound: float | None = None
    blm: float | None = None
    boundary_length: float | None = None
    limits: list[dict[str, Any]] = field(default_factory=list, repr=False)
    group_coverage: list[dict[str, Any]] = field(default_factory=list, repr=False)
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

    def _repr_html_(self) -> str:
        return result_html(self)
