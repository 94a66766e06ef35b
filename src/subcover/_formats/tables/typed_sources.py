"""Sources whose cells have types: workbooks, Parquet and data frames."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import polars as pl

from ..._model.errors import InputError, show
from ..._model.size_limits import BYTES, PAIRS
from ..source import CHUNK
from .grid import ROWS_SEARCHED, Grid, Score, cell_text, header_row


@contextmanager
def _reading(what: str) -> Iterator[None]:
    """The libraries fail on a damaged file in many ways, a Rust panic among them."""
    try:
        yield
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:
        reason = (str(error).splitlines() or [""])[0][:200]
        raise InputError(f"the {what} is damaged or cut short ({reason}). Save it again.") from None


class Workbook:
    def __init__(self, data: bytes) -> None:
        from python_calamine import CalamineWorkbook

        with _reading("workbook"):
            _check_size(data)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
            self.sheets: list[str] = self._book.sheet_names

    def filled_sheets(self) -> list[str]:
        with _reading("workbook"):
            return [name for name in self.sheets if self._book.get_sheet_by_name(name).height]

    def grid(self, sheet: str, score: Score) -> Grid:
        with _reading("workbook"):
            cells = self._book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
        at = header_row([list(map(cell_text, row)) for row in cells[:ROWS_SEARCHED]], score)
        texts = [list(map(cell_text, column)) for column in zip(*cells[at:], strict=True)]
        columns = [pl.Series(column[1:], dtype=pl.String) for column in texts]
        return Grid([column[0].strip() for column in texts], columns, at + 2)


def _check_size(data: bytes) -> None:
    """A sheet is loaded as a full rectangle, so one stray cell far away can take all memory."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        BYTES.check(
            sum(member.file_size for member in archive.infolist()), "the workbook unpacks to"
        )
        for member in archive.infolist():
            rows = columns = 0
            with archive.open(member) as stream:
                while chunk := stream.read(CHUNK):
                    letters = set(re.findall(rb'c r="([A-Z]{1,3})\d', chunk))
                    columns = max([columns, *map(_column_number, letters)])
                    rows = max([rows, *map(int, re.findall(rb'row r="(\d{1,9})"', chunk))])
            if rows * columns > 5_000_000 + member.file_size:
                raise InputError(
                    f"a sheet spans {rows:,} rows and {columns:,} columns, but is nearly empty. "
                    "Delete the stray cells far from the data."
                )


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def read_parquet(data: bytes) -> Grid:
    with _reading("Parquet file"):
        lazy = pl.scan_parquet(io.BytesIO(data))
        rows = lazy.select(pl.len()).collect().item()
        PAIRS.check(rows, "the table's rows could hold")
        BYTES.check(8 * rows * len(lazy.collect_schema()), "the table unpacks to at least")
        frame = lazy.collect()
    return Grid([name.strip() for name in frame.columns], frame.get_columns(), 1)


def read_frame(frame: Any) -> Grid:
    """A Polars or pandas frame. Rows count from 0, and ids stay the objects that they are."""
    if isinstance(frame, pl.LazyFrame):
        frame = frame.collect()
    if isinstance(frame, pl.DataFrame):
        objects: dict[int, dict[str, Any]] = {at: {} for at in range(frame.width)}
        return Grid(
            [name.strip() for name in frame.columns], frame.get_columns(), 0, objects=objects
        )
    if not hasattr(frame, "iloc") or not hasattr(frame, "columns"):
        raise InputError(f"{show(frame)} is no table. Give a path, or a pandas or Polars frame.")
    if any(name is not None for name in frame.index.names) or frame.index.dtype.kind not in "iu":
        frame = frame.reset_index(allow_duplicates=True)
    grid = Grid([str(name).strip() for name in frame.columns], [], 0)
    for at in range(len(grid.headers)):
        column, grid.objects[at] = frame.iloc[:, at], {}
        if column.dtype.kind in "iuf" and column.to_numpy().dtype.kind in "iuf":
            grid.columns.append(pl.Series(column.to_numpy(), nan_to_null=True))
            continue
        try:
            codes, values = column.factorize()
        except TypeError:  # cells such as lists, in a column that no role can use
            codes, values = column.astype(str).factorize()
        texts = [cell_text(value).strip() for value in values.tolist()]
        grid.objects[at] = dict(zip(texts, values.tolist(), strict=True))
        grid.columns.append(pl.Series([*texts, None], dtype=pl.String).gather(codes))
    return grid
