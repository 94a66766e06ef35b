"""All that one page knows, and the work that it has asked for. A reload finds it here."""

import threading
import time
import traceback
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from subcover._api.files import QUICK_KEYWORDS
from subcover._api.planning import alternatives, curve
from subcover._api.solving import solve
from subcover._base.errors import InputError, show
from subcover._base.host import listening, peeking, stopping_on
from subcover._core.traits import Trait
from subcover._present.numbers import format_number, percent
from subcover._problem.option_table import READING, at_stage
from subcover._problem.problem import Problem, as_problem
from subcover._results.result import Progress, Result
from subcover._results.studies import Study
from subcover._solver.engine.compiling import compile_aside
from subcover._write.examples.examples import EXAMPLES

from .reading import ALLOWED, FILE_OPTIONS, FORM, Reading, Settings, plain, stated_settings
from .scenarios import Scenario
from .uploads import Uploads

STUDIES: dict[str, Callable[..., Study]] = {"curve": curve, "alternatives": alternatives}
REDRAW_INTERVAL, DRAWING_FRACTION = 0.25, 0.1
MOST_SCENARIOS = 100


class Desk:
    def __init__(self, folder: Path) -> None:
        self.folder, self.uploads = folder, Uploads(folder / "files")
        self.settings: Settings = {}
        self.accepted: set[str] = set()  # the open questions that the user has let stand
        self.reading: Reading | None = None
        self.scenarios: dict[int, Scenario] = {}
        self.current: Scenario | None = None
        self.study: Study | None = None
        self.error: dict[str, str] | None = None
        self.doing, self.progress = "", ""
        self.counts = dict.fromkeys(("reading", "drawing", "study", "asked", "done"), 0)
        self._read_with: Settings | None = None
        self._names_read: list[str] = []
        self._stop = self._running = threading.Event()  # of the latest work, and of that in hand
        self._worker = ThreadPoolExecutor(1)

    def state(self) -> dict[str, Any]:
        """Small enough to be fetched many times a second. The counts say what else has changed."""
        current, counts = self.current, dict(self.counts)
        return {
            "counts": counts,
            "isBusy": counts["done"] < counts["asked"],
            "doing": self.doing,
            "progress": self.progress,
            "error": self.error,
            "files": self.uploads.names,
            "settings": self.settings,
            "accepted": sorted(self.accepted),
            "current": current and current.number,
            "scenarios": [
                [at, one.name or f"Plan {at}"] for at, one in list(self.scenarios.items())
            ],
            "hasStudy": self.study is not None,
        }

    def submit(self, work: Callable[[], None]) -> None:
        """The work in hand stops, with its best answer, and this follows it."""
        self.stop()
        self._stop = stop = threading.Event()
        self.counts["asked"] += 1
        self._worker.submit(self._guarded, work, stop)

    def stop(self) -> None:
        self._stop.set()

    def close(self) -> None:
        self.stop()
        self._worker.shutdown(cancel_futures=True)

    def _guarded(self, work: Callable[[], None], stop: threading.Event) -> None:
        self.error, self.progress, self._running = None, "", stop
        try:
            with stopping_on(stop), listening(lambda what, _: setattr(self, "doing", what)):
                work()
        except KeyboardInterrupt:
            pass
        except InputError as error:
            text = plain(str(error), self.uploads)
            self.error = {"text": text[:1].upper() + text[1:] if ":" not in text[:60] else text}
            self.error["field"] = _field_of(text)
        except Exception as error:
            reason = traceback.format_exception_only(error)[-1].strip()
            self.error = {"text": f"subcover failed ({reason}). Please report it.", "field": ""}
        self.doing = self.progress = ""
        self.counts["done"] += 1

    def start_afresh(self, example: str | None = None) -> None:
        self.uploads.clear()
        self.settings, self.accepted, self.scenarios = {}, set(), {}
        self.reading = self.current = self.study = self._read_with = None
        self.counts["reading"] += 1
        if example is not None:
            files, keywords = EXAMPLES[example]()
            for name, content in files.items():
                self.uploads.add(name, content)
            self.settings = {
                key: [one] if key in FILE_OPTIONS else one for key, one in keywords.items()
            }
            self.read()

    def files_changed(self) -> None:
        names, self._read_with = self.uploads.names, None
        for key in FILE_OPTIONS.keys() & self.settings:
            self.settings[key] = [
                one for one in self.settings[key] if one.partition(":")[0] in names
            ]
        self.settings = stated_settings(self.uploads) | {
            k: v for k, v in self.settings.items() if v
        }
        self.read()

    def change(self, settings: Settings, accepted: list[str]) -> None:
        for key in settings.keys() - ALLOWED:
            raise InputError(f"the page has no setting {show(key)}. Use the command for it.")
        self.settings, self.accepted = settings, set(accepted)

    def read(self) -> None:
        settings = typed(self.settings)
        slow = {k: v for k, v in settings.items() if k in READING and k not in QUICK_KEYWORDS}
        if slow == self._read_with:
            return
        self.doing, self._read_with = "Reading the files", None
        try:
            self.reading = Reading.of(settings, self.uploads) if self.uploads.names else None
        except InputError:
            if self.reading and self.reading.uploads.names != self._names_read:
                self.reading = None
            raise
        finally:
            self.counts["reading"] += 1
        self._read_with, self._names_read = slow, self.uploads.names
        if self.reading and (problem := self.reading.placed):
            compile_aside(
                Trait.ZONES if problem.zoning else problem.instance(problem.budget).traits
            )

    def ask(self, study: str | None = None) -> None:
        self.read()
        if (reading := self.reading) is None:
            raise InputError("there are no files yet. Add some, or take an example.")
        settings = dict(self.settings)
        if reading.stand_in:
            raise InputError("the radius is missing. Say how far a site reaches, as in 15 km.")
        problem = reading.asked(given := typed(settings))
        if any(one["text"] not in self.accepted for one in reading.questions):
            raise InputError("a question about your files is open. Answer it under Check.")
        last = self.current.result if self.current and self.current.result.selected else None
        last = last if last and (last.zones is None) == (problem.zoning is None) else None
        keywords = {key: value for key, value in given.items() if key in at_stage("run")}
        keywords |= {"start": last, "stop": self._running, "progress": self._hear}
        asked = as_problem(replace(problem, options={}), Problem)
        self.doing = "Searching"
        if study:
            self.study = STUDIES[study](asked, **keywords)
            self.counts["study"] += 1
            return
        number, due, drawn = max(self.scenarios, default=0) + 1, 0.0, None

        def draw(result: Result) -> None:
            self.current = Scenario(number, settings, reading, problem, result)
            self.counts["drawing"] += 1

        def peek(answer: Callable[[], Result]) -> None:
            nonlocal due, drawn
            if (began := time.monotonic()) >= due and self.progress != drawn:
                draw(answer())
                drawn = self.progress
                due = began + max(REDRAW_INTERVAL, (time.monotonic() - began) / DRAWING_FRACTION)

        with peeking(peek):
            draw(solve(asked, **keywords))
        assert self.current
        self.scenarios[number] = self.current
        for old in list(self.scenarios)[:-MOST_SCENARIOS]:
            del self.scenarios[old]

    def recall(self, number: int) -> None:
        self.current = self.scenario(number)
        self.settings = dict(self.current.settings)
        self.read()
        self.counts["drawing"] += 1

    def scenario(self, number: int) -> Scenario:
        if number in self.scenarios:
            return self.scenarios[number]
        if self.current and self.current.number == number:
            return self.current
        raise InputError(f"plan {number} is no longer kept. Ask again.")

    def _hear(self, now: Progress) -> None:
        if now.cost is None:
            return
        self.doing = "Searching"
        if now.coverage_bound is not None:
            low, high = percent(now.coverage or 0), percent(now.coverage_bound, "up")
            self.progress = f"The best plan covers between {low} and {high}"
        else:
            low, high = format_number(now.lower_bound or 0, "down"), format_number(now.cost)
            self.progress = f"The best plan costs between {low} and {high}"


def typed(settings: Settings) -> Settings:
    """A form gives text."""
    values = dict(settings)
    for option in FORM:
        if isinstance(text := settings.get(option.name), str):
            if option.kind.typed_as is list:
                values[option.name] = [one.strip() for one in text.split(";") if one.strip()]
            elif not option.kind.is_text:
                with suppress(ValueError):  # `read` and `solve` explain what is no number
                    values[option.name] = (int if option.kind.typed_as is int else float)(text)
    return values


def _field_of(message: str) -> str:
    """The blank that a message is about, if its opening names one."""
    opening = message[:40].lower().replace("boundary weight", "blm").replace("-", " ")
    names = sorted(ALLOWED - FILE_OPTIONS.keys() - {"column"}, key=len, reverse=True)
    return next((name for name in names if name.replace("_", " ") in opening), "")
