"""The files of a folder, the sheets of a workbook and the layers of a GeoPackage, ready to open."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from subcover._base.errors import BeyondReading, InputError, located, show, show_some
from subcover._base.remarks import Remarks
from subcover._files.confinement import require_within_confines
from subcover._files.map_kinds import MAP_EXTENSIONS, SIDECARS, MapFile, located_source, map_file
from subcover._files.source import (
    is_coverage_json,
    is_database,
    is_parquet,
    is_workbook,
    name_of,
    recording,
)
from subcover._files.text import as_utf8

from ..cells.grid import Grid
from ..reading import Part
from ..request import Request, Source
from ..words.headers import plain
from ..words.roles import is_known_header
from .blocks import Block, blocks_of, matrix_block, stated_block
from .delimited import read_delimited
from .frames import read_frame, read_parquet
from .lines import read_lines
from .shapes import has_geometry, read_geo_frame
from .sheet import Sheet
from .suites import read_coverage_database, read_coverage_json, read_junit
from .workbook import Workbook

TABLE_EXTENSIONS = (
    ".csv",
    ".tsv",
    ".tab",
    ".txt",
    ".xlsx",
    ".xlsm",
    ".xls",
    ".ods",
    ".parquet",
    ".zip",
)
ABOUT_THE_DATA = re.compile(
    r"(?i)(read_?me|licen[cs]e|copying|sources?|citation)(\.(txt|md|rst|html|pdf))?"
)


@dataclass(frozen=True, eq=False)
class Entry:
    """`open` takes the table that it is thought to be, which may bear on its format."""

    file: str  # with its sheet or layer
    title: str
    open: Callable[[str, Part | None], list[Block]] | None  # None if it holds no data of ours
    size: int = 0
    is_hidden: bool = False


class Survey:
    def __init__(self, request: Request, named: Mapping[str, Mapping[str, str]]) -> None:
        self.request = request
        self.named = {plain(one) for table in named.values() for one in table.values()} - {""}
        self.unnamed: dict[str, None] = {}  # the sheets, layers or files beside one that is named

    def score(self, cells: Sequence[str]) -> int:
        known = (one for one in cells[:200] if is_known_header(one) or plain(one) in self.named)
        found = set(map(plain, known))
        for pair in ({"x", "y"}, {"a", "b"}):  # alone, such a letter is more likely an id
            found -= set() if pair <= found else pair - self.named
        return len(found) * any(len(one) > 1 or one in self.named for one in found)

    def entries(self, source: Source, data: bytes | None = None) -> list[Entry]:
        if not isinstance(source, str | os.PathLike):
            return [Entry("", "", partial(self._frame, source))]
        path, inner = located_source(source)
        if os.path.isdir(path):
            return self._files(path)
        if os.path.isdir(source):  # which stands for its one shapefile
            self.unnamed |= dict.fromkeys(one.file for one in self._files(str(source)) if one.open)
        content = map_file(source, data)
        title = inner or Path(path.removesuffix(".gz")).stem
        if not isinstance(content, MapFile):
            if is_workbook(content):
                return self._sheets(path, inner, content)
            return [Entry(path, title, partial(self._table, path, title, content))]
        if content.kind != "geopackage":
            return [Entry(content.source, title, partial(self._map, content, title))]
        from ..layers.vectors import layer_names

        layers = [name for name in layer_names(content) if name != "layer_styles"]
        if inner:
            self.unnamed |= dict.fromkeys(f"{path}:{name}" for name in layers if name != inner)
            return [Entry(content.source, title, partial(self._map, content, title))]
        if len(layers) < 2:
            return [Entry(path, "".join(layers), partial(self._map, content, title))]
        files = [content._replace(layer=name) for name in layers]
        return [
            Entry(one.source, name, partial(self._map, one, name), len(content.data) // len(files))
            for name, one in zip(layers, files, strict=True)
        ]

    def contents(self, problem: Source, data: bytes | None) -> list[Entry]:
        """A folder that is the whole problem is more than its one shapefile."""
        if isinstance(problem, str | os.PathLike) and os.path.isdir(problem):
            return self._files(str(problem))
        return self.entries(problem, data)

    def _files(self, folder: str) -> list[Entry]:
        try:
            require_within_confines(folder)
            paths = sorted(one for one in Path(folder).iterdir() if one.name[0] not in ".~")
        except OSError as error:
            raise BeyondReading(
                f"{name_of(folder)}: cannot be read ({error.strerror}). Check the path."
            ) from None
        found, taken = [], self.request.files_in_other_use
        paths = [one for one in paths if os.path.realpath(one) not in taken]
        paths = [one for one in paths if not ABOUT_THE_DATA.fullmatch(one.name)]
        for path in (one for one in paths if not one.name.lower().endswith(SIDECARS)):
            name = Path(re.sub(r"(?i)\.gz$", "", path.name))
            is_data = name.suffix.lower() in (*TABLE_EXTENSIONS, *MAP_EXTENSIONS) and path.is_file()
            opener = partial(self._file, path) if is_data else None
            found.append(Entry(str(path), name.stem, opener, path.stat().st_size if is_data else 0))
        return found

    def _file(self, path: Path, table: str, part: Part | None) -> list[Block]:
        with recording() as sources:
            entries = self.entries(path)
            own = [one for one in entries if plain(one.title) == table] or entries
            blocks = [block for one in own if one.open for block in one.open(table, part)]
        for block in blocks:
            block.sources, block.title = sources, path.stem if len(blocks) == 1 else block.title
        return blocks

    def _sheets(self, path: str, wanted: str | None, data: bytes) -> list[Entry]:
        with located(name_of(path)):
            book = Workbook(data)
            names = [name for name in book.sheets if name not in book.charts]
            if wanted:
                self.unnamed |= dict.fromkeys(f"{path}:{name}" for name in names)
                if not (names := [name for name in names if name.casefold() == wanted.casefold()]):
                    raise InputError(
                        f"there is no sheet {show(wanted)}. Name one of"
                        f" {show_some(book.sheets, 20)}."
                    )

        def opened(name: str, table: str, part: Part | None) -> list[Block]:
            with located(place := f"{name_of(path)}, sheet {show(name)}"):
                sheet = book.sheet(name)
                is_blank = all(one.empty.all() for one in sheet.columns)
                blocks = [] if is_blank else self._blocks(sheet, table, part)
            blocks = [replace(block, is_hidden=name in book.hidden) for block in blocks]
            return _placed(blocks, f"{path}:{name}", name, place)

        return [
            Entry(f"{path}:{name}", name, partial(opened, name), len(data), name in book.hidden)
            for name in names
        ]

    def _blocks(self, sheet: Sheet, table: str, part: Part | None) -> list[Block]:
        if self._is_matrix(table):
            return [matrix_block(sheet, part.range if part else "")]
        if part:
            return [stated_block(sheet, part.range, part.header_rows)]
        return blocks_of(sheet, self.score)

    def _is_matrix(self, table: str) -> bool:
        return table == "coverage" and self.request.rows is not None

    def _frame(self, frame: Source, table: str, _: Part | None) -> list[Block]:
        with located(place := f"the {table} frame"):
            read = read_geo_frame if has_geometry(frame) and table != "coverage" else read_frame
            return _placed([Block(read(frame))], "", "", place)

    def _map(self, file: MapFile, title: str, table: str, part: Part | None) -> list[Block]:
        from ..layers.vectors import read_layer

        _refuse_range(file.place, part)
        block = Block(Grid([], 1), file if file.kind == "raster" else None)
        if not block.raster:
            block.grid = read_layer(file, table, self.request.encoding, block.remarks)
        return _placed([block], file.source, title, file.place)

    def _table(
        self, path: str, title: str, data: bytes, table: str, part: Part | None
    ) -> list[Block]:
        remarks, place = Remarks(), name_of(path)
        with located(place):
            found = self._content(data, place, table, remarks)
            blocks = (
                self._blocks(found, table, part) if isinstance(found, Sheet) else [Block(found)]
            )
        _refuse_range(place, None if isinstance(found, Sheet) else part)
        for block in blocks:
            block.remarks.extend(remarks)
            block.parquet = data if is_parquet(data) else None
        return _placed(blocks, path, title, place)

    def _content(self, data: bytes, place: str, table: str, remarks: Remarks) -> Grid | Sheet:
        told = self.request.format if table == "coverage" else "table"
        if is_parquet(data):
            return read_parquet(data)
        if is_database(data):
            return read_coverage_database(data, place, remarks)
        text = as_utf8(data, self.request.encoding, remarks.note)
        if told == "lines":
            return read_lines(text)
        if told == "coverage-py" or (told is None and is_coverage_json(text)):
            return read_coverage_json(text, place, remarks)
        if table == "sets" and re.match(rb"\s*<(?:\?xml|testsuite)", text):
            return read_junit(text, place, remarks)
        is_matrix = self._is_matrix(table)
        return read_delimited(text, (lambda _: 0) if is_matrix else self.score, is_matrix)


def _refuse_range(place: str, part: Part | None) -> None:
    if part and (part.range or part.header_rows != 1):
        raise InputError(f"{place} is no sheet of cells. Leave out 'range' and 'header_rows'.")


def _placed(blocks: list[Block], file: str, title: str, place: str) -> list[Block]:
    for block in blocks:
        is_alone = len(blocks) == 1
        own = place if is_alone else f"{place}, {block.range}"
        block.grid = replace(block.grid.filled(block.grid.columns), place=own)
        block.file, block.title = file, title if is_alone else block.title
    return blocks
