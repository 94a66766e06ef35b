"""What the plugin says at the end of a run, where pytest shows it even if it is quiet."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import pytest

from subcover._base.errors import show_some

SETTINGS_FILES = ("pytest.toml", "pytest.ini", "pyproject.toml", "tox.ini", "setup.cfg")


def tell(reporter: Any, lines: Iterable[str], fault: str = "") -> None:
    reporter.write_sep("-", "subcover")
    for line in (*lines, *_about_lost_settings(reporter.config)):
        reporter.write_line(line)
    if fault:
        reporter.write_line(fault, red=True, bold=True)
    reporter.flush()


def _about_lost_settings(config: pytest.Config) -> list[str]:
    """pytest looks for its settings before it knows our flags, and takes their files for tests."""
    here, words = config.invocation_params.dir, config.invocation_params.args
    if config.inipath and here.is_relative_to(config.inipath.parent):
        return []
    if not any((here / name).is_file() for name in SETTINGS_FILES):
        return []
    return [
        f"pytest took {value} for a test, and so missed this folder's settings. Write "
        f"{flag}={value}, with the equals sign."
        for flag, value in pairwise(words)
        if flag.startswith("--subcover-") and "=" not in flag and flag != "--subcover-once"
        if (path := Path(here, value).resolve()).exists()
        and not path.is_relative_to(here.resolve())
    ][:1]


def seconds(amount: float) -> str:
    return f"{amount:,.{2 if amount < 10 else 1}f} s"


def some(names: Sequence[str], most: int = 4) -> str:
    """Uncut, since a test's own name comes last."""
    return show_some(names, most, repr)
