"""A reading: what each part of the input is used as. It is plain data, as in a study."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from subcover._base.findings import Finding


@dataclass(frozen=True, kw_only=True)
class Part:
    """One table of the input. The fields are the keys of a study's tables: docs/inputs.md."""

    file: str  # with its sheet or layer. Empty for a frame
    range: str = ""
    header_rows: int = 1
    columns: Mapping[str, str | Sequence[str]] = field(default_factory=dict)  # headers by role
    values: Mapping[str, str] = field(default_factory=dict)
    ignore: Sequence[str] = ()
    skip: Sequence[str] = ()
    skip_rows: Sequence[int] = ()  # by number
    corrections: Mapping[str, str] = field(default_factory=dict)  # by `ROW:HEADER`
    where: Mapping[str, Sequence[str]] = field(default_factory=dict)
    hidden_rows: str = ""  # keep or skip
    prefix: str = ""


@dataclass(frozen=True, kw_only=True)
class OpenPart(Part):
    """A table of which the user has said some things. The rest is proposed."""

    keep_rows: Sequence[int] = ()  # that look like notes or totals, but are data


@dataclass(frozen=True, kw_only=True)
class Reading:
    parts: Sequence[tuple[str, Part]]  # each with the table that it is, or is a piece of
    unused: Sequence[str] = ()  # the files, sheets, layers and blocks of rows that are no part
    spare: Sequence[tuple[str, str]] = ()  # of those, each file and range that could be one
    questions: Sequence[Finding] = ()
