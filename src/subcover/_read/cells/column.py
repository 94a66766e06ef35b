"""One column of cells, and what its values say of the role that it could have."""

from datetime import timedelta
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from subcover._base.arrays import Floats, Indices, Mask, frozen

from ..words.headers import Header, parsed
from ..words.roles import YES_NO
from .typed_numbers import measures, readings

SAMPLE_ROWS, SAMPLE_VALUES = 200_000, 500
CELL_ERRORS = (
    "#N/A",
    "#REF!",
    "#VALUE!",
    "#DIV/0!",
    "#NAME?",
    "#NUM!",
    "#NULL!",
    "#SPILL!",
    "#CALC!",
)
NEVER_COMPUTED = "#FORMULA!"  # our own mark for a workbook's formula that has no value
MISSING = frozenset(
    ["", "na", "n/a", "#n/a", "nan", "null", "none", "nil", "\\n", "-", "--", "–", "—", "."]
)
INFINITE = frozenset(
    ["inf", "+inf", "infinity", "∞", "unreachable", "no route", "no path", "noroute"]
)
INFINITE |= {"zero_results", "not_found"}


class Labels(NamedTuple):
    """A column of text as its distinct values, in order of appearance, and an index per row."""

    texts: list[str]
    codes: Indices

    def first_row(self, code: int) -> int:
        return int(np.argmax(self.codes == code))


def cell_text(value: Any) -> str:
    """A typed cell as it would be typed: the number 7.0 is `7`."""
    if isinstance(value, float):
        return "" if value != value else str(int(value)) if value.is_integer() else repr(value)
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return "" if value is None else str(value)


class Column:
    """`objects` holds a frame's ids by their text. If it is empty, the cells are those objects."""

    def __init__(
        self, header: str, cells: pl.Series, objects: dict[str, Any] | None = None
    ) -> None:
        self.header, self.cells, self.objects = header.strip(), cells, objects
        self.alias = ""  # the lower of two rows of headers
        self.is_bare = False  # whether its table has no header at all

    def rows(self, kept: Indices) -> "Column":
        column = Column(self.header, self.cells.gather(kept), self.objects)
        column.alias, column.is_bare = self.alias, self.is_bare
        return column

    def slice(self, header: str, start: int, count: int) -> "Column":
        column = Column(header, self.cells.slice(start, count))
        if "empty" in vars(self):
            column.empty = self.empty[start : start + count]
        return column

    @property
    def name(self) -> Header:
        return parsed(self.header)

    @property
    def is_plain(self) -> bool:
        """Whether it holds text or numbers."""
        return not (self.cells.dtype.is_nested() or self.cells.dtype in (pl.Binary, pl.Object))

    @cached_property
    def empty(self) -> Mask:
        if self.cells.dtype != pl.String:
            return frozen(self.cells.is_null().to_numpy())
        return frozen(~self.cells.str.contains(r"\S").fill_null(False).to_numpy())

    @cached_property
    def labels(self) -> Labels:
        cells = self.cells
        is_typed = cells.dtype.is_numeric() or cells.dtype == pl.Duration
        cells = cells if is_typed else cells.cast(pl.String).fill_null("")
        distinct = cells.unique(maintain_order=True)
        if cells.dtype == pl.String:
            codes = cells.cast(pl.Enum(distinct)).to_physical().to_numpy()
        else:
            codes = cells.replace_strict(
                distinct, np.arange(len(distinct), dtype=np.int32)
            ).to_numpy()
        values, position = distinct.to_list(), dict[str, int]()
        texts = [cell_text(value).strip() for value in values]
        merged = np.array([position.setdefault(text, len(position)) for text in texts], np.int32)
        if self.objects == {}:
            self.objects = dict(zip(texts, values, strict=True))
        return Labels(list(position), merged[codes] if len(codes) else merged)

    @property
    def texts(self) -> pl.Series:
        """Each cell as it would be typed."""
        return pl.Series(self.labels.texts, dtype=pl.String).gather(self.labels.codes)

    @cached_property
    def head(self) -> "Column":
        """The first rows, which are evidence enough."""
        is_short = len(self.cells) <= SAMPLE_ROWS
        return self if is_short else Column(self.header, self.cells.head(SAMPLE_ROWS))

    @cached_property
    def sample(self) -> list[str]:
        """Some distinct values that are not empty."""
        if not self.is_plain:
            return []
        values = self.head.cells.unique(maintain_order=True).head(SAMPLE_VALUES).to_list()
        return [text for value in values if (text := cell_text(value).strip())]

    @cached_property
    def sample_numbers(self) -> Floats:
        """The sample's numbers. It is empty unless most values are numbers or marks for none."""
        texts = [text for text in self.sample if not is_mark(text)]
        cells = pl.Series(texts, dtype=pl.String)
        read = readings(cells)
        values = np.where(np.isnan(read.point), read.comma, read.point)
        values = np.where(np.isnan(values), measures(cells)[0], values)
        return values[~np.isnan(values)] if 2 * np.isnan(values).sum() < len(values) else values[:0]

    @property
    def is_numeric(self) -> bool:
        return len(self.sample_numbers) > 0 or self.cells.dtype == pl.Duration

    @property
    def is_whole(self) -> bool:
        return self.is_numeric and not (self.sample_numbers % 1).any()

    @property
    def is_yes_no(self) -> bool:
        return bool(self.sample) and all(text.casefold() in YES_NO for text in self.sample)

    @property
    def is_unique(self) -> bool:
        if self.head is not self and not self.head.is_unique:
            return False
        return self.is_plain and self.cells.n_unique() == len(self.cells) and not self.empty.any()

    def is_constant_for(self, key: "Column") -> bool:
        """Whether rows that agree in the key agree here too."""
        pairs = pl.DataFrame({"key": key.head.cells, "value": self.head.cells}).drop_nulls()
        return pairs.n_unique() == pairs["key"].n_unique()

    def found_in(self, other: "Column") -> float:
        """The fraction of the sample that another column holds."""
        known = set(other.labels.texts) if other.is_plain else set()
        return sum(text in known for text in self.sample) / max(1, len(self.sample))


def column_letters(at: int) -> str:
    return (column_letters(at // 26 - 1) if at >= 26 else "") + chr(65 + at % 26)


def is_mark(text: str) -> bool:
    """Whether a cell stands for no number."""
    return text.casefold() in MISSING | INFINITE or text in (*CELL_ERRORS, NEVER_COMPUTED)
