"""Cost terms from the sets, groups, discounts and boundaries tables."""

from collections.abc import Mapping

import numpy as np

from subcover._base.arrays import Floats, Indices, Mask, row_starts
from subcover._base.errors import show_some
from subcover._base.findings import refusal, without
from subcover._base.nouns import plural
from subcover._base.remarks import Remarks
from subcover._core.cost_term import Term
from subcover._problem.costs.boundary import BoundaryTerm
from subcover._problem.costs.concave import ConcaveTerm, along
from subcover._problem.costs.linear import LinearTerm
from subcover._problem.costs.maximum import MaxTerm
from subcover._problem.costs.setup import SetupTerm

from .matching import Register, per_id
from .rules import grouped
from .sides import Side
from .table import Table

PAY = {"": 0, "sum": 0, "max": 1}


def cost_terms(
    tables: Mapping[str, Table], sets: Side, existing: Mask, remarks: Remarks
) -> list[Term]:
    count, table = len(sets), sets.table_with("group")
    costs = _own_costs(sets, existing, 0 if "kinds" in tables else 1, remarks)
    terms: list[Term] = []
    alone = np.ones(count, bool)
    for grouping in (tables[name] for name in ("groups", "discounts") if name in tables):
        if not table:
            raise refusal(
                f"{grouping.place} is about groups, but no {sets.register.noun} has one. Give each"
                " its group, in a column 'group'.",
                *sets.offers_of_groups(),
            )
    if table and tables.keys() & {"groups", "discounts"}:
        groups, group_of = grouped(sets)
        groups.warn_of_twins(remarks)
        terms = _group_terms(tables, groups, group_of, costs, remarks)
        for term in terms:
            alone[term.sets] &= term.kind == "setup"
    if "boundaries" in tables:
        terms.append(_boundary(tables["boundaries"], sets.register, remarks))
    return [LinearTerm(None, np.flatnonzero(alone), costs[alone])] * bool(alone.any()) + terms


def _own_costs(sets: Side, existing: Mask, usual: float, remarks: Remarks) -> Floats:
    """An existing set costs nothing, so its cell may be empty."""
    priced = [rows for table, rows in sets.sources if "cost" in table]
    if priced and sets.has_made and not existing[np.concatenate(priced)].all():
        raise refusal(
            "the listed sites have costs, and those that are to be made would have none.",
            without("candidates"),
            *(
                table.naming("Do without the costs", "cost")
                for table, _ in sets.own
                if "cost" in table
            ),
        )
    if priced and not sets.has_made:
        sets.require("cost", existing)
    elif usual:
        remarks.note(f"No column gives the costs, so each {sets.register.noun} costs 1.")
    costs = np.where(existing, 0, sets.numbers("cost", usual, may_be_empty=bool(existing.any())))
    for table, rows in (source for source in sets.sources if "cost" in source[0]):
        table.refuse(
            np.isnan(costs)[rows], "cost", "needs a number. Fill it in, with 0 if that is meant."
        )
    return costs


def _group_terms(
    tables: Mapping[str, Table],
    groups: Register,
    group_of: Indices,
    costs: Floats,
    remarks: Remarks,
) -> list[Term]:
    count = len(groups.position)
    setups, pays_max = np.zeros(count), np.zeros(count, int)
    if table := tables.get("groups"):
        rows = groups.enter(table, "id", table.labels("id"))
        names, total = list(groups.position), len(groups.position)
        if absent := sorted(set(range(count)) - set(rows.tolist())):
            listed = show_some([names[at] for at in absent])
            # With rows left over too, the two are probably the same groups by other names.
            say = remarks.warn if total > count else remarks.note
            say(
                f"{table.place} has no row for {listed}, which so have no set-up charge or limit."
                " Add a row for each, spelt as among the sites."
            )
        if total > count:
            remarks.note(f"{table.place}: no site is in {show_some(names[count:])}.")
        if "setup" in table:
            # With a `pay` column, a row may be there for that alone.
            charges = table.numbers("setup", may_be_empty="pay" in table)
            if np.isnan(charges).any():
                has_pay = table.keywords("pay", PAY, "Use sum or max.")
                table.refuse(
                    np.isnan(charges) & (has_pay == 0),
                    "setup",
                    "needs a number. Fill it in, with 0 if that is meant.",
                )
            setups = per_id(table, "setup", rows, np.nan_to_num(charges), total, 0)
        if "pay" in table:
            pays_max = per_id(
                table, "pay", rows, table.keywords("pay", PAY, "Use sum or max."), total, 0
            )
    curves = _curves(tables["discounts"], groups) if "discounts" in tables else {}
    order = np.argsort(group_of, kind="stable")
    terms: list[Term] = []
    for group, members in enumerate(np.split(order, row_starts(group_of + 1, count + 1)[1:-1])[1:]):
        weights, points = costs[members], curves.get(group)
        if pays_max[group]:
            paid = weights if points is None else along(points, weights)
            terms.append(MaxTerm(None, members, paid))
        elif points is not None:
            terms.append(ConcaveTerm("discounted", members, weights, points=points))
        if setups[group]:
            terms.append(SetupTerm(None, members, np.ones(len(members)), float(setups[group])))
    return terms


def _curves(table: Table, groups: Register) -> dict[int, Floats]:
    """Each group's polyline of cost against spend."""
    group = groups.enter(
        table, "group", table.labels("group"), "Correct it, or put a site in that group."
    )
    above, rate = table.numbers("above"), table.numbers("rate")
    tiers: dict[int, list[tuple[float, float]]] = {}
    for at in np.lexsort((above, group)).tolist():
        steps = tiers.setdefault(int(group[at]), [] if above[at] == 0 else [(0.0, 1.0)])
        if steps and above[at] == steps[-1][0]:
            if rate[at] != steps[-1][1]:
                raise table.error(
                    at, "rate", "is a second rate for the same group and amount. Keep one."
                )
            continue
        if steps and rate[at] > steps[-1][1]:
            raise table.error(
                at,
                "rate",
                f"is above the rate before it, {steps[-1][1]:g}, so it is no discount. Give the "
                "share that is still paid, such as 0.9 or 90%, and let it fall as the amounts "
                "rise.",
            )
        steps.append((above[at], rate[at]))
    curves = {}
    for key, steps in tiers.items():
        amounts, rates = np.array(steps).T
        amounts = np.append(amounts, 2 * amounts[-1] or 1)
        curves[key] = np.c_[amounts, np.append(0, np.cumsum(np.diff(amounts) * rates))]
    return curves


def _boundary(table: Table, sets: Register, remarks: Remarks) -> Term:
    remedy = f"Correct it, or add it to the {plural(sets.noun)}."
    first, second = (sets.enter(table, role, table.labels(role), remedy) for role in "ab")
    if loops := int((first == second).sum()):
        remarks.note(
            f"{table.place}: {loops:,} rows join one {sets.noun} to itself, and never cost"
            " anything."
        )
    ends = np.minimum(first, second).astype(np.int64) * len(sets.position) + np.maximum(
        first, second
    )
    if repeats := len(ends) - len(np.unique(ends)):
        remarks.note(
            f"{table.place}: {repeats:,} rows repeat a pair of {plural(sets.noun)}, and each row is"
            " paid."
        )
    return BoundaryTerm(None, first, table.numbers("cost"), other_ends=second)
