"""What the workbook reader leaves out of an `.ods` file: errors, merged, hidden and struck
cells."""

import re
from dataclasses import dataclass, field
from typing import IO
from xml.etree.ElementTree import Element, iterparse

from ..cells.column import CELL_ERRORS, NEVER_COMPUTED

_TABLE, _OFFICE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("table", "office", "text", "style")
)
_CELLS = (f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell")
_TYPE = f"{_OFFICE}value-type"
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


@dataclass
class Layout:
    """Rows and columns are from 0. The file gives a run of equal ones once, with a count."""

    height: int = 0  # to the last cell that holds anything
    width: int = 0
    filled: int = 0  # cells
    faults: list[tuple[range, range, str]] = field(default_factory=list)
    merged: list[tuple[tuple[int, int], tuple[int, int]]] = field(default_factory=list)
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    struck_rows: list[range] = field(default_factory=list)


def layouts_in(content: IO[bytes]) -> dict[str, Layout]:
    """By sheet, from `content.xml`."""
    layouts, layout, rows, columns = {}, Layout(), range(0), range(0)
    struck: set[str | None] = set()  # the styles, which come before the sheets
    for _, element in iterparse(content):
        if element.tag == f"{_STYLE}style" and _strikes(element):
            struck.add(element.get(f"{_STYLE}name", ""))
        elif element.tag == f"{_TABLE}table-row":
            rows = _following(rows, element, "rows")
            _add_row(layout, rows, element)
            if _is_hidden(element):
                layout.hidden_rows.append(rows)
            if struck and any(
                one.get(_TYPE) and one.get(f"{_TABLE}style-name") in struck for one in element
            ):
                layout.struck_rows.append(rows)
            element.clear()
        elif element.tag == f"{_TABLE}table-column":
            columns = _following(columns, element, "columns")
            if _is_hidden(element):
                layout.hidden_columns.append(columns)
        elif element.tag == f"{_TABLE}table":
            layouts[element.get(f"{_TABLE}name", "")] = layout
            layout, rows, columns = Layout(), range(0), range(0)
    return layouts


def _following(last: range, element: Element, kind: str) -> range:
    return range(last.stop, last.stop + int(element.get(f"{_TABLE}number-{kind}-repeated", 1)))


def _strikes(style: Element) -> bool:
    return any(one.get(f"{_STYLE}text-line-through-style", "none") != "none" for one in style)


def _is_hidden(element: Element) -> bool:
    return element.get(f"{_TABLE}visibility", "visible") != "visible"


def _add_row(layout: Layout, rows: range, row: Element) -> None:
    columns = range(0)
    for cell in (one for one in row if one.tag in _CELLS):
        columns = _following(columns, cell, "columns")
        mark = _fault(cell)
        if not (mark or cell.get(_TYPE)):
            continue
        layout.height, layout.width = rows.stop, max(layout.width, columns.stop)
        layout.filled += len(rows) * len(columns)
        if mark:
            layout.faults.append((rows, columns, mark))
        down = int(cell.get(f"{_TABLE}number-rows-spanned", 1)) - 1
        across = int(cell.get(f"{_TABLE}number-columns-spanned", 1)) - 1
        if down or across:
            layout.merged.append(((rows[0], columns[0]), (rows[0] + down, columns[0] + across)))


def _fault(cell: Element) -> str:
    """The mark of an error or of a formula with no value, which the reader gives as empty or 0."""
    is_error = "error" in (cell.get(_TYPE), cell.get(_CALC_TYPE))
    if not (is_error or cell.get(f"{_TABLE}formula")):
        return ""
    shown = cell.find(f"{_TEXT}p")
    text = "" if shown is None else "".join(shown.itertext())
    if text in CELL_ERRORS:
        return text
    if is_error or re.fullmatch(r"Err:\d{3}", text):
        return "#VALUE!"
    return NEVER_COMPUTED if shown is None and not cell.get(_TYPE) else ""
