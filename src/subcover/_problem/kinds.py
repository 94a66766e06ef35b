"""Kinds of site. There is a set for each site and each kind that it may be built as.

At most one of a site's sets is chosen, and just one if the site is forced. Each set bears its
site's id, so whatever lists sets lists sites, and it takes a kind to find a set again.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.sparse import csr_array

from subcover._base.arrays import Floats, Indices, Mask, least_by_key, mask_of, row_starts
from subcover._base.ids import Ids

from .limits import Limits

if TYPE_CHECKING:
    from .data import ProblemData

NO_KIND = -1
BUILT_AS = "built as"  # in an answer's tables, where `kind` tells sets from elements


class SiteIds(Ids):
    """Each set's site's id. A site's position is that of its first set."""

    def __init__(self, sites: Ids, site_of: Indices) -> None:
        self.items, self.noun = tuple(sites.at(site_of)), sites.noun
        self._sites, self._site_of = sites, site_of
        self._first = row_starts(site_of, len(sites))[:-1].tolist()
        self.position = dict(zip(sites.items, self._first, strict=True))

    def labels(self, positions: Indices, names: Sequence[str] | None) -> list[Any]:
        """Each site once."""
        sites = np.array(list(dict.fromkeys(self._site_of[positions].tolist())), np.int64)
        return self._sites.labels(sites, names and [names[at] for at in self._first])

    def find(self, ids: Any, what: str) -> Indices:
        raise NotImplementedError("an id alone finds no set of a site: use ProblemData.built")


@dataclass(frozen=True, eq=False)
class Kinds:
    """The arrays are by set."""

    names: Sequence[str]
    sites: ProblemData  # with one set for each site, which reaches what any of its kinds does
    site_of: Indices  # rising
    kind_of: Indices
    prices: Floats  # of the kind, or of the change to it
    was: Indices  # the kind of a site that exists, or NO_KIND
    is_needless: Mask  # a change to a kind that is in no way better

    @cached_property
    def limits(self) -> Limits:
        """These are no rules of the user's, so they are never shown, dropped or eased."""
        count, sizes = len(self.site_of), np.bincount(self.site_of, minlength=len(self.sites.sets))
        weights = csr_array((np.ones(count), (self.site_of, np.arange(count))), (len(sizes), count))
        least = np.where(self.sites.forced, 1.0, np.nan)
        every = Limits(["one kind"] * len(sizes), weights, least, np.ones(len(sizes)))
        return every.where(np.flatnonzero(sizes > 1))

    @cached_property
    def usual(self) -> Indices:
        """Each site's set where no kind is named: that of its own kind, or else the cheapest."""
        order = np.where(self.was == self.kind_of, -1.0, self.prices)
        return least_by_key(self.site_of, order, len(self.sites.sets))

    @property
    def is_change(self) -> Mask:
        return (self.was != NO_KIND) & (self.was != self.kind_of)

    def by_site(self, chosen: Mask) -> Mask:
        return mask_of(self.site_of[chosen], len(self.sites.sets))

    def at_sites(self, chosen: Mask) -> Indices:
        """Each site's chosen set, or else its usual."""
        sets = self.usual.copy()
        sets[self.site_of[chosen]] = np.flatnonzero(chosen)
        return sets

    def sets_of(self, sites: Indices, kinds: Sequence[Any]) -> Indices:
        """For each site, its set of that kind, or -1."""
        table = np.full((len(self.sites.sets), len(self.names) + 1), -1)
        table[self.site_of, self.kind_of] = np.arange(len(self.site_of))
        known = {name.casefold(): at for at, name in enumerate(self.names)}
        return table[sites, [known.get(str(one).casefold(), NO_KIND) for one in kinds]]

    def named(self, members: Indices) -> list[str]:
        return [self.names[at] for at in self.kind_of[members].tolist()]

    def of_plan(self, chosen: Mask) -> dict[Any, str]:
        members = np.flatnonzero(chosen)
        ids = self.sites.sets.at(self.site_of[members])
        return dict(zip(ids, self.named(members), strict=True))

    def stated(self, ids: Sequence[Any], kinds: Any) -> tuple[Indices, list[Any], dict[Any, Any]]:
        """The sets of a given plan. Then the sites that lack a kind, and those with one that they
        cannot have; both are taken as their usual."""
        given = {str(id_): one for id_, one in kinds.items()} if isinstance(kinds, Mapping) else {}
        sites, own = (
            self.sites.sets.find(ids, "the selection"),
            [given.get(str(id_)) for id_ in ids],
        )
        found, usual = self.sets_of(sites, own), self.usual[sites]
        is_open = (np.bincount(self.site_of)[sites] > 1) & (self.was[usual] == NO_KIND)
        lacking = [ids[at] for at in np.flatnonzero(is_open).tolist() if not own[at]]
        unfit = {ids[at]: own[at] for at in np.flatnonzero(found < 0).tolist() if own[at]}
        return np.where(found < 0, usual, found), lacking, unfit
