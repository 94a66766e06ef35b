"""From a problem with a set for each site, to one with a set for each site and kind."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from subcover._base.arrays import Floats, Indices, Mask, frozen, members_of
from subcover._core.cost_table import CostTable
from subcover._core.cost_term import Term
from subcover._core.incidence import Incidence
from subcover._geo.distances import Radius

from .combinations import refuse_clashes
from .costs.linear import LinearTerm
from .data import ProblemData
from .kinds import NO_KIND, Kinds, SiteIds
from .layers import Layers
from .limits import Limits


@dataclass(frozen=True, eq=False)
class KindTable:
    """NaN stands for a bound or a capacity that is not given."""

    names: Sequence[str]
    costs: Floats
    at_least: Floats
    at_most: Floats
    capacities: Floats | None
    of_site: Indices  # or NO_KIND. A site that does not exist can be built as no other
    exists: Mask

    @cached_property
    def options(self) -> tuple[Indices, Indices]:
        """The site and the kind of each set."""
        is_free = self.exists | (self.of_site == NO_KIND)
        is_own = self.of_site[:, None] == np.arange(len(self.names))
        site_of, kind_of = np.nonzero(is_free[:, None] | is_own)
        return site_of, kind_of


def with_kinds(sites: ProblemData, table: KindTable, radius: Radius | None = None) -> ProblemData:
    """`radius` holds the sets' own radii, if they differ from their sites'."""
    refuse_clashes(sites, "kinds")
    site_of, kind_of = table.options
    count, shape = len(site_of), (len(site_of), len(sites.elements))
    copies = csr_array((np.ones(count), (site_of, np.arange(count))), (len(sites.sets), count))
    distances = sites.distances and sites.distances.among(site_of, radius or sites.distances.radius)
    if distances and radius:
        pairs = distances.within(radius.length, shape, None)
        sites = replace(sites, pairs=Incidence(csr_array(copies.astype(bool) @ pairs.by_set)))
    else:
        pairs = Incidence(sites.pairs.by_set[site_of])
    capacity = None if sites.capacity is None else sites.capacity[site_of]
    if table.capacities is not None:
        capacity = np.fmin(np.inf if capacity is None else capacity, table.capacities[kind_of])
    was = np.where(table.exists, table.of_site, NO_KIND)[site_of]
    prices = np.maximum(table.costs[kind_of] - np.append(table.costs, 0)[was], 0)
    terms = [_copied(term, site_of, len(sites.sets)) for term in sites.terms if term.weights.any()]
    for at, name in enumerate(table.names):
        terms.append(LinearTerm(name, np.flatnonzero(kind_of == at), prices[kind_of == at]))
    weights = csr_array(sites.limits.weights @ copies)
    weights.sort_indices()
    needless = _needless(table, was, radius.own.sets if radius and radius.own else None, capacity)
    words, positions = sites.wording, sites.positions
    data = replace(
        sites,
        kinds=Kinds(table.names, sites, site_of, kind_of, prices, was, needless),
        sets=SiteIds(sites.sets, site_of),
        pairs=pairs,
        distances=distances,
        capacity=capacity,
        forced=frozen((sites.forced & (np.bincount(site_of) == 1))[site_of]),
        forbidden=frozen(sites.forbidden[site_of]),
        terms=terms,
        costs=CostTable.of_terms(terms, count),
        limits=replace(sites.limits, weights=weights) + _counts(table),
        positions=positions and replace(positions, sets=positions.sets[site_of]),
        layers=sites.layers and _layers(sites.layers, site_of),
        outline=None,
        wording=replace(
            words,
            set_names=_texts(words.set_names, site_of),
            set_groups=_texts(words.set_groups, site_of),
        ),
    )
    _ = data.service, pairs.frequency  # the first refuses what does not go with capacities
    return data


def _copied(term: Term, site_of: Indices, site_count: int) -> Term:
    """As at most one set of a site is chosen, each can bear the site's weight."""
    places, sets = members_of(site_of, site_count, term.sets)
    return replace(term, sets=sets, weights=term.weights[places])


def _counts(table: KindTable) -> Limits:
    kind_of = table.options[1]
    shape = len(table.names), len(kind_of)
    weights = csr_array((np.ones(len(kind_of)), (kind_of, np.arange(len(kind_of)))), shape)
    every = Limits(table.names, weights, table.at_least, table.at_most)
    return every.where(np.flatnonzero(~np.isnan(table.at_least) | ~np.isnan(table.at_most)))


def _needless(
    table: KindTable, was: Indices, radii: Floats | None, capacity: Floats | None
) -> Mask:
    """The changes that reach no further, serve no more, and help with no limit on a kind."""
    kind_of = table.options[1]
    own = np.where(was == NO_KIND, 0, np.arange(len(was)) + was - kind_of)  # the site's as it is
    needless = (was != NO_KIND) & (was != kind_of)
    needless &= np.isnan(table.at_most[was]) & ~(table.at_least[kind_of] > 0)
    for figures in (one for one in (radii, capacity) if one is not None):
        needless &= (figures <= figures[own]) | (np.isnan(figures) & np.isnan(figures[own]))
    return needless


def _texts(texts: Sequence[str] | None, site_of: Indices) -> list[str] | None:
    return None if texts is None else [texts[at] for at in site_of.tolist()]


def _layers(layers: Layers, site_of: Indices) -> Layers:
    if layers.sets is None:
        return layers
    arrays: dict[str, Any] = {
        name: one[site_of] for name, one in vars(layers.sets).items() if isinstance(one, np.ndarray)
    }
    return layers._replace(sets=replace(layers.sets, **arrays))
