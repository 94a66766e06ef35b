"""A run's files: checked before it starts, saved as it goes, and written whole at its end."""

import time
from collections.abc import Callable
from dataclasses import replace

from .._formats.destination import check_destination, replace_file
from .._formats.source import PathLike
from .._formats.write import check_result_destination, write_result
from .._model.problem import Problem
from .._model.result import Result
from .._model.studies import Study

SAVE_INTERVAL = 1.0
SAVING_SHARE = 0.05  # of the time, at most


class Outputs:
    def __init__(
        self,
        problem: Problem,
        output: PathLike | None,
        report: PathLike | None,
        is_study: bool = False,
    ) -> None:
        self.problem, self.output, self.report = problem, output, report
        if output is not None:
            check_result_destination(problem, output, is_study)
        if report is not None:
            check_destination(report, (".html", ".htm"))
        self._due = self._took = 0.0
        self._saved: object = None

    def checkpoint(
        self, version: object, answer: Callable[[], Result | Study], remaining: float
    ) -> None:
        """Save if one is due and `version` has changed. The file is marked as interrupted."""
        began = time.monotonic()
        if (
            self.output is None
            or began < self._due
            or version == self._saved
            or remaining < 2 * self._took
        ):
            return
        write_result(self.problem, replace(answer(), interrupted=True), self.output)
        self._took, self._saved = time.monotonic() - began, version
        self._due = began + max(SAVE_INTERVAL, self._took / SAVING_SHARE)

    def finish(self, answer: Result | Study) -> None:
        if self.output is not None:
            write_result(self.problem, answer, self.output)
        if self.report is not None:
            from .._report.page import page

            replace_file(self.report, page(self.problem, answer))
