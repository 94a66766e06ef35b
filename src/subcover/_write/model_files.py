"""The integer program as an MPS or LP file, so that another solver can check an answer."""

import json
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from subcover._base.arrays import Floats, Indices
from subcover._problem.combinations import refuse_clashes
from subcover._problem.data import ProblemData
from subcover._problem.patch_rules import Shape
from subcover._solver.relaxation.formulation import Formulation
from subcover._solver.relaxation.program import Program
from subcover._solver.relaxation.zone_program import ZoneProgram

from .patch_flows import add_patch_flows

TERMS_PER_LINE = 5


class _Model(NamedTuple):
    program: Program
    names: list[str]
    lower: list[float]
    upper: list[float]
    whole: list[str]
    legend: list[str]


def _model(problem: ProblemData) -> _Model:
    refuse_clashes(problem, "model file")
    if problem.zoning:
        return _zone_model(problem)
    instance = problem.instance(problem.budget)
    formulation = Formulation(instance, instance.costs, tighten=True)
    shape = Shape.of(problem.constraints)
    roots = add_patch_flows(formulation, shape) if shape else []
    program, count = formulation.program, len(problem.sets)
    names = [f"x{at + 1}" if at < count else f"u{at + 1}" for at in range(len(program.cost))]
    whole = names[:count] + [names[at] for at in roots]
    for element in formulation.optional.tolist():
        names[formulation.covered_column[element]] = f"y{element + 1}"
        whole += [f"y{element + 1}"] * (not instance.partial_credit)
    lower, upper = program.lower.copy(), program.upper.copy()
    lower[:count], upper[:count] = problem.forced, ~problem.forbidden
    goal = "the covered profit, negated" if instance.has_budget else "the cost"
    legend = [f"The objective is {goal}. x is a set, y a covered element, u a cost or a flow."]
    if instance.has_budget:
        legend.append("It has no second aim: any plan that covers the most is optimal here.")
    legend += [f"x{at} {json.dumps(name)[:200]}" for at, name in enumerate(_set_names(problem), 1)]
    return _Model(program, names, lower.tolist(), upper.tolist(), whole, legend)


def _zone_model(problem: ProblemData) -> _Model:
    assert problem.zoning
    model = ZoneProgram(problem.zone_instance(problem.budget))
    ids, zones = problem.sets.items, problem.zoning.names
    program, count = model.program, len(model.unit)
    names = [f"x{at + 1}" if at < count else f"u{at + 1}" for at in range(len(program.cost))]
    goal = "the cost" if problem.budget is None else "the covered profit, negated"
    legend = [f"The objective is {goal}. x is a set in a zone, u an edge's or a target's part."]
    legend.append("A set with no x of 1 is in the one allowed zone that has no x.")
    legend += [
        f"x{at} {json.dumps(str(ids[unit]))[:200]} {json.dumps(zones[zone])[:50]}"
        for at, (unit, zone) in enumerate(
            zip(model.unit.tolist(), model.zone.tolist(), strict=True), 1
        )
    ]
    whole = [names[at] for at in np.flatnonzero(model.integer)]
    return _Model(program, names, program.lower.tolist(), program.upper.tolist(), whole, legend)


def mps_text(problem: ProblemData) -> str:
    program, names, lower, upper, whole, legend = _model(problem)
    matrix, floors, integers = program.matrix, program.floor.tolist(), set(whole)
    lines = [*(f"* {line}" for line in legend), "NAME subcover", "ROWS", " N goal"]
    lines += [*(f" G r{row}" for row in range(len(floors))), "COLUMNS"]
    for at, name in enumerate(names):
        span = slice(matrix.indptr[at], matrix.indptr[at + 1])
        own = [f" {name} goal {float(program.cost[at])!r}"]
        own += map(
            f" {name} r{{}} {{!r}}".format,
            matrix.indices[span].tolist(),
            matrix.data[span].tolist(),
        )
        is_whole = name in integers
        lines += [" m 'MARKER' 'INTORG'"] * is_whole + own + [" m 'MARKER' 'INTEND'"] * is_whole
    lines += [f" one goal {float(program.offset)!r}", "RHS"]
    lines += [*(f" rhs r{row} {floor!r}" for row, floor in enumerate(floors) if floor), "BOUNDS"]
    for name, low, high in zip([*names, "one"], [*lower, 1], [*upper, 1], strict=True):
        lines.append(f" {'FX' if low == high else 'UP'} bound {name} {high:g}")
    return "\n".join([*lines, "ENDATA", ""])


def lp_text(problem: ProblemData) -> str:
    program, names, lower, upper, whole, legend = _model(problem)

    def terms(columns: Indices, values: Floats) -> Iterator[str]:
        each = [f"{value:+.17g} {names[at]}" for at, value in zip(columns, values, strict=True)]
        for start in range(0, max(len(each), 1), TERMS_PER_LINE):
            yield "  " + (" ".join(each[start : start + TERMS_PER_LINE]) or "+0 one")

    lines = [*(f"\\ {line}" for line in legend), "Minimize", " goal:"]
    lines += terms(np.arange(len(names)), program.cost) if names else []
    lines += [f"  {program.offset:+.17g} one", "Subject To"]
    rows = program.matrix.tocsr()
    for row, floor in enumerate(program.floor):
        span = slice(rows.indptr[row], rows.indptr[row + 1])
        lines += [f" r{row}:", *terms(rows.indices[span], rows.data[span]), f"  >= {floor:.17g}"]
    lines += ["Bounds", " one = 1", *map(" {:g} <= {} <= {:g}".format, lower, names, upper)]
    return "\n".join([*lines, "General", *(f" {name}" for name in whole), "End", ""])


def _set_names(problem: ProblemData) -> list[str]:
    ids = list(map(str, problem.sets.items))
    if not problem.kinds:
        return ids
    kinds = problem.kinds.named(np.arange(len(ids)))
    return [f"{id_} as {kind}" for id_, kind in zip(ids, kinds, strict=True)]
