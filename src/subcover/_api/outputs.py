"""A run's files: checked before it starts, saved as it goes, and written whole at its end."""

import os
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from subcover._base.errors import InputError, OutputWarning
from subcover._base.findings import refusal, without
from subcover._base.finishing import OUTPUT_SECONDS, finishing_within, keeping_the_answer
from subcover._files.destination import (
    check_destination,
    free_name_beside,
    refuse_input,
    replace_file,
)
from subcover._files.source import PathLike, read_bytes
from subcover._problem.data import ProblemData
from subcover._read.terrain.trips import overland_of
from subcover._results.effects import with_effects
from subcover._results.origin import Origin, origin_of, problem_of, remember
from subcover._results.result import Result
from subcover._results.studies import Study, with_results
from subcover._write.read_back import read_selections
from subcover._write.result_frames import result_frame
from subcover._write.write import (
    check_result_destination,
    has_several_plans,
    holds_other_work,
    notes_on,
    write_result,
)

_Answer = TypeVar("_Answer", bound=Result | Study)
SAVE_INTERVAL = 1.0
SAVING_FRACTION = 0.05  # of the time, at most


class Outputs:
    def __init__(
        self,
        problem: ProblemData,
        output: PathLike | None,
        report: PathLike | None,
        is_study: bool = False,
        time_raster: PathLike | None = None,
    ) -> None:
        self.time_raster = time_raster
        if time_raster is not None:
            if not overland_of(problem):
                raise refusal(
                    "a raster of travel times needs travel over land: friction or land cover.",
                    without("time_raster"),
                )
            check_destination(time_raster, (".tif", ".tiff"))
            refuse_input(time_raster, problem.sources)
        self.problem, self.output, self.report = problem, output, report
        if output is not None:
            check_result_destination(problem, output, is_study)
        if report is not None:
            check_destination(report, (".html", ".htm"))
            refuse_input(report, problem.sources)
        self._due = self._took = 0.0
        self._saved: object = None

    def checkpoint(
        self,
        version: object,
        answer: Callable[[], Result | Study],
        remaining: float,
        is_urgent: bool = False,
    ) -> None:
        """Save if one is due and `version` has changed. The file is marked as interrupted."""
        began = time.monotonic()
        if (
            self.output is None
            or (began < self._due and not is_urgent)
            or version == self._saved
            or remaining < 2 * self._took
        ):
            return
        # After a failure the next save tries again, and the last one reports.
        with suppress(InputError), finishing_within(0):
            write_result(self.problem, replace(answer(), interrupted=True), self.output)
            self._saved = version
        self._took = time.monotonic() - began
        self._due = began + max(SAVE_INTERVAL, self._took / SAVING_FRACTION)

    def finish(self, answer: _Answer) -> _Answer:
        """Write the files. Whatever befalls them, the answer comes back, and says so."""
        with keeping_the_answer(), finishing_within(0 if answer.interrupted else OUTPUT_SECONDS):
            return self._written(self._with_effects(answer))

    def _with_effects(self, answer: _Answer) -> _Answer:
        def of_one(result: Result) -> Any:
            problem = problem_of(result, self.problem)
            whole = with_effects(problem, result)
            remember(whole, Origin(problem, result_frame))
            return whole

        return with_results(answer, of_one) if isinstance(answer, Study) else of_one(answer)

    def _written(self, answer: _Answer) -> _Answer:
        if self.output is not None and answer.status in ("infeasible", "unknown"):
            answer = _warned(answer, self._set_aside(self.output))
        if self.output is not None:
            answer = replace(answer, notes=answer.notes + notes_on(self.problem, self.output))
            answer = _saved(answer, self.output, partial(write_result, self.problem, answer))
        if self.time_raster is not None and answer.status not in ("infeasible", "unknown"):
            answer = _saved(answer, self.time_raster, partial(write_result, self.problem, answer))
        elif self.time_raster is not None:
            answer = _warned(answer, f"There is no plan, so {self.time_raster} is not written.")
        if self.report is not None:
            from subcover._report.page import page

            content = page(self.problem, answer)
            answer = _saved(answer, self.report, partial(replace_file, content=content))
        remember(answer, Origin(self.problem, result_frame))
        return answer

    def _set_aside(self, path: PathLike) -> str | None:
        """Keep an earlier answer that a result with no selection is about to replace."""
        if not os.path.isfile(path) or not os.path.getsize(path):
            return None
        with suppress(InputError):  # what cannot be read back may still be an answer
            if holds_other_work(path) or not any(
                stated.ids for stated in read_selections(path, self.problem)
            ):
                return None
        kept = free_name_beside(path, "previous")
        try:
            replace_file(kept, read_bytes(path))
        except InputError as error:
            self.output = None
            return f"{path} still holds an earlier answer, and not this result: {error}"
        return f"This run has no answer, so the earlier one in {path} is kept as {kept}."


def save(answer: Result | Study, path: PathLike) -> None:
    """After its run."""
    problem = origin_of(answer).problem
    if not str(path).lower().endswith((".html", ".htm")):
        check_result_destination(problem, path, has_several_plans(answer))
        return write_result(problem, answer, path)
    from subcover._report.page import page

    check_destination(path)
    refuse_input(path, problem.sources)
    return replace_file(path, page(problem, answer))


def _saved(answer: _Answer, path: PathLike, write: Callable[[PathLike], None]) -> _Answer:
    try:
        write(path)
    except InputError as error:
        failure = str(error)
        with suppress(InputError):
            write(other := free_name_beside(path, "new"))
            failure += f" It is saved as {other} instead."
        warnings.warn(failure, OutputWarning, stacklevel=5)
        return _warned(answer, failure)
    return answer


def _warned(answer: _Answer, warning: str | None) -> _Answer:
    return replace(answer, warnings=[*answer.warnings, warning]) if warning else answer
