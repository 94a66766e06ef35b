"""What `curve` and `alternatives` return. See docs/reference.md."""

from dataclasses import dataclass, field
from typing import Any

from subcover._present.notebook import study_html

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
        return study_html(self, known_problem(self))


@dataclass(frozen=True, kw_only=True)
class Curve(Study):
    """The answer to each of several questions.

    Attributes:
        points: A `Result` for each value, in rising order.
        varies: `target`, `budget` or `blm`.
    """

    points: list[Result]
    varies: str = "target"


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


def _plain(value: Any) -> Any:
    if isinstance(value, list):
        return [item.to_dict() if isinstance(item, Result) else item for item in value]
    return value
