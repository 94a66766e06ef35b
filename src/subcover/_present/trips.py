"""A plan's trips and districts, in words and tables."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from .numbers import counted, format_number

if TYPE_CHECKING:
    from subcover._problem.data import ProblemData
    from subcover._problem.trips import Trips
    from subcover._results.result import Result

BANDS = 10  # about so many, in the table of people by trip


def rounded_trip(length: float | None) -> float | None:
    return None if length is None else round(length) if length >= 1000 else float(f"{length:.3g}")


def with_unit(header: str, unit: str | None) -> str:
    return f"{header} ({unit})" if unit else header


def trip_text(length: float, unit: str | None) -> str:
    return f"{format_number(rounded_trip(length) or 0)} {unit or ''}".rstrip()


def trip_texts(result: Result, noun: str = "place") -> dict[str, str]:
    """The average and the longest, each with what it was before."""
    texts = {}
    for key in ("average_trip", "longest_trip"):
        if (length := getattr(result, key)) is not None:
            before = (result.before or {}).get(key)
            was = "" if before is None else f", from {trip_text(before, result.trip_unit)}"
            texts[key.replace("_", " ")] = trip_text(length, result.trip_unit) + was
    if texts and result.unreached:
        texts["with no trip"] = f"{counted(result.unreached, noun)}, left out of those"
    if texts and (more := newly_reached(result)):
        texts["newly reached"] = f"{counted(more, noun)}, left out of the trips before"
    return texts


def newly_reached(result: Result) -> int:
    """With any such elements, the trips before and after are not those of the same people."""
    before = (result.before or {}).get("unreached")
    if before is None or result.unreached is None or not has_trips_before(result):
        return 0
    return max(int(before) - result.unreached, 0)


def has_trips_before(result: Result) -> bool:
    return (result.before or {}).get("average_trip") is not None


def trip_figures(problem: ProblemData, result: Result) -> list[tuple[str, str]]:
    texts = trip_texts(result, problem.wording.element_noun)
    if "with no trip" in texts:
        texts["with no trip"] = counted(result.unreached or 0, problem.wording.element_noun)
    return [(name.capitalize(), text) for name, text in texts.items()]


def trip_bands(plans: Iterable[Trips], count: int) -> list[float]:
    """The round upper ends of about so many bands, which leave out just the far tail."""
    tops = [
        np.quantile(one.lengths, 0.99, weights=one.weights, method="inverted_cdf")
        for one in plans
        if one.weights.any()
    ]
    rough = (max(tops, default=0) or 1) / count
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(one * power for one in (1, 2, 2.5, 5, 10) if one * power >= rough)
    return [float(f"{step * at:.6g}") for at in range(1, math.ceil(count * rough / step) + 1)]


def band_names(edges: list[float]) -> list[str]:
    figures = list(map(format_number, edges))
    return [
        f"up to {figures[0]}",
        *map("{} to {}".format, figures, figures[1:]),
        f"over {figures[-1]}",
    ]


def people_by_trip(plans: dict[str, Trips]) -> dict[str, list[Any]]:
    """The profit in each band of trips, for each plan."""
    edges, unit = trip_bands(plans.values(), BANDS), next(iter(plans.values())).unit
    names = band_names(edges)
    table: dict[str, list[Any]] = {with_unit("trip", unit): names}
    for name, trips in plans.items():
        bands = np.searchsorted(edges, trips.lengths * (1 - 1e-12))
        table[name] = np.bincount(bands, trips.weights, len(names)).tolist()
    if not any(table[name][-1] for name in plans):
        return {header: cells[:-1] for header, cells in table.items()}
    return table


def district_table(result: Result) -> dict[str, dict[str, list[Any]]]:
    """The worst covered come first."""
    if not result.districts:
        return {}
    lines = sorted(result.districts, key=lambda line: (line["coverage"] is None, line["coverage"]))
    table = {"district": [line["name"] for line in lines]}
    table |= {key: [line[key] for line in lines] for key in ("profit", "coverage")}
    if any(line["average_trip"] is not None for line in lines):
        table[with_unit("average trip", result.trip_unit)] = [
            rounded_trip(line["average_trip"]) for line in lines
        ]
    return {"districts": table}
