"""The work that is open: its reading, the run in hand, and the plan that is shown."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path

from subcover._base.errors import InputError
from subcover._base.findings import Finding, Refusal, findings_of
from subcover._base.host import collecting_remedies, peeking
from subcover._core.traits import Trait
from subcover._problem.data import ProblemData
from subcover._read.words.roles import TABLES
from subcover._results.result import Progress, Result
from subcover._solver.engine.compiling import compile_aside

from .ask_view import ask_view
from .check_view import check_view
from .data import Data, Library, is_about_reading, key_of
from .findings import open_in_data, shown, still_open
from .ordering import has_own_goal, order_options
from .own_plan import own_plans
from .plan_view import summary_of
from .plans import KINDS, Answer, Plan, as_asked, asking_key, kind_of
from .points import answering, variation_in
from .questions import QUESTIONS, amount_or_share, asked_options, require_blank
from .remedies import buttons
from .runs import answered, progress_words
from .state import Json, State, digest
from .store import Work
from .worker import Job, Worker

REDRAW_INTERVAL, DRAWING_FRACTION = 0.25, 0.1
LIVE = 0  # the number of the plan that is still being found
STOPPED_READING = (
    "The reading was stopped, so the page does not show your files as they now are. Undo the last "
    "step, or choose this work again under Open."
)


class Session:
    def __init__(self, work: Work, scratch: Path) -> None:
        self.work, self.library = work, Library(scratch)
        self.lock = threading.RLock()  # over each step
        self.data: Data | None = None  # of the state that the views are of
        self.views: Json = {"check": None, "ask": None}
        self.refusals: list[Json] = []  # why the last question was not answered
        self.notices: list[str] = []
        self.live: tuple[Plan, ProblemData, Data] | None = None
        self.drawings, self.draft = 0, LIVE
        self.worker = Worker(self._failed)
        self.plan = lru_cache(20)(lambda number: Plan.from_json(work.plan(number)))
        self._posed: dict[int, tuple[ProblemData, Data]] = {}
        self._listed: dict[int, Json] = {}
        numbers = [one["number"] for one in self.plans()]
        self.current: int | None = numbers[-1] if numbers else None

    @property
    def state(self) -> State:
        return self.work.state

    def close(self) -> None:
        self.worker.close()

    def _failed(self, reason: str) -> None:
        self.notices = [
            f"subcover failed ({reason}). Your work is safe. Undo the last step, and please "
            "report this."
        ]

    def plans(self) -> list[Json]:
        state, lines = self.state, []
        for number in (one for one in self.work.plan_numbers if one not in state.removed):
            with suppress(InputError, KeyError, TypeError):
                if number not in self._listed:
                    self._listed[number] = _line(number, self.plan(number))
                line = dict(self._listed[number], name=self.name_of(number))
                lines.append(line | {"isOld": line["data"] != _data_digest(state)})
        return lines

    def name_of(self, number: int) -> str:
        if number == LIVE:
            return "The best so far"
        kind = self._listed[number]["kind"] if number in self._listed else self.plan(number).kind
        return self.state.names.get(str(number)) or f"{KINDS[kind]} {number}"

    def opened(self, number: int) -> tuple[Plan, ProblemData, Data]:
        """With its own problem, from its own files."""
        if number == LIVE:
            if self.live is None:
                raise InputError("The run is over.")
            return self.live
        plan = self.plan(number)
        if (known := self._posed.get(number)) is None:
            data = self.library.data(self.work, plan.stated)
            self._remember(number, *(known := (answering(data, plan.stated), data)))
        return plan, *known

    def _remember(self, number: int, problem: ProblemData, data: Data) -> None:
        self._posed = dict([*self._posed.items(), (number, (problem, data))][-4:])

    def present_data(self) -> Data:
        """For a step that edits the reading, and so cannot wait for the worker."""
        return self.library.data(self.work, self.state)

    def refresh(self) -> None:
        self.refusals = []
        self.worker.submit(digest(self.state.to_json()), partial(self._refresh, self.state))

    def _refresh(self, state: State, job: Job) -> Data:
        job.doing = "Reading the files"
        is_new = self.data is None or self.data.key != key_of(state)
        try:
            data = self.library.data(self.work, state)
        except KeyboardInterrupt:
            if job is self.worker.job:  # by Stop, so no later step will bring the views up to date
                self.notices = [STOPPED_READING]
            raise
        posed, dataset = None, None if data.found.error else data.found.dataset
        if dataset and (
            not dataset.takes_radius
            or asked_options(state).keys() & {"radius", "minimise", "trip_cost"}
        ):
            if is_new and dataset.takes_radius:  # roads take a while, which Check need not wait
                self._show(state, data, None)
            with suppress(InputError):  # asking says what is wrong
                posed = data.posed(state)[0]
        self._show(state, data, posed)
        if is_new and (problem := data.found.problem):
            compile_aside(
                Trait.ZONES
                if problem.zoning
                else Trait.AMOUNTS
                if problem.pairs.has_amounts
                else Trait.NONE
            )
        return data

    def _show(self, state: State, data: Data, posed: ProblemData | None) -> None:
        views = {"check": check_view(state, data), "ask": ask_view(state, data, posed)}
        self.data, self.views = (
            data,
            views | {name + "Key": digest(one) for name, one in views.items()},
        )

    def ask(self, kind: str, is_draft: bool = False) -> None:
        """A draft, as from a slider, takes the place of the draft before it."""
        self.refusals = []
        state = self.state
        self.worker.submit(asking_key(state, kind), partial(self._ask, state, kind, is_draft), True)

    def _ask(self, state: State, kind: str, is_draft: bool, job: Job) -> None:
        data = self._refresh(state, job)
        try:
            if open_in_data(state, data):
                raise Refusal(
                    Finding(
                        "open",
                        "A question about your files is open. Answer it under Check.",
                        blocks=True,
                    )
                )
            if (number := self._answered_already(state, kind)) is not None:
                self.current = number
                self.draft = self.draft if is_draft else LIVE  # what is asked for outright stays
                return
            asked, state = state, _as_posed(state, kind)
            is_about_trips = QUESTIONS[state.mode].is_about_trips
            sets_money = kind == "compare" or (kind == "order" and has_own_goal(state))
            if (kind != "curve" or is_about_trips) and (not sets_money or state.mode == "priced"):
                require_blank(state, QUESTIONS[state.mode].needs)
            if data.found.dataset and data.found.dataset.takes_radius and not is_about_trips:
                require_blank(state, "radius")
            problem, options = data.posed(state)
            self._show(state, data, problem)
            found = [
                *problem.findings(kind == "curve" or state != asked),
                *amount_or_share(state, problem),
            ]
            if doubts := still_open(found, state, data):
                raise Refusal(*doubts)
            if kind == "varied":
                name, values = variation_in(state)
                options["vary"] = f"{name}={';'.join(map(str, values))}"
            if kind == "order":
                options |= order_options(state, problem)
            self._run(kind, asked, data, answering(data, state), options, is_draft, job)
        except InputError as error:
            if not job.is_superseded:
                self.refusals = [shown(one, state, data) for one in findings_of(error)]
        finally:
            self.live = None

    def _answered_already(self, state: State, kind: str) -> int | None:
        key = asking_key(state, kind)
        same = [
            one["number"] for one in self.plans() if one["asking"] == key and not one["isCutShort"]
        ]
        return same[-1] if same else None

    def _run(
        self,
        kind: str,
        state: State,
        data: Data,
        problem: ProblemData,
        options: Json,
        is_draft: bool,
        job: Job,
    ) -> None:
        stated, due, drawn = data.stated(as_asked(_as_posed(state, kind))), 0.0, ""

        def plan_of(answer: Answer) -> Plan:
            return Plan(
                kind_of(answer),
                as_asked(state),
                stated,
                options,
                answer,
                summary_of(problem, answer),
            )

        def peek(answer: Callable[[], Result]) -> None:
            nonlocal due, drawn
            if (began := time.monotonic()) >= due and job.progress != drawn:
                self.live, drawn = (plan_of(answer()), problem, data), job.progress
                self.drawings += 1
                due = began + max(REDRAW_INTERVAL, (time.monotonic() - began) / DRAWING_FRACTION)

        def hear(now: Progress) -> None:
            job.doing, job.progress = "Searching", progress_words(now) if kind == "plan" else ""

        job.doing = "Searching"
        with peeking(peek), collecting_remedies() as remedies:
            answer = answered(
                kind,
                problem,
                options,
                own_plans(state) if kind == "compare" else self._start(problem),
                job.stop,
                hear,
            )
        # A run that a new question has replaced is not wanted. One that an edit has stopped is.
        if not (job.is_superseded and self.worker.job.key != digest(self.state.to_json())):
            offered = buttons(remedies, state, data.found.problem) if kind == "plan" else []
            self.keep(replace(plan_of(answer), remedies=offered), problem, data, is_draft)

    def _start(self, problem: ProblemData) -> Result | None:
        with suppress(InputError):
            answer = self.plan(self.current).answer if self.current else None
            if (
                isinstance(answer, Result)
                and answer.selected
                and bool(answer.zones) == bool(problem.zoning)
            ):
                return answer
        return None

    def keep(self, plan: Plan, problem: ProblemData, data: Data, is_draft: bool = False) -> int:
        with self.lock:
            number = self.work.keep_plan(plan.to_json())
            self._remember(number, problem, data)
            if is_draft and self.draft and str(self.draft) not in self.state.names:
                self.work.amend(replace(self.state, removed=[*self.state.removed, self.draft]))
            self.current, self.draft = number, number if is_draft else LIVE
        return number


def _as_posed(state: State, kind: str) -> State:
    """A given plan sets its own money and coverage, as do phases."""
    if QUESTIONS[state.mode].is_about_trips:
        return state
    return (
        replace(state.with_options({"target": "100%"}), mode="target")
        if kind == "compare" or (kind == "order" and has_own_goal(state))
        else state
    )


def _data_digest(state: State) -> str:
    """The files that are not set aside, and what the user has said of how to read them."""
    aside = {file for file, range_ in state.ignored if not range_} & state.files.keys()
    files = {name: one for name, one in state.files.items() if name not in aside}
    options = {key: one for key, one in state.options.items() if is_about_reading(key)}
    edits = [
        (use, {key: value for key, value in one.items() if key != "open"})
        for use, own in sorted(state.sources.items())
        for one in own
        if use not in TABLES or one.keys() - {"file", "range", "open"}
    ]
    return digest(files, edits, [one for one in state.ignored if one[0] not in aside], options)


def _line(number: int, plan: Plan) -> Json:
    return {
        "number": number,
        "kind": plan.kind,
        "summary": plan.summary,
        "isCutShort": plan.answer.interrupted,
        "data": _data_digest(plan.state),
        "asking": "" if plan.is_picked else asking_key(plan.state, plan.kind),
    }
