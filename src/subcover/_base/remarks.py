"""What a reader has to say of an input: notes, assumptions and doubts."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from .errors import InputError
from .findings import Finding

TO_SETTLE = (
    "To see how the input is read and settle it, run: subcover inspect ... --save study.toml"
)


@dataclass
class Remarks:
    notes: list[str] = field(default_factory=list)
    doubts: list[Finding] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)

    def copy(self) -> "Remarks":
        return Remarks(list(self.notes), list(self.doubts), list(self.assumptions))

    def assume(self, text: str) -> None:
        self.assumptions += [text] * (text not in self.assumptions)

    def extend(self, other: "Remarks", place: str = "") -> None:
        def placed(text: str) -> str:
            return f"{place}: {text[0].lower()}{text[1:]}" if place and place not in text else text

        for text in other.notes:
            self.note(placed(text))
        for text in other.assumptions:
            self.assume(placed(text))
        for doubt in other.doubts:
            self.doubt(
                doubt if doubt.place.name else replace(doubt, statement=placed(doubt.statement))
            )

    def note(self, text: str) -> None:
        self.notes += [text] * (text not in self.notes)

    def warn(self, text: str) -> None:
        """Of a doubt that only the user can settle, by changing a file."""
        self.doubt(Finding("doubt", text))

    def doubt(self, finding: Finding) -> None:
        if finding not in self.doubts:
            self.doubts.append(finding)


def refuse_if_strict(warnings: Sequence[str], strict: bool) -> None:
    if strict and warnings:
        raise InputError(" ".join([*warnings, "Under --strict a warning is an error."]))
