"""The steps that a user can make. Each is saved at once, and can be undone."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from subcover._api.inputs import selections
from subcover._base.errors import InputError, show
from subcover._base.findings import Edit
from subcover._base.values import one_of
from subcover._problem.option_table import at_stage
from subcover._read.edits import USES, pinned
from subcover._read.study import is_study
from subcover._verify.check import check_all
from subcover._write.examples.examples import EXAMPLES

from .data import Data, Library, is_about_reading
from .drops import (
    Contents,
    from_study,
    saved_answers,
    starts_new_work,
    unpacked_drop,
    with_files,
    without_file,
)
from .findings import ACCEPT, AFRESH, with_edits
from .own_plan import is_list_of_sites, with_plan
from .plan_view import summary_of
from .plans import KINDS, Plan, answer_from, as_asked, kind_of
from .points import answering, point_as_plan, state_at, variation_in
from .questions import EDITABLE, QUESTIONS, with_targets_by_id
from .session import LIVE, Session
from .state import Json, State, file_of
from .store import LONGEST_NAME, Work, Workspace


class Steps:
    """A public method is an action of the page, whose keywords are the keys of its request."""

    def __init__(self, workspace: Workspace, scratch: Path) -> None:
        self.workspace, self.scratch = workspace, scratch
        self.session: Session | None = None
        self.uploaded: Contents = {}  # and not yet added

    @property
    def _open(self) -> Session:
        if self.session is None:
            raise InputError("No work is open. Drop some files, or choose from your recent work.")
        return self.session

    def _begin(self, work: Work | None) -> None:
        if self.session:
            self.session.close()
        self.session = Session(work, self.scratch) if work else None

    def _step(self, change: Callable[[State], State], notices: Sequence[str] = ()) -> None:
        session = self._open
        with session.lock:
            session.work.step(change(session.state))
        session.notices = list(notices)
        session.refresh()

    # Pieces of work

    def open(self, id: str) -> None:
        self._begin(self.workspace.open(id))
        self._open.refresh()

    def close(self) -> None:
        self._begin(None)

    def example(self, name: str) -> None:
        files, keywords = EXAMPLES[one_of(name, "the example", list(EXAMPLES))]()
        self._begin(work := self.workspace.create(f"The {name} example"))
        contents = {one: work.keep_file(content) for one, content in files.items()}
        work.amend(State(files=contents).with_keywords(keywords))
        self._open.refresh()

    def rename_work(self, id: str, name: str) -> None:
        is_open = self.session and self.session.work.id == id
        (self._open.work if is_open else self.workspace.open(id)).rename(str(name))

    def delete_work(self, id: str) -> None:
        if self.session and self.session.work.id == id:
            self.close()
        self.workspace.delete(id)

    def restore_work(self, id: str) -> None:
        self.workspace.restore(id)

    def undo(self) -> None:
        self._move(-1)

    def redo(self) -> None:
        self._move(1)

    def _move(self, steps: int) -> None:
        with self._open.lock:
            self._open.work.move(steps)
        self._step(lambda state: state)

    # Files

    def add(self, names: Sequence[str], title: str = "", is_new: bool = False) -> None:
        """Of the files that have been uploaded. `title` names the work, if it is new."""
        dropped, self.uploaded = {name: self.uploaded[name] for name in names}, {}
        files = unpacked_drop(dropped, self.scratch)
        if (
            len(files) == 1
            and self.session
            and not is_new
            and self._is_plan(*next(iter(files.items())))
        ):
            self.uploaded = files
            return self.add_plan(*files)
        answers = saved_answers(files)
        files = {name: one for name, one in files.items() if name not in answers}
        if not files and not (answers and self.session):
            raise InputError(
                "There is no data in what was dropped. Drop tables, layers or a study."
            )
        title = title or PurePosixPath(PurePosixPath(names[0]).parts[0]).stem
        is_new = (
            (is_new and bool(files))
            or self.session is None
            or starts_new_work(self.session.state, files)
        )
        work = self.workspace.create(title) if is_new else self._open.work
        try:
            state, notices = self._with_drop(work, files)
        except InputError:
            if is_new:
                self.workspace.discard(work.id)
            raise
        if is_new:
            self._begin(work)
        if isinstance(state.options.get("requirement"), list):
            problem = self._open.library.data(work, state).found.problem
            if problem and problem.pairs.has_amounts:
                state = with_targets_by_id(state, problem)
        self._step(lambda _: state, notices)
        for name, document in answers.items():
            self._import(
                name, document, title if len(answers) == 1 and files else PurePosixPath(name).stem
            )

    def _is_plan(self, name: str, content: bytes) -> bool:
        if name in self._open.state.files or not self._open.state.files:
            return False
        problem = self._open.present_data().found.problem
        return bool(problem and not problem.zoning and is_list_of_sites(name, content, problem))

    def add_plan(self, name: str) -> None:
        """An uploaded list, or a saved answer, becomes the user's own plan, and is scored."""
        ((name, content),) = unpacked_drop({name: self.uploaded.pop(name)}, self.scratch).items()
        if not (problem := self._open.present_data().found.problem):
            raise InputError(
                "A plan needs the sites and the places. Settle those under Check first."
            )
        own = with_plan(self._open.state, name, content, problem, self.scratch)
        self._ask(lambda state: replace(state, options=own.options), "compare")

    def _with_drop(self, work: Work, files: Contents) -> tuple[State, list[str]]:
        state = work.state
        if state.files and _is_complete(data := self._open.present_data()):
            state = state.with_keywords(pinned(state.keywords, data.reading))
        state, notices = with_files(
            state, {name: work.keep_file(one) for name, one in files.items()}
        )
        if studies := sorted(filter(is_study, files), key=len):
            folder = Library(self.scratch).laid_out(work, state.files)
            state, more = from_study(state, folder, studies[0])
            return state, notices + more
        return state, notices

    def _import(self, name: str, document: Json, title: str) -> None:
        """A saved answer becomes a plan, if it holds for the data and the question."""
        session = self._open
        try:
            data, state, answer = (
                session.present_data(),
                as_asked(session.state),
                answer_from(document),
            )
            problem, options = answering(data, state), data.posed(state)[1]
            summary = summary_of(problem, answer)
            plan = Plan(kind_of(answer), state, data.stated(state), options, answer, summary)
            has_plans = any(one.cost is not None for one in plan.results)
            faults = check_all(problem, selections(problem, answer)).faults if has_plans else []
        except (InputError, TypeError, KeyError, ValueError) as error:
            faults = [str(error) if isinstance(error, InputError) else "It is damaged."]
        if faults:
            reason = session.present_data().words(faults[0])
            session.notices.append(
                f"The saved plan in {name} does not hold for this data and question, and is not "
                f"shown. {reason}"
            )
            return
        number = session.keep(plan, problem, data)
        with session.lock:
            session.work.amend(
                replace(session.state, names={**session.state.names, str(number): title})
            )

    def remove_file(self, name: str) -> None:
        self._step(lambda state: without_file(state, name))

    def edit(self, edits: Sequence[Sequence[Any]], and_ask: str = "") -> None:
        """A remedy, or a change of a file's part, a role or a cell. `and_ask` is what to ask
        next."""
        own, data = [Edit(*one) for one in edits], self._open.present_data()
        for edit in own:
            if (
                edit.file
                and file_of(edit.file, self._open.state.files) not in self._open.state.files
            ):
                raise InputError(f"{edit.file} is no longer among the files.")
            if (
                not edit.file
                and edit.key not in (ACCEPT, AFRESH)
                and (edit.key not in {*at_stage("data", "question"), *EDITABLE} or edit.key in USES)
            ):
                raise InputError(f"The page has no setting {show(edit.key)}.")
        self._step(lambda state: with_edits(state, data, own))
        if and_ask:
            self.ask(and_ask)

    # The question

    def ask(
        self,
        kind: str = "",
        options: Mapping[str, Any] = {},
        mode: str = "",
        targets: Mapping[str, str] = {},
        is_draft: bool = False,
    ) -> None:
        """Change the question and, with a `kind`, answer it."""
        for key in options.keys() - EDITABLE:
            raise InputError(f"The page has no setting {show(key)}. Use the command for it.")

        def change(state: State) -> State:
            own = (
                {}
                if options.get("requirement", state.options.get("requirement"))
                not in (state.options.get("requirement"), "")
                else state.targets
            )
            own = {key: str(one) for key, one in {**own, **targets}.items() if one}
            chosen = one_of(mode or state.mode, "the question", list(QUESTIONS))
            # A curve varies the target or the budget. Another question's rule would go unsaid.
            chosen = "target" if kind == "curve" and chosen == "choose" else chosen
            state = replace(state.with_options(options), mode=chosen, targets=own)
            with suppress(InputError):  # asking says what is wrong
                if kind == "varied":  # whose blank is filled, if it is empty
                    name, values = variation_in(state)
                    first = state_at(state, {name: values[0]})
                    return replace(state, mode=first.mode) if name in state.options else first
            return state

        self._ask(change, kind, is_draft)

    def _ask(self, change: Callable[[State], State], kind: str, is_draft: bool = False) -> None:
        session = self._open
        if not kind:
            if change(session.state) != session.state:
                self._step(change)
            return
        with session.lock:
            session.work.step(change(session.state))
        session.notices = []
        session.ask(one_of(kind, "the kind of answer", list(KINDS)), is_draft)

    def decide(self, ids: Sequence[str], how: str = "") -> None:
        """Fix some sites, rule them out, or leave them to the search again."""

        def change(state: State) -> State:
            lists = {
                key: [one for one in state.options.get(key, ()) if str(one) not in own]
                + (list(ids) if key == how else [])
                for key in ("fix", "rule_out")
            }
            return state.with_options(lists)

        own = set(ids)
        self._ask(change, "plan" if self._open.current else "")

    def decide_area(self, corners: Sequence[Sequence[float]], how: str) -> None:
        """`corners` are on the map of the present data."""
        if not (drawn := self._open.present_data().map) or not len(
            inside := drawn.sets_within(np.array(corners, float))
        ):
            raise InputError("Nothing that could be chosen lies in that area. Draw another.")
        # A sweep of the hand does not close a clinic that exists, nor open land that is barred.
        problem = drawn.problem
        is_kept = (problem.forced | problem.forbidden)[inside] & bool(how)
        if is_kept.all():
            raise InputError(
                "Your files fix or rule out all that lies in that area. Click one to change it."
            )
        self.decide(list(map(str, problem.sets.at(inside[~is_kept]))), how)
        if (problem.forbidden if how == "fix" else problem.forced)[inside[is_kept]].any():
            self._open.notices.append(
                f"What your files {'rule out' if how == 'fix' else 'fix'} in that area stays so. "
                "Click one to change it."
            )

    def stop(self) -> None:
        if self.session:
            self.session.worker.job.stop.set()

    # Plans

    def recall(self, number: int, with_data: bool = False) -> None:
        """Its question and, if asked for, its files and their reading too."""
        old = self._open.plan(number).state

        def change(state: State) -> State:
            if with_data:
                return replace(old, names=state.names, removed=state.removed)
            kept = {key: one for key, one in state.options.items() if is_about_reading(key)}
            asked = {key: one for key, one in old.options.items() if not is_about_reading(key)}
            return replace(state, options=kept | asked, mode=old.mode, targets=old.targets)

        self._step(change)
        self._open.current, self._open.draft = number, LIVE

    def rename_plan(self, number: int, name: str) -> None:
        title = str(name).strip()[:LONGEST_NAME]
        with self._open.lock:
            state = self._open.state
            self._open.work.step(replace(state, names={**state.names, str(int(number)): title}))

    def remove_plan(self, number: int) -> None:
        with self._open.lock:
            state = self._open.state
            self._open.work.step(replace(state, removed=[*state.removed, int(number)]))

    def keep_point(self, number: int, at: int) -> None:
        session = self._open
        plan, _, data = session.opened(number)
        changes, result = point_as_plan(plan, at)
        state, stated = (state_at(one, changes) for one in (plan.state, plan.stated))
        problem, options = answering(data, stated), data.posed(stated)[1]
        kept = Plan("plan", state, stated, options, result, summary_of(problem, result), (), True)
        # Once is enough, as after a double click.
        same = [
            one["number"]
            for one in session.plans()
            if one["summary"] == kept.summary
            and session.plan(one["number"]).to_json() == kept.to_json()
        ]
        self.recall(same[0] if same else session.keep(kept, problem, data))


def _is_complete(data: Data) -> bool:
    """Then a further file cannot take the part of one that is there."""
    sources = [(part.file, part.range) for _, part in data.reading.parts] if data.reading else []
    return len(set(sources)) == len(sources) > 0 and not data.found.error
