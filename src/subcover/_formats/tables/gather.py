"""Find the named tables among files, folders, workbooks and frames, and open them."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from ..._model.data import ProblemData
from ..._model.errors import InputError, located, show, show_some
from ..._model.remarks import Remarks
from ..reading import Reading, Source
from ..source import (
    PathLike,
    is_coverage_json,
    is_database,
    is_parquet,
    is_workbook,
    name_of,
    read_bytes,
)
from ..text import as_utf8
from .assemble import assemble
from .delimited import read_delimited
from .frames import read_frame, read_parquet
from .grid import Grid, Score, first_matrix_row, header_row
from .headers import plain
from .lines import read_lines
from .roles import ROLES, check_columns, recognised
from .suites import (
    read_coverage_database,
    read_coverage_json,
    read_junit,
    under_node_ids,
    warn_of_idle,
)
from .workbook import Workbook

EXTENSIONS = (".csv", ".tsv", ".tab", ".txt", ".xlsx", ".parquet")


class Gathering:
    def __init__(self, reading: Reading, remarks: Remarks) -> None:
        self.reading, self.remarks, self.named = reading, remarks, check_columns(reading.column)
        self.grids: dict[str, Grid] = {}

    def add(self, name: str, source: Any, data: bytes | None = None) -> None:
        """Open a file or a frame as the named table."""
        if not isinstance(source, str | os.PathLike):
            with located(f"the {name} frame"):
                self.grids[name] = replace(read_frame(source), place=f"the {name} frame")
            return None
        place = name_of(source)
        with located(place):
            data = read_bytes(source) if data is None else data
            if not is_workbook(data):
                self.grids[name] = replace(self._grid(name, place, data), place=place)
                return None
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
            self.remarks.note(f"{place}: not named for a table, so not used: {show_some(others)}")
        return (
            {name: entry for name, entry in found.items() if name not in self.grids}
            if found
            else None
        )

    def _add_sheet(self, name: str, file: str, book: Workbook, sheet: str) -> None:
        with located(place := f"{file}, sheet {show(sheet)}"):
            find = (
                first_matrix_row
                if self._is_matrix(name)
                else partial(header_row, score=self._score(name))
            )
            self.grids[name] = replace(book.grid(sheet, find), place=place)

    def _grid(self, name: str, place: str, data: bytes) -> Grid:
        told = self.reading.format if name == "coverage" else "table"
        if is_parquet(data):
            return read_parquet(data)
        if is_database(data):
            return read_coverage_database(data, place, self.remarks)
        text = as_utf8(
            data, self.reading.encoding, lambda note: self.remarks.note(f"{place}: {note}")
        )
        if told == "lines":
            return read_lines(text)
        if told == "coverage-py" or (told is None and is_coverage_json(text)):
            return read_coverage_json(text, place, self.remarks)
        if name == "sets" and re.match(rb"\s*<(?:\?xml|testsuite)", text):
            return read_junit(text)
        return read_delimited(text, self._score(name), self._is_matrix(name))

    def _is_matrix(self, name: str) -> bool:
        return name == "coverage" and self.reading.rows is not None

    def _score(self, name: str) -> Score:
        if self._is_matrix(name):
            return lambda cells: 0
        # The problem's one file may turn out to be a list of places.
        names = [name, "sets"] if name == "coverage" else [name]
        return lambda cells: max(recognised(one, self.named[one], cells) for one in names)


def read_tables(path: Source, data: bytes | None, reading: Reading) -> ProblemData:
    """`data` is the content of `path`, if that is a file."""
    gathering = Gathering(reading, remarks := Remarks())
    for name, source in reading.tables.items():
        gathering.add(name, source)
    if data is None and isinstance(path, str | os.PathLike):
        gathering.add_folder(path)
    elif data is not None and is_workbook(data):
        gathering.add_workbook(path, data)
    elif path is not None:
        if "coverage" in reading.tables:
            raise InputError("two tables of pairs are given. Leave out the problem or --coverage.")
        gathering.add("coverage", path, data)
    grids = gathering.grids
    if "sets" in grids and grids["sets"].is_exact and "coverage" in grids:
        grids["sets"] = under_node_ids(grids["sets"], grids["coverage"])
    for grid in [
        grids[name] for name in ("sets", "coverage") if name in grids and grids[name].idle
    ][:1]:
        warn_of_idle(grid, remarks)
    return assemble(grids, reading, remarks)
