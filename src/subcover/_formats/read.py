"""Tell a file's format by its content, and read it."""

import re

from .._model.errors import InputError, located
from .._model.problem import Problem
from .orlib import read_orlib
from .problem_json import problem_from_json
from .source import PathLike, as_utf8, name_of, read_bytes
from .strict_json import parse_json


def read(path: PathLike) -> Problem:
    """Read a `subcover/1` JSON or an OR-Library file, plain or gzipped."""
    with located(name_of(path)):
        text = as_utf8(read_bytes(path))
        if re.match(rb"\s*[{\[]", text):
            return problem_from_json(parse_json(text))
        if re.match(rb"\s*\d", text):
            return read_orlib(text)
        raise InputError("this is no problem file. Give `subcover/1` JSON or an OR-Library file.")
