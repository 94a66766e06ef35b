"""The checking of `zones`, `zone_boundaries` and `allowed_zones`, as a user gives them."""

from collections.abc import Collection, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from subcover._base.arrays import Floats, Mask, mask_of, owners, totals
from subcover._base.errors import InputError, located, show, suggestion
from subcover._base.ids import Ids
from subcover._base.size_limits import PAIRS, ZONE_CHOICES
from subcover._base.values import listed, number
from subcover._core.incidence import Incidence
from subcover._core.requirements import amount_or_share
from subcover._core.zone_instance import Borders

from .costs.boundary import Boundary, BoundaryTerm
from .zoning import Zoning

MOST_ZONES = 200


def check_zone_size(zone_count: int, set_count: int, pair_count: int) -> None:
    """Before anything is built: the search keeps figures for each unit, and pair, in each zone."""
    ZONE_CHOICES.check(zone_count * set_count, f"{zone_count} zones for {set_count:,} units make")
    PAIRS.check(zone_count * pair_count, f"{zone_count} zones for {pair_count:,} amounts make")


def check_zones(
    given: Any, boundaries: Any, allowed: Any, sets: Ids, elements: Ids, pairs: Incidence
) -> Zoning:
    zones = _mapping(given, "'zones'")
    if not 2 <= len(zones) <= MOST_ZONES or not all(isinstance(one, str) and one for one in zones):
        raise InputError(f"'zones' is {show(list(zones))}. Give 2 to {MOST_ZONES}, named by text.")
    names = Ids(zones, "zone")
    check_zone_size(len(names), len(sets), pairs.pair_count)
    costs, parts = np.zeros((len(sets), len(names))), np.zeros((pairs.pair_count, len(names)))
    needs = np.zeros((len(names), len(elements)))
    shares = np.full_like(needs, np.nan)
    for at, (name, zone) in enumerate(zones.items()):
        with located(f"zone {show(name)}"):
            zone = _mapping(zone, "it", ("costs", "contribution", "requirements"))
            costs[:, at] = _column(zone.get("costs", 0), sets, "the cost")
            parts[:, at] = _contribution(zone.get("contribution", 0), sets, elements, pairs)
            needs[at], shares[at] = _requirements(zone.get("requirements", {}), elements, pairs)
    with located("'zone_boundaries'"):
        borders, rim = _borders({} if boundaries is None else boundaries, sets, names)
    return Zoning(
        names=names.items,
        numbers=range(1, len(names) + 1),
        costs=costs,
        contribution=parts,
        requirement=needs,
        shares=shares,
        allowed=_allowed({} if allowed is None else allowed, sets, names),
        borders=borders,
        rim=rim,
        pays_rim=np.ones(len(names), bool),
    )


def _mapping(given: Any, what: str, keys: Collection[str] | None = None) -> Mapping[Any, Any]:
    if not isinstance(given, Mapping):
        raise InputError(f"{what} is {show(given)}. Give a mapping, in {{ }}.")
    for key in given:
        if keys is not None and key not in keys:
            raise InputError(
                f"the key {show(key)} is unknown.{suggestion(key, keys)} The keys are: "
                f"{', '.join(keys)}."
            )
    return given


def _column(given: Any, ids: Ids, what: str) -> Floats:
    """One figure for all, or by id, where those not named have 0."""
    if given is None or isinstance(given, Real | str):
        return np.full(len(ids), number(given, what))
    return totals(*ids.numbers(given, what), len(ids))


def _contribution(given: Any, sets: Ids, elements: Ids, pairs: Incidence) -> Floats:
    """An element's own figure may in turn be by set."""
    element, by_set = pairs.by_set.indices, {}
    if isinstance(given, Mapping):
        by_set = {id_: one for id_, one in given.items() if isinstance(one, Mapping)}
        given = {**given, **dict.fromkeys(by_set, 0)}
    parts, holder = (
        _column(given, elements, "the contribution")[element],
        owners(pairs.by_set.indptr),
    )
    for id_, figures in by_set.items():
        own = element == elements.position[id_]
        parts[own] = _column(figures, sets, f"the contribution to {show(id_)}")[holder[own]]
    return parts


def _requirements(given: Any, elements: Ids, pairs: Incidence) -> tuple[Floats, Floats]:
    amounts, shares = np.zeros(len(elements)), np.full(len(elements), np.nan)
    if isinstance(given, Real | str):
        given = dict.fromkeys(elements.items, given)
    given = _mapping(given, "'requirements'")
    for at, (id_, one) in zip(
        elements.find(list(given), "a requirement"), given.items(), strict=True
    ):
        what = f"the requirement of {show(id_)}"
        if isinstance(one, str):
            shares[at] = amount_or_share(one, what)[1]
        else:
            amounts[at] = number(one, what)
    return np.where(np.isnan(shares), amounts, shares * pairs.totals), shares


def _borders(given: Any, sets: Ids, names: Ids) -> tuple[Borders, Floats]:
    """Also each set's length with itself, which is paid in any zone."""
    given = _mapping(given, "it", ("edges", "weights"))
    edges = BoundaryTerm.checked(Boundary(given.get("edges", [])), sets)
    weights = 1 - np.eye(len(names))
    if "weights" in given:
        weights = _weights(listed(given["weights"], "'weights'"), names)
    is_own = edges.sets == edges.other_ends
    shared = (one[~is_own] for one in (edges.sets, edges.other_ends))
    rim = totals(edges.sets[is_own], edges.weights[is_own], len(sets))
    return Borders(next(shared), next(shared), edges.weights[~is_own], weights), rim


def _weights(rows: Sequence[Any], names: Ids) -> Floats:
    weights = np.full((len(names), len(names)), np.nan)
    for at, row in enumerate(rows):
        what = f"weights[{at}]"
        if len(row := listed(row, what)) != 3:
            raise InputError(f"{what} is {show(row)}. Write it as [zone, zone, weight].")
        (a, b), is_negative = names.find(row[:2], what), isinstance(row[2], Real) and row[2] < 0
        weight = -number(-row[2], what) if is_negative else number(row[2], what)
        if not np.isnan(weights[a, b]) and weights[a, b] != weight:
            raise InputError(f"{what} gives {show(row[:2])} a second weight. Keep one.")
        weights[a, b] = weights[b, a] = weight
    return np.nan_to_num(weights)


def _allowed(given: Any, sets: Ids, names: Ids) -> Mask:
    given, allowed = _mapping(given, "'allowed_zones'"), np.ones((len(sets), len(names)), bool)
    for at, (id_, own) in zip(
        sets.find(list(given), "'allowed_zones'"), given.items(), strict=True
    ):
        allowed[at] = mask_of(names.find(own, f"'allowed_zones' of {show(id_)}"), len(names))
        if not allowed[at].any():
            raise InputError(
                f"'allowed_zones' gives {show(id_)} no zone. Name one, or leave it out."
            )
    return allowed
