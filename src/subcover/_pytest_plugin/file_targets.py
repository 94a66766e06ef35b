"""`--subcover-target`: a share of the branches of some files, which every plan must reach."""

import re
from collections.abc import Mapping
from fnmatch import fnmatchcase
from typing import Any

import pytest

from subcover._base.errors import InputError, show


def file_targets(config: pytest.Config) -> dict[str, float]:
    """By the pattern of the files' names."""
    targets = {}
    for text in config.option.subcover_target or ():
        found = re.fullmatch(r"(.+)=\s*(\d*\.?\d+)(%?)", text.strip())
        if found is None or (share := float(found[2]) / (100 if found[3] else 1)) > 1:
            raise InputError(
                f"--subcover-target is {show(text)}. Give files and a share: 'src/pay/*.py=90%'."
            )
        targets[found[1].strip().replace("\\", "/").removeprefix("./")] = share
    return targets


def group_targets(
    targets: Mapping[str, float], elements: Mapping[str, Any]
) -> tuple[list[dict[str, Any]], list[str]]:
    """One for each file, of which the last pattern that fits has the say, and notes."""
    by_file: dict[str, list[str]] = {}
    for name, element in elements.items():
        by_file.setdefault(element["group"], []).append(name)
    shares: dict[str, float] = {}
    notes = []
    for pattern, share in targets.items():
        files = [file for file in by_file if file == pattern or fnmatchcase(file, pattern)]
        shares |= dict.fromkeys(files, share)
        if not files:
            notes.append(
                f"The target for {show(pattern)} is not used, as no test reaches such a file. The "
                f"files have names such as {show(next(iter(by_file), ''))}."
            )
    groups = [{"name": file, "target": shares[file], "elements": by_file[file]} for file in shares]
    return groups, notes
