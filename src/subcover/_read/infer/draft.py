"""A table whose roles are being chosen. Each goes to the column with the most points."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from fnmatch import fnmatch
from functools import cache
from typing import Any

from subcover._base.errors import show, show_some
from subcover._base.findings import Finding, Place, Remedy, edit_of

from ..cells.column import Column
from ..reading import OpenPart, Part
from ..request import Request
from ..survey.blocks import Block
from ..tables.parts import column_for, kept_rows
from ..tables.table import ADDED
from ..words.roles import NAMED, SUMMED, TRANSLATED, called, kind_of_table

# Points enough to take a role; to raise a doubt if it stays empty; and that nothing outweighs.
SURE, DOUBT, VETO = 50, 25, -1000
ROUNDS = (NAMED - 15, TRANSLATED - 12, SURE, SURE)  # whole headers choose first

Evidence = Callable[["Draft", str, Column], float]
_EVIDENCE: list[tuple[list[str], Evidence]] = []


def evidence(roles: str) -> Callable[[Evidence], Evidence]:
    """Register a source of points, for roles such as `sets.cost` or `*.id`."""

    def register(weigh: Evidence) -> Evidence:
        _EVIDENCE.append((roles.split(), weigh))
        return weigh

    return register


@cache
def _evidence_for(key: str) -> list[Evidence]:
    return [weigh for roles, weigh in _EVIDENCE if any(fnmatch(key, one) for one in roles)]


@dataclass
class Scene:
    """What the evidence may look at beside its own table."""

    request: Request
    drafts: list["Draft"] = field(default_factory=list)
    questions: list[Finding] = field(default_factory=list)
    has_pairs: bool = False
    takes_format: bool = False  # whether the pairs are one named file
    mentions: dict[str, Column] = field(default_factory=dict)  # of each table's ids, elsewhere

    def all(self, kind: str) -> list["Draft"]:
        return [draft for draft in self.drafts if draft.kind == kind]

    def column(self, kind: str, role: str) -> Column | None:
        return next((one.roles[role] for one in self.all(kind) if role in one.roles), None)

    def ask(self, finding: Finding) -> None:
        if all(finding.summary != one.summary for one in self.questions):
            self.questions.append(finding)


def _proposed_part(given: OpenPart, block: Block) -> Part:
    own: dict[str, Any] = {one.name: getattr(given, one.name) for one in fields(Part)}
    return replace(Part(**own), range=block.range, header_rows=block.header_rows)


class Draft:
    """`stated` is a study's word on the table, which leaves no role open, or an `OpenPart`."""

    def __init__(
        self,
        scene: Scene,
        table: str,
        block: Block,
        named: Mapping[str, str],
        stated: Part | None = None,
    ) -> None:
        self.scene, self.table, self.kind, self.block = scene, table, kind_of_table(table), block
        self.is_stated = stated is not None and not isinstance(stated, OpenPart)
        self.given = stated if isinstance(stated, OpenPart) else OpenPart(file="")
        part = stated if stated and self.is_stated else _proposed_part(self.given, block)
        replaced = [
            one
            for role, one in part.columns.items()
            if role in named and isinstance(one, str) and self.is_stated
        ]
        self.part = replace(part, file=block.file, ignore=[*part.ignore, *replaced])
        taken = {role: one for role, one in part.columns.items() if one not in named.values()}
        self.named = {**taken, **named} if self.is_stated else {**named, **part.columns}
        self.ties: dict[str, list[Column]] = {}
        self.won: dict[str, float] = {}  # the points with which each role was taken, or tied
        self.roles: dict[str, Column] = {}
        self.also: dict[str, list[Column]] = {}  # further columns of a role
        self.grid = block.grid
        self.change()

    def change(self, **changes: object) -> None:
        """Amend the part, as when rows are left out."""
        before, self.part = self.grid.columns, replace(self.part, **changes)  # type: ignore[arg-type]
        self.grid = kept_rows(self.part, self.block)
        moved = dict(zip(before, self.grid.columns, strict=True))
        self.roles = {
            role: moved.get(one, self.grid.numbering()) for role, one in self.roles.items()
        }
        self.ties = {role: [moved[one] for one in tied] for role, tied in self.ties.items()}
        self.also = {role: [moved[one] for one in more] for role, more in self.also.items()}
        for role, headers in self.named.items():
            if headers and not self.block.raster:
                who = f"{'the role' if self.is_stated else '--column'} {self.table}.{role}"
                self.roles[role], *self.also[role] = (
                    column_for(self.grid, one, who) for one in self._addends(role, headers)
                )

    def _addends(self, role: str, headers: str | Sequence[str]) -> Sequence[str]:
        """A header that itself holds a plus sign wins over a sum."""
        if not isinstance(headers, str):
            return headers
        is_sum = role in SUMMED and headers.strip() not in self.grid.keys
        return headers.split(ADDED) if is_sum else [headers]

    def remedy(self, label: str, **values: Any) -> Remedy:
        return edit_of(self._place(), label, **values)

    def use(self, role: str, *columns: Column) -> Remedy:
        """Several columns are a sum."""
        headers = list(map(self.key, columns))
        label = f"Use {' + '.join(map(show, headers))} as the {called(role)}"
        return self.remedy(label, columns={role: headers if len(headers) > 1 else headers[0]})

    def leave_unset(self, role: str, label: str = "Leave it so") -> Remedy:
        return self.remedy(label, columns={role: ""})

    def ask(
        self,
        kind: str,
        statement: str,
        remedies: Sequence[Remedy] = (),
        role: str = "",
        columns: Iterable[Column] = (),
        rows: Sequence[int] = (),
        blocks: bool = False,
    ) -> None:
        place = self._place()._replace(columns=tuple(map(self.key, columns)), rows=tuple(rows))
        if rows:
            place = place._replace(
                name=f"{place.name}, {'rows' if rows[1:] else 'row'} {show_some(rows)}"
            )
        self.scene.ask(Finding(kind, statement, place, remedies, role, blocks))

    def _place(self) -> Place:
        return Place(self.place, self.table, self.part.file, self.part.range)

    @property
    def place(self) -> str:
        return self.grid.place

    @property
    def unused(self) -> list[Column]:
        used = {*self.roles.values(), *(one for more in self.also.values() for one in more)}
        shapes = self.grid.columns[-1] if self.grid.geometry else None
        return [one for one in self.grid.columns if one not in used and one is not shapes]

    @property
    def undecided(self) -> list[Column]:
        """The unused columns, but for those that the user has set aside."""
        aside = self.given.ignore
        return [one for one in self.unused if not aside or self.key(one) not in aside]

    def shares_rows_with(self, other: "Draft") -> bool:
        is_same = (self.part.file, self.part.range) == (other.part.file, other.part.range)
        return self.block is other.block or (is_same and bool(self.part.file))

    def key(self, column: Column) -> str:
        return self.grid.keys[self.grid.columns.index(column)]

    def is_open(self, role: str) -> bool:
        return not (self.is_stated or role in self.roles or role in self.named or role in self.ties)

    def points(self, role: str) -> dict[Column, float]:
        sources = _evidence_for(f"{self.kind}.{role}")
        index = [self.grid.index] if role == "id" and self.grid.index else []
        return {
            column: sum(weigh(self, role, column) for weigh in sources)
            for column in dict.fromkeys([*self.undecided, *index])
        }

    def choose(self, *roles: str) -> None:
        for least in ROUNDS:
            for role in filter(self.is_open, roles):
                points = self.points(role)
                if (most := max(points.values(), default=0)) >= least:
                    best, self.won[role] = [one for one in points if points[one] == most], most
                    if len(best) == 1 or role in ("id", "name"):  # unique columns serve alike
                        self.roles[role] = best[0]
                    else:
                        self.ties[role] = best

    def finished(self, in_doubt: Iterable[str]) -> Part:
        """Columns in doubt are not ignored, so that a saved study still warns of them."""
        columns: dict[str, str | list[str]] = {
            role: [*map(self.key, [one, *self.also[role]])]
            if self.also.get(role)
            else self.key(one)
            for one in self.grid.columns
            for role in self.roles
            if self.roles[role] is one
        }
        spare = [self.key(one) for one in self.unused if not one.empty.all() or one.header]
        is_listed = self.is_stated or "cells" in self.also
        ignore = self.part.ignore if is_listed else [one for one in spare if one not in in_doubt]
        return replace(self.part, columns=columns, ignore=ignore)
