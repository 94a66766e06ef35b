"""What is asked of the data. It needs no file to be read again."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

from subcover._base.errors import InputError
from subcover._geo.distances import Radius

from .option_table import at_stage

_CALLED = {
    "blm": "the boundary weight",
    "choose": "the number to choose",
    "capacity": "--capacity",
    "busy": "--busy",
}


@dataclass(frozen=True, kw_only=True)
class Question:
    """The fields are the options of the same names. None leaves it to the data."""

    target: float | None = None
    budget: float | str | None = None
    choose: int | None = None
    penalty_outside: bool = False
    slack: float | None = None
    radius: Radius | None = None
    requirement: Any = None
    partial_credit: bool = False
    busy: float | None = None
    fix: tuple[Hashable, ...] | None = None
    rule_out: tuple[Hashable, ...] | None = None
    limit: tuple[str, ...] = ()
    capacity: float | None = None
    spacing: Radius | None = None
    group_target: float | None = None
    blm: float | None = None
    min_patch: float | str | None = None
    max_patches: int | None = None
    attached: bool = False
    min_neighbours: int | None = None
    title: str | None = None
    currency: str | None = None

    @classmethod
    def parsed(cls, given: Mapping[str, Any]) -> "Question":
        """From keywords by name. Those of other stages are passed over."""
        values = {
            name: option.kind.parse(given[name], _CALLED.get(name, f"the {name.replace('_', ' ')}"))
            for name, option in at_stage("question").items()
            if given.get(name) is not None
        }
        for name, what in (("budget", "a budget"), ("choose", "--choose")):
            if name in values and "target" in values:
                raise InputError(
                    f"a target and {what} ask different questions. Give just one of them."
                )
        return cls(**values)
