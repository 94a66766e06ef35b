"""The buttons beside a question that has no plan. Each is a change that the page can make."""

import re
from collections.abc import Sequence

from subcover._base.findings import ALLOW, EASE, Edit, Remedy
from subcover._problem.data import ProblemData

from .questions import asked_options, blank_for
from .state import Json, State

_BOUND = re.compile(r"(?<=[=≤≥])[^=≤≥]*$")


def buttons(remedies: Sequence[Remedy], state: State, unasked: ProblemData | None) -> list[Json]:
    """`unasked` is the problem as the files have it, whose own rules no button can change."""
    edits = ((one.label, _on_the_page(one.edits[0], state, unasked)) for one in remedies)
    return [{"label": label, "edits": [list(edit)]} for label, edit in edits if edit]


def _on_the_page(edit: Edit, state: State, unasked: ProblemData | None) -> Edit | None:
    if edit.key == ALLOW:
        ids, own = set(map(str, edit.value)), list(map(str, state.options.get("rule_out", ())))
        if not unasked or unasked.forbidden[unasked.sets.find(edit.value, "a remedy")].any():
            return None
        return Edit("rule_out", [one for one in own if one not in ids]) if ids <= set(own) else None
    if edit.key == EASE:
        (old, bound), limits = edit.value, list(asked_options(state).get("limit", ()))
        eased = [_BOUND.sub(bound, one) if one.strip() == old else one for one in limits]
        return Edit("limit", eased) if eased != limits else None
    blank = blank_for(edit.key, state.mode)
    return edit if blank == edit.key else Edit(blank, edit.value)
