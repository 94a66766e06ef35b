"""The table of kinds, and the column that gives a site's."""

from dataclasses import replace

import numpy as np

from subcover._base.arrays import Floats, Indices
from subcover._base.errors import InputError, show, show_some, suggestion
from subcover._base.findings import Finding, edit_of, refusal, without
from subcover._base.remarks import Remarks
from subcover._problem.kinds import NO_KIND
from subcover._problem.with_kinds import KindTable

from ..words.roles import EXISTING
from .sides import Side, statuses
from .table import Table

MOST_OFFERED = 4


def kind_table(table: Table | None, sets: Side, remarks: Remarks) -> KindTable | None:
    if table is None:
        if own := sets.table_with("kind"):
            raise refusal(
                f"{own.place} gives its sites' kinds, but there is no table of kinds. Add one, with"
                " the columns kind and cost.",
                own.naming("Do without the kinds", "kind"),
            )
        return None
    if not len(table.grid):
        raise InputError(f"{table.place}: there are no rows under the header. Add the kinds.")
    labels = table.labels("kind")
    names = [labels.texts[code] for code in labels.codes]
    first = {name.casefold(): at for at, name in reversed(list(enumerate(names)))}
    is_repeat = np.array([first[name.casefold()] != at for at, name in enumerate(names)])
    table.refuse(is_repeat, "kind", "has an earlier row too. Keep one.")
    least, most = (_counts(table, role) for role in ("at_least", "at_most"))
    table.refuse(least > most, "at_least", "is more than the most that there may be. Lower it.")
    exists = statuses(sets, Remarks()) == EXISTING
    found = sets.by_id("kind", lambda own: _kinds_in(own, table, names, first), np.nan)
    of_site = np.nan_to_num(found, nan=0 if len(names) == 1 else NO_KIND).astype(np.int64)
    _require_kinds(sets, np.flatnonzero(exists & (of_site == NO_KIND)), names)
    if len(names) > 1 and (~exists & (of_site != NO_KIND)).any():
        remarks.assume("A new site whose kind is given can be built as no other.")
    if len(names) > 1 and exists.any():
        remarks.assume(
            "A site that exists may change its kind, for the difference in cost if that is more. It"
            " does not then count as new."
        )
    capacities = table.numbers("capacity", may_be_empty=True) if "capacity" in table else None
    return KindTable(names, table.numbers("cost"), least, most, capacities, of_site, exists)


def _counts(table: Table, role: str) -> Floats:
    if role not in table:
        return np.full(len(table.grid), np.nan)
    counts = table.numbers(role, may_be_empty=True)
    table.refuse(np.nan_to_num(counts) % 1 != 0, role, "is no count. Use a whole number.")
    return counts


def _kinds_in(sites: Table, kinds: Table, names: list[str], known: dict[str, int]) -> Floats:
    labels = sites.labels("kind", may_be_empty=True)
    words = [sites.values.get(text.casefold(), text) for text in labels.texts]
    found = np.array(
        [known.get(one.casefold(), NO_KIND) if one else np.nan for one in words], float
    )
    if len(unknown := np.flatnonzero(found == NO_KIND)):
        text = labels.texts[unknown[0]]
        remedies = [
            edit_of(sites.origin, f"Say that {show(text)} means {show(name)}", values={text: name})
            for name in (names[:MOST_OFFERED] if sites.origin.file else ())
        ]
        complaint = (
            f"is no kind of {kinds.place}.{suggestion(text, names)} Use one of {show_some(names)},"
            " or add it there."
        )
        sites.refuse(found[labels.codes] == NO_KIND, "kind", complaint, remedies)
    return found[labels.codes]


def _require_kinds(sets: Side, lacking: Indices, names: list[str]) -> None:
    for table, rows in (source for source in sets.own if "kind" in source[0]):
        complaint = f"needs the kind of this site, which exists. Use one of {show_some(names)}."
        table.refuse(np.isin(rows, lacking), "kind", complaint)
    for table, rows in (source for source in sets.own if np.isin(source[1], lacking).any()):
        raise refusal(
            f"{table.place}: no kind is given for "
            f"{show_some(sets.labels(np.unique(rows[np.isin(rows, lacking)])))}. A"
            f" site that exists needs one of {show_some(names)}, in a column 'kind'.",
            *table.offers("kind", "the kind", lambda one: not one.is_numeric),
        )


def with_capacities(
    kinds: KindTable, table: Table, rest: float | None, remarks: Remarks
) -> KindTable:
    """`rest` is for the kinds that the column leaves out."""
    if kinds.capacities is None:
        return kinds
    is_missing = np.isnan(kinds.capacities)
    if rest is None:
        complaint = "needs a capacity. Fill it in, or give --capacity for those that have none."
        table.refuse(is_missing, "capacity", complaint)
    elif not is_missing.any():
        text = "Each kind has its own capacity, so the one for all is not used."
        remarks.doubt(Finding("doubt", text, remedies=[without("capacity")]))
    return replace(kinds, capacities=np.where(is_missing, rest or 0, kinds.capacities))
