"""Marxan's output files, with the names, headers and order that its GIS front ends read back."""

import math
import re
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any

import numpy as np

from subcover._base.arrays import Floats, Indices, Mask
from subcover._base.tolerances import SUM_ERROR
from subcover._core.requirements import credit_for
from subcover._files.destination import replace_file
from subcover._files.sheets import guarded
from subcover._problem.costs.boundary import BoundaryTerm
from subcover._read.marxan.parameters import Parameters
from subcover._read.marxan.project import Project

from .folder import OutputFolder, without_signals

SAVE_KEYS = (
    "SAVEBEST",
    "SAVERUN",
    "SAVETARGMET",
    "SAVESUMMARY",
    "SAVESUMSOLN",
    "SAVESOLUTIONSMATRIX",
    "SAVESCEN",
    "SAVETOTALAREAS",
    "SAVEZONECONNECTIVITYSUM",
)
MOST_RUNS = 1000
SUMMARY = (
    "Run_Number Score Cost Planning_Units Connectivity Connectivity_Total Connectivity_In "
    "Connectivity_Edge Connectivity_Out Connectivity_In_Fraction Penalty Shortfall "
    "Missing_Values MPM"
).split()
TOTALS_FILE = "MarOptTotalAreas.csv"
TOTALS = (
    "spname spindex totalarea reservedarea excludedarea targetarea totalocc reservedocc "
    "excludedocc targetocc"
).split()
TARGETS_MET = (
    "Conservation Feature|Feature Name|Target|Amount Held|Occurrence Target |Occurrences Held|"
    "Separation Target |Separation Achieved|Target Met|MPM"
).split("|")


def run_count(parameters: Parameters) -> int:
    if (count := int(parameters.number("NUMREPS", 1))) > MOST_RUNS:
        raise parameters.error("NUMREPS", f"which is too many. Use at most {MOST_RUNS:,}.")
    return max(count, 1)


def write_totals(project: Project) -> None:
    """Beside the parameter file, whatever the SAVE keys say."""
    lines = (",".join(map(str, row)) + "\n" for row in chain([TOTALS], _totals(project)))
    replace_file(project.parameters.folder / TOTALS_FILE, "".join(lines).encode())


def _totals(project: Project) -> Iterable[Sequence[Any]]:
    """Each feature's amounts in all, locked-in and locked-out units."""
    problem, amounts, features = project.problem, project.amounts, project.features
    parts = (np.ones_like(problem.forced), problem.forced, problem.forbidden)
    columns = (
        features.numbering.ids,
        np.arange(len(project.targets)),
        *map(amounts.held, parts),
        project.targets,
        *map(amounts.counts, parts),
        features.occurrences.astype(np.int64),
    )
    return zip(*(column.tolist() for column in columns), strict=True)


def write_runs(out: OutputFolder, project: Project, runs: Sequence[Mask], description: str) -> None:
    """The first run is the best. Its file comes last, since CLUZ starts reading once it exists."""
    ids, best, each = project.problem.sets.items, out.form("SAVEBEST"), out.form("SAVERUN")
    met = out.form("SAVETARGMET")
    for number, chosen in enumerate(runs, 1):
        out.write(
            f"_mv{number:05}",
            met * bool(each),
            quoted(TARGETS_MET),
            _targets_met(project, chosen) if met and each else (),
        )
        _write_solution(out, f"_r{number:05}", each, ids, chosen)
    out.write("_mvbest", met * bool(best), quoted(TARGETS_MET), _targets_met(project, runs[0]))
    summary = (_summary(project, number, chosen) for number, chosen in enumerate(runs, 1))
    out.write("_sum", out.form("SAVESUMMARY"), quoted(SUMMARY), summary)
    form, counts = out.form("SAVESUMSOLN"), np.sum(runs, axis=0).tolist()
    out.write(
        "_ssoln",
        form,
        quoted(["planning_unit", "number"] * (form > 1)),
        zip(ids[::-1], counts[::-1], strict=True),
    )
    matrix = ([f"S{number}", *chosen.astype(int).tolist()] for number, chosen in enumerate(runs, 1))
    write_matrix(out, "_solutionsmatrix", [f"P{id_}" for id_ in ids], matrix)
    # This one has no spindex.
    totals = ([row[0], *row[2:]] for row in chain([TOTALS], _totals(project)))
    out.write("_totalareas", out.form("SAVETOTALAREAS"), (), totals)
    out.write("_sen", min(out.form("SAVESCEN"), 1), (), [[without_signals(description)]])
    _write_solution(out, "_best", best, ids, runs[0])


def write_matrix(
    out: OutputFolder, ending: str, units: Sequence[str], rows: Iterable[Sequence[Any]]
) -> None:
    """Each row starts with its name."""
    form = out.form("SAVESOLUTIONSMATRIX")
    if out.parameters.number("SOLUTIONSMATRIXHEADERS", 1):
        out.write(ending, form, ["SolutionsMatrix", *units], rows)
    else:
        out.write(ending, form, (), (row[1:] for row in rows))


def quoted(headers: Sequence[str]) -> list[str]:
    return [f'"{header}"' for header in headers]


def _write_solution(
    out: OutputFolder, ending: str, form: int, ids: Sequence[str], chosen: Mask
) -> None:
    field = as_cell(out.parameters.text("BESTFIELDNAME", "SOLUTION"))
    header = {2: quoted(["planning_unit", "solution"]), 3: ["PUID", field]}.get(form, [])
    rows: Iterable[Sequence[Any]] = zip(ids, chosen.astype(int).tolist(), strict=True)
    if form == 1:
        rows = ([id_ if is_chosen else f"{id_},0"] for id_, is_chosen in rows)
    out.write(ending, form, header, rows)


def as_cell(name: str) -> str:
    """Names go unquoted, and the front ends count the separators."""
    return guarded(re.sub(r'[,\t\r\n"]', " ", name))


def _achieved(project: Project, chosen: Mask) -> tuple[Floats, Indices, Floats]:
    """Each feature's amount and occurrences, and the least part of either target that they make."""
    held, counts = project.amounts.held(chosen), project.amounts.counts(chosen)
    parts = credit_for(held, project.targets * (1 - SUM_ERROR), True)
    return held, counts, np.minimum(parts, credit_for(counts, project.features.occurrences, True))


def _targets_met(project: Project, chosen: Mask) -> list[list[Any]]:
    features, level = project.features, project.parameters.number("MISSLEVEL", 1)
    columns = (
        features.numbering.ids,
        features.names,
        project.targets,
        features.occurrences,
        *_achieved(project, chosen),
    )
    return [
        [
            id_,
            as_cell(name),
            f"{target:.6f}",
            f"{held:.6f}",
            int(occurrences),
            count,
            0,
            0,
            ("yes" if part >= level else "no") if target or occurrences else "",
            f"{part:.6f}",
        ]
        for id_, name, target, occurrences, held, count, part in zip(*columns, strict=True)
    ][::-1]


def _summary(project: Project, number: int, chosen: Mask) -> list[Any]:
    terms = project.problem.cost_by_term(chosen)
    total = math.fsum(float(term.weights.sum()) for term in project.lengths)
    edge = math.fsum(term.value(chosen) for term in project.lengths)
    inside = math.fsum(
        term.weights[chosen[term.sets] & chosen[term.other_ends]].sum()
        for term in project.lengths
        if isinstance(term, BoundaryTerm)
    )
    held, counts, parts = _achieved(project, chosen)
    missing = np.append(project.targets - held, project.features.occurrences - counts)
    shortfall = missing[(missing > 0) & np.tile(parts < 1, 2)].sum()
    lengths = (
        edge,
        total,
        inside,
        edge,
        max(total - inside - edge, 0),
        inside / total if total else 0,
    )
    below = np.count_nonzero(parts < project.parameters.number("MISSLEVEL", 1))
    before, after = (math.fsum(terms.values()), terms["cost"]), (*lengths, 0, shortfall)
    return [
        number,
        *(f"{one:.6f}" for one in before),
        int(chosen.sum()),
        *(f"{one:.6f}" for one in after),
        below,
        f"{parts.min():.6f}",
    ]
