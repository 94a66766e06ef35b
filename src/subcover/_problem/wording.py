"""The input's own words for its things, and the names and groups that it gives them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from subcover._base.nouns import plural

ATTACHED = "patches attached to a forced set"  # the one name of a rule that holds our own noun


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
    cost_unit: str = ""  # if the costs are times
    is_stated: bool = False  # by a problem file, which then keeps it
    has_text_ids: tuple[bool, bool] = (False, False)  # typed so, for the sets and the elements

    @property
    def sets(self) -> str:
        return plural(self.set_noun)

    @property
    def elements(self) -> str:
        return plural(self.element_noun)

    def phrase(self, plain: str) -> str:
        """Our own text in the input's nouns. It must hold none of the user's ids or names."""
        own = {"set": self.set_noun, "sets": self.sets}
        own |= {"element": self.element_noun, "elements": self.elements}
        own |= {} if self.set_noun == "set" else {"forbidden": "ruled-out"}

        def translated(found: re.Match[str]) -> str:
            word = own.get(found[0].lower(), found[0])
            return word[0].upper() + word[1:] if found[0].istitle() else word

        return re.sub(r"(?<![\w-])\w+(?![\w-])", translated, plain)

    def money(self, figure: str) -> str:
        """A sign goes before the figure, and a code after it."""
        if self.cost_unit and not self.currency:
            return f"{figure} {self.cost_unit}"
        return f"{self.currency}{figure}" if len(self.currency) < 2 else f"{figure} {self.currency}"


PLAIN_WORDING = Wording()
