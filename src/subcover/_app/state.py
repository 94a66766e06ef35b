"""One state of a piece of work: its files by content, their reading, and the question.

It is plain data that never changes. A step makes a new one, and undoing goes back to the old.
"""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from subcover._read.edits import USES, sources_of
from subcover._read.reading import OpenPart, Part

Json = dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class State:
    files: dict[str, str] = field(default_factory=dict)  # each name's content, by its hash
    path: str | None = None  # the file that holds a whole problem. None to look; empty for none
    sources: dict[str, list[Json]] = field(default_factory=dict)  # as a study's tables
    ignored: list[list[str]] = field(default_factory=list)  # files, with their ranges
    options: Json = field(default_factory=dict)  # of any stage, as they were typed
    mode: str = "target"  # which question is asked
    targets: dict[str, str] = field(default_factory=dict)  # the user's own, by feature
    accepted: list[str] = field(default_factory=list)  # the keys of findings that may stand
    names: dict[str, str] = field(default_factory=dict)  # of plans, by number
    removed: list[int] = field(default_factory=list)  # plans

    def to_json(self) -> Json:
        return asdict(self)

    @property
    def keywords(self) -> Json:
        """Those of `read`, and of a run. Files go by their names here."""
        sources = {use: list(map(part_from, own)) for use, own in self.sources.items()}
        return {**self.options, **sources, "ignored": list(map(tuple, self.ignored))}

    def with_keywords(self, keywords: Mapping[str, Any]) -> "State":
        sources = {use: list(map(part_json, sources_of(keywords, use))) for use in USES}
        return replace(
            self,
            sources={use: own for use, own in sources.items() if own},
            ignored=list(map(list, keywords.get("ignored", ()))),
            options={key: one for key, one in keywords.items() if key not in (*USES, "ignored")},
        )

    def with_options(self, changes: Mapping[str, Any]) -> "State":
        """What is empty is taken out."""
        options = {**self.options, **changes}
        kept = {
            key: one
            for key, one in options.items()
            if one not in (None, "", []) and one is not False
        }
        return replace(self, options=kept)


def part_json(part: Part) -> Json:
    usual = asdict(type(part)(file=""))
    own = {key: value for key, value in asdict(part).items() if value and value != usual[key]}
    own |= {"header_rows": part.header_rows} if part.header_rows != 1 else {}
    return json.loads(json.dumps({"file": part.file, **own, "open": isinstance(part, OpenPart)}))


def part_from(given: Json) -> Part:
    own = {key: value for key, value in given.items() if key != "open"}
    return (OpenPart if given.get("open") else Part)(**own)


def file_of(source: str, files: Mapping[str, str]) -> str:
    """A source may add a sheet or a layer to a file's name, which never holds a colon."""
    return source if source in files else source.partition(":")[0]


def digest(*values: Any) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True, default=str).encode()).hexdigest()[:20]
