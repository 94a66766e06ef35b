"""The cheapest selection that covers enough, with backup, when costs are shared."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

if _TYPE_CHECKING:
    from ._api.comparing import compare
    from ._api.files import read, write
    from ._api.inspecting import inspect
    from ._api.ordering import order
    from ._api.planning import alternatives, curve
    from ._api.solving import check, relax, solve
    from ._base.errors import InputError, InputWarning
    from ._problem.costs.boundary import Boundary
    from ._problem.costs.concave import Concave
    from ._problem.costs.linear import Linear
    from ._problem.costs.maximum import Max
    from ._problem.costs.oracle import Oracle, OracleError
    from ._problem.costs.setup import Setup
    from ._problem.group_targets import GroupTarget
    from ._problem.limits import Limit
    from ._problem.patches import Patches
    from ._problem.problem import Problem
    from ._results.inspection import Inspection
    from ._results.result import Guarantee, Progress, Relaxation, Result
    from ._results.studies import Alternatives, Comparison, Curve, Order
    from ._verify.check import Check

__version__ = "1.0.0"

__all__ = [
    "Alternatives",
    "Boundary",
    "Check",
    "Comparison",
    "Concave",
    "Curve",
    "GroupTarget",
    "Guarantee",
    "InputError",
    "InputWarning",
    "Inspection",
    "Limit",
    "Linear",
    "Max",
    "Oracle",
    "OracleError",
    "Order",
    "Patches",
    "Problem",
    "Progress",
    "Relaxation",
    "Result",
    "Setup",
    "alternatives",
    "check",
    "compare",
    "curve",
    "inspect",
    "order",
    "read",
    "relax",
    "solve",
    "write",
]

# Lightest first. Names load on first use, so that `--help` and reading a file need no Numba.
_HOMES = (
    "_base.errors",
    "_results.result",
    "_results.studies",
    "_problem.costs.kinds",
    "_problem.costs.oracle",
    "_problem.patches",
    "_problem.problem",
    "_api.files",
    "_api.inspecting",
    "_api.solving",
    "_api.planning",
    "_api.comparing",
    "_api.ordering",
)

if not _TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for home in _HOMES if name in __all__ else ():
            if found := getattr(_import_module(f".{home}", __name__), name, None):
                globals()[name] = found
                return found
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
