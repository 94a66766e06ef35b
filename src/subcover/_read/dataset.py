"""The data once it is read, with no question. One is asked of it cheaply, any number of times."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from subcover._base.arrays import Floats, Indices
from subcover._base.errors import BeyondReading, InputError
from subcover._base.findings import Place, findings_of, refusal, without
from subcover._base.remarks import TO_SETTLE
from subcover._files.source import recording
from subcover._present.numbers import counted
from subcover._problem.combinations import refuse_clashes
from subcover._problem.data import ProblemData
from subcover._problem.districts import Districts
from subcover._problem.question import Question
from subcover._problem.trips import with_travel

from .patch_flags import with_patch_rules
from .rule_flags import ColumnLimit, check_limit_flags, with_column_limits, with_spacing
from .words.roles import TABLES, briefly

Overlay = Callable[[ProblemData], ProblemData]
_OPTIONS = {
    "radius": "a radius",
    "group_target": "a target for each group",
    "roads": "travel by road",
    "friction": "travel over land",
    "land_cover": "travel over land",
    "column": "a choice of columns",
    "candidates": "making possible sites",
    "rows": "the layout of a matrix",
    "cells": "the meaning of a raster's cells",
}


class RadiusNeeded(InputError):
    """The data is sound, and only a radius can say what reaches what."""


class Dataset(ABC):
    def __init__(self) -> None:
        self.sources: list[str] = []  # the files that it was read from
        self.overlays: Sequence[Overlay] = ()  # masks and zones, which any kind of data may have
        self.is_inspectable = self.has_districts = False
        self._last: tuple[object, ProblemData] | None = None

    @abstractmethod
    def unasked(self) -> ProblemData:
        """The sites and places, for a map. It has no pairs if those need a radius."""

    @abstractmethod
    def posed(self, question: Question) -> ProblemData:
        """With the parts of a question that draw on the data's own tables."""

    def weights(self, limit: ColumnLimit) -> Floats | None:
        """Each set's figure in the column that a limit names. None if there is no table."""
        return None

    def place_of_elements(self, members: Indices) -> Place:
        """Their rows, if they are those of a table."""
        return Place()

    def shown(self) -> ProblemData:
        """With no question, but with all that lies on the data."""
        data = self.unasked()
        for overlay in self.overlays:
            data = overlay(data)
        return data

    @property
    def takes_radius(self) -> bool:
        return False

    def ask(self, question: Question) -> ProblemData:
        travel, data = question.travel, self._overlaid(replace(question, radius=question.reach))
        data = data if travel is None else with_travel(data, travel, question.capacity is not None)
        data = with_column_limits(data, check_limit_flags(question.limit), self.weights)
        # Beside a table of requirements, the question has filled in what that left out.
        data = data.asked(
            replace(question, requirement=None) if data.has_own_requirements else question
        )
        if question.capacity is not None and not data.has_own_capacities:
            data = data.with_capacity(question.capacity)
        data = with_patch_rules(data, question)
        data = data if question.spacing is None else with_spacing(data, question.spacing)
        data = data.deciding(question.fix, question.rule_out)
        refuse_clashes(data)
        _ = data.service  # which refuses group targets that overlap
        names = {"title": question.title or "", "currency": question.currency or ""}
        data = replace(data, wording=replace(data.wording, **names))  # type: ignore[arg-type]
        return self.in_kinds(data, question)

    def in_kinds(self, sites: ProblemData, question: Question) -> ProblemData:
        """The last step, so that every rule and mask is about sites."""
        return sites

    def _overlaid(self, question: Question) -> ProblemData:
        requirement = question.requirement
        needs = requirement if isinstance(requirement, str | float | int | None) else object()
        key = question.radius, needs, question.capacity, question.group_target, question.limit
        if self._last is None or self._last[0] != key:
            with recording() as paths:
                with advising_inspection(self.is_inspectable):
                    data = self.posed(
                        replace(question, group_target=None) if self.has_districts else question
                    )
                    share = question.group_target if self.has_districts else None
                    if share is not None and data.wording.element_groups:
                        data, share = self.posed(question), None
                for overlay in self.overlays:
                    data = overlay(data)
            if share is not None and data.districts:
                data = replace(data, group_targets=data.districts.targets(share))
            self.sources = list(dict.fromkeys([*self.sources, *paths]))
            self._last = (
                key,
                replace(data, sources=self.sources, is_inspectable=self.is_inspectable),
            )
        return self._last[1]


class WholeProblem(Dataset):
    """Data that states its own pairs. `origin` says in words what it was read as."""

    def __init__(
        self,
        problem: ProblemData,
        origin: str,
        column: Callable[[ColumnLimit], Floats] | None = None,
    ) -> None:
        super().__init__()
        self.problem, self.origin, self.column = problem, origin, column

    def unasked(self) -> ProblemData:
        return self.problem

    def posed(self, question: Question) -> ProblemData:
        if question.radius and question.radius.is_endless:
            return self.problem  # which has no distances, and is refused for that
        if question.radius is not None:
            raise does_not_apply(self.origin, "radius")
        if question.group_target is None:
            return self.problem
        if not (groups := self.problem.wording.element_groups):
            raise does_not_apply(self.origin, "group_target")
        own, each = (
            self.problem.group_targets,
            Districts.named(groups).targets(question.group_target),
        )
        rest = each.where(np.flatnonzero([name not in own.names for name in each.names]))
        remarks = self.problem.remarks
        if strays := groups.count(""):
            remarks.warn(
                f"No group is given for {counted(strays, self.problem.wording.element_noun)}, "
                "which so count towards no group's target. Fill in their group."
            )
        return replace(self.problem, group_targets=own + rest).with_remarks(remarks)

    def weights(self, limit: ColumnLimit) -> Floats | None:
        return self.column(limit) if self.column else None


def does_not_apply(origin: str, key: str) -> InputError:
    what = f"a table of {briefly(key)}" if key in TABLES else _OPTIONS[key]
    return refusal(f"{origin}, a whole problem, so {what} does not apply.", without(key))


@contextmanager
def advising_inspection(is_inspectable: bool) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        is_settled_by_flags = all(one.remedies and one.kind != "role" for one in findings_of(error))
        if is_inspectable and not (is_settled_by_flags or isinstance(error, BeyondReading)):
            error.args = (f"{error} {TO_SETTLE}",)
        raise
