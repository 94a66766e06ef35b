"""What is asked of the data. It needs no file to be read again."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

from subcover._base.errors import InputError
from subcover._base.units import SIZES, are_alike
from subcover._geo.distances import Radius

from .option_table import at_stage
from .travel import LONGEST, TravelAim

_CALLED = {
    "blm": "the boundary weight",
    "choose": "the number to choose",
    "capacity": "--capacity",
    "busy": "--busy",
}
TRAVEL_OPTIONS = ("minimise", "trip_cost", "fade_to")


@dataclass(frozen=True, kw_only=True)
class Question:
    """The fields are the options of the same names. None leaves it to the data."""

    target: float | None = None
    budget: float | str | None = None
    choose: int | None = None
    penalty_outside: bool = False
    slack: float | None = None
    minimise: str | None = None
    trip_cost: float | None = None
    radius: Radius | None = None  # infinite if trips may be of any length
    fade_to: Radius | None = None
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
            if name in values and "target" in values and values.get("minimise") != LONGEST:
                raise InputError(
                    f"a target and {what} ask different questions. Give just one of them."
                )
        aims = [f"--{name.replace('_', '-')}" for name in TRAVEL_OPTIONS if name in values]
        if aims[1:]:
            raise InputError(
                f"{' and '.join(aims)} ask different questions. Give just one of them."
            )
        if aims and "fade_to" not in values:
            values.setdefault("radius", Radius(math.inf, ""))
        return cls(**values)

    @property
    def reach(self) -> Radius | None:
        """Within which there are pairs."""
        return self.fade_to or self.radius

    @property
    def travel(self) -> TravelAim | None:
        if self.fade_to is None:
            is_asked = self.minimise is not None or self.trip_cost is not None
            return TravelAim(self.minimise, self.trip_cost) if is_asked else None
        full, end = self.radius, self.fade_to
        if full is None or bool(full.unit) != bool(end.unit) or not are_alike(full.unit, end.unit):
            raise InputError(
                "--fade-to needs a --radius of the same kind, within which cover is full: "
                "--radius 5km --fade-to 15km."
            )
        length = full.length * (SIZES[full.unit] / SIZES[end.unit] if full.unit else 1)
        if length >= end.length:
            raise InputError(
                f"--fade-to is {end}, which is not beyond the radius of {full}. Make it longer."
            )
        return TravelAim(fade_from=length)
