"""A reading: what each part of the input is used as. It is plain data, as in a study."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple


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
    where: Mapping[str, Sequence[str]] = field(default_factory=dict)
    hidden_rows: str = ""  # keep or skip
    prefix: str = ""


class Question(NamedTuple):
    """What the input leaves open."""

    text: str
    table: str = ""
    role: str = ""
    headers: Sequence[str] = ()  # that could take the role
    blocks: bool = False  # whether there is no answer until it is settled


@dataclass(frozen=True, kw_only=True)
class Reading:
    parts: Sequence[tuple[str, Part]]  # each with the table that it is, or is a piece of
    unused: Sequence[str] = ()  # the files, sheets, layers and blocks of rows that are no part
    questions: Sequence[Question] = ()
