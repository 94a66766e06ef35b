"""What a reader has to say of an input: routine notes, and doubts that could change the answer."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from .errors import InputError


class Doubt(NamedTuple):
    text: str
    is_about_profit: bool = False  # and so of no account when every element must be covered


@dataclass
class Remarks:
    notes: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)

    def note(self, text: str) -> None:
        self.notes += [text] * (text not in self.notes)

    def warn(self, text: str, is_about_profit: bool = False) -> None:
        if (doubt := Doubt(text, is_about_profit)) not in self.doubts:
            self.doubts.append(doubt)


def refuse_if_strict(warnings: Sequence[str], strict: bool) -> None:
    if strict and warnings:
        raise InputError(" ".join([*warnings, "Under --strict a warning is an error."]))
