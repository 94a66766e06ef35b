"""A header as the words and the unit that it holds."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from ..._model.units import UNITS

ID_WORDS = frozenset(["id", "name", "code", "no", "nr", "num", "number", "key", "ref", "label"])
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\W\d_]+")
_SUFFIX = re.compile(r"\s*[(\[].*[)\]]\s*$|[ _](km|mi|m|eur|usd|gbp|chf|deg)$", re.IGNORECASE)
_PER_WHOLE = frozenset("year yr annum month week day site facility station test run".split())


def plain(header: str) -> str:
    """A header without case, spacing or punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", header).casefold())


class Header(NamedTuple):
    whole: str  # plain, and without a unit or a remark in brackets
    words: tuple[str, ...]  # in the singular, without numbers and units
    unit: str  # of length or time


def spelt_out(header: str) -> list[str]:
    letters = unicodedata.normalize("NFKD", re.sub(r"(?<=[A-Z]{2})s\b", "", header))
    letters = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return [word.casefold() for word in _WORD.findall(letters.replace("%", " percent "))]


@lru_cache(4096)
def parsed(header: str) -> Header:
    words = spelt_out(header)
    if "per" in words[:-1] and words[(at := words.index("per")) + 1] in _PER_WHOLE:
        del words[at : at + 2]
    words = [word for word in words if not word.isdigit()]
    # A short form counts only at the end, since `min_distance` is in no unit.
    units = [at for at, word in enumerate(words) if word in UNITS]
    units = [at for at in units if at == len(words) - 1 or len(words[at]) > 3 or words[at] == "km"]
    unit = UNITS[words.pop(units[-1])] if units else ""
    return Header(plain(_SUFFIX.sub("", header)), tuple(map(singular, words)), unit)


def singular(word: str) -> str:
    if len(word) < 4 or word.endswith(("ss", "us")):
        return word
    return word[:-3] + "y" if word.endswith("ies") and word != "species" else word.removesuffix("s")
