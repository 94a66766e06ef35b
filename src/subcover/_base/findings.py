"""What is wrong with an input, or in doubt, as data. Words for a host are put in last.

The command prints a remedy as flags, and the page draws a button. Both make the same edits.
"""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple

from .errors import InputError, quoted_for_shell

# How much a doubt could change the answer, by its kind. The greatest is told first.
WEIGHTS = {
    "file": 9,
    "radius": 9,
    "requirement": 9,
    "places": 8,
    "leftover": 7,
    "rival": 6,
    "repeat": 5,
    "doubt": 4,
    "rows": 3,
}
LEAVE = "Leave it so"  # the label of a remedy that keeps the reading as it is
# Edits of a question that depend on who set the rule: sets to allow, and a limit's new bound.
ALLOW, EASE = "allow", "ease"
MOST_TOLD = 4  # remedies, in a message


class Place(NamedTuple):
    name: str = ""  # as a message gives it
    table: str = ""
    file: str = ""  # with its sheet or layer
    range: str = ""
    columns: tuple[str, ...] = ()
    rows: tuple[int, ...] = ()


class Edit(NamedTuple):
    """A change to the reading or the question.

    Without a file, `key` is an option. With one, `use` gives the tables that the file serves as,
    and any other key is that of its table in a study.
    """

    key: str
    value: Any
    table: str = ""
    file: str = ""
    range: str = ""

    @property
    def flags(self) -> str:
        """Empty where only a study can say it."""
        if self.key == "columns":
            return " ".join(column_flag(self.table, *one) for one in self.value.items())
        if self.key == "column":
            named = ((*key.split(".", 1), header) for key, header in self.value.items())
            return " ".join(column_flag(*one) for one in named)
        if self.key == "use":
            file = quoted_for_shell(self.file)
            return "" if self.range else " ".join(f"{_flag(use)} {file}" for use in self.value)
        if self.table:
            return ""
        flag = _flag(self.key)
        if self.value is None or self.value is True:
            return flag if self.value else ""
        values = self.value if isinstance(self.value, list) else [self.value]
        return " ".join(f"{flag} {quoted_for_shell(str(one))}" for one in values)

    @property
    def by_hand(self) -> str:
        if self.key == "use":
            return "give its 'range' in a study" if self.value else "remove it, or use a study"
        if self.key == "keep_rows":
            return "use a study that does not skip them"
        if not self.table:
            return f"leave out {_flag(self.key)}"
        return f"put {self.key} = {_as_toml(self.value)} under [{self.table}] in a study"


class Remedy(NamedTuple):
    label: str  # an order in the planner's words, such as `Use 'Price' as the cost`
    edits: tuple[Edit, ...]

    @property
    def sentence(self) -> str:
        if all(edit.flags for edit in self.edits):
            how = f"give {' '.join(edit.flags for edit in self.edits)}"
        else:
            how = " and ".join(dict.fromkeys(one.by_hand for one in self.edits if not one.flags))
        return f"To {self.label[0].lower()}{self.label[1:]}, {how}."


@dataclass(frozen=True)
class Finding:
    kind: str
    statement: str  # what was found, and anything that only the user can do about it
    place: Place = Place()  # noqa: RUF009 (it is immutable)
    remedies: Sequence[Remedy] = ()
    role: str = ""
    blocks: bool = False  # whether there is no answer until it is settled

    @property
    def summary(self) -> str:
        return f"{self.place.name}: {self.statement}" if self.place.name else self.statement

    @classmethod
    def from_json(cls, fields: Sequence[Any]) -> "Finding":
        """From its fields in order, with each tuple as a list."""
        kind, statement, (*where, columns, rows), remedies, role, blocks = fields
        own = [Remedy(label, tuple(Edit(*one) for one in edits)) for label, edits in remedies]
        place = Place(*where)._replace(columns=tuple(columns), rows=tuple(rows))
        return cls(kind, statement, place, own, role, blocks)

    def within(self, outer: str) -> "Finding":
        name = f"{outer}: {self.place.name}" if self.place.name else outer
        return replace(self, place=self.place._replace(name=name))

    @property
    def text(self) -> str:
        """For a terminal. The last remedy, which mostly keeps things as they are, is always
        told."""
        remedies = list(self.remedies)
        del remedies[MOST_TOLD:-1]
        return " ".join([self.summary, *(one.sentence for one in remedies)])

    @property
    def key(self) -> str:
        """What stays the same when the question changes, so that it is not asked twice."""
        if not self.place.file:
            return self.summary
        return json.dumps([self.kind, self.role, *self.place[1:]], ensure_ascii=False)


class Refusal(InputError):
    """An error that knows its places and remedies."""

    def __init__(self, *findings: Finding) -> None:
        # Neighbours with the same remedies, such as the cells of one row, tell them once.
        lines = [
            one.summary if one.remedies == following.remedies else one.text
            for one, following in pairwise(findings)
        ]
        super().__init__("\n".join([*lines, *(one.text for one in findings[-1:])]))
        self.findings = findings

    def locate(self, place: object) -> None:
        super().locate(place)
        self.findings = tuple(one.within(str(place)) for one in self.findings)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self.findings, {"args": self.args}


def refusal(statement: str, *remedies: Remedy) -> Refusal:
    """Of an option, or of the input as a whole."""
    return Refusal(Finding("option", statement, remedies=remedies, blocks=True))


def findings_of(error: InputError) -> Sequence[Finding]:
    if isinstance(error, Refusal):
        return error.findings
    return [Finding("error", str(error), blocks=True)]


def ranked(findings: Iterable[Finding]) -> list[Finding]:
    """Each once, the weightiest first."""
    distinct = {one.text: one for one in findings}.values()
    return sorted(distinct, key=lambda one: (not one.blocks, -WEIGHTS.get(one.kind, 0)))


def option(label: str, **values: Any) -> Remedy:
    return Remedy(label, tuple(Edit(key, value) for key, value in values.items()))


def without(key: str) -> Remedy:
    """The remedy for an option that does not apply."""
    return Remedy("Do without it", (Edit(key, None),))


def edit_of(place: Place, label: str, **values: Any) -> Remedy:
    """A remedy that edits the table of a place."""
    return Remedy(label, tuple(Edit(key, one, *place[1:4]) for key, one in values.items()))


def column_flag(table: str, role: str, header: str | Sequence[str] = "") -> str:
    """As it can be pasted into a shell. Several headers are a sum."""
    header = header if isinstance(header, str) else " + ".join(header)
    return f"--column {table}.{role}={header and quoted_for_shell(header)}"


def _flag(key: str) -> str:
    return f"--{key.replace('_', '-')}"


def _as_toml(value: Any) -> str:
    if isinstance(value, dict):
        pairs = (f"{_as_toml(key)} = {_as_toml(one)}" for key, one in value.items())
        return f"{{ {', '.join(pairs)} }}"
    return json.dumps(value, ensure_ascii=False)
