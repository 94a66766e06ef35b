"""A study file, which states every role so that subcover guesses nothing."""

from __future__ import annotations

import json
from typing import Any


def study_text(keys: dict[str, Any]) -> str:
    """Those that are None, false or empty are left to subcover's defaults."""
    given = {
        key: one for key, one in keys.items() if one not in (None, "", [], {}) and one is not False
    }
    lines = {"format": "subcover-study/1", **given}.items()
    return "".join(f"{key} = {_toml(value)}\n" for key, value in lines)


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_toml(key)} = {_toml(one)}" for key, one in value.items()) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
