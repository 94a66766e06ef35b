"""Limits on what is read, so that a wrong file is refused before it fills the memory."""

import os
from dataclasses import dataclass

from .errors import BeyondReading, InputError, show


@dataclass(frozen=True)
class SizeLimit:
    variable: str
    default: int
    unit: str

    @property
    def value(self) -> int:
        text = os.environ.get(self.variable)
        try:
            return self.default if text is None else int(float(text))
        except (ValueError, OverflowError):
            raise InputError(f"{self.variable} is {show(text)}. Set it to a number.") from None

    def check(self, amount: int, what: str) -> None:
        if amount > self.value:
            raise BeyondReading(
                f"{what} {amount:,} {self.unit}, over the limit of {self.value:,}. "
                f"To allow more, set the environment variable {self.variable}."
            )


PAIRS = SizeLimit("SUBCOVER_MAX_PAIRS", 200_000_000, "pairs")
BYTES = SizeLimit("SUBCOVER_MAX_BYTES", 4_000_000_000, "bytes")
DEPTH = SizeLimit("SUBCOVER_MAX_DEPTH", 32, "levels")
OVERLAPS = SizeLimit("SUBCOVER_MAX_OVERLAPS", 20_000_000, "overlaps")
CONFLICTS = SizeLimit("SUBCOVER_MAX_CONFLICTS", 10_000_000, "conflicts")
ZONE_CHOICES = SizeLimit("SUBCOVER_MAX_ZONE_CHOICES", 10_000_000, "choices")
TERRAIN_CELLS = SizeLimit("SUBCOVER_MAX_TERRAIN_CELLS", 120_000_000, "cells")
CELLS = SizeLimit("SUBCOVER_MAX_CELLS", 20_000_000_000, "cells")
