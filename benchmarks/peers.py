"""Other solvers, on the textbook integer program with their default settings.

`python -m benchmarks.peers NAME CASE.json SECONDS [BUDGET]` prints one JSON object. Each peer
needs a process of its own, since their libraries clash. The clock leaves out building the model.
"""

import json
import math
import os
import sys
import threading
import time
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

from .referee import curve, elements_of, objective, weighted

OVERRUN = 1.05


class Program:
    """Minimise `cost·x` over rows `Σ coefficient·x ≥ low`. The first columns are the sets."""

    def __init__(self, case: dict[str, Any], budget: float | None = None) -> None:
        self.cost, self.upper, self.integer, self.rows = [], [], [], []
        self.covered: dict[str, int] = {}
        case = case if budget is None else case | {"target": 0}
        self.sets = {name: self.column(0) for name in case["sets"]}
        self.add_coverage(case)
        self.add_limits(case)
        for term in case["cost"]:
            getattr(self, f"add_{term['kind']}")(term)
        if budget is not None:
            self.maximise_coverage(case, budget)

    def maximise_coverage(self, case: dict[str, Any], budget: float) -> None:
        self.rows.append(({at: -cost for at, cost in enumerate(self.cost) if cost}, -budget))
        self.cost = [0] * len(self.cost)
        for name, (profit, _) in elements_of(case).items():
            self.cost[self.covered[name]] = -profit

    def column(self, cost: float, upper: float = 1, integer: bool = True) -> int:
        self.cost.append(cost)
        self.upper.append(upper)
        self.integer.append(integer)
        return len(self.cost) - 1

    def add_coverage(self, case: dict[str, Any]) -> None:
        """Rows of amounts are scaled to their requirements, without which the peers go astray."""
        holders, elements, covered = defaultdict(dict), elements_of(case), self.covered
        for name, held in case["sets"].items():
            for element, amount in weighted(held).items():
                holders[element][self.sets[name]] = amount
        has_amounts = any(isinstance(held, dict) for held in case["sets"].values())
        for name, (_, needs) in elements.items():
            row = holders[name]
            if has_amounts and needs:
                row, needs = {at: min(amount / needs, 1) for at, amount in row.items()}, 1
            if case["target"] == 1:
                self.rows.append((row, needs))
            else:
                covered[name] = self.column(0)
                self.rows.append((row | {covered[name]: -needs}, 0))
        goals = [{"elements": elements, "target": case["target"]}, *case.get("group_targets", [])]
        for goal in goals if covered else []:
            profits = {covered[name]: elements[name][0] for name in goal["elements"]}
            self.rows.append((profits, math.ceil(goal["target"] * sum(profits.values()) - 1e-6)))

    def add_limits(self, case: dict[str, Any]) -> None:
        self.rows += [({self.sets[name]: 1}, 1) for name in case.get("forced", [])]
        for name in case.get("forbidden", []):
            self.upper[self.sets[name]] = 0
        for limit in case.get("limits", []):
            for key, sign in (("at_least", 1), ("at_most", -1)):
                if key in limit:
                    row = {self.sets[name]: sign * w for name, w in weighted(limit["sets"]).items()}
                    self.rows.append((row, sign * limit[key]))

    def add_linear(self, term: dict[str, Any]) -> None:
        for name, cost in term["costs"].items():
            self.cost[self.sets[name]] += cost

    def add_setup(self, term: dict[str, Any]) -> None:
        paid = self.column(term["cost"])
        self.rows += [({paid: 1, self.sets[name]: -1}, 0) for name in term["sets"]]

    def add_max(self, term: dict[str, Any]) -> None:
        weights = term["weights"]
        for low, high in pairwise(sorted({0, *weights.values()})):
            self.add_setup({"cost": high - low, "sets": [s for s in weights if weights[s] >= high]})

    def add_boundary(self, term: dict[str, Any]) -> None:
        for first, second, length in term["edges"]:
            cut, a, b = self.column(length, integer=False), self.sets[first], self.sets[second]
            both = [({cut: 1, a: -1, b: 1}, 0), ({cut: 1, a: 1, b: -1}, 0)]
            self.rows += both[:1] if term.get("directed") else both

    def add_concave(self, term: dict[str, Any]) -> None:
        """Choose one segment of the curve and put the whole load on it. Weights are integers."""
        total, one_segment = sum(term["weights"].values()), {}
        knots = [x for x, _ in term["points"] if x < total] if "points" in term else range(total)
        load = {self.sets[name]: -weight for name, weight in term["weights"].items()}
        for left, right in pairwise([*knots, total]):
            slope = (curve(term, right) - curve(term, left)) / (right - left)
            on = self.column(curve(term, left) - slope * left)
            carried = self.column(slope, right, integer=False)
            self.rows.append(({on: right, carried: -1}, 0))
            load[carried], one_segment[on] = 1, -1
        self.rows += [(load, 0), (one_segment, -1)]


class Log:
    """A peer's answers and bound. It reports at the time limit even if the peer runs on."""

    def __init__(self, case: dict[str, Any], seconds: float, budget: float | None = None) -> None:
        self.budget = budget
        self.case, self.seconds, self.answers, self.bound = case, seconds, [], None
        self._once, self.started = threading.Lock(), time.monotonic()

    def start(self) -> None:
        self.started = time.monotonic()
        threading.Timer(OVERRUN * self.seconds, self.report).start()

    def found(self, values: Sequence[float]) -> None:
        chosen = [
            name for name, value in zip(self.case["sets"], values, strict=False) if value > 0.5
        ]
        self.answers.append((time.monotonic() - self.started, chosen))

    def report(self) -> None:
        with self._once:
            answers, seconds = list(self.answers), time.monotonic() - self.started
            history = [[at, objective(self.case, chosen, self.budget)] for at, chosen in answers]
            history = [point for point in history if point[1] is not None]
            cost = min((cost for _, cost in history), default=None)
            bound = self.bound if self.bound is not None and math.isfinite(self.bound) else None
            run = {"cost": cost, "bound": bound, "history": history, "seconds": seconds}
            print(json.dumps(run), flush=True)
            os._exit(0)


def highs(log: Log) -> None:
    import highspy

    program, model = Program(log.case, log.budget), highspy.Highs()
    count = len(program.cost)
    for name, value in (("output_flag", False), ("time_limit", log.seconds), ("mip_rel_gap", 1e-6)):
        model.setOptionValue(name, value)
    model.addCols(count, program.cost, [0] * count, program.upper, 0, [], [], [])
    model.changeColsIntegrality(count, range(count), list(map(int, program.integer)))
    for row, low in program.rows:
        model.addRow(low, highspy.kHighsInf, len(row), list(row), list(row.values()))
    model.cbMipImprovingSolution.subscribe(lambda event: log.found(event.data_out.mip_solution))
    model.cbMipInterrupt.subscribe(
        lambda event: setattr(log, "bound", event.data_out.mip_dual_bound)
    )
    log.start()
    model.run()
    log.bound = model.getInfo().mip_dual_bound


def scip(log: Log) -> None:
    import pyscipopt

    program, model = Program(log.case, log.budget), pyscipopt.Model()
    model.hideOutput()
    model.setParam("limits/time", log.seconds)
    columns = zip(program.cost, program.upper, program.integer, strict=True)
    x = [model.addVar(obj=c, ub=upper, vtype="I" if whole else "C") for c, upper, whole in columns]
    for row, low in program.rows:
        model.addCons(pyscipopt.quicksum(value * x[at] for at, value in row.items()) >= low)

    def improved(model: Any, _: Any) -> None:
        best = model.getBestSol()
        log.found([best[column] for column in x[: len(program.sets)]])

    model.attachEventHandlerCallback(improved, [pyscipopt.SCIP_EVENTTYPE.BESTSOLFOUND])
    log.start()
    model.optimize()
    log.bound = model.getDualbound()


def cpsat(log: Log) -> None:
    from ortools.sat.python import cp_model

    if any(isinstance(held, dict) for held in log.case["sets"].values()):
        return  # its rows must be whole numbers
    program, model = Program(log.case, log.budget), cp_model.CpModel()
    total = cp_model.LinearExpr.weighted_sum
    x = [model.new_int_var(0, upper, "") for upper in program.upper]
    for row, low in program.rows:
        model.add(total([x[at] for at in row], list(row.values())) >= low)
    whole = all(cost == int(cost) for cost in program.cost)
    model.minimize(total(x, list(map(int, program.cost)) if whole else program.cost))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = log.seconds
    solver.parameters.num_workers = 8  # its full portfolio, however few the cores
    solver.best_bound_callback = lambda bound: setattr(log, "bound", bound)

    class Improved(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            log.found(list(self.response_proto.solution))

    log.start()
    solver.solve(model, Improved())
    log.bound = solver.best_objective_bound


def pycft(log: Log) -> None:
    """The specialist for plain set cover."""
    from pycft import SetCoverSolver

    case, solver = log.case, SetCoverSolver()
    if len(case["elements"]) >= 2**15:  # it numbers them in 16 bits
        return
    position = {name: at for at, name in enumerate(case["elements"])}
    for name, held in case["sets"].items():
        solver.add_set([position[element] for element in held], case["cost"][0]["costs"][name])
    log.start()
    solver.solve(time_limit=log.seconds, verbose=0)
    chosen = set(solver.get_solution())
    log.found([at in chosen for at in range(len(case["sets"]))])
    log.bound = solver.get_lower_bound()


if __name__ == "__main__":
    log = Log(json.loads(Path(sys.argv[2]).read_text()), *map(float, sys.argv[3:]))
    try:
        {"highs": highs, "scip": scip, "cpsat": cpsat, "pycft": pycft}[sys.argv[1]](log)
    except ImportError as error:
        sys.exit(f"{error}. Install the peers with: pip install '.[bench]'")
    log.report()
