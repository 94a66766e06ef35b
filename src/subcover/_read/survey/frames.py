"""Sources whose cells have types: Parquet and data frames."""

import io
from typing import Any

import numpy as np
import polars as pl

from subcover._base.errors import InputError, show
from subcover._base.size_limits import BYTES, PAIRS
from subcover._base.values import widened
from subcover._files.source import damage_explained

from ..cells.column import Column, cell_text
from ..cells.grid import Grid


def read_parquet(data: bytes) -> Grid:
    with damage_explained("Parquet file"):
        lazy = pl.scan_parquet(io.BytesIO(data))
        rows = lazy.select(pl.len()).collect().item()
        PAIRS.check(rows, "the table's rows could hold")
        BYTES.check(8 * rows * len(lazy.collect_schema()), "the table unpacks to at least")
        frame = lazy.collect()
    return Grid(
        [_without_halves(Column(one.name, one)) for one in frame.get_columns()], 1, is_frame=True
    )


def read_frame(frame: Any) -> Grid:
    """A Polars or pandas frame. Rows count from 0, and ids stay the objects that they are."""
    if isinstance(frame, pl.LazyFrame):
        frame = frame.collect()
    if isinstance(frame, pl.DataFrame):
        return Grid(
            [_without_halves(Column(one.name, one, {})) for one in frame.get_columns()],
            0,
            is_frame=True,
        )
    if not hasattr(frame, "iloc") or not hasattr(frame, "columns"):
        raise InputError(f"{show(frame)} is no table. Give a path, or a pandas or Polars frame.")
    index = None
    if any(name is not None for name in frame.index.names) or frame.index.dtype.kind not in "iu":
        frame = frame.reset_index(allow_duplicates=True)
    else:
        index = _from_pandas("index", frame.index.to_series())
    columns = [_from_pandas(str(name), frame.iloc[:, at]) for at, name in enumerate(frame.columns)]
    return Grid(columns, 0, index=index, is_frame=True)


def _without_halves(column: Column) -> Column:
    """Half floats become the decimals that they print as."""
    if str(column.cells.dtype) == "Float16":
        column.cells = pl.Series(widened(column.cells.to_numpy()), nan_to_null=True)
    return column


def _from_pandas(header: str, column: Any) -> Column:
    kind, values = column.dtype.kind, column.to_numpy()
    if kind in "iuf" and values.dtype.kind == kind:  # not so for whole numbers with gaps
        return Column(
            header,
            pl.Series(widened(values) if values.dtype == np.float16 else values, nan_to_null=True),
            {},
        )
    if values.dtype.kind == "m":
        return Column(header, pl.Series(values.astype("timedelta64[us]")))
    if (
        len(values)
        and kind == "O"
        and all(isinstance(cell, list | set | frozenset | np.ndarray) for cell in values)
    ):
        items = {cell_text(item): item for cell in values for item in cell}
        lists = [[cell_text(item) for item in cell] for cell in values]
        return Column(header, pl.Series(lists, dtype=pl.List(pl.String)), items)
    try:
        codes, distinct = column.factorize()
    except TypeError:  # cells such as dictionaries, in a column that no role can use
        codes, distinct = column.astype(str).factorize()
    texts = [cell_text(value).strip() for value in distinct.tolist()]
    cells = pl.Series([*texts, None], dtype=pl.String).gather(codes)
    return Column(header, cells, dict(zip(texts, distinct.tolist(), strict=True)))
