"""Ids across tables. They match as typed; a near match is a question for the user."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cached_property

import numpy as np
import polars as pl

from subcover._base.arrays import Array, Indices
from subcover._base.errors import show, show_some, suggestion
from subcover._base.findings import option
from subcover._base.ids import Ids, NumberedIds
from subcover._base.nouns import plural
from subcover._base.remarks import Remarks

from ..cells.column import Labels
from ..words.roles import ATTRIBUTES
from .table import Table


class Register:
    """The ids of one kind, in the order in which the tables name them."""

    def __init__(self, noun: str) -> None:
        self.noun = noun
        self.position: dict[str, int] = {}
        self.objects: dict[str, object] = {}
        self._first_place = ""

    def __len__(self) -> int:
        return len(self.position)

    def enter(self, table: Table, role: str, labels: Labels, unknown: str | None = None) -> Indices:
        """Each row's position. New ids are added, unless `unknown` gives the remedy for them."""
        new = [code for code, text in enumerate(labels.texts) if text and text not in self.position]
        if new and self.position and not table.grid.is_exact:
            used = set(labels.texts)
            near = {_loosely(text): text for text in self.position if unknown or text not in used}
            for code in new:
                if twin := near.get(_loosely(labels.texts[code])):
                    raise table.error(
                        labels.first_row(code),
                        role,
                        f"matches the {self.noun} {show(twin)} of {self._first_place} only if "
                        "case or zeros are ignored, or spaces. Spell both the same way; a "
                        "spreadsheet keeps zeros in cells formatted as text.",
                    )
        if new and unknown:
            hint = suggestion(labels.texts[new[0]], self.position)
            others = f", nor are {len(new) - 1:,} more" if len(new) > 1 else ""
            where = f" of {self._first_place}" if self._first_place else ""
            raise table.error(
                labels.first_row(new[0]), role, f"is no {self.noun}{where}{others}.{hint} {unknown}"
            )
        self._first_place = self._first_place or table.place
        self.position.update(
            (labels.texts[code], at) for at, code in enumerate(new, len(self.position))
        )
        self.objects = (table.roles[role].objects or {}) | self.objects
        return np.array([self.position.get(text, -1) for text in labels.texts], np.int32)[
            labels.codes
        ]

    def warn_of_twins(self, remarks: Remarks) -> None:
        texts = pl.Series(list(self.position), dtype=pl.String)
        keys = texts.str.normalize("NFKC").str.to_lowercase().str.replace_all(r"\s+", " ")
        keys = keys.str.strip_chars_end(".\0")
        if (is_twin := keys.is_duplicated()).any():
            first = texts.filter(keys == keys.filter(is_twin)[0]).to_list()
            others = f" So are {is_twin.sum() - len(first):,} more ids." * (
                is_twin.sum() > len(first)
            )
            remarks.warn(
                f"{self._first_place}: {show_some(first)} differ only in case or spacing or a last"
                f" dot, and are taken as different {plural(self.noun)}.{others} If they are one,"
                " spell them alike."
            )

    @property
    def ids(self) -> Iterable[object]:
        return (self.objects.get(text, text) for text in self.position)

    def as_ids(self, noun: str) -> Ids:
        return Ids(self.ids, noun)

    def texts(self, members: Indices) -> pl.Series:
        return pl.Series(list(self.position), dtype=pl.String).gather(members)


class NumberedRegister(Register):
    """Of a grid's cells, which are looked up only if another table names them."""

    def __init__(self, noun: str, numbers: Indices, place: str) -> None:
        self.noun, self.objects, self._first_place, self.numbers = noun, {}, place, numbers

    @cached_property
    def position(self) -> dict[str, int]:  # type: ignore[override]
        return dict(zip(map(str, self.numbers.tolist()), range(len(self.numbers)), strict=True))

    def __len__(self) -> int:
        return len(self.position if "position" in vars(self) else self.numbers)

    def as_ids(self, noun: str) -> Ids:
        is_whole = len(self) == len(self.numbers)
        return NumberedIds(self.numbers, noun) if is_whole else super().as_ids(noun)

    def texts(self, members: Indices) -> pl.Series:
        is_whole = len(self) == len(self.numbers)
        return (
            pl.Series(self.numbers[members]).cast(pl.String) if is_whole else super().texts(members)
        )


def _loosely(text: str) -> str:
    text = "".join(unicodedata.normalize("NFKC", text).casefold().split())
    return re.sub(r"(?<![\d.])0+(?=\d)", "", re.sub(r"\.0*$|(?<=\.\d)0+$", "", text))


def per_id(
    table: Table, role: str, positions: Indices, values: Array, count: int, default: object
) -> Array:
    """A column by id. An id may stand in several rows, if they agree."""
    column = np.full(count + 1, default, values.dtype)  # the last is for rows with no id
    column[positions[::-1]] = values[::-1]
    first = column[positions]
    for at in np.flatnonzero(
        (positions >= 0) & (first != values) & ((first == first) | (values == values))
    )[:1]:
        earlier = table.grid.row_number(np.argmax(positions == positions[at]))
        key = next(one for one in ("id", ATTRIBUTES.get(role), "group") if one in table.roles)
        id_ = show(table.roles[key].cells[int(at)])
        may_add = (table.name, role) == ("elements", "profit")
        raise table.error(
            at,
            role,
            f"differs from row {earlier}, which has the same id {id_}. Keep one row, or rename "
            "one.",
            [
                *table.offers_of_rows(),
                *([option("Add up the rows of each id", duplicates="add")] if may_add else []),
            ],
        )
    return column[:-1]
