"""The page's question of what to do first."""

from subcover._api.ordering import phase_problems
from subcover._base.errors import InputError
from subcover._base.findings import Finding, Refusal
from subcover._problem.data import ProblemData

from .state import Json, State

PHASED = ("budgets", "counts")


def has_own_goal(state: State) -> bool:
    """Phases set their own money, so the sentence needs none."""
    return state.options.get("ordered", "counts") in PHASED


def order_options(state: State, problem: ProblemData) -> Json:
    way, text = state.options.get("ordered", "counts"), str(state.options.get("ordered_values", ""))
    if way not in PHASED:
        return {"all": True} if way == "all" else {}
    values = [one.strip() for one in text.split(";") if one.strip()] if ";" in text else text
    try:
        if not text.strip():
            raise InputError("give the total by the end of each phase, as in 3; 6; 10.")
        phases = phase_problems(problem, *(values if way == one else None for one in PHASED))
    except InputError as error:
        raise Refusal(Finding("option", str(error), role="ordered_values", blocks=True)) from None
    return {way: [one.budget if way == "budgets" else one.goal.choose for one in phases]}
