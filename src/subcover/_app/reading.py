"""The files as they are read under the page's settings: what the step `Check` shows."""

import os
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from subcover._api.files import QUICK_KEYWORDS, asked_again, with_study
from subcover._api.inspecting import inspect
from subcover._base.errors import InputError
from subcover._base.remarks import TO_SETTLE
from subcover._files.confinement import confined_to
from subcover._present.numbers import plural
from subcover._present.question import profit_word
from subcover._problem.data import ProblemData
from subcover._problem.option_kinds import FILES
from subcover._problem.option_table import OPTIONS, READING
from subcover._read.examination import examine
from subcover._read.study import is_study, read_study
from subcover._read.words.roles import ROLES, kind_of_table
from subcover._report.map_data import Map, map_of
from subcover._results.inspection import Inspection

from .uploads import Uploads

Settings = dict[str, Any]  # options by name. A file is named as it is among the uploads
FILE_OPTIONS = {one.name: one for one in READING.values() if one.kind is FILES}
FORM = [one for one in OPTIONS if one.label]
ALLOWED = {*FILE_OPTIONS, *(one.name for one in FORM), *QUICK_KEYWORDS, "radius", "column"}
STAND_IN_RADII = ("1m", 1e-9, "1s")  # to place the points before the user has given one


def keywords_of(settings: Settings, uploads: Uploads) -> tuple[Path | None, dict[str, Any]]:
    """The arguments of `read`."""
    extracts = [name for name in uploads.names if re.search(r"(?i)\.(pbf|osm|osm\.gz)$", name)]
    if extracts and not any(map(is_study, uploads.names)):
        settings = {"roads": extracts} | settings
    keywords = {key: value for key, value in settings.items() if key in READING}
    for key in FILE_OPTIONS.keys() & keywords:
        parts = (name.partition(":") for name in keywords[key])
        keywords[key] = [f"{uploads.path(file)}{colon}{inner}" for file, colon, inner in parts]
    assigned = (name for key in FILE_OPTIONS for name in settings.get(key, ()))
    return uploads.main_input(assigned), keywords


def examined(
    path: Path | None, _: None, keywords: dict[str, Any]
) -> tuple[Inspection, ProblemData | None]:
    given = with_study(dict.fromkeys(READING) | keywords | {"path": path})[0]
    return inspect(path, **keywords), examine(given["path"], given).problem


def stated_settings(uploads: Uploads) -> Settings:
    """Those of a study, so that the form shows its question."""
    path = uploads.main_input(())
    if path is None or not is_study(path):
        return {}
    with confined_to(uploads.folder):
        given, options = read_study(path, READING)
    own = ALLOWED - FILE_OPTIONS.keys()
    return {key: value for key, value in (given | options).items() if key in own}


@dataclass
class Reading:
    uploads: Uploads
    inspection: Inspection
    problem: ProblemData | None
    stand_in: ProblemData | None = None  # at any radius, while there is none

    @classmethod
    def of(cls, settings: Settings, uploads: Uploads) -> "Reading":
        path, keywords = keywords_of(settings, uploads)
        slow = {key: value for key, value in keywords.items() if key not in QUICK_KEYWORDS}
        slow |= {"fix": [], "rule_out": []}  # in place of a study's, which the settings hold
        with confined_to(uploads.folder):
            reading = cls(uploads, *examined(path, None, slow))
            for radius in (
                STAND_IN_RADII if reading.problem is None and "radius" not in slow else ()
            ):
                if (problem := examined(path, None, slow | {"radius": radius})[1]) is not None:
                    reading.stand_in = problem
                    break
        return reading

    @property
    def placed(self) -> ProblemData | None:
        return self.problem or self.stand_in

    def asked(self, settings: Settings) -> ProblemData:
        if self.problem is None:
            raise InputError(next(one["text"] for one in self.inspection.open if one["blocks"]))
        return asked_again(self.problem, settings)

    @cached_property
    def map(self) -> Map | None:
        return map_of(self.placed, np.ones(len(self.placed.sets), bool)) if self.placed else None

    @cached_property
    def questions(self) -> list[dict[str, Any]]:
        """The want of a radius is none, since the next step asks for it."""
        questions = [one for one in self.inspection.open if not (self.stand_in and one["blocks"])]
        return [one | {"text": self.plain(one["text"])} for one in questions]

    def plain(self, text: str) -> str:
        return plain(text, self.uploads)

    def shown(self) -> dict[str, Any]:
        found, problem = self.inspection, self.placed
        tables = [
            table
            | {
                "place": self.plain(table["place"]),
                "roles": list(ROLES[kind_of_table(table["table"])]),
            }
            for table in found.tables
        ]
        shown = {
            "tables": [{key: one[key] for key in one if key != "file"} for one in tables],
            "unused": list(map(self.plain, found.unused)),
            "questions": self.questions,
            "notes": list(map(self.plain, [*found.assumptions, *found.input_notes * (not tables)])),
            "hasMap": self.map is not None,
            "sizes": None,
        }
        return shown | _sentence(problem) if problem else shown


def _sentence(problem: ProblemData) -> dict[str, Any]:
    """The words and the defaults of the question's blanks."""
    words, needs, shares = (
        problem.wording,
        np.unique(problem.requirement),
        np.unique(problem.shares),
    )
    usual = f"{needs[0]:g}" if len(needs) == 1 else ""
    return {
        "sizes": [len(problem.sets), len(problem.elements)],
        "sets": plural(words.set_noun),
        "elements": plural(words.element_noun),
        "whole": profit_word(problem) or f"the {plural(words.element_noun)}",
        "hasAmounts": problem.pairs.has_amounts,
        "hasRadius": problem.distances is not None,
        "usual": {
            "target": f"{100 * problem.target:g}%",
            "budget": "" if problem.budget is None else f"{problem.budget:g}",
            "requirement": f"{100 * shares[0]:g}%"
            if len(shares) == 1 and shares[0] >= 0
            else usual,
        },
    }


def plain(text: str, uploads: Uploads) -> str:
    """A message without the private folder, or advice on what the page already does."""
    text = text.replace(f" {TO_SETTLE}", "").replace(f"{uploads.folder}{os.sep}", "")
    return re.sub(re.escape(str(uploads.folder)), "the files", text)
