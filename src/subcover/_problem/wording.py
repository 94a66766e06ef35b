"""The input's own words for its things, and the names and groups that it gives them."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True, eq=False)
class Wording:
    set_noun: str = "set"
    element_noun: str = "element"
    profit: str = ""  # the header of its column
    set_names: Sequence[str] | None = None  # by position, where they are not the ids
    element_names: Sequence[str] | None = None
    set_groups: Sequence[str] | None = None
    element_groups: Sequence[str] | None = None
    title: str = ""
    currency: str = ""
    has_text_ids: tuple[bool, bool] = (False, False)  # typed so, for the sets and the elements

    def money(self, figure: str) -> str:
        """A sign goes before the figure, and a code after it."""
        return f"{self.currency}{figure}" if len(self.currency) < 2 else f"{figure} {self.currency}"


PLAIN_WORDING = Wording()
