"""CSV and its relatives: find the separator, then parse every cell as text."""

import csv
import io
import re
from collections import Counter
from itertools import islice

import polars as pl

from subcover._base.errors import InputError, show
from subcover._base.size_limits import BYTES, PAIRS

from .headings import Score, first_wide_row
from .sheet import ROWS_SEARCHED, Sheet

SEPARATORS = "\t;,|"
SAMPLE_BYTES = 1 << 22
BYTES_PER_CELL, SPARE_COLUMNS = 16, 2
_QUOTED = rb'"(?:[^"]++|"")*+"'


def read_delimited(text: bytes, score: Score, is_matrix: bool = False) -> Sheet:
    hint = re.match(rb'"?sep=([ -~\t])"?[,;\t]*\n', text)
    text = b"\n" + text[hint.end() :] if hint else text
    sample = text[:SAMPLE_BYTES].decode(errors="ignore")
    separator = hint[1].decode() if hint else _separator(sample, score)
    if separator not in sample and _is_spaced(sample, score, is_matrix):
        text, separator = re.sub(rb"(?m)^ +| +$| +(?= )", b"", text), " "
        sample = text[:SAMPLE_BYTES].decode(errors="ignore")
    rows, line_counts = _first_rows(sample, separator)
    # Titles keep to no rule of quoting, so Polars gets only what follows them.
    titles, start = first_wide_row(rows) + 1, 0
    for _ in range(line_counts[titles - 1]):
        start = text.find(b"\n", start) + 1 or len(text)
    lines = text.count(b"\n", start) + (not text.endswith(b"\n"))
    PAIRS.check(lines, "the table's rows could hold")
    body = _regular_quotes(text, start, separator.encode(), titles + 1)
    width = max(map(len, rows)) + SPARE_COLUMNS
    while True:
        if lines * width > 10 * len(text):
            BYTES.check(lines * width * BYTES_PER_CELL, "the table's cells would take")
        columns = _parse(body, separator, width)
        if all(one.null_count() == len(one) for one in columns[-SPARE_COLUMNS:]):
            break
        width = 2 * width
    while len(columns) > max(map(len, rows)) and columns[-1].null_count() == len(columns[-1]):
        columns.pop()
    above = [[row[at] if at < len(row) else None for row in rows[:titles]] for at in range(width)]
    return Sheet(
        [
            pl.Series(top, dtype=pl.String).append(one)
            for top, one in zip(above, columns, strict=False)
        ],
        "doubtful" if separator == ";" else "likely",
        separator,
        list(map(len, rows)),
    )


def rows_of(text: bytes, separator: str) -> list[list[str]]:
    """Each row's cells as they stand, for a small file that has no titles to find."""
    return _first_rows(text.decode(), separator, None, False)[0]


def _is_spaced(sample: str, score: Score, is_matrix: bool) -> bool:
    """Spaces part the cells of a matrix, or of a table whose header they part into roles."""
    header, _, body = sample.strip().partition("\n")
    return " " in sample and (is_matrix or (score(header.split()) > 1 and " " in (body or " ")))


def _first_rows(
    sample: str, separator: str, most: int | None = ROWS_SEARCHED, trims: bool = True
) -> tuple[list[list[str]], list[int]]:
    reader = csv.reader(io.StringIO(sample), delimiter=separator, skipinitialspace=trims)
    rows, line_counts = [], []
    try:
        for row in islice(reader, most):
            rows.append(row)
            line_counts.append(reader.line_num)
    except csv.Error as error:
        if not rows or most is None:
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


def _parse(body: bytes, separator: str, width: int) -> list[pl.Series]:
    names = list(map(str, range(width)))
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
    return frame.get_columns()
