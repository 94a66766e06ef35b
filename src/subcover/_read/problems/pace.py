"""The PACE 2025 formats: hitting set (`.hgr`), dominating set (`.gr`) and their solutions."""

import re
from dataclasses import replace

import numpy as np

from subcover._base.errors import InputError, show
from subcover._base.size_limits import PAIRS
from subcover._core.incidence import Incidence
from subcover._files.number_text import NumberText, check_declared, numbered
from subcover._problem.checking import checked_data
from subcover._problem.data import ProblemData

HEADER = re.compile(rb"(?:[ \t]*+(?:c[^\n]*+)?+\n)*+[ \t]*(p[ \t]+(hs|ds)\b[^\n]*)")


def read_pace(text: bytes) -> ProblemData:
    header = HEADER.match(text)
    if not header:
        raise InputError("a PACE file starts with a line such as 'p hs 5 9' or 'p ds 5 9'. Add it.")
    sizes = header[1].split()[2:]
    if len(sizes) != 2 or not all(size.isdigit() and len(size) < 19 for size in sizes):
        raise InputError(
            f"the header is {show(header[1].decode())}. Write it as 'p hs 5 9' or 'p ds 5 9'."
        )
    count, declared = map(int, sizes)
    # Emptied lines stay, so that errors give the file's own line numbers.
    body = b"\n" * text.count(b"\n", 0, header.end()) + re.sub(
        rb"(?m)^[ \t]*c.*", b"", text[header.end() :]
    )
    numbers = NumberText(body)
    check_declared(count, len(numbers.values), "vertices")
    PAIRS.check(len(numbers.values), "the file has")
    vertices, lengths = numbers.ids(slice(None), count, "vertex"), _words_per_line(body)
    if len(lengths) != declared:
        raise InputError(
            f"the header declares {declared:,} lines of edges, but the file has {len(lengths):,}. "
            "It may be cut short; copy it again, or correct the header."
        )
    if header[2] == b"hs":
        edges = np.repeat(np.arange(declared, dtype=np.int32), lengths)
        pairs = Incidence.of_pairs(vertices, edges, (count, declared))
    else:
        for odd in np.flatnonzero(lengths != 2)[:1]:
            raise numbers.error(2 * odd, "starts a line that is no edge. Give two vertices a line.")
        own, other_ends = np.arange(count), vertices.reshape(-1, 2)[:, ::-1]
        pairs = Incidence.of_pairs(
            np.append(own, vertices), np.append(own, other_ends), (count, count)
        )
    problem = checked_data(numbered(count, "set"), numbered(pairs.element_count, "element"), pairs)
    return replace(problem, is_pace=True)


def _words_per_line(body: bytes) -> np.ndarray:
    """For the lines that have any. The body starts with a line end."""
    letters = np.frombuffer(body, np.uint8)
    is_blank = letters <= ord(" ")
    word_starts = np.flatnonzero(is_blank[:-1] & ~is_blank[1:]) + 1
    line_starts = np.searchsorted(word_starts, np.flatnonzero(letters == ord("\n")))
    lengths = np.diff(line_starts, append=len(word_starts))
    return lengths[lengths > 0]
