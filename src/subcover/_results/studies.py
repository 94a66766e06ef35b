"""What `curve` and `alternatives` return. See docs/reference.md."""

from dataclasses import dataclass, field
from typing import Any

from .._present.notebook import study_html
from .result import FORMAT, Result


@dataclass(frozen=True, kw_only=True)
class Study:
    status: str  # `infeasible` if there is no answer at all, `optimal` if every cost is proved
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
        return study_html(self)


@dataclass(frozen=True, kw_only=True)
class Curve(Study):
    """One result for each value of what it `varies`, in rising order."""

    points: list[Result]
    varies: str = "target"  # or "budget" or "blm"


@dataclass(frozen=True, kw_only=True)
class Alternatives(Study):
    """Selections within a margin of the first, which is the cheapest found."""

    alternatives: list[Result]
    within: float
    differences: list[list[int]]  # how many sets are in just one of two alternatives
    frequency: list[dict[str, Any]] = field(repr=False)
    without: list[dict[str, Any]] = field(repr=False)


def _plain(value: Any) -> Any:
    if isinstance(value, list):
        return [item.to_dict() if isinstance(item, Result) else item for item in value]
    return value
