"""Puts the last words into a message for the page: a control's name where a terminal has a flag."""

import os
import re
from pathlib import Path

from subcover._problem.option_table import OPTIONS

CALLED = {
    "radius": "the reach",
    "target": "the target",
    "budget": "the budget",
    "choose": "the number to choose",
    "requirement": "what each needs",
    "column": "the menu above the column",
    "sets": "the sites",
    "elements": "the places",
    "coverage": "the table of pairs",
    "existing": "the sites that exist",
    "forced": "the areas that must be chosen",
    "forbidden": "the areas that may not be chosen",
    "roads": "the road network",
    "speed_table": "a table of speeds",
    "rule_out": "ruling out",
}
_NAMES = {
    one.flag: CALLED.get(one.name)
    or (f"“{one.label}”" if one.label else f"the {one.name.replace('_', ' ')}")
    for one in OPTIONS
}
# A role's flag, as in --column sets.cost=Price, goes with its value.
_FLAG = re.compile(
    r"(?<![\w'-])(?:(?:a|the) (?=--))?(--[a-z]+(?:-[a-z]+)*)"
    r"(?: [a-z]+\.[a-z_]+=(?:'[^']*'|\"[^\"]*\"|[^\s,;]*[^\s,;.])?| FILE\b)?"
)


def for_page(text: str, folder: Path | None = None) -> str:
    """`folder` is where the files lie while they are read, which means nothing to their owner."""
    if folder:
        inside = rf"{re.escape(str(folder))}(?:{re.escape(os.sep)}[0-9a-f]{{20}})?"
        text = re.sub(inside, "the files", re.sub(inside + re.escape(os.sep), "", text))
    return _FLAG.sub(lambda found: _NAMES.get(found[1], found[0]), text)


def sentence(text: str) -> str:
    """With a capital, unless it starts with a file's name."""
    return text if "." in text.partition(" ")[0] else text[:1].upper() + text[1:]
