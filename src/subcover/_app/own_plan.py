"""The user's own plan: dropped as a list, or made by clicking sites."""

import tempfile
from contextlib import suppress
from pathlib import Path, PurePosixPath

import numpy as np

from subcover._api.comparing import given_plans
from subcover._base.errors import InputError
from subcover._base.findings import Finding, Refusal
from subcover._files.text import as_utf8
from subcover._problem.data import ProblemData

from .state import State

MOST_BYTES = 5_000_000
USUAL_NAME = "Our plan"


def is_list_of_sites(name: str, content: bytes, problem: ProblemData) -> bool:
    """Most of its lines name a site, and hold nothing else."""
    with suppress(InputError):
        if name.lower().endswith((".txt", ".csv")) and len(content) < MOST_BYTES:
            lines = [one.strip().strip('"') for one in as_utf8(content).decode().splitlines()]
            known, unknown = problem.resolved(list(filter(None, lines)))
            return len(known) >= max(len(unknown), 1)
    return False


def with_plan(
    state: State, name: str, content: bytes, problem: ProblemData, scratch: Path
) -> State:
    if problem.zoning:
        raise InputError(
            "The page cannot score a plan with zones. Use the command `subcover compare`."
        )
    base = PurePosixPath(name).name
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        (path := Path(folder, base)).write_bytes(content)
        try:
            (own_name, (plan, _)), *others = given_plans(problem, [path]).items()
        except InputError as error:
            raise InputError(str(error).replace(str(path), base)) from None
    if others:
        raise InputError(
            f"{base} holds several plans. Give a list of the {problem.wording.sets} of one."
        )
    if problem.kinds and not np.isin(np.flatnonzero(plan), problem.kinds.usual).all():
        raise InputError(
            f"{base} gives kinds, and the page keeps only a list of sites. Use the command"
            " `subcover compare`."
        )
    ids = problem.sets.at(np.flatnonzero(plan & ~problem.is_fixed))
    return state.with_options({"own_plan": list(map(str, ids)), "own_name": own_name})


def own_plans(state: State) -> dict[str, list[str]]:
    if not (ids := state.options.get("own_plan")):
        raise Refusal(
            Finding(
                "option",
                "Your own plan is empty. Choose its list, or click its sites.",
                blocks=True,
            )
        )
    return {state.options.get("own_name", USUAL_NAME): list(ids)}
