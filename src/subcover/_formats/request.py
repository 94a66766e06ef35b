"""How to read an input: the keywords of `read`, checked."""

import codecs
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .._model.errors import InputError, show
from .._model.geometry import Radius, check_radius
from .._model.values import fraction, one_of
from .rule_flags import ColumnLimit, check_limit_flags

Source = Any  # a path, or a pandas or Polars frame
DECIMAL_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}
FORMATS = ("table", "json", "scp", "rail", "pace", "lines", "coverage-py", "marxan")
TABLES = (
    "coverage",
    "sets",
    "elements",
    "groups",
    "discounts",
    "boundaries",
    "targets",
    "conflicts",
)


@dataclass(frozen=True)
class Request:
    tables: dict[str, Source]
    radius: Radius | None
    column: Mapping[str, str] | None
    rows: str | None
    decimal: str | None
    encoding: str | None
    format: str | None
    masks: dict[str, Source]
    limits: list[ColumnLimit]
    group_target: float | None
    has_requirement: bool  # in place of the input's own

    @classmethod
    def checked(cls, given: Mapping[str, Any]) -> "Request":
        radius, rows, mark = given["radius"], given["rows"], given["decimal"]
        share = given["group_target"]
        _check_encoding(given["encoding"])
        return cls(
            tables={name: given[name] for name in TABLES if given[name] is not None},
            radius=None if radius is None else check_radius(radius),
            column=given["column"] or None,
            rows=None if rows is None else one_of(rows, "--rows", ("sets", "elements")),
            decimal=mark and DECIMAL_MARKS[one_of(mark, "--decimal", list(DECIMAL_MARKS))],
            encoding=given["encoding"],
            masks={
                name: given[name] for name in ("forced", "forbidden") if given[name] is not None
            },
            limits=check_limit_flags(given["limit"]),
            group_target=None if share is None else fraction(share, "the group target"),
            has_requirement=given["requirement"] is not None,
            format=given["format"] and one_of(given["format"], "--format", FORMATS),
        )


def refuse_table_flags(request: Request, how: str) -> None:
    extras = {"radius": request.radius, "column": request.column, "rows": request.rows}
    given = {**extras, "group-target": request.group_target, **request.tables}
    for flag in (flag for flag, value in given.items() if value is not None):
        raise InputError(
            f"{how}, a whole problem, so --{flag} does not apply. Leave it out, or name another "
            "--format."
        )


def _check_encoding(encoding: str | None) -> None:
    try:
        codecs.lookup(encoding or "utf-8")
        "".encode(encoding or "utf-8")
    except (LookupError, ValueError):
        raise InputError(
            f"the encoding {show(encoding)} is unknown. Use a name such as cp1252."
        ) from None
