"""OR-Library's two layouts: `scp` lists each element's sets, and `rail` each set's elements."""

from typing import NamedTuple

import numpy as np

from subcover._base.arrays import Indices
from subcover._base.errors import InputError
from subcover._base.size_limits import PAIRS
from subcover._core.incidence import Incidence
from subcover._files.number_text import NumberText, check_declared, numbered
from subcover._problem.checking import checked_data
from subcover._problem.costs.linear import Linear
from subcover._problem.data import ProblemData


class _Walk(NamedTuple):
    heads: Indices  # where each record's count stands
    fault: InputError | None
    progress: float  # the share of the records that made sense


def read_orlib(text: bytes, layout: str | None = None) -> ProblemData:
    numbers = NumberText(text)
    values = numbers.values
    if len(values) < 2 or (values[:2] % 1).any():
        raise InputError("an OR-Library file starts with its counts of elements and of sets.")
    check_declared(values[0], len(values), "elements")
    check_declared(values[1], len(values), "sets")
    elements, sets = int(values[0]), int(values[1])
    by_element = _walk(numbers, 2 + sets, elements, 0, "element")
    by_set = _walk(numbers, 2, sets, 1, "set")
    readings, faults = [], []
    walks = {"scp": [by_element], "rail": [by_set], None: [by_element, by_set]}[layout]
    for walk in sorted(walks, key=lambda walk: -walk.progress):
        try:
            readings.append(_problem(numbers, walk, walk is by_set, sets, elements))
        except InputError as fault:
            faults.append(fault)
    if not readings:
        raise faults[0]
    if len(readings) == 2 and not _same(*readings):
        # Only tiny files can do this. The `rail` layout gives each set a line of its own.
        lines = [len(line.split()) for line in text.splitlines() if line.strip()]
        is_rail = lines == [2, *(values[by_set.heads] + 2)]
        if is_rail == (lines == [2, sets, *(values[by_element.heads] + 1)]) and is_rail:
            raise InputError(
                "the numbers fit both OR-Library layouts. Give --format scp or --format rail."
            )
        return readings[is_rail]
    return readings[0]


def _same(one: ProblemData, other: ProblemData) -> bool:
    same_costs = np.array_equal(one.costs.linear, other.costs.linear)
    return same_costs and not (one.pairs.by_set != other.pairs.by_set).nnz


def _walk(numbers: NumberText, at: int, count: int, costs: int, noun: str) -> _Walk:
    """Follow `count` records, each of `costs` figures, a length, and that many ids."""
    values, heads, fault = numbers.values, [], None
    for record in range(1, count + 1):
        at += costs
        length = values[at] if at < len(values) else 0
        if length % 1:
            fault = numbers.error(at, f"should count the entries of {noun} {record}. Correct it.")
        elif at + length >= len(values):
            fault = InputError(
                f"the file ends in {noun} {record:,} of the {count:,} that its header declares. "
                "It may be cut short; copy it again."
            )
        if fault:
            break
        heads.append(at)
        at += 1 + int(length)
    progress = len(heads) / count if count else 1.0
    if not fault and at > len(values):
        fault = InputError("the file ends among the costs. It may be cut short; copy it again.")
    elif not fault and at < len(values):
        fault = numbers.error(at, f"follows the last {noun}. Remove it, or correct the header.")
        progress = at / len(values)
    return _Walk(np.array(heads, np.int64), fault, progress)


def _problem(
    numbers: NumberText, walk: _Walk, by_set: bool, sets: int, elements: int
) -> ProblemData:
    if walk.fault:
        raise walk.fault
    values, heads = numbers.values, walk.heads
    cost_places = heads - 1 if by_set else np.arange(2, 2 + sets)
    is_id = np.ones(len(values), bool)
    is_id[:2] = is_id[heads] = is_id[cost_places] = False
    PAIRS.check(int(is_id.sum()), "the file has")
    listed = numbers.ids(
        np.flatnonzero(is_id), *((elements, "element") if by_set else (sets, "set"))
    )
    records = np.repeat(np.arange(len(heads), dtype=np.int32), values[heads].astype(np.int64))
    holders, held = (records, listed) if by_set else (listed, records)
    return checked_data(
        numbered(sets, "set"),
        numbered(elements, "element"),
        Incidence.of_pairs(holders, held, (sets, elements)),
        cost=Linear(values[cost_places]),
    )
