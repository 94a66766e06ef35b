"""Line charts as SVG, which prints as it shows."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from subcover._present.numbers import format_number, percent
from subcover._present.studies import SHARES, Table
from subcover._present.trips import with_unit
from subcover._problem.trips import Trips
from subcover._results.result import Progress

WIDTH, HEIGHT = 640, 300
LEFT, RIGHT, TOP, BOTTOM = 96, 36, 14, 62
TICKS, TRIP_STEPS, MOST_STEPS, MOST_FAINT = 4, 80, 400, 400
Series = Sequence[float | None]


class Axis:
    def __init__(self, title: str, values: Series, start: float, end: float) -> None:
        known = [value for value in values if value is not None]
        low, high = min(known), max(known)
        rough = (high - low if high - low > 1e-5 * abs(high) else abs(high) / 10 or 1) / TICKS
        power = 10 ** math.floor(math.log10(rough))
        step = power * next(factor for factor in (1, 2, 5, 10, 20) if factor * power >= rough)
        first = math.floor(low / step + 1e-9)
        last = max(math.ceil(high / step - 1e-9), first + 1)
        self.title, self.start, self.end = title, start, end
        self.low, self.high = first * step, last * step
        shown = partial(percent, direction="nearest") if title in SHARES else _short
        self.ticks = [(self.at(n * step), shown(n * step)) for n in range(first, last + 1)]

    def at(self, value: float) -> float:
        return round(
            self.start + (self.end - self.start) * (value - self.low) / (self.high - self.low), 1
        )


def _short(value: float) -> str:
    for size, mark in ((1e12, "T"), (1e9, "G"), (1e6, "M")):
        if value >= size:
            return f"{value / size:.6g}{mark}"
    return format_number(value)


@dataclass(frozen=True)
class Chart:
    x: Axis
    y: Axis
    lines: dict[str, list[tuple[float, float]]]  # the answer's, then the bound's
    has_marks: bool
    faint: Sequence[list[tuple[float, float]]] = ()  # lines with no names


def _chart(
    titles: tuple[str, str], xs: Series, series: Mapping[str, Series], is_stepped: bool = False
) -> Chart | None:
    pairs = {
        name: [(x, y) for x, y in zip(xs, ys, strict=True) if x is not None and y is not None]
        for name, ys in series.items()
    }
    if not (every := [pair for line in pairs.values() for pair in line]):
        return None
    x = Axis(titles[0], [pair[0] for pair in every] + [0.0] * is_stepped, LEFT, WIDTH - RIGHT)
    y = Axis(titles[1], [pair[1] for pair in every], HEIGHT - BOTTOM, TOP)
    lines = {name: [(x.at(a), y.at(b)) for a, b in line] for name, line in pairs.items() if line}
    if is_stepped:
        for name, line in lines.items():
            corners = (((after[0], before[1]), after) for before, after in pairwise(line))
            lines[name] = [line[0], *itertools.chain.from_iterable(corners)]
    return Chart(x, y, lines, not is_stepped)


def progress_chart(history: Sequence[Progress]) -> Chart | None:
    seconds = [point.seconds for point in history]
    if history and history[-1].trip is not None:
        lines = {
            "best trip": [one.trip for one in history],
            "lower bound": [one.trip_bound or None for one in history],
        }
        return _chart(("seconds", "trip"), seconds, lines, is_stepped=True)
    if history and history[-1].coverage_bound is not None:
        lines = {
            "best coverage": [point.coverage for point in history],
            "upper bound": [point.coverage_bound for point in history],
        }
        return _chart(("seconds", "coverage"), seconds, lines, is_stepped=True)
    lines = {
        "best cost": [point.cost for point in history],
        "lower bound": [point.lower_bound or None for point in history],
    }
    return _chart(("seconds", "cost"), seconds, lines, is_stepped=True)


def trip_chart(plans: Mapping[str, Trips], total: float) -> Chart | None:
    """The share of people within each length of trip."""
    xs = np.linspace(0, max(one.longest or 0 for one in plans.values()), TRIP_STEPS + 1)
    lines = {}
    for name, trips in plans.items():
        people = np.bincount(np.searchsorted(xs, trips.lengths), trips.weights, len(xs) + 1)
        lines[name] = np.minimum(people[:-1].cumsum() / total, 1).tolist()
    chart = _chart(
        (with_unit("within a trip of", next(iter(plans.values())).unit), "share"),
        xs.tolist(),
        lines,
    )
    return chart and replace(chart, has_marks=False)


def step_chart(table: Table) -> Chart | None:
    """What an order has reached, against what it has spent."""
    every = len(table["cost"]) // MOST_STEPS + 1
    measure = "average trip" if any(table.get("average trip", ())) else "coverage"
    xs, ys = (one[::-every][::-1] for one in (table.get("money", table["cost"]), table[measure]))
    return _chart(("cost", measure), xs, {f"{measure} so far": ys}, is_stepped=True)


def feature_chart(table: Table) -> Chart | None:
    _, costs, worst, mean, *features = table.values()
    lines = {"the mean feature": mean, "the worst feature": worst}
    faint = {str(at): one for at, one in enumerate(features[:MOST_FAINT])}
    if not (chart := _chart(("cost", "share"), costs, lines | faint)):
        return None
    named = {name: chart.lines[name] for name in lines}
    return replace(chart, lines=named, has_marks=False, faint=[chart.lines[at] for at in faint])


def _variation_chart(table: Table) -> Chart | None:
    title, values = next(iter(table.items()))
    units = {value.lstrip("0123456789.,") for value in values}
    if len(units) > 1 or any(not value[:1].isdigit() for value in values):
        return None
    (unit,) = units
    xs = [float(value.removesuffix(unit).replace(",", "")) for value in values]
    ys = (
        ["coverage", "coverage bound"]
        if "coverage bound" in table
        else ["money", "penalty"]
        if "money" in table
        else ["cost", "lower bound"]
    )
    ys = ["trip", "trip bound"] if "trip" in table else ys
    return _chart((with_unit(title, unit), ys[0]), xs, {y: table[y] for y in ys})


def study_chart(name: str, table: Table) -> Chart | None:
    if name == "variation":
        return _variation_chart(table)
    axes = {
        "curve": ("target", "cost", "lower bound"),
        "budgets": ("budget", "coverage", "coverage bound"),
        "trade-off": ("boundary length", "cost without boundary"),
    }
    if name not in axes:
        return None
    x, *ys = axes[name]
    ys = ["money", "penalty"] if name == "curve" and "money" in table else ys
    has_answer = [cost is not None for cost in table["cost"]]
    xs = [value if kept else None for value, kept in zip(table[x], has_answer, strict=True)]
    return _chart((x, ys[0]), xs, {y: table[y] for y in ys})
