"""Tables out: CSV and XLSX, in which users' text stays text."""

import csv
import io
import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from subcover._base.errors import InputError, show, show_some

from .source import PathLike

Sheet = Mapping[str, Sequence[Any]]  # columns by header
ROWS_PER_SHEET, LONGEST_CELL = 1_048_575, 32_767
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def guarded(cell: Any) -> Any:
    """A spreadsheet would run text such as `=1+1` in a CSV file. An apostrophe keeps it text."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def csv_bytes(sheet: Sheet) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(guarded, sheet))
    writer.writerows(zip(*(map(guarded, column) for column in sheet.values()), strict=True))
    return text.getvalue().encode("utf-8-sig", "backslashreplace")  # Excel needs the mark


def xlsx_bytes(sheets: Mapping[str, Sheet]) -> bytes:
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        for name, sheet in sheets.items():
            length = max(map(len, sheet.values()))
            for number, first in enumerate(range(0, max(length, 1), ROWS_PER_SHEET), 1):
                page = book.add_worksheet(name if number == 1 else f"{name} {number}")
                page.freeze_panes(1, 0)
                page.set_column(0, len(sheet) - 1, 18)
                for column, (header, cells) in enumerate(sheet.items()):
                    page.write_string(0, column, header, bold)
                    for row, cell in enumerate(cells[first : first + ROWS_PER_SHEET], 1):
                        _write_cell(page, row, column, cell)
    return content.getvalue()


def refuse_other_sheets(path: PathLike, own: Collection[str]) -> None:
    """A workbook is written whole, so an earlier one may hold nothing but an answer."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        with open(path, "rb") as file, CalamineWorkbook.from_filelike(file) as book:
            names = book.sheet_names
            is_answer = {"selected", "summary"} <= {*names} or names[-1].startswith("choices")
            others = [
                name
                for name in names
                if not (is_answer and re.sub(r" \d+$", "", name) in own)
                and book.get_sheet_by_name(name).height
            ]
    except (CalamineError, OSError):
        return
    if others:
        raise InputError(
            f"its sheets {show_some(others)} are not part of an answer, and would be lost. Use "
            "another name."
        )


def _write_cell(page: Any, row: int, column: int, cell: Any) -> None:
    if not isinstance(cell, str):
        page.write(row, column, cell)
    elif len(cell) > LONGEST_CELL:
        raise InputError(f"{show(cell)} is too long for a workbook's cell. Write .csv or .json.")
    else:
        text = cell.encode(errors="backslashreplace").decode()
        if text.startswith("<r>") and text.endswith("</r>"):
            page.write_rich_string(row, column, text[0], text[1], text[2:])  # or it is taken as XML
        else:
            page.write_string(row, column, text)
