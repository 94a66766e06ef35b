"""Why the rules leave no selection: a few that cannot all hold, and values at which they would.

The few come from a deletion filter (Chinneck and Dravnieks, 1991), and the values from bisection.
Each step is a short run that stops at its first selection or at a proof.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import islice
from typing import TypeVar

import numpy as np

from subcover._base.arrays import Mask
from subcover._base.errors import show, show_some
from subcover._base.findings import EASE, Edit, Remedy
from subcover._base.host import offer_remedy
from subcover._core.cost_table import CostTable
from subcover._geo.distances import Coordinates
from subcover._present.numbers import format_number, percent
from subcover._problem.costs.linear import LinearTerm
from subcover._problem.data import ProblemData
from subcover._problem.zoning import OVERALL

from .remedies import BEST_FRACTION, offer_remedies
from .run import Run
from .standing import broken_rules
from .trials import Trials

_Rule = TypeVar("_Rule")
FILTER_FRACTION = 0.6  # of what the trials may spend
MOST_NAMED, MOST_EASED, BISECTIONS = 20, 3, 15
MONEY_CAP = "the cap on money"
SHARE_STEPS = 10_000  # a share is tried, and shown, in hundredths of a per cent


def explain(trials: Trials) -> None:
    """For a run that has ended with no selection."""
    run, conflict = trials.run, Conflict(trials)
    if names := run.fields.get("conflict"):
        run.notes += conflict.eased(names)
    elif run.fields:
        offer_remedies(trials)
    elif run.pool.incumbent.bound == math.inf:
        _explain_conflict(conflict)
    elif nearest := run.pool.incumbent.nearest:
        run.notes.append(_nearest_miss(run, nearest.chosen))


def _explain_conflict(conflict: "Conflict") -> None:
    run, trials, budget = conflict.run, conflict.trials, conflict.run.options.budget
    zoning, is_full = run.problem.zoning, budget is None and run.problem.target == 1
    # In zones the goal alone can be out of reach, as the elements may want different ones.
    # So it can with kinds, as a site is built as just one.
    is_tangled = (zoning and not is_full) or run.problem.kinds
    if is_tangled and (not conflict.labels or trials.is_ruled_out(conflict.only([]))):
        return offer_remedies(trials)
    names = few_that_fail(conflict.labels, conflict.only, trials)
    problem, is_free = conflict.only(names), budget is None and run.problem.target == 0
    is_free |= bool(zoning) and is_full  # its targets are then among the rules
    if is_free or trials.is_ruled_out(problem.asking(0), budget=None):
        other, goal = None, ""
    elif budget is None:
        other, goal = "target", f" with a target of {percent(problem.target, 'up')}"
    else:
        other, goal = "budget", f" with a budget of {format_number(budget)}"
    if other is None and conflict.targets.keys() >= set(names):
        run.fields |= {"conflict": names, "conflict_with": "zones"}
        return run.notes.append(
            f"These targets cannot all be met, as each {problem.wording.set_noun} is in just one "
            f"zone: {show_some(names, MOST_NAMED)}. Lower some of them."
        )
    run.fields |= {"conflict": names, "conflict_with": other}
    subject = "This cannot" if len(names) == 1 else "These cannot all"
    run.notes.append(f"{subject} hold{goal}: {conflict.shown(names)}.")
    if other:
        offer_remedies(trials)
    run.notes += conflict.eased(names)


def _nearest_miss(run: Run, chosen: Mask) -> str:
    problem, budget, misses = run.problem, run.options.budget, []
    if budget is not None and (cost := problem.costs.value(chosen)) > budget:
        misses.append(f"costs {format_number(cost)}, not {format_number(budget)}")
    if budget is None and (coverage := problem.coverage(chosen)) < problem.target:
        misses.append(f"covers {percent(coverage)}, not {percent(problem.target, 'up')}")
    broken = broken_rules(problem, chosen, chosen)
    for name, (kind, asked, reached) in islice(broken.items(), MOST_EASED):
        shown = percent if kind == "target" else format_number
        misses.append(f"gives {show(name)} {shown(reached)}, not {shown(asked)}")
    misses += [f"breaks {len(broken) - MOST_EASED:,} more rules"] * (len(broken) > MOST_EASED)
    misses += [
        f"breaks {show(problem.wording.phrase(one.label))}"
        for one in problem.constraints
        if one.miss(chosen)
    ]
    return f"The nearest miss {'; '.join(misses)}. Allow more time, or ease a rule."


def few_that_fail(
    rules: list[_Rule], only: Callable[[list[_Rule]], ProblemData], trials: Trials
) -> list[_Rule]:
    """Rules go in ever smaller batches, whenever the rest are still proved infeasible."""
    size = len(rules)
    while size > 1 and trials.spent < FILTER_FRACTION:
        size, at = (min(size, len(rules)) + 1) // 2, 0
        while at < len(rules) and trials.spent < FILTER_FRACTION:
            rest = rules[:at] + rules[at + size :]
            if rest and trials.is_ruled_out(only(rest)):
                rules = rest
            else:
                at += size
    return rules


class Conflict:
    def __init__(self, trials: Trials) -> None:
        self.trials, self.run = trials, trials.run

    @cached_property
    def targets(self) -> dict[str, list[int]]:
        """With zones, the hard targets of each name."""
        problem, found = self.run.problem, defaultdict(list)
        if problem.zoning:
            is_full = self.run.options.budget is None and problem.target == 1
            hard = np.flatnonzero((problem.zone_targets.zone != OVERALL) | is_full)
            for label, at in zip(problem.target_labels(hard), hard.tolist(), strict=True):
                found[label].append(at)
        return dict(found)

    @cached_property
    def labels(self) -> list[str]:
        problem = self.run.problem
        labels = [*self.targets, *problem.limits.labels, *problem.group_targets.labels]
        labels += [one.label for one in problem.constraints]
        return list(dict.fromkeys(labels if problem.money_cap is None else [*labels, MONEY_CAP]))

    def shown(self, names: Sequence[str]) -> str:
        """The names of the rules on patches are our own, and so take the problem's nouns."""
        problem = self.run.problem
        own = {one.label: problem.wording.phrase(one.label) for one in problem.constraints}
        return show_some([own.get(name, name) for name in names], MOST_NAMED)

    def only(self, names: Sequence[str]) -> ProblemData:
        problem, kept = self.run.problem, set(names)
        limits, groups = problem.limits, problem.group_targets
        return replace(
            self._with_targets(kept) if problem.zoning else problem,
            constraints=tuple(one for one in problem.constraints if one.label in kept),
            limits=limits.where(np.flatnonzero([name in kept for name in limits.labels])),
            group_targets=groups.where(np.flatnonzero([name in kept for name in groups.labels])),
            money_cap=problem.money_cap if MONEY_CAP in kept else None,
        )

    def _with_targets(self, kept: set[str]) -> ProblemData:
        """Costs that nothing bounds are dropped, so that any plan that is allowed ends a trial."""
        problem, zoning = self.run.problem, self.run.problem.zoning
        assert zoning
        zone, element, _ = problem.zone_targets
        gone = [at for name, own in self.targets.items() if name not in kept for at in own]
        needs = np.vstack([problem.requirement, zoning.requirement])
        needs[zone[gone] - OVERALL, element[gone]] = 0
        if self.run.options.budget is None and MONEY_CAP not in kept:
            zoning = replace(zoning, costs=0 * zoning.costs, blm=0.0)
        return replace(problem, requirement=needs[0], zoning=replace(zoning, requirement=needs[1:]))

    def eased(self, names: Sequence[str]) -> list[str]:
        """Changes to one rule, each of which is enough beside all the others."""
        notes = {name: self._eased(self.run.problem, name) for name in names[:MOST_EASED]}
        found = [f"{show(name)}{note}" for name, note in notes.items() if note]
        others = [name for name in self.labels if name not in names]
        if not found and others and self.trials.is_ruled_out(self.only(others)):
            more = few_that_fail(others, self.only, self.trials)
            return [f"Easing one is not enough: {self.shown(more)} cannot hold either."]
        if len(found) > 1 or (found and others):
            found.append("Each such change is enough by itself, with every other rule as it is.")
        return found

    def _eased(self, problem: ProblemData, name: str) -> str | None:
        limits, groups = problem.limits, problem.group_targets
        if problem.spacing and name == f"spacing {problem.spacing}":
            return self._eased_spacing(problem, name)
        if [*limits.labels, *groups.labels].count(name) != 1:
            return None
        if name in groups.labels:
            return self._eased_group(problem, groups.labels.index(name))
        at = limits.labels.index(name)
        return self._eased_limit(problem, at, "at_most") or self._eased_limit(
            problem, at, "at_least"
        )

    def _eased_limit(self, problem: ProblemData, at: int, kind: str) -> str | None:
        limits, is_cap = problem.limits, kind == "at_most"
        bounds, is_whole = getattr(limits, kind), bool(limits.are_whole[at])
        if math.isnan(asked := bounds[at]):
            return None

        def asking(value: float) -> ProblemData:
            changed = {kind: np.where(np.arange(len(bounds)) == at, value, bounds)}
            return replace(problem, limits=replace(limits, **changed))  # type: ignore[arg-type]

        failing = (math.floor if is_cap else math.ceil)(asked) if is_whole else asked
        if is_cap and self.run.options.budget is None and not problem.zoning:
            found = self._least_load(asking(math.nan), at)
        else:
            found = self._nearest(
                asking, lambda _, chosen: problem.loads(chosen)[at], failing, math.nan, is_whole
            )
        if found is None:
            return None
        value = format_number(found[0], "up" if is_cap else "down")
        label = f"Ease {show(limits.labels[at])} to {value}"
        offer_remedy(Remedy(label, (Edit(EASE, (limits.labels[at], value.replace(",", ""))),)))
        opening = f": {kind.replace('_', ' ')} {format_number(asked)}"
        if found[1]:
            return f"{opening} would need to be {value}."
        return f"{opening} would hold if it were {value}. A nearer value is not ruled out."

    def _least_load(self, uncapped: ProblemData, at: int) -> tuple[float, bool] | None:
        """With no budget the costs do not matter, so one run can minimise the limit's load."""
        row = uncapped.limits.weights[[at]]
        terms = [LinearTerm(None, row.indices, row.data)]
        costs = CostTable.of_terms(terms, len(uncapped.sets))
        weighted = replace(uncapped, terms=terms, costs=costs, blm=None)
        chosen, is_proved, _ = self.trials.attempt(weighted, BEST_FRACTION, gap=0.0)
        return None if chosen is None else (float(uncapped.limits.loads(chosen)[at]), is_proved)

    def _eased_spacing(self, problem: ProblemData, name: str) -> str | None:
        limits, spacing = problem.limits, problem.spacing
        assert spacing and problem.positions
        is_pair = np.diff(limits.weights.indptr) == 2
        rows = np.flatnonzero(is_pair & (np.array(limits.labels) == name))
        first, second = limits.weights[rows].indices.reshape(-1, 2).T
        lengths = Coordinates(problem.positions, spacing).between_sets(first, second)

        def asking(length: float) -> ProblemData:
            kept = np.setdiff1d(np.arange(len(limits)), rows[lengths > length])
            return replace(problem, limits=limits.where(kept))

        def closest(_: ProblemData, chosen: Mask) -> float:
            return float(
                lengths[np.logical_and(chosen[first], chosen[second])].min(initial=spacing.length)
            )

        found = self._nearest(asking, closest, spacing.length, loosest=-1)
        if not (found and found[0]):
            return None
        return f" would hold if it were under {format_number(found[0], 'down')}{spacing.unit}."

    def _eased_group(self, problem: ProblemData, at: int) -> str | None:
        groups = problem.group_targets

        def asking(steps: float) -> ProblemData:
            targets = np.where(np.arange(len(groups)) == at, steps / SHARE_STEPS, groups.targets)
            return replace(problem, group_targets=replace(groups, targets=targets))

        def reached(eased: ProblemData, chosen: Mask) -> float:
            """Under capacities, who is served depends on the targets that were asked for."""
            shares = eased.group_coverage(chosen)[at], eased.group_targets.targets[at]
            return max(math.floor(shares[0] * SHARE_STEPS), round(shares[1] * SHARE_STEPS))

        failing = math.ceil(round(groups.targets[at] * SHARE_STEPS, 6))
        if (found := self._nearest(asking, reached, failing, is_whole=True)) is None:
            return None
        share = f"{'' if found[1] else 'at least '}{found[0] / (SHARE_STEPS / 100):g}%"
        return f" can reach {share}, not {percent(groups.targets[at], 'up')}."

    def _nearest(
        self,
        asking: Callable[[float], ProblemData],
        reached: Callable[[ProblemData, Mask], float],
        failing: float,
        loosest: float = 0.0,
        is_whole: bool = False,
    ) -> tuple[float, bool] | None:
        """The value nearest to a failing one that a selection reaches, and whether that is
        proved."""
        if (chosen := self.trials.attempt(eased := asking(loosest))[0]) is None:
            return None
        best, is_proved = float(reached(eased, chosen)), True
        for _ in range(BISECTIONS):
            if is_whole and abs(best - failing) <= 1:
                return best, is_proved
            middle = (best + failing) // 2 if is_whole else (best + failing) / 2
            chosen, is_ruled_out, _ = self.trials.attempt(eased := asking(middle))
            if chosen is None:
                failing, is_proved = middle, is_ruled_out
            else:
                best = float(reached(eased, chosen))
        return best, False
