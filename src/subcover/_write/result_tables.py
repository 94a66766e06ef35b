"""A result as tables: the chosen sets, and each element's count and status."""

from typing import Any

import numpy as np

from subcover._base.arrays import (
    Array,
    Floats,
    Indices,
    Mask,
    known_numbers,
    least_by_key,
    mask_of,
    owners,
    plain_numbers,
    totals,
)
from subcover._core.requirements import credit_for
from subcover._files.sheets import Sheet
from subcover._present.order import step_table
from subcover._present.rules import rule_tables
from subcover._present.studies import results_of, study_tables
from subcover._present.trips import district_table, has_trips_before, people_by_trip
from subcover._present.zones import zone_tables
from subcover._problem.data import ProblemData
from subcover._problem.kinds import BUILT_AS
from subcover._problem.trips import trips_of
from subcover._results.result import Result
from subcover._results.studies import Order, Study

from .order_tables import ranked_sets

STATUSES = np.array(["missed", "partly covered", "covered"], object)
SUMMARY_KEYS = (
    "status",
    "cost",
    "coverage",
    "target",
    "lower_bound",
    "gap",
    "budget",
    "choose",
    "coverage_bound",
    "minimise",
    "trip_cost",
    "fade_to",
    "trip_value",
    "trip_bound",
    "blm",
    "boundary_length",
    "coverage_if_nearest",
    "average_trip",
    "longest_trip",
    "trip_unit",
    "unreached",
    "max_coverage",
    "least_radius",
    "method",
    "seed",
    "seconds",
)


def chosen_sets(problem: ProblemData, result: Result) -> Mask:
    """The selection or, where there is none, the most that could be chosen."""
    if result.uncoverable is not None and problem.kinds:
        widest = least_by_key(
            problem.kinds.site_of, -problem.pairs.sizes.astype(float), len(problem.sets)
        )
        return mask_of(widest, len(problem.sets)) & ~problem.forbidden
    if result.uncoverable is not None:
        return ~problem.forbidden
    return problem.selection(result)


def element_states(problem: ProblemData, plan: Array) -> tuple[Array, Array]:
    """Each element's count, and its place in STATUSES."""
    counts = problem.pairs.counts(plan > 0)
    if problem.service or problem.chances or problem.travel:
        credit = problem.credit(plan)
        counts = np.maximum(counts, credit > 0)  # trips of any length have no listed pairs
        return counts, np.where(credit == 1, 2, credit > 0)
    held = problem.held(plan.astype(np.intp) if problem.zoning else plan)
    return counts, np.where(held >= problem.least_held, 2, (held if problem.zoning else counts) > 0)


def listed_sets(problem: ProblemData, result: Result) -> Indices:
    """Those that have a row: the chosen ones or, with zones, all."""
    if result.zones is not None:
        return np.arange(len(problem.sets))
    return problem.members(result)


def set_sheet(problem: ProblemData, result: Result) -> Sheet:
    members = listed_sets(problem, result)
    if problem.zoning and result.zones is not None:
        layout = problem.layout(result.zones)
        return {
            "id": list(map(str, problem.sets.items)),
            "status": np.where(layout > 0, "chosen", "not chosen").tolist(),
            "zone": [problem.zoning.names[at] for at in layout],
            "count": problem.pairs.sizes.tolist(),
            "linear cost": plain_numbers(problem.zoning.paid(layout)),
            **_described(problem, 0, members),
        }
    own = np.zeros(len(problem.sets))
    for term in problem.terms:
        if term.kind == "linear":
            own[term.sets] += term.weights
    return {
        "id": list(map(str, result.selected)),
        "status": np.where(problem.is_fixed[members], "forced", "chosen").tolist(),
        **_kinds(problem, members),
        "count": problem.pairs.sizes[members].tolist(),
        "linear cost": plain_numbers(own[members]),
        **_worth(problem, members),
        **_loads(result),
        **_patch_numbers(result),
        **_described(problem, 0, members),
    }


def _kinds(problem: ProblemData, members: Indices) -> Sheet:
    if not (kinds := problem.kinds):
        return {}
    sheet = {BUILT_AS: kinds.named(members)}
    if kinds.is_change.any():
        was = np.where(kinds.is_change, kinds.was, -1)[members].tolist()
        sheet["changed from"] = [[*kinds.names, ""][at] for at in was]
    return sheet


def _patch_numbers(result: Result) -> Sheet:
    if result.patches is None:
        return {}
    number = {id_: at for at, line in enumerate(result.patches, 1) for id_ in line["sets"]}
    return {"patch": [number[id_] for id_ in result.selected]}


def _loads(result: Result) -> Sheet:
    lines = result.loads
    return (
        {}
        if lines is None
        else {
            "load": [line["load"] for line in lines],
            "capacity": [line["capacity"] for line in lines],
            "full": ["yes" if line["load"] == line["capacity"] else "" for line in lines],
        }
    )


def assignment_sheets(result: Result) -> dict[str, Sheet]:
    if (lines := result.assignments) is None:
        return {}
    ids = {key: [str(line[key]) for line in lines] for key in ("element", "set")}
    return {"assignments": {**ids, "amount": [line["amount"] for line in lines]}}


def _served(problem: ProblemData, chosen: Mask) -> Sheet:
    """How much of each element is served, and the set that serves the most of it."""
    if not problem.service:
        return {}
    sets, elements, amounts, *_ = problem.assignment(chosen)
    main, order, ids = np.full(len(problem.elements), -1), np.argsort(amounts), problem.sets.items
    main[elements[order]] = sets[order]
    return {
        "served": plain_numbers(totals(elements, amounts, len(main))),
        "served by": [None if at < 0 else str(ids[at]) for at in main.tolist()],
    }


def _worth(problem: ProblemData, members: Indices) -> Sheet:
    """The profit that each chosen set reaches, and what would be lost without it."""
    if problem.travel:
        trips = trips_of(problem, mask_of(members, len(problem.sets)))
        served, travel = (
            totals(trips.sets, one, len(problem.sets))[members]
            for one in (trips.weights, trips.weights * trips.lengths)
        )
        with np.errstate(invalid="ignore"):
            return {
                "profit served": plain_numbers(served),
                "average trip": known_numbers(travel / served),
            }
    pairs = problem.hazards if problem.chances else problem.pairs
    rows, held = pairs.by_set[members], pairs.held(mask_of(members, len(problem.sets)))
    element, owner = rows.indices, owners(rows.indptr)
    before, after = (
        -np.expm1(-amount)
        if problem.chances
        else credit_for(amount, problem.least_held[element], problem.partial_credit)
        for amount in (held[element], held[element] - rows.data)
    )
    profit = problem.profit[element]
    lost = totals(owner, profit * (before - after), len(members))
    if problem.service:
        lost = problem.service.losses(mask_of(members, len(problem.sets)))[
            np.argsort(np.argsort(members))
        ]
    return {
        "profit reached": plain_numbers(totals(owner, profit, len(members))),
        "profit lost without": known_numbers(lost),
    }


def _described(problem: ProblemData, side: int, members: Indices) -> Sheet:
    """The names, groups and coordinates that the input gave the sets (0) or the elements (1)."""
    words, positions = problem.wording, problem.positions
    texts = {
        "name": (words.set_names, words.element_names)[side],
        "group": (words.set_groups, words.element_groups)[side],
    }
    sheet: dict[str, list[Any]] = {
        header: [cells[at] for at in members] for header, cells in texts.items() if cells
    }
    if positions:
        points, is_geographic = (positions.sets, positions.elements)[side], positions.geographic
        if layer := problem.layers and problem.layers[1:][side]:
            points, is_geographic = layer.centres, layer.crs is not None and layer.crs.is_geographic
        if not np.isnan(points).all():
            headers = ("longitude", "latitude") if is_geographic else ("x", "y")
            sheet |= dict(zip(headers, map(_known, points[members].T), strict=True))
        if layer and layer.feature_ids is not None:
            sheet["feature id"] = layer.feature_ids[members].tolist()
    return sheet


def _known(values: Floats) -> list[float | None]:
    return [None if value != value else value for value in values.tolist()]


def _nearest(problem: ProblemData, chosen: Mask) -> Sheet:
    if problem.distances is None:
        return {}
    sets, lengths = problem.nearest(chosen)
    ids, unit = problem.sets.items, problem.distances.radius.unit
    return {
        "nearest set": [None if at < 0 else str(ids[at]) for at in sets.tolist()],
        f"distance ({unit})" if unit else "distance": _known(lengths),
    }


def _district_names(problem: ProblemData) -> Sheet:
    if not (districts := problem.districts):
        return {}
    return {"district": np.array([*districts.names, ""], object)[districts.of_element].tolist()}


def _zone_amounts(problem: ProblemData, layout: Indices) -> Sheet:
    """What counts overall, and what each zone holds and needs."""
    zoning, sheet = problem.zoning, {"amount": problem.held(layout)}
    assert zoning
    for at, name in enumerate(zoning.names):
        sheet[f"amount in {name}"] = problem.pairs.held(layout == at)
        if zoning.requirement[at].any():
            sheet[f"requirement in {name}"] = zoning.requirement[at]
    return {header: plain_numbers(values) for header, values in sheet.items()}


def element_sheet(problem: ProblemData, result: Result) -> Sheet:
    chosen, plan = problem.selection(result), problem.choice(result)
    counts, states = element_states(problem, plan)
    amounts: Sheet = (
        {"amount": plain_numbers(problem.pairs.held(chosen))} if problem.pairs.has_amounts else {}
    )
    if result.zones is not None:
        amounts = _zone_amounts(problem, plan)
    statuses = STATUSES[states]
    if result.cost is None:
        statuses[:] = "no plan"
        statuses[problem.elements.find(result.uncoverable or [], "the result")] = "out of reach"
    return {
        "id": list(map(str, problem.elements.items)),
        "status": statuses.tolist(),
        "count": counts.tolist(),
        "requirement": plain_numbers(problem.requirement),
        "profit": plain_numbers(problem.profit),
        **amounts,
        **({"credit": problem.credit(chosen).tolist()} if result.fade_to else {}),
        **_served(problem, chosen),
        **({"chance served": problem.credit(chosen).tolist()} if problem.chances else {}),
        **_described(problem, 1, np.arange(len(counts))),
        **_nearest(problem, chosen),
        **_district_names(problem),
    }


def trip_table(problem: ProblemData, result: Result) -> dict[str, list[Any]]:
    """People by the length of their trips, and the same before the plan."""
    plans = {"before": problem.baseline} if has_trips_before(result) else {}
    plans["after" if plans else "profit"] = problem.selection(result)
    return people_by_trip({name: trips_of(problem, plan) for name, plan in plans.items()})


def times_chosen(problem: ProblemData, study: Study) -> Indices:
    chosen = (problem.at_same_sites(problem.selection(one)) for one in results_of(study))
    return sum(chosen, np.zeros(len(problem.sets), np.int64))


def result_sheets(problem: ProblemData, result: Result) -> dict[str, Sheet]:
    summary: list[tuple[str, Any]] = [(key, getattr(result, key)) for key in SUMMARY_KEYS]
    summary += [(f"cost of {name}", cost) for name, cost in result.cost_by_term.items()]
    for key, value in (result.without_patch_rules or {}).items():
        summary.append((f"{key} without the rules on patches", value))
    summary += [(f"{key} before", value) for key, value in (result.before or {}).items()]
    summary += [("assumption", text) for text in result.assumptions]
    summary += [("warning", text) for text in result.warnings]
    summary += [("note", note) for note in result.notes]
    keys, values = zip(*(line for line in summary if line[1] is not None), strict=True)
    return {
        "selected": set_sheet(problem, result),
        "elements": element_sheet(problem, result),
        "summary": {"key": keys, "value": values},
        **rule_tables(result),
        **district_table(result),
        **({"trips": trip_table(problem, result)} if result.average_trip is not None else {}),
        **zone_tables(problem, result),
        **assignment_sheets(result),
    }


def result_sheet(problem: ProblemData, result: Result) -> Sheet:
    """Both tables in one, for a CSV file."""
    parts = {"set": set_sheet(problem, result), "element": element_sheet(problem, result)}
    for sheet in assignment_sheets(result).values():
        parts["assignment"] = {
            "id": sheet["element"],
            "served": sheet["amount"],
            "served by": sheet["set"],
        }
    joined: dict[str, list[Any]] = {
        "kind": [kind for kind, part in parts.items() for _ in part["id"]]
    }
    first = ["id", "status", "count", "requirement", "profit", "linear cost"]
    for header in dict.fromkeys([*first, *parts["element"], *parts["set"]]):
        joined[header] = [
            cell for part in parts.values() for cell in part.get(header, [None] * len(part["id"]))
        ]
    return joined


def order_sheet(problem: ProblemData, order: Order) -> Sheet:
    steps = step_table(order)
    return {"id": steps.pop("set"), **steps, **_described(problem, 0, ranked_sets(problem, order))}


def study_sheets(problem: ProblemData, study: Study, has_blanks: bool = True) -> dict[str, Sheet]:
    """The overview comes first, and the last has a row for each chosen set of each answer.

    With `has_blanks` an answer that chooses nothing has a row too.
    """
    tables: dict[str, Sheet] = {**study_tables(study)}
    if isinstance(study, Order):
        return tables | {"order": order_sheet(problem, study)}
    overview = next(iter(tables.values()))
    rows = [
        (at, id_)
        for at, result in enumerate(results_of(study))
        for id_ in result.selected or [None] * has_blanks
    ]
    choices = {header: [cells[at] for at, _ in rows] for header, cells in overview.items()}
    choices["set"] = ["" if id_ is None else str(id_) for _, id_ in rows]
    if problem.zoning:
        zones = [result.zones or {} for result in results_of(study)]
        choices["zone"] = [zones[at].get(id_) for at, id_ in rows]
    members = np.concatenate([np.zeros(0, int), *map(problem.members, results_of(study))])
    counts = {"times chosen": times_chosen(problem, study)[members].tolist()}
    for header, cells in {
        **_kinds(problem, members),
        **_described(problem, 0, members),
        **counts,
    }.items():
        waiting = iter(cells)
        choices[header] = [None if id_ is None else next(waiting) for _, id_ in rows]
    return tables | {"choices": choices}
