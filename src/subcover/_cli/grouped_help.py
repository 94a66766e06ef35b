"""A command whose help lists its flags under headings, and which takes `15 km` for `15km`."""

from typing import Any

from typer.core import TyperCommand

from subcover._base.units import UNITS
from subcover._problem.option_kinds import AREA, LENGTH
from subcover._problem.option_table import OPTIONS

_MEASURES = {one.flag for one in OPTIONS if one.kind in (LENGTH, AREA)}
_UNITS = {*UNITS, "km2", "m2", "ha", "km/h", "mph"}


class GroupedCommand(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        groups: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                usual = "Input" if parameter.param_type_name == "argument" else "Other"
                heading = getattr(parameter, "rich_help_panel", None) or usual
                groups.setdefault(heading, []).append(record)
        for heading in sorted(groups, key=lambda one: (one != "Input", one == "Other")):
            with formatter.section(heading):
                formatter.write_dl(groups[heading], col_max=26)

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        joined: list[str] = []
        for word in args:
            is_unit = word.lower() in _UNITS and len(joined) > 1 and joined[-2] in _MEASURES
            if is_unit and joined[-1][-1:].isdigit():
                joined[-1] += word
            else:
                joined.append(word)
        return super().parse_args(ctx, joined)
