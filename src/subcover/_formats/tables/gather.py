"""Find the named tables among files, folders, workbooks and frames, and open them."""

import os
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from ..._model.errors import InputError, located, show, show_some
from ..source import PathLike, is_parquet, is_workbook, name_of, read_bytes
from ..text import as_utf8
from .delimited import read_delimited
from .grid import Grid, Score
from .roles import ROLES, assign, check_columns, plain, recognised
from .table import Table
from .typed_sources import Workbook, read_frame, read_parquet

EXTENSIONS = (".csv", ".tsv", ".tab", ".txt", ".xlsx", ".parquet")


class Gathering:
    def __init__(
        self,
        column: Mapping[str, str] | None,
        wide: bool,
        decimal: str | None,
        encoding: str | None,
    ) -> None:
        self.named, self.wide, self.decimal, self.encoding = (
            check_columns(column),
            wide,
            decimal,
            encoding,
        )
        self.tables: dict[str, Table] = {}
        self.notes: list[str] = []

    def add(self, name: str, source: Any, data: bytes | None = None) -> None:
        """Open a file or a frame as the named table."""
        if not isinstance(source, str | os.PathLike):
            with located(f"the {name} frame"):
                return self._keep(name, f"the {name} frame", read_frame(source))
        place = name_of(source)
        with located(place):
            data = read_bytes(source) if data is None else data
            if not is_workbook(data):
                return self._keep(name, place, self._grid(name, place, data))
            book = Workbook(data)
            sheets = [
                sheet for sheet in book.sheets if plain(sheet) == name
            ] or book.filled_sheets()
            if len(sheets) != 1:
                raise InputError(
                    f"which of the sheets {show_some(book.sheets)} holds the {name}? Name it "
                    f"{name!r}."
                )
        return self._add_sheet(name, place, book, sheets[0])

    def add_workbook(self, path: PathLike, data: bytes) -> None:
        with located(name_of(path)):
            book = Workbook(data)
        found = self._choose(path, {sheet: plain(sheet) for sheet in book.sheets})
        if found is None:
            return self.add("coverage", path, data)
        for name, sheet in found.items():
            self._add_sheet(name, name_of(path), book, sheet)
        return None

    def add_folder(self, folder: PathLike) -> None:
        try:
            files = {
                path.name: Path(path.name.lower().removesuffix(".gz"))
                for path in Path(folder).iterdir()
            }
        except OSError as error:
            raise InputError(
                f"{folder}: cannot be read ({error.strerror}). Check the path."
            ) from None
        stems = {
            file: path.stem
            for file, path in sorted(files.items())
            if path.suffix in EXTENSIONS and file[0] not in ".~"
        }
        found = self._choose(folder, stems)
        if found is None:
            raise InputError(
                f"{folder}: no file is named for a table. Name them {', '.join(ROLES)}, as in "
                "sets.csv."
            )
        for name, file in found.items():
            self.add(name, Path(folder, file))

    def finish(self) -> dict[str, Table]:
        for name, roles in self.named.items():
            if roles and name not in self.tables:
                raise InputError(
                    f"--column names a column of the {name} table, but there is none. Give "
                    f"--{name} FILE."
                )
        return self.tables

    def _choose(self, place: PathLike, names: Mapping[str, str]) -> dict[str, str] | None:
        """The entry for each table that has no flag. None if no entry is named for a table."""
        found: dict[str, str] = {}
        for entry, name in names.items():
            if name in ROLES and found.setdefault(name, entry) != entry:
                raise InputError(
                    f"{place}: both {show(found[name])} and {show(entry)} could be the {name}. "
                    "Keep one."
                )
        if found and (others := [entry for entry, name in names.items() if name not in ROLES]):
            self.notes.append(f"{place}: not named for a table, so not used: {show_some(others)}")
        return (
            {name: entry for name, entry in found.items() if name not in self.tables}
            if found
            else None
        )

    def _add_sheet(self, name: str, file: str, book: Workbook, sheet: str) -> None:
        with located(place := f"{file}, sheet {show(sheet)}"):
            self._keep(name, place, book.grid(sheet, self._score(name)))

    def _grid(self, name: str, place: str, data: bytes) -> Grid:
        if is_parquet(data):
            return read_parquet(data)
        text = as_utf8(data, self.encoding, lambda note: self.notes.append(f"{place}: {note}"))
        return read_delimited(text, self._score(name))

    def _score(self, name: str) -> Score:
        if self.wide and name == "coverage":
            return lambda cells: 0
        return partial(recognised, name, self.named[name])

    def _keep(self, name: str, place: str, grid: Grid) -> None:
        if self.wide and name == "coverage":
            self.tables[name] = Table.of_matrix(place, grid, self.decimal)
        else:
            roles = assign(name, self.named[name], grid.headers)
            self.tables[name] = table = Table(place, name, grid, roles, self.decimal)
            self.notes.append(table.describe())
