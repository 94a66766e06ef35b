"""Which column takes which role in one table, by the user's word and by the headers."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial

from ..._model.errors import InputError, show, show_some, suggestion
from .column import Column, is_mark
from .grid import Grid
from .headers import plain
from .roles import BARE_ID_RANK, OTHER_MEANINGS, ROLES, SPARE_WORDS, Role, name_rank, word_rank


class Casting:
    """A table whose roles are being settled. Evidence from other tables may yet change them."""

    def __init__(self, name: str, grid: Grid, named: Mapping[str, str]) -> None:
        self.name, self.grid, self.named = name, grid.filled(grid.columns), named
        self.roles = {role: self._named(role, header) for role, header in named.items() if header}
        self.roles |= {"shape": self.grid.columns[-1]} if grid.geometry else {}
        self.ties: dict[str, list[Column]] = {}
        self.by_words: set[str] = set()  # the roles that no whole header names
        for role in filter(self.is_open, ROLES[name]):
            self.take_best(
                role, lambda column, role=role: name_rank(ROLES[name][role], column.name)
            )
        for role in filter(self.is_open, ROLES[name]):
            self.by_words.add(role)
            self.take_best(role, partial(_rank_by_words, ROLES[name][role]))
        ids = self.roles.get("id")
        if ids and ids.is_plain and ids.sample[:1] == [ids.header]:
            raise InputError(
                f"{grid.place}, row {self.grid.row_number(0)}: this is a second header. Keep one."
            )
        for pair in (("x", "y"), ("longitude", "latitude")):
            if not all(role in self.roles or role in self.ties for role in pair):
                for role in (role for role in pair if role not in named):
                    self.roles.pop(role, None)
                    self.ties.pop(role, None)

    @property
    def unused(self) -> list[Column]:
        return [column for column in self.grid.columns if column not in self.roles.values()]

    def is_open(self, role: str) -> bool:
        return not (role in self.roles or role in self.named or role in self.ties)

    def take(self, role: str, candidates: Sequence[Column]) -> None:
        """One candidate settles a role, and several leave it in doubt."""
        if len(candidates) == 1:
            self.roles[role] = candidates[0]
            self.ties.pop(role, None)
        elif candidates:
            self.ties[role] = list(candidates)

    def take_best(self, role: str, rank: Callable[..., float | None]) -> None:
        ranks = {column: found for column in self.unused if (found := rank(column)) is not None}
        self.take(role, [column for column in ranks if ranks[column] == min(ranks.values())])

    def _named(self, role: str, header: str) -> Column:
        columns, headers = self.grid.columns, self.grid.headers
        found = [column for column in columns if column.header == header.strip()]
        found = found or [column for column in columns if plain(column.header) == plain(header)]
        if len(found) != 1:
            raise InputError(
                f"{self.grid.place}: --column {self.name}.{role} names {show(header)}, but "
                f"{len(found) or 'no'} columns have that header.{suggestion(header, headers)} "
                f"The headers are {show_some(headers, 20)}."
            )
        return found[0]


def _rank_by_words(role: Role, column: Column) -> int | None:
    rank = word_rank(role, column.name)
    if role is ROLES["coverage"]["distance"] and column.name.unit and not rank:
        rank = BARE_ID_RANK if OTHER_MEANINGS.isdisjoint(column.name.words) else None
    return rank if rank and fits(role, column) else None


def fits(role: Role, column: Column) -> bool:
    match role.kind:
        case "number":
            return column.is_numeric or (all(map(is_mark, column.sample)) and bool(column.sample))
        case "count":
            return column.is_whole or column.is_yes_no
        case "yes/no":
            return column.is_yes_no
        case "any":
            return column.is_numeric or all(re.search(r"\d", text) for text in column.sample)
    return True


def could_be_a_number(column: Column) -> bool:
    """Whether a column under an unknown header could be a cost, a profit or a distance."""
    if not column.name.words or not SPARE_WORDS.isdisjoint(column.name.words):
        return bool(column.name.unit) and column.is_numeric and not column.name.words
    values = column.sample_numbers
    is_code = column.name.whole.endswith(("id", "code")) or any(
        re.match(r"0\d+$", text) for text in column.sample
    )
    return column.is_numeric and not is_code and not column.is_yes_no and bool((values >= -1).all())
