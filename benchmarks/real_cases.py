"""Reserves with their own amounts, and siting under rules. docs/benchmarks.md lists the files."""

import json
import tempfile
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

import subcover as sc

from .cases import Case, Data, Towns
from .referee import elements_of, holdings, weighted


def converted(*source: Path, **keywords: Any) -> Case:
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", sc.InputWarning)
        sc.write(sc.read(*source, **keywords), path := Path(folder, "case.json"))
        return json.loads(path.read_text("utf-8"))


def within_reach(case: Case) -> Case:
    """As for a Marxan project, a need above what the allowed sets hold is lowered to that."""
    most = holdings(case, case["sets"].keys() - set(case["forbidden"]))
    needs = {name: min(one, most.get(name, 0)) for name, (_, one) in elements_of(case).items()}
    sets = {
        name: {e: a for e, a in weighted(held).items() if needs[e]}
        for name, held in case["sets"].items()
    }
    elements = {name: {"requirement": one} for name, one in needs.items() if one}
    return case | {"sets": sets, "elements": elements}


def by_region(towns: Towns, ids: Iterable[str]) -> list[list[str]]:
    regions = defaultdict(list)
    for town in ids:
        regions[towns.regions[int(town)]].append(town)
    return list(regions.values())


def with_fair_shares(towns: Towns) -> Case:
    case = towns.stations(15, 0.9, 2, 2000)
    groups = by_region(towns, case["elements"])
    return case | {"group_targets": [{"elements": one, "target": 0.85} for one in groups]}


def with_spacing(towns: Towns) -> Case:
    case = towns.stations(15, 0.85, 2, 2000)
    pairs = (list(map(str, pair)) for pair in sorted(towns.tree.query_pairs(10)))
    close = [pair for pair in pairs if all(town in case["sets"] for town in pair)]
    return case | {"limits": [{"sets": pair, "at_most": 1} for pair in close]}


def with_quotas(towns: Towns) -> Case:
    case = towns.stations(20, 0.8, 2, 2000)
    groups = by_region(towns, case["sets"])
    return case | {
        "limits": [{"sets": one, "at_least": min(4, len(one)), "at_most": 34} for one in groups]
    }


def real_cases(folder: Path) -> dict[str, Callable[[], Case]]:
    data, rasters = Data(folder), folder / "rasters"

    def project(name: str, file: str = "input.dat", **keywords: Any) -> Callable[[], Case]:
        return partial(converted, folder / "marxan_projects" / name / file, **keywords)

    def cells(area: str, **keywords: Any) -> Callable[[], Case]:
        layers = {"sets": rasters / f"{area}_pu.tif", "elements": rasters / f"{area}_features.tif"}
        return partial(converted, **layers, **keywords)

    locks = {"forced": rasters / "wa_locked_in.tif", "forbidden": rasters / "wa_locked_out.tif"}
    return {
        "reserve-tasmania": project("tasmania"),
        "reserve-qmarxan": project("qmarxan"),
        "reserve-reef-flow": project("reef_flow", "input_connect.dat"),
        "reserve-columbia": project("british_columbia"),
        "reserve-columbia-edge": project("british_columbia", blm=1e6),
        "reserve-coral": project("coral_triangle"),
        "reserve-coral-edge": project("coral_triangle", blm=0.7),
        "reserve-coral-partial": project("coral_triangle", blm=0.7, target=0.8),
        "reserve-salt-edge": cells("salt", requirement="17%", blm=0.002),
        "reserve-washington": lambda: within_reach(cells("wa", requirement="20%", **locks)()),
        "compact-washington": cells("wa", requirement="10%", blm=0.003),
        "rules-fair-france": lambda: with_fair_shares(data.towns("FR")),
        "rules-spaced-britain": lambda: with_spacing(data.towns("GB")),
        "rules-quota-germany": lambda: with_quotas(data.towns("DE")),
        "rules-capped-tasmania": project("tasmania", limit=["count<=540"]),
    }
