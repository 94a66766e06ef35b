"""A problem's zones as the keys of a problem file."""

from typing import Any

import numpy as np

from subcover._base.arrays import Floats, owners, plain_numbers
from subcover._base.ids import Ids
from subcover._present.numbers import percent_text
from subcover._problem.data import ProblemData


def zones_to_json(problem: ProblemData, sets: Ids, elements: Ids) -> dict[str, Any]:
    """The boundary's weight goes into its lengths, and the sets' own lengths into their costs."""
    zoning = problem.zoning
    assert zoning
    names, zones = Ids(zoning.names, "zone"), {}
    costs = zoning.costs + zoning.blm * np.outer(zoning.rim, zoning.pays_rim)
    for at, name in enumerate(names.items):
        needs = _by_id(elements, zoning.requirement[at])
        for element in np.flatnonzero(zoning.shares[at] > 0):
            needs[elements.items[element]] = percent_text(float(zoning.shares[at, element]))
        zones[name] = {
            "costs": _by_id(sets, costs[:, at]),
            "contribution": _contribution(problem, zoning.contribution[:, at], sets, elements),
            "requirements": needs,
        }
    document: dict[str, Any] = {"zones": zones}
    first, second, length, weights = zoning.borders
    if len(length):
        a, b = np.nonzero(np.triu(weights))
        document["zone_boundaries"] = {
            "edges": _rows(sets.at(first), sets.at(second), zoning.blm * length),
            "weights": _rows(names.at(a), names.at(b), weights[a, b]),
        }
    if len(limited := np.flatnonzero(~zoning.allowed.all(axis=1))):
        document["allowed_zones"] = {
            sets.items[at]: names.at(np.flatnonzero(zoning.allowed[at])) for at in limited
        }
    return document


def _rows(first: list[str], second: list[str], values: Floats) -> list[list[Any]]:
    return list(map(list, zip(first, second, plain_numbers(values), strict=True)))


def _by_id(ids: Ids, values: Floats) -> dict[str, Any]:
    kept = np.flatnonzero(values)
    return dict(zip(ids.at(kept), plain_numbers(values[kept]), strict=True))


def _contribution(problem: ProblemData, parts: Floats, sets: Ids, elements: Ids) -> Any:
    """As briefly as it can be said."""
    if not len(parts) or not np.ptp(parts):
        return float(parts.max(initial=0))
    rows, usual = problem.pairs.by_set, np.zeros(len(elements))
    usual[rows.indices] = parts
    given, holder = _by_id(elements, usual), owners(rows.indptr)
    for element in np.unique(rows.indices[usual[rows.indices] != parts]):
        own = rows.indices == element
        given[elements.items[element]] = dict(
            zip(sets.at(holder[own]), parts[own].tolist(), strict=True)
        )
    return given
