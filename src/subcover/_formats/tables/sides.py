"""The sets or the elements: their ids, and their attributes from whichever table holds them."""

from collections.abc import Callable
from functools import partial

import numpy as np
import polars as pl

from ..._model.arrays import Array, Floats, Indices, Mask, mask_of
from ..._model.errors import InputError, show, show_some, suggestion
from ..._model.remarks import Remarks
from ..._model.requirements import Requirements
from .column import SAMPLE_ROWS, YES_NO
from .headers import parsed
from .matching import Register, per_id
from .roles import ATTRIBUTES, EXISTING, FORBIDDEN, FORCED, FREE, STATUS
from .table import Table

TOTAL_WORDS = frozenset(
    ["total", "subtotal", "sum", "all", "overall", "gesamt", "summe", "insgesamt"]
)


class Side:
    def __init__(self, noun: str, table: Table | None) -> None:
        self.noun, self.register = noun, Register(noun)
        self.sources: list[tuple[Table, Indices]] = []  # each with its rows' positions
        self.listed: Indices | None = None  # the ids that the pairs name, if pairs are listed
        self._unknown = None  # the remedy for an id that the table lacks, if it must name them all
        if table:
            self.sources.append((table, self.register.enter(table, "id", table.ids("id"))))
            for role in (role for role in ATTRIBUTES if role in table):
                self._unknown = (
                    f"Add it there with its {role}, or name the column of ids with --column "
                    f"{noun}s.id=HEADER."
                )

    def __len__(self) -> int:
        return len(self.register)

    def enter(self, table: Table, role: str, may_be_empty: bool = False) -> Indices:
        """The position of each row's id in a table of pairs. It is -1 for an empty cell."""
        self.listed = self.register.enter(table, role, table.ids(role, may_be_empty), self._unknown)
        return self.listed

    def table_with(self, role: str) -> Table | None:
        return next((table for table, _ in self.sources if role in table), None)

    def by_id(self, role: str, read: Callable[[Table], Array], default: float) -> Array:
        """An attribute of each id, from the first table that has it."""
        for table, rows in self.sources:
            if role in table:
                return per_id(table, role, rows, read(table), len(self), default)
        return np.full(len(self), default)

    def numbers(self, role: str, default: float, may_be_empty: bool = False) -> Floats:
        return self.by_id(role, lambda table: table.numbers(role, may_be_empty), default)

    @property
    def unlisted(self) -> Mask:
        """The ids that no pair names."""
        if self.listed is None:
            return np.zeros(len(self), bool)
        return ~mask_of(self.listed, len(self) + 1)[:-1]

    def check_totals(self, role: str, values: Floats, remarks: Remarks) -> None:
        """A row of totals would count everything twice."""
        if not (table := self.table_with(role)) or "id" not in table or len(values) < 3:
            return
        texts, unlisted, rows = list(self.register.position), self.unlisted, self.sources[0][1]
        is_sum = np.isclose(2 * values, values.sum(), rtol=1e-3) & (values > 0)
        for at in np.flatnonzero(is_sum | unlisted)[:SAMPLE_ROWS].tolist():
            words = parsed(texts[at]).words
            is_named = not TOTAL_WORDS.isdisjoint([*words[:2], *words[-1:]])
            row = int(np.argmax(rows == at)) if is_named or is_sum[at] else 0
            if is_named and is_sum[at] and (unlisted[at] or len(words) == 1 or "total" in words):
                raise table.error(row, "id", "is the total of the other rows. Delete the row.")
            is_large = is_named and values[at] >= np.median(values)
            if unlisted[at] and (is_large or (is_sum[at] and len(values) > 4)):
                doubt = "meets no pair, and looks like a total. If it is one, delete the row."
                return remarks.warn(str(table.error(row, "id", doubt)))


def statuses(sets: Side, remarks: Remarks) -> Indices:
    remedy = (
        "Use forced, forbidden, existing or an empty cell; --column sets.status= ignores the "
        "column."
    )
    status = sets.by_id("status", lambda table: table.keywords("status", STATUS, remedy), FREE)
    texts = list(sets.register.position)
    for role, meaning in (
        ("forced", FORCED),
        ("existing", EXISTING),
        ("forbidden", FORBIDDEN),
        ("allowed", FORBIDDEN),
    ):
        if table := sets.table_with(role):
            read = partial(Table.keywords, role=role, meanings=YES_NO, remedy="Use yes or no.")
            applies = sets.by_id(role, read, role == "allowed") != (role == "allowed")
            for at in np.flatnonzero(
                applies & (status != FREE) & ((status == FORBIDDEN) != (meaning == FORBIDDEN))
            )[:1]:
                raise InputError(
                    f"{table.place}: {show(texts[at])} is both ruled in and ruled out. Make it "
                    "just one."
                )
            status = np.where(applies, np.maximum(status, meaning), status)
    if len(strays := np.flatnonzero((status != FREE) & sets.unlisted)):
        hint = suggestion(texts[strays[0]], (texts[at] for at in np.flatnonzero(~sets.unlisted)))
        remarks.warn(
            f"{sets.sources[0][0].place}: {show_some([texts[at] for at in strays])} is ruled in or "
            f"out, but meets no pair.{hint} Spell it as the pairs do, or delete its row."
        )
    return status


def requirements(elements: Side, has_amounts: bool, remarks: Remarks) -> Requirements:
    """A cell with a percent sign is a share, in either column."""

    def read(table: Table, role: str) -> Floats:
        """Shares come back negated, so that one column holds both."""
        values = table.numbers(role, may_be_empty=True)
        cells = table.column(role).cells.cast(pl.String).str.strip_chars()
        is_share = (role == "share") | cells.str.ends_with("%").fill_null(False).to_numpy()
        table.refuse(is_share & (values > 1), role, "is no share. Use 0 to 1, or a percent sign.")
        is_odd = values == 0 if has_amounts else (values < 1) | (np.nan_to_num(values) % 1 != 0)
        remedy = "a number above 0" if has_amounts else "a whole number, 1 or more"
        table.refuse(~is_share & is_odd, role, f"is no requirement. Use {remedy}.")
        return np.where(is_share, -values, values)

    needs, shares = (
        elements.by_id(role, partial(read, role=role), np.nan) for role in ("requirement", "share")
    )
    table = elements.table_with("requirement") or elements.table_with("share")
    for at in np.flatnonzero(~np.isnan(needs) & ~np.isnan(shares))[:1]:
        raise InputError(
            f"{table and table.place}: {show(list(elements.register.position)[at])} has both a "
            "requirement and a share. Empty one, or switch one off with --column elements.share=."
        )
    needs = np.where(np.isnan(needs), shares, needs)
    if table and (empty := int(np.isnan(needs).sum())):
        remarks.note(f"{table.place}: {empty:,} empty requirements are taken as 1.")
    return Requirements(np.where(needs > 0, needs, 1), np.where(needs <= 0, np.abs(needs), np.nan))
