"""Names of tests and fixtures that are the same in every process and on every machine.

pytest's own ids start from its rootdir, which any file named on the command line can move.
"""

import hashlib
import os
import re
from collections.abc import Collection
from enum import Enum
from functools import cache
from pathlib import Path
from typing import Any

import pytest

LONGEST_PARAMETER = 60


def project_folder(config: pytest.Config) -> Path:
    here = config.invocation_params.dir
    return config.rootpath if config.inipath and here.is_relative_to(config.rootpath) else here


def folder_of_record(config: pytest.Config, paths: Collection[Path], ids: Collection[str]) -> Path:
    """The folder from which most of these files have the names that the ids give them."""
    files, own = {one.partition("::")[0] for one in ids}, project_folder(config)
    shared = Path(os.path.commonpath([*paths])) if paths else own
    return max(
        [own, config.rootpath, shared, *shared.parents],
        key=lambda folder: sum(file_name(path, folder) in files for path in paths),
    )


@cache
def file_name(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # it is on another drive
        return path.as_posix()


def node_name(node: Any, folder: Path) -> str:
    _, separator, inner = node.nodeid.partition("::")
    if getattr(node.config.option, "loadgroup", False) and node.get_closest_marker("xdist_group"):
        inner = re.sub(r"@[^\]]*$", "", inner)  # which some versions of pytest-xdist add
    return file_name(node.path, folder) + separator + inner


def parameter_name(value: Any) -> str:
    """Its place in a list would not do, since each test can give a fixture a list of its own."""
    if isinstance(value, Enum) or not isinstance(name := getattr(value, "__name__", None), str):
        name = value if isinstance(value, str) else re.sub(r" at 0x\w+", "", _repr(value))
    if len(name) <= LONGEST_PARAMETER and name.isprintable():
        return name
    return hashlib.sha256(name.encode(errors="replace")).hexdigest()[:8]


def _repr(value: Any) -> str:
    try:
        return repr(value)
    except Exception:
        return type(value).__name__
