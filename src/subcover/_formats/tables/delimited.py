"""CSV and its relatives: find the separator and the header, then parse every cell as text."""

import csv
import io
import re
from collections import Counter
from dataclasses import replace
from itertools import islice

import polars as pl

from ..._model.errors import InputError, show
from ..._model.size_limits import BYTES, PAIRS
from .grid import ROWS_SEARCHED, Grid, Score, first_matrix_row, header_row

SEPARATORS = "\t;,|"
SAMPLE_BYTES = 1 << 22
BYTES_PER_CELL = 16
_QUOTED = rb'"(?:[^"]++|"")*+"'


def read_delimited(text: bytes, score: Score, is_matrix: bool = False) -> Grid:
    hint = re.match(rb'"?sep=([ -~\t])"?[,;\t]*\n', text)
    skipped = hint.end() if hint else 0
    sample = text[skipped : skipped + SAMPLE_BYTES].decode(errors="ignore")
    separator = hint[1].decode() if hint else _separator(sample, score)
    if separator not in sample and _is_spaced(sample, score, is_matrix):
        text, separator = re.sub(rb"(?m)^ +| +$| +(?= )", b"", text), " "
        sample = text[:SAMPLE_BYTES].decode(errors="ignore")
    rows, line_counts = _first_rows(sample, separator)
    at = first_matrix_row(rows) if is_matrix else header_row(rows, score)
    headers, first_row = [cell.strip() for cell in rows[at]], at + 2 + bool(hint)
    if is_matrix:
        headers = _widened(headers, rows[at + 1 :], text, separator)
    start = skipped
    for _ in range(line_counts[at]):
        start = text.find(b"\n", start) + 1 or len(text)
    lines = text.count(b"\n", start) + (not text.endswith(b"\n"))
    PAIRS.check(lines, "the table's rows could hold")
    if lines * len(headers) > 10 * len(text):
        BYTES.check(lines * len(headers) * BYTES_PER_CELL, "the table's cells would take")
    body = _regular_quotes(text, start, separator.encode(), first_row)
    columns = _parse(body, separator, len(headers), first_row)
    return replace(
        Grid.of(headers, columns, first_row), points="doubtful" if separator == ";" else "likely"
    )


def _is_spaced(sample: str, score: Score, is_matrix: bool) -> bool:
    """Spaces part the cells of a matrix, or of a table whose header they part into roles."""
    return " " in sample and (is_matrix or score(sample.lstrip().partition("\n")[0].split()) > 1)


def _widened(headers: list[str], rows: list[list[str]], text: bytes, separator: str) -> list[str]:
    """R writes no corner above its row names, and a lower triangle starts with one cell."""
    last = _first_rows(text.rstrip().rpartition(b"\n")[2].decode(errors="ignore"), separator)[0]
    widths = {len(row) for row in [*rows, *last] if any(row)}
    if (
        widths == {len(headers) + 1}
        and all(headers)
        and all(row[-1].strip() for row in rows if any(row))
    ):
        return ["", *headers]
    return headers + [""] * (max(widths, default=0) - len(headers))


def _first_rows(sample: str, separator: str) -> tuple[list[list[str]], list[int]]:
    reader = csv.reader(io.StringIO(sample), delimiter=separator, skipinitialspace=True)
    rows, line_counts = [], []
    try:
        for row in islice(reader, ROWS_SEARCHED):
            rows.append(row)
            line_counts.append(reader.line_num)
    except csv.Error as error:
        if not rows:
            raise InputError(f"this is not a table ({error}). Check the file.") from None
    return rows, line_counts


def _separator(sample: str, score: Score) -> str:
    def merit(separator: str) -> tuple[int, bool, int]:
        rows = [row for row in _first_rows(sample, separator)[0] if any(row)]
        width, agreeing = (Counter(map(len, rows)).most_common(1) or [(0, 0)])[0]
        return max(map(score, rows), default=0), width > 1, agreeing

    present = [separator for separator in SEPARATORS if separator in sample]
    return max(present, key=merit, default=",")


def _regular_quotes(text: bytes, start: int, separator: bytes, first_row: int) -> bytes:
    """The body, with padding around quotes removed and stray quotes escaped, as Polars needs."""
    body, ends = text[start:], re.escape(separator) + rb"\n"
    regular = rb'(?:[^"]*+(?<![^%b])%b(?![^%b]))*+[^"]*+' % (ends, _QUOTED, ends)
    if b'"' not in body or re.fullmatch(regular, body):
        return body

    def mend(field: re.Match[bytes]) -> bytes:
        if field[1] or b'"' not in field[0]:
            return field[1] or field[0]
        if field[0].lstrip().startswith(b'"'):
            row = first_row + body.count(b"\n", 0, field.start())
            raise InputError(
                f"row {row}: the quote in {show(field[0].decode())} does not close at the end of "
                "the cell. Close it, and double any quote inside."
            )
        return b'"%b"' % field[0].replace(b'"', b'""')

    return re.sub(rb" *+(%b) *+(?![^%b])|[^%b]++" % (_QUOTED, ends, ends), mend, body)


def _parse(body: bytes, separator: str, width: int, first_row: int) -> list[pl.Series]:
    """Two columns more than the header has, to catch the rows that run over."""
    names = list(map(str, range(width + 2)))
    try:
        frame = pl.read_csv(
            separator.join(names).encode() + b"\n" + body,
            separator=separator,
            infer_schema=False,
            truncate_ragged_lines=True,
        )
    except pl.exceptions.PolarsError as error:
        reason = str(error).splitlines()[0]
        raise InputError(f"the table cannot be read ({reason}). Save it again as CSV.") from None
    columns = frame.get_columns()
    for beyond in columns[width:]:
        if beyond.null_count() < len(beyond):
            for at in (beyond.str.strip_chars() != "").arg_true().head(1):
                raise InputError(
                    f"row {first_row + at} has more cells than the header's {width}, such as "
                    f"{show(beyond[at])}. Put quotes around a value that holds {separator!r}."
                )
    return columns[:width]
