"""Cases with capacities, rules on patches, and zones. docs/benchmarks.md lists the files."""

import re
import shutil
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

from .cases import Case, Data, document
from .real_cases import converted

LAND_VALUE = 99999  # the feature that stands for what production earns


def with_capacities(case: Case, capacity: int, grows: bool = False) -> Case:
    """If it `grows` with the cost, it is that of a site in a town of 10,000, which costs 16."""
    costs = case["cost"][0]["costs"].items()
    sizes = {site: round(capacity * cost / 16) if grows else capacity for site, cost in costs}
    return case | {"capacities": sizes}


def with_patch_rule(project: Path, **rule: int) -> Case:
    """The neighbours are those of the boundary file, which itself costs nothing."""
    (boundary,) = (one for one in converted(project, blm=1)["cost"] if one["kind"] == "boundary")
    neighbours = [edge[:2] for edge in boundary["edges"] if edge[2] > 0]
    return converted(project, blm=0) | {"patches": {"neighbours": neighbours, **rule}}


def in_one_patch(case: Case, pairs: Iterable[Iterable[str]]) -> Case:
    neighbours = sorted({tuple(sorted(pair)) for pair in pairs})
    return case | {"patches": {"neighbours": neighbours, "at_most": 1}}


def corridor(data: Data, name: str) -> Case:
    """A parcel's line is `n id is_reserve utility cost degree neighbours...`."""
    lines = data.lines(f"connected/{name}.cor.gz")
    parcels = {line.split()[1]: line.split()[2:] for line in lines if line.startswith("n")}
    sets = {parcel: [parcel] if int(row[0]) else [] for parcel, row in parcels.items()}
    case = document(sets, {parcel: int(row[2]) for parcel, row in parcels.items()})
    pairs = ((parcel, other) for parcel, row in parcels.items() for other in row[4:])
    return in_one_patch(case | {"forced": list(case["elements"])}, pairs)


def backbone(data: Data, name: str) -> Case:
    """A least connected dominating set."""
    pairs = [line.split() for line in data.lines(f"connected/{name}.txt.gz")[1:] if line.strip()]
    near = defaultdict(set)
    for pair in pairs:
        for end in pair:
            near[end].update(pair)
    return in_one_patch(document({node: sorted(one) for node, one in near.items()}), pairs)


def rows_of(path: Path) -> list[list[str]]:
    lines = path.read_text("utf-8-sig").replace('"', "").splitlines()
    return [re.split(r"[,\t]", line.strip()) for line in lines[1:] if line.strip()]


def write_rows(path: Path, header: str, rows: Iterable[Iterable[Any]]) -> None:
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows), ""]))


def between_units(boundary: Path) -> list[list[str]]:
    """No zoning changes what a unit's own outer edge costs, so those rows are left out."""
    return [row for row in rows_of(boundary) if row[0] != row[1]]


def saved_zones(project: Path, **keywords: Any) -> Case:
    with tempfile.TemporaryDirectory() as folder:
        copy = shutil.copytree(project, Path(folder, "project"), copy_function=shutil.copyfile)
        for boundary in copy.rglob("bound.dat"):
            write_rows(boundary, "id1,id2,boundary", between_units(boundary))
        return converted(copy / "input.dat", **keywords)


def in_three_zones(project: Path, boundary: str, weight: float, is_rival: bool = False) -> Case:
    """The middle zone costs 40% and counts half, and each feature needs 15% in the reserve itself.

    A rival one counts for nothing, must hold 60% of the land's value, and is dear beside a reserve.
    """
    units = rows_of(project / "input/pu.dat")
    shares: dict[Any, Any] = {row[0]: row[1] for row in rows_of(project / "input/spec.dat")}
    amounts: list[Any] = [r[:3] for r in rows_of(project / "input/puvspr.dat") if r[0] in shares]
    targets = [[3, feature, 0.15, 1] for feature in shares]
    if is_rival:
        shares, targets = dict.fromkeys(shares, 0.3) | {LAND_VALUE: 0}, [[2, LAND_VALUE, 0.6, 1]]
        amounts += [[LAND_VALUE, *unit[:2]] for unit in units]
    cost, counted, apart = (0.1, 0, 3 * weight) if is_rival else (0.4, 0.5, weight)
    locks = {"2": 3, "3": 1}
    files = {
        "PU": ("id,cost", [unit[:2] for unit in units]),
        "SPEC": ("id,prop,spf", [[feature, share, 1] for feature, share in shares.items()]),
        "PUVSPR": ("species,pu,amount", amounts),
        "BOUND": ("id1,id2,boundary", between_units(project / "input" / boundary)),
        "ZONES": ("zoneid,zonename", [[1, "available"], [2, "middle"], [3, "reserve"]]),
        "COSTS": ("costid,costname", [[1, "cost"]]),
        "ZONECOST": ("zoneid,costid,multiplier", [[2, 1, cost], [3, 1, 1]]),
        "ZONEBOUNDCOST": ("zoneid1,zoneid2,cost", [[1, 2, weight], [1, 3, weight], [2, 3, apart]]),
        "ZONECONTRIB2": ("zoneid,fraction", [[2, counted], [3, 1]]),
        "ZONETARGET": ("zoneid,featureid,target,targettype", targets),
        "PULOCK": ("puid,zoneid", [[one[0], locks[one[2]]] for one in units if one[2] in locks]),
    }
    with tempfile.TemporaryDirectory() as folder:
        settings = ["BLM 1", "INPUTDIR ."]
        for key, (header, rows) in files.items():
            if rows:
                write_rows(Path(folder, f"{key}.dat"), header, rows)
                settings.append(f"{key}NAME {key}.dat")
        (path := Path(folder, "input.dat")).write_text("\n".join(settings))
        return converted(path)


def trait_cases(folder: Path) -> dict[str, Callable[[], Case]]:
    data, projects = Data(folder), folder / "marxan_projects"

    def sites(country: str, target: float, smallest: int, *capacity: Any) -> Callable[[], Case]:
        return lambda: with_capacities(
            data.towns(country).stations(15, target, 1, smallest), *capacity
        )

    def shaped(name: str, **rule: int) -> Callable[[], Case]:
        return partial(with_patch_rule, projects / name / "input.dat", **rule)

    columbia = partial(in_three_zones, projects / "british_columbia", "bounds.dat", 1e6)
    return {
        "capacity-britain": sites("GB", 0.95, 10_000, 350_000),
        "capacity-germany": sites("DE", 0.9, 5000, 150_000, True),
        "capacity-france": sites("FR", 0.95, 2000, 100_000),
        "patch-tasmania": shaped("tasmania", min_size=10),
        "patch-qmarxan": shaped("qmarxan", min_size=15),
        "patch-columbia": shaped("british_columbia", min_size=25),
        "patch-neighbours": shaped("british_columbia", min_neighbours=2),
        "patch-few": shaped("qmarxan", at_most=4),
        "patch-corridor": partial(corridor, data, "grizzly_5x5"),
        "patch-backbone": partial(backbone, data, "ieee_300_bus"),
        "zones-sample": partial(saved_zones, folder / "zones/marzone_sample"),
        "zones-rottnest": partial(saved_zones, folder / "zones/rottnest"),
        "zones-rottnest-edge": partial(saved_zones, folder / "zones/rottnest", blm=1),
        "zones-tasmania": partial(in_three_zones, projects / "tasmania", "bound.dat", 5),
        "zones-columbia": columbia,
        "zones-columbia-rival": partial(columbia, is_rival=True),
    }
