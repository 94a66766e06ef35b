"""A header, or a cell, as the English words and the unit that it holds."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from subcover._base.units import UNITS

from .lists import load, words

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\W\d_]+")
_SUFFIX = re.compile(r"\s*[(\[（].*[)\]）]\s*$|[ _](km|mi|m|eur|usd|gbp|chf|deg)$", re.IGNORECASE)
_HAN = re.compile(r"[\u3400-\u9fff]")
LONGEST_HAN_WORD, SHORTEST_STEM = 4, 4


def plain(header: str) -> str:
    """A header without case, spacing or punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", header).casefold())


class Header(NamedTuple):
    whole: str  # plain, and without a unit or a remark in brackets
    words: tuple[str, ...]  # in English and in the singular, without numbers and units
    unit: str  # of length or time
    translated: str = ""  # `whole` in English, if it is not

    def has(self, *lists: str) -> bool:
        return not words(*lists).isdisjoint(self.words)


def spelt_out(header: str) -> list[str]:
    letters = unicodedata.normalize("NFKD", re.sub(r"(?<=[A-Z]{2})s\b", "", header))
    letters = "".join(letter for letter in letters if not unicodedata.combining(letter))
    letters = re.sub(r"\b[dlDL]['’]", "", letters.replace("ß", "ss").replace("%", " percent "))
    return [word.casefold() for word in _WORD.findall(letters)]


_LANGUAGES = {
    language: {"".join(spelt_out(one)): word for word, own in table.items() for one in own.split()}
    for language, table in load("languages.toml").items()
}
_IN_ENGLISH = {own: word for table in _LANGUAGES.values() for own, word in table.items()}
_IN_COMPOUNDS = _LANGUAGES["german"] | _LANGUAGES["dutch"] | {"name": "name"}


def _translated(word: str) -> list[str]:
    if word in _IN_ENGLISH:
        return _IN_ENGLISH[word].split()
    if _HAN.match(word):
        return _segmented(word)
    for ending in ("s", "n", "es", "en"):
        if len(stem := word.removesuffix(ending)) >= SHORTEST_STEM and stem in _IN_ENGLISH:
            return _IN_ENGLISH[stem].split()
    for cut in range(3, min(len(word), 30) - SHORTEST_STEM + 1):
        if word[cut:] in _IN_COMPOUNDS:
            first = _translated(word[:cut])
            if word[cut:] != "name" or first != [word[:cut]]:  # `filename` is English
                return first + _IN_COMPOUNDS[word[cut:]].split()
    return [word]


def _segmented(run: str) -> list[str]:
    """Chinese has no spaces, so the longest known word is taken each time."""
    found, at, unknown = list[str](), 0, ""
    while at < len(run):
        pieces = (run[at : at + size] for size in range(LONGEST_HAN_WORD, 0, -1))
        if piece := next((one for one in pieces if one in _IN_ENGLISH), ""):
            found, unknown = [*found, *unknown.split(), *_IN_ENGLISH[piece].split()], ""
        else:
            unknown += run[at]
        at += len(piece) or 1
    return found + unknown.split()


def in_english(text: str) -> list[str]:
    return [word for own in spelt_out(text[:200]) for word in _translated(own)]


@lru_cache(4096)
def parsed(header: str) -> Header:
    found, bare = in_english(header), _SUFFIX.sub("", header)
    if "per" in found[:-1] and found[(at := found.index("per")) + 1] in words("per_whole"):
        del found[at : at + 2]
    found = [word for word in found if not word.isdigit()]
    # A short form counts only at the end, since `min_distance` is in no unit.
    units = [at for at, word in enumerate(found) if word in UNITS]
    units = [at for at in units if at == len(found) - 1 or len(found[at]) > 3 or found[at] == "km"]
    unit = UNITS[found.pop(units[-1])] if units else ""
    found = list(map(singular, found))
    if found[1:] and found[0] in ("number", "no", "name") and found[-1] in words("people"):
        del found[0]  # as in `number of residents`, and the French `nombre`
    english = in_english(bare)
    in_order = "".join(sorted(english, key=words("ids").__contains__))  # `nom du site`
    return Header(plain(bare), tuple(found), unit, in_order * (english != spelt_out(bare)))


def singular(word: str) -> str:
    if len(word) < 4 or word.endswith(("ss", "us")) or word == "species":
        return word
    return word[:-3] + "y" if word.endswith("ies") else word.removesuffix("s")
