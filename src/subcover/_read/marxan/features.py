"""The conservation features and their targets, from `spec.dat` and the block file."""

from typing import NamedTuple

import numpy as np

from subcover._base.arrays import Floats
from subcover._base.errors import InputError, show_some
from subcover._base.remarks import Remarks

from ..cells.grid import Grid
from .cells import Numbering, by_name, settings

# A column, the value above which it asks for something, and what that is.
NOT_MODELLED = (
    ("target2", 0, "a least clump size"),
    ("sepnum", 1, "separated occurrences"),
    ("ptarget1d", 0, "a probability target"),
    ("ptarget2d", 0, "a probability target"),
)
PATCH_ADVICE = (
    " For rules on the patches of the whole reserve, give --min-patch, --max-patches, --attached or"
    " --min-neighbours."
)


class Features(NamedTuple):
    numbering: Numbering
    names: list[str]
    shares: Floats  # NaN unless the target is a share of the total
    amounts: Floats
    occurrences: Floats
    spf: Floats


def read_features(spec: Grid, block: Grid | None, remarks: Remarks) -> Features:
    table = by_name(spec, "id")
    numbering, blocks = (
        Numbering(table, "feature"),
        None if block is None else by_name(block, "type"),
    )
    kinds = np.full(len(numbering), -1)
    if blocks and len(blocks.grid) and "type" in table:
        types = np.nan_to_num(settings(table, "type"), nan=-1).astype(np.int64)
        kinds = Numbering(blocks, "type", "type").lookup(types)

    def of_block(role: str) -> Floats:
        values = np.append(settings(blocks, role) if blocks else [], np.nan)[kinds]
        return np.where(values > 0, values, np.nan)

    def filled(role: str) -> Floats:
        own = settings(table, role)
        return np.where(np.isnan(own), of_block(role), own)

    for role, harmless, what in NOT_MODELLED:
        for at in np.flatnonzero(filled(role) > harmless)[:1]:
            raise InputError(
                f"{table.place}, row {table.grid.row_number(at)}: feature {numbering.ids[at]} has "
                f"a {role} of {filled(role)[at]:g}, which asks for {what}. subcover does not model "
                f"that. Set it to 0.{PATCH_ADVICE * (role in ('target2', 'sepnum'))}"
            )
    # prioritizr's projects head the target `amount`.
    role = "amount" if "amount" in table and "target" not in table else "target"
    if role == "amount":
        remarks.warn(
            f"{table.place}: the column 'amount' is taken as the target, though Marxan ignores "
            "it. Head it 'target'."
        )
    prop, target = settings(table, "prop"), settings(table, role)
    shares = np.where(prop > 0, prop, np.where(np.isnan(target), of_block("prop"), np.nan))
    for at in np.flatnonzero(shares > 1)[:1]:
        raise InputError(
            f"{table.place}, row {table.grid.row_number(at)}: feature {numbering.ids[at]} has a "
            f"prop of {shares[at]:g}. Use a share from 0 to 1, such as 0.3."
        )
    amounts = np.where(np.isnan(target), of_block("target"), target)
    is_unset = np.isnan(shares) & np.isnan(amounts) & np.isnan(filled("targetocc"))
    for own in (one for one in ("prop", role) if one in table):
        is_word = np.isnan(table.readable(own)) & ~table.column(own).empty
        for at in np.flatnonzero(is_unset & is_word)[:1]:
            doubt = "is no number, so the feature has no target. Give it one, or write 0."
            remarks.warn(str(table.error(at, own, doubt)))
    amounts = np.nan_to_num(amounts)
    names = (
        table.column("name").cells.fill_null("").to_list()
        if "name" in table
        else [""] * len(numbering)
    )
    columns = [table.column(own) for own in ("prop", role) if own in table]
    is_blank = is_unset & np.all([one.empty for one in columns], axis=0)
    if columns and is_blank.any():
        blank = [names[at] or int(numbering.ids[at]) for at in np.flatnonzero(is_blank)]
        remarks.warn(
            f"{table.place}: the target of {show_some(blank)} is empty, so none of it need be held."
            " Give it one, or write 0."
        )
    return Features(
        numbering,
        names,
        shares,
        amounts,
        np.ceil(np.nan_to_num(filled("targetocc"))),
        np.nan_to_num(filled("spf"), nan=1),
    )
