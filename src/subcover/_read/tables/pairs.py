"""Who covers whom, from a table with a row for each pair."""

from typing import NamedTuple

import numpy as np

from subcover._base.arrays import Floats, Indices, Mask, mask_of
from subcover._base.errors import show_some
from subcover._base.findings import Finding, edit_of, option, refusal
from subcover._base.remarks import Remarks
from subcover._base.tolerances import LARGEST_NUMBER
from subcover._base.units import SIZES
from subcover._core.incidence import Incidence
from subcover._geo.distances import AT_THE_RIM, ListedDistances, Radius, check_radius
from subcover._present.numbers import counted

from ..words.roles import YES_NO
from .distances import lengths_of
from .sides import Side
from .table import Table

SAME_PLACES = 0.9  # the fraction of the sets that are elements too, if both are the same places
MANY_ZEROS = 0.3  # of the distances, at which zero may be a mark for no route


class Listing(NamedTuple):
    sets: Indices
    elements: Indices
    lengths: Floats | None = None
    amounts: Floats | None = None
    chances: Floats | None = None

    def where(self, kept: Mask) -> "Listing":
        return (
            self
            if kept.all()
            else Listing._make(None if one is None else one[kept] for one in self)
        )


def entered_pairs(
    table: Table, sets: Side, elements: Side, remarks: Remarks
) -> tuple[Listing, Mask]:
    """Every row, and whether it is a pair. The sides learn their ids."""
    may_be_empty = table.grid.is_exact or "list" in table
    listing = Listing(
        sets.enter(table, "set", may_be_empty), elements.enter(table, "element", may_be_empty)
    )
    sets.sources.append((table, listing.sets))
    elements.sources.append((table, listing.elements))
    kept = (listing.sets >= 0) & (listing.elements >= 0)
    if "covered" in table:
        is_count = (
            not table.values
            and not table.roles["covered"].is_yes_no
            and table.roles["covered"].is_numeric
        )
        kept &= (
            table.numbers("covered", True)
            if is_count
            else table.keywords("covered", YES_NO, "Use 0 and 1.")
        ) > 0
    if "amount" in table:
        listing = listing._replace(amounts=table.numbers("amount"))
        distinct = Incidence.of_pairs(*listing.where(kept)[:2], (len(sets), len(elements)))
        if (repeats := int(kept.sum()) - distinct.pair_count) and not table.adds_duplicates:
            text = (
                f"{repeats:,} rows repeat a pair, and their amounts are added up. If that is wrong,"
                " keep one row for each."
            )
            keep = option("Keep adding them up", duplicates="add")
            remarks.doubt(Finding("repeat", text, table.origin, [keep]))
    if "chance" in table:
        listing = listing._replace(chances=_chances(table, listing, kept))
    return listing, kept


def _chances(table: Table, listing: Listing, kept: Mask) -> Floats:
    chances = table.numbers("chance", True)
    table.refuse(kept & np.isnan(chances), "chance", "needs a chance. Fill it in, or write 0.")
    table.refuse(chances > 1, "chance", "is no chance. Use 0 to 1, or a percent sign.")
    rows = np.flatnonzero(kept)
    keys = listing.sets[rows].astype(np.int64) << 32 | listing.elements[rows]
    first, pair = np.unique(keys, return_index=True, return_inverse=True)[1:]
    differs = mask_of(rows[chances[rows] != chances[rows[first]][pair]], len(kept))
    table.refuse(differs, "chance", "is a second chance for the same pair. Keep one row for it.")
    return np.where(kept, chances, 0.0)


def chances_within(listing: Listing, shape: tuple[int, int], radius: Radius | None) -> Incidence:
    """The pairs that have any chance, which is their entry."""
    if radius is not None and listing.lengths is not None:
        listing = listing.where(radius.holds(listing.sets, listing.elements, listing.lengths))
    assert listing.chances is not None
    keys = listing.sets.astype(np.int64) << 32 | listing.elements
    rows = np.unique(keys, return_index=True)[1]
    sets, elements = listing.sets[rows], listing.elements[rows]
    return Incidence.of_pairs(sets, elements, shape, listing.chances[rows])


def listed_pairs(
    table: Table,
    rows: tuple[Listing, Mask],
    sides: tuple[Side, Side],
    radius: Radius | None,
    remarks: Remarks,
) -> Listing:
    (listing, kept), (sets, elements) = rows, sides
    if "distance" not in table or not (radius or table.roles["distance"].is_numeric):
        return listing.where(kept)
    cutoff, unit = _cutoff(table), table.roles["distance"].name.unit
    lengths = lengths_of(table, "distance", radius, unit or (cutoff.unit if cutoff else ""))
    if cutoff and radius:
        _question_cutoff(table, cutoff, radius, remarks)
    if radius is None:
        is_everything = "covered" not in table and len(kept) >= len(sets) * len(elements) > len(
            elements
        )
        text = f"No --radius is given, so every pair of {table.place} counts, however far."
        if is_everything or np.isnan(lengths).any():
            keep = edit_of(table.origin, "Let every pair count", columns={"distance": ""})
            place = table.origin._replace(name="")
            remarks.doubt(Finding("radius", f"{text} Give one.", place, [keep], "distance"))
        else:
            remarks.note(text)
        return listing.where(kept & ~np.isinf(lengths))
    _refuse_contradictions(
        table,
        listing,
        kept & radius.holds(listing.sets, listing.elements, lengths),
        np.where(kept, lengths, np.inf),
    )
    if not cutoff:
        _warn_of_missing_pairs(table, listing, sets, elements, remarks)
    return with_routes(table.place, listing._replace(lengths=lengths).where(kept), remarks)


def _cutoff(table: Table) -> Radius | None:
    """The radius at which trips were saved."""
    if "cutoff" not in table or not (texts := table.column("cutoff").sample):
        return None
    return check_radius(texts[0], f"{table.place}: the cutoff")


def question_saved_ids(table: Table, sets: Side, elements: Side, remarks: Remarks) -> None:
    """Saved trips name every site and place of their day, so a change since then shows."""
    for side, noun in ((sets, "site"), (elements, "place")):
        if len(new := np.flatnonzero(side.unlisted)):
            raise refusal(
                f"{table.place} was saved without {counted(len(new), noun)}:"
                f" {show_some(side.labels(new), 3)}. Save the trips again."
            )
    if not any(one.name == "sets" for one, _ in sets.own):
        return
    known = np.concatenate([rows for _, rows in sets.own])
    if len(gone := np.setdiff1d(np.arange(len(sets)), known)):
        remarks.warn(
            f"{table.place} has {counted(len(gone), 'site')} that no table of sites has, and that"
            f" may so be chosen: {show_some(sets.labels(gone), 3)}. If that is wrong, save the"
            " trips again."
        )


def saved_radius(table: Table | None, remarks: Remarks) -> Radius | None:
    """What serves where no radius is given."""
    if table is None or "distance" not in table or (cutoff := _cutoff(table)) is None:
        return None
    remarks.assume(f"The reach is {cutoff}, at which {table.place} was saved.")
    return cutoff


def horizon_of(table: Table | None, radius: Radius) -> float:
    """In the radius's unit: how far the table lists every pair."""
    if table is None or (cutoff := _cutoff(table)) is None:
        return np.inf
    factor = SIZES[cutoff.unit] / SIZES[radius.unit] if radius.unit and cutoff.unit else 1
    return cutoff.length * factor


def _question_cutoff(table: Table, cutoff: Radius, radius: Radius, remarks: Remarks) -> None:
    if radius.length > horizon_of(table, radius) * AT_THE_RIM:
        raise refusal(
            f"{table.place} holds only the trips within {cutoff}, so it cannot answer for {radius}."
            " Save them again with the wider radius.",
            *([] if radius.own else [option(f"Ask for {cutoff}", radius=str(cutoff))]),
        )
    remarks.assume(
        f"{table.place} holds only the trips within {cutoff}, so the average and the longest are"
        " not known where anyone goes further."
    )


def with_routes(place: str, listing: Listing, remarks: Remarks) -> Listing:
    assert listing.lengths is not None
    has_route = listing.lengths < LARGEST_NUMBER
    if not has_route.all():
        remarks.note(
            f"{place}: {np.count_nonzero(~has_route):,} pairs have no route, and never cover."
        )
    zeros = np.count_nonzero(listing.lengths == 0)
    if zeros > max(
        MANY_ZEROS * len(has_route),
        1 + max(listing.sets.max(initial=0), listing.elements.max(initial=0)),
    ):
        remarks.warn(
            f"{place}: {zeros:,} distances are 0, so those pairs cover at any radius. If 0 stands "
            "for no route, empty those cells."
        )
    return listing.where(has_route)


def _refuse_contradictions(table: Table, listing: Listing, near: Mask, lengths: Floats) -> None:
    sets, elements = listing[:2]
    far = (lengths < np.inf) & ~near
    if not far.any():
        return
    shape = int(sets.max()) + 1, int(elements.max()) + 1
    within, beyond = (
        Incidence.of_pairs(sets[one], elements[one], shape).by_set for one in (near, far)
    )
    for holder, held in zip(*within.multiply(beyond).nonzero(), strict=True):
        same = (sets == holder) & (elements == held)
        other = table.grid.row_number(np.argmax(same & near))
        complaint = f"is beyond the radius, but row {other} puts the same pair within it. Keep one."
        raise table.error(np.argmax(same & far), "distance", complaint)


def _warn_of_missing_pairs(
    table: Table, listing: Listing, sets: Side, elements: Side, remarks: Remarks
) -> None:
    """Distances among one list of places often leave out each place's own, and each way back."""
    twin = np.array([elements.register.position.get(text, -1) for text in sets.register.position])
    shared = np.count_nonzero(twin >= 0)
    if shared < max(1, min(SAME_PLACES * len(twin), len(twin) - 1)) or len(twin) < 2:
        return
    if (twin[listing.sets] == listing.elements).any():
        return
    among = twin[listing.sets] >= 0
    ways = Incidence.of_pairs(
        twin[listing.sets][among], listing.elements[among], (len(elements),) * 2
    ).by_set
    back = (
        ""
        if ways.multiply(ways.T).nnz
        else " No pair is listed both ways, so each covers one way only."
    )
    remarks.warn(
        f"{table.place}: the sites and places have the same ids, but no place is paired with"
        f" itself, so none covers itself.{back} If it should, add those rows; a place's own"
        " distance is 0."
    )


def within_radius(
    listing: Listing, shape: tuple[int, int], radius: Radius | None
) -> tuple[Incidence, ListedDistances | None]:
    sets, elements, lengths, amounts, _ = listing
    if radius is None or lengths is None:
        return Incidence.of_pairs(sets, elements, shape, amounts), None
    near = radius.holds(sets, elements, lengths)
    pairs = Incidence.of_pairs(
        sets[near], elements[near], shape, None if amounts is None else amounts[near]
    )
    return pairs, ListedDistances(sets, elements, lengths, radius)
