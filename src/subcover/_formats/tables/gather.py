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
from ..maps.kinds import MAP_EXTENSIONS, MapFile, has_gis, kind_of, map_file, require_gis
from ..request import Request, Source, refuse_table_flags
from ..source import (
    PathLike,
    is_coverage_json,
    is_database,
    is_parquet,
    is_workbook,
    name_of,
)
from ..text import as_utf8
from .assemble import assemble
from .casting import Casting
from .delimited import read_delimited
from .frames import read_frame, read_parquet
from .grid import Grid, Score, first_matrix_row, header_row
from .headers import plain
from .lines import read_lines
from .roles import ROLES, check_columns, recognised
from .shapes import has_coordinates, has_geometry, read_geo_frame, with_embedded_shapes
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
    def __init__(self, request: Request, remarks: Remarks) -> None:
        self.request, self.remarks, self.named = request, remarks, check_columns(request.column)
        self.grids: dict[str, Grid] = {}
        self.rasters: dict[str, MapFile] = {}
        self.contents: dict[str, bytes] = {}  # of the Parquet files, which may describe shapes

    def add(self, name: str, source: Any, data: bytes | None = None) -> None:
        """Open a file or a frame as the named table."""
        if not isinstance(source, str | os.PathLike):
            with located(f"the {name} frame"):
                read = read_geo_frame if has_geometry(source) and name != "coverage" else read_frame
                self.grids[name] = replace(read(source), place=f"the {name} frame")
            return None
        place, content = name_of(source), map_file(source, data)
        if isinstance(content, MapFile):
            return self._add_map(name, content)
        with located(place):
            self.contents |= {name: data} if is_parquet(data := content) else {}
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

    def _add_map(self, name: str, file: MapFile) -> None:
        from ..maps.vectors import read_layer

        if file.kind == "raster":
            self.rasters[name] = file
        else:
            self.grids[name] = read_layer(file, name, self.request.encoding, self.remarks)

    def add_geopackage(self, file: MapFile) -> None:
        """Its layers may be named for tables, like a workbook's sheets."""
        from ..maps.vectors import layer_names

        found = self._choose(file.path, {layer: plain(layer) for layer in layer_names(file)})
        for name, layer in ({"coverage": None} if found is None else found).items():
            self._add_map(name, file._replace(layer=layer))

    def find_shapes(self) -> None:
        """In the tables that hold them as text or as GeoParquet."""
        grids = self.grids
        lone = ["coverage"] * (not {"sets", "elements"} & grids.keys() and not self.request.rows)
        for name in (name for name in ("sets", "elements", *lone) if name in grids):
            are_needed = "coverage" not in grids
            if are_needed and not grids[name].geometry and not has_gis():
                are_needed = not has_coordinates(
                    Casting(name, grids[name], self.named[name]), self.request.radius
                )
            if name != "coverage" or (self.request.radius and not self.named[name]):
                grids[name] = with_embedded_shapes(grids[name], self.contents.get(name), are_needed)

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
        stems |= {
            file: path.stem
            for file, path in sorted(files.items())
            if path.suffix in MAP_EXTENSIONS
            and path.stem in {"sets", "elements"} - {*stems.values()}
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
            {
                name: entry
                for name, entry in found.items()
                if name not in {*self.grids, *self.rasters}
            }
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
        told = self.request.format if name == "coverage" else "table"
        if is_parquet(data):
            return read_parquet(data)
        if is_database(data):
            return read_coverage_database(data, place, self.remarks)
        text = as_utf8(
            data, self.request.encoding, lambda note: self.remarks.note(f"{place}: {note}")
        )
        if told == "lines":
            return read_lines(text)
        if told == "coverage-py" or (told is None and is_coverage_json(text)):
            return read_coverage_json(text, place, self.remarks)
        if name == "sets" and re.match(rb"\s*<(?:\?xml|testsuite)", text):
            return read_junit(text, place, self.remarks)
        return read_delimited(text, self._score(name), self._is_matrix(name))

    def _is_matrix(self, name: str) -> bool:
        return name == "coverage" and self.request.rows is not None

    def _score(self, name: str) -> Score:
        if self._is_matrix(name):
            return lambda cells: 0
        # The problem's one file may turn out to be a list of places.
        names = [name, "sets"] if name == "coverage" else [name]
        return lambda cells: max(recognised(one, self.named[one], cells) for one in names)


def read_tables(path: Source, data: bytes | None, request: Request) -> ProblemData:
    """`data` is the content of `path`, if that is a file."""
    gathering = Gathering(request, remarks := Remarks())
    for name, source in request.tables.items():
        gathering.add(name, source)
    if data is None and isinstance(path, str | os.PathLike):
        gathering.add_folder(path)
    elif (
        data
        and isinstance(file := map_file(path, data), MapFile)
        and file.kind == "geopackage"
        and not file.layer
    ):
        gathering.add_geopackage(file)
    elif data is not None and is_workbook(data) and not kind_of(data):
        gathering.add_workbook(path, data)
    elif path is not None:
        if "coverage" in request.tables:
            raise InputError("two tables of pairs are given. Leave out the problem or --coverage.")
        gathering.add("coverage", path, data)
    grids = gathering.grids
    if gathering.rasters:
        return _from_rasters(gathering)
    gathering.find_shapes()
    if "sets" in grids and grids["sets"].is_exact and "coverage" in grids:
        grids["sets"] = under_node_ids(grids["sets"], grids["coverage"])
    for grid in [
        grids[name] for name in ("sets", "coverage") if name in grids and grids[name].idle
    ][:1]:
        warn_of_idle(grid, remarks)
    return assemble(grids, request, remarks)


def _from_rasters(gathering: Gathering) -> ProblemData:
    from ..maps.rasters import read_rasters

    rasters, request = gathering.rasters, gathering.request
    if rasters.keys() != {"sets", "elements"} or gathering.grids:
        raise InputError(
            f"{next(iter(rasters.values())).place} is a raster. Give one of costs as --sets and "
            "one of features on the same grid as --elements, with no other table or layer."
        )
    refuse_table_flags(replace(request, tables={}), "the input is rasters")
    return read_rasters(rasters["sets"], rasters["elements"], request)


def read_masks(
    problem: ProblemData, sources: Mapping[str, Source], request: Request
) -> ProblemData:
    require_gis(f"--{next(iter(sources))} is a mask. Reading it")
    from ..maps.masks import with_masks

    masks = {name: read_shapes(source, request) for name, source in sources.items()}
    return with_masks(problem, masks)


def read_shapes(source: Source, request: Request) -> Grid | MapFile:
    """One layer or raster, outside the problem's tables."""
    gathering = Gathering(request, Remarks())
    gathering.add("sets", source)
    if raster := gathering.rasters.get("sets"):
        return raster
    return with_embedded_shapes(gathering.grids["sets"], gathering.contents.get("sets"), True)
