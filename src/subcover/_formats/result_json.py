"""Results as JSON, and the selection in a saved result."""

import json
from typing import Any

import numpy as np

from .._model.errors import InputError, located
from .problem_json import check_format, text_ids
from .source import PathLike, as_utf8, name_of, read_bytes
from .strict_json import parse_json


def to_json(document: Any) -> str:
    return json.dumps(document, allow_nan=False, default=_plain_id)


def _plain_id(id_: Any) -> Any:
    return id_.item() if isinstance(id_, np.integer | np.floating | np.bool_) else str(id_)


def read_selection(path: PathLike) -> list[str]:
    with located(name_of(path)):
        document = parse_json(as_utf8(read_bytes(path)))
        if not isinstance(document, dict):
            return text_ids(document, "the selection")
        check_format(document)
        if "selected" not in document:
            raise InputError("this is no result: it has no 'selected'. Give a result or a list.")
        return text_ids(document["selected"], "'selected'")
