"""What combines. Any two entries go together, unless a clash names them.

Every refusal of a pair comes from here, as does the table in the manual.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, NamedTuple

from subcover._base.errors import InputError
from subcover._core.cost_term import POWER

from .costs.boundary import BoundaryTerm

if TYPE_CHECKING:
    from .data import ProblemData


class Entry(NamedTuple):
    """A trait of a problem, which has a test; or a mode, method or format, which has none."""

    words: str
    options: tuple[str, ...] = ()  # that switch it on. `key=value` is one choice of an option
    is_in: Callable[[ProblemData], object] | None = None


class Clash(NamedTuple):
    first: str
    others: tuple[str, ...]
    reason: str
    remedy: str = "Leave out one of the two."
    unless: Callable[[ProblemData], bool] | None = None


def _has_shared_costs(data: ProblemData) -> bool:
    return any(term.kind not in ("linear", "boundary") for term in data.terms)


def _has_boundary(data: ProblemData) -> bool:
    terms = data.blm.lengths if data.blm else data.terms
    return any(isinstance(term, BoundaryTerm) and not term.directed for term in terms)


def _has_directed_boundary(data: ProblemData) -> bool:
    terms = data.blm.lengths if data.blm else data.terms
    return any(isinstance(term, BoundaryTerm) and term.directed for term in terms)


def _trades_for_shape(data: ProblemData) -> bool:
    is_outside = data.goal.penalty_outside and data.has_penalty
    return data.budget is not None and bool(data.goal.slack or is_outside)


def _is_aim(data: ProblemData, *kinds: str) -> bool:
    travel = data.travel
    return bool(travel and not travel.fades and (travel.minimise or "priced") in kinds)


def _comes_to_counts(data: ProblemData) -> bool:
    return not data.zoning and not data.instance().has_amounts


ENTRIES = {
    "zones": Entry("zones", ("zones",), lambda data: data.zoning),
    "budget": Entry("a budget", ("budget", "choose"), lambda data: data.budget is not None),
    "second aim": Entry(
        "--slack, or a boundary penalty outside the budget",
        ("penalty_outside", "slack"),
        _trades_for_shape,
    ),
    "partial target": Entry(
        "a target below 100%", ("target",), lambda data: data.budget is None and data.target < 1
    ),
    "partial credit": Entry(
        "partial credit", ("partial_credit",), lambda data: data.partial_credit
    ),
    "busy": Entry("busy sites", ("busy",), lambda data: data.chances.busy),
    "chances": Entry("a chance for each pair", (), lambda data: data.chances.of_pairs),
    "amounts": Entry("amounts", ("cells=amounts",), lambda data: data.pairs.has_amounts),
    "backup": Entry(
        "a requirement other than 1",
        ("requirement", "requirements"),
        lambda data: (data.requirement != 1).any(),
    ),
    "limits": Entry("limits", ("limit", "conflicts", "spacing"), lambda data: data.limits),
    "group targets": Entry(
        "group targets", ("group_target", "targets"), lambda data: data.group_targets
    ),
    "capacities": Entry("capacities", ("capacity",), lambda data: data.capacity is not None),
    "patches": Entry(
        "rules on patches",
        ("min_patch", "max_patches", "attached", "min_neighbours"),
        lambda data: data.has_patch_rules,
    ),
    "neighbours": Entry(
        "the neighbours for patches", ("neighbours",), lambda data: data.neighbours
    ),
    "other rules": Entry(
        "a rule of another kind", (), lambda data: data.without_patch_rules.constraints
    ),
    "shared costs": Entry(
        "set-up, maximum or concave costs", ("groups", "discounts"), _has_shared_costs
    ),
    "power": Entry(
        "a discount by a power", (), lambda data: (data.costs.groups["kind"] == POWER).any()
    ),
    "directed boundary": Entry("a directed boundary", (), _has_directed_boundary),
    "boundary": Entry("a boundary", ("blm", "boundaries"), _has_boundary),
    "kinds": Entry("kinds of site", ("kinds",), lambda data: data.kinds),
    "oracle": Entry("an Oracle", (), lambda data: data.oracles),
    "trips": Entry(
        "a question about trips", ("minimise", "trip_cost", "fade_to"), lambda data: data.travel
    ),
    "target curve": Entry("a curve over targets"),
    "budget curve": Entry("a curve over budgets", ("budgets",)),
    "blm curve": Entry("a curve over boundary weights", ("blms",)),
    "alternatives": Entry("alternatives", ("count", "within")),
    "order": Entry("an order", ("counts", "all")),
    "relax": Entry("relax"),
    "greedy": Entry("the method greedy", ("method=greedy",)),
    "exact": Entry("the method exact", ("method=exact",)),
    "threshold": Entry("the method threshold", ("method=threshold",)),
    "randomized": Entry("the method randomized", ("method=randomized",)),
    "expected": Entry("the method expected", ("method=expected",)),
    "start": Entry("a start", ("start",)),
    "work limit": Entry("a work limit", ("work_limit",)),
    "executor": Entry("an executor", ("scheduler",)),
    "problem file": Entry("a .json problem file"),
    "model file": Entry("an .mps or .lp file"),
    "numbered file": Entry("an .hgr, .gr or .scp file"),
    "list": Entry("a plain list of ids"),
}

_ROUNDINGS = ("threshold", "randomized", "expected")
_RULES = ("limits", "group targets", "capacities", "patches", "other rules")
_AUTO, _JSON = "Use the method auto.", "Write .json instead."
_BUILT_IN = "State the cost in built-in terms, or do without."

CLASHES = (
    Clash(
        "zones",
        ("group targets", "capacities", "patches", "neighbours", "other rules"),
        "that is defined for what is chosen, and not for each zone",
    ),
    Clash(
        "zones",
        ("shared costs", "power", "directed boundary", "oracle"),
        "a plan with zones pays only for each unit's zone, and for edges that have no direction",
    ),
    Clash("zones", ("list",), "it has no place for the zones", "Write .json or .csv."),
    Clash(
        "kinds",
        (
            *("zones", "amounts", "patches", "neighbours", "other rules", "boundary"),
            *("directed boundary", "blm curve", "oracle"),
        ),
        "that is defined for a site, and not for each of its kinds",
    ),
    Clash("kinds", ("relax", *_ROUNDINGS), "a site's choice of one kind is a rule", _AUTO),
    Clash(
        "kinds",
        ("list", "problem file", "numbered file"),
        "it has no place for the kinds",
        "Save an answer as .json or .csv, and a problem as a study or .mps.",
    ),
    Clash("capacities", ("amounts", "backup"), "a place's demand is served once"),
    *(
        clash
        for chance in ("busy", "chances")
        for clash in (
            Clash(
                chance,
                ("zones", "amounts", "backup", "partial credit", "capacities"),
                "a place earns the chance that any one site serves it",
            ),
            Clash(chance, ("patches", "oracle"), "no search counts chances beside that"),
            Clash(chance, (*_ROUNDINGS, "relax"), "that is defined for a sure cover", _AUTO),
            Clash(chance, ("model file", "numbered file"), "it has no place for chances", _JSON),
        )
    ),
    Clash("chances", ("kinds",), "a chance is given for a site, and not for each of its kinds"),
    Clash(
        "trips",
        (
            "zones",
            "amounts",
            "partial credit",
            "busy",
            "chances",
            "group targets",
            "patches",
            "other rules",
            "oracle",
            "kinds",
        ),
        "each place counts by the trip to its nearest site alone",
    ),
    Clash(
        "trips",
        ("backup",),
        "only the longest trip can count a second site",
        "To count the nearest site alone, make the requirement 1.",
        unless=lambda data: _is_aim(data, "longest-trip"),
    ),
    Clash(
        "trips",
        ("capacities",),
        "only the average trip and a trip cost know of them",
        unless=lambda data: _is_aim(data, "average-trip", "priced"),
    ),
    Clash("trips", ("second aim", "blm curve", "executor"), "its search has no such part"),
    Clash(
        "trips",
        ("problem file", "model file", "numbered file"),
        "that holds no distances",
        "Save a study, or the trips as .csv.",
    ),
    Clash("trips", (*_ROUNDINGS, "relax"), "that is defined for a plain cover", _AUTO),
    Clash("order", ("zones", "kinds"), "a site would have to change from one phase to the next"),
    Clash("order", ("oracle",), "it needs the cost of very many plans"),
    Clash("capacities", ("patches",), "no search keeps to both"),
    Clash(
        "oracle",
        ("budget", "budget curve", "alternatives", *_RULES),
        "its search only finds the cheapest cover",
        _BUILT_IN,
    ),
    Clash(
        "oracle",
        ("executor", "problem file", "model file", "numbered file"),
        "a function can be neither sent nor saved",
        _BUILT_IN,
    ),
    Clash(
        "second aim",
        ("alternatives",),
        "under a budget they differ in coverage alone",
        "Leave that out, or ask for a target.",
    ),
    Clash("budget", ("blm curve",), "that needs a target", "Give --target."),
    *(
        clash
        for method, remedy in {**dict.fromkeys(_ROUNDINGS, _AUTO), "relax": "Use solve."}.items()
        for clash in (
            Clash(method, ("zones", *_RULES), "it is defined for a plain cover", remedy),
            Clash(
                method,
                ("amounts", "partial credit"),
                "its proof needs every pair to count as 1",
                remedy,
                unless=_comes_to_counts,
            ),
        )
    ),
    Clash("budget", _ROUNDINGS, "a rounding is defined for a target", _AUTO),
    Clash("start", _ROUNDINGS, "a rounding begins from the relaxation", _AUTO),
    Clash("executor", ("greedy", *_ROUNDINGS), "there is no search to share", _AUTO),
    Clash("executor", ("work limit",), "such a run cannot be made to repeat", "Use a time limit."),
    Clash(
        "model file",
        ("power",),
        "no linear program holds it",
        "Give the discount by its points, or write .json.",
    ),
    Clash("other rules", ("problem file", "model file"), "it is known only as a function"),
    Clash(
        "numbered file",
        (
            *("zones", "budget", "partial target", "partial credit", "amounts", "backup"),
            *(*_RULES, "neighbours", "shared costs", "power", "directed boundary", "boundary"),
        ),
        "it holds only a plain cover",
        _JSON,
    ),
)


def traits_of(data: ProblemData) -> set[str]:
    return {key for key, entry in ENTRIES.items() if entry.is_in and entry.is_in(data)}


def _clashes(
    data: ProblemData, applies: Callable[[str, str], bool]
) -> Iterator[tuple[str, str, str]]:
    for first, others, reason, remedy, unless in CLASHES:
        for other in others:
            if applies(first, other) and not (unless and unless(data)):
                sides = f"{ENTRIES[first].words} cannot go with {ENTRIES[other].words}"
                yield first, other, f"{sides}: {reason}. {remedy}"


def refuse_clashes(data: ProblemData, *added: str) -> None:
    """Among the problem's traits and the `added` entries. What has no entry clashes with none."""
    present = traits_of(data).union(added)
    if found := next(_clashes(data, lambda *pair: present.issuperset(pair)), None):
        raise InputError(found[2])


def barred_options(data: ProblemData, *added: str) -> dict[str, str]:
    """The options that cannot be given for this problem, each with the reason."""
    present, barred = traits_of(data).union(added), dict[str, str]()
    for first, other, text in _clashes(data, lambda *pair: len(present.intersection(pair)) == 1):
        for option in ENTRIES[other if first in present else first].options:
            barred.setdefault(option, text)
    return barred
