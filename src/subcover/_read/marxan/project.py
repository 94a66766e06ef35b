"""A Marxan project as a problem: the least `Cost + BLM·Connectivity` with every target met."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array, hstack

from subcover._base.arrays import Floats, Indices, Mask, accurate_totals
from subcover._base.errors import InputError, show_some
from subcover._base.ids import Ids
from subcover._base.remarks import Remarks
from subcover._base.tolerances import SUM_ERROR
from subcover._core.cost_term import Term
from subcover._core.incidence import Incidence
from subcover._core.requirements import Requirements
from subcover._geo.positions import Positions
from subcover._present.numbers import counted
from subcover._problem.checking import checked_data
from subcover._problem.costs.boundary import BoundaryTerm, BoundaryWeight
from subcover._problem.costs.linear import LinearTerm
from subcover._problem.data import ProblemData
from subcover._problem.wording import Wording

from ..cells.grid import Grid
from ..tables.table import Table
from .cells import Numbering, by_name, by_position, read_cells, settings, whole_numbers
from .features import Features, read_features
from .parameters import Parameters

LOCKED_IN, LOCKED_OUT = 2, 3


@dataclass(frozen=True, eq=False)
class Project:
    parameters: Parameters
    problem: ProblemData
    units: Table
    features: Features
    amounts: Incidence  # of every feature, also those with no target
    targets: Floats  # as the files state them, before any is lowered
    lengths: list[Term]  # of the boundary: the edges, and then the units' own


def read_project(parameters: Parameters, encoding: str | None) -> Project:
    remarks = parameters.remarks
    refuse_other_problems(parameters)

    def cells(key: str) -> Grid:
        return read_cells(parameters.required_file(key), encoding, remarks)

    units = by_name(cells("PUNAME"), "id")
    numbering, status = Numbering(units, "planning unit"), _statuses(units)
    features = read_features(
        cells("SPECNAME"), cells("BLOCKDEFNAME") if "BLOCKDEFNAME" in parameters else None, remarks
    )
    amounts = _amounts(cells("PUVSPRNAME"), numbering, features.numbering, remarks)
    lengths: list[Term] = []
    if parameters.file("BOUNDNAME"):
        is_directed = bool(parameters.number("ASYMMETRICCONNECTIVITY"))
        lengths = read_boundary(cells("BOUNDNAME"), numbering, status, is_directed, remarks)
    elif "BOUNDNAME" in parameters:
        say = remarks.warn if parameters.number("BLM") else remarks.note
        say(
            str(
                parameters.error(
                    "BOUNDNAME",
                    (
                        "but there is no such file, so no boundary is paid. Correct it, or delete "
                        "the line."
                    ),
                )
            )
        )
    if "cost" not in units:
        remarks.note(f"{units.place} has no cost column, so each unit costs 1.")
    if spare := [
        one
        for one in units.grid.headers
        if one not in ("id", "cost", "status", "xloc", "yloc", "prob")
    ]:
        remarks.assume(
            f"These columns of {units.place} are no part of Marxan's format: {show_some(spare)}."
        )
    costs = units.numbers("cost") if "cost" in units else np.ones(len(numbering))
    blm = BoundaryWeight(
        parameters.number("BLM"), lengths, [LinearTerm("cost", np.arange(len(costs)), costs)]
    )
    targets = np.where(
        np.isnan(features.shares), features.amounts, features.shares * amounts.totals
    )
    budget = parameters.number("COSTTHRESH") or None
    elements, pairs, needs, spf = _elements(
        features, amounts, targets, status != LOCKED_OUT, remarks
    )
    sets = Ids(map(str, numbering.ids.tolist()), "planning unit")
    remarks.note(
        (
            f"A Marxan project of {counted(len(sets), 'planning unit')} and "
            f"{counted(len(targets), 'feature')}. "
        )
        + (
            "COSTTHRESH is a budget, which buys the least shortfall, weighted by spf."
            if budget
            else "Targets are hard, so spf is not used."
        )
    )
    if not budget:
        remarks.assume("No feature's penalty factor is used.")
    problem = checked_data(
        sets,
        elements,
        pairs,
        blm.terms(),
        requirement=needs,
        profit=spf if budget else 1,
        partial_credit=bool(budget),
        forced=sets.at(np.flatnonzero(status == LOCKED_IN)),
        forbidden=sets.at(np.flatnonzero(status == LOCKED_OUT)),
        positions=unit_positions(units, len(elements)),
    )
    problem = replace(
        problem,
        budget=budget,
        wording=Wording(
            "planning unit", "feature", element_names=element_names(features, elements)
        ),
        blm=blm if lengths else None,
    ).with_remarks(remarks)
    return Project(parameters, problem, units, features, amounts, targets, lengths)


def element_names(features: Features, elements: Ids) -> list[str] | None:
    names = dict(zip(map(str, features.numbering.ids.tolist()), features.names, strict=True))
    parts = (id_.partition(" ") for id_ in elements.items)
    return (
        [(names[id_] or id_) + space + rest for id_, space, rest in parts]
        if any(features.names)
        else None
    )


def refuse_other_problems(parameters: Parameters) -> None:
    asked = (
        {"CONNECTIONFILESNAME": "a blend of boundary files"}
        if "CONNECTIONFILESNAME" in parameters
        else {}
    )
    asked |= (
        {"CONNECTIVITYIN": "connectivity within the reserve"}
        if parameters.number("CONNECTIVITYIN")
        else {}
    )
    for key, what in asked.items():
        raise parameters.error(
            key, f"which asks for {what}. subcover does not model that. Delete the line."
        )
    if "PENALTYNAME" in parameters:
        parameters.remarks.note("PENALTYNAME is not used, since no target has a penalty.")


def _refuse_probabilities(table: Table) -> None:
    if "prob" in table:
        table.refuse(
            settings(table, "prob") > 0,
            "prob",
            "is a probability, which subcover does not model. Delete the column.",
        )


def _statuses(units: Table) -> Indices:
    _refuse_probabilities(units)
    if "status" not in units:
        return np.zeros(len(units.grid), int)
    status = whole_numbers(units, "status")
    units.refuse(
        (status < 0) | (status > LOCKED_OUT),
        "status",
        "is no status. Use 0 or 1 for free, 2 for locked in, 3 for locked out.",
    )
    return status


def unit_positions(units: Table, element_count: int) -> Positions | None:
    if "xloc" not in units or "yloc" not in units:
        return None
    points = np.column_stack([units.readable("xloc"), units.readable("yloc")])
    points[~np.isfinite(points).all(axis=1)] = np.nan
    return Positions(False, points, np.full((element_count, 2), np.nan))


def _amounts(grid: Grid, units: Numbering, features: Numbering, remarks: Remarks) -> Incidence:
    shape, headers = (len(units), len(features)), grid.headers
    if len(headers) > 1 and headers[0] and all(map(str.isdecimal, headers[1:])):  # the wide form
        table = by_position(grid, ["unit", *headers[1:]])
        held = features.lookup(np.array(headers[1:], np.int64))
        for at in np.flatnonzero(held < 0)[:1]:
            raise InputError(
                f"{grid.place}, header row: {headers[at + 1]} is no feature of {features.place}. "
                "Add it there, or delete the column."
            )
        amounts = np.nan_to_num(np.concatenate([table.numbers(role, True) for role in headers[1:]]))
        return Incidence.of_pairs(
            np.tile(units.find(table, "unit"), len(held)),
            np.repeat(held, len(table.grid)),
            shape,
            amounts,
        )
    if not any(headers):
        remarks.warn(
            f"{grid.place} has no header. Its first line is read as data, which Marxan would "
            "drop. Add the header: species,pu,amount"
        )
    elif headers[0] in ("pu", "puid", "planning_unit"):
        raise InputError(
            f"{grid.place}: the columns are {show_some(headers)}, but Marxan reads them by "
            "position. Order them: species, pu, amount."
        )
    table = by_position(
        grid,
        ["feature", "unit", "amount", "prob"][
            : max(3, len(headers)) if "prob" in headers[3:4] or not any(headers) else 3
        ],
    )
    _refuse_probabilities(table)
    amounts = table.numbers("amount")
    pairs = Incidence.of_pairs(
        units.find(table, "unit"), features.find(table, "feature"), shape, amounts
    )
    if repeats := int(np.count_nonzero(amounts)) - pairs.pair_count:
        remarks.warn(
            f"{grid.place}: {counted(repeats, 'row')} repeat a feature and unit, and their "
            "amounts are added up. Keep one row for each."
        )
    return pairs


def read_boundary(
    grid: Grid, units: Numbering, status: Indices, is_directed: bool, remarks: Remarks
) -> list[Term]:
    table = by_position(grid, ["first", "second", "length"])
    first, second, length = (
        units.find(table, "first"),
        units.find(table, "second"),
        table.numbers("length"),
    )
    is_own = first == second
    if is_directed:
        kept = np.flatnonzero(~is_own & (status[second] != LOCKED_OUT))
        return [BoundaryTerm("boundary", first[kept], length[kept], second[kept], directed=True)]
    keys = np.minimum(first, second).astype(np.int64) * len(units) + np.maximum(first, second)
    _, earliest, edge = np.unique(keys, return_index=True, return_inverse=True)
    if differing := int((~is_own & ~np.isclose(length, length[earliest][edge])).sum()):
        remarks.warn(
            f"{grid.place}: {counted(differing, 'row')} give a pair of units another length than "
            "its first row, which counts, as in Marxan. For one length each way, set "
            "ASYMMETRICCONNECTIVITY 1."
        )
    kept = np.sort(earliest[~is_own[earliest]])
    own = accurate_totals(first[is_own], length[is_own], len(units))
    edges = BoundaryTerm("boundary", first[kept], length[kept], second[kept])
    return [edges, LinearTerm("boundary", np.flatnonzero(own), own[own > 0])]


def _elements(
    features: Features, amounts: Incidence, targets: Floats, allowed: Mask, remarks: Remarks
) -> tuple[Ids, Incidence, Requirements, Floats]:
    """An element for each amount target and for each occurrence target, and its weight."""
    ids = [*map(str, features.numbering.ids.tolist())]
    labels = [
        f"{name} ({id_})" if name else id_ for id_, name in zip(ids, features.names, strict=True)
    ]
    asked = np.append(targets, features.occurrences)
    within = np.append(amounts.held(allowed), amounts.counts(allowed))
    is_lowered = within < asked * (1 - SUM_ERROR)
    if len(lowered := np.unique(np.flatnonzero(is_lowered) % len(ids))):
        remarks.warn(
            "The units that are not locked out hold less than the target of "
            f"{counted(len(lowered), 'feature')}, so each is lowered to all that they hold: "
            f"{show_some([labels[at] for at in lowered], 50)}. Lower those targets, or unlock "
            "units."
        )
    needs = np.where(is_lowered, within, asked)
    shares = np.where(is_lowered, np.nan, np.append(features.shares, np.full(len(ids), np.nan)))
    kept, parts = np.flatnonzero(needs > 0), (needs > 0).reshape(2, -1).sum(axis=0)
    if len(idle := np.flatnonzero(parts == 0)):
        remarks.note(
            f"{counted(len(idle), 'feature')} with nothing to reach: "
            f"{show_some([labels[at] for at in idle])}."
        )
    both = amounts.by_set
    if features.occurrences.any():
        both = csr_array(
            hstack([both, amounts.with_entries(np.ones(amounts.pair_count)).by_set], format="csr")
        )
    names = [*ids, *(f"{id_} occurrences" for id_ in ids)]
    weights = np.tile(features.spf / np.maximum(parts, 1), 2)[kept]
    return (
        Ids([names[at] for at in kept], "feature"),
        Incidence(both[:, kept]),
        Requirements(needs[kept], shares[kept]),
        weights,
    )
