"""Workbooks, with what their reader leaves out: merged cells, errors and uncomputed formulas."""

import inspect
import io
import re
import zipfile
from collections.abc import Iterator
from itertools import product, zip_longest
from typing import Any
from xml.etree import ElementTree

import numpy as np
import polars as pl

from subcover._base.errors import InputError
from subcover._base.size_limits import BYTES
from subcover._files.archives import open_zip, pieces, unpacked
from subcover._files.source import damage_explained

from ..cells.column import CELL_ERRORS, NEVER_COMPUTED, cell_text
from .open_document import Layout, layouts_in
from .sheet import Sheet, column_number

COPIES = 4  # of a cell's text, on its way through the reader, Python and Polars
BYTES_PER_CELL = 64
_CELL = re.compile(
    rb"<(?:\w+:)?c ([^>]*[^/])>(<(?:\w+:)?f\b[^>]*?(?:/>|>[^<]*</[^>]*>))?(?:<(?:\w+:)?v>([^<]*))?"
)
_SHARED = re.compile(rb"""t=["']s["'][^>]*>\s*<(?:\w+:)?v>(\d{1,9})""")


class Workbook:
    def __init__(self, data: bytes) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        with damage_explained("workbook"):
            self._archive = open_zip(data)
            _check_size(self._archive)
            self._layouts = _open_document_layouts(self._archive)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
            self.sheets: list[str] = self._book.sheet_names
            about = self._book.sheets_metadata
            self.hidden = {one.name for one in about if one.visible != SheetVisibleEnum.Visible}
            self.charts = {one.name for one in about if one.typ != SheetTypeEnum.WorkSheet}

    def sheet(self, name: str) -> Sheet:
        with damage_explained("workbook"):
            sheet, merged = self._load(name)
            layout = self._layouts.get(name) or self._excel_layout(name)
            cells: list[list[Any]] = sheet.to_python(skip_empty_area=False) if sheet.height else []
            for rows, columns, mark in layout.faults:
                for row, column in product(rows, columns):
                    cells += [[] for _ in range(row + 1 - len(cells))]
                    cells[row] += [""] * (column + 1 - len(cells[row]))
                    cells[row][column] = mark
            struck = (
                _below(len(cells), layout.struck_rows)
                if name in self._layouts
                else self._struck_rows(name)
            )
        texts = [list(map(cell_text, column)) for column in zip_longest(*cells, fillvalue="")]
        for (top, left), (bottom, right) in merged or layout.merged:
            if top < len(cells) and left < min(len(texts), len(cells[top])):
                # Text across columns is a heading or a footnote, and no value of theirs.
                is_number = not isinstance(cells[top][left], str)
                for line in texts[left : (right if is_number else left) + 1]:
                    line[top : bottom + 1] = [texts[left][top]] * len(line[top : bottom + 1])
        return Sheet(
            [pl.Series(one, dtype=pl.String) for one in texts],
            hidden_rows=np.array(_below(len(cells), layout.hidden_rows), np.int64),
            hidden_columns=frozenset(_below(len(texts), layout.hidden_columns)),
            struck_rows=np.array(struck, np.int64),
        )

    def _load(self, name: str) -> tuple[Any, list[Any]]:
        """With Excel's merged cells. Newer readers must be asked for them, and not of `.ods`."""
        load: Any = self._book.get_sheet_by_name
        is_excel, key = not self._layouts, "load_merged_cells"
        sheet = load(name, **{key: is_excel} if key in inspect.signature(load).parameters else {})
        return sheet, (sheet.merged_cell_ranges or []) if is_excel else []

    def _excel_layout(self, name: str) -> Layout:
        content = self._content(name)
        return Layout(
            faults=[
                (range(row, row + 1), range(column, column + 1), mark)
                for row, column, mark in self._faulty_cells(content)
            ],
            hidden_rows=list(_hidden(content, "row", "r", "r")),
            hidden_columns=list(_hidden(content, "col", "min", "max")),
        )

    def _struck_rows(self, name: str) -> list[int]:
        """From 0, those with a value in a font that is struck through."""
        has_styles = "xl/styles.xml" in self._archive.namelist()
        if b"strike" not in (styles := self._archive.read("xl/styles.xml") if has_styles else b""):
            return []
        root = ElementTree.fromstring(styles)
        is_struck = [
            any(mark.get("val", "1") in ("1", "true") for mark in font.iterfind("{*}strike"))
            for font in root.iterfind("{*}fonts/{*}font")
        ]
        fonts = (int(one.get("fontId", 0)) for one in root.iterfind("{*}cellXfs/{*}xf"))
        numbers = "|".join(str(at) for at, font in enumerate(fonts) if is_struck[font])
        cell = rf'<(?:\w+:)?c (?=[^>]*\bs="(?:{numbers})")[^>]*?\br="[A-Z]+(\d+)"[^>]*(?<!/)>'
        return sorted({int(row) - 1 for row in re.findall(cell.encode(), self._content(name))})

    def _content(self, name: str) -> bytes:
        if "xl/workbook.xml" not in self._archive.namelist():
            return b""
        book = self._archive.read("xl/workbook.xml")
        sheet = next(
            one
            for one in ElementTree.fromstring(book).iterfind(".//{*}sheet")
            if one.get("name") == name
        )
        key = next(value for attribute, value in sheet.items() if attribute.endswith("}id"))
        links = ElementTree.fromstring(self._archive.read("xl/_rels/workbook.xml.rels"))
        target = next(link.get("Target", "") for link in links if link.get("Id") == key)
        return self._archive.read(target[1:] if target.startswith("/") else f"xl/{target}")

    def _faulty_cells(self, content: bytes) -> Iterator[tuple[int, int, str]]:
        """The reader gives these as empty cells, or as 0."""
        if not re.search(rb't="e"|<(?:\w+:)?f\b', content):
            return
        found = [one.groups() for one in _CELL.finditer(content) if one[2] or b't="e"' in one[1]]
        # Libraries that compute nothing write 0 for every formula, and ask for a calculation.
        are_stubs = b"fullCalcOnLoad" in self._archive.read("xl/workbook.xml") and all(
            value in (None, b"", b"0") for _, formula, value in found if formula
        )
        for attributes, _, value in found:
            if place := re.search(rb'\br="([A-Z]+)(\d+)"', attributes):
                row, column = int(place[2]) - 1, column_number(place[1].decode())
                if b't="e"' in attributes:
                    yield (
                        row,
                        column,
                        text if (text := (value or b"").decode()) in CELL_ERRORS else "#VALUE!",
                    )
                elif are_stubs or (not value and b't="str"' not in attributes):
                    yield row, column, NEVER_COMPUTED


def _hidden(content: bytes, tag: str, first: str, last: str) -> Iterator[range]:
    """Each run of hidden rows or columns, from 0."""
    pattern = rf"""<(?:\w+:)?{tag} [^>]*hidden=["'](?:1|true)[^>]*>""".encode()
    for found in re.findall(pattern, content) if b"hidden=" in content else ():
        numbers = dict(re.findall(r"""(\w+)=["'](\d{1,9})["']""", found.decode(errors="replace")))
        if first in numbers and last in numbers:
            yield range(int(numbers[first]) - 1, int(numbers[last]))


def _below(count: int, runs: list[range]) -> list[int]:
    return [at for run in runs for at in range(run.start, min(run.stop, count))]


def _open_document_layouts(archive: zipfile.ZipFile) -> dict[str, Layout]:
    """They are checked before the reader opens the file, since it unfolds every repeated cell."""
    if "content.xml" not in archive.namelist():
        return {}
    with archive.open("content.xml") as content:
        layouts = layouts_in(content)
    filled = sum(one.filled for one in layouts.values())
    BYTES.check(BYTES_PER_CELL * filled, "the workbook's cells would take at least")
    for one in layouts.values():
        _check_span(one.height, one.width, BYTES_PER_CELL * one.filled)
    return layouts


def _check_size(archive: zipfile.ZipFile) -> None:
    """A sheet is loaded as a full rectangle, and a shared string is copied into each cell."""
    BYTES.check(sum(member.file_size for member in archive.infolist()), "the workbook unpacks to")
    shared = [one for one in archive.filelist if one.filename.lower().endswith("sharedstrings.xml")]
    strings = re.split(rb"</(?:\w+:)?si>", unpacked(archive, shared[0])) if shared else [b""]
    sizes, copied = np.fromiter(map(len, strings), np.int64), 0
    for member in archive.infolist():
        rows = columns = 0
        may_be_large = COPIES * int(sizes.max()) * member.file_size / 20 > BYTES.value
        for chunk in pieces(archive, member):
            letters = set(re.findall(rb'c r="([A-Z]{1,3})\d', chunk))
            columns = max([columns, *(column_number(one.decode()) + 1 for one in letters)])
            rows = max([rows, *map(int, re.findall(rb'row r="(\d{1,9})"', chunk))])
            if may_be_large:
                copied += COPIES * int(
                    sizes.take(
                        np.array(list(map(int, _SHARED.findall(chunk))), int), mode="clip"
                    ).sum()
                )
                BYTES.check(copied, "the workbook's text would take at least")
        _check_span(rows, columns, member.file_size)


def _check_span(rows: int, columns: int, size: int) -> None:
    """`size` is that of the sheet's content, in bytes."""
    if rows * columns > 5_000_000 + size:
        raise InputError(
            f"a sheet spans {rows:,} rows and {columns:,} columns, but is nearly empty. "
            "Delete the stray cells far from the data."
        )
