"""The lists of words in `english.toml`."""

import re
import tomllib
from functools import cache
from importlib.resources import files
from typing import Any


def load(name: str) -> dict[str, Any]:
    return tomllib.loads(files(__package__).joinpath(name).read_text("utf-8"))


ENGLISH = load("english.toml")


def expanded(text: str) -> str:
    return re.sub(r"@(\w+)", lambda found: expanded(ENGLISH["lists"][found[1]]), text)


@cache
def words(*lists: str) -> frozenset[str]:
    return frozenset(expanded(" ".join(f"@{name}" for name in lists)).split())
