"""Stations in a country's towns, under a partial target or a budget."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from .cases import Case, Data


class National(NamedTuple):
    country: str
    km: float
    smallest: int  # the population of a town that may have a station
    target: float = 1
    budget: float | None = None


NATIONAL = {
    "national-britain-70": National("GB", 15, 5000, target=0.7),
    "national-britain-90": National("GB", 25, 10_000, target=0.9),
    "national-france-70": National("FR", 20, 5000, target=0.7),
    "national-germany-70": National("DE", 20, 5000, target=0.7),
    "national-germany-85": National("DE", 15, 10_000, target=0.85),
    "national-states-70": National("US", 30, 10_000, target=0.7),
    "national-britain-budget": National("GB", 12, 10_000, budget=1500),
    "national-france-budget": National("FR", 18, 10_000, budget=2000),
    "national-germany-budget": National("DE", 25, 10_000, budget=1200),
    "national-states-budget": National("US", 40, 20_000, budget=3000),
    # These were not used in tuning.
    "national-britain-80": National("GB", 10, 20_000, target=0.8),
    "national-france-80": National("FR", 30, 20_000, target=0.8),
    "national-states-60": National("US", 20, 25_000, target=0.6),
    "national-germany-few": National("DE", 12, 20_000, budget=900),
}


def national_cases(folder: Path) -> dict[str, Callable[[], Case]]:
    def stations(case: National) -> Case:
        return Data(folder).towns(case.country).stations(case.km, case.target, 1, case.smallest)

    return {name: partial(stations, case) for name, case in NATIONAL.items()}
