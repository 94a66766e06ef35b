"""The report's tables about one answer: who is left out, what binds, and where the money goes."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from subcover._base.arrays import Floats, Indices, Mask, totals
from subcover._base.tolerances import SUM_ERROR
from subcover._present.decision import about_patches, gains, has_costs, money
from subcover._present.numbers import counted, largest_terms, percent
from subcover._present.question import profit_word
from subcover._present.rules import rule_tables
from subcover._present.studies import shown_rows
from subcover._present.trips import district_table, has_trips_before
from subcover._present.zones import zone_tables
from subcover._problem.data import ProblemData
from subcover._problem.trips import trips_of
from subcover._results.effects import district_lines
from subcover._results.result import Result
from subcover._write.result_tables import (
    STATUSES,
    chosen_sets,
    element_states,
    set_sheet,
    trip_table,
)
from subcover._write.shown_tables import chosen_table, labels, own_words, patch_words

from .charts import Chart, study_chart, trip_chart

MOST_ROWS = 5000
BAR = "bar"  # the header of a column of fractions that are drawn
DECISIVE = (
    "zones sets features coverage group-targets money curve budgets trade-off alternatives "
    "phases order variation plans faults districts".split()
)

# For the costs that the input gave no name.
ITEMS = {
    "linear": "own costs",
    "setup": "set-up charges",
    "concave": "costs with a volume discount",
    "max": "costs set by the largest",
}


@dataclass(frozen=True)
class Section:
    name: str
    title: str
    lead: str
    headers: list[str]
    rows: list[list[str]]
    keys: list[list[Any]]  # the same cells as they sort
    is_number: list[bool]
    bars: list[float] | None
    more: int  # rows that are left out
    chart: Chart | None = None

    @property
    def is_detail(self) -> bool:
        """Whether it is printed only on request."""
        return self.name not in DECISIVE


def section(
    name: str, title: str, table: Mapping[str, Any], lead: str = "", words: Mapping[str, str] = {}
) -> Section:
    """`words` gives the input's own words for some headers."""
    length = len(next(iter(table.values())))
    columns = {header: list(cells[:MOST_ROWS]) for header, cells in table.items()}
    bars = columns.pop(BAR, None)
    headers, *rows = shown_rows(columns)
    return Section(
        name,
        title,
        lead,
        [words.get(header, header) for header in headers],
        rows,
        list(map(list, zip(*columns.values(), strict=True))),
        [any(isinstance(cell, int | float) for cell in cells) for cells in columns.values()],
        bars and [min(max(fraction or 0, 0), 1) for fraction in bars],
        length - len(rows),
        study_chart(name, columns),
    )


def answer_sections(problem: ProblemData, result: Result) -> Iterator[Section]:
    if result.cost is None and result.uncoverable is None:
        yield from _rules(problem, result)
        return
    if result.zones is not None:
        yield from _zones(problem, result)
        return
    chosen = chosen_sets(problem, result)
    states = element_states(problem, chosen)[1]
    if result.selected and not problem.pairs.has_amounts:
        yield _chosen(problem, result)
    if problem.pairs.has_amounts:
        yield _features(problem, chosen)
    elif not problem.travel or problem.travel.fades:
        yield _coverage(problem, result, states)
    left_out = np.flatnonzero(states < (1 if problem.chances else 2))
    if not problem.pairs.has_amounts and len(left_out):
        yield _elements(problem, chosen, left_out, "left-out", "Who is left out")
    if result.assignments:
        yield _assignments(problem, chosen)
    if result.average_trip is not None:
        yield _trips(problem, result)
    if result.districts:
        yield _districts(problem, result)
    yield from _rules(problem, result)
    if result.cost is not None and has_costs(problem):
        yield from _money(problem, result)
    if result.selected and problem.pairs.has_amounts:  # where the map says more than a list
        yield _chosen(problem, result)
    if not problem.pairs.has_amounts and len(states):
        title = f"Look up any {problem.wording.element_noun}"
        if result.cost is None:
            title += f", with every allowed {problem.wording.set_noun}"
        yield _elements(problem, chosen, np.arange(len(states)), "elements", title)


def _zones(problem: ProblemData, result: Result) -> Iterator[Section]:
    zones, targets = zone_tables(problem, result).values()
    words = own_words(problem) | {"share": "of its need"}
    shares = [count / len(problem.sets) for count in zones["sets"]]
    yield section("zones", "The zones", zones | {BAR: shares}, words=words)
    ratio = np.divide(targets["has"], targets["needs"])
    ratio = np.where(ratio >= 1 - SUM_ERROR, ratio.clip(min=1), ratio).tolist()
    title = f"Each {problem.wording.element_noun} against its targets"
    lead = (
        "An overall target counts each zone by its contribution. A zone's own counts plain amounts."
    )
    yield section("features", title, targets | {"share": ratio, BAR: ratio}, lead, words)
    if result.districts:
        yield _districts(problem, result)
    yield from _rules(problem, result)
    sheet = set_sheet(problem, result)
    table = {"set": sheet["id"]} | {key: sheet[key] for key in ("name", "zone") if key in sheet}
    title = f"Look up any {problem.wording.set_noun}"
    yield section("layout", title, table | {"own cost": sheet["linear cost"]}, words=words)


def _chosen(problem: ProblemData, result: Result) -> Section:
    """The new ones come first, and of those the hardest to do without."""
    table = chosen_table(problem, result)
    is_fixed = problem.is_fixed[problem.members(result)]
    order = np.lexsort((-np.array(table.get("profit lost without", is_fixed * 0)), is_fixed))
    if not has_costs(problem):
        table.pop("own cost", None)
    table = {header: [cells[at] for at in order] for header, cells in table.items()}
    title = f"The {counted(len(result.selected), problem.wording.set_noun)} chosen"
    return section("sets", title, table, words=own_words(problem))


def _whole_shares(parts: Floats, whole: float = 1.0) -> list[float]:
    """In hundredths of a per cent that add up to the whole, by largest remainders. Nothing that is
    there is rounded to nothing."""
    exact = round(1e4 * whole) * parts / (parts.sum() or 1)
    steps = np.where(parts > 0, np.maximum(np.floor(exact), 1), 0)
    spare = round(float(exact.sum() - steps.sum()))
    steps[np.argsort(steps - exact, kind="stable")[: max(spare, 0)]] += 1
    steps[steps.argmax()] += min(spare, 0)
    return (steps / 1e4).tolist()


def _coverage(problem: ProblemData, result: Result, states: Indices) -> Section:
    chosen, served = chosen_sets(problem, result), 0.0
    if problem.service or problem.chances:
        states = np.maximum(states, problem.pairs.counts(chosen) > 0)
        served = problem.profit @ (problem.credit(chosen) * (states == 1))
    profits = totals(states, problem.profit, 3)[::-1] + np.array([served, -served, 0])
    # The covered share is rounded down, as it is in the headline. The others make up the rest.
    covered = float(percent(profits[0] / (profits.sum() or 1)).removesuffix("%")) / 100
    shares = [covered, *_whole_shares(profits[1:], 1 - covered)]
    table: dict[str, Any] = {
        "status": STATUSES[::-1],
        "elements": np.bincount(states, minlength=3)[::-1].tolist(),
    }
    if profit_word(problem):
        table["profit"] = profits.tolist()
    lead = "Partly covered means reached, but by less than it needs." * bool((states == 1).any())
    if problem.travel:
        lead = "Those who are partly covered count in part towards the coverage, by their trips."
    if problem.service:
        table["status"], lead = ["served", "in reach, but no room", "out of reach"], ""
    if problem.chances:
        del table["elements"]  # each is in the first two lines at once
        table["status"] = ["expected to be served", "in reach, but not served", "out of reach"]
        lead = ""
    title = "What is covered"
    if result.uncoverable is not None:
        title += f" with every allowed {problem.wording.set_noun}"
    table |= {"share": shares, BAR: shares}
    return section("coverage", title, table, lead, own_words(problem))


def _elements(
    problem: ProblemData, chosen: Mask, members: Indices, name: str, title: str
) -> Section:
    members = members[np.argsort(-problem.profit[members], kind="stable")]
    shown, words = members[:MOST_ROWS], problem.wording
    counts, states = element_states(problem, chosen)
    table: dict[str, Any] = {"element": labels(problem, 1, shown)}
    if words.element_groups:
        table["group"] = [words.element_groups[at] for at in shown]
    if profit_word(problem):
        table["profit"] = problem.profit[shown].tolist()
    table |= {
        "status": STATUSES[states[shown]],
        "has": counts[shown].tolist(),
        "needs": problem.requirement[shown].tolist(),
    }
    if problem.service:
        del table["has"], table["needs"]
        table["served"] = (problem.profit * problem.credit(chosen))[shown].tolist()
    if problem.chances:
        del table["needs"]
        table["chance served"] = list(map(percent, problem.credit(chosen)[shown].tolist()))
    elif problem.travel:
        del table["has"], table["needs"]
    if problem.distances is not None:
        sets, lengths = problem.nearest(chosen)
        sets, lengths = sets[shown], lengths[shown]
        names, unit = iter(labels(problem, 0, sets[sets >= 0])), problem.distances.radius.unit
        table[f"nearest {words.set_noun}"] = [None if at < 0 else next(names) for at in sets]
        table[f"distance ({unit})" if unit else "distance"] = [
            None if at < 0 else float(f"{length:.4g}")
            for at, length in zip(sets, lengths.tolist(), strict=True)
        ]
    found = section(name, title, table, words=own_words(problem))
    return replace(found, more=len(members) - len(shown))


def _assignments(problem: ProblemData, chosen: Mask) -> Section:
    sets, elements, amounts, *_ = problem.assignment(chosen)
    shown = np.argsort(-amounts, kind="stable")[:MOST_ROWS]
    table = {
        "element": labels(problem, 1, elements[shown]),
        "set": labels(problem, 0, sets[shown]),
        "profit": amounts[shown].tolist(),
    }
    found = section("assignments", "Who goes where", table, words=own_words(problem))
    return replace(found, more=len(amounts) - len(shown))


def _features(problem: ProblemData, chosen: Mask) -> Section:
    held, needs = problem.pairs.held(chosen), problem.requirement
    is_met = held >= problem.least_held
    ratio = np.divide(held, needs, out=np.ones(len(needs)), where=needs > 0)
    ratio[is_met] = np.maximum(ratio[is_met], 1)
    order = np.argsort(ratio, kind="stable")
    table = {
        "element": labels(problem, 1, order),
        "needs": needs[order].tolist(),
        "has": held[order].tolist(),
        "met": np.where(is_met[order], "yes", "no").tolist(),
        "share": ratio[order].tolist(),
        BAR: ratio[order].tolist(),
    }
    noun = problem.wording.element_noun
    lead = f"{is_met.sum():,} of {counted(len(needs), noun)} have what they need."
    words = own_words(problem) | {"share": "of its need"}
    return section("features", f"Each {noun} against its target", table, lead, words)


def _trips(problem: ProblemData, result: Result) -> Section:
    table = trip_table(problem, result)
    plans = {"with the plan": problem.selection(result)} | (
        {"before": problem.baseline} if has_trips_before(result) else {}
    )
    last = list(table.values())[-1]
    table[BAR] = [people / (max(last) or 1) for people in last]
    lead = (
        "As assigned."
        if problem.service
        else f"To the nearest chosen {problem.wording.set_noun}, also beyond its reach."
    )
    lead += " In straight lines." * (problem.distances is None)
    found = section("trips", "How far people go", table, lead, own_words(problem))
    return replace(
        found,
        chart=trip_chart(
            {name: trips_of(problem, plan) for name, plan in plans.items()}, problem.profit.sum()
        ),
    )


def _districts(problem: ProblemData, result: Result) -> Section:
    table = district_table(result)["districts"]
    if problem.baseline.any() and not problem.zoning:
        before = {
            line["name"]: line["coverage"]
            for line in district_lines(problem, problem.baseline, None) or ()
        }
        table["coverage: before"] = [before[name] for name in table["district"]]
    name, noun = ("districts", "district") if problem.districts else ("groups", "group")
    return section(
        name,
        f"Each {noun}'s coverage",
        table | {BAR: table["coverage"]},
        words=own_words(problem) | {"district": noun},
    )


def changes_section(problem: ProblemData, before: Result, after: Result) -> Section:
    """The greatest gains and losses come first."""
    change = gains(problem, before, after)
    members = np.flatnonzero(change)
    shown = members[np.argsort(-np.abs(change[members]), kind="stable")[:MOST_ROWS]]
    table = {
        "element": labels(problem, 1, shown),
        "change": np.where(change[shown] > 0, "gains", "loses").tolist(),
        "profit": np.abs(change[shown]).tolist(),
    }
    lead = f"With {after.name!r} in place of {before.name!r}."
    lead += " To gain is to go less far." * bool(problem.travel and not problem.travel.fades)
    found = section("changes", "Who gains and who loses", table, lead, own_words(problem))
    return replace(found, more=len(members) - len(shown))


def _rules(problem: ProblemData, result: Result) -> Iterator[Section]:
    for name, table in rule_tables(result).items():
        if name == "limits":
            lead = "A limit binds if the plan is at it, or within 1%. The tightest come first."
            yield section(name, "Which limits bind", table, lead)
        elif name == "patches":
            words = patch_words(problem)
            drawn = table | {BAR: [size / (table["size"][0] or 1) for size in table["size"]]}
            yield section(name, "The patches", drawn, about_patches(problem, result), words)
        else:
            drawn = table | {BAR: table["coverage"]}
            yield section("group-targets", "Each group against its target", drawn)


def _money(problem: ProblemData, result: Result) -> Iterator[Section]:
    unpenalised = problem.with_blm(0) if problem.blm else problem
    chosen = problem.selection(result)
    paid = result.cost_by_term if problem.oracles else unpenalised.cost_by_term(chosen)
    if len(terms := largest_terms({name: cost for name, cost in paid.items() if cost})) > 1:
        names, costs = zip(*terms, strict=True)
        shares = _whole_shares(np.array(costs))
        table = {
            "item": [ITEMS.get(name, name) for name in names],
            "cost": costs,
            "share": shares,
            BAR: shares,
        }
        lead = "This includes what is already fixed." * bool(money(problem, problem.baseline))
        yield section("money", "Where the money goes", table, lead)
    sheet = set_sheet(problem, result) if problem.wording.set_groups else {}
    if sheet.get("group"):
        groups, group = np.unique(sheet["group"], return_inverse=True)
        spent = totals(group, np.array(sheet["linear cost"], float), len(groups))
        order = np.argsort(-spent, kind="stable")
        by_group = {
            "group": groups[order].tolist(),
            "sets": np.bincount(group)[order].tolist(),
            "own cost": spent[order].tolist(),
            BAR: (spent[order] / (spent.max() or 1)).tolist(),
        }
        lead = "Costs that are shared, such as set-up charges, are not in this table."
        yield section("spending", "Spending by group", by_group, lead, own_words(problem))
