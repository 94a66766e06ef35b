"""All that is known of an input, also of one that is refused: for `inspect` and the page."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from subcover._base.errors import InputError
from subcover._base.findings import Finding, findings_of, ranked
from subcover._problem.data import ProblemData
from subcover._problem.option_table import READING

from .dataset import Dataset
from .describe import tables_of
from .read import read_data
from .reading import Reading
from .request import Request, Source
from .survey.blocks import Block


@dataclass
class Examination:
    reading: Reading | None = None  # if the input is tables
    blocks: list[Block] = field(default_factory=list)  # one for each of its parts
    tables: list[dict[str, Any]] = field(default_factory=list)  # as `inspect` shows them
    dataset: Dataset | None = None
    problem: ProblemData | None = None
    error: InputError | None = None

    @property
    def findings(self) -> list[Finding]:
        return ranked(
            [
                *(findings_of(self.error) if self.error else ()),
                *(self.reading.questions if self.reading else ()),
                *(self.problem.findings(may_leave_out=True) if self.problem else ()),
            ]
        )


def examine(path: Source, keywords: Mapping[str, Any], asks: bool = True) -> Examination:
    """`keywords` are those of `read`. Unless it `asks` their question, that is only a hint."""
    found = Examination()

    def observe(reading: Reading, blocks: list[Block]) -> None:
        found.reading, found.blocks = reading, blocks
        found.tables = tables_of(reading, blocks, request)

    try:
        request = replace(
            Request.checked(dict.fromkeys(READING) | dict(keywords)), observer=observe
        )
        found.dataset = dataset = read_data(path, request)
        found.problem = dataset.ask(request.hints) if asks else dataset.shown()
    except InputError as error:
        found.error = error
    return found
